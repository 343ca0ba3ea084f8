"""Working on the tightened relaxation a little at a time, for the bound and for guidance."""

from math import inf
from typing import Any, NamedTuple

from evoclsc.core.arrays import Floats
from evoclsc.core.budget import Meter
from evoclsc.core.context import Context
from evoclsc.linear.relaxation import Relaxation
from evoclsc.operators.local_search.view import View, no_time_to_read

# In the relaxation's units of work. Each turn is twice as long as the last, up to a limit.
_FIRST_WORK, _WORK_PER_COLUMN, _MOST_DOUBLINGS = 1e6, 3.0, 2
_WORTHWHILE = 0.05  # the share of the gap that a turn must close for the next to follow at once


class Guide(NamedTuple):
    """A bound, the reduced costs that go with it, and a fractional solution if there is one."""

    bound: float
    reduced: Floats
    columns: Floats | None


class Tightening:
    """The relaxation lives in the cache, and the memory holds what is needed to make it again."""

    def __init__(self, context: Context, view: View) -> None:
        self._cache, self._view = context.cache, view
        self.has_time = Relaxation in self._cache or not no_time_to_read(context, view.model)
        # A front has many goals and little time for each, so their turns come later.
        plain = not view.goal.limited and (view.goal.weights != 0).sum() == 1
        start = {"turns": 0, "wait": 1 if plain else 4, "poor": 0, "bound": -inf}
        self._notes: dict[str, Any] = context.memory.setdefault("tightening", start)

    def is_due(self) -> bool:
        """Ask once a generation."""
        self._notes["wait"] -= 1
        return self.has_time and self._notes["wait"] < 0

    def advance(self, best: float, meter: Meter) -> Guide | None:
        """One turn, which counts as one evaluation. `best` is the best design's value."""
        notes, view = self._notes, self._view
        if meter.out_of_time or not meter.count():
            return None
        relaxation = self._relaxation(meter)
        relaxation.advance(meter, self._work(notes["turns"]))
        notes["turns"] += 1
        self._cache[Relaxation] = relaxation, view.goal, notes["turns"]
        gain, notes["bound"] = relaxation.bound - notes["bound"], relaxation.bound
        notes["poor"] += gain < _WORTHWHILE * (best - relaxation.bound) < inf
        notes["wait"] = inf if relaxation.done else 4 ** notes["poor"] - 1
        return Guide(relaxation.bound, relaxation.reduced, relaxation.columns)

    def _work(self, turn: int) -> float:
        first = max(_FIRST_WORK, _WORK_PER_COLUMN * len(self._view.program.cost))
        return float(first * 2 ** min(turn, _MOST_DOUBLINGS))

    def _relaxation(self, meter: Meter) -> Relaxation:
        view, turns = self._view, self._notes["turns"]
        relaxation, goal, made = self._cache.get(Relaxation, (None, None, 0))
        if isinstance(relaxation, Relaxation):
            if goal is view.goal and made == turns:
                return relaxation
            if meter.seconds_left < inf:  # such a run does not repeat anyway
                relaxation.aim(view.program)
                return relaxation
        relaxation = Relaxation(view.model, view.program)
        for turn in range(turns):
            relaxation.advance(meter, self._work(turn))
        return relaxation
