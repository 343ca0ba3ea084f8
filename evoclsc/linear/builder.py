"""Writing a linear model in blocks of columns and rows."""

from collections.abc import Mapping, Sequence
from math import prod

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from evoclsc.core.arrays import Array, Floats, Ints
from evoclsc.core.errors import InputError, unknown
from evoclsc.core.goal import position
from evoclsc.core.linear_model import LinearModel
from evoclsc.core.problem import Objective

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
        self._row_names: list[str] = []

    def columns(
        self,
        shape: int | tuple[int, ...],
        *,
        kind: str = "continuous",
        upper: ArrayLike = np.inf,
        objectives: Mapping[str, ArrayLike] | None = None,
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
        """
        if kind not in _KINDS:
            raise unknown("kind of column", kind, _KINDS)
        shape = shape if isinstance(shape, tuple) else (shape,)
        count = prod(shape)
        coefficients = np.zeros((len(self._objectives), count))
        for name, values in (objectives or {}).items():
            coefficients[position(self._objectives, name)] = np.broadcast_to(values, shape).ravel()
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
        labels: Sequence[str] | None = None,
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
        self._row_bounds.append(
            np.array([np.broadcast_to(b, count) for b in (lower, upper)], float)
        )
        if labels is not None and len(labels) != count:
            raise InputError(f"rows {name!r}: {len(labels)} labels for {count} rows")
        self._row_names += [f"{name}[{each}]" for each in labels or range(count)]

    def build(self) -> LinearModel:
        """The finished model."""
        if not self._entries:
            raise InputError("a linear model needs at least one row")
        values, rows, columns = (np.concatenate(each) for each in zip(*self._entries, strict=True))
        kinds, objectives = np.concatenate(self._kinds), np.hstack(self._coefficients)
        if not (np.isfinite(values).all() and np.isfinite(objectives).all()):
            raise InputError("a coefficient of the linear model is NaN or infinite")
        bounds = np.hstack(self._row_bounds)
        return LinearModel(
            matrix=sparse.csc_array((values, (rows, columns)), (len(self._row_names), self._count)),
            row_lower=bounds[0],
            row_upper=bounds[1],
            row_names=tuple(self._row_names),
            upper=np.concatenate(self._upper),
            objectives=objectives,
            integer=kinds >= _KINDS.index("integer"),
            whole=kinds >= _KINDS.index("flow"),
            binaries=np.flatnonzero(kinds == _KINDS.index("binary")),
        )
