"""Compiling kernels, running them on several threads, and a clock that ignores compiling."""

import os
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from itertools import pairwise
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from evoclsc.core import kernel_cache  # noqa: F401  # importing it puts it to work
from evoclsc.core.errors import require_whole

_F = TypeVar("_F", bound=Callable[..., Any])
# Below this many keys a thread, waking the thread costs more than it saves.
_KEYS_PER_THREAD = 40_000
_threads: ContextVar[int | None] = ContextVar("threads", default=None)


def kernel(function: _F) -> _F:
    """Compile on first use, and cache on disk wherever numba finds a writable place."""
    options = {"nogil": True, "error_model": "numpy"}
    try:
        return cast(_F, numba.njit(cache=True, **options)(function))
    except RuntimeError:
        return cast(_F, numba.njit(**options)(function))


def inlined(function: _F) -> _F:
    """A piece of a kernel, copied into its callers: a call would count references to its arrays."""
    return cast(_F, numba.njit(inline="always", error_model="numpy")(function))


def thread_count() -> int:
    """The threads that the current run may use; all cores by default."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return _threads.get() or cores or 1


@contextmanager
def using_threads(count: int | None) -> Iterator[None]:
    """Limit `thread_count` within the block."""
    token = _threads.set(_threads.get() if count is None else require_whole("threads", count, 1))
    try:
        yield
    finally:
        _threads.reset(token)


def over_rows(work: Callable[[slice], object], rows: int, keys_per_row: int) -> None:
    """Call `work` on shares of ``range(rows)``, a thread each.

    Plain threads over kernels that release the GIL compile faster than numba's own parallel
    loops, and are safe in forked and threaded hosts.
    """
    shares = min(thread_count(), rows, rows * keys_per_row // _KEYS_PER_THREAD)
    if shares <= 1:
        work(slice(0, rows))
        return
    first, *others = (
        slice(*ends) for ends in pairwise(rows * n // shares for n in range(shares + 1))
    )
    work(slice(0, 0))  # any compiling happens here, on the thread whose clock must skip it
    futures = [_pool(os.getpid()).submit(work, share) for share in others]
    try:
        work(first)
    finally:
        wait(futures)
    for future in futures:
        future.result()


@cache
def _pool(_process: int) -> ThreadPoolExecutor:
    return ThreadPoolExecutor(max_workers=os.cpu_count(), thread_name_prefix="evoclsc")


class _Pauses(threading.local):
    depth = 0
    since = 0.0
    total = 0.0

    def enter(self) -> None:
        self.depth += 1
        if self.depth == 1:
            self.since = time.perf_counter()

    def leave(self) -> None:
        self.depth -= 1
        if self.depth == 0:
            self.total += time.perf_counter() - self.since


class _Listener(event.Listener):  # type: ignore[misc]
    def __init__(self, start: Callable[[], None], end: Callable[[], None]) -> None:
        self._start, self._end = start, end

    def on_start(self, _: object) -> None:
        self._start()

    def on_end(self, _: object) -> None:
        self._end()


_pauses = _Pauses()
event.register("numba:compiler_lock", _Listener(_pauses.enter, _pauses.leave))


def clock() -> float:
    """Seconds, not counting those that this thread spent compiling or `off_the_clock`."""
    return (_pauses.since if _pauses.depth else time.perf_counter()) - _pauses.total


@contextmanager
def off_the_clock() -> Iterator[None]:
    """Stop `clock` for start-up work and file output."""
    _pauses.enter()
    try:
        yield
    finally:
        _pauses.leave()


def when_compiling(tell: Callable[[], None]) -> None:
    """Call `tell` whenever a kernel has to be compiled instead of loaded from the cache."""
    event.register("numba:compile", _Listener(tell, lambda: None))
