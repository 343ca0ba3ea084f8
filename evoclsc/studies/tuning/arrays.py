"""Orthogonal arrays: small plans in which every two settings meet at all their pairs of levels.

A row is a trial, a column a setting, and an entry the number of a level, from 0.
"""

from collections.abc import Iterator, Sequence
from itertools import count, product

import numpy as np

from evoclsc.core.arrays import Ints

# Taguchi's L18, for one setting of two levels and seven of three.
_L18 = """00000000 00111111 00222222 01001122 01112200 01220011 02010212 02121020 02202101
10022110 10100221 10211002 11012021 11120102 11201210 12021201 12102012 12210120"""
# Plackett and Burman's L12 is the rotations of this row, and a row of zeros.
_L12 = (1, 1, 0, 1, 1, 1, 0, 0, 0, 1, 0)
_TIMES_IN_GF4 = np.array([[0, 0, 0, 0], [0, 1, 2, 3], [0, 2, 3, 1], [0, 3, 1, 2]])


def orthogonal_array(levels: Sequence[int]) -> Ints:
    """The smallest array here for settings with these numbers of levels.

    A setting with fewer levels than its column repeats its first ones (Taguchi's dummy levels),
    which keeps the columns independent of each other.
    """
    return np.array(min(_fitting(levels), key=len) % np.array(levels), np.int64)


def _fitting(levels: Sequence[int]) -> Iterator[Ints]:
    most, needed = max(levels), len(levels)
    order = next(n for n in count(most) if n == 4 or all(n % d for d in range(2, n)))
    yield _rao_hamming(order, needed)
    if most == 2 and needed <= len(_L12):
        yield np.array([[0] * len(_L12), *(np.roll(_L12, n) for n in range(len(_L12)))])[:, :needed]
    columns = list(range(1, needed + 1))
    if 2 in levels:
        columns.pop()
        columns.insert(levels.index(2), 0)
    if most == 3 and max(columns) < 8:
        yield np.array([list(map(int, row)) for row in _L18.split()])[:, columns]


def _rao_hamming(order: int, columns: int) -> Ints:
    """L4, L8, L9, L16, L25, L27 and so on: sums of the digits of the row's number, in a field."""
    digits = next(n for n in count(1) if (order**n - 1) // (order - 1) >= columns)
    rows = np.array(list(product(range(order), repeat=digits)))
    weights = [each for each in rows[:, ::-1] if each.any() and each[each > 0][-1] == 1]
    # Single digits first, then the longest sums, which two settings together mimic least.
    weights.sort(key=lambda each: (np.count_nonzero(each) > 1, -np.count_nonzero(each)))
    chosen = np.array(weights[:columns])
    if order == 4:
        return np.array(np.bitwise_xor.reduce(_TIMES_IN_GF4[rows[:, None], chosen], axis=2))
    return np.array(rows @ chosen.T % order)
