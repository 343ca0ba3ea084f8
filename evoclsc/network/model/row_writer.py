"""Writing blocks of rows over a network's nodes and periods."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy import sparse

from evoclsc.core.arrays import Array, Bools, Floats, Ints
from evoclsc.core.errors import InputError
from evoclsc.linear.builder import ModelBuilder
from evoclsc.network.model.columns import Columns, node_labels
from evoclsc.network.numbering import Numbering

# Coefficients and columns, which broadcast together. The first axes run over the rows.
Term = tuple[Any, Ints]


class RowWriter:
    """What the rules of a network are written with."""

    def __init__(self, builder: ModelBuilder, numbering: Numbering, columns: Columns) -> None:
        self._builder, self._numbering, self._columns = builder, numbering, columns
        self._network = numbering.network

    def _add(
        self,
        name: str,
        terms: Sequence[Term],
        wanted: Bools,
        labels: Callable[[Bools], Any],
        lower: Any = -np.inf,
        upper: Any = np.inf,
    ) -> None:
        """A row for each true entry of `wanted`, but for those that cannot be broken."""
        lower, upper = np.broadcast_to(lower, wanted.shape), np.broadcast_to(upper, wanted.shape)
        nowhere = np.empty(0, np.int64)
        entries: list[tuple[Array, Array, Array]] = [(np.empty(0), nowhere, nowhere)]
        for coefficients, columns in terms:
            values, places = np.broadcast_arrays(coefficients, columns)
            values, places = values.reshape(wanted.size, -1), places.reshape(wanted.size, -1)
            present = (places >= 0) & (values != 0) & wanted.reshape(-1, 1)
            entries.append((values[present], np.nonzero(present)[0], places[present]))
        values, rows, places = (np.concatenate(each) for each in zip(*entries, strict=True))
        rises, falls = (
            np.bincount(rows[own], minlength=wanted.size).reshape(wanted.shape) > 0
            for own in (values > 0, values < 0)
        )
        needed = (rises & (upper < np.inf)) | (falls & (lower > -np.inf))
        needed = wanted & (needed | (lower > 0) | (upper < 0))
        if not needed.any():
            return
        kept, numbers = needed.ravel()[rows], np.cumsum(needed) - 1
        if not np.isfinite(values[kept]).all():
            broken = np.zeros(wanted.shape, bool)
            broken.ravel()[rows[kept & ~np.isfinite(values)][0]] = True
            raise InputError(
                f"nothing limits {name} at {labels(broken)()[0]}, and a site, a lane's charge or a "
                "single source needs such a limit: give the group or the lanes a capacity, or a "
                "max to the activities that supply or take these items"
            )
        shape = (int(needed.sum()), int(places.max(initial=0)) + 1)
        matrix = sparse.coo_array((values[kept], (numbers[rows[kept]], places[kept])), shape)
        self._builder.sparse_rows(
            name, matrix, lower=lower[needed], upper=upper[needed], labels=labels(needed)
        )

    def _at_nodes(
        self, name: str, group: int, terms: Sequence[Term], wanted: Any = True, **ends: Any
    ) -> None:
        """Rows [period, node]."""
        shape = self._network.groups[group].minimum.shape
        wanted = np.broadcast_to(wanted, shape)
        if wanted.any():
            self._add(
                name, terms, wanted, lambda own: node_labels(self._network, group, own), **ends
            )

    def _opened(self, group: int, amounts: Any) -> Term:
        """Amounts [level, period, node] times whether the site is open; rows [period, node]."""
        options = self._columns.binary(self._numbering.options[group])
        nodes, levels, periods = options.shape
        amounts = np.broadcast_to(amounts, (levels, periods, nodes)).transpose(1, 2, 0)
        starts = periods if self._network.groups[group].opens_late else 1
        by_then = np.tri(periods, starts, dtype=bool)[:, None, None]
        return amounts[..., None], np.where(by_then, options[..., :starts], -1)

    def _within(
        self, name: str, group: int, terms: Sequence[Term], wanted: Any, limit: Any, sign: int = 1
    ) -> None:
        """The terms are at most (or, with `sign` -1, at least) the limit while the node is open."""
        side = "upper" if sign > 0 else "lower"
        if self._network.groups[group].is_site and np.any(wanted):
            terms, limit = [*terms, self._opened(group, -limit)], np.zeros(1)
        self._at_nodes(name, group, terms, wanted, **{side: limit[0] if limit.ndim == 3 else limit})

    def _carried(self, group: int, side: str, weights: Floats) -> list[Term]:
        """What departs or arrives, with a weight for each item, as terms [period, node]."""
        terms = []
        for block, flows in zip(self._network.lanes, self._columns.flows, strict=True):
            own = weights[list(block.items)]
            if own.any() and (block.source if side == "out" else block.target) == group:
                flows = flows[:, own != 0]
                if side == "in":  # no lane exists in the last periods, which wrap round
                    flows = np.roll(flows, block.delay, axis=0).swapaxes(2, 3)
                terms.append((own[own != 0, None], flows.swapaxes(1, 2)))
        return terms
