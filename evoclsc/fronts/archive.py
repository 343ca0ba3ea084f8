"""Every non-dominated design met so far."""

import gc
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from itertools import compress
from statistics import median
from time import thread_time

import moocore
import numpy as np
from scipy.spatial import KDTree

from evoclsc.core.arrays import Bools, Floats, Ints
from evoclsc.core.budget import Meter
from evoclsc.core.design import Design
from evoclsc.core.goal import Goal
from evoclsc.core.jit import clock
from evoclsc.core.population import Population, joined
from evoclsc.core.problem import Problem, signs
from evoclsc.core.search import checked_design
from evoclsc.fronts.trace import Trace

REFERENCE_POINT = 1.1
EXACT_OBJECTIVES = 3  # up to so many, hypervolumes are quick
_SIGNIFICANT_DIGITS = 11
# The time kept back for each design: the median of this many trials, times a margin.
_TIMINGS, _MARGIN = 15, 1.15
_CHECKING_SHARE, _LEAST_ROOM = 0.18, 30
# It holds more than it expects to check: the timings err on the slow side, and a member that is
# never reported can still lead to one that is.
_SPARE, _OVERFULL = 2, 1.1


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


def unit_box(points: Floats) -> tuple[Floats, Floats]:
    """The best value of each objective, and its range or, where it has none, its size."""
    best, span = points.min(axis=0), np.ptp(points, axis=0)
    return best, np.where(span > 0, span, np.where(best != 0, np.abs(best), 1.0))


def contributions(points: Floats) -> Floats:
    """What the front would lose with each of its points. Those that bound it count as infinite."""
    best, span = unit_box(points)
    scaled = (points - best) / span
    if points.shape[1] <= EXACT_OBJECTIVES:
        worth = moocore.hv_contributions(scaled, ref=np.full(len(span), REFERENCE_POINT))
    else:  # exact volumes take too long, so go by the distance to the nearest point
        worth = KDTree(scaled).query(scaled, k=[2])[0][:, 0]
    for order in priorities(len(span)):
        worth[_first(points, order)] = np.inf
    return np.asarray(worth)


def by_worth(points: Floats, count: int) -> tuple[Ints, float]:
    """Rows in an order whose first `count` or more make a good front, and the worth of the next.

    They are taken off a few at a time, since two close points each seem worthless while the other
    stays.
    """
    order, left, last = np.arange(len(points)), len(points), 0.0
    while True:
        worth = contributions(points[order[:left]])
        best = np.argsort(-worth, kind="stable")
        order[:left] = order[:left][best]
        if left <= count:
            return order, last
        left = max(count, left - 1 - left // 50)
        last = float(worth[best[left]])


def priorities(count: int) -> list[list[int]]:
    """The orders of the payoff table's rows: each objective first, then the others as declared."""
    return [[first, *(n for n in range(count) if n != first)] for first in range(count)]


def _first(points: Floats, order: Sequence[int]) -> int:
    return int(np.lexsort(points[:, list(order)].T[::-1])[0])


@contextmanager
def _without_collecting() -> Iterator[None]:
    """Scanning a million new flows for cycles, again and again, would double their time."""
    collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if collecting and not gc.get_freeze_count():
            gc.freeze()  # with the next line: count them as old, or three scans follow at once
            gc.unfreeze()
        if collecting:
            gc.enable()


class Archive:
    """Members that keep the problem's rules and the user's `limits`, on the `chosen` objectives.

    It keeps back enough of the meter's time to decode and check them all at the end.

    Attributes
    ----------
    points, serials
        For each member its chosen objectives, all minimised, and a number that no other has had.
    most
        If set, it holds at most this many members, and reports as many as a share of the time can
        check. Those that add the least hypervolume go first.
    kept_back
        More seconds to keep back, for other work at the end.
    """

    def __init__(self, problem: Problem, chosen: Sequence[int], limits: Goal, meter: Meter) -> None:
        self._problem, self._limits, self._meter = problem, limits, meter
        self.chosen, self.signs = list(chosen), signs(problem.objectives)[list(chosen)]
        self.points, self.serials = np.empty((0, len(chosen))), np.empty(0, np.int64)
        self.members: list[Population] = []
        self.most: int | None = None
        self.kept_back = 0.0
        self.trace = Trace(meter, self.signs)
        self._values = np.empty((0, len(problem.objectives)))
        self._timings: list[float] = []
        self._joined = 0
        self._least_worth = 0.0  # of the last member that had to go

    def __len__(self) -> int:
        return len(self.members)

    def add(self, members: Population) -> None:
        rows, new = self._undominated(members.objectives, members.own_violation == 0)
        if not len(rows):
            return
        old = len(self)
        self.points = np.vstack([self.points, new])
        self.serials = np.append(self.serials, self._joined + np.arange(len(rows)))
        self._values = np.vstack([self._values, members.objectives[rows]])
        self.members += map(members.take, rows)
        self._joined += len(rows)
        kept = nondominated(self.points)
        self.trace.add(new[kept[old:]])
        if self._meter.budget.seconds and len(self._timings) < _TIMINGS:
            self._time_a_check()
        self._keep(kept)
        if len(self) > _OVERFULL * self._room():
            self._thin()
        checking = min(len(self), self._checkable()) * _MARGIN * median(self._timings or [0])
        self._meter.reserve = checking + self.kept_back

    def welcome(self, objectives: Floats, count: int) -> Ints:
        """At most `count` of these rows that would earn a place, the best first."""
        rows, new = self._undominated(objectives, np.ones(len(objectives), bool))
        if not len(rows):
            return rows
        points = np.vstack([self.points, new])
        kept = nondominated(points)
        rows = rows[kept[len(self) :]]
        worth = contributions(points[kept])[kept[: len(self)].sum() :]
        best = np.argsort(-worth, kind="stable")[:count]
        return np.asarray(rows[best[worth[best] > self._least_worth * (len(self) >= self._room())]])

    def nearest(self, goal: Goal, count: int) -> Population | None:
        """The members that are best for a goal."""
        order = np.lexsort((self._values @ goal.weights, goal.excesses(self._values).sum(axis=1)))
        return joined([self.members[n] for n in order[:count]]) if len(self) else None

    def first_by(self, order: Sequence[int]) -> Population:
        """The lexicographic best, for an order of positions among the chosen objectives."""
        return self.members[_first(self.points, order)]

    def designs(self) -> tuple[Design, ...]:
        """The checked designs, best in the first objective first.

        With `most` set, members that there is no time left to check are dropped.
        """
        turns, needed = np.arange(len(self)), np.ones(len(self), bool)
        if self.most is not None and len(self):
            self._thin()
            turns = by_worth(self.points, int(min(len(self), self._checkable() / 2)))[0]
            needed = contributions(self.points) == np.inf
        self._meter.reserve, checked = self.kept_back, {}
        with _without_collecting():
            for n in turns.tolist():
                if needed[n] or self._meter.seconds_left > 0:
                    checked[n] = checked_design(self._problem, self.members[n])
        order = np.lexsort(self.points.T[::-1]).tolist()
        self._keep(np.isin(np.arange(len(self)), list(checked)))
        return tuple(checked[n] for n in order if n in checked)

    def _undominated(self, objectives: Floats, feasible: Bools) -> tuple[Ints, Floats]:
        """The rows within the limits that no member equals or dominates, and their points."""
        if self._limited:
            feasible = feasible & ~self._limits.excesses(objectives).any(axis=1)
        rows = np.flatnonzero(feasible)
        new = denoised(objectives[rows][:, self.chosen] * self.signs)
        if len(rows) == 1:
            kept = np.array([not (self.points <= new).all(axis=1).any()])
        else:
            kept = nondominated(np.vstack([self.points, new]))[len(self) :]
            for n in np.flatnonzero(kept & np.isin(new[:, 0], self.points[:, 0])):
                kept[n] = not (self.points == new[n]).all(axis=1).any()  # of equals any one is kept
        return rows[kept], new[kept]

    @cached_property
    def _limited(self) -> bool:
        return bool(self._limits.limited)

    def _time_a_check(self) -> None:
        # A bounded archive may fill beside other threads, which end before it is checked.
        now = clock if self.most is None else thread_time
        began = now()
        checked_design(self._problem, self.members[-1])
        self._timings.append(now() - began)

    def _checkable(self) -> float:
        """How many members there should be time to check."""
        if self.most is None or not self._timings:
            return np.inf
        seconds = _CHECKING_SHARE * (self._meter.budget.seconds or np.inf)
        return max(_LEAST_ROOM, seconds // max(median(self._timings), 1e-9))

    def _room(self) -> float:
        return min(self.most or np.inf, _SPARE * self._checkable())

    def _thin(self) -> None:
        if len(self) > (room := self._room()):
            order, self._least_worth = by_worth(self.points, int(room))
            self._keep(np.isin(np.arange(len(self)), order[: int(room)]))

    def _keep(self, kept: Bools) -> None:
        self.points, self.serials = self.points[kept], self.serials[kept]
        self._values, self.members = self._values[kept], list(compress(self.members, kept.tolist()))
