"""The state of an exact run: the designs and bounds that its solvers hand in."""

from dataclasses import replace
from math import inf

import numpy as np

from evoclsc.core.arrays import Floats
from evoclsc.core.linear_model import LinearModel
from evoclsc.core.search import OPTIMAL_GAP, Search, columns_of
from evoclsc.linear.milp import Outcome, solve_milp
from evoclsc.linear.program import Program
from evoclsc.linear.relaxation import Relaxation
from evoclsc.linear.whole import as_it_stands, round_flows

# A limit on an objective that flows add to makes a few of them fractional. Proving a whole-unit
# optimum then takes far longer than coming this close to it.
LIMITED_GAP = 1e-4


class Proving:
    """One search seen through its program, in whose units all columns and values are.

    Attributes
    ----------
    gap, enough
        The relative gap that solvers aim at, and the one at which the run may end.
    """

    def __init__(
        self, search: Search, model: LinearModel, gap: float | None, lean: bool = False
    ) -> None:
        self._lean = lean
        self.search, self.model, self.program = search, model, Program.of(model, search.goal)
        self.gap = OPTIMAL_GAP / 2 if gap is None else gap
        limits_flows = model.objectives[search.goal.limited][:, model.whole & ~model.integer].any()
        self.enough = gap if gap is not None else LIMITED_GAP if limits_flows else OPTIMAL_GAP

    @property
    def value(self) -> float:
        """The best design's; infinite while there is none."""
        return self.search.best_score * self.program.factor

    @property
    def cutoff(self) -> float:
        """The value from which on a design is not worth looking for."""
        value = self.value
        return value - self.gap * max(abs(value), self.program.scale) if value < inf else inf

    @property
    def gap_left(self) -> float:
        search = self.search
        return search.goal.gap(search.best_score, search.bound) if self.value < inf else inf

    def settled(self) -> bool:
        search = self.search
        if search.bound == inf or search.meter.out_of_time:
            return True
        return self.gap_left <= self.enough + 1e-12 or search.bound >= search.best_score

    def best(self) -> Floats | None:
        search = self.search
        if search.best is None or self.value == inf:
            return None
        columns = columns_of(search.problem, search.best)
        return None if columns is None else self.program.from_model(columns)

    def take_bound(self, value: float) -> None:
        if value < inf or self.value == inf:  # a design outweighs a proof that rests on tolerances
            self.search.bound = max(self.search.bound, value / self.program.factor)

    def take_design(self, columns: Floats) -> None:
        """Adopt a solution in the model's own units, if it keeps every rule."""
        search, before = self.search, self.value
        if not self.model.broken_rules(columns):
            search.adopt_columns(np.zeros(0, np.float32), columns)
        if self.value < before:
            search.log()

    def offer(self, columns: Floats | None) -> None:
        """Make a solution whole, and adopt it."""
        whole = None if columns is None else round_flows(self.model, self.program, columns)
        if whole is not None:
            self.take_design(whole)

    def take(self, outcome: Outcome) -> None:
        self.offer(outcome.columns)
        self.take_bound(outcome.bound)
        self.search.on_progress(self.search)

    def tightened(self, relaxation: Relaxation) -> Program:
        """The program with the rows that bind, and without what no better design can use."""
        program, reduced = relaxation.program, relaxation.reduced
        spare = self.value - relaxation.bound + OPTIMAL_GAP * abs(self.value)
        settled = self.model.whole & (program.unit == 1) & (np.abs(reduced) > spare)
        program = replace(
            program,
            lower=np.where(settled & (reduced < 0), program.upper, program.lower),
            upper=np.where(settled & (reduced > 0), program.lower, program.upper),
        )
        return relaxation.links.shutting(program).with_rows(*relaxation.rows)

    def solve(
        self, program: Program, gap: float, *, nodes: int | None = None, strict: bool = False
    ) -> Outcome:
        """One run of HiGHS whose bound holds for the whole problem."""

        def on_news(columns: Floats | None, bound: float) -> None:
            # Rounding takes a solver of its own, so fractional flows wait until this one ends.
            sound = None if columns is None else as_it_stands(self.model, program, columns)
            if sound is not None:
                self.take_design(sound)
            self.take(Outcome(None, bound))

        meter, start = self.search.meter, self.best()
        outcome = solve_milp(
            program,
            meter,
            gap=gap,
            nodes=nodes,
            start=start,
            strict=strict,
            lean=self._lean and not strict,
            on_news=on_news,
        )
        self.take(outcome)
        return outcome
