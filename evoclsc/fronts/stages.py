"""Running one inner solver on goal after goal, within one budget."""

import sys
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from copy import copy
from dataclasses import replace
from math import inf
from threading import Event
from typing import Any, TypeVar

import numpy as np

from evoclsc.algorithms.exact import Exact
from evoclsc.algorithms.run import OnProgress, Progress, Run
from evoclsc.core.budget import Budget, Meter
from evoclsc.core.errors import InputError
from evoclsc.core.goal import Goal, position
from evoclsc.core.jit import off_the_clock, thread_count, using_threads
from evoclsc.core.population import Population, beats
from evoclsc.core.search import Search, Solver
from evoclsc.fronts.archive import Archive
from evoclsc.fronts.threads import ThreadMeter, deadline_of

_Found = TypeVar("_Found")
_REPORT_SECONDS = 0.1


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
        if run.meter.budget.seconds and not self.exact:
            self.archive.most = sys.maxsize  # or checking designs would eat the search's time
        self.done = 0.0  # the share of the goals that are dealt with
        self.nearest: Search | None = None  # the search that came closest to the user's limits
        self.counts: dict[str, dict[str, int]] = {}
        self.starts: Archive | None = None  # a heuristic's designs, for the exact solver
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
        if self.starts is not None and (other := self.starts.nearest(goal, 1)) is not None:
            search.start_from(other)
        if not self.run.meter.spent:
            self.run.solver.run(search)
        if not len(self.archive) and _closer(search, self.nearest):
            self.nearest = search
        return search

    def on_budget(self, solver: Solver, meter: Meter) -> "Stages":
        """The same front for another solver, with an archive of its own."""
        other = self._twin(meter, self.run.rng)
        other.run.solver, other.exact = solver, isinstance(solver, Exact)
        other.archive = Archive(self.run.problem, self.chosen, self.limits, Meter(Budget()))
        return other

    def at_once(self, jobs: Sequence[Callable[["Stages"], _Found]]) -> list[_Found]:
        """Run jobs that only read the archive. The exact solver's get a thread each."""
        if not self.exact or len(jobs) < 2:
            return [job(self) for job in jobs]
        meter, ended, threads = self.run.meter, Event(), thread_count()
        deadline = deadline_of(meter)

        def work(job: Callable[[Stages], _Found], seed: int) -> tuple[_Found, int]:
            own = ThreadMeter(deadline, inf, lambda: ended.is_set() or meter.interrupted)
            with using_threads(max(1, threads // len(jobs))):
                return job(self._twin(own, np.random.default_rng(seed))), own.evaluations

        with ThreadPoolExecutor(threads, "evoclsc-cell") as pool:
            try:
                seeds = self.run.rng.integers(1 << 63, size=len(jobs)).tolist()
                futures = [pool.submit(work, *each) for each in zip(jobs, seeds, strict=True)]
                while wait(futures, _REPORT_SECONDS).not_done:
                    self._report()
            finally:
                ended.set()
        meter.count(sum(future.result()[1] for future in futures))
        self._report()
        return [future.result()[0] for future in futures]

    def _twin(self, meter: Meter, rng: np.random.Generator) -> "Stages":
        twin = copy(self)
        vars(twin).update(run=copy(self.run), counts={}, _on_progress=None, _workspace={})
        twin.run.meter, twin.run.rng = meter, rng
        return twin

    def _report(self, _: Search | None = None) -> None:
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
