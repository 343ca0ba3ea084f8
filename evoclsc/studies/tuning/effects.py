"""Which settings mattered: main effects, and each setting's share of the variation."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from evoclsc.core.arrays import Floats
from evoclsc.studies.tuning.space import Factor, Settings


@dataclass(frozen=True)
class Effect:
    """`means` is the mean response at each level, or None for a range that was sampled.

    `share` is None if there are too few trials to tell.
    """

    factor: Factor
    means: Sequence[float] | None
    share: float | None

    @property
    def delta(self) -> float | None:
        return None if self.means is None else float(np.nanmax(self.means) - np.nanmin(self.means))


def effects(
    factors: Sequence[Factor], trials: Sequence[Settings], response: Sequence[float], sampled: bool
) -> list[Effect]:
    """An analysis of variance for main effects.

    A setting's sum of squares is what a least-squares fit loses without it. On a grid or an
    orthogonal array, that is the textbook one. A sampled range enters as a parabola.
    """
    if not trials:
        return [Effect(factor, None, None) for factor in factors]
    y = np.array(response, float)
    curved = [sampled and factor.range is not None for factor in factors]
    blocks = [
        (_parabola if curve else _indicators)(factor, [each[factor.path] for each in trials])
        for factor, curve in zip(factors, curved, strict=True)
    ]
    left, rank = _unexplained(blocks, y)
    without = [_unexplained(blocks[:n] + blocks[n + 1 :], y)[0] for n in range(len(blocks))]
    squares = np.maximum(np.array(without) - left, 0)
    total = squares.sum() + left
    known = total > 1e-18 * (y @ y) and not (sampled and len(y) < 2 * rank)
    return [
        Effect(factor, None if curve else _means(block, y), float(own / total) if known else None)
        for factor, curve, block, own in zip(factors, curved, blocks, squares, strict=True)
    ]


def _indicators(factor: Factor, values: Sequence[object]) -> Floats:
    return np.eye(len(factor.levels))[[factor.levels.index(value) for value in values]]


def _parabola(factor: Factor, values: Sequence[float]) -> Floats:
    assert factor.range is not None
    x = np.log(values) if factor.range.log else np.array(values, float)
    x = (x - x.mean()) / (x.std() or 1.0)
    return np.column_stack([x, x**2])


def _means(indicators: Floats, y: Floats) -> list[float]:
    return [float(y[at > 0].mean()) if at.any() else np.nan for at in indicators.T]


def _unexplained(blocks: Sequence[Floats], y: Floats) -> tuple[float, int]:
    design = np.column_stack([np.ones(len(y)), *blocks])
    weights, _, rank, _ = np.linalg.lstsq(design, y, rcond=1e-10)
    return float(np.square(y - design @ weights).sum()), int(rank)
