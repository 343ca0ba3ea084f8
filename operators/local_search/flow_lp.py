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
# An LP this far above its cutoff is not finished. Its cut is the better, the further it gets.
_HOPELESS = 0.02


class Flows(NamedTuple):
    """What the LP says of one set of sites. `columns` is None unless it is solved and feasible."""

    value: float
    cut: Floats
    reduced: Floats
    columns: Floats | None
    duals: Floats


def slack_columns(program: Program, short: Bools, over: Bools) -> Any:
    """Columns by which rows may fall `short` of their lower end, or go `over` their upper."""
    short, over = short & np.isfinite(program.row_lower), over & np.isfinite(program.row_upper)
    rows = np.concatenate([np.flatnonzero(short), np.flatnonzero(over)])
    signs = np.repeat([1.0, -1.0], [short.sum(), over.sum()])
    return sparse.csc_array((signs, (rows, np.arange(len(rows)))), (len(short), len(rows)))


def steep_price(program: Program) -> float:
    """A price for each unit of slack that no design would rather pay."""
    unit_cost = np.abs(program.cost[~program.integer]).max(initial=0)
    return float(max(2 * np.abs(program.cost).max(), 1000 * unit_cost) or 1.0)


class FlowLP:
    """Rows that zero flow could break are elastic at a steep price, so every LP has duals."""

    def __init__(self, program: Program, structure: Structure) -> None:
        self._program, self._structure = program, structure
        in_sites = program.matrix[:, structure.sites]
        short = (program.row_lower > 0) | ((in_sites < 0).sum(axis=1) > 0)
        over = (program.row_upper < 0) | ((in_sites > 0).sum(axis=1) > 0)
        short[len(over) - structure.limit_count :] = True
        over[len(over) - structure.limit_count :] = True
        self._slacks = slack_columns(program, short, over)
        self._penalty = steep_price(program)
        self._always = program.integer & (program.upper > 0)
        self._always[structure.sites] = True
        self._exists = program.upper > 0
        self._solver: Any = None
        self._held: Ints = np.empty(0, np.int64)
        self._is_held = np.zeros(len(program.cost), bool)
        self._first_size = 0

    def relax(self, reduced: Floats, meter: Meter) -> tuple[float, Flows | None]:
        """A proved bound on the whole program, from its relaxation, and that relaxation."""
        count = len(self._structure.sites)
        # The duals of an early round can prove less than the columns' bounds alone do.
        pays = self._program.cost < 0
        bound, flows = float(self._program.cost[pays] @ self._program.upper[pays]), None
        off = np.zeros(self._structure.switches.shape[0], bool)
        shut = np.zeros(len(reduced), np.int16)
        self._hold(cheapest(self._structure.gates, reduced, self._exists, inf, _SEED_PER_ROW))
        self._bound_sites(np.zeros(count), self._program.upper[self._structure.sites])
        for _ in range(_MOST_ROUNDS):
            duals = self._run(meter)
            if duals is None:
                break
            cut, reduced = self._cut(self._program.cost, duals, off, shut)
            bound = max(bound, self._least(cut))
            flows = Flows(bound, cut, reduced, self._columns(), duals)
            if not self._price(reduced, self._exists):
                if flows.columns is None:  # the duals may prove that no cost at all would do
                    ray = self._cut(0 * reduced, duals, off, shut)[0]
                    if self._least(ray) > 1e-3 * self._penalty:
                        return inf, None
                break
        self._solver = None
        return bound, flows

    def solve(self, opened: Bools, reduced: Floats, cutoff: float, meter: Meter) -> Flows | None:
        """Solve for these sites, or stop once they cannot beat `cutoff`. None if time runs out.

        `reduced`, from a similar set of sites, tells which columns to try first.
        """
        gates, off = self._structure.gates, self._structure.off(opened)
        shut = shut_columns(gates, off)
        usable = (shut == 0) & self._exists
        self._hold(cheapest(gates, reduced, usable, inf, _SEED_PER_ROW))
        self._bound_sites(opened.astype(float), opened.astype(float))
        hopeless = cutoff + _HOPELESS * max(abs(cutoff), self._program.scale)
        for _ in range(_MOST_ROUNDS):
            duals = self._run(meter, hopeless)
            if duals is None:
                return None
            duals[self._structure.rules] = 0
            duals[self._structure.gate_rows[off[self._structure.gate_switch]]] = 0
            cut, reduced = self._cut(self._program.cost, duals, off, shut)
            floor = cut[-1] + cut[:-1][opened].sum()
            if floor >= cutoff:
                return Flows(floor, cut, reduced, None, duals)
            if not self._price(reduced, usable):
                if highs.solved(self._solver):
                    break
                hopeless = inf
        if duals is None or not highs.solved(self._solver):
            return None
        return Flows(self._solver.getObjectiveValue(), cut, reduced, self._columns(), duals)

    def detached(self) -> "FlowLP":
        """Stop sharing what changes with the object that this one is a copy of."""
        self._is_held, shared = self._is_held.copy(), self._solver
        if shared is not None:
            self._solver = highs.new_lp()
            self._solver.passModel(shared.getLp())
            self._solver.setBasis(shared.getBasis())
        return self

    def _least(self, cut: Floats) -> float:
        """The lowest that a cut can be, with at most one option of each site."""
        terms, decision = np.zeros(len(cut)), self._structure.decision
        exists = self._exists[self._structure.sites]
        np.minimum.at(terms, decision[exists], cut[:-1][exists])
        return float(cut[-1] + terms.sum())

    def _cut(self, cost: Floats, duals: Floats, off: Bools, shut: Any) -> tuple[Floats, Floats]:
        program = self._program
        bounds = program.upper, program.row_lower, program.row_upper
        return make_cut(self._structure.gates, cost, *bounds, duals, off, shut)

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

    def _run(self, meter: Meter, hopeless: float = inf) -> Floats | None:
        """The duals at the optimum, or at the point where the value passes `hopeless`."""
        self._solver.setOptionValue("objective_bound", hopeless)
        for _ in range(2):
            if meter.out_of_time:
                break
            # HiGHS counts its time limit over all runs of one object.
            self._solver.setOptionValue(
                "time_limit", self._solver.getRunTime() + meter.seconds_left
            )
            self._solver.run()
            stopped = self._solver.getModelStatus().name == "kObjectiveBound"
            if stopped or highs.solved(self._solver):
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
