"""What `solve` and `front` share: getting ready, reporting progress, and the result."""

import platform
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from functools import cache
from importlib.metadata import version
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from evoclsc.algorithms.plugins import changed_slots, digests
from evoclsc.core.budget import Budget, Meter
from evoclsc.core.calling import label
from evoclsc.core.errors import require_whole, unknown
from evoclsc.core.jit import off_the_clock, thread_count, using_threads
from evoclsc.core.layout import ENCODINGS
from evoclsc.core.problem import Problem, require_problem, title
from evoclsc.core.search import Search, Solver, design_of
from evoclsc.results.result import Result

_LIBRARIES = ("evoclsc", "numpy", "numba", "scipy", "deap", "pymoo", "highspy", "moocore")


@dataclass(frozen=True, kw_only=True)
class Progress:
    """How far a run is. `best` and `bound` are None until there is one, and in a front."""

    fraction: float
    evaluations: int
    seconds: float
    best: float | None = None
    bound: float | None = None
    points: int = 0


OnProgress = Callable[[Progress], None]


class Run:
    """One command's problem on its encoding, its budget and its generator."""

    def __init__(
        self, problem: Problem, solver: Solver, encoding: str | None, budget: Budget, seed: Any
    ) -> None:
        require_problem(problem)
        self.problem, self.solver = on_encoding(problem, encoding, solver.encoding), solver
        if not isinstance(seed, np.random.Generator):
            seed = require_whole("seed", seed, 0)
        self.rng = np.random.default_rng(seed)
        self.meter = Meter(budget)
        self.notes: list[str] = []
        self._operators = getattr(solver, "operators", {})
        self._untouched = digests(self._operators)
        self.settings: dict[str, Any] = {
            "algorithm": solver.name,
            "recipe": solver.describe(),
            "encoding": None if solver.population is None else self.problem.encoding,
            "population": solver.population,
            "seed": seed if isinstance(seed, int) else None,
            **asdict(budget),
        }

    @contextmanager
    def running(self, threads: int | None) -> Iterator[None]:
        """Start the clock, hold to the threads, and turn Ctrl-C into the end of the budget."""
        # Threads in BLAS gain nothing on our small products, and change how their sums round.
        with (
            using_threads(threads),
            threadpool_limits(1, "blas"),
            self.meter.stopping_on_interrupt(),
        ):
            self.settings["threads"] = thread_count()
            self.meter.restart()
            yield

    def result(self, **fields: Any) -> Result:
        seconds, problem = self.meter.seconds, self.problem
        with off_the_clock():
            # A run has its own copy of an operator, but shares its closures and globals.
            leaks = [
                f"{label(slot, self._operators[slot])} changed state in a closure or a global, "
                "which the next run will start from: use context.memory if that affects the search"
                for slot in changed_slots(self._untouched, self._operators)
            ]
            fields["notes"] = (*fields.get("notes", ()), *self.notes, *leaks, *problem.input_notes)
            return Result(
                objectives=tuple(problem.objectives),
                evaluations=self.meter.evaluations,
                seconds=seconds,
                interrupted=self.meter.interrupted,
                settings=self.settings,
                instance={"name": problem.name or type(problem).__name__, **problem.origin},
                versions=dict(_versions()),
                **fields,
            )


def on_encoding(problem: Problem, asked: str | None, usual: str | None) -> Problem:
    """The problem on the encoding asked for, or else on the usual one if it offers that."""
    if asked is None and problem.encodings and usual not in (None, *ENCODINGS):
        asked = usual  # the recipe's own choice, which may be misspelt
    if asked is not None and asked not in problem.encodings:
        raise unknown(f"encoding of {title(problem)}:", asked, problem.encodings)
    chosen = asked or usual
    return problem.with_encoding(chosen) if chosen and chosen in problem.encodings else problem


def why_nothing(search: Search) -> list[str]:
    """What keeps the nearest design from being feasible."""
    problem, nearest = search.problem, search.best
    if search.bound == np.inf:
        limits = " within the limits" if search.goal.limited else ""
        with off_the_clock():
            reasons = problem.why_infeasible()
        return [f"it is proved that no design keeps every rule{limits}", *reasons]
    if nearest is None:
        return ["the run ended before it had a design"]
    faults = problem.check(design_of(problem, nearest)) if nearest.own_violation[0] else []
    faults += search.goal.broken_limits(problem.objectives, nearest.objectives[0])
    more = [f"the nearest design breaks {len(faults) - 10} more rules"] * (len(faults) > 10)
    return [f"the nearest design breaks: {fault}" for fault in faults[:10]] + more


@cache
def _versions() -> dict[str, str]:
    return {"python": platform.python_version(), **{name: version(name) for name in _LIBRARIES}}
