"""Between a design in the user's names and a plan by position."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import repeat
from math import isfinite
from numbers import Real
from typing import Any

import numpy as np

from evoclsc.core.arrays import Floats, Ints
from evoclsc.core.design import Design, Flow
from evoclsc.network.numbering import Numbering, Plan
from evoclsc.network.totals import Totals, unmet


class Designs:
    """Writes and reads the designs of one network.

    Parameters
    ----------
    parts
        What the flows of a block call its items, where not by their names.
    lists_activities
        False where flows and open sites say it all, so that designs hold nothing else.
    """

    def __init__(
        self,
        numbering: Numbering,
        parts: Mapping[str, Sequence[str | None]] | None = None,
        *,
        lists_activities: bool = True,
    ) -> None:
        self._numbering, self.lists_activities = numbering, lists_activities
        self._network = network = numbering.network
        named = network.items if len(network.items) > 1 else (None,)
        self._parts = [
            (parts or {}).get(block.name, [named[item] for item in block.items])
            for block in network.lanes
        ]
        self._periods = network.periods if len(network.periods) > 1 else (None,)

    def write(self, plan: Plan) -> Design:
        plan, network = self._numbering.settled(plan), self._network
        opened: dict[str, list[str]] = {}
        data: dict[str, Any] = {}
        for group, options in zip(network.groups, self._numbering.options, strict=True):
            if group.is_site:
                taken = np.argwhere(np.append(plan.binaries, False)[options]).tolist()
                opened[group.name] = [group.nodes[node] for node, _, _ in taken]
                if group.levels:
                    levels = {group.nodes[node]: group.levels[level] for node, level, _ in taken}
                    data.setdefault("levels", {})[group.name] = levels
                if group.opens_late:
                    starts = {group.nodes[node]: network.periods[n] for node, _, n in taken}
                    data.setdefault("opened", {})[group.name] = starts
        if self.lists_activities:
            data["activities"] = self._activities(plan)
        names = [objective.name for objective in network.objectives]
        values = dict(zip(names, self._values(plan), strict=True))
        return Design(values, opened, self._flows(plan), data)

    def read(self, design: Design) -> tuple[Plan, list[str]]:
        """The plan, and a fault for whatever in the design has no place in it."""
        numbering, faults = self._numbering, list[str]()
        binaries = np.zeros(len(numbering.fixed), bool)
        binaries[self._read_sites(design, faults)] = True
        arcs, flows = self._read_flows(design.flows, faults)
        quantities = np.zeros(numbering.first_quantity[-1])
        plan = numbering.settled(Plan(arcs, flows, quantities, binaries))
        if self.lists_activities:
            self._read_activities(design.data.get("activities", ()), quantities, faults)
            return plan, faults
        return Totals(numbering, plan).with_quantities(range(len(self._network.activities))), faults

    def breakdown(self, plan: Plan, objective: int) -> dict[str, float]:
        """What each group of sites, block of lanes and activity adds to one objective."""
        numbering = self._numbering
        fixed = numbering.fixed[:, objective] * plan.binaries
        amounts = [(f"open {name}", fixed[run].sum()) for name, run in numbering.sites.items()]
        for number, block in enumerate(self._network.lanes):
            arcs, flows = numbering.in_block(number, plan)
            amounts.append((block.name, flows @ numbering.unit[arcs, objective]))
            if (charges := numbering.charges[number]) is not None:
                amounts.append((f"{block.name} charges", fixed[charges[charges >= 0]].sum()))
        amounts += [(name, values[objective]) for name, values in self._activity_prices(plan)]
        totals: dict[str, float] = {}
        for name, amount in amounts:
            totals[name] = totals.get(name, 0.0) + float(amount)
        return {name: total for name, total in totals.items() if total}

    def _values(self, plan: Plan) -> Floats:
        unit, fixed = self._numbering.unit[plan.arcs], self._numbering.fixed[plan.binaries]
        values = (unit * plan.flows[:, None]).sum(axis=0) + fixed.sum(axis=0)
        return np.asarray(values + sum(own for _, own in self._activity_prices(plan)))

    def _activity_prices(self, plan: Plan) -> list[tuple[str, Floats]]:
        prices = []
        for number, activity in enumerate(self._network.activities):
            if self.lists_activities:
                quantity = self._numbering.activity(number, plan.quantities)
                prices.append((activity.name, np.tensordot(quantity, activity.unit)))
            if activity.unmet is not None:
                short = unmet(self._numbering, number, plan)
                prices.append((f"unmet {activity.name}", np.tensordot(short, activity.unmet)))
        return prices

    def _flows(self, plan: Plan) -> list[Flow]:
        flows, groups = list[Flow](), self._network.groups
        for number, block in enumerate(self._network.lanes):
            arcs, amounts = self._numbering.in_block(number, plan)
            period, item, source, target = self._numbering.place(number, arcs)
            order = np.lexsort((item, target, source, period))
            amounts = amounts[order]
            whole = (amounts == np.floor(amounts)).all() and amounts.max(initial=0) < 2**62
            rows = zip(
                repeat(block.name),
                _named(groups[block.source].nodes, source[order]),
                _named(groups[block.target].nodes, target[order]),
                amounts.astype(np.int64).tolist() if whole else map(_tidy, amounts.tolist()),
                _named(self._parts[number], item[order]),
            )
            if len(self._periods) > 1:
                periods = _named(self._periods, period[order])
                flows += [Flow(*row, when) for row, when in zip(rows, periods, strict=True)]
            else:  # the quickest way to make them, as a front has a million
                flows += map(tuple.__new__, repeat(Flow), rows)
        return flows

    def _activities(self, plan: Plan) -> list[dict[str, Any]]:
        listed = []
        for number, activity in enumerate(self._network.activities):
            own = self._numbering.activity(number, plan.quantities)
            nodes = self._network.groups[activity.group].nodes
            rows = zip(np.argwhere(own > 0).tolist(), own[own > 0].tolist(), strict=True)
            for (period, node), quantity in rows:
                when = {} if self._periods[period] is None else {"period": self._periods[period]}
                entry = {"name": activity.name, "at": nodes[node], **when}
                listed.append({**entry, "quantity": _tidy(quantity)})
        return listed

    def _read_sites(self, design: Design, faults: list[str]) -> list[int]:
        network, taken = self._network, []
        numbers = {group.name: n for n, group in enumerate(network.groups) if group.is_site}
        for name, nodes in design.open.items():
            positions = network.positions[numbers[name]] if name in numbers else {}
            seen = set()
            if not design.data and (plain := self._plain_options(numbers.get(name), nodes)):
                taken += plain
                continue
            for node in nodes:
                if node not in positions:
                    faults.append(f"open sites: there is no site {node!r} among {name}")
                elif node in seen:
                    faults.append(f"open sites: {node!r} stands twice among {name}")
                elif isinstance(option := self._option(design, numbers[name], node), str):
                    faults.append(f"open sites: {node} among {name} {option}")
                else:
                    taken.append(option)
                seen.add(node)
        return taken

    def _plain_options(self, number: int | None, nodes: Sequence[str]) -> list[int]:
        """The binaries of sites that have one way to open; none if anything is amiss."""
        if number is None or self._numbering.options[number][0].size > 1:
            return []
        places = [self._network.positions[number].get(node, -1) for node in nodes]
        options: list[int] = self._numbering.options[number][places, 0, 0].tolist()
        sound = -1 not in places and -1 not in options and len(set(places)) == len(places)
        return options if sound else []

    def _option(self, design: Design, number: int, node: str) -> int | str:
        """The binary of an open site, or what is wrong with it."""
        network, group = self._network, self._network.groups[number]
        level = start = None
        if design.data:
            level, start = (_entry(design.data, k, group.name, node) for k in ("levels", "opened"))
        if level is None and len(group.levels) > 1:
            return "has no level"
        if level is not None and level not in group.levels:
            return f"has the unknown level {level!r}"
        if start is not None and start not in network.periods:
            return f"opens in the unknown period {start!r}"
        options = self._numbering.options[number][network.positions[number][node]]
        own = options[0 if level is None else group.levels.index(level)]
        if (option := own[0 if start is None else network.periods.index(start)]) >= 0:
            return int(option)
        if (options < 0).all():
            return "must stay closed"
        return f"cannot open in {start}" if own.max() >= 0 else f"is not offered as {level}"

    def _read_flows(self, flows: Sequence[Flow], faults: list[str]) -> tuple[Any, Floats]:
        network, periods = self._network, _lookup(self._periods, self._network.periods)
        blocks = {block.name: number for number, block in enumerate(network.lanes)}
        by_block: list[list[Flow]] = [[] for _ in blocks]
        for flow in flows:
            if flow.lane in blocks:
                by_block[blocks[flow.lane]].append(flow)
            else:
                faults.append(f"{flow.lane} {flow.source} -> {flow.target}: no such kind of lane")
        arcs, amounts = [np.empty(0, np.int64)], [np.empty(0)]
        for number, (block, own) in enumerate(zip(network.lanes, by_block, strict=True)):
            sources, targets = network.positions[block.source], network.positions[block.target]
            parts = _lookup(self._parts[number], [network.items[n] for n in block.items])
            if not self.lists_activities:
                parts = {part: n for n, part in enumerate(self._parts[number])}
            if not own:
                continue
            _, froms, tos, stated, carried = zip(*own, strict=True)
            fields = [flow.period for flow in own], carried, froms, tos
            lookups: tuple[Any, ...] = periods, parts, sources, targets
            pairs = zip(lookups, fields, strict=True)
            places = np.array(
                [list(map(by.get, names, repeat(-1))) for by, names in pairs], np.int64
            )
            quantities = np.array(stated, float)
            known = (places >= 0).all(axis=0) & np.isfinite(quantities) & (quantities >= 0)
            if network.whole:
                known &= quantities == np.floor(quantities)
            sound = known & (block.exists[*places] | (quantities == 0))
            faults += [
                self._flow_fault(number, own[n], places[:, n]) for n in np.flatnonzero(~sound)
            ]
            arcs.append(self._numbering.arcs_at(number, *places[:, sound]))
            amounts.append(quantities[sound])
        return np.concatenate(arcs), np.concatenate(amounts)

    def _flow_fault(self, number: int, flow: Flow, place: Any) -> str:
        block, groups = self._network.lanes[number], self._network.groups
        causes = (
            f"there is no period {flow.period!r}",
            f"this lane does not carry part {flow.part!r}",
            f"{flow.source!r} is not among {groups[block.source].name}",
            f"{flow.target!r} is not among {groups[block.target].name}",
        )
        cause = next((text for text, at in zip(causes, place, strict=True) if at < 0), None)
        cause = cause or self._quantity_fault(flow.quantity) or "the lane does not exist"
        what = "" if flow.part is None else f" for {flow.part}"
        when = "" if flow.period is None else f" in {flow.period}"
        return f"{flow.lane} {flow.source} -> {flow.target}{what}{when}: {cause}"

    def _quantity_fault(self, quantity: Any) -> str | None:
        whole = self._network.whole
        real = type(quantity) in (int, float) or isinstance(quantity, Real)
        if real and isfinite(quantity) and quantity >= 0 and not (whole and quantity % 1):
            return None
        return f"{quantity} is not a {'whole, ' if whole else ''}non-negative quantity"

    def _read_activities(self, listed: Any, quantities: Floats, faults: list[str]) -> None:
        network, periods = self._network, _lookup(self._periods, self._network.periods)
        known = {
            each.name: (self._numbering.activity(n, quantities), network.positions[each.group])
            for n, each in enumerate(network.activities)
        }
        for entry in listed if isinstance(listed, list | tuple) else [listed]:
            fields = entry if isinstance(entry, Mapping) else {}
            name, node, period = (
                str(fields.get("name")),
                str(fields.get("at")),
                fields.get("period"),
            )
            period = None if period is None else str(period)
            if name not in known:
                fault: str | None = "there is no such activity"
            elif node not in known[name][1]:
                fault = "it does not run at that node"
            elif period not in periods:
                fault = f"there is no period {period!r}"
            elif (fault := self._quantity_fault(fields.get("quantity"))) is None:
                known[name][0][periods[period], known[name][1][node]] += fields["quantity"]
            if fault:
                faults.append(f"activity {name} at {node}: {fault}")


def _named(names: Sequence[Any], positions: Ints) -> Iterator[Any]:
    return map(names.__getitem__, positions.tolist())


def _tidy(amount: float) -> float:
    return int(amount) if amount.is_integer() else amount


def _lookup(written: Sequence[str | None], names: Sequence[str]) -> dict[str | None, int]:
    """Positions by name. Where there is only one, its name may be left out."""
    found = {name: n for each in (names, written) for n, name in enumerate(each)}
    return found | ({None: 0} if len(names) == 1 else {})


def _entry(data: Any, *keys: str) -> str | None:
    for key in keys:
        data = data.get(key) if isinstance(data, Mapping) else None
    return None if data is None else str(data)
