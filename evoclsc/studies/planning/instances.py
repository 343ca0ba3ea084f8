"""The instances of a study: files, globs, generator sizes or problems, each with its goal."""

import glob
import inspect
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from evoclsc.core import formats, registry
from evoclsc.core.budget import Budget
from evoclsc.core.errors import InputError, require_number, unknown
from evoclsc.core.goal import Goal, position
from evoclsc.core.problem import Problem, require_problem
from evoclsc.identity.runs import problem_identity
from evoclsc.problems.clsc import ClosedLoop, generate
from evoclsc.studies.planning import fields
from evoclsc.studies.planning.parcel import Parcel, packed

GOAL_KEYS = ("objective", "objectives", "maximum", "minimum", "limits")
_KEYS = ("label", "best", "population", *GOAL_KEYS, *fields.BUDGET_KEYS)
_MODEL_KEYS = ("model", "confidence", "attitude", "accounting")
_SOURCES = ("file", "size", "problem")


@dataclass(frozen=True)
class Case:
    """A problem and what is asked of it. `measured` is one objective, or those of a front."""

    label: str
    problem: Problem
    parcel: Parcel
    measured: tuple[str, ...]
    maximum: Mapping[str, float]
    minimum: Mapping[str, float]
    midpoints: bool
    best: float | None
    population: int | None
    budget: Budget | None


def read_cases(entry: Any, study: fields.Table, folder: Path, fronts: bool) -> list[Case]:
    """The cases of one entry; a glob gives several. The goal defaults to the study's."""
    table = _as_table(entry)
    sources = [key for key in _SOURCES if key in table]
    if len(sources) != 1:
        if not sources:
            fields.require_keys(table, (*_SOURCES, "format", "seed", *_KEYS, *_MODEL_KEYS))
        raise InputError("the table needs either file or size")
    if "size" in table:
        fields.require_keys(table, ("size", "seed", "spread", *_MODEL_KEYS, *_KEYS))
        made = [_generated(table)]
    elif "problem" in table:
        fields.require_keys(table, ("problem", *_KEYS))
        problem = table["problem"]
        require_problem(problem)
        made = [(problem.name or type(problem).__name__, problem)]
    else:
        made = [_loaded(path, table, folder) for path in _paths(table["file"], folder)]
    for key in ("label", "best"):
        if key in table and len(made) > 1:
            raise InputError(f"{key} is for one instance, but the pattern matches {len(made)}")
    settings = {key: study[key] for key in GOAL_KEYS if key in study} | dict(table)
    return [_case(*each, settings, fronts) for each in made]


def _as_table(entry: Any) -> fields.Table:
    if isinstance(entry, Mapping):
        return entry
    if isinstance(entry, Problem):
        return {"problem": entry}
    if isinstance(entry, str | os.PathLike):
        return {"file": entry}
    if isinstance(entry, int) and not isinstance(entry, bool):
        return {"size": entry}
    raise InputError(f"must be a file, a generator size or a table, not {entry!r}")


def _paths(given: Any, folder: Path) -> list[Path]:
    if not isinstance(given, str | os.PathLike) or not os.fspath(given).strip():
        raise InputError(f"file must be a path, not {given!r}")
    name = os.path.expanduser(os.fspath(given).strip())
    if os.path.exists(folder / name):
        return [folder / name]
    matches = glob.glob(name, root_dir=folder, recursive=True)
    if not matches:
        hint = f"; a generator size has no quotes: {name}" if name.isdigit() else ""
        raise InputError(f"{folder / name}: no such file or folder{hint}")

    def natural(text: str) -> list[Any]:
        return [int(part) if n % 2 else part for n, part in enumerate(re.split(r"(\d+)", text))]

    return [folder / each for each in sorted(matches, key=natural)]


def _generated(table: fields.Table) -> tuple[str, Problem]:
    size = table["size"]
    if not isinstance(size, list | tuple):
        size = fields.whole(table, "size", 1)
    drawing = {key: table[key] for key in ("seed", "spread") if key in table}
    options = {key: table[key] for key in _MODEL_KEYS if key in table}
    problem = ClosedLoop(generate(size, **drawing), **options)
    return _label(problem.name, drawing | options), problem


def _loaded(path: Path, table: fields.Table, folder: Path) -> tuple[str, Problem]:
    name = fields.text(table, "format") or formats.detect(path)
    source, colon, attribute = name.rpartition(":")
    if colon and (folder / f"{source.removesuffix('.py')}.py").is_file():
        name = f"{folder / source.removesuffix('.py')}.py:{attribute}"
    found = registry.find("problems", name)
    reader = getattr(found, "read", found)
    own = ("file", "format", *_KEYS)
    if callable(reader):
        parameters = list(inspect.signature(reader).parameters.values())[1:]
        if not any(each.kind is each.VAR_KEYWORD for each in parameters):
            fields.require_keys(table, (*own, "codepage", *(each.name for each in parameters)))
    options = {key: value for key, value in table.items() if key not in own}
    problem = formats.load(path, format=name, **options)
    return _label(path.name if path.is_dir() else path.stem, options), problem


def _label(name: str, options: Mapping[str, Any]) -> str:
    words = (str(value) if key == "model" else f"{key}={value}" for key, value in options.items())
    return " ".join([name, *words])


def _case(name: str, problem: Problem, table: fields.Table, fronts: bool) -> Case:
    require_problem(problem)
    label = fields.text(table, "label") or name
    maximum, minimum = fields.limits(table, "maximum"), fields.limits(table, "minimum")
    Goal.of(problem.objectives, None, maximum, minimum)
    measured, limits = _measured(problem, table, fronts), fields.text(table, "limits")
    if limits not in (None, "none", "midpoints"):
        raise unknown("limits", limits, ("none", "midpoints"))
    if limits == "midpoints":
        if fronts or maximum or minimum or measured[0] != problem.objectives[0].name:
            raise InputError("midpoint limits are for the first objective, with no other limits")
        if len(problem.objectives) < 2:
            raise InputError(f"midpoint limits need several objectives, but {label} has one")
    best = None if table.get("best") is None else require_number("best", table["best"])
    return Case(
        label=label,
        problem=problem,
        parcel=packed(problem, problem_identity, f"instance {label}"),
        measured=measured,
        maximum=maximum,
        minimum=minimum,
        midpoints=limits == "midpoints",
        best=best,
        population=fields.whole(table, "population", 2),
        budget=fields.budget(table),
    )


def _measured(problem: Problem, table: fields.Table, fronts: bool) -> tuple[str, ...]:
    for key in ("objective", "best") if fronts else ("objectives",):
        if key in table:
            kind = "fronts; see objectives" if fronts else "one objective; see objective and front"
            raise InputError(f"{key} does not apply to a study of {kind}")
    declared = [each.name for each in problem.objectives]
    if fronts:
        names = fields.listed(table, "objectives") or declared
    else:
        names = [fields.text(table, "objective") or declared[0]]
    for name in names:
        position(problem.objectives, name)
    if fronts and not 2 <= len(names) == len(set(names)):
        raise InputError("a front needs two or more different objectives")
    return tuple(names)
