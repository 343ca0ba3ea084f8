"""What a network problem asks of an encoding."""

from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np

from evoclsc.core.arrays import Bools, Floats, Ints, Keys
from evoclsc.core.jit import over_rows
from evoclsc.core.layout import Layout
from evoclsc.network.numbering import Numbering, Plan

# For each member: its objectives, its violation and its binaries.
Decoded = tuple[Floats, Floats, Bools]


class Encoding(ABC):
    """The attributes and methods mean what those of `Problem` do, with plans for designs."""

    layout: Layout
    binary_keys: Ints | None

    @abstractmethod
    def evaluate(self, keys: Keys) -> Decoded: ...

    @abstractmethod
    def plan(self, keys: Keys) -> Plan: ...

    @abstractmethod
    def sample(self, count: int, rng: np.random.Generator) -> Keys: ...

    @abstractmethod
    def write_binaries(self, keys: Keys, binaries: Bools) -> Keys: ...

    @abstractmethod
    def encode(self, plan: Plan) -> Keys: ...


def decode_on_threads(
    numbering: Numbering,
    keys: Keys,
    decode: Callable[[Keys, Floats, Floats, Bools], None],
    size: int,
) -> Decoded:
    """Have `decode` fill in the results for shares of the rows. `size` is a row's work, in keys."""
    count, kinds = numbering.fixed.shape
    objectives, violation = np.empty((len(keys), kinds)), np.empty(len(keys))
    binaries = np.empty((len(keys), count), bool)

    def share(rows: slice) -> None:
        decode(keys[rows], objectives[rows], violation[rows], binaries[rows])

    over_rows(share, len(keys), size)
    return objectives, violation, binaries


def merits(prices: Floats | Keys) -> Floats:
    """Keys by rank: near 1 for the least price, and near 0 for the greatest."""
    return np.asarray(1 - (np.argsort(np.argsort(prices, kind="stable")) + 0.5) / len(prices))
