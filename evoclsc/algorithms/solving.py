"""`solve`: one best design."""

import os
from dataclasses import replace
from math import inf, isfinite
from typing import Any, Unpack

import numpy as np

from evoclsc.algorithms.checkpoints.checkpoint import Checkpoint
from evoclsc.algorithms.exact import Exact
from evoclsc.algorithms.lookup import find_solver, sized
from evoclsc.algorithms.options import RunOptions, budget_of, takes_run_options
from evoclsc.algorithms.run import Progress, Run, why_nothing
from evoclsc.core.design import Design
from evoclsc.core.errors import InputError, PluginError
from evoclsc.core.goal import Goal
from evoclsc.core.jit import off_the_clock
from evoclsc.core.problem import Problem, title
from evoclsc.core.search import OPTIMAL_GAP, Search, Solver, checked_design, columns_of
from evoclsc.core.tolerance import LARGEST_WHOLE
from evoclsc.results.result import Result


@takes_run_options
def solve(
    problem: Problem,
    algorithm: Any = "memetic",
    *,
    objective: str | None = None,
    start: Design | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    **options: Unpack[RunOptions],
) -> Result:
    """Find the best design for one objective, within limits on the others.

    With no budget, a heuristic runs its default number of generations and ``exact`` runs to a
    proof.

    Parameters
    ----------
    algorithm
        A registered name, the path of a TOML recipe, an `Algorithm` or a pymoo algorithm.
    objective
        What to optimise; by default the first objective.
    start
        A sound design to start from.
    checkpoint
        A file that is kept up to date during the run, and resumed from if it exists.
    """
    solver, budget = (
        solver_for(algorithm, options["population"], options["gap"]),
        budget_of(options),
    )
    allowed = solver.default_budget() if budget.unlimited else budget
    run = Run(problem, solver, options["encoding"], allowed, options["seed"])
    maximum, minimum, on_progress = options["maximum"], options["minimum"], options["on_progress"]
    problem = run.problem
    goal = Goal.of(problem.objectives, objective, maximum, minimum)
    run.settings |= {
        "objective": objective or problem.objectives[0].name,
        "maximum": {name: float(limit) for name, limit in (maximum or {}).items()},
        "minimum": {name: float(limit) for name, limit in (minimum or {}).items()},
        "start": None if start is None else dict(start.objectives),
    }
    if shortfalls := problem.shortfalls():
        return run.result(status="infeasible", notes=tuple(shortfalls))

    search = Search(problem, goal, run.meter, run.rng)
    stated = {"population": options["population"] is not None, "generations": not budget.unlimited}
    unstated = {name for name, given in stated.items() if not given}
    saver = None if checkpoint is None else Checkpoint(checkpoint, run, search, unstated)

    def report(_: Search) -> None:
        if saver is not None:
            saver.keep()
        if on_progress is not None:
            state = Progress(
                fraction=run.meter.progress,
                evaluations=run.meter.evaluations,
                seconds=run.meter.seconds,
                best=_signed(goal, search.best_score),
                bound=_signed(goal, search.bound),
            )
            with off_the_clock():
                on_progress(state)

    search.on_progress = report
    with run.running(options["threads"]):
        resumed = saver is not None and saver.resume()
        if start is not None and not resumed:
            _start_from(search, start)
        solver.run(search)
        if saver is not None:
            saver.finish()
        return _result(run, search)


def solver_for(algorithm: Any, population: int | None, gap: float | None) -> Solver:
    solver = sized(find_solver(algorithm), population)
    if gap is None:
        return solver
    if not isinstance(solver, Exact):
        raise InputError(f"gap is an option of exact, not of {solver.name}")
    return replace(solver, gap=gap)


def _start_from(search: Search, design: Design) -> None:
    problem = search.problem
    # Its objectives may stem from another crisp model; what matters is that it keeps the rules.
    faults = [fault for fault in problem.check(design) if not fault.startswith("objective ")]
    if faults:
        raise InputError(f"the start design is not sound here: {'; '.join(faults[:5])}")
    keys, columns = problem.encode(design), problem.columns_from_design(design)
    if keys is None and "keys" in design.data:
        keys = np.array(design.data["keys"], np.float32)
    if columns is not None:
        own = problem.sample(1, search.rng)[0] if keys is None else keys
        search.start_from(search.adopt_columns(own, columns))
    elif keys is not None:
        search.start_from(search.evaluate(np.asarray(keys, np.float32)[None]))
    else:
        raise InputError(f"{title(problem)} needs encode or columns_from_design for a start design")


def _withdraw_unsure_bound(search: Search) -> tuple[str, ...]:
    """Drop the bound, and say why, where whole amounts are too large to count."""
    model = None if search.bound == -inf else search.problem.linear_model()
    if model is None:
        return ()
    best = search.best if isfinite(search.best_score) else None
    if not model.outgrows_floats(None if best is None else columns_of(search.problem, best)):
        return ()
    search.bound = -inf
    return (
        f"whole amounts pass {LARGEST_WHOLE:.0e}, where a float cannot count single units, so "
        "nothing is proved: state them in larger units",
    )


def _result(run: Run, search: Search) -> Result:
    record: dict[str, Any] = {"history": search.history, "operators": search.counts}
    caveats = _withdraw_unsure_bound(search)
    score, bound = search.best_score, search.bound
    if search.best is None or not isfinite(score):
        notes = (*why_nothing(search), *caveats)
        return run.result(
            status=search.status, notes=notes, bound=_signed(search.goal, bound), **record
        )
    if bound > score and search.goal.gap(score, bound) > OPTIMAL_GAP:
        raise PluginError(
            f"{title(search.problem)}: a design beats the bound of the linear model, "
            "so the model and evaluate disagree"
        )
    design = checked_design(search.problem, search.best)
    return run.result(
        status=search.status,
        designs=(design,),
        notes=caveats,
        bound=_signed(search.goal, min(bound, score)),
        **record,
    )


def _signed(goal: Goal, score: float) -> float | None:
    """A score in the objective's own sign."""
    return float(goal.weights.sum() * score) if isfinite(score) else None
