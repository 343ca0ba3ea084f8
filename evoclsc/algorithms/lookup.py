"""From a name, a TOML recipe or an object to something that solves."""

import os
from collections.abc import Mapping
from dataclasses import fields, is_dataclass, replace
from functools import partial
from inspect import isfunction
from pathlib import Path
from typing import Any, cast

from evoclsc.algorithms.recipe import OPTIONAL, Algorithm
from evoclsc.bridges.adapting import make_operator
from evoclsc.core import registry
from evoclsc.core.errors import InputError, unknown
from evoclsc.core.search import Solver
from evoclsc.files.text import read_toml

_SETTINGS = ("name", "population", "generations", "encoding", "adaptive", "idle", "rates")
RECIPE_KEYS = (*_SETTINGS, "base", "without", "operators", "add", "options")
_BASELINE_KEYS = ("base", "name", "population", "encoding", "options")
_STEP_KEYS = ("kind", "rate", "before")


def algorithm(name: str | os.PathLike[str]) -> Algorithm:
    """The recipe with this registered name, or the one in a TOML file or at ``file.py:name``.

    For one of pymoo's baselines, such as ``nsga2``, the answer has only `configure`.
    """
    found: Any = find_solver(name)
    if not hasattr(found, "configure"):
        raise InputError(f"{name} is not a recipe of operators; pass its name to solve instead")
    return cast(Algorithm, found)


def find_solver(given: Any, folder: Path | None = None) -> Solver:
    """Any solver. Relative paths start from `folder`."""
    found = given
    if isinstance(given, str | os.PathLike):
        name = os.fspath(given)
        if name.lower().endswith(".toml"):
            return _read_recipe((folder or Path()) / name)
        found = registry.find("algorithms", name, folder)
    if isinstance(found, Solver):
        return found
    if any(each.__module__ == "pymoo.core.algorithm" for each in type(found).__mro__):
        from evoclsc.bridges.pymoo_solver import PymooSolver

        return PymooSolver.of(found)
    raise InputError(f"{given!r} is not an algorithm: give a name, a recipe or a pymoo algorithm")


def sized(solver: Solver, population: int | None) -> Solver:
    """The solver with this population, where it has one."""
    if population is None or solver.population is None:
        return solver
    if isinstance(solver, Algorithm):
        return solver.configure(population=population)
    resized: Solver = replace(solver, population=population)  # type: ignore[type-var]
    return resized


def _read_recipe(path: Path, above: tuple[Path, ...] = ()) -> Solver:
    table = read_toml(path)
    try:
        if path.resolve() in above:
            raise InputError("the recipe is its own base")
        if not isinstance(base := table.get("base", ""), str):
            raise InputError("base must be text")
        if base.lower().endswith(".toml"):
            table["base"] = _read_recipe(path.parent / base, (*above, path.resolve()))
        return from_table(table, path.parent, path.stem)
    except InputError as error:
        raise InputError(f"{path}: {error}") from error


def from_table(table: Mapping[str, Any], folder: Path, name: str) -> Solver:
    """What the table of a recipe file says. Its `base` may also be an algorithm itself."""
    if not table:
        raise InputError('the recipe is empty and changes nothing; begin with base = "ga-woa"')
    for key in table:
        if key not in RECIPE_KEYS:
            raise unknown("key", key, RECIPE_KEYS)
    kinds: dict[str, Any] = {"name": (str, "text"), "encoding": (str, "text")}
    kinds |= dict.fromkeys(("operators", "add", "rates", "options"), (Mapping, "a table"))
    for key, (kind, words) in (kinds | {"without": (list | tuple, "a list")}).items():
        if key in table and not isinstance(table[key], kind):
            raise InputError(f"{key} must be {words}")
    recipe = find_solver(table.get("base", "ga-woa"), folder)
    if not isinstance(recipe, Algorithm):
        return _baseline(recipe, {"name": name, **table})
    if "options" in table:
        raise InputError("options are for pymoo's baselines; a recipe sets them under [operators]")
    recipe = recipe.without(*map(str, table.get("without", ())))
    for slot, entry in table.get("operators", {}).items():
        if slot not in (*recipe.operators, *OPTIONAL):
            raise unknown("slot", slot, dict.fromkeys([*recipe.operators, *OPTIONAL]))
        options = _options(slot, entry)
        use = options.pop("use", None)
        if not use:
            use, held = _taken_apart(slot, recipe.operators.get(slot))
            options = held | options
        recipe = recipe.replace(**{slot: make_operator(use, slot, options, folder)})
    for slot, entry in table.get("add", {}).items():
        options = _options(slot, entry)
        step = {key: options.pop(key) for key in _STEP_KEYS if key in options}
        if not isinstance(options.get("use"), str) and not callable(options.get("use")):
            raise InputError(f'add.{slot} needs use = "name of an operator"')
        recipe = recipe.add(slot, make_operator(options.pop("use"), slot, options, folder), **step)
    settings = {key: table[key] for key in _SETTINGS if key in table}
    return recipe.configure(**{"name": name, **settings})


def _baseline(base: Any, table: dict[str, Any]) -> Solver:
    """One of pymoo's algorithms, with the file's settings."""
    if not hasattr(base, "configure"):
        raise InputError(f"base {base.name!r} is not a recipe of operators")
    for key in table:
        if key not in _BASELINE_KEYS:
            raise unknown(f"key for the baseline {base.name}:", key, _BASELINE_KEYS)
    solver: Solver = base.configure(**{key: table[key] for key in table if key != "base"})
    return solver


def _options(slot: str, entry: Any) -> dict[str, Any]:
    if not isinstance(entry, str | Mapping) and not callable(entry):
        raise InputError(f"{slot} must be an operator's name, or a table with use and its options")
    return dict(entry) if isinstance(entry, Mapping) else {"use": entry}


def _taken_apart(slot: str, operator: Any) -> tuple[Any, dict[str, Any]]:
    """What made the operator in a slot, and with which options."""
    if is_dataclass(operator):
        return type(operator), {
            f.name: getattr(operator, f.name) for f in fields(operator) if f.init
        }
    if isinstance(operator, partial) and not operator.args:
        return operator.func, dict(operator.keywords)
    if isfunction(operator):
        return operator, {}
    raise InputError(f'operators.{slot} needs use = "name of an operator"')
