"""A linear model under one goal: a single cost vector, with the limits as rows."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

from evoclsc.core.arrays import Array, Bools, Floats, Ints
from evoclsc.core.errors import InputError
from evoclsc.core.goal import ROUNDING, Goal
from evoclsc.core.linear_model import LinearModel

_LARGEST_ENTRY = 1e15  # HiGHS refuses a model with one as large
_TYPICAL_RANGE = (0, 20)  # as powers of two
_MOST_EXPONENT = 40


@dataclass(frozen=True, eq=False)
class Program:
    """Minimise ``cost @ columns`` within the bounds on rows and columns.

    Everything is in the model's `units`, since HiGHS's tolerances are absolute: to it, unit costs
    of 1e-7 are all alike. A value of the program is `factor` times the goal's score, and a column
    of the model is `unit` times the program's. An integer column whose unit is not 1 counts too
    many to branch on, so it is continuous here and `round_flows` makes it whole.
    """

    cost: Floats
    matrix: Any
    row_lower: Floats
    row_upper: Floats
    lower: Floats
    upper: Floats
    integer: Bools
    unit: Floats
    factor: float = 1.0
    scale: float = 0.0  # the goal's, times the factor

    @classmethod
    def of(cls, model: LinearModel, goal: Goal) -> "Program":
        limited, matrix = goal.limited, model.matrix
        unit, row_unit, _ = model.units
        if (unit != 1).any() or (row_unit != 1).any():
            matrix = matrix.copy()
            matrix.data *= np.repeat(unit, np.diff(matrix.indptr)) / row_unit[matrix.indices]
        objectives, integer = model.objectives * unit, model.integer & (unit == 1)
        factors = np.array([_factor(objectives[n], integer) for n in limited])
        if limited:
            rows = sparse.csc_array(objectives[limited] * factors[:, None])
            matrix = sparse.vstack([matrix, rows], "csc")
        cost = (goal.weights[:, None] * objectives).sum(axis=0)
        factor = _factor(cost, integer)
        cost *= factor
        if np.abs(matrix.data).max(initial=0) >= _LARGEST_ENTRY:
            row = matrix.indices[np.abs(matrix.data).argmax()]
            raise InputError(
                f"the numbers in {model.row_names[row]} are too far apart for any choice of units: "
                "lower the largest, such as a vast capacity that stands for no limit"
            )
        lower, upper = goal.lower[limited] * factors, goal.upper[limited] * factors
        # Half of what the goal forgives, so that a limit set at a design's own value admits it.
        lower, upper = lower - ROUNDING / 2 * np.abs(lower), upper + ROUNDING / 2 * np.abs(upper)
        return cls(
            cost,
            matrix,
            np.append(model.row_lower / row_unit, lower),
            np.append(model.row_upper / row_unit, upper),
            np.zeros(len(cost)),
            model.upper / unit,
            integer,
            unit,
            factor,
            goal.scale * factor,
        )

    def to_model(self, columns: Floats) -> Floats:
        return columns * self.unit

    def from_model(self, columns: Floats) -> Floats:
        return columns / self.unit

    def all_whole(self, model: LinearModel) -> "Program":
        """The program with the flows integer too."""
        return replace(self, integer=model.whole & (self.unit == 1))

    def fixing(self, columns: Ints, values: Floats) -> "Program":
        lower, upper = self.lower.copy(), self.upper.copy()
        lower[columns] = upper[columns] = values
        return replace(self, lower=lower, upper=upper)

    def only(self, columns: Ints) -> "Program":
        """The program with every row, but only these columns."""
        own = {n: getattr(self, n)[columns] for n in ("cost", "lower", "upper", "integer", "unit")}
        return replace(self, matrix=self.matrix[:, columns], **own)

    def with_rows(self, matrix: Any, upper: Floats) -> "Program":
        """The program with the rows ``matrix @ columns <= upper`` too."""
        return replace(
            self,
            matrix=sparse.vstack([self.matrix, matrix], "csc"),
            row_lower=np.append(self.row_lower, np.full(len(upper), -np.inf)),
            row_upper=np.append(self.row_upper, upper),
        )

    def around(self, solution: Floats, free: Ints) -> "Program":
        """The program in the `free` columns alone, with the others held at `solution`."""
        held = solution.copy()
        held[free] = 0
        used, matrix = self.matrix @ held, self.matrix[:, free]
        rows = np.unique(matrix.indices)
        return Program(
            self.cost[free],
            matrix[rows],
            (self.row_lower - used)[rows],
            (self.row_upper - used)[rows],
            self.lower[free],
            self.upper[free],
            self.integer[free],
            self.unit[free],
        )

    def arrays(self) -> dict[str, Array]:
        """Plain arrays, for HiGHS or for a worker process."""
        plain = {n: getattr(self, n) for n in ("cost", "lower", "upper", "row_lower", "row_upper")}
        return {
            **plain,
            "starts": self.matrix.indptr.astype(np.int32),
            "rows": self.matrix.indices.astype(np.int32),
            "values": self.matrix.data,
            "integer": self.integer.astype(np.int32),
        }


def _factor(coefficients: Floats, integer: Bools) -> float:
    """A power of two (so no digit is lost) that brings a typical flow's coefficient in range."""
    flows = np.abs(coefficients[~integer & (coefficients != 0)])
    sizes = flows if len(flows) else np.abs(coefficients[coefficients != 0])
    if not len(sizes):
        return 1.0
    typical, largest = np.floor(np.log2([np.median(sizes), np.abs(coefficients).max()]))
    wanted = np.clip(typical, *_TYPICAL_RANGE) - typical
    return float(2 ** min(wanted, _MOST_EXPONENT - largest))
