"""Evaluated members, as arrays with a row each."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from evoclsc.core.arrays import Array, Floats, Ints, Keys, read_only


@dataclass(frozen=True, eq=False)
class Population:
    """Evaluated members. The arrays are read-only; `Context.evaluate` makes new members.

    Attributes
    ----------
    keys
        A row of keys for each member.
    objectives
        In the problem's own units and signs.
    score
        The optimised objective, negated if it is maximised, so that less is better.
    violation
        The problem's violation plus the relative excess over each limit; 0 when feasible.
    """

    keys: Keys
    objectives: Floats
    score: Floats
    violation: Floats
    # The violation without the limits, so that a member can be scored for another goal.
    own_violation: Floats
    # For each member None, or the better solution that local search keeps beside its keys.
    solutions: Array

    def __post_init__(self) -> None:
        for each in fields(self):
            object.__setattr__(self, each.name, read_only(getattr(self, each.name)))

    def __len__(self) -> int:
        return len(self.score)

    @cached_property
    def order(self) -> Ints:
        """Members from best to worst: by violation, then by score."""
        return read_only(np.lexsort((self.score, self.violation)))

    @cached_property
    def ranks(self) -> Ints:
        """Each member's place in `order`; 0 is the best."""
        return read_only(np.argsort(self.order))

    def take(self, members: ArrayLike) -> "Population":
        """A copy of the members at these positions."""
        rows = np.atleast_1d(np.asarray(members))
        rows = rows if rows.size else rows.astype(int)
        return Population(*(getattr(self, each.name)[rows] for each in fields(self)))

    def join(self, other: "Population") -> "Population":
        """These members, then the other's."""
        return joined([self, other])

    def replace(
        self, members: ArrayLike, others: "Population", *, in_place: bool = False
    ) -> "Population":
        """A copy with `others` in place of the members at these positions.

        `in_place` spares the copy, and spoils this population. Use it only on the children that
        a survival operator is given.
        """
        arrays = [getattr(self, each.name) for each in fields(self)]
        arrays = [array.view() if in_place else array.copy() for array in arrays]
        for array, each in zip(arrays, fields(self), strict=True):
            array.flags.writeable = True
            array[np.atleast_1d(np.asarray(members))] = getattr(others, each.name)
        return Population(*arrays)


def joined(populations: Sequence[Population]) -> Population:
    names = [each.name for each in fields(Population)]
    return Population(*(np.concatenate([getattr(p, name) for p in populations]) for name in names))


def beats(one: Population, other: Population) -> bool:
    """Whether the first member of `one` is strictly better than the first of `other`."""
    return bool((one.violation[0], one.score[0]) < (other.violation[0], other.score[0]))
