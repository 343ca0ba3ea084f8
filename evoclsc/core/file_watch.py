"""Which of the user's files a piece of code reads, and whether they have changed since."""

import hashlib
import inspect
import os
import re
import sys
import sysconfig
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import cache
from importlib.util import source_from_cache
from pathlib import Path
from typing import Any

_PACKAGE = Path(__file__).resolve().parents[1]
_BESIDE = () if (_PACKAGE / "operators").is_dir() else ("operators", "problems")  # in a checkout
EVOCLSC_FOLDERS = (_PACKAGE, *(_PACKAGE.parent / name for name in _BESIDE))
_NO_DATA = re.compile(r"^/(proc|sys|dev|etc|usr/share)/|\.(pyc|nbi|nbc)$|\.(egg|dist)-info[/\\]")
_ONLY_LOOKING = (__name__, "tokenize")  # to hash a file, or to quote it in a warning

Digests = dict[str, str | None]
_watchers: list[tuple[Digests, set[str]]] = []


def digest_of(file: str | Path) -> str | None:
    """A hash of the file's content, or None if it cannot be read."""
    try:
        with open(file, "rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()
    except OSError:
        return None


def unchanged(digests: Mapping[str, str | None]) -> bool:
    return all(digest_of(file) == digest for file, digest in digests.items())


@cache
def installed(file: str) -> bool:
    """Whether the file belongs to Python or to an installed package."""
    path = Path(file)
    library = sysconfig.get_path("stdlib")
    return path.is_relative_to(library) or bool({"site-packages", "dist-packages"} & {*path.parts})


@cache
def users_own(file: str) -> bool:
    """Whether the file is neither installed nor a part of evoclsc."""
    return not installed(file) and not any(
        map(Path(file).resolve().is_relative_to, EVOCLSC_FOLDERS)
    )


@contextmanager
def watching_reads() -> Iterator[Digests]:
    """Gather the user's files that Python opens to read within the block, with their hashes.

    A file that the block also writes is its output, and is left out.
    """
    _listen()
    read: Digests = {}
    written: set[str] = set()
    _watchers.append((read, written))
    try:
        yield read
    finally:
        _watchers[:] = [each for each in _watchers if each[0] is not read]
        for file in written:
            read.pop(file, None)


@cache
def _listen() -> None:
    installed(__file__)  # its first call imports, which must not happen within the hook
    sys.addaudithook(_heard)


def _heard(event: str, arguments: tuple[Any, ...]) -> None:
    if event != "open" or not _watchers or isinstance(arguments[0], int):
        return
    frame = inspect.currentframe()
    if frame and frame.f_back and frame.f_back.f_globals.get("__name__") in _ONLY_LOOKING:
        return
    file = os.path.abspath(os.fsdecode(arguments[0]))
    with suppress(ValueError):
        file = source_from_cache(file) if file.endswith(".pyc") else file
    if _NO_DATA.search(file) or file in sys.path or not users_own(file):
        return
    for read, written in list(_watchers):
        if arguments[2] & (os.O_WRONLY | os.O_RDWR):
            written.add(file)
        elif file not in read and (os.path.isfile(file) or not os.path.exists(file)):
            read[file] = digest_of(file)
