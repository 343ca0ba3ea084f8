"""What a design adds up to at each node: its loads, its open sites and its shortfalls."""

from collections.abc import Collection

import numpy as np

from evoclsc.core.arrays import Bools, Floats
from evoclsc.network.crisp import Activity, CrispNetwork, later
from evoclsc.network.numbering import Numbering, Plan


class Totals:
    """Lists have an entry for each group.

    Attributes
    ----------
    departs, arrives
        On lanes, as [period, item, node].
    """

    def __init__(self, numbering: Numbering, plan: Plan) -> None:
        self._numbering, self._plan = numbering, plan
        self._network = network = numbering.network
        shapes = [(len(network.periods), len(network.items), len(g.nodes)) for g in network.groups]
        self.departs = [np.zeros(shape) for shape in shapes]
        self.arrives = [np.zeros(shape) for shape in shapes]
        for number, block in enumerate(network.lanes):
            arcs, flows = numbering.in_block(number, plan)
            period, item, source, target = numbering.place(number, arcs)
            item = np.array(block.items)[item]
            np.add.at(self.departs[block.source], (period, item, source), flows)
            np.add.at(self.arrives[block.target], (period + block.delay, item, target), flows)

    def load(self, group: int) -> Floats:
        """What the group's limits count, in units, as [period, item, node]."""
        return (self.departs if self._network.groups[group].load == "out" else self.arrives)[group]

    def held(self, group: int) -> Bools:
        """Whether each node is open, as [level, period, node]."""
        return held(self._numbering, group, self._plan.binaries)

    def unmet(self, activity: int) -> Floats:
        """How far an activity falls short of its least, as [period, node]."""
        return unmet(self._numbering, activity, self._plan)

    def with_quantities(self, unknown: Collection[int]) -> Plan:
        """The plan, with the quantities of these activities worked out from the balances."""
        network, quantities = self._network, self._plan.quantities.copy()
        spare = [come - go for come, go in zip(self.arrives, self.departs, strict=True)]

        def enter(number: int) -> None:
            activity, own = network.activities[number], self._numbering.activity(number, quantities)
            for item in activity.takes:
                spare[activity.group][:, item] -= network.taken(activity, item, own)
            for item in activity.gives:
                given = network.given(activity, item, own)
                spare[activity.group][:, item] += later(given, activity.delay)

        for number in range(len(network.activities)):
            if number not in unknown:
                enter(number)
        for number in unknown:
            activity = network.activities[number]
            item, sign = _witness(network, activity)
            own = self._numbering.activity(number, quantities)
            own[:] = np.maximum(sign * spare[activity.group][:, item], 0)
            enter(number)
        return self._plan._replace(quantities=quantities)


def held(numbering: Numbering, group: int, binaries: Bools) -> Bools:
    """Whether each node is open, as [level, period, node]."""
    options = numbering.options[group]
    if not numbering.network.groups[group].is_site:
        return np.ones((1, *options.shape[::-2]), bool)
    taken = np.append(binaries, False)[options]
    return np.asarray(np.logical_or.accumulate(taken, axis=2).transpose(1, 2, 0))


def unmet(numbering: Numbering, number: int, plan: Plan) -> Floats:
    activity = numbering.network.activities[number]
    runs = held(numbering, activity.group, plan.binaries)[activity.levels].any(axis=0)
    short = activity.least * runs - numbering.activity(number, plan.quantities)
    return np.where(short > 1e-12 * activity.least * (not numbering.network.whole), short, 0.0)


def _witness(network: CrispNetwork, activity: Activity) -> tuple[int, float]:
    """The item that the activity takes (1) or gives (-1) one for one, on its group's load side."""
    sides = [(activity.gives, -1.0), (activity.takes, 1.0)]
    sides = sides if network.groups[activity.group].load == "out" else sides[::-1]
    return next(
        (item, sign) for ratios, sign in sides for item in ratios if (ratios[item] == 1).all()
    )
