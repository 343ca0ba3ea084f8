"""Hashes of operators and problems that change with their code and state, not with their place."""

import copyreg
import hashlib
import json
import logging
import sys
import sysconfig
from collections.abc import Iterator, Mapping
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np
from numba.extending import is_jitted

# Known by name alone. evoclsc's version is part of every key.
_TRUSTED = {"evoclsc", "numpy", "numba", "scipy", *sys.stdlib_module_names} - {"__main__"}
_CLASS_NOISE = {"__module__", "__dict__", "__weakref__", "__slotnames__", "__firstlineno__"}
_CLASS_NOISE |= {"_abc_impl", "__dataclass_fields__", "__annotations__", "__doc__"}
CACHED_FUNCTION: Any = type(cache(len))


def key_of(definition: Mapping[str, Any]) -> str:
    """A file name for JSON values."""
    return hashlib.sha256(json.dumps(definition, sort_keys=True).encode()).hexdigest()[:24]


class Fingerprint:
    """A walk through everything that an object holds or calls.

    Names and reprs are not enough: two closures from one factory share both.

    Attributes
    ----------
    modules
        The user's own modules that were met, which a worker may not be able to import.
    """

    def __init__(self, thing: Any) -> None:
        self.modules: set[ModuleType] = set()
        self._hash = hashlib.sha256()
        self._seen: dict[int, tuple[int, Any]] = {}
        self._add(thing)
        self.digest = self._hash.hexdigest()

    def _note(self, *facts: object) -> None:
        self._hash.update(ascii(facts).encode())

    def _add(self, thing: Any) -> None:
        if thing is None or type(thing) in (bool, int, float, complex, str, bytes):
            self._note(thing)
        elif type(thing) in (tuple, list):
            self._note(len(thing))
            for each in thing:
                self._add(each)
        elif isinstance(thing, set | frozenset):
            self._add(sorted(thing, key=repr))
        elif isinstance(thing, np.ndarray | np.generic) and not thing.dtype.hasobject:
            self._note(thing.dtype.str, thing.shape)
            self._hash.update(thing.tobytes())
        elif id(thing) in self._seen:
            self._note("again", self._seen[id(thing)][0])
        else:
            self._seen[id(thing)] = len(self._seen), thing  # held, so that its id stays its own
            self._add(self._parts(thing))

    def _parts(self, thing: Any) -> Any:
        if isinstance(thing, ModuleType):
            if not self._source(thing.__name__):
                return thing.__name__
            return [each for each in vars(thing).items() if not each[0].startswith("__")]
        if isinstance(thing, CodeType):
            return thing.co_code, thing.co_consts, thing.co_names
        if isinstance(thing, FunctionType):
            return self._function(thing)
        if isinstance(thing, type):
            own = self._source(thing.__module__)
            body = [each for each in vars(thing).items() if each[0] not in _CLASS_NOISE]
            return thing.__qualname__, own and (thing.__bases__, sorted(body))
        if isinstance(thing, property):
            return thing.fget
        if isinstance(thing, staticmethod | classmethod) or type(thing) is CACHED_FUNCTION:
            return thing.__wrapped__
        if isinstance(thing, logging.Logger):
            return None  # named after its module, and so after a path
        if is_jitted(thing):
            return thing.py_func
        if isinstance(thing, Mapping):
            return type(thing), list(thing.items()), getattr(thing, "__dict__", None)
        try:
            reducer = copyreg.dispatch_table.get(type(thing))
            reduced = reducer(thing) if reducer else thing.__reduce_ex__(4)
        except Exception:  # what cannot be pickled cannot reach a run with its state either
            return type(thing), getattr(thing, "__dict__", None)
        if isinstance(reduced, str):
            return reduced
        return [list(each) if isinstance(each, Iterator) else each for each in reduced]

    def _function(self, function: FunctionType) -> Any:
        name, code = function.__qualname__, function.__code__
        own = self._source(function.__module__)
        if not own and "<locals>" not in name:
            return function.__module__, name
        cells = []
        for cell in function.__closure__ or ():
            try:
                cells.append(cell.cell_contents)
            except ValueError:
                cells.append(None)
        held = name, cells, function.__defaults__, function.__kwdefaults__
        if not own:
            return held
        # The code too, as the file may have been edited since it was imported.
        used = sorted((_names(code) & set(function.__globals__)) - {"__name__", "__file__"})
        return held, code, vars(function), [(each, function.__globals__[each]) for each in used]

    def _source(self, name: str | None) -> bool:
        """Take in the files of a module outside evoclsc. True if it is the user's own."""
        if name == "__main__":
            return True  # not its file: that script also holds the seeds and the other algorithms
        module = sys.modules.get(name or "")
        file = getattr(module, "__file__", None)
        if module is None or file is None:
            return False
        top = module.__name__.partition(".")[0]
        if top == "evoclsc" or (top in _TRUSTED and _installed(file)):
            return False
        own = not _installed(file)
        if own and file.endswith(".py"):
            self.modules.add(module)
        files = [Path(file)]
        if not own and top not in ("deap", "pymoo"):  # an installed plug-in and its helpers
            folders = getattr(sys.modules.get(top), "__path__", ())
            files += sorted(each for folder in folders for each in Path(folder).rglob("*.py"))
        for each in files:
            if each.is_file():
                status = each.stat()
                self._note(_content(each, status.st_mtime_ns, status.st_size))
        return own


def _names(code: CodeType) -> set[str]:
    inner = (_names(each) for each in code.co_consts if isinstance(each, CodeType))
    return set(code.co_names).union(*inner)


@cache
def _content(file: Path, _modified: int, _size: int) -> str:
    return hashlib.sha256(file.read_bytes()).hexdigest()


@cache
def _installed(file: str) -> bool:
    path = Path(file)
    library = sysconfig.get_path("stdlib")
    return path.is_relative_to(library) or bool({"site-packages", "dist-packages"} & {*path.parts})
