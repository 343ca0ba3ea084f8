"""Layered networks declared as data: echelons in a row, with demand at the last."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from evoclsc.core.arrays import Bools, Floats, Ints, Keys
from evoclsc.core.design import Design
from evoclsc.core.jit import kernel
from evoclsc.core.problem import Objective, misstated
from evoclsc.linear.builder import ModelBuilder
from evoclsc.network.allocation import NOTHING, Work, allocate, begin, open_sites, tally
from evoclsc.network.declaration import Echelon, Lanes, declared_network
from evoclsc.network.encodings import PROVIDERS, Tables
from evoclsc.network.ledger import Ledger, shortfall
from evoclsc.network.problem import NetworkProblem

__all__ = ["Echelon", "Lanes", "LayeredNetwork"]


class LayeredNetwork(NetworkProblem):
    """Goods flow from the first echelon through the others to meet the demand of the last.

    Flows are whole if every demand and capacity is, and fractional otherwise.

    Parameters
    ----------
    echelons
        Two or more, from upstream to downstream.
    lanes
        One `Lanes` between each two neighbouring echelons.
    objectives
        Linear in the flows and the fixed charges. The default is ``cost``, minimised.
    """

    def __init__(
        self,
        echelons: Sequence[Echelon],
        lanes: Sequence[Lanes],
        objectives: Sequence[Objective] = (Objective("cost"),),
        *,
        name: str = "",
        encoding: str | None = None,
    ) -> None:
        network, capacities, self._demand = declared_network(echelons, lanes, objectives)
        self.name = name
        # No node ever carries more than all demand, which also tightens the model.
        self._capacities = [np.minimum(each, self._demand.sum()) for each in capacities]
        self._all_capacities = np.concatenate(self._capacities)
        whole = not (self._all_capacities % 1).any() and not (self._demand % 1).any()
        super().__init__(network, encoding, whole)

    def _decode_rows(
        self, keys: Keys, work: Work, objectives: Floats, violation: Floats, binaries: Bools
    ) -> None:
        data = (self._all_capacities, self._demand)
        _decode(self._tables, *data, keys, work, objectives, violation, binaries)

    def _site_capacities(self) -> Iterator[tuple[Floats, float]]:
        for group, capacity in zip(self._network.groups, self._capacities, strict=False):
            if group.fixed is not None:
                yield capacity, float(self._demand.sum())

    def _arc_bounds(self) -> Iterator[Floats]:
        for upstream, downstream in pairwise([*self._capacities, self._demand]):
            yield np.minimum.outer(upstream, downstream)[..., None]

    def _add_rows(self, builder: ModelBuilder, flows: list[Ints], sites: dict[str, Ints]) -> None:
        groups, demand = self._network.groups, self._demand
        for number, capacity in enumerate(self._capacities):
            name, labels, out = groups[number].name, groups[number].nodes, flows[number]
            if name in sites:
                terms = [(1, out), (-capacity, sites[name])]
                builder.rows(f"{name} capacity", terms, upper=0, labels=labels)
                builder.rows(f"{name} cover", [(capacity, sites[name][None])], lower=demand.sum())
            else:
                builder.rows(f"{name} capacity", [(1, out)], upper=capacity, labels=labels)
            if number:
                terms = [(1, flows[number - 1].swapaxes(0, 1)), (-1, out)]
                builder.rows(f"{name} balance", terms, lower=0, upper=0, labels=labels)
        served = [(1, flows[-1].swapaxes(0, 1))]
        builder.rows("demand", served, lower=demand, upper=demand, labels=groups[-1].nodes)

    def shortfalls(self) -> list[str]:
        need, last = self._demand.sum(), self._network.lanes[-1]
        found = [
            text
            for group, capacity in zip(self._network.groups, self._capacities, strict=False)
            for text in shortfall(group.name, capacity.sum(), need)
        ]
        within_reach = self._capacities[-1] @ np.isfinite(last.unit[:, :, 0, 0])
        return found or [
            text
            for node, reach, due in zip(last.target.nodes, within_reach, self._demand, strict=True)
            for text in shortfall(f"{last.source.name} with a lane to {node}", reach, due)
        ]

    def check(self, design: Design) -> list[str]:
        network = self._network
        ledger = Ledger(network, design, self._whole)
        values = np.zeros(len(self.objectives))
        for number, lane in enumerate(network.lanes):
            group = lane.source
            for node, name in enumerate(group.nodes):
                sent, most = ledger.sent[lane.name, node, 0], self._capacities[number][node]
                ledger.within_capacity(f"{group.name} capacity", group.name, node, name, sent, most)
                if number:
                    received = ledger.received[network.lanes[number - 1].name, node, 0]
                    ledger.exactly(f"{group.name} balance", name, received, sent)
                if group.fixed is not None and node in ledger.open[group.name]:
                    values += group.fixed[node]
            for arc, quantity in ledger.flows[lane.name].items():
                values += lane.unit[arc] * quantity + (0 if lane.fixed is None else lane.fixed[arc])
        last = network.lanes[-1]
        for node, name in enumerate(last.target.nodes):
            ledger.exactly("demand", name, ledger.received[last.name, node, 0], self._demand[node])
        return ledger.faults + misstated(self, design, values)


@kernel
def _decode(
    tables: Tables,
    capacities: Floats,
    demand: Floats,
    keys: Keys,
    work: Work,
    objectives: Floats,
    violation: Floats,
    binaries: Bools,
) -> None:
    """Serve the last echelon first; what its providers send is what they must get in turn."""
    need, part = np.full(1, demand.sum()), np.int64(0)
    for member in range(len(keys)):
        own = keys[member]
        begin(tables, work, own)
        amounts, stop, unplaced = demand, len(capacities), 0.0
        for lane in range(len(tables.lanes) - 1, -1, -1):
            count = tables.lanes[lane, PROVIDERS]
            room, taken = capacities[stop - count : stop].copy(), np.zeros(count)
            open_sites(tables, work, own, lane, room.reshape(1, count), need)
            unplaced += allocate(tables, work, own, lane, part, amounts, room, taken, np.inf)
            amounts, stop = taken, stop - count
        tally(tables, work, objectives[member], binaries[member])
        violation[member] = unplaced / max(need[0], NOTHING)
