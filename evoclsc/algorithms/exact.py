"""The exact solver: a problem's linear model on HiGHS."""

from dataclasses import dataclass
from math import inf
from typing import Any, ClassVar

import numpy as np

from evoclsc.core.arrays import Floats
from evoclsc.core.budget import Budget
from evoclsc.core.errors import InputError, require_number
from evoclsc.core.linear_model import LinearModel
from evoclsc.core.problem import title
from evoclsc.core.search import OPTIMAL_GAP, Search, columns_of
from evoclsc.linear.milp import solve_milp
from evoclsc.linear.program import Program
from evoclsc.linear.whole import needs_rounding, round_flows

# A limit on an objective that flows add to makes a few of them fractional. Proving a whole-unit
# optimum then takes far longer than coming this close to it.
LIMITED_GAP = 1e-4


@dataclass(frozen=True)
class Exact:
    """The tightened MILP on HiGHS: runs to a proof, or to the relative `gap` if one is given."""

    gap: float | None = None
    name: str = "exact"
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
        program = Program.of(model, search.goal)
        gap = OPTIMAL_GAP / 2 if self.gap is None else self.gap
        limits_flows = model.objectives[search.goal.limited][:, model.whole & ~model.integer].any()
        enough = gap if self.gap is not None else LIMITED_GAP if limits_flows else OPTIMAL_GAP

        def settled() -> bool:
            if search.bound == inf or search.meter.out_of_time:
                return True
            return (
                search.best_score < inf
                and search.goal.gap(search.best_score, search.bound) <= enough + 1e-12
            )

        answer = _solve(search, model, program, gap)
        if not settled() and answer is not None:
            # The same sites with every flow whole: quick, but its bound holds for them alone.
            sites = program.fixing(model.binaries, np.round(answer[model.binaries]))
            narrowed = solve_milp(sites.all_whole(model), search.meter, gap=enough / 2, nodes=200)
            _offer(search, model, program, narrowed.columns)
        if not settled():
            _solve(search, model, program.all_whole(model), enough / 2, strict=True)
        search.log()


def _solve(
    search: Search, model: LinearModel, program: Program, gap: float, strict: bool = False
) -> Floats | None:
    """One run of HiGHS whose bound holds for the whole problem. Returns its best columns."""
    start = (
        columns_of(search.problem, search.best) if search.best and search.best_score < inf else None
    )

    start = None if start is None else program.from_model(start)

    def on_news(columns: Floats | None, bound: float) -> None:
        search.bound = max(search.bound, bound / program.factor)
        before = search.best_score
        # Rounding takes a solver of its own, so fractional flows wait until this one ends.
        if columns is not None and not needs_rounding(model, program.to_model(columns)):
            _offer(search, model, program, columns)
        if search.best_score < before:
            search.log()
        else:
            search.on_progress(search)

    outcome = solve_milp(
        program, search.meter, gap=gap, start=start, strict=strict, on_news=on_news
    )
    if outcome.bound == inf and start is not None:
        return None  # a design in hand outweighs a proof that rests on tolerances
    search.bound = max(search.bound, outcome.bound / program.factor)
    _offer(search, model, program, outcome.columns)
    return outcome.columns


def _offer(search: Search, model: LinearModel, program: Program, columns: Floats | None) -> None:
    """Make a solution whole, and hand it to the search if it keeps every rule."""
    whole = None if columns is None else round_flows(model, program, columns)
    if whole is not None:
        search.adopt_columns(np.zeros(0, np.float32), whole)


EXACT = Exact()
