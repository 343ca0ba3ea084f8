"""Compiling kernels, running them on several threads, and a clock that ignores compiling."""

import os
import threading
import time
from collections.abc import Callable, Iterator, Sequence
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
_T = TypeVar("_T")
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


def side_by_side(jobs: Sequence[Callable[[], _T]]) -> list[_T]:
    """The results of jobs that share nothing which changes, on as many threads as the run may use.

    All of them read the caller's `clock`, and each may use one thread.
    """
    pauses, count = _thread.pauses, min(thread_count(), len(jobs))
    if count <= 1:
        return [job() for job in jobs]

    def run(job: Callable[[], _T]) -> _T:
        _thread.pauses = pauses
        with using_threads(1):
            return job()

    with ThreadPoolExecutor(count - 1, "evoclsc") as pool:
        futures = [pool.submit(run, job) for job in jobs[1:]]
        return [run(jobs[0]), *(future.result() for future in futures)]


@cache
def _pool(_process: int) -> ThreadPoolExecutor:
    return ThreadPoolExecutor(max_workers=os.cpu_count(), thread_name_prefix="evoclsc")


class _Pauses:
    """The time that is off one clock, which threads that work side by side share."""

    def __init__(self) -> None:
        self._lock, self._depth, self._since, self._total = threading.RLock(), 0, 0.0, 0.0

    def enter(self) -> None:
        with self._lock:
            if not self._depth:
                self._since = time.perf_counter()
            self._depth += 1

    def leave(self) -> None:
        with self._lock:
            self._depth -= 1
            if not self._depth:
                self._total += time.perf_counter() - self._since

    def read(self) -> float:
        with self._lock:
            return (self._since if self._depth else time.perf_counter()) - self._total


class _Thread(threading.local):
    def __init__(self) -> None:
        self.pauses = _Pauses()


class _Listener(event.Listener):  # type: ignore[misc]
    def __init__(self, start: Callable[[], None], end: Callable[[], None]) -> None:
        self._start, self._end = start, end

    def on_start(self, _: object) -> None:
        self._start()

    def on_end(self, _: object) -> None:
        self._end()


_thread = _Thread()
event.register(
    "numba:compiler_lock",
    _Listener(lambda: _thread.pauses.enter(), lambda: _thread.pauses.leave()),
)


def clock() -> float:
    """Seconds, not counting those that this thread spent compiling or `off_the_clock`."""
    return _thread.pauses.read()


@contextmanager
def off_the_clock() -> Iterator[None]:
    """Stop `clock` for start-up work and file output."""
    _thread.pauses.enter()
    try:
        yield
    finally:
        _thread.pauses.leave()


def when_compiling(tell: Callable[[], None]) -> None:
    """Call `tell` whenever a kernel has to be compiled instead of loaded from the cache."""
    event.register("numba:compile", _Listener(tell, lambda: None))
