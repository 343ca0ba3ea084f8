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

    Costs and limit rows are rescaled, since HiGHS's tolerances are absolute: to it, unit costs of
    1e-7 are all alike. A value of the program is `factor` times the goal's score.
    """

    cost: Floats
    matrix: Any
    row_lower: Floats
    row_upper: Floats
    lower: Floats
    upper: Floats
    integer: Bools
    factor: float = 1.0
    scale: float = 0.0  # the goal's, times the factor

    @classmethod
    def of(cls, model: LinearModel, goal: Goal) -> "Program":
        limited, matrix = goal.limited, model.matrix
        factors = np.array([_factor(model.objectives[n], model.integer) for n in limited])
        if limited:
            rows = sparse.csc_array(model.objectives[limited] * factors[:, None])
            matrix = sparse.vstack([matrix, rows], "csc")
        cost = (goal.weights[:, None] * model.objectives).sum(axis=0)
        factor = _factor(cost, model.integer)
        cost *= factor
        if max(np.abs(matrix.data).max(initial=0), np.abs(cost).max()) >= _LARGEST_ENTRY:
            raise InputError("the linear model has numbers of 1e15 or more: use larger units")
        lower, upper = goal.lower[limited] * factors, goal.upper[limited] * factors
        # Half of what the goal forgives, so that a limit set at a design's own value admits it.
        lower, upper = lower - ROUNDING / 2 * np.abs(lower), upper + ROUNDING / 2 * np.abs(upper)
        return cls(
            cost,
            matrix,
            np.append(model.row_lower, lower),
            np.append(model.row_upper, upper),
            np.zeros(len(cost)),
            model.upper,
            model.integer,
            factor,
            goal.scale * factor,
        )

    def fixing(self, columns: Ints, values: Floats) -> "Program":
        lower, upper = self.lower.copy(), self.upper.copy()
        lower[columns] = upper[columns] = values
        return replace(self, lower=lower, upper=upper)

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
    return float(2 ** min(wanted, max(0, _MOST_EXPONENT - largest)))
