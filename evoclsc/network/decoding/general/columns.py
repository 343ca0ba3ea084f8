"""A crisp network's cells and columns, as `graph.py` defines them."""

import numpy as np

from evoclsc.core.arrays import Array, Floats, Ints
from evoclsc.network.crisp import Activity, Group
from evoclsc.network.decoding.general.graph import ACTIVITY, CELL, EFFECT, LIMIT, LINK
from evoclsc.network.decoding.general.roles import Roles
from evoclsc.network.numbering import Numbering


class Columns:
    """Attributes not listed are those of `Graph`, still without their ways and keys.

    Attributes
    ----------
    first_node
        For each group, the number of its first node among all.
    item
        For each cell, its item.
    effect_column
        For each effect, its activity's column.
    is_link
        For each column, whether it is a link that exists.
    """

    def __init__(self, numbering: Numbering, roles: Roles) -> None:
        self._numbering, self._network = numbering, numbering.network
        self.first_node = np.cumsum([0, *(len(group.nodes) for group in self._network.groups)])
        self._periods, self._nodes = len(self._network.periods), int(self.first_node[-1])
        self._number_cells(roles)
        self.first_gate = int(numbering.first_quantity[-1])
        self.first_arc = self.first_gate + int(self.cells["is_gate"].sum())
        self.links = np.full(self.first_arc + len(numbering.exists), -1, LINK)
        self.is_link = np.r_[np.arange(self.first_arc) >= self.first_gate, numbering.exists]
        self.unit = np.zeros((len(self.links), len(self._network.objectives)))
        self.unit[self.first_arc :] = numbering.unit
        self._add_activities()
        self._add_gates()
        self._add_arcs()

    def _number_cells(self, roles: Roles) -> None:
        network, kinds = self._network, set()
        for activity in network.activities:
            kinds |= {(activity.group, item, False) for item in (*activity.takes, *activity.gives)}
        for block in network.lanes:
            for group, side in ((block.source, "out"), (block.target, "in")):
                for item in block.items:
                    kinds.add((group, item, False))
                    kinds.add((group, item, _has_gate(network.groups[group], item, side)))
        shapes = {kind: (self._periods, len(network.groups[kind[0]].nodes)) for kind in kinds}
        cells = np.zeros(sum(periods * nodes for periods, nodes in shapes.values()), CELL)
        items, spans, start = np.zeros(len(cells), np.int64), {}, 0
        for kind, shape in sorted(shapes.items()):
            span = spans[kind] = slice(start, start + shape[0] * shape[1])
            own, (period, node), start = cells[span], np.indices(shape).reshape(2, -1), span.stop
            own["period"], own["node"] = period, self.first_node[kind[0]] + node
            own["stage"], own["is_gate"], items[span] = roles.stage[kind[1]], kind[2], kind[1]
        runs = (cells["stage"].astype(np.int64) * self._periods + cells["period"]) * self._nodes
        runs += cells["node"]
        order = np.argsort(runs, kind="stable")
        places = np.argsort(order)
        self.cells, self.item = cells[order], items[order]
        self.cells["inlet"] = np.arange(len(cells))
        self.stages = int(roles.stage.max()) + 1
        every_run = np.arange(self.stages * self._periods * self._nodes + 1)
        self.first_cell: Ints = np.searchsorted(runs[order], every_run)
        self._cells = {kind: places[span].reshape(shapes[kind]) for kind, span in spans.items()}

    def at_lanes(self, group: int, item: int, side: str) -> Ints:
        """The cells [period, node] at which lanes depart (``out``) or arrive (``in``)."""
        return self._cells[group, item, _has_gate(self._network.groups[group], item, side)]

    def _add_activities(self) -> None:
        numbering = self._numbering
        self.activities = np.zeros(self.first_gate, ACTIVITY)
        self.activity_node = np.zeros(self.first_gate, np.int64)
        self.unmet = np.zeros((self.first_gate, self.unit.shape[1]))
        effects, owners = [np.empty(0, EFFECT)], [np.empty(0, np.int64)]
        for number, activity in enumerate(self._network.activities):
            columns = numbering.activity(number, np.arange(self.first_gate))
            own = numbering.activity(number, self.activities)
            period, node = np.indices(own.shape)
            own["least"], own["most"], own["period"] = activity.least, activity.most, period
            own["kind"], own["key"], own["is_soft"] = number, -1, activity.unmet is not None
            self.activity_node[columns] = self.first_node[activity.group] + node
            self.unit[columns] = activity.unit
            if activity.unmet is not None:
                self.unmet[columns] = activity.unmet
            for cells, ratios, up in self._effects_of(activity):
                present = ratios != 0
                effect = np.zeros(present.sum(), EFFECT)
                effect["cell"], effect["ratio"] = cells[present], ratios[present]
                effect["rounds_up"] = up
                effects.append(effect)
                owners.append(columns[: len(ratios)][present])
            self._link_stock(activity, columns)
        order = np.argsort(np.concatenate(owners), kind="stable")
        self.effects: Array = np.concatenate(effects)[order].astype(EFFECT)
        self.effect_column: Ints = np.concatenate(owners)[order]
        first = np.searchsorted(self.effect_column, np.arange(self.first_gate + 1))
        self.activities["start"], self.activities["stop"] = first[:-1], first[1:]

    def _effects_of(self, activity: Activity) -> list[tuple[Ints, Floats, bool]]:
        """Cells and ratios by the period of running, and whether whole totals round up."""
        delay, within = activity.delay, max(self._periods - activity.delay, 0)
        found = [
            (self._cells[activity.group, item, False], -ratios, True)
            for item, ratios in activity.takes.items()
        ]
        for item, ratios in activity.gives.items():
            cells = self._cells[activity.group, item, False][delay:]
            found.append((cells, ratios[:within], item in activity.burdens))
        return found

    def _link_stock(self, activity: Activity, columns: Ints) -> None:
        """Stock is a link where it gives back just what it takes, and need not be held."""
        items, within = (
            activity.takes.keys() | activity.gives.keys(),
            self._periods - activity.delay,
        )
        if activity.kind != "stock" or len(items) > 1 or within <= 0:
            return
        (item,) = items
        plain = (activity.takes[item] == 1) & (activity.gives[item] == 1) & (activity.least == 0)
        plain, cells = plain[:within], self._cells[activity.group, item, False]
        own = columns[:within][plain]
        self.is_link[own] = True
        self.links["tail"][own] = cells[:within][plain]
        self.links["head"][own] = cells[activity.delay :][plain]

    def _add_gates(self) -> None:
        network, count = self._network, self.first_arc - self.first_gate
        self.limits = np.zeros(self._nodes * self._periods, LIMIT)
        gates, capacity = np.full(count, -1, LINK), np.zeros(count)
        places, start = np.zeros(count, np.int64), 0
        for number, group in enumerate(network.groups):
            span = slice(*self.first_node[number : number + 2] * self._periods)
            self.limits["minimum"][span] = group.minimum.T.ravel()
        for (number, item, is_gate), outer in self._cells.items():
            if not is_gate:
                continue
            group, inner = network.groups[number], self._cells[number, item, False].ravel()
            span, start = slice(start, start + len(inner)), start + len(inner)
            ends = (inner, outer.ravel()) if group.load == "out" else (outer.ravel(), inner)
            gates["tail"][span], gates["head"][span] = ends
            gates["size"][span] = network.sizes[item]
            capacity[span] = group.item_capacity[:, item].ravel()
            places[span] = self.cells["node"][inner] * self._periods + self.cells["period"][inner]
            if group.load == "in":
                self.cells["inlet"][inner] = outer.ravel()
        # An item that takes no room belongs to no limit; its gates go last.
        gates["limit"] = np.where(gates["size"] > 0, places, -1)
        places[gates["size"] == 0] = len(self.limits)
        order = np.argsort(places, kind="stable")
        self.links[self.first_gate : self.first_arc] = gates[order]
        self.gate_capacity = capacity[order]
        first = self.first_gate + np.searchsorted(places[order], np.arange(len(self.limits) + 1))
        self.limits["start"], self.limits["stop"] = first[:-1], first[1:]

    def _add_arcs(self) -> None:
        numbering, limits = self._numbering, [self.limits]
        arcs = self.links[self.first_arc :]
        arcs["charge"] = numbering.arc_charge
        for number, block in enumerate(self._network.lanes):
            own, within = numbering.block(number, arcs), self._periods - block.delay
            limited = np.isfinite(block.capacity) & block.exists.any(axis=1)
            limit = np.full(limited.shape, -1)
            limit[limited] = sum(map(len, limits)) + np.arange(limited.sum())
            limits.append(np.zeros(limited.sum(), LIMIT))
            limits[-1]["capacity"] = block.capacity[limited]
            for place, item in enumerate(block.items):
                size = self._network.sizes[item]
                own["size"][:, place], own["limit"][:, place] = size, limit if size else -1
                own["tail"][:, place] = self.at_lanes(block.source, item, "out")[:, :, None]
                heads = self.at_lanes(block.target, item, "in")[block.delay :]
                own["head"][:within, place] = heads[:, None]
            if (block.target, block.source) in numbering.sources:
                own["source"] = numbering.sources[block.target, block.source].T
        self.limits = np.concatenate(limits).astype(LIMIT)


def _has_gate(group: Group, item: int, side: str) -> bool:
    limited = np.isfinite(group.capacity).any() or np.isfinite(group.item_capacity[:, item]).any()
    return side == group.load and bool(limited or group.minimum.any())
