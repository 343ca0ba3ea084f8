"""Finding the units, as powers of two, in which a linear model's amounts are of ordinary size.

Solvers have absolute tolerances, so to them a demand of 1e-7 is none, and at 1e10 they lose the
last digits. Columns that a row adds up one to one are of one *kind*, such as the flows of an item,
and share a unit. A kind whose amounts are ordinary already keeps the unit 1.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from evoclsc.core.arrays import Array, Bools, Floats, Ints

# All as powers of two.
_ORDINARY_AMOUNTS = (0, 15)
_LARGEST_BRANCHED = 20  # whole amounts keep their unit for longer, as only then can they be proved
_TARGET = 7
_WIDEST_SPREAD = 12
_ORDINARY_COEFFICIENT = 6


class Units(NamedTuple):
    """The unit of each column and row, and each column's typical amount in the model's units."""

    columns: Floats
    rows: Floats
    typical: Floats


class Constraints(NamedTuple):
    """A linear model without its objectives, so that every goal has the same units."""

    matrix: Any
    row_lower: Floats
    row_upper: Floats
    upper: Floats
    integer: Bools
    whole: Bools
    binaries: Ints


def units_of(model: Constraints) -> Units:
    entries = sparse.coo_array(model.matrix)
    present = entries.data != 0
    rows, columns = entries.row[present], entries.col[present]
    sizes = np.log2(np.abs(entries.data[present]))
    typical = _typical_amounts(model, rows, columns, sizes)

    most = np.where(model.whole, _LARGEST_BRANCHED, _ORDINARY_AMOUNTS[1])
    few = model.integer & (model.upper <= 2.0**_LARGEST_BRANCHED)
    odd = ((typical > most) & ~few) | ((typical < _ORDINARY_AMOUNTS[0]) & ~model.whole)
    column_unit = np.where(odd, np.round(typical) - _TARGET, 0)

    # A row goes by its amounts where it has any, not by the capacities on its binaries.
    count, sizes = len(model.row_lower), sizes + column_unit[columns]
    amounts = ~model.integer[columns] | odd[columns]
    has_amounts = np.bincount(rows[amounts], minlength=count) > 0
    counted = amounts | ~has_amounts[rows]
    total = np.bincount(rows[counted], sizes[counted], count)
    mean = np.round(total / np.maximum(np.bincount(rows[counted], minlength=count), 1))
    most = np.where(has_amounts, _ORDINARY_COEFFICIENT, _LARGEST_BRANCHED)
    ordinary = (mean > -_ORDINARY_COEFFICIENT) & (mean < most)
    row_unit = np.where(ordinary, 0, np.where(has_amounts, mean, mean - _TARGET))
    return Units(2.0**column_unit, 2.0**row_unit, 2.0**typical)


def _typical_amounts(model: Constraints, rows: Array, columns: Array, sizes: Floats) -> Floats:
    """For each column, the logarithm of its kind's amounts.

    What the rows demand tells best. A limit may be a vast number that stands for "none", so it
    counts only where it is less than what the demands imply, or where there are none.
    """
    is_binary = np.zeros(len(model.upper), bool)
    is_binary[model.binaries] = True
    switch = is_binary[columns]
    # The end of a row that sets amounts against each other, as rounding does, limits none of them.
    amounts = sparse.csr_array(model.matrix[:, np.flatnonzero(~is_binary)])
    opposed = ((amounts > 0).sum(axis=1) > 0) & ((amounts < 0).sum(axis=1) > 0)
    with np.errstate(divide="ignore"):
        due = np.log2(np.maximum(np.maximum(model.row_lower, -model.row_upper), 0))
        ends = np.abs([model.row_lower, model.row_upper])
        limit = np.log2(np.where(np.isfinite(ends) & ~opposed, ends, 0).max(axis=0))
        upper = np.log2(np.where(is_binary, 0, model.upper))
    np.maximum.at(limit, rows[switch], sizes[switch])
    rows, columns, sizes = rows[~switch], columns[~switch], sizes[~switch]
    count, kind, firsts = _kinds(len(is_binary), rows, columns, sizes)
    rows, kinds, sizes = rows[firsts], kind[columns[firsts]], sizes[firsts]

    largest = _quantile(kinds, due[rows] - sizes, count, 1)
    smallest = _quantile(kinds, due[rows] - sizes, count, 0)
    typical = np.maximum((smallest + largest) / 2, largest - _WIDEST_SPREAD)
    limited = np.fmin(
        _quantile(kinds, limit[rows] - sizes, count, 0.25), _quantile(kind, upper, count, 0.5)
    )
    balance = (model.row_lower == model.row_upper)[rows]
    for among in (balance, np.ones(len(rows), bool)):
        while np.isnan(typical).any():
            terms = np.where(among, sizes + typical[kinds], np.nan)
            row_size = _quantile(rows, terms, len(due), 0.5)
            implied = _quantile(kinds, np.where(among, row_size[rows] - sizes, np.nan), count, 0.5)
            reached = np.isnan(typical) & ~np.isnan(implied)
            if not reached.any():
                break
            typical[reached] = np.fmin(implied, limited)[reached]
        typical = np.where(np.isnan(typical), limited, typical)
    return np.asarray(np.where(is_binary, 0, np.nan_to_num(typical)[kind]))


def _kinds(count: int, rows: Array, columns: Array, sizes: Floats) -> tuple[int, Array, Ints]:
    """The number of kinds, each column's, and one entry for each coefficient of each row."""
    order = np.lexsort((sizes, rows))
    same = (np.diff(rows[order]) == 0) & (np.diff(sizes[order]) == 0)
    pairs = columns[order[:-1][same]], columns[order[1:][same]]
    graph = sparse.coo_array((np.ones(same.sum(), bool), pairs), (count, count))
    kinds, kind = connected_components(graph, directed=False)
    return kinds, kind, order[np.append(True, ~same)[: len(order)]]


def _quantile(groups: Array, values: Floats, count: int, share: float) -> Floats:
    """For each group, a quantile of its finite values; NaN where it has none."""
    finite = np.isfinite(values)
    groups, values = groups[finite], values[finite]
    members = np.bincount(groups, minlength=count)
    place = np.cumsum(members) - members + (share * (members - 1)).astype(np.int64)
    ordered = np.append(values[np.lexsort((values, groups))], np.nan)
    return np.asarray(ordered[np.where(members > 0, place, -1)])
