"""From a name, a TOML recipe or an object to something that solves."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, cast

from evoclsc.algorithms.recipe import OPTIONAL, Algorithm
from evoclsc.bridges.adapting import make_operator
from evoclsc.core import registry
from evoclsc.core.errors import InputError, unknown
from evoclsc.core.search import Solver
from evoclsc.files.text import read_toml

_SETTINGS = ("name", "population", "generations", "encoding", "adaptive", "rates")
_RECIPE_KEYS = (*_SETTINGS, "base", "without", "operators", "add")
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


def _read_recipe(path: Path) -> Solver:
    table = read_toml(path)
    try:
        return _recipe(table, path)
    except InputError as error:
        raise InputError(f"{path}: {error}") from error


def _recipe(table: Mapping[str, Any], path: Path) -> Solver:
    if not table:
        raise InputError('the recipe is empty and changes nothing; begin with base = "ga-woa"')
    for key in table:
        if key not in (*_RECIPE_KEYS, "options"):
            raise unknown("key", key, _RECIPE_KEYS)
    kinds = {"name": str, "base": str, "encoding": str, "without": list}
    for key, kind in (
        kinds | dict.fromkeys(("operators", "add", "rates", "options"), dict)
    ).items():
        if not isinstance(table.get(key, kind()), kind):
            raise InputError(
                f"{key} must be {({str: 'text', list: 'a list', dict: 'a table'})[kind]}"
            )
    recipe = registry.find("algorithms", table.get("base", "ga-woa"), path.parent)
    if not isinstance(recipe, Algorithm):
        return _baseline(recipe, {"name": path.stem, **table})
    if "options" in table:
        raise InputError("options are for pymoo's baselines; a recipe sets them under [operators]")
    recipe = recipe.without(*map(str, table.get("without", ())))
    for slot, entry in table.get("operators", {}).items():
        if slot not in (*recipe.operators, *OPTIONAL):
            raise unknown("slot", slot, dict.fromkeys([*recipe.operators, *OPTIONAL]))
        options = _options(slot, entry)
        use = options.pop("use", None) or type(recipe.operators.get(slot))
        if not isinstance(use, str) and not hasattr(use, "__dataclass_fields__"):
            raise InputError(f'operators.{slot} needs use = "name of an operator"')
        recipe = recipe.replace(**{slot: make_operator(use, slot, options, path.parent)})
    for slot, entry in table.get("add", {}).items():
        options = _options(slot, entry)
        step = {key: options.pop(key) for key in _STEP_KEYS if key in options}
        if not isinstance(options.get("use"), str):
            raise InputError(f'add.{slot} needs use = "name of an operator"')
        recipe = recipe.add(
            slot, make_operator(options.pop("use"), slot, options, path.parent), **step
        )
    settings = {key: table[key] for key in _SETTINGS if key in table}
    return recipe.configure(**{"name": path.stem, **settings})


def _baseline(base: Any, table: dict[str, Any]) -> Solver:
    """One of pymoo's algorithms, with the file's settings."""
    if not hasattr(base, "configure"):
        raise InputError(f"base {table['base']!r} is not a recipe of operators")
    for key in table:
        if key not in _BASELINE_KEYS:
            raise unknown(f"key for the baseline {base.name}:", key, _BASELINE_KEYS)
    solver: Solver = base.configure(**{key: table[key] for key in table if key != "base"})
    return solver


def _options(slot: str, entry: Any) -> dict[str, Any]:
    if not isinstance(entry, str | dict):
        raise InputError(f"{slot} must be an operator's name, or a table with use and its options")
    return {"use": entry} if isinstance(entry, str) else dict(entry)
