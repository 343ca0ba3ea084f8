"""One LP that moves from cell to cell without a cold start.

It holds only the columns that matter near the current cell, and prices the others. Objectives
here are minimised and in their own units: a maximised one is negated.
"""

from dataclasses import replace
from math import inf

import numpy as np
from scipy import sparse

from evoclsc.core.arrays import Bools, Floats, Ints
from evoclsc.core.budget import Budget, Meter
from evoclsc.core.linear_model import TOLERANCE, LinearModel
from evoclsc.fronts.bound import Plane
from evoclsc.linear import cuts, highs
from evoclsc.linear.cuts import Rows
from evoclsc.linear.duals import prove
from evoclsc.linear.links import links_of
from evoclsc.linear.program import Program

# A solve is paid for in evaluations, at about what it takes beside a decode.
_PER_SOLVE, _STEPS_PER_EVALUATION = 5, 10
_DUAL, _PRIMAL = 1, 4  # HiGHS's simplex strategies
_USUAL_COST = 10.0
_CLOSE = 3e-3  # pricing ends when all other columns together cannot save this share of a range
_MOST_ROUNDS = 50
_STEPS_AT_ONCE = 10_000  # between two looks at Ctrl-C
_HELD_PER_ROW = 2
_CUT_ROUNDS, _FEW_CUTS, _MOST_CUTS = 8, 200, 4000
_WORTH_CUTTING = 3e-3  # the share of a range by which a round of cuts must raise the LP


class Stopped(Exception):
    """The time or the allowance of work ran out, or the solver failed."""


class CellLP:
    """The relaxation of a program, for any weights on the objectives.

    A `thorough` one takes many more cuts. Its planes and sites are better, and it is slower.

    Attributes
    ----------
    integers
        The program's integer columns. They are always held, and come first.
    on_flows
        Which objectives the other columns add to.
    values
        The held columns' values after the last solve.
    meter
        What the solves are paid from. Set it before each cell.
    """

    def __init__(
        self,
        model: LinearModel,
        program: Program,
        objectives: Floats,
        start: Floats | None,
        thorough: bool,
    ) -> None:
        self.links = links_of(model)
        self.program = program = replace(program, upper=self.links.upper)
        self.integers = np.flatnonzero(program.integer)
        self.meter = Meter(Budget())
        self._objectives = objectives * program.unit
        self.on_flows = objectives[:, ~program.integer].any(axis=1)
        self._by_column = program.matrix.T.tocsr()
        self._cuts = Rows(sparse.csr_array((0, len(program.cost))), np.zeros(0))
        self._rest = self._last_rest = 0  # cells to go without looking for cuts
        self._most_cuts = _MOST_CUTS if thorough else _FEW_CUTS
        self.costs = np.zeros(len(program.cost))
        self._close = 0.0

        self._solver = highs.new_lp()
        nothing = sparse.csr_array((len(program.row_lower), 0))
        highs.add_rows(self._solver, program.row_lower, program.row_upper, nothing)
        self._held: Ints = np.zeros(0, np.int64)
        self._is_held = np.zeros(len(program.cost), bool)
        self._hold(self.integers)
        self._hold(np.flatnonzero(~program.integer & (True if start is None else start > 0)))
        self.values: Floats = np.zeros(0)
        # Any compiling happens here, on the thread whose clock must skip it.
        prove(program, self.links, self._cuts, np.zeros(len(program.row_lower)), np.zeros(0))

    @property
    def columns(self) -> Floats:
        """The last solution, in all of the program's columns."""
        columns = np.zeros(len(self._is_held))
        columns[self._held] = self.values
        return columns

    @property
    def point(self) -> Floats:
        """The objectives of the last solution."""
        return np.asarray(self._objectives[:, self._held] @ self.values)

    @property
    def priced(self) -> Program:
        """The program with the costs of the current weights."""
        return replace(self.program, cost=self.costs)

    def weigh(self, weights: Floats, spans: Floats) -> tuple[Floats, float]:
        """Set the costs. Returns the weights in the objectives' units, and the factor on them."""
        weights = weights / weights.sum() / spans
        costs = weights @ self._objectives
        factor = _USUAL_COST / _typical(costs, self.program.integer)
        self.costs, self._close = costs * factor, _CLOSE * factor
        places = np.arange(len(self._held), dtype=np.int32)
        self._solver.changeColsCost(len(places), places, self.costs[self._held])
        return weights, factor

    def relax(self, weights: Floats, spans: Floats) -> Plane:
        """Minimise the weighted sum of the objectives, each divided by its span."""
        weights, factor = self.weigh(weights, spans)
        self.bound(np.zeros(len(self.integers)), self.program.upper[self.integers])
        if not self._solve_in_all():
            return Plane(weights, inf)
        self._tighten(_WORTH_CUTTING * factor)
        least = prove(self.priced, self.links, self._cuts, *self._duals()).bound / factor
        self._let_go()
        return Plane(weights, least)

    def bound(self, lower: Floats, upper: Floats, pushes: Floats | float = 0.0) -> None:
        """Set the bounds of the integer columns, and what is added to their costs."""
        places = np.arange(len(self.integers), dtype=np.int32)
        self._solver.changeColsBounds(len(places), places, lower, upper)
        self._solver.changeColsCost(len(places), places, self.costs[self.integers] + pushes)

    def solve(self, primal: bool = False) -> bool:
        """Solve in the held columns. False if those cannot keep the rows."""
        meter, status = self.meter, "stopped"
        self._solver.setOptionValue("simplex_strategy", _PRIMAL if primal else _DUAL)
        for _ in range(_MOST_ROUNDS):
            if status != "stopped" or meter.out_of_time or not meter.count(_PER_SOLVE):
                break
            most = min(meter.evaluations_left * _STEPS_PER_EVALUATION, _STEPS_AT_ONCE)
            status, steps = highs.run_lp(self._solver, most, meter)
            meter.count(int(min(steps, most) // _STEPS_PER_EVALUATION))
        if status == "infeasible":
            return False
        if status != "solved":
            raise Stopped
        self._solution = self._solver.getSolution()
        self.values = np.array(self._solution.col_value)
        return True

    def price(self, rounds: int, usable: Bools | None = None) -> None:
        """Bring in the columns that would lower the cost most, and solve again."""
        for _ in range(rounds):
            reduced = self._reduced()
            wanted = (reduced < -TOLERANCE) & ~self._is_held
            columns = np.flatnonzero(wanted if usable is None else wanted & usable)
            if -reduced[columns] @ self.program.upper[columns] <= self._close:
                return
            most = max(len(self.program.row_lower) // 2, 50)
            self._hold(columns[np.argsort(reduced[columns], kind="stable")[:most]])
            if not self.solve(primal=True):
                raise Stopped

    def _solve_in_all(self) -> bool:
        if not self.solve():
            self._hold(np.flatnonzero(~self._is_held))
            if not self.solve():
                return False
        self.price(_MOST_ROUNDS)
        return True

    def _tighten(self, worth: float) -> None:
        """Add the lane-by-lane rows that the solution breaks, while they gain `worth` a round.

        They slow every later solve, so where they gain nothing they are tried ever more seldom.
        """
        self._rest -= 1
        for number in range(_CUT_ROUNDS if self._rest < 0 else 0):
            columns = self.columns
            found = cuts.broken_lane_rows(self.links, columns)
            room = self._most_cuts - len(self._cuts.upper)
            if not (len(found.upper) and room):
                return
            found = found.take(np.argsort(-(found.matrix @ columns), kind="stable")[:room])
            self._hold(np.setdiff1d(found.matrix.indices, self._held))
            entries = found.matrix[:, self._held]
            highs.add_rows(self._solver, np.full(len(found.upper), -inf), found.upper, entries)
            self._cuts = Rows.joined(self._cuts, found)
            if not self._solve_in_all():
                raise Stopped
            if self.costs @ (self.columns - columns) < worth:
                self._rest = self._last_rest = 0 if number else 2 * self._last_rest + 1
                return

    def _duals(self) -> list[Floats]:
        duals = np.array(self._solution.row_dual)
        return np.split(duals, [len(self.program.row_lower)])

    def _reduced(self) -> Floats:
        """Right for the columns that are in no cut, which includes all that are not held."""
        return np.asarray(self.costs - self._by_column @ self._duals()[0])

    def _hold(self, columns: Ints) -> None:
        upper = self.program.upper[columns]
        highs.add_columns(
            self._solver,
            self.costs[columns],
            np.zeros(len(upper)),
            upper,
            self.program.matrix[:, columns],
        )
        self._held, self._is_held[columns] = np.append(self._held, columns), True

    def _let_go(self) -> None:
        """Drop the idle cuts, and the dearest unused columns, once there are too many."""
        rows, reduced = len(self.program.row_lower), self._reduced()[self._held]
        idle = self._cuts.upper - self._cuts.matrix @ self.columns > TOLERANCE
        if idle.sum() > max(rows // 4, 100):
            self._solver.deleteRows(idle.sum(), (rows + np.flatnonzero(idle)).astype(np.int32))
            self._cuts = self._cuts.take(~idle)
        pinned = self.program.integer.copy()
        pinned[self._cuts.matrix.indices] = True
        keep = _HELD_PER_ROW * rows + int(pinned.sum())
        if len(self._held) < max(1.5 * keep, 1500):
            return
        reduced[pinned[self._held] | (self.values > 0)] = -inf
        places = np.sort(np.argsort(reduced, kind="stable")[keep:])
        places = places[reduced[places] > TOLERANCE]
        self._solver.deleteCols(len(places), places.astype(np.int32))
        self._is_held[self._held[places]] = False
        self._held, self.values = np.delete(self._held, places), np.delete(self.values, places)


def _typical(coefficients: Floats, integer: Bools) -> float:
    """The size of an objective's usual coefficient on a flow or, failing that, on any column."""
    for among in (coefficients[~integer], coefficients):
        if among.any():
            return float(np.median(np.abs(among[among != 0])))
    return 1.0
