"""Which cell to solve next, and the prices that stand in for its limits.

The LP optima that are known form a staircase, and the planes a floor beneath it. The next cell is
the one whose optimum, if it lay on that floor, would add the most hypervolume to the staircase.
"""

import numpy as np

from evoclsc.core.arrays import Floats
from evoclsc.core.directions import spread_directions
from evoclsc.fronts.archive import REFERENCE_POINT, unit_box
from evoclsc.fronts.bound import Plane, floors

LEAST_WEIGHT = 2e-3  # so that no cell is content with a dominated design
_FIRST_CELLS = 15
_SAMPLES, _CANDIDATES = 2000, 24
_NEAR = 0.2  # a step of this size in the weights doubles the time of a warm start
_FADING = 0.1
_RENEWAL = 1.5  # the samples are drawn afresh when the optima have grown by this factor


class Targets:
    """Weights here are on objectives that are divided by `spans`."""

    def __init__(self, spans: Floats, rng: np.random.Generator) -> None:
        count = len(spans)
        self.spans, self._rng = spans, rng
        self.planes: list[Plane] = []
        lattice = spread_directions(max(_FIRST_CELLS, 2 * count), count)
        self._first = [np.full(count, 1 / count), *lattice]
        self._optima, self._prices = np.empty((0, count)), np.empty((0, count))
        self._cells, self._renew_at = np.empty((0, count - 1)), 0.0
        self._floor, self._stairs = np.empty(0), np.empty(0)
        self._repeats = 0.0  # the share of the latest cells whose optimum was known

    def note(self, planes: list[Plane], optimum: Floats | None) -> None:
        """Take in a cell's planes and the optimum at the last of them."""
        self.planes += planes
        self._floor = np.maximum(self._floor, floors(planes, self._cells))
        if optimum is None:
            return
        known = (np.abs(self._optima - optimum) <= 1e-9 * self.spans).all(axis=1).any()
        self._repeats += _FADING * (known - self._repeats)
        if not known:
            self._optima = np.vstack([self._optima, optimum])
            self._prices = np.vstack([self._prices, planes[-1].weights])
            self._step_at(optimum)
            if len(self._optima) > len(self.spans):
                self.spans = unit_box(self._optima)[1]

    def next(self, last: Floats | None) -> Floats:
        """Weights for a solver that had `last`."""
        if self._first:
            return self._first.pop(0)
        # Where the optima are few, the gaps between them stay however often they are aimed at.
        if len(self._optima) > len(self.spans) and self._rng.random() > self._repeats:
            if len(self._optima) >= self._renew_at:
                self._renew()
            if (weights := self._most_promising(last)) is not None:
                return weights
        return self._rng.dirichlet(np.ones(len(self.spans)))

    def _renew(self) -> None:
        best, span = unit_box(self._optima)
        shares = self._rng.random((_SAMPLES, len(span) - 1)) * REFERENCE_POINT
        self._cells = best[1:] + shares * span[1:]
        self._floor = np.maximum(floors(self.planes, self._cells), best[0])
        self._stairs = np.full(_SAMPLES, best[0] + REFERENCE_POINT * span[0])
        for optimum in self._optima:
            self._step_at(optimum)
        self._renew_at = _RENEWAL * len(self._optima)

    def _step_at(self, point: Floats) -> None:
        looser = (self._cells >= point[1:]).all(axis=1)
        self._stairs[looser] = np.minimum(self._stairs[looser], point[0])

    def _most_promising(self, last: Floats | None) -> Floats | None:
        gaps = np.maximum(self._stairs - self._floor, 0) * self._rng.random(_SAMPLES)
        cells = np.argpartition(-gaps, _CANDIDATES)[:_CANDIDATES]
        cells = cells[gaps[cells] > 1e-6 * self.spans[0]]
        if not len(cells):
            return None
        gains = np.maximum(self._stairs - self._floor[cells, None], 0)
        distances = np.zeros((len(cells), len(self._optima)))
        points = np.column_stack([self._floor[cells], self._cells[cells]])
        for n, span in enumerate(self.spans):
            distances += ((points[:, n, None] - self._optima[:, n]) / span) ** 2
            if n:
                gains *= self._cells[:, n - 1] >= points[:, n, None]
        weights, gain = self._between_neighbours(distances), gains.sum(axis=1)
        if last is not None:
            gain /= 1 + np.abs(weights - last).sum(axis=1) / _NEAR
        self._step_at(points[gain.argmax()])  # as if solved, so that it is not chosen again
        return np.asarray(weights[gain.argmax()])

    def _between_neighbours(self, distances: Floats) -> Floats:
        """The prices of a cell's limits lie between those at the optima around it."""
        count = len(self.spans) + 1
        nearest = np.argpartition(distances, count - 1, axis=1)[:, :count]
        closeness = 1 / (np.sqrt(np.take_along_axis(distances, nearest, axis=1)) + 1e-3)
        closeness *= self._rng.uniform(0.5, 1, closeness.shape)
        known = self._prices[nearest] * self.spans
        known /= known.sum(axis=2, keepdims=True)
        weights = (known * closeness[:, :, None]).sum(axis=1)
        return np.asarray(weights / weights.sum(axis=1, keepdims=True))
