"""Rows that every design keeps but a fractional solution breaks."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from evoclsc.core.arrays import Bools, Floats, Ints
from evoclsc.linear.links import Links

# A row is worth adding when it is broken by this share of its largest term.
_BROKEN = 1e-5
_DIVISORS = 12


class Rows(NamedTuple):
    """``matrix @ columns <= upper``, in the units of a program."""

    matrix: Any
    upper: Floats

    @classmethod
    def none(cls, columns: int) -> "Rows":
        return cls(sparse.csr_array((0, columns)), np.zeros(0))

    @classmethod
    def joined(cls, *blocks: "Rows") -> "Rows":
        blocks = tuple(each for each in blocks if len(each.upper)) or blocks[:1]
        if len(blocks) == 1:
            return blocks[0]
        matrix = sparse.csr_array(sparse.vstack([each.matrix for each in blocks], "csr"))
        return cls(matrix, np.concatenate([each.upper for each in blocks]))

    def take(self, chosen: Ints | Bools) -> "Rows":
        return Rows(self.matrix[chosen], self.upper[chosen])

    def without(self, others: "Rows") -> "Rows":
        """Those that are not among the others, which an inexact solution may still break."""
        if not len(self.upper):
            return self
        return self.take(~np.isin(_marks(self), _marks(others)))


def _marks(rows: Rows) -> Floats:
    """A number for each row, the same for equal rows."""
    matrix = rows.matrix.sorted_indices()
    row = np.repeat(np.arange(len(rows.upper)), np.diff(matrix.indptr))
    terms = matrix.data * np.sqrt(matrix.indices + np.pi)
    return np.asarray(np.bincount(row, terms, len(rows.upper)) + rows.upper)


def links_at(links: Links, columns: Ints) -> tuple[Ints, Ints]:
    """The links of these columns, and the column of each."""
    first = links.needs.indptr[columns]
    counts = links.needs.indptr[columns + 1] - first
    chosen = np.repeat(first - np.cumsum(counts) + counts, counts) + np.arange(counts.sum())
    return chosen, np.repeat(columns, counts)


def lane_rows(links: Links, chosen: Ints, columns: Ints) -> Rows:
    """``column <= bound * switch`` for the chosen links."""
    shape = len(chosen), len(links.upper)
    own = sparse.csr_array((np.ones(len(chosen)), columns, np.arange(len(chosen) + 1)), shape)
    return Rows(own - links.rows[chosen], np.zeros(len(chosen)))


def broken_lane_rows(links: Links, solution: Floats) -> Rows:
    chosen, columns = links_at(links, np.flatnonzero(solution > 0))
    excess = solution[columns] - links.rows[chosen] @ solution
    broken = excess > _BROKEN * np.maximum(links.upper[columns], 0.1)
    if not broken.any():
        return Rows.none(len(solution))
    return lane_rows(links, chosen[broken], columns[broken])


def broken_group_rows(links: Links, solution: Floats, among: Bools) -> Rows:
    """Several columns that need one switch share a row's room, as two modes to one customer do.

    Together they take at most ``room * switch``. Only the columns `among` get into these rows.
    """
    if not len(links.room):
        return Rows.none(len(solution))
    used = np.flatnonzero(solution > 0)
    loads, needs = links.loads[:, used], links.needs[used]
    taken = sparse.coo_array((loads * solution[used]) @ needs * (((loads != 0) @ needs) > 1))
    room = links.room[taken.row]
    excess = taken.data - room * (links.options @ solution)[taken.col]
    broken = excess > 100 * _BROKEN * np.maximum(room, 0.1)
    row, switch = taken.row[broken], taken.col[broken]
    if not len(row):
        return Rows.none(len(solution))
    columns = np.flatnonzero(among)
    members = sparse.coo_array(links.loads[:, columns].tocsr()[row])
    column = columns[members.col]
    linked = np.ravel(links.needs[column, switch[members.row]]) > 0
    entries = members.data[linked], (members.row[linked], column[linked])
    matrix = sparse.csr_array(entries, (len(row), len(solution)))
    matrix = matrix - links.options[switch] * room[broken, None]
    return Rows(sparse.csr_array(matrix), np.zeros(len(row)))


def broken_rounding_rows(knapsacks: Rows, solution: Floats) -> Rows:
    """Mixed-integer rounding of rows in binaries alone: 6.4 depots' worth of demand takes 7."""
    matrix, found = knapsacks.matrix, [Rows.none(len(solution))]
    split = np.abs(solution - 0.5) < 0.5 - _BROKEN
    for row in np.flatnonzero(abs(matrix) @ split).tolist():
        span = slice(*matrix.indptr[row : row + 2])
        columns = matrix.indices[span]
        best = _rounded(matrix.data[span], knapsacks.upper[row], solution[columns], split[columns])
        if best is not None:
            entries = best[0], columns, [0, len(columns)]
            found.append(Rows(sparse.csr_array(entries, (1, len(solution))), np.array([best[1]])))
    return Rows.joined(*found)


def _rounded(
    weights: Floats, end: float, values: Floats, split: Bools
) -> tuple[Floats, float] | None:
    """The most broken rounding of ``weights @ binaries <= end``, over some divisors."""
    sizes = np.unique(np.abs(weights[split]))
    sizes = sizes[np.linspace(0, len(sizes) - 1, min(len(sizes), _DIVISORS)).astype(int)]
    divisors = np.concatenate([sizes, sizes / 2, sizes / 4, [np.abs(weights).max()]])[:, None]
    best, most = None, 100 * _BROKEN
    for threshold in (0.5, 1 - _BROKEN, _BROKEN, 2):
        flipped = values > threshold  # these count down from 1
        scaled = np.where(flipped, -weights, weights) / divisors
        ends = (end - weights[flipped].sum()) / divisors + 1e-9
        rest = ends - np.floor(ends)
        kept = np.floor(scaled) + np.maximum(scaled - np.floor(scaled) - rest, 0) / (
            1 - rest + 1e-12
        )
        rows = np.where(flipped, -kept, kept)
        limits = np.floor(ends[:, 0]) - kept[:, flipped].sum(axis=1)
        depth = (rows @ values - limits) / (np.linalg.norm(rows, axis=1) + 1e-9)
        depth[(rest[:, 0] < 0.001) | (rest[:, 0] > 0.999) | (np.abs(rows).max(axis=1) > 1e4)] = 0
        if depth.max() > most:
            most, best = depth.max(), (rows[depth.argmax()], float(limits[depth.argmax()]))
    return best
