"""Finding algorithms, operators and problem formats by name, built in or not."""

import inspect
from collections.abc import Callable, Iterable
from functools import cache, reduce
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path
from types import ModuleType
from typing import Any

from evoclsc.core import plugin_files
from evoclsc.core.errors import EvoclscError, InputError, PluginError, unknown

_NOUNS = {"algorithms": "algorithm", "operators": "operator", "problems": "format"}


@cache
def registered(group: str) -> dict[str, EntryPoint]:
    """The entry points of ``evoclsc.<group>``. Built-in names come first and win a clash."""
    found: dict[str, EntryPoint] = {}
    points = entry_points(group=f"evoclsc.{group}")
    for point in sorted(points, key=lambda point: not point.module.startswith("evoclsc.")):
        found.setdefault(point.name, point)
    return found


def find(group: str, name: str, folder: Path | None = None) -> Any:
    """What a registered name, ``module:attribute`` or ``file.py:attribute`` refers to.

    A relative file, or a module that is not installed, is looked for in `folder` (by default
    the working directory).
    """
    known = registered(group)
    if name not in known and ":" not in name:
        raise unknown(_NOUNS[group], name, known)
    try:
        if name in known:
            return known[name].load()
        source, _, attribute = name.rpartition(":")
        module = _module(source, folder or Path())
    except EvoclscError:
        raise
    except Exception as error:
        raise PluginError(f"cannot load {name}: {type(error).__name__}: {error}") from error
    try:
        return reduce(getattr, attribute.split("."), module)
    except AttributeError:
        public = [each for each in vars(module) if not each.startswith("_")]
        raise unknown(f"name in {source}:", attribute, public) from None


def require_options(function: Callable[..., Any], given: Iterable[str], of: str, skip: int) -> None:
    """Refuse a name that `function` does not take after its first `skip` parameters."""
    parameters = list(inspect.signature(function).parameters.values())
    if any(each.kind is each.VAR_KEYWORD for each in parameters):
        return
    names = [each.name for each in parameters[skip:]]
    for name in given:
        if name not in names:
            raise unknown(f"option of {of}:", name, names)


def _module(source: str, folder: Path) -> ModuleType:
    if source.endswith(".py"):
        return plugin_files.import_file(folder / source)
    try:
        return plugin_files.import_from(folder, source)
    except ModuleNotFoundError as error:
        raise InputError(f"cannot import {source}: {error}") from error
