"""Standard output and error for a whole command: a closed pipe stops no work, and notes show."""

import errno
import io
import os
import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from evoclsc.core.errors import InputError
from evoclsc.core.notes import InputNote

_READER_HAS_GONE = (errno.EPIPE, errno.ECONNRESET, errno.EINVAL)  # Windows gives the last
_told: set[str] = set()


class _Outlet(io.FileIO):
    """A stream that drops what it cannot write, and remembers why."""

    failure: OSError | None = None

    def write(self, data: Any, /) -> int:
        try:
            return super().write(data)
        except OSError as error:
            self.failure = error
            return len(data)


@contextmanager
def surviving_output() -> Iterator[None]:
    """Let the command finish, and write its files, though nobody reads what it prints.

    That is so after ``| head``. Any other failure to print, such as a full disk, is reported
    once the work is done.
    """
    outlet = _replace("stdout", 1)
    _replace("stderr", 2)
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")  # a name that the terminal cannot show
    try:
        yield
    finally:
        sys.stdout.flush()
        if outlet and outlet.failure and outlet.failure.errno not in _READER_HAS_GONE:
            raise InputError(f"cannot write to standard output: {outlet.failure.strerror}")


def _replace(name: str, descriptor: int) -> _Outlet | None:
    stream = getattr(sys, name)
    if stream is None:  # the command was started with it closed
        os.dup2(os.open(os.devnull, os.O_WRONLY), descriptor)
    elif stream is not getattr(sys, f"__{name}__") or stream.isatty():
        return None
    outlet = _Outlet(descriptor, "w", closefd=False)
    encoding = getattr(stream, "encoding", "utf-8")
    buffer = io.BufferedWriter(outlet)
    setattr(sys, name, io.TextIOWrapper(buffer, encoding, "backslashreplace", line_buffering=True))
    return outlet


@contextmanager
def showing_notes() -> Iterator[None]:
    """Print each note on the input once, as soon as it is made."""
    usual = warnings.showwarning

    def show(message: Warning | str, category: type[Warning], *rest: Any, **named: Any) -> None:
        if not issubclass(category, InputNote):
            usual(message, category, *rest, **named)
        elif str(message) not in _told:
            _told.add(str(message))
            print(f"Note: {message}", file=sys.stderr)

    _told.clear()
    with warnings.catch_warnings():
        warnings.simplefilter("always", InputNote)
        warnings.showwarning = show
        yield


def untold(notes: Iterable[str]) -> list[str]:
    """Those of a result's notes that were not printed when the input was read."""
    return [note for note in notes if note not in _told]
