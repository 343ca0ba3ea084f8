"""What each activity is for, read from the recipes alone, and the order in which items settle.

A need for an item is *pulled* from the activities that make it. A surplus is *pushed* to those
that get rid of it.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from evoclsc.core.arrays import Ints
from evoclsc.network.crisp import Activity, CrispNetwork


@dataclass(frozen=True, eq=False)
class Roles:
    """For each activity, the items whose need raises it and those whose surplus does."""

    pulled_by: list[set[int]]
    pushed_by: list[set[int]]
    unwanted: set[int]
    stage: Ints  # for each item; those of one stage settle together, period by period


def roles_in(network: CrispNetwork) -> Roles:
    activities = network.activities
    unwanted = _unwanted(activities)
    free = [n for n, each in enumerate(activities) if (each.most > each.least).any()]
    converting = [n for n in free if activities[n].kind != "stock"]
    supplied = {item for each in activities if each.kind == "supply" for item in _wanted(each)}
    pulled_by: list[set[int]] = [set() for _ in activities]
    # An unwanted item is pulled only for what cannot be had in any other way.
    obtainable = _follow(activities, converting, pulled_by, supplied - unwanted, unwanted, set())
    _follow(activities, converting, pulled_by, obtainable | supplied, set(), obtainable)

    pushed_by: list[set[int]] = [set() for _ in activities]
    for number in free:
        activity, takes = activities[number], set(activities[number].takes)
        if activity.kind == "stock":
            pulled_by[number] = pushed_by[number] = takes & activity.gives.keys()
        elif pulled_by[number]:
            pushed_by[number] = takes & unwanted
        else:
            pushed_by[number] = takes - obtainable or takes
    return Roles(pulled_by, pushed_by, unwanted, _stages(network, [pulled_by, pushed_by]))


def _wanted(activity: Activity) -> set[int]:
    return activity.gives.keys() - activity.burdens


def _unwanted(activities: Iterable[Activity]) -> set[int]:
    """Burdens, and forced supplies that are only ever taken apart, as returns are."""
    burdens: set[int] = set()
    forced: set[int] = set()
    taken_apart: set[int] = set()
    for activity in activities:
        burdens |= activity.burdens
        if not activity.takes and activity.least.any():
            forced |= activity.gives.keys()
        if activity.burdens and len(activity.takes) == 1 and not activity.least.any():
            taken_apart |= activity.takes.keys()
    return burdens | (forced & taken_apart)


def _follow(
    activities: tuple[Activity, ...],
    among: list[int],
    pulled_by: list[set[int]],
    obtainable: set[int],
    barred: set[int],
    served: set[int],
) -> set[int]:
    """Mark what can be made of `obtainable` items but `barred` ones; return all that can be had."""
    obtainable, before = set(obtainable), -1
    while before < len(obtainable):
        before = len(obtainable)
        for number in among:
            if activities[number].takes.keys() <= obtainable - barred:
                pulled_by[number] |= _wanted(activities[number]) - served - barred
                obtainable |= pulled_by[number]
    return obtainable


def _stages(network: CrispNetwork, drivers: list[list[set[int]]]) -> Ints:
    """An item settles before those that its activities disturb. The last edge of a cycle drops."""
    count = len(network.items)
    before = np.zeros((count, count), bool)
    for driven_by in drivers:
        for activity, items in zip(network.activities, driven_by, strict=True):
            for item in sorted(items):
                for other in sorted((activity.takes.keys() | activity.gives.keys()) - {item}):
                    if not before[other, item] and not before[item, other]:
                        earlier, later = before[:, item].copy(), before[other].copy()
                        earlier[item] = later[other] = True
                        before[np.ix_(earlier, later)] = True
    height = np.zeros(count, np.int64)
    for item in np.argsort(before.sum(axis=1), kind="stable"):
        height[item] = height[before[item]].max(initial=-1) + 1
    return np.asarray(height.max() - height)
