"""Mutation. Each operator changes every row that it is given; the recipe sets how many get one."""

from dataclasses import dataclass

import numpy as np

from evoclsc.core.arrays import Ints, Keys
from evoclsc.core.calling import InPlace
from evoclsc.core.context import Context
from evoclsc.core.errors import require_number, require_whole
from evoclsc.operators.crossover import random_segments


@dataclass(frozen=True, kw_only=True)
class ColumnMutation(InPlace):
    """In each of two random segments, draw one claimant's second-layer keys afresh (the paper's).

    A claimant's keys are one row of the segment's last layer, in every part. Where that layer is
    flat, one key is drawn afresh.
    """

    segments: int = 2

    def __post_init__(self) -> None:
        require_whole("segments", self.segments, 1)

    def vary(self, keys: Keys, rows: Ints, rng: np.random.Generator, context: Context) -> bool:
        chosen = random_segments(context.layout, len(rows), self.segments, rng)
        for number, segment in enumerate(context.layout.segments):
            members = rows[(chosen == number).any(axis=1)]
            last = len(segment.layers) - 1
            shape = (
                segment.layers[last]
                if len(segment.layers[last]) > 1
                else (*segment.layers[last], 1)
            )
            layer = keys[:, segment.span(last)].reshape(len(keys), -1, *shape[-2:])
            claimants = rng.integers(shape[-2], size=len(members))
            fresh = rng.random((len(members), layer.shape[1], shape[-1]), dtype=np.float32)
            layer[members, :, claimants] = fresh
        return True


@dataclass(frozen=True, kw_only=True)
class KeyMutation(InPlace):
    """Draw `keys` keys afresh. With design binaries, half of the draws mirror a binary's key."""

    keys: int = 4

    def __post_init__(self) -> None:
        require_whole("keys", self.keys, 1)

    def vary(self, keys: Keys, rows: Ints, rng: np.random.Generator, context: Context) -> bool:
        binary_keys = context.problem.binary_keys
        mirrored = 0 if binary_keys is None or not len(binary_keys) else self.keys // 2
        places = rng.integers(keys.shape[1], size=(len(rows), self.keys - mirrored))
        keys[rows[:, None], places] = rng.random(places.shape, dtype=np.float32)
        if binary_keys is not None and mirrored:
            places = rng.choice(binary_keys, (len(rows), mirrored))
            keys[rows[:, None], places] = 1 - keys[rows[:, None], places]
        return True


@dataclass(frozen=True, kw_only=True)
class GaussianMutation:
    """pymoo's Gaussian mutation: noise of deviation `sigma` on a `share` of the keys."""

    sigma: float = 0.1
    share: float = 0.05

    def __post_init__(self) -> None:
        require_number("sigma", self.sigma, 0)
        require_number("share", self.share, 0, 1)

    def __call__(self, keys: Keys, rng: np.random.Generator, context: Context) -> Keys:
        from pymoo.operators.mutation.gauss import mut_gauss

        ends = np.zeros(keys.shape[1]), np.ones(keys.shape[1])
        options = np.full(len(keys), self.sigma), np.full(len(keys), self.share)
        return np.asarray(
            mut_gauss(keys.astype(float), *ends, *options, random_state=rng), np.float32
        )
