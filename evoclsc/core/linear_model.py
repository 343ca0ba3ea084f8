"""A problem as a sparse mixed-integer linear model."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from evoclsc.core.arrays import Bools, Floats, Ints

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

    def values(self, columns: Floats) -> Floats:
        """The objectives of a solution."""
        used = np.flatnonzero(columns)
        return np.asarray((self.objectives[:, used] * columns[used]).sum(axis=1))

    def broken_rules(self, columns: Floats) -> list[str]:
        """Each row or bound that a solution breaks."""
        activity = self.matrix @ columns
        broken = (activity < self.row_lower - TOLERANCE) | (activity > self.row_upper + TOLERANCE)
        faults = [
            f"{self.row_names[row]}: {activity[row]:.10g} is outside "
            f"{self.row_lower[row]:.10g} to {self.row_upper[row]:.10g}"
            for row in np.flatnonzero(broken).tolist()
        ]
        outside = (columns < -TOLERANCE) | (columns > self.upper + TOLERANCE)
        faults += [f"column {n} is outside its bounds" for n in np.flatnonzero(outside)]
        split = self.whole & fractional(columns)
        return faults + [f"column {n} is not whole" for n in np.flatnonzero(split)]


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
