"""The rules of a network, checked on a design's own totals.

It shares only the crisp data with the linear model and the decoders: none of their bounds, rows
or tables of prices.
"""

from collections.abc import Callable, Iterator, Mapping
from functools import partial

import numpy as np

from evoclsc.core.arrays import Bools, Floats
from evoclsc.core.tolerance import slack
from evoclsc.network.crisp import later
from evoclsc.network.numbering import Numbering, Plan
from evoclsc.network.totals import Totals

# Fractional amounts may be off by this share of their own terms, and by `slack` of their item's.
_OWN_SHARE = 1e-7
_Room = Callable[[], Floats]


class Checker:
    """The faults and the objectives of one plan. `rule_names` renames rules in the faults."""

    def __init__(self, numbering: Numbering, plan: Plan, rule_names: Mapping[str, str]) -> None:
        self._numbering, self._plan, self._rule_names = numbering, plan, rule_names
        self._network = network = numbering.network
        self._totals = totals = Totals(numbering, plan)
        self._held = [totals.held(number) for number in range(len(network.groups))]
        self._gets = [each.copy() for each in totals.arrives]
        self._uses = [each.copy() for each in totals.departs]
        self._volumes = np.sum([each.sum(axis=(0, 2)) for each in totals.departs], axis=0)
        self.objectives = np.zeros(len(network.objectives))
        self.faults: list[str] = []
        for number in range(len(network.activities)):
            self._activity(number)
        for number in range(len(network.groups)):
            self._sites(number)
            self._loads(number)
            self._balances(number)
        for number in range(len(network.lanes)):
            self._lanes(number)
        self._single_sources()

    def _fault(self, rule: str, text: str) -> None:
        self.faults.append(f"{self._rule_names.get(rule, rule)}: {text}")

    def _room(self, size: Floats, volume: float | Floats, whole: bool = True) -> Floats:
        """The rounding error to forgive in amounts of this size."""
        if self._network.whole:
            return slack(size, whole)
        return np.asarray(_OWN_SHARE * size + slack(volume))

    def _each(self, group: int, broken: Bools) -> Iterator[tuple[tuple[int, int], str, str]]:
        """For each true [period, node]: its position, the node's name, and when."""
        if broken.any():
            for period, node in np.argwhere(broken).tolist():
                name = self._network.groups[group].nodes[node]
                yield (period, node), name, self._network.when(period)

    def _limit(
        self, rule: str, group: int, amount: Floats, limit: Floats, room: _Room, side: str = "over"
    ) -> None:
        excess = amount - limit if side == "over" else limit - amount
        if excess.max() > 0:  # a front has hundreds of designs, so spare sound ones the rest
            for at, node, when in self._each(group, excess > room()):
                self._fault(rule, f"{node} has {amount[at]:.15g}{when}, {side} {limit[at]:.15g}")

    def _of(self, item: int) -> str:
        return f" of {self._network.items[item]}" if len(self._network.items) > 1 else ""

    def _activity(self, number: int) -> None:
        network, activity = self._network, self._network.activities[number]
        quantity = self._numbering.activity(number, self._plan.quantities)
        name, group, held = activity.name, activity.group, self._held[activity.group]
        runs = held[activity.levels].any(axis=0)
        room = partial(self._room, quantity, quantity.sum())
        self._limit(name, group, quantity, activity.most, room)
        if activity.unmet is None:
            self._limit(name, group, quantity, activity.least * runs, room, "under")
        else:
            short = np.maximum(activity.least * runs - quantity, 0)
            self.objectives += np.einsum("pn,pno->o", short, activity.unmet)
        self.objectives += np.einsum("pn,pno->o", quantity, activity.unit)
        idle = quantity * ~runs
        for at, node, when in self._each(group, idle > room()) if idle.any() else ():
            why = "has no level for it" if held[:, *at].any() else "is closed"
            self._fault(name, f"{node} {why}{when} but carries out {quantity[at]:.15g}")
        for item in activity.takes:
            self._uses[group][:, item] += network.taken(activity, item, quantity)
        for item in activity.gives:
            self._gets[group][:, item] += later(
                network.given(activity, item, quantity), activity.delay
            )

    def _sites(self, number: int) -> None:
        group, held = self._network.groups[number], self._held[number]
        if not group.is_site:
            return
        is_open, opening = np.asarray(held.any(axis=0)), held.copy()
        opening[:, 1:] &= ~held[:, :-1]
        self.objectives += group.fixed[opening].sum(axis=0) + group.running[is_open].sum(axis=0)
        carried = (self._totals.departs[number] + self._totals.arrives[number]).sum(axis=1)
        for at, node, when in self._each(number, (carried > 0) & ~is_open):
            text = f"{node} is closed but carries {carried[at]:.15g}{when}"
            self._fault(f"{group.name} capacity", text)
        for site in np.flatnonzero(group.must_open & ~is_open[0]):
            self._fault(f"open {group.name}", f"{group.nodes[site]} must be open from the start")
        if not group.least_open <= (count := is_open[-1].sum()) <= group.most_open:
            span = f"{group.least_open} to {group.most_open}"
            self._fault(f"open {group.name}", f"{count} are open, not {span}")

    def _loads(self, number: int) -> None:
        network, group, held = self._network, self._network.groups[number], self._held[number]
        by_item, sizes = self._totals.load(number), network.sizes
        load, is_open = sizes @ by_item, held.any(axis=0)
        room = partial(self._room, load, sizes @ self._volumes, not (sizes % 1).any())
        capacity = np.where(is_open, np.where(held, group.capacity, 0).sum(axis=0), np.inf)
        self._limit(f"{group.name} capacity", number, load, capacity, room)
        self._limit(f"{group.name} minimum", number, load, group.minimum * is_open, room, "under")
        for item in np.flatnonzero((by_item > group.item_capacity).any(axis=(0, 2))).tolist():
            own, rule = by_item[:, item], f"{group.name} capacity of {network.items[item]}"
            room = partial(self._room, own, self._volumes[item])
            self._limit(rule, number, own, group.item_capacity[:, item], room)

    def _balances(self, number: int) -> None:
        gets, uses = self._gets[number], self._uses[number]
        if (gets == uses).all():
            return
        broken = np.abs(gets - uses) > self._room(gets + uses, self._volumes[:, None])
        for item in np.flatnonzero(broken.any(axis=(0, 2))).tolist():
            for at, node, when in self._each(number, broken[:, item]):
                self._fault(
                    f"{self._network.groups[number].name} balance{self._of(item)}",
                    f"{node} gets {gets[:, item][at]:.15g}{when}, "
                    f"but uses and sends {uses[:, item][at]:.15g}",
                )

    def _lanes(self, number: int) -> None:
        network, block = self._network, self._network.lanes[number]
        arcs, flows = self._numbering.in_block(number, self._plan)
        period, item, source, target = self._numbering.place(number, arcs)
        self.objectives += flows @ block.unit[period, item, source, target]
        if block.fixed is None and np.isinf(block.capacity[period, source, target]).all():
            return
        used, places = np.unique([period, source, target], axis=1, return_inverse=True)
        if block.fixed is not None:
            self.objectives += block.fixed[*used].sum(axis=0)
        sizes = network.sizes[np.array(block.items)[item]]
        load, most = np.bincount(places.ravel(), flows * sizes).astype(float), block.capacity[*used]
        room = self._room(load, load.sum(), not (sizes % 1).any())
        for lane in np.flatnonzero(load > most + room):
            when, one, other = used[:, lane]
            ends = (
                network.groups[block.source].nodes[one],
                network.groups[block.target].nodes[other],
            )
            self._fault(
                f"{block.name} capacity",
                f"{' -> '.join(ends)} has {load[lane]:.15g}{network.when(when)}, "
                f"over {most[lane]:.15g}",
            )

    def _single_sources(self) -> None:
        groups, senders = self._network.groups, dict[tuple[int, int], set[tuple[int, int]]]()
        for number, block in enumerate(self._network.lanes):
            if groups[block.target].single_source:
                arcs = self._numbering.in_block(number, self._plan)[0]
                _, _, sources, targets = self._numbering.place(number, arcs)
                for source, target in zip(sources.tolist(), targets.tolist(), strict=True):
                    senders.setdefault((block.target, target), set()).add((block.source, source))
        for (group, node), own in senders.items():
            if len(own) > 1:
                names = " and ".join(groups[each].nodes[n] for each, n in sorted(own))
                text = f"{groups[group].nodes[node]} is served by {names}"
                self._fault(f"{groups[group].name} single source", text)
