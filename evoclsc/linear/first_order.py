"""The restricted LP by a first-order method, for when many lane rows make the simplex slow.

This is the primal-dual hybrid gradient method with Halpern's anchor and restarts (Lu and Yang,
2024). A step costs two products with the matrix. Its answers are never exact, but any duals prove
a bound, and unlike the version in HiGHS it goes on from where it was when the LP grows.
"""

from math import inf, nan, sqrt
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from evoclsc.core.arrays import Array, Bools, Floats, Ints
from evoclsc.core.budget import Meter
from evoclsc.core.jit import kernel
from evoclsc.linear.cuts import Rows
from evoclsc.linear.program import Program
from evoclsc.linear.restricted import Answer, RestrictedLP

_STEPS = 40
_BATCHES = 4  # of steps, for each answer
# Lane rows are many, and at full weight they would shorten the steps of every site's binary.
_LANE_WEIGHT = 0.05
_SHORT = 1e-2  # the share of a row's largest term by which an answer may break it
_IDLE_ROUNDS = 4


class _Scaled(NamedTuple):
    """The held part of the LP, scaled so that steps of length 1 converge."""

    columns: Ints
    rows: Ints
    cuts: Ints
    column_unit: Floats
    row_factor: Floats
    row_size: Floats
    by_row: Any
    arrays: tuple[Array, ...]


class FirstOrderLP(RestrictedLP):
    def __init__(self, program: Program, is_binary: Bools, limits: int) -> None:
        super().__init__(program, is_binary, limits)
        self._columns, self._duals = np.zeros(len(self.held)), np.zeros(len(self._row_held))
        self._cut_duals: Floats = np.zeros(0)
        self._idle: Ints = np.zeros(0, np.int64)
        self._scaled: _Scaled | None = None
        self._sizes = np.where(np.isfinite(program.upper), program.upper, 1e3).clip(1e-3, 1e7)
        self._weight = nan  # how far duals move for each unit that columns do

    def start_from(self, answer: Answer) -> None:
        self._columns, self._duals = answer.columns.copy(), answer.duals.copy()

    def aim(self, program: Program) -> None:
        if program.cost is not self.program.cost:
            ratio = np.abs(program.cost).sum() / (np.abs(self.program.cost).sum() or 1.0) or 1.0
            self._duals, self._cut_duals = self._duals * ratio, self._cut_duals * ratio
            self._weight = nan
        if ((program.upper > 0) != (self.program.upper > 0)).any():
            self._columns[program.upper == 0], self._scaled = 0, None
        self.program = program

    def drop_idle_cuts(self, answer: Answer) -> None:
        spare = self.cuts.upper - self.cuts.matrix @ answer.columns > 0
        self._idle = np.where(spare & (answer.cut_duals == 0), self._idle + 1, 0)
        kept = self._idle < _IDLE_ROUNDS
        if kept.sum() < 0.8 * len(kept):
            self.cuts, self._idle = self.cuts.take(kept), self._idle[kept]
            self._cut_duals, self._scaled = self._cut_duals[kept], None

    def solve(self, meter: Meter, work: float) -> Answer | float | None:
        program = self.program
        self._scaled = lp = self._scaled or self._scale()
        own, rows, unit, factor = lp.columns, lp.rows, lp.column_unit, lp.row_factor
        cost, ends = (
            program.cost[own] * unit,
            (program.lower[own] / unit, program.upper[own] / unit),
        )
        lower = np.append(program.row_lower[rows], np.full(len(lp.cuts), -inf)) * factor
        upper = np.append(program.row_upper[rows], self.cuts.upper[lp.cuts]) * factor
        x = np.clip(self._columns[own] / unit, *ends)
        y = np.append(self._duals[rows], self._cut_duals[lp.cuts]) / factor
        if not self._weight > 0:
            due = np.linalg.norm(np.clip(0, lower, upper))
            self._weight = float(np.linalg.norm(cost) / (due or np.linalg.norm(1 / unit))) or 1.0
        start = x.copy(), y.copy()
        moving = x.copy(), y.copy()
        data: list[Any] = [*lp.arrays, cost, *ends, lower, upper, self._weight]
        data += [*start, *moving, x, y]
        for batch in range(_BATCHES):
            arguments: list[Any] = [*data, batch * _STEPS]
            _steps(*arguments)
            self.work += _STEPS * (lp.by_row.nnz + 2 * (len(x) + len(y))) / 600
            if meter.out_of_time:
                break
        self.work += len(self.held) / 10 + 3000
        if not (np.isfinite(x).all() and np.isfinite(y).all()):
            return nan
        moved = [float(np.linalg.norm(new - old)) for new, old in zip((x, y), start, strict=True)]
        if min(moved) > 0:
            self._weight *= sqrt(np.clip(moved[1] / moved[0] / self._weight, 0.1, 10))
        self._columns[own] = x * unit
        self._cut_duals[:] = 0
        self._duals[rows], self._cut_duals[lp.cuts] = np.split(y * factor, [len(rows)])
        activity = lp.by_row @ x
        missed = np.maximum(lower - activity, activity - upper) / lp.row_size
        short = bool(missed[: len(rows)].max(initial=0) > _SHORT)
        columns, duals = self._columns.copy(), self._duals.copy()
        return Answer(float(cost @ x), columns, duals, self._cut_duals.copy(), short)

    def _scale(self) -> _Scaled:
        """Columns from 0 to 1 and rows with a largest term of 1; then Pock and Chambolle's rule."""
        own = np.flatnonzero(self.held & (self.program.upper > 0))
        rows, added = np.flatnonzero(self._row_held), self.cuts.matrix[:, own]
        cuts = np.flatnonzero((added.maximum(0).sum(axis=1) > 0) | (self.cuts.upper < 0))
        matrix = sparse.vstack([self.program.matrix[:, own].tocsr()[rows], added[cuts]], "csr")
        count, column = matrix.shape[0], matrix.indices
        row = np.repeat(np.arange(count), np.diff(matrix.indptr))
        terms = np.abs(matrix.data) * self._sizes[own][column]
        largest = np.zeros(count)
        np.maximum.at(largest, row, terms)
        largest[largest == 0] = 1
        factor = 1 / largest
        factor[len(rows) :][self.cuts.upper[cuts] == 0] *= _LANE_WEIGHT
        terms *= factor[row]
        by_column, by_row = np.bincount(column, terms, len(own)), np.bincount(row, terms, count)
        unit = self._sizes[own] / np.sqrt(np.where(by_column > 0, by_column, 1))
        factor /= np.sqrt(np.where(by_row > 0, by_row, 1))
        matrix.data *= unit[column] * factor[row]
        arrays = tuple(
            array
            for each in (matrix, matrix.tocsc())
            for array in (each.indptr.astype(np.uint32), each.indices.astype(np.uint32), each.data)
        )
        self.work += matrix.nnz / 10
        return _Scaled(own, rows, cuts, unit, factor, largest * factor, matrix, arrays)

    def _grow(self, columns: Ints, rows: Ints) -> None:
        self._scaled = None

    def _cut(self, cuts: Rows) -> None:
        self._cut_duals = np.append(self._cut_duals, np.zeros(len(cuts.upper)))
        self._idle = np.append(self._idle, np.zeros(len(cuts.upper), np.int64))
        self._scaled = None


@kernel
def _steps(
    row_starts: Array,
    row_columns: Array,
    row_values: Floats,
    column_starts: Array,
    column_rows: Array,
    column_values: Floats,
    cost: Floats,
    lower: Floats,
    upper: Floats,
    row_lower: Floats,
    row_upper: Floats,
    weight: float,
    x_anchor: Floats,
    y_anchor: Floats,
    x: Floats,
    y: Floats,
    x_answer: Floats,
    y_answer: Floats,
    taken: int,
) -> None:
    primal_step, dual_step, reflected = 0.99 / weight, 0.99 * weight, np.empty(len(x))
    for step in range(taken, taken + _STEPS):
        pull = 1 / (step + 2)
        for n in range(len(x)):
            reduced = cost[n]
            for entry in range(column_starts[n], column_starts[n + 1]):
                reduced -= column_values[entry] * y[column_rows[entry]]
            x_answer[n] = min(max(x[n] - primal_step * reduced, lower[n]), upper[n])
            reflected[n] = 2 * x_answer[n] - x[n]
            x[n] = (1 - pull) * reflected[n] + pull * x_anchor[n]
        for n in range(len(y)):
            activity = -y[n] / dual_step
            for entry in range(row_starts[n], row_starts[n + 1]):
                activity += row_values[entry] * reflected[row_columns[entry]]
            y_answer[n] = dual_step * (min(max(activity, row_lower[n]), row_upper[n]) - activity)
            y[n] = (1 - pull) * (2 * y_answer[n] - y[n]) + pull * y_anchor[n]
