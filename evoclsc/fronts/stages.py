"""Running one inner solver on goal after goal, within one budget."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from evoclsc.algorithms.exact import Exact
from evoclsc.algorithms.run import OnProgress, Progress, Run
from evoclsc.core.budget import Meter
from evoclsc.core.errors import InputError
from evoclsc.core.goal import Goal, position
from evoclsc.core.jit import off_the_clock
from evoclsc.core.population import Population, beats
from evoclsc.core.search import Search
from evoclsc.fronts.archive import Archive


class Stages:
    """Each goal starts from the best designs of those before it.

    A heuristic's archive gets every design met on the way. The exact solver's gets only the
    answers that the caller adds, since its incumbents prove nothing.
    """

    def __init__(
        self,
        run: Run,
        objectives: Sequence[str] | None,
        maximum: Mapping[str, float] | None,
        minimum: Mapping[str, float] | None,
        on_progress: OnProgress | None,
    ) -> None:
        declared = run.problem.objectives
        self.names = [each.name for each in declared] if objectives is None else list(objectives)
        if len(set(self.names)) < max(2, len(self.names)):
            raise InputError(f"a front needs two or more different objectives, not {self.names}")
        self.run, self.exact = run, isinstance(run.solver, Exact)
        self.chosen = [position(declared, name) for name in self.names]
        self.limits = Goal.of(declared, self.names[0], maximum, minimum)
        self.archive = Archive(run.problem, self.chosen, self.limits, run.meter)
        self.done = 0.0  # the share of the goals that are dealt with
        self.nearest: Search | None = None  # the search that came closest to the user's limits
        self.counts: dict[str, dict[str, int]] = {}
        self._on_progress = on_progress
        self._workspace: dict[str, Any] = {}

    def goal(self, weights: Mapping[int, float], limits: Mapping[int, float]) -> Goal:
        """A goal within the user's limits. Both mappings go by position among the chosen."""
        full, signs = np.zeros(len(self.limits.weights)), self.archive.signs
        for n, weight in weights.items():
            full[self.chosen[n]] = weight * signs[n]
        goal = replace(self.limits, weights=full)
        for n, limit in limits.items():
            goal = goal.within(self.chosen[n], signs[n], limit)
        return goal

    def search(self, goal: Goal, meter: Meter) -> Search:
        search = Search(self.run.problem, goal, meter, self.run.rng)
        search.workspace, search.counts = self._workspace, self.counts
        search.on_progress = self._report
        if not self.exact:
            search.on_members = self.archive.add
        return search

    def solve(self, goal: Goal, share: float, start: Population | None = None) -> Search:
        """Work on a goal for this share of the budget that is left."""
        return self.solve_on(goal, self.run.meter.share(share), start)

    def solve_on(self, goal: Goal, meter: Meter, start: Population | None = None) -> Search:
        search = self.search(goal, meter)
        if start is None:
            start = self.archive.nearest(goal, (self.run.solver.population or 2) // 2)
        if start is not None:
            search.start_from(start)
        if not self.run.meter.spent:
            self.run.solver.run(search)
        if not len(self.archive) and _closer(search, self.nearest):
            self.nearest = search
        return search

    def _report(self, _: Search) -> None:
        if self._on_progress is not None:
            meter = self.run.meter
            state = Progress(
                fraction=max(meter.progress, self.done),
                evaluations=meter.evaluations,
                seconds=meter.seconds,
                points=len(self.archive),
            )
            with off_the_clock():
                self._on_progress(state)


def _closer(search: Search, other: Search | None) -> bool:
    if other is None or search.status == "infeasible":
        return True
    return search.best is not None and (other.best is None or beats(search.best, other.best))
