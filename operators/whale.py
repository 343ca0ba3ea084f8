"""The three moves of whale optimisation (the paper's equations 51-57).

The paper draws p and A for each whale and lets them choose the move. Here `choose_moves` picks
the move first and each move draws A within its own range. The distribution is the same, and each
move can be swapped or used alone.
"""

from dataclasses import dataclass

import numpy as np

from evoclsc.core.arrays import Array, Floats, Ints, Keys, Whole, read_only
from evoclsc.core.calling import InPlace
from evoclsc.core.context import Context
from evoclsc.core.errors import require_flag, require_number
from evoclsc.core.jit import kernel, over_rows
from evoclsc.operators import bounds

MOVES = ("encircle", "search", "spiral")
_UNBOUNDED, _REDRAW, _CLIP, _REFLECT = range(4)
_FUSED_REPAIRS = ((bounds.redraw, _REDRAW), (bounds.clip, _CLIP), (bounds.reflect, _REFLECT))


def choose_moves(count: int, rng: np.random.Generator, progress: float) -> Ints:
    """For each whale, the position of its move in `MOVES`."""
    p, r1 = rng.random((2, count))
    a = 2 - 2 * progress
    return np.where(p >= 0.5, 2, np.abs(2 * a * r1 - a) >= 1)


@dataclass(frozen=True, kw_only=True)
class _Move(InPlace):
    """Every move is ``target + step * abs(pull * target - whale)``."""

    per_key: bool = False

    def __post_init__(self) -> None:
        require_flag("per_key", self.per_key)

    def _draw(
        self, rng: np.random.Generator, shape: tuple[int, int], a: float
    ) -> tuple[Floats, Floats]:
        """The step and the pull."""
        raise NotImplementedError

    def _targets(self, count: int, rng: np.random.Generator, context: Context) -> tuple[Keys, Ints]:
        if context.archive is not None:
            return context.leaders, np.arange(count)
        return context.leader[None], np.zeros(count, np.int64)

    def vary(self, keys: Keys, rows: Ints, rng: np.random.Generator, context: Context) -> bool:
        shape = (len(rows), keys.shape[1] if self.per_key else 1)
        step, pull = (
            each.astype(np.float32) for each in self._draw(rng, shape, 2 - 2 * context.progress)
        )
        targets, chosen = self._targets(len(rows), rng, context)
        targets = read_only(np.ascontiguousarray(targets, np.float32))
        # A seed for each whale keeps the result the same on any number of threads.
        seeds = rng.integers(0, 1 << 32, (len(rows), 2), dtype=np.uint32)
        repair = next(
            (mode for fused, mode in _FUSED_REPAIRS if fused is context.repair), _UNBOUNDED
        )

        def move(share: slice) -> None:
            _move(
                keys,
                rows[share],
                targets,
                chosen[share],
                step[share],
                pull[share],
                seeds[share],
                repair,
            )

        over_rows(move, len(rows), keys.shape[1] // 4)
        return repair != _UNBOUNDED


@dataclass(frozen=True, kw_only=True)
class Encircle(_Move):
    """Close in on the leader: ``X* - A * abs(C * X* - X)``, with abs(A) under 1.

    With `per_key`, A and C are drawn for each key instead of once for each whale.
    """

    def _draw(
        self, rng: np.random.Generator, shape: tuple[int, int], a: float
    ) -> tuple[Floats, Floats]:
        return -min(a, 1) * (2 * rng.random(shape) - 1), 2 * rng.random(shape)


@dataclass(frozen=True, kw_only=True)
class SearchForPrey(_Move):
    """Swing around a random member: ``Xr - A * abs(C * Xr - X)``, with abs(A) from 1 to a."""

    def _draw(
        self, rng: np.random.Generator, shape: tuple[int, int], a: float
    ) -> tuple[Floats, Floats]:
        side = 2 * rng.random(shape) - 1
        return -(np.copysign(1, side) + max(a - 1, 0) * side), 2 * rng.random(shape)

    def _targets(self, count: int, rng: np.random.Generator, context: Context) -> tuple[Keys, Ints]:
        return context.population.keys, rng.integers(len(context.population), size=count)


@dataclass(frozen=True, kw_only=True)
class Spiral(_Move):
    """Spiral around the leader: ``abs(X* - X) * exp(b * l) * cos(2 pi l) + X*``, l in [-1, 1].

    `shape` is the paper's b.
    """

    shape: float = 1.0

    def __post_init__(self) -> None:
        super().__post_init__()
        require_number("shape", self.shape, -20, 20)

    def _draw(
        self, rng: np.random.Generator, shape: tuple[int, int], a: float
    ) -> tuple[Floats, Floats]:
        turn = 2 * rng.random(shape) - 1
        return np.exp(self.shape * turn) * np.cos(2 * np.pi * turn), np.ones(shape)


@kernel
def _bounded(key: np.float32, repair: Whole, counter: np.uint32) -> np.float32:
    zero, half, one, two = np.float32(0), np.float32(0.5), np.float32(1), np.float32(2)
    if repair == _REDRAW:
        # A hash of a counter vectorises, which a generator with a running state does not.
        bits = np.uint32(np.uint32(counter ^ (counter >> 16)) * np.uint32(0x7FEB352D))
        bits = np.uint32(np.uint32(bits ^ (bits >> 15)) * np.uint32(0x846CA68B))
        fresh = np.float32(np.int32(np.uint32(bits ^ (bits >> 16)) >> 8)) * np.float32(2.0**-24)
        return key if (key >= zero) & (key <= one) else fresh
    if repair == _CLIP:
        return min(max(key, zero), one)
    if repair == _REFLECT:
        return np.float32(abs(key - two * np.floor(key * half + half)))
    return key


@kernel
def _move(
    keys: Keys,
    rows: Ints,
    targets: Keys,
    chosen: Ints,
    step: Keys,
    pull: Keys,
    seeds: Array,
    repair: Whole,
) -> None:
    for whale in range(len(rows)):
        own, target = keys[rows[whale]], targets[chosen[whale]]
        first, stride = seeds[whale, 0], np.uint32(seeds[whale, 1] | 1)
        if step.shape[1] == 1 and repair == _REDRAW:  # the paper's case, kept free of branches
            one_step, one_pull = step[whale, 0], pull[whale, 0]
            for n in range(len(own)):
                moved = target[n] + one_step * abs(one_pull * target[n] - own[n])
                own[n] = _bounded(
                    moved, np.int64(_REDRAW), np.uint32(first + np.uint32(n) * stride)
                )
        else:
            for n in range(len(own)):
                draw = min(n, step.shape[1] - 1)
                moved = target[n] + step[whale, draw] * abs(pull[whale, draw] * target[n] - own[n])
                own[n] = _bounded(moved, repair, np.uint32(first + np.uint32(n) * stride))


def whale_moves(keys: Keys, rng: np.random.Generator, context: Context) -> Keys:
    """The three moves as one operator: each row makes the one that the paper's rule picks."""
    moved = np.array(keys, np.float32, order="C")
    moves = choose_moves(len(keys), rng, context.progress)
    for number, move in enumerate((Encircle(), SearchForPrey(), Spiral())):
        if len(rows := np.flatnonzero(moves == number)):
            moved[rows] = move(moved[rows], rng, context.of_rows(rows))
    return moved
