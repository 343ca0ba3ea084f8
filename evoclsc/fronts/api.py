"""`front`: a trade-off front by any method."""

from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from dataclasses import asdict, replace
from math import inf, prod
from typing import Any, Unpack

import numpy as np

from evoclsc.algorithms.exact import Exact
from evoclsc.algorithms.lookup import find_solver, sized
from evoclsc.algorithms.options import RunOptions, budget_of, takes_run_options
from evoclsc.algorithms.recipe import Algorithm
from evoclsc.algorithms.run import Run, why_nothing
from evoclsc.algorithms.solving import solver_for
from evoclsc.core.budget import Budget
from evoclsc.core.design import Design
from evoclsc.core.errors import InputError, require_flag, require_number, require_whole, unknown
from evoclsc.core.jit import off_the_clock
from evoclsc.core.problem import Problem
from evoclsc.core.registry import registered
from evoclsc.core.search import Solver
from evoclsc.fronts.bound import Plane, front_bound
from evoclsc.fronts.epsilon import Sweep, require_cells, whole_spans
from evoclsc.fronts.pareto import evolve_front
from evoclsc.fronts.payoff import (
    DEFAULT_EVALUATIONS,
    DELTA,
    Payoff,
    checked_weights,
    find_payoff,
    payoff_of,
    sweep_budget,
)
from evoclsc.fronts.planes import planes_around
from evoclsc.fronts.shared import SharedSweep, find_starts, shares_work
from evoclsc.fronts.stages import Stages
from evoclsc.results.result import Result

METHODS = ("epsilon", "nsga2", "nsga2-woa", "nsga3", "moead", "sms-emoa")
_ONE_OBJECTIVE = ("exact", "de", "pso")
# The payoff table sets the whole grid, so it gets this share of the budget however fine that is.
_PAYOFF_SHARE = 0.25
_BOUND_SHARE = 0.05  # of the seconds, for a method that proves no planes as it goes


@takes_run_options
def front(
    problem: Problem,
    method: Any = "epsilon",
    *,
    algorithm: Any = None,
    objectives: Sequence[str] | None = None,
    grid: int = 10,
    levels: Mapping[str, Sequence[float]] | None = None,
    widen: float = 0.0,
    complete: bool = False,
    weights: Sequence[float] | None = None,
    delta: float = DELTA,
    bound: bool | None = None,
    **options: Unpack[RunOptions],
) -> Result:
    """Find designs that trade the objectives against each other.

    The budget is for the whole front; with none, a heuristic gets 50,000 evaluations. When it ends,
    or on Ctrl-C, the points found so far are returned.

    Parameters
    ----------
    method
        ``epsilon``; a baseline (``nsga2``, ``nsga2-woa``, ``nsga3``, ``moead``, ``sms-emoa``) or
        any pymoo algorithm; or any recipe, such as ``ga-woa``, ``memetic`` or a TOML file.
    algorithm
        The inner solver of ``epsilon``: ``memetic`` by default, ``exact`` for the complete mode.
    objectives
        Two or more names; all by default. ``epsilon`` optimises the first and limits the others.
    grid, levels, widen
        The number of levels for each limited objective; the levels themselves, by name; and the
        share of its range by which to go past its worst value in the payoff table.
    complete
        Find every non-dominated point. For ``exact``, on whole-valued objectives.
    weights, delta
        Those of the paper's QW: one weight for each objective.
    bound
        Whether the result says how good the front is, in `front_bound`, where the problem has a
        linear model. By default it does, within the budget, for all but pymoo's algorithms. If
        true, it does for any method, and the work is outside the budget.
    """
    budget, population, gap = budget_of(options), options["population"], options["gap"]
    maximum, minimum = options["maximum"], options["minimum"]
    if bound is not None:
        require_flag("bound", bound)
    sweeping = isinstance(method, str) and method == "epsilon"
    if sweeping:
        inner = algorithm or ("exact" if complete else "memetic")
        if complete and gap:
            raise InputError("the complete mode proves every point, so it takes no gap")
        solver = solver_for(inner, population, 0.0 if complete and inner == "exact" else gap)
        solver = replace(solver, lean=True) if isinstance(solver, Exact) else solver
        shared = sweep_budget(solver, budget)
    else:
        given = {"algorithm": algorithm, "levels": levels, "weights": weights, "gap": gap}
        for name, value in (given | {"widen": widen or None, "complete": complete or None}).items():
            if value is not None:
                inner = " with the algorithm exact" * (name in ("gap", "complete"))
                raise InputError(f"{name} is an option of the epsilon method{inner} only")
        solver = sized(_method(method), population)
        shared = Budget(evaluations=DEFAULT_EVALUATIONS) if budget.unlimited else budget
    run = Run(problem, solver, options["encoding"], shared, options["seed"])
    stages = Stages(run, objectives, maximum, minimum, options["on_progress"])
    run.settings |= asdict(shared if budget.unlimited else budget) | {
        "method": "epsilon" if sweeping else solver.name,
        "objectives": stages.names,
        "maximum": dict(maximum or {}),
        "minimum": dict(minimum or {}),
    }
    if sweeping:
        run.settings |= _sweep_settings(stages, grid, levels or {}, widen, complete, weights, delta)
    if shortfalls := run.problem.shortfalls():
        return run.result(status="infeasible", notes=tuple(shortfalls))
    with run.running(options["threads"]):
        if sweeping and shares_work(stages):
            return _shared_sweep(stages, bound is not False)
        if sweeping and stages.exact:
            planes = find_starts(stages)
            sweep = _sweep(stages)
            return _result(stages, stages.archive.designs(), sweep, planes * (bound is not False))
        bounded = (sweeping or isinstance(solver, Algorithm)) if bound is None else bound
        bounded = bounded and run.problem.linear_model() is not None
        seconds = _BOUND_SHARE * (budget.seconds or inf) if bound is None else inf
        stages.archive.kept_back = seconds if bounded and seconds < inf else 0.0
        sweep = _sweep(stages) if sweeping else _evolve(stages)
        designs = stages.archive.designs()
        with off_the_clock() if bound else nullcontext():
            planes = planes_around(stages, seconds) if bounded and designs else []
        return _result(stages, designs, sweep, planes)


def _method(method: Any) -> Solver:
    """A recipe or a pymoo algorithm that works on all the objectives at once."""
    names = [*METHODS, *(name for name in registered("algorithms") if name not in METHODS)]
    named = isinstance(method, str) and ":" not in method and not method.lower().endswith(".toml")
    if named and method not in names:
        raise unknown("method", method, [name for name in names if name not in _ONE_OBJECTIVE])
    solver = find_solver(method)
    if not isinstance(solver, Algorithm) and getattr(solver, "makes_fronts", False) is False:
        raise InputError(
            f"{solver.name} optimises one objective: make it the algorithm of epsilon instead"
        )
    return solver


def _sweep_settings(
    stages: Stages,
    grid: int,
    levels: Mapping[str, Sequence[float]],
    widen: float,
    complete: bool,
    weights: Sequence[float] | None,
    delta: float,
) -> dict[str, Any]:
    grid, limited = require_whole("grid", grid, 1), stages.names[1:]
    for name, values in levels.items():
        if name not in limited:
            raise unknown("limited objective", name, limited)
        if np.ndim(values) != 1 or not len(values):
            raise InputError(f"the levels of {name} must be a list of numbers")
    require_cells(prod(len(levels[name]) if name in levels else grid for name in limited))
    if complete:
        whole_spans(stages)
    return {
        "grid": grid,
        "levels": {
            n: [require_number(f"a level of {n}", v) for v in vs] for n, vs in levels.items()
        },
        "widen": require_number("widen", widen, 0),
        "complete": bool(complete),
        "weights": checked_weights(weights, len(stages.names)),
        "delta": require_number("delta", delta, 0),
    }


def _sweep(stages: Stages) -> dict[str, Any]:
    settings = stages.run.settings
    payoff = find_payoff(stages, _PAYOFF_SHARE)
    if payoff is None:
        meter = stages.run.meter
        if meter.spent or (stages.nearest and stages.nearest.status == "infeasible"):
            return {}
        first = stages.solve(stages.limits, 1.0 if stages.exact else 0.5).best
        if first is not None:  # a first design comes before everything else
            stages.archive.add(first)
        if (payoff := find_payoff(stages, 0.5)) is None:
            return {}
    sweep = Sweep(stages, payoff, settings["weights"], settings["delta"])
    if settings["complete"]:
        sweep.completely(whole_spans(stages))
    else:
        sweep.over_grid()
    return _sweep_record(stages, payoff, sweep)


def _shared_sweep(stages: Stages, bounded: bool) -> Result:
    settings, planes = stages.run.settings, SharedSweep(stages).run()
    designs = stages.archive.designs()
    if not designs:
        return _result(stages, designs, {}, [])
    payoff = payoff_of(stages, ["feasible"] * len(stages.chosen))
    sweep = Sweep(stages, payoff, settings["weights"], settings["delta"])
    sweep.read_off(planes)
    sweep.finished = not stages.run.meter.interrupted
    return _result(stages, designs, _sweep_record(stages, payoff, sweep), planes * bounded)


def _sweep_record(stages: Stages, payoff: Payoff, sweep: Sweep) -> dict[str, Any]:
    rows = zip(stages.names, payoff.designs, payoff.statuses, strict=True)
    return {
        "payoff": [{"first": n, "objectives": d.objectives, "status": s} for n, d, s in rows],
        "cells": sweep.cells,
        "finished": sweep.finished,
    }


def _evolve(stages: Stages) -> dict[str, Any]:
    solver: Any = stages.run.solver
    search = stages.search(stages.limits, stages.run.meter)
    if isinstance(solver, Algorithm):
        evolve_front(solver, search, stages.chosen)
    else:
        solver.drive(search, stages.chosen)
    stages.nearest = search
    return {}


def _result(
    stages: Stages, designs: tuple[Design, ...], sweep: dict[str, Any], planes: list[Plane]
) -> Result:
    if not designs:
        search = stages.nearest
        notes = why_nothing(search) if search else []
        return stages.run.result(
            status=search.status if search else "no-solution", notes=tuple(notes)
        )
    entries = [*sweep.get("payoff", ()), *sweep.get("cells", ())]
    model = stages.run.problem.linear_model() if stages.exact else None
    proved = model is not None and not model.outgrows_floats() and sweep["finished"]
    proved = proved and all(entry["status"] in ("optimal", "infeasible") for entry in entries)
    cut_short = bool(sweep) and not sweep["finished"]
    return stages.run.result(
        status="optimal" if proved else "feasible",
        designs=designs,
        notes=("the budget ended before every cell was settled",) * cut_short,
        operators=stages.counts,
        sweep=sweep,
        front_bound=front_bound(planes, stages.archive.points, stages.names, stages.archive.signs),
        trace=stages.archive.trace.columns(),
    )
