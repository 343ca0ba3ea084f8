"""Every non-dominated design met so far."""

import gc
from collections.abc import Sequence
from itertools import compress
from statistics import median

import moocore
import numpy as np

from evoclsc.core.arrays import Bools, Floats
from evoclsc.core.budget import Meter
from evoclsc.core.design import Design
from evoclsc.core.goal import Goal
from evoclsc.core.jit import clock
from evoclsc.core.population import Population, joined
from evoclsc.core.problem import Problem, signs
from evoclsc.core.search import checked_design
from evoclsc.fronts.trace import Trace

_SIGNIFICANT_DIGITS = 11
# The time kept back for each design: the median of this many trials, times a margin.
_TIMINGS, _MARGIN = 15, 1.15


def denoised(points: Floats) -> Floats:
    """Values without their last digits, which depend on the order of a sum."""
    with np.errstate(divide="ignore"):
        magnitude = np.floor(np.log10(np.abs(points)))
    scale = 10.0 ** (_SIGNIFICANT_DIGITS - 1 - np.clip(magnitude, -100, 100))
    return np.asarray(np.round(points * scale) / scale)


def nondominated(points: Floats) -> Bools:
    """Which rows no other dominates, all being minimised; of equal rows, one."""
    if len(points) < 2:
        return np.ones(len(points), bool)
    return np.asarray(moocore.is_nondominated(points, keep_weakly=False), bool)


class Archive:
    """Members that keep the problem's rules and the user's `limits`, on the `chosen` objectives.

    It keeps back enough of the meter's time to decode and check them all at the end.
    """

    def __init__(self, problem: Problem, chosen: Sequence[int], limits: Goal, meter: Meter) -> None:
        self._problem, self._limits, self._meter = problem, limits, meter
        self.chosen, self.signs = list(chosen), signs(problem.objectives)[list(chosen)]
        self._values = np.empty((0, len(problem.objectives)))
        self._points = np.empty((0, len(chosen)))
        self._members: list[Population] = []
        self._timings: list[float] = []
        self.trace = Trace(meter, self.signs)

    def __len__(self) -> int:
        return len(self._members)

    def add(self, members: Population) -> None:
        allowed = (members.own_violation == 0) & ~self._limits.excesses(members.objectives).any(1)
        rows = np.flatnonzero(allowed)
        if not len(rows):
            return
        new = denoised(members.objectives[rows][:, self.chosen] * self.signs)
        points, old = np.vstack([self._points, new]), len(self._points)
        kept = nondominated(points)
        rows = rows[kept[old:]]
        self.trace.add(new[kept[old:]])
        self._points = points[kept]
        self._values = np.vstack([self._values[kept[:old]], members.objectives[rows]])
        self._members = [*compress(self._members, kept), *map(members.take, rows)]
        if len(rows) and self._meter.budget.seconds and len(self._timings) < _TIMINGS:
            began = clock()
            checked_design(self._problem, self._members[-1])
            self._timings.append(clock() - began)
        self._meter.reserve = _MARGIN * len(self) * median(self._timings or [0])

    def nearest(self, goal: Goal, count: int) -> Population | None:
        """The members that are best for a goal."""
        order = np.lexsort((self._values @ goal.weights, goal.excesses(self._values).sum(axis=1)))
        return joined([self._members[n] for n in order[:count]]) if len(self) else None

    def first_by(self, order: Sequence[int]) -> Population:
        """The lexicographic best, for an order of positions among the chosen objectives."""
        return self._members[int(np.lexsort(self._points[:, list(order)].T[::-1])[0])]

    def designs(self) -> tuple[Design, ...]:
        """The checked designs, best in the first objective first."""
        order = np.lexsort(self._points.T[::-1])
        collecting = gc.isenabled()
        gc.disable()  # scanning a million new flows for cycles, again and again, doubles the time
        try:
            return tuple(checked_design(self._problem, self._members[n]) for n in order)
        finally:
            if collecting:
                gc.enable()
