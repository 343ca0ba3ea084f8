"""The restricted LP by the dual simplex method of HiGHS: exact, and quick while cuts are few."""

from math import inf
from typing import Any

import numpy as np
from scipy import sparse

from evoclsc.core.arrays import Bools, Floats, Ints
from evoclsc.core.budget import Meter
from evoclsc.core.linear_model import TOLERANCE
from evoclsc.linear import highs
from evoclsc.linear.cuts import Rows
from evoclsc.linear.program import Program
from evoclsc.linear.restricted import Answer, RestrictedLP

_IDLE_ROUNDS = 3


class SimplexLP(RestrictedLP):
    """Rows that the held columns may be unable to keep are elastic, at a steep price."""

    def __init__(self, program: Program, is_binary: Bools, limits: int) -> None:
        super().__init__(program, is_binary, limits)
        self._idle: Ints = np.zeros(0, np.int64)
        self._columns: Ints = np.zeros(0, np.int64)
        self._rows: Ints = np.zeros(0, np.int64)  # in the solver's order; -1 for a cut
        sides = self._wanting, self._crowded
        elastic = [np.flatnonzero(side & self._has_amounts) for side in sides]
        signs = np.repeat([1.0, -1.0], [len(each) for each in elastic])
        self._slacks = count = len(signs)
        self._slack_entries = sparse.csr_array(
            (signs, (np.concatenate(elastic), np.arange(count))), (len(self._wanting), count)
        )
        self._solver = highs.new_lp()
        none = np.zeros(count)
        highs.add_columns(self._solver, none, none, none + inf, sparse.csc_array((0, count)))
        self.aim(program)

    def aim(self, program: Program) -> None:
        old, self.program, solver = self.program, program, self._solver
        unit_cost = np.abs(program.cost[~self._is_binary]).max(initial=0)
        self.charge(max(2 * np.abs(program.cost).max(), 1000 * unit_cost) or 1.0)
        own = self._columns
        places = np.arange(len(own), dtype=np.int32) + self._slacks
        if program.cost is not old.cost:
            solver.changeColsCost(len(own), places, program.cost[own])
        solver.changeColsBounds(len(own), places, program.lower[own], program.upper[own])
        lower, upper = program.row_lower, program.row_upper
        moved = (lower != old.row_lower) | (upper != old.row_upper)
        for place in np.flatnonzero((self._rows >= 0) & moved[self._rows]).tolist():
            solver.changeRowBounds(place, lower[self._rows[place]], upper[self._rows[place]])

    def charge(self, penalty: float) -> None:
        """Set the price of breaking an elastic row."""
        self.penalty, places = penalty, np.arange(self._slacks, dtype=np.int32)
        self._solver.changeColsCost(len(places), places, np.full(len(places), penalty))

    def drop_idle_cuts(self, answer: Answer) -> None:
        spare = self.cuts.upper - self.cuts.matrix @ answer.columns > TOLERANCE
        self._idle = np.where(spare, self._idle + 1, 0)
        idle = self._idle >= _IDLE_ROUNDS
        if idle.sum() > len(self._rows) / 10:
            places = np.flatnonzero(self._rows < 0)[idle]
            self._solver.deleteRows(len(places), places.astype(np.int32))
            self._rows = np.delete(self._rows, places)
            self.cuts, self._idle = self.cuts.take(~idle), self._idle[~idle]

    def solve(self, meter: Meter, work: float) -> Answer | float | None:
        size = len(self._rows) + len(self._columns)
        per_step = 20 + size / 100
        status, steps = highs.run_lp(self._solver, work / per_step, meter)
        self.work += steps * per_step + size + len(self.held) / 20 + 2000
        if status != "solved":
            return {"stopped": None, "infeasible": inf}.get(status, np.nan)
        solution = self._solver.getSolution()
        values, all_duals = np.array(solution.col_value), np.array(solution.row_dual)
        columns, duals = np.zeros(len(self.held)), np.zeros(len(self._row_held))
        columns[self._columns] = values[self._slacks :]
        duals[self._rows[self._rows >= 0]] = all_duals[self._rows >= 0]
        short = bool(values[: self._slacks].max(initial=0) > TOLERANCE)
        value = self._solver.getObjectiveValue()
        return Answer(value, columns, duals, all_duals[self._rows < 0], short)

    def _grow(self, columns: Ints, rows: Ints) -> None:
        program, own = self.program, np.flatnonzero(self._rows >= 0)
        entries = sparse.coo_array(program.matrix[:, columns].tocsr()[self._rows[own]])
        block = sparse.csc_array(
            (entries.data, (own[entries.row], entries.col)), (len(self._rows), len(columns))
        )
        ends = program.lower[columns], program.upper[columns]
        highs.add_columns(self._solver, program.cost[columns], *ends, block)
        self._columns = np.append(self._columns, columns)
        if len(rows):
            ends = program.row_lower[rows], program.row_upper[rows]
            self._append(self._slack_entries[rows], self._by_row[rows], *ends, rows)

    def _cut(self, cuts: Rows) -> None:
        count = len(cuts.upper)
        nothing = sparse.csr_array((count, self._slacks))
        self._append(nothing, cuts.matrix, np.full(count, -inf), cuts.upper, np.full(count, -1))
        self._idle = np.append(self._idle, np.zeros(count, np.int64))

    def _append(self, slacks: Any, block: Any, lower: Floats, upper: Floats, rows: Ints) -> None:
        entries = sparse.hstack([slacks, block[:, self._columns]], "csr")
        highs.add_rows(self._solver, lower, upper, entries)
        self._rows = np.append(self._rows, rows)
