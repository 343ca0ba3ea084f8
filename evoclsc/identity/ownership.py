"""Whose a piece of code is.

The user's own code can change between two runs under one name, and a worker cannot import it.
evoclsc and installed libraries are known by name.
"""

import dis
import random
import sys
from collections.abc import Iterator, Mapping
from functools import cache, reduce
from importlib import import_module, util
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from evoclsc.core.file_watch import users_own
from evoclsc.core.plugin_files import name_seen_from

CACHED_FUNCTION: Any = type(cache(len))
DEAP_CREATOR = "deap.creator"
_HEAP_TYPE = 1 << 9


def own_namespace(names: Mapping[str, Any]) -> bool:
    """Whether these are the globals of the user's own module, script or notebook."""
    name, file = str(names.get("__name__")), names.get("__file__")
    if name == "__main__":
        return True
    if isinstance(file, str):
        return users_own(file)
    if name.partition(".")[0] in sys.stdlib_module_names:
        return False
    if name in sys.modules and "__path__" in names:  # a folder with no __init__.py
        return all(map(users_own, names["__path__"]))
    return not any(_library(name.rsplit(".", n)[0]) for n in range(1, name.count(".") + 1))


def _library(name: str) -> bool:
    return name in sys.modules and not own_namespace(vars(sys.modules[name]))


def own_class(cls: type) -> bool:
    """True also of a class made on the fly, which no library has under its name."""
    if not cls.__flags__ & _HEAP_TYPE:
        return False
    if not _library(cls.__module__):
        return True
    try:
        found = reduce(getattr, cls.__qualname__.split("."), sys.modules[cls.__module__])
    except AttributeError:
        return True
    return found is not cls or is_created(cls)  # type: ignore[comparison-overlap]


def is_created(thing: Any) -> bool:
    """Whether it is a class from ``deap.creator.create``."""
    return isinstance(thing, type) and type(thing).__module__ == DEAP_CREATOR


def created_classes() -> list[type]:
    creator = sys.modules.get(DEAP_CREATOR)
    return [each for each in vars(creator).values() if is_created(each)] if creator else []


def global_generator(name: str) -> Any:
    """The object behind the functions of ``random`` or ``numpy.random``."""
    function: Any = random.random if name == "random" else np.random.get_state
    return function.__self__


def global_generator_name(thing: Any) -> str | None:
    return next((n for n in ("random", "numpy.random") if thing is global_generator(n)), None)


def nested_code(code: CodeType) -> Iterator[CodeType]:
    yield code
    for each in code.co_consts:
        if isinstance(each, CodeType):
            yield from nested_code(each)


def late_imports(function: FunctionType) -> dict[str, ModuleType | None]:
    """What the function imports when it is called: the user's modules, and None for a library."""
    found: dict[str, ModuleType | None] = {}
    importer, package = (str(function.__globals__.get(n)) for n in ("__name__", "__package__"))
    for name, level, members in _import_statements(function.__code__):
        try:
            name = util.resolve_name("." * level + name, package)
            top = name.partition(".")[0]
            if not _is_own(name_seen_from(importer, top)):
                found[top] = None
                continue
            parts = name.split(".")
            for each in (".".join(parts[: n + 1]) for n in range(len(parts))):
                found[each] = module = import_module(name_seen_from(importer, each))
            for member in members or ():
                if not hasattr(module, member):
                    import_module(f"{module.__name__}.{member}")
        except Exception:  # the run reports it, if it ever gets there
            continue
    return found


def _is_own(name: str) -> bool:
    if name in sys.modules:
        return own_namespace(vars(sys.modules[name]))
    spec = None if name in sys.stdlib_module_names else util.find_spec(name)
    places = spec and (spec.submodule_search_locations or [str(spec.origin)])
    return bool(places) and all(users_own(each) for each in places or ())


def _import_statements(outer: CodeType) -> Iterator[tuple[str, int, Any]]:
    for code in nested_code(outer):
        steps = [each for each in dis.get_instructions(code) if each.opname != "EXTENDED_ARG"]
        for level, members, step in zip(steps, steps[1:], steps[2:], strict=False):
            if step.opname == "IMPORT_NAME":
                yield step.argval, level.argval, members.argval
