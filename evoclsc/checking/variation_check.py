"""Trying a variation on its own: on odd rows, and for its drift."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from evoclsc.core.arrays import Floats, Ints, Keys
from evoclsc.core.calling import label, vary_rows
from evoclsc.core.context import Context, Operator
from evoclsc.core.errors import PluginError
from evoclsc.core.hosting import hosted_search
from evoclsc.core.problem import Problem
from evoclsc.core.search import Search

_MEMBERS, _GENERATIONS, _REPEATS = 40, 25, 100


@dataclass(frozen=True)
class Drift:
    """Where an operator takes uniform keys when nothing selects. Both are about 0 without bias.

    It varies 40 members 25 times, as progress goes from 0 to 1, with a random member as leader.
    The figures are the mean of 100 such runs.

    Attributes
    ----------
    toward_zero
        0.5 less the mean key: 0.5 if every key ends at 0.
    toward_centre
        0.25 less the mean distance from 0.5: 0.25 if all end at 0.5, negative toward the ends.
    """

    toward_zero: float
    toward_centre: float


@dataclass(frozen=True)
class Variation:
    """A variation with what it takes to call it."""

    slot: str
    operator: Operator
    problem: Problem
    repair: Operator
    seed: int

    def repeats_on_odd_rows(self) -> bool:
        """Whether it gives the same twice, on few rows and on keys of 0 and of 1."""
        rng, size = np.random.default_rng(self.seed), self.problem.layout.size
        for rows, progress in product((1, 2, 3, _MEMBERS), (0.0, 0.5, 1.0)):
            ends = np.indices((2, rows, size), np.float32)[0]
            for keys in (rng.random((rows, size), np.float32), *ends):
                one, two = (
                    self._varied(self._search(self.seed), keys, np.arange(rows), progress)
                    for _ in range(2)
                )
                if not np.array_equal(one, two):
                    return False
        return True

    def drift(self) -> Drift:
        rng, ends = np.random.default_rng(self.seed), []
        for _ in range(_REPEATS):
            search = self._search(rng)
            keys = rng.random((_MEMBERS, self.problem.layout.size), np.float32)
            for generation in range(_GENERATIONS):
                rows = rng.permutation(_MEMBERS)  # new pairs each time
                keys = self._varied(search, keys, rows, generation / _GENERATIONS, alike=True)
            ends.append(keys)
        return Drift(0.5 - float(np.mean(ends)), 0.25 - float(np.abs(np.array(ends) - 0.5).mean()))

    def _search(self, seed: int | np.random.Generator) -> Search:
        return hosted_search(self.problem, np.random.default_rng(seed))

    def _varied(
        self, search: Search, keys: Keys, rows: Ints, progress: float, alike: bool = False
    ) -> Keys:
        """The keys after one call. With `alike`, all members seem equally good."""
        count, rng, who = len(keys), search.rng, label(self.slot, self.operator)
        if alike:
            values: Floats = np.ones((count, len(self.problem.objectives)))
            members = search.members(keys, values, np.zeros(count), np.empty(count, object))
            search.best = members.take(rng.integers(count))
        else:
            members = search.evaluate(keys)
        assert search.best is not None
        context = Context(progress, members, search.best.keys[0], search, self.repair)
        children = np.vstack([keys, keys[:1]])  # with a row that is not the operator's
        vary_rows(self.slot, self.operator, children, rows, rng, context, np.arange(count + 1))
        if not np.array_equal(children[-1], keys[0]):
            raise PluginError(f"{who} changed a row that it was not given")
        if not ((children >= 0) & (children <= 1)).all():
            raise PluginError(f"{who} returned True, but left keys outside [0, 1]")
        return children[:-1]
