"""A hash of everything that an object holds or calls, whatever its name or its folder."""

import copyreg
import hashlib
import logging
import os
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from functools import cached_property, partial
from types import CodeType, FunctionType, MappingProxyType, MemberDescriptorType, ModuleType
from typing import Any, NamedTuple

import numpy as np

from evoclsc.core.file_watch import digest_of
from evoclsc.core.problem import Problem
from evoclsc.identity import ownership
from evoclsc.identity.software import LIBRARIES, library_source

_CLASS_NOISE = {"__module__", "__dict__", "__weakref__", "__slotnames__", "__firstlineno__"}
_CLASS_NOISE |= {"_abc_impl", "__dataclass_fields__", "__annotations__", "__doc__"}
_CODE = ["code", "consts", "names", "varnames", "freevars", "exceptiontable", "flags"]
_CODE += ["argcount", "posonlyargcount", "kwonlyargcount"]
_comparing: set[tuple[int, str | None]] = set()


class _Mark(NamedTuple):
    """`lasting` leaves out what an upgrade of evoclsc or its libraries may rearrange."""

    exact: bytes
    lasting: bytes


class Fingerprint:
    """A walk through an object. Names are not enough: two closures from one factory share them.

    Attributes
    ----------
    digest
        Of all that was met.
    lasting
        Of the plug-ins alone: their code, and the values that they hold. With `of_plug_in`,
        the object itself is taken for such values.
    modules, late_imports
        The user's own modules that were met; and, by name, those that a function imports.
    uses_creator
        Whether the code reaches ``deap.creator``.
    """

    def __init__(self, thing: Any, *, of_plug_in: bool = False) -> None:
        self.modules: set[ModuleType] = set()
        self.late_imports: dict[str, set[ModuleType]] = {}
        self.uses_creator = False
        self._plug_ins: set[bytes] = set()
        self._seen: dict[int, tuple[_Mark, Any]] = {}
        self._libraries: dict[str, str] = {}
        self._depth = 0
        mark = self._filed(self._mark(thing), plug_in=of_plug_in, lasts=True)
        self.digest = _hashed([mark.exact]).hex()
        self.lasting = _hashed(sorted(self._plug_ins)).hex()

    def _mark(self, thing: Any) -> _Mark:
        kind = type(thing)
        if thing is None or kind in (bool, int, float, complex, str, bytes):
            text = (hex(thing) if kind is int else ascii(thing)).encode()
            return _Mark(text, text)
        if kind is tuple:
            return _joined(b"tuple", map(self._mark, thing))
        if id(thing) not in self._seen:
            self._depth += 1
            # The object is held, so that its id stays its own. The first mark ends a circle.
            self._seen[id(thing)] = _Mark(b"circle %d" % self._depth, b"circle"), thing
            self._seen[id(thing)] = self._first_mark(thing), thing
            self._depth -= 1
        return self._seen[id(thing)][0]

    def _first_mark(self, thing: Any) -> _Mark:
        kind = type(thing)
        if kind is list:
            return _joined(b"list", map(self._mark, thing))
        if kind in (dict, MappingProxyType):
            return _joined(b"dict", map(self._mark, list(thing.items())))
        if kind in (set, frozenset):
            return _joined(b"set", sorted(map(self._mark, thing)))
        if (kind is np.ndarray or isinstance(thing, np.generic)) and not thing.dtype.hasobject:
            content = _array_hash(thing)
            return _Mark(content, content)
        if isinstance(thing, ModuleType):
            own, parts = self._module(thing)
        elif isinstance(thing, FunctionType):
            own, parts = self._function(thing)
        elif isinstance(thing, type):
            own, parts = self._class(thing)
        else:
            return self._object(thing)
        return self._filed(self._mark(parts), plug_in=own, lasts=own)

    def _filed(self, mark: _Mark, *, plug_in: bool, lasts: bool) -> _Mark:
        if plug_in and lasts:
            self._plug_ins.add(mark.lasting)
        return mark if lasts else _Mark(mark.exact, b"library")

    def _object(self, thing: Any) -> _Mark:
        homes = {
            each.__module__.partition(".")[0] for each in type(thing).__mro__ if each is not Problem
        }
        own = ownership.own_class(type(thing))
        if isinstance(thing, partial) and isinstance(thing.func, FunctionType):
            own = ownership.own_namespace(thing.func.__globals__)
        lasts = not homes & {"evoclsc", *LIBRARIES}
        return self._filed(self._mark(_contents(thing)), plug_in=own, lasts=lasts)

    def _module(self, module: ModuleType) -> tuple[bool, Any]:
        if module.__name__ == ownership.DEAP_CREATOR:
            self.uses_creator = True
            return True, sorted(ownership.created_classes(), key=lambda each: each.__name__)
        if not ownership.own_namespace(vars(module)):
            return False, (module.__name__, self._library(module.__name__))
        members = [each for each in vars(module).items() if not each[0].startswith("__")]
        self._note_module(module)
        return True, (self._file(vars(module)), sorted(members, key=lambda each: each[0]))

    def _class(self, cls: type) -> tuple[bool, Any]:
        if ownership.is_created(cls):
            self.uses_creator = True
            return True, vars(cls)["reduce_args"]
        if not ownership.own_class(cls):
            return False, (cls.__module__, cls.__qualname__, self._library(cls.__module__))
        home = vars(sys.modules[cls.__module__]) if cls.__module__ in sys.modules else {}
        file = self._file(home) if ownership.own_namespace(home) else None
        body = sorted(each for each in vars(cls).items() if each[0] not in _CLASS_NOISE)
        return True, (cls.__qualname__, type(cls), cls.__bases__, body, file)

    def _function(self, function: FunctionType) -> tuple[bool, Any]:
        """Known by its code and globals: `functools.wraps` gives it another's name and module."""
        code, names = function.__code__, function.__globals__
        cells = []
        for cell in function.__closure__ or ():
            with suppress(ValueError):  # an empty cell
                cells.append(cell.cell_contents)
        held = code.co_qualname, cells, function.__defaults__, function.__kwdefaults__
        if not ownership.own_namespace(names):
            home = names["__name__"]
            place = home, code.co_qualname, code.co_firstlineno, self._library(home)
            if "<lambda>" in code.co_qualname:
                return False, (place, held, code)
            return False, (place, held) if "<locals>" in code.co_qualname else place
        inner = list(ownership.nested_code(code))
        used = {name for each in inner for name in each.co_names}
        reached = [(n, names[n]) for n in sorted(used & set(names) - {"__name__", "__builtins__"})]
        settings = {}
        if used & {"environ", "getenv"}:
            words = (word for each in inner for word in each.co_consts if isinstance(word, str))
            settings = {word: os.environ[word] for word in words if word in os.environ}
        # The code as well as the file, which may have been edited since it was imported.
        own = code, self._file(names), vars(function), reached, settings, self._imports(function)
        return True, (held, own)

    def _imports(self, function: FunctionType) -> list[Any]:
        found: list[Any] = []
        for name, module in ownership.late_imports(function).items():
            if module is None:
                self.uses_creator |= name == "deap"
                found.append(ownership.created_classes() if name == "deap" else self._library(name))
            else:
                self.late_imports.setdefault(name, set()).add(module)
                found.append(module)
        return found

    def _file(self, names: Mapping[str, Any]) -> str | None:
        """Not of the running script, which also holds the seeds and the other algorithms."""
        name, file = names.get("__name__"), names.get("__file__")
        if name == "__main__" or not isinstance(file, str):
            return None
        if name in sys.modules:
            self._note_module(sys.modules[name])
        return digest_of(file)

    def _note_module(self, module: ModuleType) -> None:
        if (getattr(module, "__file__", None) or ".py").endswith(".py"):
            self.modules.add(module)

    def _library(self, module: str) -> str:
        top = module.partition(".")[0]
        if top not in self._libraries:
            self._libraries[top] = source = library_source(top)
            self._plug_ins.update([source.encode()] if source else [])
        return self._libraries[top]


def attributes(thing: Any) -> dict[str, Any]:
    """An object's attributes and slots, less what a `functools.cached_property` has cached."""
    found = dict(getattr(thing, "__dict__", {}))
    for cls in type(thing).__mro__:
        for name, member in vars(cls).items():
            if isinstance(member, MemberDescriptorType) and "__slots__" in vars(cls):
                with suppress(AttributeError):
                    found[name] = member.__get__(thing)
            cached = isinstance(member, cached_property) and name in found
            if cached and _as_computed(thing, member, found[name]):
                del found[name]
    return found


def _as_computed(thing: Any, cached: "cached_property[Any]", value: Any) -> bool:
    """False if the value was assigned or changed since. One that points back always counts."""
    key = id(thing), cached.attrname
    if key in _comparing:
        return False
    _comparing.add(key)
    try:
        return Fingerprint(cached.func(thing)).digest == Fingerprint(value).digest
    except Exception:
        return False
    finally:
        _comparing.remove(key)


def _contents(thing: Any) -> Any:
    """What makes up an object that is no module, class or function: as a rule, what pickles."""
    kind = type(thing)
    if isinstance(thing, CodeType):
        return [getattr(thing, f"co_{name}") for name in _CODE]
    if isinstance(thing, property):
        return thing.fget, thing.fset
    if isinstance(thing, cached_property):
        return kind, thing.func
    if isinstance(thing, staticmethod | classmethod) or kind is ownership.CACHED_FUNCTION:
        return kind, thing.__wrapped__
    if isinstance(thing, logging.Logger) or thing is os.environ:
        return kind  # a logger is named after its module, and so after a folder
    if name := ownership.global_generator_name(thing):
        return name
    if kind.__module__.startswith("numba.") and hasattr(thing, "__wrapped__"):
        options = getattr(thing, "targetoptions", None), repr(getattr(thing, "locals", None))
        return kind, thing.__wrapped__, options
    try:
        reducer = copyreg.dispatch_table.get(kind)
        reduced = reducer(thing) if reducer else thing.__reduce_ex__(4)
    except Exception:  # an open file, say, which cannot reach a worker either
        return kind, attributes(thing)
    if isinstance(reduced, str):
        return kind, getattr(thing, "__module__", None), reduced
    parts = [list(each) if isinstance(each, Iterator) else each for each in reduced]
    if pickles_plainly(thing):
        parts[2:3] = [attributes(thing)]
    return parts


def pickles_plainly(thing: Any) -> bool:
    """False if the class says for itself what its state is."""
    kind, hooks = type(thing), ("__reduce_ex__", "__reduce__", "__getstate__")
    usual = all(getattr(kind, hook) is getattr(object, hook) for hook in hooks)
    return usual and kind not in copyreg.dispatch_table


def _array_hash(array: Any) -> bytes:
    """A record array goes field by field, since the bytes between its fields are arbitrary."""
    names = array.dtype.names
    parts = [_array_hash(array[name]) for name in names] if names else [array.tobytes()]
    return _hashed([ascii((array.dtype.descr, array.shape)).encode(), *parts])


def _joined(kind: bytes, marks: Iterable[_Mark]) -> _Mark:
    each = list(marks)
    return _Mark(*(_hashed([kind, *(mark[side] for mark in each)]) for side in (0, 1)))


def _hashed(pieces: Iterable[bytes]) -> bytes:
    return hashlib.sha256(b"".join(b"%d:%b" % (len(each), each) for each in pieces)).digest()
