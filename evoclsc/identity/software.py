"""Hashes of the software that does a run: evoclsc, Python and installed libraries."""

import hashlib
import json
import platform
import sys
from collections.abc import Iterable, Mapping
from functools import cache
from importlib import metadata, util
from pathlib import Path
from typing import Any

from evoclsc.core.file_watch import EVOCLSC_FOLDERS, digest_of

LIBRARIES = ("numpy", "numba", "scipy", "deap", "pymoo", "highspy", "moocore")
# These only present finished runs, so an edit there is no reason to repeat one.
_PRESENTING = ("cli/", "reports/", "studies/judging/")


def key_of(definition: Mapping[str, Any]) -> str:
    """A file name for JSON values."""
    return hashlib.sha256(json.dumps(definition, sort_keys=True).encode()).hexdigest()[:24]


def software() -> str:
    """Changes with an edit or upgrade of evoclsc, and with the version of Python or a library."""
    return key_of({"evoclsc": own_source(), **_versions()})


def own_source() -> str:
    """evoclsc's source as it is on disk now. A checkout and its wheel give the same hash."""
    files = {}
    for folder in EVOCLSC_FOLDERS:
        root = folder if folder == EVOCLSC_FOLDERS[0] else folder.parent
        for file in folder.rglob("[!.]*.py"):
            name = file.relative_to(root).as_posix()
            if not name.startswith(_PRESENTING):
                files[name] = hashlib.sha256(file.read_bytes().replace(b"\r", b"")).hexdigest()
    return key_of(files)


def library_source(top: str) -> str:
    """The files of an installed plug-in or library, which is not imported for this."""
    if top == "evoclsc" or top in LIBRARIES or top in sys.stdlib_module_names:
        return ""  # `software` covers these
    try:
        spec = util.find_spec(top)
    except ValueError:
        spec = None
    if spec is None:
        return ""
    folders = spec.submodule_search_locations or ()
    found = (each for folder in folders for each in sorted(Path(folder).rglob("*")))
    files = [each for each in found if "__pycache__" not in each.parts]
    return _contents(files if folders else [Path(spec.origin or "")])


def _contents(files: Iterable[Path]) -> str:
    stamped = ((file, file.stat()) for file in files if file.is_file())
    return key_of({"files": [_content(file, s.st_ctime_ns, s.st_size) for file, s in stamped]})


@cache
def _content(file: Path, _changed: int, size: int) -> str | int | None:
    """A large file, such as a compiled library, counts by its size."""
    return digest_of(file) if size < 1 << 22 else size


@cache
def _versions() -> dict[str, str]:
    python = ".".join(platform.python_version_tuple()[:2])
    return {"python": python, **{name: metadata.version(name) for name in LIBRARIES}}
