"""From the solution of a cell's LP to a whole design, by rounding a few columns at a time."""

import numpy as np

from evoclsc.core.arrays import Bools, Floats, Ints
from evoclsc.core.linear_model import fractional
from evoclsc.fronts.cell_lp import CellLP, Stopped

_MOST_ROUNDS = 40
_PUSH = 100.0  # times the largest cost
_PRICING_ROUNDS = 4


class Diver:
    """Rounds the binaries, surest first, and then the other integer columns."""

    def __init__(self, lp: CellLP) -> None:
        self._lp = lp
        self._is_binary = lp.links.is_binary[lp.integers]
        # A total that stands in more rows, such as an intake, tends to decide those in fewer.
        self._ranks = np.diff(lp.program.matrix.indptr)[lp.integers]
        self._leaning = np.zeros(len(lp.integers))  # +1 or -1 where only one way worked last time

    def dive(self, rng: np.random.Generator) -> Floats | None:
        """The program's columns with all integer ones whole, or None."""
        lp = self._lp
        self._lower, self._upper = np.zeros(len(lp.integers)), lp.program.upper[lp.integers]
        self._usable: Bools | None = None
        return lp.columns if self._binaries(rng) and self._totals() else None

    def rerouted(self, weights: Floats, spans: Floats) -> Floats | None:
        """The last dive's integer columns with the best flows for other weights: one quick LP."""
        lp, before = self._lp, self._lp.values
        self._fix(np.arange(len(self._ranks)), np.round(self._values))
        lp.weigh(weights, spans)
        lp.bound(self._lower, self._upper)
        return lp.columns if lp.solve(primal=True) and (lp.values != before).any() else None

    @property
    def _values(self) -> Floats:
        return self._lp.values[: len(self._ranks)]

    def _binaries(self, rng: np.random.Generator) -> bool:
        lp, refused = self._lp, np.full(len(self._ranks), -1.0)
        for number in range(_MOST_ROUNDS):
            values = self._values
            split = self._is_binary & fractional(values)
            if not split.any():
                break
            if number >= 4:  # from here on the dive must come to an end
                self._fix(np.flatnonzero(self._is_binary & ~split & (values > 0.5)), 1.0)
            chosen = np.flatnonzero(split)
            sureness = np.abs(values[chosen] - 0.5) * rng.uniform(1, 1.3, len(chosen))
            chosen = chosen[np.argsort(-sureness)[: max(len(chosen) // 2, 3)]]
            targets = np.where(refused[chosen] < 0, np.round(values[chosen]), 1 - refused[chosen])
            self._fix(chosen, targets)
            lp.bound(self._lower, self._upper)
            if not lp.solve():
                self._lower[chosen], self._upper[chosen] = 0, 1
                missed = ~self._push(chosen, targets, np.abs(lp.costs).max())
                refused[chosen[missed]] = targets[missed]
        else:
            return False
        binaries = np.flatnonzero(self._is_binary)
        self._fix(binaries, np.round(self._values[binaries]))
        lp.bound(self._lower, self._upper)
        if not lp.solve(primal=True):
            return False
        self._usable = lp.links.needs @ (lp.links.options @ lp.columns < 0.5) == 0
        lp.price(_PRICING_ROUNDS, self._usable)
        return True

    def _totals(self) -> bool:
        largest = np.abs(self._lp.costs[~self._lp.links.is_binary]).max(initial=0)
        for _ in range(_MOST_ROUNDS // 4):
            values = self._values
            split = fractional(values)
            if not split.any():
                return True
            rank = self._ranks[split].max()
            done = np.flatnonzero(~split & (self._ranks >= rank))
            self._fix(done, np.round(values[done]))
            chosen = np.flatnonzero(split & (self._ranks == rank))
            self._lower[chosen] = np.floor(values[chosen])
            self._upper[chosen] = np.ceil(values[chosen])
            up = values[chosen] % 1 + self._leaning[chosen] > 0.5
            missed = ~self._push(chosen, self._lower[chosen] + up, largest)
            self._leaning[chosen[missed]] = np.where(up[missed], -1, 1)
        return False

    def _push(self, chosen: Ints, targets: Floats, largest: float) -> Bools:
        """Drive columns to one of their bounds by a steep price, and fix those that get there."""
        lp, pushes = self._lp, np.zeros(len(self._ranks))
        # Unequal prices, or columns with a constant sum would all stay where they are.
        strength = (2 - np.abs(targets - self._values[chosen])) * np.linspace(1, 1.2, len(chosen))
        pushes[chosen] = np.where(targets > self._lower[chosen], -_PUSH, _PUSH) * strength
        pushes *= largest or 1.0
        lp.bound(self._lower, self._upper, pushes)
        if not lp.solve(primal=True):
            raise Stopped
        if fractional(self._values[chosen]).any():
            lp.price(1, self._usable)
        reached = ~fractional(self._values[chosen])
        self._fix(chosen[reached], np.round(self._values[chosen[reached]]))
        return reached

    def _fix(self, chosen: Ints, values: Floats | float) -> None:
        self._lower[chosen] = self._upper[chosen] = values
