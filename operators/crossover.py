"""Crossover. Rows 0 and 1 are a pair, then rows 2 and 3, and so on; an odd last row stays."""

from dataclasses import dataclass

import numpy as np

from evoclsc.core.arrays import Ints, Keys
from evoclsc.core.calling import InPlace
from evoclsc.core.context import Context
from evoclsc.core.errors import require_number, require_whole
from evoclsc.core.jit import kernel, over_rows
from evoclsc.core.layout import Layout


def random_segments(layout: Layout, rows: int, each: int, rng: np.random.Generator) -> Ints:
    """For each of `rows`, the positions of `each` different segments."""
    return np.argsort(rng.random((rows, len(layout.segments))), axis=1)[:, :each]


@dataclass(frozen=True, kw_only=True)
class SegmentCrossover(InPlace):
    """Each pair swaps whole random segments with all their layers, as in the paper.

    One segment always stays, or the pair would only trade places. On a layout of one segment the
    pair swaps a random run of keys.
    """

    segments: int = 2

    def __post_init__(self) -> None:
        require_whole("segments", self.segments, 1)

    def vary(self, keys: Keys, rows: Ints, rng: np.random.Generator, context: Context) -> bool:
        layout, pairs = context.layout, rows[: len(rows) // 2 * 2].reshape(-1, 2)
        if len(layout.segments) == 1:
            spans = np.sort(rng.integers(layout.size + 1, size=(len(pairs), 1, 2)))
        else:
            chosen = random_segments(
                layout, len(pairs), min(self.segments, len(layout.segments) - 1), rng
            )
            spans = np.array([(each.start, each.stop) for each in layout.segments])[chosen]
        pairs, spans = np.ascontiguousarray(pairs), np.ascontiguousarray(spans)
        over_rows(
            lambda share: _swap(keys, pairs[share], spans[share]), len(pairs), layout.size // 8
        )
        return True


@kernel
def _swap(keys: Keys, pairs: Ints, spans: Ints) -> None:
    for pair in range(len(pairs)):
        for span in spans[pair]:
            one = keys[pairs[pair, 0], span[0] : span[1]]
            other = keys[pairs[pair, 1], span[0] : span[1]]
            for n in range(len(one)):
                one[n], other[n] = other[n], one[n]


@dataclass(frozen=True, kw_only=True)
class UniformCrossover(InPlace):
    """Each pair swaps each key with probability `swap`."""

    swap: float = 0.5

    def __post_init__(self) -> None:
        require_number("swap", self.swap, 0, 1)

    def vary(self, keys: Keys, rows: Ints, rng: np.random.Generator, context: Context) -> bool:
        first, second = rows[: len(rows) // 2 * 2].reshape(-1, 2).T
        one, other = keys[first], keys[second]
        swapped = rng.random(one.shape, dtype=np.float32) < self.swap
        keys[first], keys[second] = np.where(swapped, other, one), np.where(swapped, one, other)
        return True


@dataclass(frozen=True, kw_only=True)
class BiasedCrossover(InPlace):
    """BRKGA's crossover: each row takes each key of a random elite with probability `bias`.

    `elite` is the share of the population that counts as elite.
    """

    bias: float = 0.7
    elite: float = 0.2

    def __post_init__(self) -> None:
        require_number("bias", self.bias, 0, 1)
        require_number("elite", self.elite, 0, 1)

    def vary(self, keys: Keys, rows: Ints, rng: np.random.Generator, context: Context) -> bool:
        from pymoo.operators.crossover.binx import mut_binomial

        population = context.population
        elites = population.order[: max(1, round(self.elite * len(population)))]
        mates = population.keys[rng.choice(elites, len(rows))]
        inherited = mut_binomial(*mates.shape, self.bias, at_least_once=False, random_state=rng)
        keys[rows] = np.where(inherited, mates, keys[rows])
        return True
