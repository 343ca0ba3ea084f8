"""A linear model under one goal: a single cost vector, with the limits as rows."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

from evoclsc.core.arrays import Array, Bools, Floats, Ints
from evoclsc.core.errors import InputError
from evoclsc.core.goal import ROUNDING, Goal
from evoclsc.core.linear.model import LinearModel

_LARGEST_ENTRY = 1e15  # HiGHS refuses a model with one as large


@dataclass(frozen=True, eq=False)
class Program:
    """Minimise ``cost @ columns`` within the bounds on rows and columns."""

    cost: Floats
    matrix: Any
    row_lower: Floats
    row_upper: Floats
    lower: Floats
    upper: Floats
    integer: Bools
    scale: float = 0.0  # the goal's

    @classmethod
    def of(cls, model: LinearModel, goal: Goal) -> "Program":
        limited, matrix = goal.limited, model.matrix
        if limited:
            matrix = sparse.vstack([matrix, sparse.csc_array(model.objectives[limited])], "csc")
        cost = (goal.weights[:, None] * model.objectives).sum(axis=0)
        if max(np.abs(matrix.data).max(), np.abs(cost).max()) >= _LARGEST_ENTRY:
            raise InputError("the linear model has numbers of 1e15 or more: use larger units")
        lower, upper = goal.lower[limited], goal.upper[limited]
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
            goal.scale,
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
