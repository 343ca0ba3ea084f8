"""Reading keys in kernels: their order, and genes."""

import numpy as np
from numpy.typing import NDArray

from evoclsc.core.arrays import Ints
from evoclsc.network.decoding.lean import part, wide

LOW_BITS = 0xFFFFFF  # more than the lanes allowed, so it holds any node's position


@part
def stretched(key: float) -> float:
    """A gene's value, for which exactly 0 and exactly 1 are easy to hit."""
    return min(1.0, max(0.0, 1.25 * float(key) - 0.125))


@part
def packed_key(bits: int, position: int) -> int:
    """A key's bits and its position as one integer: greatest for the highest key, first of ties."""
    sign = wide(bits) >> 31
    ordinal = ((wide(bits) & 0x7FFFFFFF) ^ sign) - sign + 0x80000000
    return int(ordinal << 24 | (LOW_BITS - position))


@part
def _merge_runs(runs: Ints, merged: Ints, count: int, width: int) -> None:
    """Merge each two neighbouring falling runs of `width` numbers."""
    for start in range(0, count, 2 * width):
        middle, stop = min(start + width, count), min(start + 2 * width, count)
        left, right = start, middle
        for place in range(start, stop):
            one = runs[left] if left < middle else -1
            other = runs[right] if right < stop else -1
            merged[place] = max(one, other)
            left += one > other
            right += one < other


@part
def sort_falling(bits: NDArray[np.int32], order: Ints, packed: Ints) -> None:
    """Put the keys' positions in `order`, highest key first. `packed` is scratch space."""
    count = len(bits)
    for n in range(count):
        packed[n] = packed_key(bits[n], n)
    if count <= 200:
        for n in range(count):  # counting vectorises, which beats sorting on short runs
            own, rank = packed[n], 0
            for other in range(count):
                rank += packed[other] > own
            order[rank] = n
        return
    width = wide(1)
    while width < count:  # numba's own sort takes seconds to compile
        _merge_runs(packed, order, count, width)
        _merge_runs(order, packed, count, 2 * width)
        width *= 4
    for n in range(count):
        order[n] = LOW_BITS - (packed[n] & LOW_BITS)
