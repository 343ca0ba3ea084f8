"""The table of a recipe file for an algorithm that was built in Python, where a file can say it."""

import dataclasses
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from typing import Any

from evoclsc.algorithms.recipe import OPTIONAL, REQUIRED, Algorithm
from evoclsc.core import registry
from evoclsc.core.errors import EvoclscError
from evoclsc.core.file_watch import users_own
from evoclsc.identity.fingerprint import Fingerprint
from evoclsc.studies.tuning.recipes import Recipe


def possible_tables(solver: Any) -> Iterator[Recipe]:
    """One on each registered algorithm of its kind, the shortest first. They need checking."""
    tables = []
    for name in registry.registered("algorithms"):
        with suppress(EvoclscError):
            base = registry.find("algorithms", name)
            if isinstance(solver, Algorithm) and isinstance(base, Algorithm):
                tables.append({"base": name, **_changes(base, solver)})
            elif hasattr(solver, "make") and getattr(base, "make", None) == solver.make:
                tables.append({"base": name, "options": dict(solver.options)})
    yield from sorted(tables, key=lambda table: len(repr(table)))


def _changes(base: Algorithm, recipe: Algorithm) -> Recipe:
    steps, added = recipe.active_steps(), {}
    for number, step in enumerate(steps):
        if step.slot not in (*base.operators, *OPTIONAL, "whale"):
            known = (s.slot for s in steps[number:] if s.slot in (*base.operators, "whale"))
            place = {"before": later} if (later := next(known, None)) else {}
            added[step.slot] = {**_entry(recipe.operators[step.slot]), "kind": step.kind, **place}
    replaced = {
        slot: _entry(operator)
        for slot, operator in recipe.operators.items()
        if slot not in added
        and Fingerprint(operator).digest != Fingerprint(base.operators.get(slot)).digest
    }
    gone = [slot for slot in base.operators if slot not in (*recipe.operators, *REQUIRED)]
    return {
        **({"without": gone} if gone else {}),
        "adaptive": recipe.adaptive,
        **({"idle": list(recipe.idle)} if base.idle or recipe.idle else {}),
        "rates": {step.slot: step.rate for step in steps},
        "operators": replaced,
        "add": added,
    }


def _entry(operator: Any) -> dict[str, Any]:
    if isinstance(operator, partial):
        return {"use": _name(operator.func), **operator.keywords}
    if hasattr(operator, "__qualname__"):
        return {"use": _name(operator)}
    held = dict(getattr(operator, "__dict__", {}))
    if dataclasses.is_dataclass(operator):
        held = {f.name: getattr(operator, f.name) for f in dataclasses.fields(operator) if f.init}
    return {"use": _name(type(operator)), **{n: v for n, v in held.items() if v is not None}}


def _name(code: Any) -> str | None:
    """None for what lies in the running script, which a recipe file could only run again."""
    home, name = getattr(code, "__module__", None), getattr(code, "__qualname__", None)
    for known, point in registry.registered("operators").items():
        if (point.module, point.attr) == (home, name):
            return known
    file = getattr(sys.modules.get(str(home)), "__file__", None)
    if home == "__main__" or file is None:
        return None
    return f"{file if users_own(file) else home}:{name}"
