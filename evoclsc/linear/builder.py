"""Writing a linear model in blocks of columns and rows."""

from collections.abc import Mapping, Sequence
from copy import copy
from math import prod
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from evoclsc.core.arrays import Array, Floats, Ints
from evoclsc.core.errors import InputError, unknown
from evoclsc.core.goal import position
from evoclsc.core.linear_model import LinearModel
from evoclsc.core.problem import Objective
from evoclsc.linear.names import Labels, Names

_KINDS = ("continuous", "flow", "integer", "binary")


class ModelBuilder:
    """Collects blocks of non-negative columns and of rows, then builds the `LinearModel`."""

    def __init__(self, objectives: Sequence[Objective]) -> None:
        self._objectives = objectives
        self._count = 0
        self._kinds: list[Array] = []
        self._upper: list[Floats] = []
        self._coefficients: list[Floats] = []
        self._entries: list[tuple[Array, Array, Array]] = []
        self._row_bounds: list[Floats] = [np.empty((2, 0))]
        self._row_names, self._column_names = Names(), Names()

    def columns(
        self,
        shape: int | tuple[int, ...],
        *,
        kind: str = "continuous",
        upper: ArrayLike = np.inf,
        objectives: Mapping[str, ArrayLike] | None = None,
        name: str | None = None,
        labels: Labels = None,
    ) -> Ints:
        """Add a block of columns, and return their positions in that shape.

        Parameters
        ----------
        kind
            ``continuous``; ``integer``; ``binary`` for a design decision such as an open site; or
            ``flow``: whole in every design, but left continuous for the solver because it tends to
            come out whole.
        upper
            Give tight bounds where you know them: local search prices moves with them.
        objectives
            Coefficients by objective name.
        name, labels
            Messages and exported files call a column ``name[label]``. The labels run in the order
            of the flattened shape. A function that gives them is called only when they are needed.
        """
        if kind not in _KINDS:
            raise unknown("kind of column", kind, _KINDS)
        shape = shape if isinstance(shape, tuple) else (shape,)
        count = prod(shape)
        coefficients = np.zeros((len(self._objectives), count))
        for each, values in (objectives or {}).items():
            coefficients[position(self._objectives, each)] = np.broadcast_to(values, shape).ravel()
        self._column_names.add(name or f"{kind}{len(self._kinds) + 1}", count, labels)
        self._coefficients.append(coefficients)
        self._kinds.append(np.full(count, _KINDS.index(kind), np.int8))
        most = np.broadcast_to(np.asarray(upper, float), shape).ravel()
        self._upper.append(np.minimum(most, 1.0) if kind == "binary" else most)
        self._count += count
        return np.arange(self._count - count, self._count).reshape(shape)

    def rows(
        self,
        name: str,
        terms: Sequence[tuple[ArrayLike, ArrayLike]],
        *,
        lower: ArrayLike = -np.inf,
        upper: ArrayLike = np.inf,
        labels: Labels = None,
    ) -> None:
        """Add a block of rows, each a sum of ``(coefficients, columns)`` terms within bounds.

        Coefficients and columns broadcast together. Their first axis runs over the rows and any
        others are summed; a negative position is left out. `labels` name the single rows.
        """
        pairs = [np.broadcast_arrays(np.asarray(a, float), np.asarray(b)) for a, b in terms]
        counts = {columns.shape[:1] for _, columns in pairs}
        if len(counts) != 1 or counts == {()}:
            raise InputError(
                f"rows {name!r}: every term needs the same first axis, one for each row"
            )
        count, first = len(pairs[0][1]), len(self._row_names)
        for coefficients, columns in pairs:
            present = (columns >= 0) & (coefficients != 0)
            rows = first + np.nonzero(present)[0]
            self._entries.append((coefficients[present], rows, columns[present]))
        self._close_rows(name, count, lower, upper, labels)

    def sparse_rows(
        self,
        name: str,
        matrix: Any,
        *,
        lower: ArrayLike = -np.inf,
        upper: ArrayLike = np.inf,
        labels: Labels = None,
    ) -> None:
        """Add the rows of a SciPy sparse matrix, whose columns are the model's first ones."""
        block = sparse.coo_array(matrix)
        if block.shape[1] > self._count:
            raise InputError(f"rows {name!r} have {block.shape[1]} columns, not {self._count}")
        rows = len(self._row_names) + block.row.astype(np.int64)
        self._entries.append((block.data.astype(float), rows, block.col))
        self._close_rows(name, block.shape[0], lower, upper, labels)

    def _close_rows(
        self, name: str, count: int, lower: ArrayLike, upper: ArrayLike, labels: Labels
    ) -> None:
        self._row_names.add(name, count, labels)
        self._row_bounds.append(
            np.array([np.broadcast_to(b, count) for b in (lower, upper)], float)
        )

    def build(self) -> LinearModel:
        """The finished model."""
        if not self._entries:
            raise InputError("a linear model needs at least one row")
        values, rows, columns = (np.concatenate(each) for each in zip(*self._entries, strict=True))
        kinds, objectives = np.concatenate(self._kinds), np.hstack(self._coefficients)
        if not (np.isfinite(values).all() and np.isfinite(objectives).all()):
            raise InputError("a coefficient of the linear model is NaN or infinite")
        bounds = np.hstack(self._row_bounds)
        matrix = sparse.csc_array((values, (rows, columns)), (len(self._row_names), self._count))
        matrix.eliminate_zeros()
        return LinearModel(
            matrix=matrix,
            row_lower=bounds[0],
            row_upper=bounds[1],
            row_names=copy(self._row_names),
            upper=np.concatenate(self._upper),
            objectives=objectives,
            integer=kinds >= _KINDS.index("integer"),
            whole=kinds >= _KINDS.index("flow"),
            binaries=np.flatnonzero(kinds == _KINDS.index("binary")),
            column_names=copy(self._column_names),
        )
