"""A problem as a sparse mixed-integer linear model."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from evoclsc.core.arrays import Bools, Floats, Ints
from evoclsc.core.tolerance import LARGEST_WHOLE, slack
from evoclsc.core.units import Constraints, Units, units_of

# A solver's own, so it holds in the units that the solver sees: see `LinearModel.units`.
TOLERANCE = 1e-6


@dataclass(frozen=True, eq=False)
class LinearModel:
    """Columns from 0 to `upper` with ``row_lower <= matrix @ columns <= row_upper``.

    Make one with `ModelBuilder`.

    Attributes
    ----------
    objectives
        A row of coefficients for each of the problem's objectives, in its own sign.
    integer
        The columns that the solver branches on.
    whole
        The columns that are whole in every design: the integer ones and the flows.
    binaries
        The positions of the design binaries, such as open sites.
    column_names
        Empty, or a name for each column.
    """

    matrix: Any
    row_lower: Floats
    row_upper: Floats
    row_names: Sequence[str]
    upper: Floats
    objectives: Floats
    integer: Bools
    whole: Bools
    binaries: Ints
    column_names: Sequence[str] = ()

    @cached_property
    def units(self) -> Units:
        """The powers of two by which columns and rows are divided before a solver sees them."""
        return units_of(Constraints(*(getattr(self, name) for name in Constraints._fields)))

    @cached_property
    def dust(self) -> Floats:
        """For each column, the amount below which it is a solver's rounding error and no flow."""
        return np.asarray(TOLERANCE * np.where(self.whole, 1, self.units.columns))

    @cached_property
    def objective_sizes(self) -> Floats:
        """For each objective, the size of the terms that may cancel in it; 0 if none can."""
        terms = self.objectives * self.units.typical
        return np.asarray(np.minimum(terms.max(axis=1, initial=0), -terms.min(axis=1, initial=0)))

    def outgrows_floats(self, columns: Floats | None = None) -> bool:
        """Whether whole amounts, typical ones or a solution's, are too large to count exactly."""
        amounts = self.units.typical if columns is None else columns
        return bool(amounts[self.whole].max(initial=0) >= LARGEST_WHOLE)

    def column_name(self, column: int) -> str:
        return self.column_names[column] if self.column_names else f"column[{column}]"

    def values(self, columns: Floats) -> Floats:
        """The objectives of a solution."""
        used = np.flatnonzero(columns)
        return np.asarray((self.objectives[:, used] * columns[used]).sum(axis=1))

    def broken_rules(self, columns: Floats) -> list[str]:
        """Each row or bound that a solution breaks."""
        activity = self.matrix @ columns
        faults = [
            f"{self.row_names[row]}: {activity[row]:.15g} is outside "
            f"{self.row_lower[row]:.15g} to {self.row_upper[row]:.15g}"
            for row in self.broken_rows(columns).tolist()
        ]
        most = self.upper + self.dust + slack(columns, self.whole)
        outside = np.flatnonzero(~((columns >= -self.dust) & (columns <= most))).tolist()
        faults += [f"{self.column_name(n)} is outside its bounds" for n in outside]
        split = np.flatnonzero(self.whole & fractional(columns)).tolist()
        return faults + [f"{self.column_name(n)} is not whole" for n in split]

    def broken_rows(self, columns: Floats, tolerance: float = TOLERANCE) -> Ints:
        """The rows that a solution misses by more than `tolerance` of their unit."""
        used = np.flatnonzero(columns)
        matrix, amounts = self.matrix[:, used], columns[used]
        activity, terms = matrix @ amounts, abs(matrix)
        whole = terms @ ~self.whole[used] == 0
        unit = np.where(whole, np.minimum(self.units.rows, 1), self.units.rows)
        room = tolerance * unit + slack(terms @ np.abs(amounts), whole)
        broken = (activity < self.row_lower - room) | (activity > self.row_upper + room)
        return np.flatnonzero(broken)


class Solution(NamedTuple):
    """The columns of a solution, without the zeros."""

    size: int
    positions: Ints
    values: Floats

    @classmethod
    def of(cls, columns: Floats) -> "Solution":
        positions = np.flatnonzero(columns)
        return cls(len(columns), positions, columns[positions])

    def dense(self) -> Floats:
        columns = np.zeros(self.size)
        columns[self.positions] = self.values
        return columns


def fractional(columns: Floats) -> Bools:
    return np.asarray(np.abs(columns - np.round(columns)) > TOLERANCE)
