"""The flow LP of a set of sites: warm-started, on a few columns, priced against all of them."""

from dataclasses import replace
from math import inf
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from evoclsc.core.arrays import Bools, Floats, Ints
from evoclsc.core.budget import Meter
from evoclsc.core.linear_model import TOLERANCE
from evoclsc.linear import highs
from evoclsc.linear.program import Program
from evoclsc.operators.local_search.pricing import DUAL_TOLERANCE, cheapest, make_cut, shut_columns
from evoclsc.operators.local_search.structure import Structure

_SEED_PER_ROW = 4
_PRICED_PER_ROW = 3
_MOST_ROUNDS = 200
# The solver is made anew once its columns have grown by this factor.
_GROWTH = 2.5


class Flows(NamedTuple):
    """What the LP says of one set of sites. `columns` is None unless it is solved and feasible."""

    value: float
    cut: Floats
    reduced: Floats
    columns: Floats | None


class FlowLP:
    """Rows that zero flow would break are elastic at a steep price, so every LP has duals."""

    def __init__(self, program: Program, structure: Structure) -> None:
        self._program, self._structure = program, structure
        short, over = program.row_lower > 0, program.row_upper < 0
        over[len(over) - structure.limit_count :] = True
        rows = np.concatenate([np.flatnonzero(short), np.flatnonzero(over)])
        signs = np.repeat([1.0, -1.0], [short.sum(), over.sum()])
        self._slacks = sparse.csc_array(
            (signs, (rows, np.arange(len(rows)))), (len(short), len(rows))
        )
        unit_cost = np.abs(program.cost[~program.integer]).max(initial=0)
        self._penalty = max(2 * np.abs(program.cost).max(), 1000 * unit_cost) or 1.0
        self._always = program.integer.copy()
        self._solver: Any = None
        self._held: Ints = np.empty(0, np.int64)
        self._is_held = np.zeros(len(program.cost), bool)
        self._first_size = 0

    def relax(self, reduced: Floats, meter: Meter) -> tuple[float, Flows | None]:
        """A proved bound on the whole program, from its relaxation, and that relaxation."""
        count = len(self._structure.sites)
        bound, flows = -inf, None
        closed, shut = np.zeros(count, bool), np.zeros(len(reduced), np.int16)
        self._hold(cheapest(self._structure.gates, reduced, shut == 0, inf, _SEED_PER_ROW))
        self._bound_sites(np.zeros(count), np.ones(count))
        for _ in range(_MOST_ROUNDS):
            duals = self._run(meter)
            if duals is None:
                break
            cut, reduced = self._cut(self._program.cost, duals, closed, shut)
            bound = max(bound, cut[-1] + np.minimum(cut[:-1], 0).sum())
            flows = Flows(bound, cut, reduced, self._columns())
            if not self._price(reduced, shut == 0):
                if flows.columns is None:  # the duals may prove that no cost at all would do
                    ray = self._cut(0 * reduced, duals, closed, shut)[0]
                    if ray[-1] + np.minimum(ray[:-1], 0).sum() > 1e-3 * self._penalty:
                        return inf, None
                break
        self._solver = None
        return bound, flows

    def solve(self, opened: Bools, reduced: Floats, cutoff: float, meter: Meter) -> Flows | None:
        """Solve for these sites, or stop once they cannot beat `cutoff`. None if time runs out.

        `reduced`, from a similar set of sites, tells which columns to try first.
        """
        gates, closed = self._structure.gates, ~opened
        shut = shut_columns(gates, closed, len(reduced))
        usable = shut == 0
        self._hold(cheapest(gates, reduced, usable, inf, _SEED_PER_ROW))
        self._bound_sites(opened.astype(float), opened.astype(float))
        for _ in range(_MOST_ROUNDS):
            duals = self._run(meter)
            if duals is None:
                return None
            duals[self._structure.rules] = 0
            cut, reduced = self._cut(self._program.cost, duals, closed, shut)
            floor = cut[-1] + cut[:-1][opened].sum()
            if floor >= cutoff:
                return Flows(floor, cut, reduced, None)
            if not self._price(reduced, usable):
                break
        return Flows(self._solver.getObjectiveValue(), cut, reduced, self._columns())

    def promising(self, opened: Bools, flows: Flows, per_row: int) -> Ints:
        """The columns worth changing when these flows are made whole."""
        gates = self._structure.gates
        usable = shut_columns(gates, ~opened, len(flows.reduced)) == 0
        marked = cheapest(gates, flows.reduced, usable, inf, per_row) | (self._always & usable)
        if flows.columns is not None:
            marked |= flows.columns > 0
        marked[self._structure.sites] = False
        return np.flatnonzero(marked)

    def _cut(self, cost: Floats, duals: Floats, closed: Bools, shut: Any) -> tuple[Floats, Floats]:
        program = self._program
        bounds = program.upper, program.row_lower, program.row_upper
        return make_cut(self._structure.gates, cost, *bounds, duals, closed, shut)

    def _price(self, reduced: Floats, usable: Bools) -> bool:
        """Add the columns that would lower the cost most; say whether there were any."""
        wanted = usable & ~self._is_held & (reduced < -DUAL_TOLERANCE)
        if not wanted.any():
            return False
        if wanted.sum() > len(self._program.row_lower) // 4:
            wanted = cheapest(self._structure.gates, reduced, wanted, 0.0, _PRICED_PER_ROW)
        self._add(np.flatnonzero(wanted))
        return bool(wanted.any())

    def _hold(self, wanted: Bools) -> None:
        if self._solver is not None and len(self._held) < _GROWTH * self._first_size:
            self._add(np.flatnonzero(wanted & ~self._is_held))
            return
        program, slacks = self._program, self._slacks.shape[1]
        self._is_held = wanted | self._always
        self._held = held = np.flatnonzero(self._is_held)
        self._first_size = len(held)
        self._site_columns = (slacks + np.searchsorted(held, self._structure.sites)).astype(
            np.int32
        )
        restricted = replace(
            program,
            cost=np.append(np.full(slacks, self._penalty), program.cost[held]),
            matrix=sparse.hstack([self._slacks, program.matrix[:, held]], "csc"),
            lower=np.zeros(slacks + len(held)),
            upper=np.append(np.full(slacks, inf), program.upper[held]),
            integer=np.zeros(slacks + len(held), bool),
        )
        self._solver = highs.new_highs(restricted.arrays(), **highs.WARM_LP)

    def _add(self, columns: Ints) -> None:
        if not len(columns):
            return
        program, matrix = self._program, self._program.matrix
        lengths = matrix.indptr[columns + 1] - matrix.indptr[columns]
        starts = np.cumsum(lengths) - lengths
        entries = np.repeat(matrix.indptr[columns] - starts, lengths) + np.arange(lengths.sum())
        self._solver.addCols(
            len(columns),
            program.cost[columns],
            program.lower[columns],
            program.upper[columns],
            len(entries),
            starts.astype(np.int32),
            matrix.indices[entries].astype(np.int32),
            matrix.data[entries],
        )
        self._held = np.append(self._held, columns)
        self._is_held[columns] = True

    def _bound_sites(self, lower: Floats, upper: Floats) -> None:
        self._solver.changeColsBounds(len(lower), self._site_columns, lower, upper)

    def _run(self, meter: Meter) -> Floats | None:
        for _ in range(2):
            if meter.out_of_time:
                break
            # HiGHS counts its time limit over all runs of one object.
            self._solver.setOptionValue(
                "time_limit", self._solver.getRunTime() + meter.seconds_left
            )
            self._solver.run()
            if highs.solved(self._solver):
                self._solution = self._solver.getSolution()
                return np.array(self._solution.row_dual)
            self._solver.clearSolver()  # a warm start can fail where a cold one does not
        return None

    def _columns(self) -> Floats | None:
        values, slacks = np.array(self._solution.col_value), self._slacks.shape[1]
        if values[:slacks].max(initial=0) > TOLERANCE:
            return None
        columns = np.zeros(len(self._is_held))
        columns[self._held] = values[slacks:]
        return columns
