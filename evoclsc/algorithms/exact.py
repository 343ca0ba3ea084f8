"""The exact solver: a problem's linear model, solved to a proof.

A small model goes straight to HiGHS. On a larger one the default heuristic finds a design first,
and the tightened relaxation gives the rows that bind and rules out sites. HiGHS then gets that
model, while a second core alternates between our own branch and bound and the heuristic.
"""

from dataclasses import dataclass
from functools import cached_property
from math import inf
from typing import Any, ClassVar

import numpy as np

from evoclsc.algorithms.proving import Proving
from evoclsc.algorithms.scout import Scout, Until
from evoclsc.core.budget import Budget
from evoclsc.core.errors import InputError, require_number
from evoclsc.core.jit import clock, thread_count, using_threads
from evoclsc.core.problem import title
from evoclsc.core.search import Search
from evoclsc.linear.milp import COLUMNS_IN_PROCESS, Job, Outcome, Worker, solve_milp
from evoclsc.linear.program import Program
from evoclsc.linear.relaxation import Relaxation
from evoclsc.linear.tree import Tree

_SMALL_COLUMNS = 700
_FIRST_NODES = 100  # a model that HiGHS settles within these is not worth a second core
_RELAXATION_SHARE = 0.3  # of the time left
_SLICE = 2e5  # of work in the tree, between two looks at what HiGHS has found
_TRIAL = 2e6  # on one core, the tree goes on while each such slice leaves this share of the gap
_LEFT_BY_TRIAL = 0.85
_WIDE_GAP = 0.015  # above it, a better design is likelier than a proof
_LEADER_SHARE = 0.8
_WAIT_SECONDS = 0.02


@dataclass(frozen=True)
class Exact:
    """The tightened MILP: runs to a proof, or to the relative `gap` if one is given."""

    gap: float | None = None
    name: str = "exact"
    lean: bool = False  # for the cells of a sweep: see `solve_milp`
    encoding: ClassVar[None] = None
    population: ClassVar[None] = None

    def __post_init__(self) -> None:
        if self.gap is not None:
            require_number("gap", self.gap, 0, 1)

    def default_budget(self) -> Budget:
        return Budget()

    def describe(self) -> dict[str, Any]:
        return {"gap": self.gap}

    def run(self, search: Search) -> None:
        model = search.problem.linear_model()
        if model is None:
            raise InputError(f"{title(search.problem)} has no linear model, which exact needs")
        proving = Proving(search, model, self.gap, self.lean)
        stages = _Stages(proving)
        answer = stages.solve()
        if not proving.settled():
            _with_whole_flows(proving, stages.program, answer)
        search.log()


class _Stages:
    """The solvers in turn, until one has finished with flows that may be fractional."""

    def __init__(self, proving: Proving) -> None:
        self._proving, self._meter, self.program = proving, proving.search.meter, proving.program
        self._had_start = proving.value < inf

    def solve(self) -> Outcome | None:
        proving, columns = self._proving, len(self.program.cost)
        if columns > _SMALL_COLUMNS and not self._prepare():
            return None
        if columns <= COLUMNS_IN_PROCESS:
            alone = self._had_start or (columns > _SMALL_COLUMNS and thread_count() == 1)
            outcome = proving.solve(
                self.program, proving.gap, nodes=None if alone else _FIRST_NODES
            )
            if alone or proving.settled() or self._finished(outcome):
                return outcome
            if columns <= _SMALL_COLUMNS and not self._prepare():
                return None
        return self._race() if thread_count() > 1 else self._in_turn()

    @cached_property
    def _scout(self) -> Scout:
        return Scout(self._proving.search, self._proving.take_design)

    def _prepare(self) -> bool:
        """Get a design and the tighter program, and say whether anything is left to do."""
        proving = self._proving
        if not self._had_start:
            self._scout.begin(self._meter, self._scouted)
        if proving.settled():
            return False
        self._relaxation = relaxation = Relaxation(proving.model, proving.program)
        meter = self._meter.share(_RELAXATION_SHARE)
        while not (meter.out_of_time or proving.settled() or relaxation.done):
            relaxation.advance(meter, _SLICE)
            proving.take(Outcome(None, relaxation.bound))
        if relaxation.bound < inf:
            self.program = proving.tightened(relaxation)
        return not proving.settled()

    def _scouted(self) -> bool:
        self._proving.take_bound(self._scout.bound * self._proving.program.factor)
        return self._proving.settled()

    def _finished(self, outcome: Outcome) -> bool:
        if outcome.columns is None:
            return outcome.bound == inf
        value = float(self.program.cost @ outcome.columns)
        return value - outcome.bound <= self._proving.gap * max(abs(value), self.program.scale)

    def _tree(self) -> Tree:
        proving = self._proving
        return Tree(
            proving.model, self._relaxation, lambda: proving.cutoff, proving.offer, proving.gap
        )

    def _in_turn(self) -> Outcome | None:
        """On one core: our tree for as long as it closes the gap quickly, and then HiGHS."""
        proving, tree = self._proving, self._tree()
        trial, before = max(_TRIAL, 2 * self._relaxation.work), inf
        while proving.gap_left < min(_LEFT_BY_TRIAL * before, _WIDE_GAP) and not tree.done:
            before, stop = proving.gap_left, self._relaxation.work + trial
            while self._relaxation.work < stop and not (tree.done or proving.settled()):
                tree.advance(self._meter, _SLICE)
                proving.take(Outcome(None, tree.bound))
        return None if proving.settled() else proving.solve(self.program, proving.gap)

    def _race(self) -> Outcome:
        """HiGHS in a process of its own, and here the tree and the heuristic."""
        proving, tree = self._proving, self._tree()
        with using_threads(thread_count() - 1):
            job = Job(self.program, self._meter, gap=proving.gap, start=proving.best())
        with Worker(job) as worker, using_threads(1):
            meter, told = Until(self._meter, worker.ended), proving.value
            scouting, owed, wait = True, 0.0, 0.0  # `owed` is the time due to the heuristic
            while not (worker.finished or proving.settled()):
                if news := worker.news(wait):
                    proving.take(news)
                if proving.value < told and (best := proving.best()) is not None:
                    told = proving.value
                    worker.suggest(best)
                leads = tree.bound >= worker.best.bound and proving.gap_left < _WIDE_GAP
                share, started = _LEADER_SHARE if leads else 1 - _LEADER_SHARE, clock()
                if scouting and (owed > 0 or tree.done):
                    scouting = self._scout.step(meter)
                    self._scouted()
                    owed -= (clock() - started) * share
                else:
                    tree.advance(meter, _SLICE)
                    proving.take(Outcome(None, tree.bound))
                    owed += (clock() - started) * (1 - share)
                wait = _WAIT_SECONDS if meter.out_of_time or (tree.done and not scouting) else 0.0
            if news := worker.news():
                proving.take(news)
            return worker.best


def _with_whole_flows(proving: Proving, program: Program, answer: Outcome | None) -> None:
    """Close the gap that making the flows whole has opened."""
    model, gap = proving.model, proving.enough / 2
    if answer is not None and answer.columns is not None:
        # The same sites with every flow whole: quick, but its bound holds for them alone.
        sites = program.fixing(model.binaries, np.round(answer.columns[model.binaries]))
        meter = proving.search.meter
        proving.offer(solve_milp(sites.all_whole(model), meter, gap=gap, nodes=200).columns)
    if not proving.settled():
        proving.solve(program.all_whole(model), gap, strict=True)


EXACT = Exact()
