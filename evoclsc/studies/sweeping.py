"""`sweep`: how the best design changes with one parameter."""

import os
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from evoclsc.algorithms.solving import solve, solver_for
from evoclsc.core import views
from evoclsc.core.errors import EvoclscError, InputError, require_number, unknown
from evoclsc.core.formats import detect, load
from evoclsc.core.problem import Problem
from evoclsc.files.csv_file import write_csv
from evoclsc.fronts.payoff import Payoff, payoff_table
from evoclsc.results.result import Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

_LIMITS = ("midpoints", "none")
_MOST_VALUES = 1000
_Point = tuple[Result, Payoff | None]


@dataclass(frozen=True, kw_only=True)
class Sensitivity:
    """What `sweep` found.

    Attributes
    ----------
    rows
        A row a model and value: ``model``, the parameter, ``status``, ``qw``, each objective, the
        limits, ``open_sites``, whether the ``payoff`` table is optimal, and a ``note``.
    measures
        The columns that are plotted.
    """

    parameter: str
    measures: tuple[str, ...]
    rows: tuple[Mapping[str, Any], ...] = field(repr=False)

    def to_frame(self) -> "DataFrame":
        """The rows as a pandas frame."""
        return views.frame(self.rows)

    def plot(self, measure: str | None = None, *, ax: Any = None) -> "Figure":
        """One of the `measures`, by default the first, against the parameter; a line a model."""
        from evoclsc.reports.sensitivity import trend

        measure = measure or self.measures[0]
        if measure not in self.measures:
            raise unknown("measure", measure, self.measures)
        values = list(dict.fromkeys(row[self.parameter] for row in self.rows))
        lines: dict[str, list[float | None]] = {}
        for row in self.rows:
            lines.setdefault(row["model"] or measure, []).append(row[measure])
        return trend(values, lines, self.parameter, "QW" if measure == "qw" else measure, ax)

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Write a CSV table, and a PNG and a PDF picture of each measure."""
        from evoclsc.reports.style import save_all

        def path(*parts: str) -> Path:
            return Path(folder) / re.sub(r"[^\w.-]", "_", "-".join(parts))

        table = (row.values() for row in self.rows)
        write_csv(path("sweep", f"{self.parameter}.csv"), list(self.rows[0]), table)
        for measure in self.measures:
            save_all(self.plot(measure), path(self.parameter, measure))

    def _repr_html_(self) -> str:
        table = [list(row.values()) for row in self.rows]
        return views.html_table(f"A sweep of {self.parameter}", list(self.rows[0]), table)


def sweep(
    path: str | os.PathLike[str],
    parameter: str,
    values: Iterable[float],
    *,
    models: Sequence[str] | None = None,
    limits: str = "midpoints",
    format: str | None = None,
    options: Mapping[str, Any] | None = None,
    algorithm: Any = "exact",
    seconds: float | None = None,
    evaluations: int | None = None,
    seed: int = 1,
    threads: int | None = None,
    on_progress: Callable[[int, int], None] | None = None,
) -> Sensitivity:
    """Optimise the first objective of an instance file at each value of one parameter.

    Parameters
    ----------
    parameter
        ``confidence``, ``attitude``, ``spread``, a numeric option of another format, or
        ``weights``: QW's weight on the first objective, the others sharing the rest evenly.
    models
        Side by side; ``lam`` and ``uam`` for a closed loop or a general network.
    limits
        ``midpoints`` holds the other objectives to the middle of each point's own payoff table,
        and gives QW. ``none`` leaves them free.
    options
        The format's options that stay fixed.
    seconds, evaluations
        For each payoff table and each solve.
    on_progress
        Called with the points done and their number.
    """
    if limits not in _LIMITS:
        raise unknown("limits", limits, _LIMITS)
    steps = sorted({require_number(f"each value of {parameter}", value) for value in values})
    if not 0 < len(steps) <= _MOST_VALUES:
        raise InputError(f"a sweep takes 1 to {_MOST_VALUES} values, not {len(steps)}")
    problems = _problems(Path(path), parameter, steps, models, format, dict(options or {}))
    names = [each.name for each in next(iter(problems.values())).objectives]
    limited = limits == "midpoints" and len(names) > 1
    if parameter == "weights" and not (limited and steps[0] > 0 and steps[-1] < 1):
        raise InputError("weights must be above 0 and below 1, and need midpoint limits")
    solver = solver_for(algorithm, None, None)
    settings = {"seconds": seconds, "evaluations": evaluations, "seed": seed, "threads": threads}
    rows: list[dict[str, Any]] = []
    solved: dict[int, _Point] = {}
    for (model, value), problem in problems.items():
        if on_progress is not None:
            on_progress(len(rows), len(problems))
        if id(problem) not in solved:
            solved[id(problem)] = _solved(problem, solver, limited, settings)
        weights = None
        if parameter == "weights":
            weights = [value, *[(1 - value) / (len(names) - 1)] * (len(names) - 1)]
        cells = _cells(*solved[id(problem)], names, limited, weights)
        rows.append({"model": model, parameter: value, **cells})
    return Sensitivity(parameter=parameter, measures=(*["qw"] * limited, *names), rows=tuple(rows))


def _problems(
    path: Path,
    parameter: str,
    steps: Sequence[float],
    models: Sequence[str] | None,
    format: str | None,
    options: dict[str, Any],
) -> dict[tuple[str | None, float], Problem]:
    """All of them first, so that a bad value stops the sweep before it starts."""
    if not path.exists():
        raise InputError(f"{path}: no such file or folder")
    if parameter in ("model", "format", "path"):
        raise InputError(f"{parameter} is not a number, so it cannot be varied")
    if parameter in options:
        raise InputError(f"{parameter} cannot be both fixed and varied")
    format = format or detect(path)
    if "model" in options:
        if models:
            raise InputError("give models or the option model, not both")
        models = [options.pop("model")]
    usual: Sequence[str | None] = ("lam", "uam") if format in ("clsc", "network") else (None,)
    problems = {}
    for model in [models] if isinstance(models, str) else models or usual:
        fixed = options | ({"model": model} if model else {})
        same = load(path, format=format, **fixed) if parameter == "weights" else None
        for value in steps:
            problems[model, value] = same or load(
                path, format=format, **fixed, **{parameter: value}
            )
    return problems


def _solved(problem: Problem, solver: Any, limited: bool, settings: Mapping[str, Any]) -> _Point:
    payoff, limits = None, dict[str, Any]()
    if limited and not problem.shortfalls():
        try:
            payoff = payoff_table(problem, solver, **settings)
            limits = payoff.midpoints()
        except EvoclscError as error:
            if type(error) is not EvoclscError:  # bad input or a broken plug-in
                raise
    result = solve(problem, solver, **limits, **settings)
    if result.interrupted:
        raise KeyboardInterrupt
    if limited and payoff is None and result.designs:
        return Result(status="no-solution", notes=("the budget gave no payoff table",)), None
    return result, payoff


def _cells(
    result: Result,
    payoff: Payoff | None,
    names: Sequence[str],
    limited: bool,
    weights: Sequence[float] | None,
) -> dict[str, Any]:
    design = result.best if result.designs else None
    cells: dict[str, Any] = {"status": result.status}
    if limited:
        cells["qw"] = payoff.qw(design, weights=weights) if payoff and design else None
    cells |= {name: design and design.objectives[name] for name in names}
    if limited:
        sides = payoff.midpoints().values() if payoff else ()
        middle = {name: limit for side in sides for name, limit in side.items()}
        cells |= {f"{name}_limit": middle.get(name) for name in names[1:]}
        proved = payoff and set(payoff.statuses) == {"optimal"}
        cells["payoff"] = payoff and ("optimal" if proved else "feasible")
    cells["open_sites"] = design and sum(map(len, design.open.values()))
    return {**cells, "note": "; ".join(result.notes[:3]) or None}
