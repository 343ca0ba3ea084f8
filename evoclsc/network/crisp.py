"""A network after its fuzzy values are made crisp: plain arrays, in the user's names.

The model, the checker, the decoders and the pictures all start from here. Arrays have their full
shape, are read-only, and hold infinity for "no limit". A price has the objectives as its last
axis, in their own signs. Groups and items are referred to by position.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from evoclsc.core.arrays import Bools, Floats
from evoclsc.core.problem import Objective


@dataclass(frozen=True, eq=False, kw_only=True)
class Group:
    """Nodes of one kind. A group without levels has one all the same, with no name."""

    name: str
    nodes: tuple[str, ...]
    load: str  # "out" or "in": whether limits count what departs or what arrives
    capacity: Floats  # [level, period, node], by size
    minimum: Floats  # [period, node], by size
    item_capacity: Floats  # [period, item, node], in units
    levels: tuple[str, ...]
    is_site: bool
    opens_late: bool
    offered: Bools  # [level, period of opening, node]; all false unless the nodes are sites
    fixed: Floats  # [level, period of opening, node, objective], the level's price included
    running: Floats  # [period, node, objective]
    must_open: Bools
    least_open: int
    most_open: int
    single_source: bool
    places: Floats | None  # [node, 2]: x and y, or longitude and latitude
    on_globe: bool


@dataclass(frozen=True, eq=False, kw_only=True)
class LaneBlock:
    """The lanes from one group to another. The item axis runs over `items` alone."""

    name: str
    source: int
    target: int
    items: tuple[int, ...]
    delay: int
    exists: Bools  # [period of departure, item, from, to]
    unit: Floats  # [period, item, from, to, objective], distance included; 0 where no lane exists
    fixed: Floats | None  # [period, from, to, objective]
    capacity: Floats  # [period, from, to], by size


@dataclass(frozen=True, eq=False, kw_only=True)
class Activity:
    """What each node of a group can do in each period. Arrays are [period, node].

    `least` binds only where the activity runs: at an open site with one of `levels`. Stock that
    would outlast the last period already has `least` and `most` of 0.
    """

    name: str
    group: int
    takes: Mapping[int, Floats]
    gives: Mapping[int, Floats]
    burdens: frozenset[int]
    delay: int
    levels: Bools  # for each level of the group, whether the activity runs there
    least: Floats
    most: Floats
    unit: Floats
    unmet: Floats | None  # with a price, falling short of `least` is allowed

    @cached_property
    def has_fractions(self) -> bool:
        """Whether a whole quantity can take or give a fraction."""
        return any((ratio % 1).any() for ratio in (*self.takes.values(), *self.gives.values()))

    @property
    def kind(self) -> str:
        """The user's word for it: supply, returns, demand, disposal, stock or process."""
        wanted = self.gives.keys() - self.burdens
        if not self.takes:
            return "supply" if wanted else "returns"
        if self.delay and self.takes.keys() & self.gives.keys():
            return "stock"
        if wanted:
            return "process"
        return "demand" if self.least.any() else "process" if self.gives else "disposal"


@dataclass(frozen=True, eq=False, kw_only=True)
class CrispNetwork:
    """`digest` is a hash of the names and fuzzy values, the same under every model."""

    name: str
    objectives: tuple[Objective, ...]
    items: tuple[str, ...]
    sizes: Floats
    periods: tuple[str, ...]
    whole: bool
    groups: tuple[Group, ...]
    lanes: tuple[LaneBlock, ...]
    activities: tuple[Activity, ...]
    digest: str
    notes: tuple[str, ...]  # on values that were rounded to whole units

    @cached_property
    def positions(self) -> tuple[Mapping[str, int], ...]:
        """For each group, where each of its nodes stands."""
        return tuple({name: n for n, name in enumerate(group.nodes)} for group in self.groups)

    def items_at(self, group: int) -> list[int]:
        """The items that a group's lanes or activities handle."""
        found = {
            i for each in self.lanes if group in (each.source, each.target) for i in each.items
        }
        for activity in self.activities:
            found.update([*activity.takes, *activity.gives] if activity.group == group else ())
        return sorted(found)

    def taken(self, activity: Activity, item: int, quantity: Floats) -> Floats:
        """What the quantities [period, node] take of an item."""
        total = activity.takes[item] * quantity
        return round_up(total) if self.whole and activity.has_fractions else total

    def given(self, activity: Activity, item: int, quantity: Floats) -> Floats:
        """What they give of it, by the period in which they run."""
        total = activity.gives[item] * quantity
        if not (self.whole and activity.has_fractions):
            return total
        return round_up(total) if item in activity.burdens else round_down(total)

    def when(self, period: int) -> str:
        """`` in autumn``, or nothing where there is one period."""
        return f" in {self.periods[period]}" if len(self.periods) > 1 else ""


def later(amounts: Floats, delay: int) -> Floats:
    """Amounts by period, moved `delay` periods on (or back); what passes either end is dropped."""
    if not delay:
        return amounts
    moved = np.zeros(amounts.shape)
    if delay > 0:
        moved[delay:] = amounts[:-delay]
    else:
        moved[:delay] = amounts[-delay:]
    return moved


def rounding_slack(values: Floats) -> Floats:
    """What a rounding forgives: 1e-9, or a few units in the last place where that is more."""
    return np.asarray(np.minimum(np.maximum(np.abs(values) * 2.0**-50, 1e-9), 0.25))


def round_down(values: Floats) -> Floats:
    return np.asarray(np.floor(values + rounding_slack(values)))


def round_up(values: Floats) -> Floats:
    return np.asarray(np.ceil(values - rounding_slack(values)) + 0.0)
