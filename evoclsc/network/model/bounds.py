"""The most that each lane, node and activity ever needs to handle, derived from the data.

The linear model ties flows to sites and charges with these, so it has no guessed "big M". Limits
spread along the balances until nothing changes. An item's total in the network caps every flow
of it, which also covers lanes that form a circle: going round is never needed, unless it pays or
helps a node reach its minimum load.
"""

import numpy as np
from scipy.sparse.csgraph import connected_components

from evoclsc.core.arrays import Bools, Floats
from evoclsc.core.problem import signs
from evoclsc.network.crisp import Activity, CrispNetwork, Group, later

_PROGRESS = 0.999  # another round is due while some bound falls below this share of itself


class Bounds:
    """Upper bounds; infinite where the data give none.

    Attributes
    ----------
    departs, arrives
        For each group, [period, item, node].
    quantities
        For each activity, [period, node].
    """

    def __init__(self, network: CrispNetwork) -> None:
        self._network = network
        self.departs = [self._own_limits(group, "out") for group in network.groups]
        self.arrives = [self._own_limits(group, "in") for group in network.groups]
        self.quantities = [
            np.where(can_be_open(network.groups[each.group])[each.levels].any(0), each.most, 0)
            for each in network.activities
        ]
        self._sums = [each.sum(axis=1) for each in self.quantities]
        self._circling = np.array([self._round_trips(item) for item in range(len(network.items))])
        parts = len(network.groups) + len(network.activities) + len(network.periods)
        for _ in range(3 * parts):
            before = self._all()
            self._spread()
            if not (self._all() < _PROGRESS * before).any():
                break

    def arcs(self, number: int) -> Floats:
        """The bounds of one block, as [period, item, from, to]."""
        block, items = self._network.lanes[number], list(self._network.lanes[number].items)
        arrives = later(self.arrives[block.target][:, items], -block.delay)
        most = np.minimum(self.departs[block.source][:, items, :, None], arrives[:, :, None])
        if np.isfinite(block.capacity).any():
            sizes = self._network.sizes[items, None, None]
            most = np.minimum(most, self._whole(_over(block.capacity[:, None], sizes)))
        return np.where(block.exists, most, 0.0)

    def load(self, group: int) -> Floats:
        """The bounds on what a group's limits count."""
        return (self.departs if self._network.groups[group].load == "out" else self.arrives)[group]

    def _all(self) -> Floats:
        arrays = (*self.departs, *self.arrives, *self.quantities, *self._sums)
        return np.concatenate([each.ravel() for each in arrays])

    def _whole(self, bound: Floats) -> Floats:
        return np.floor(bound * (1 + 1e-14) + 1e-9) if self._network.whole else bound

    def _own_limits(self, group: Group, side: str) -> Floats:
        usable = can_be_open(group)
        most = np.where(usable.any(axis=0), np.inf, 0)[:, None] + np.zeros(
            group.item_capacity.shape
        )
        if group.load != side:
            return most
        capacity = np.where(usable, group.capacity, 0).max(axis=0)[:, None]
        by_size = self._whole(_over(capacity, self._network.sizes[:, None]))
        return np.minimum(most, np.minimum(group.item_capacity, by_size))

    def _round_trips(self, item: int) -> float:
        """The most of an item that it can be of use to send in circles within a period."""
        network = self._network
        blocks = [each for each in network.lanes if item in each.items and not each.delay]
        joined = np.zeros((len(network.groups),) * 2)
        for block in blocks:
            joined[block.source, block.target] = 1
        labels = connected_components(joined, connection="strong")[1]
        circles = [each for each in blocks if labels[each.source] == labels[each.target]]
        for block in circles:
            if (block.unit[:, block.items.index(item)] * signs(network.objectives) < 0).any():
                return np.inf
        if not network.sizes[item]:
            return 0.0
        minimums = [network.groups[n].minimum.max(axis=0) for n in {b.source for b in circles}]
        trips = [each / network.sizes[item] for each in minimums]
        return float(sum((np.ceil(each) if network.whole else each).sum() for each in trips))

    def _spread(self) -> None:
        network = self._network
        volume = self._volumes()
        passing = self._whole(volume + self._circling)[:, :, None]
        reach = [np.zeros(each.shape) for each in self.arrives]
        outlet = [np.zeros(each.shape) for each in self.departs]
        for number, block in enumerate(network.lanes):
            arcs = self.arcs(number)
            reach[block.target][:, list(block.items)] += later(arcs.sum(axis=2), block.delay)
            outlet[block.source][:, list(block.items)] += arcs.sum(axis=3)
        gets = [
            np.minimum(np.minimum(*pair), passing) for pair in zip(reach, self.arrives, strict=True)
        ]
        uses = [
            np.minimum(np.minimum(*pair), passing)
            for pair in zip(outlet, self.departs, strict=True)
        ]
        self.arrives, self.departs = [each.copy() for each in gets], [each.copy() for each in uses]
        for activity, quantity in zip(network.activities, self.quantities, strict=True):
            for item, ratio in activity.takes.items():
                uses[activity.group][:, item] += self._amount(ratio, quantity)
            for item, ratio in activity.gives.items():
                gets[activity.group][:, item] += later(
                    self._amount(ratio, quantity), activity.delay
                )
        for number in range(len(network.groups)):
            self.arrives[number] = np.minimum(self.arrives[number], uses[number])
            self.departs[number] = np.minimum(self.departs[number], gets[number])
        for number, activity in enumerate(network.activities):
            self._limit_activity(number, gets[activity.group], uses[activity.group], volume)

    def _limit_activity(self, number: int, gets: Floats, uses: Floats, volume: Floats) -> None:
        activity = self._network.activities[number]
        own, total = self.quantities[number], self._sums[number]
        for item, ratio in activity.takes.items():
            own = np.minimum(own, _over(gets[:, item], ratio))
            total = np.minimum(total, _over(volume[:, item], ratio.min(axis=1)))
        for item, ratio in activity.gives.items():
            lost = self._rounded(ratio) and item not in activity.burdens  # under 1 at each node
            here = _earlier(uses[:, item] + lost, activity.delay)
            everywhere = _earlier(volume[:, item] + lost * ratio.shape[1], activity.delay)
            own = np.minimum(own, _over(here, ratio))
            total = np.minimum(total, _over(everywhere, ratio.min(axis=1)))
        self.quantities[number] = self._whole(np.minimum(own, total[:, None]))
        self._sums[number] = np.minimum(total, self.quantities[number].sum(axis=1))

    def _rounded(self, ratio: Floats) -> bool:
        return self._network.whole and bool((ratio % 1).any())

    def _amount(self, ratio: Floats, quantity: Floats) -> Floats:
        amount = np.where(ratio > 0, quantity, 0) * ratio
        return np.ceil(amount) if self._rounded(ratio) else amount

    def _total(self, number: int, ratio: Floats) -> Floats:
        """The most that all nodes together take or give at this ratio, by period."""
        at_best = self._amount(ratio.max(axis=1), self._sums[number])
        by_node = self._amount(ratio, self.quantities[number]).sum(axis=1)
        return np.asarray(np.minimum(by_node, at_best + self._rounded(ratio) * ratio.shape[1]))

    def _volumes(self) -> Floats:
        """The most of each item that is about in each period, as [period, item]."""
        network = self._network
        shape = (len(network.periods), len(network.items))
        given, taken, entered, removed = np.zeros((4, *shape))
        for number, activity in enumerate(network.activities):
            for item, ratio in activity.takes.items():
                taken[:, item] += (total := self._total(number, ratio))
                lasts = np.arange(shape[0]) + activity.delay < shape[0]
                removed[:, item] += np.where(self._keeps(activity, item) & lasts, 0, total)
            for item, ratio in activity.gives.items():
                given[:, item] += (total := later(self._total(number, ratio), activity.delay))
                entered[:, item] += 0 if self._keeps(activity, item) else total
        ever = np.minimum(entered.cumsum(axis=0), removed[::-1].cumsum(axis=0)[::-1])
        in_transit = np.zeros(shape[1], bool)
        for block in network.lanes:
            in_transit[list(block.items)] |= block.delay > 0
        return np.asarray(np.where(in_transit, ever, np.minimum(ever, np.minimum(given, taken))))

    def _keeps(self, activity: Activity, item: int) -> bool:
        """Whether the activity only carries the item into a later period."""
        if not activity.delay or item not in activity.takes or item not in activity.gives:
            return False
        ratio = activity.takes[item]
        return bool((ratio == activity.gives[item]).all()) and not self._rounded(ratio)


def can_be_open(group: Group) -> Bools:
    """[level, period, node]."""
    return np.asarray(np.logical_or.accumulate(group.offered, axis=1) | (not group.is_site))


def _over(amount: Floats, ratio: Floats) -> Floats:
    """A quotient, and no limit where the ratio is 0."""
    return np.where(ratio > 0, amount / np.where(ratio > 0, ratio, 1), np.inf)


def _earlier(bounds: Floats, delay: int) -> Floats:
    """Bounds on what arrives, by the period in which it was sent; none past the last period."""
    moved = np.full(bounds.shape, np.inf)
    moved[: len(bounds) - delay] = bounds[delay:]
    return moved
