"""The columns of a network's model, and the maps between them and a plan.

First come the arcs that exist, then the binaries, both in the order of the numbering. An activity
that costs nothing has no column if its quantity is fixed, or if it merely supplies or disposes of
one item: then it is the slack of that item's balance.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from evoclsc.core.arrays import Bools, Floats, Ints
from evoclsc.linear.builder import ModelBuilder
from evoclsc.network.crisp import Activity, CrispNetwork
from evoclsc.network.model.bounds import Bounds
from evoclsc.network.model.gates import needing_gates
from evoclsc.network.numbering import Numbering, Plan
from evoclsc.network.totals import Totals, unmet


class FlowColumns:
    """The columns of the arcs and the binaries. `flows` has each block's [period, item, from, to].

    A position of -1 means that there is no such column.
    """

    def __init__(self, builder: ModelBuilder, numbering: Numbering, bounds: Bounds) -> None:
        self._builder, self._numbering, self._bounds = builder, numbering, bounds
        self._network = network = numbering.network
        self._flow_kind = "flow" if network.whole else "continuous"
        self._arcs = np.flatnonzero(numbering.exists)
        self._by_arc = np.where(numbering.exists, np.cumsum(numbering.exists) - 1, -1)
        self.flows = [numbering.block(n, self._by_arc) for n in range(len(network.lanes))]
        self._add_flows()
        self._add_binaries()

    def binary(self, positions: Ints) -> Ints:
        """The columns of these binaries of the numbering."""
        return np.where(positions >= 0, len(self._arcs) + positions, -1)

    def flows_of(self, columns: Floats, dust: Floats) -> Plan:
        """The arcs and binaries of a solution, with no activities."""
        numbering, count = self._numbering, len(self._arcs)
        used = np.flatnonzero(columns[:count] > dust[:count])
        binaries = columns[count:][: len(numbering.fixed)] > 0.5
        quantities = np.zeros(numbering.first_quantity[-1])
        return Plan(self._arcs[used], columns[used], quantities, binaries)

    def plan(self, columns: Floats, dust: Floats) -> Plan:
        """The plan of a solution, as far as the columns tell it."""
        return self.flows_of(columns, dust)

    def of(self, plan: Plan) -> Floats:
        """The solution of a plan."""
        plan, flows = self._numbering.settled(plan), np.zeros(len(self._arcs))
        flows[self._by_arc[plan.arcs]] = plan.flows
        return np.concatenate([flows, plan.binaries])

    def _add(self, name: str, labels: Any, kind: str, upper: Any, prices: Floats) -> Ints:
        names = [objective.name for objective in self._network.objectives]
        objectives = dict(zip(names, prices.T, strict=True))
        return self._builder.columns(
            len(prices), kind=kind, upper=upper, objectives=objectives, name=name, labels=labels
        )

    def _add_flows(self) -> None:
        network, numbering = self._network, self._numbering
        upper = np.zeros(len(numbering.exists))
        for number, block in enumerate(network.lanes):
            numbering.block(number, upper)[:] = self._bounds.arcs(number)
            arcs = self._arcs[slice(*np.searchsorted(self._arcs, numbering.first_arc[number:][:2]))]

            def labels(number: int = number, arcs: Ints = arcs) -> list[str]:
                block = network.lanes[number]
                period, item, source, target = numbering.place(number, arcs)
                return labelled(
                    (network.groups[block.source].nodes, source),
                    (network.groups[block.target].nodes, target),
                    (several([network.items[n] for n in block.items]), item),
                    (several(network.periods), period),
                )

            self._add(block.name, labels, self._flow_kind, upper[arcs], numbering.unit[arcs])

    def _add_binaries(self) -> None:
        network, numbering = self._network, self._numbering
        groups, periods = network.groups, several(network.periods)
        blocks = [
            (f"open {group.name}", options, (group.nodes, group.levels, periods * group.opens_late))
            for group, options in zip(groups, numbering.options, strict=True)
        ]
        for block, charges in zip(network.lanes, numbering.charges, strict=True):
            if charges is not None:
                axes = (groups[block.source].nodes, groups[block.target].nodes, periods)
                blocks.append((f"use {block.name}", np.moveaxis(charges, 0, 2), axes))
        for (target, source), sources in numbering.sources.items():
            name = f"{groups[source].name} serve {groups[target].name}"
            blocks.append(
                (name, sources.T[..., None], (groups[source].nodes, groups[target].nodes, ()))
            )
        for name, positions, axes in blocks:
            order = np.argsort(positions[positions >= 0])
            labels = labeller(axes, np.argwhere(positions >= 0)[order])
            self._add(name, labels, "binary", 1, numbering.fixed[positions[positions >= 0][order]])


class Columns(FlowColumns):
    """Those columns, and the activities'.

    Attributes
    ----------
    quantities, unmet
        By activity, [period, node].
    rounded
        By (activity, item, whether given): the whole total that stands for ratio times quantity.
    fixed, slack, gated
        The activities without a column, of each kind; and those that need a row for closed sites.
    """

    def __init__(self, builder: ModelBuilder, numbering: Numbering, bounds: Bounds) -> None:
        super().__init__(builder, numbering, bounds)
        network = numbering.network
        self.gated = needing_gates(network)
        self.fixed: set[int] = set()
        self.slack: set[int] = set()
        self.quantities: dict[int, Ints] = {}
        self.unmet: dict[int, Ints] = {}
        self.rounded: dict[tuple[int, int, bool], Ints] = {}
        for number in range(len(network.activities)):
            self._add_activity(number)
        own = (*self.quantities.values(), *self.unmet.values(), *self.rounded.values())
        self._count = len(self._arcs) + len(numbering.fixed) + sum((c >= 0).sum() for c in own)

    def plan(self, columns: Floats, dust: Floats) -> Plan:
        """The plan of a solution."""
        numbering, plan = self._numbering, self.flows_of(columns, dust)
        quantities = plan.quantities
        for number, own in self.quantities.items():
            values = np.where((own >= 0) & (columns[own] > dust[own]), columns[own], 0)
            numbering.activity(number, quantities)[:] = values
        for number in self.fixed:
            numbering.activity(number, quantities)[:] = self._network.activities[number].least
        return Totals(numbering, plan).with_quantities(self.slack) if self.slack else plan

    def of(self, plan: Plan) -> Floats:
        """The solution of a plan."""
        network, numbering, first = self._network, self._numbering, super().of(plan)
        columns = np.zeros(self._count + 1)  # position -1 lands on the spare last one
        columns[: len(first)] = first
        for number, own in self.quantities.items():
            columns[own] = numbering.activity(number, plan.quantities)
        for number, own in self.unmet.items():
            columns[own] = unmet(numbering, number, plan)
        for (number, item, gives), own in self.rounded.items():
            total = network.given if gives else network.taken
            quantity = numbering.activity(number, plan.quantities)
            columns[own] = total(network.activities[number], item, quantity)
        return columns[:-1]

    def _add_activity(self, number: int) -> None:
        network, activity = self._network, self._network.activities[number]
        ratios = [*activity.takes.values(), *activity.gives.values()]
        one_for_one = all((each == 1).all() for each in ratios)
        if network.lanes and not activity.unit.any() and activity.unmet is None:
            at_sites = network.groups[activity.group].is_site
            if not at_sites and (activity.least == activity.most).all():
                self.fixed.add(number)
                return
            alone = len(ratios) == 1 and one_for_one and not activity.delay
            rivals = {_touches(network.activities[other]) for other in self.slack}
            free = number not in self.gated and not (at_sites and activity.least.any())
            if alone and free and _touches(activity) not in rivals:
                self.slack.add(number)
                return
        # Given whole totals where items turn into others, the rest tends to come out whole.
        converts = not one_for_one or len(activity.takes.keys() | activity.gives.keys()) > 1
        kind = "integer" if network.whole and converts else self._flow_kind
        most, everywhere = self._bounds.quantities[number], np.ones(activity.most.shape, bool)
        self.quantities[number] = self._at_nodes(
            activity.name, activity, everywhere, kind, most, activity.unit
        )
        if activity.unmet is not None:
            name, least = f"unmet {activity.name}", activity.least
            self.unmet[number] = self._at_nodes(
                name, activity, least > 0, self._flow_kind, least, activity.unmet
            )
        for gives, side in enumerate((activity.takes, activity.gives) if network.whole else ()):
            for item, ratio in side.items():
                present = ratio % 1 != 0
                present[len(present) - gives * activity.delay :] = False
                if present.any() and not (gives and complement(activity, item) is not None):
                    name = f"{activity.name} {'gives' if gives else 'takes'} {network.items[item]}"
                    upper = np.ceil(ratio * np.where(present, most, 0))
                    self.rounded[number, item, bool(gives)] = self._at_nodes(
                        name, activity, present, "integer", upper, 0 * activity.unit
                    )

    def _at_nodes(
        self, name: str, activity: Activity, present: Bools, kind: str, upper: Floats, price: Floats
    ) -> Ints:
        labels = node_labels(self._network, activity.group, present)
        positions = np.full(present.shape, -1)
        positions[present] = self._add(name, labels, kind, upper[present], price[present])
        return positions


def complement(activity: Activity, item: int) -> int | None:
    """A burden whose ratio makes a whole number with the item's, as scrap does with usable parts.

    One rounds up by as much as the other rounds down, so the burden alone needs a column.
    """
    rounds_down = item not in activity.burdens and (activity.gives[item] % 1).any()
    for burden in sorted(activity.burdens) if rounds_down else ():
        both = activity.gives[item] + activity.gives[burden]
        if (np.abs(both - np.round(both)) <= 1e-15 * both).all():
            return burden
    return None


def _touches(activity: Activity) -> tuple[int, ...]:
    return activity.group, *activity.takes, *activity.gives


def several(names: Sequence[str]) -> tuple[str, ...]:
    """Names for labels, which leave out what is the only one of its kind."""
    return tuple(names) if len(names) > 1 else ()


def labelled(*axes: tuple[Sequence[str], Ints]) -> list[str]:
    columns = [[names[n] for n in at.tolist()] for names, at in axes if names]
    return [",".join(parts) for parts in zip(*columns, strict=True)] or [""] * len(axes[0][1])


def labeller(axes: Sequence[Sequence[str]], places: Ints) -> Callable[[], list[str]]:
    """What gives a label for each row of `places`, when it is asked for."""
    return lambda: labelled(*zip(axes, places.T, strict=True))


def node_labels(network: CrispNetwork, group: int, present: Bools) -> Callable[[], list[str]]:
    """Labels for the true entries of [period, node]."""
    axes = network.groups[group].nodes, several(network.periods)
    return labeller(axes, np.argwhere(present)[:, ::-1])
