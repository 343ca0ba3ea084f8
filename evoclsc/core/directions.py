"""Weights on the objectives, spread evenly."""

from itertools import combinations
from math import comb

import numpy as np

from evoclsc.core.arrays import Floats


def spread_directions(count: int, objectives: int) -> Floats:
    """`count` rows of weights that sum to 1, from the smallest lattice that has so many.

    The corners come first, and each later row is the farthest from those before it, so the first
    rows are spread evenly too.
    """
    if objectives == 1:
        return np.ones((count, 1))
    steps = 1
    while comb(steps + objectives - 1, objectives - 1) < count:
        steps += 1
    bars = np.array(list(combinations(range(steps + objectives - 1), objectives - 1)))[::-1]
    lattice = (np.diff(bars, prepend=-1, append=steps + objectives - 1) - 1).astype(float)
    distance = np.where(lattice.max(axis=1) == steps, np.inf, 2.0 * steps**2)
    chosen = []
    for _ in range(count):
        chosen.append(int(distance.argmax()))
        gaps = ((lattice - lattice[chosen[-1]]) ** 2).sum(axis=1)
        distance = np.where(np.isinf(distance) & (gaps > 0), np.inf, np.minimum(distance, gaps))
    return np.asarray(lattice[chosen] / steps)
