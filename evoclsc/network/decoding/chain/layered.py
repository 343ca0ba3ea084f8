"""The decoder of layered networks: one item, one period, and echelons in a row."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from evoclsc.core.arrays import Bools, Floats, Keys
from evoclsc.core.jit import kernel
from evoclsc.network.crisp import Activity, CrispNetwork, Group
from evoclsc.network.decoding.chain.allocation import Work, allocate, begin, open_sites, tally
from evoclsc.network.decoding.chain.encoding import ChainEncoding
from evoclsc.network.decoding.chain.tables import PROVIDERS, Tables, own_segments
from evoclsc.network.numbering import Numbering, Plan
from evoclsc.network.totals import Totals


def is_layered(network: CrispNetwork) -> bool:
    """Whether the network says no more than a `LayeredNetwork` can."""
    groups, lanes = network.groups, network.lanes
    if len(network.periods) > 1 or network.sizes.tolist() != [1] or len(network.activities) != 2:
        return False
    supply, demand = _supply_and_demand(network)
    taken = own_segments(group.name for group in groups)
    return bool(
        lanes
        and [(each.source, each.target) for each in lanes] == list(pairwise(range(len(groups))))
        and all(not each.delay and np.isinf(each.capacity).all() for each in lanes)
        and not any(each.name in taken for each in lanes)
        and all(map(_is_echelon, groups))
        and not groups[-1].is_site
        and np.isinf(groups[-1].capacity).all()
        and _is_plain(supply, 0)
        and not (supply.takes or supply.least.any())
        and (supply.most >= np.minimum(groups[0].capacity[0], demand.least.sum())).all()
        and _is_plain(demand, len(groups) - 1)
        and not demand.gives
        and (demand.least == demand.most).all()
    )


def _supply_and_demand(network: CrispNetwork) -> list[Activity]:
    return sorted(network.activities, key=lambda each: each.group)


def _is_echelon(group: Group) -> bool:
    unlimited = np.isinf(group.capacity).all()
    free_choice = group.offered.all() and not (group.must_open.any() or group.least_open)
    return bool(
        (group.load == "out" or unlimited)
        and not (group.levels or group.single_source or group.minimum.any())
        and np.isinf(group.item_capacity).all()
        and (not group.is_site or (free_choice and group.most_open >= len(group.nodes)))
    )


def _is_plain(activity: Activity, group: int) -> bool:
    """Whether it only gives or takes the item at this group, one for one and free of charge."""
    ratios = [*activity.takes.values(), *activity.gives.values()]
    priced = activity.unit.any() or activity.unmet is not None
    unit_for_unit = len(ratios) == 1 and bool((ratios[0] == 1).all()) and not activity.delay
    return activity.group == group and unit_for_unit and not priced


class LayeredEncoding(ChainEncoding):
    def __init__(self, numbering: Numbering, name: str) -> None:
        network = numbering.network
        self._demand = np.array(_supply_and_demand(network)[1].least[0])
        # No node ever carries more than all demand.
        self._capacities = [
            np.minimum(group.capacity[0, 0], self._demand.sum()) for group in network.groups[:-1]
        ]
        self._all_capacities = np.concatenate(self._capacities)
        opening = [block.name for block in network.lanes]
        super().__init__(numbering, name, volume=float(self._demand.sum()), opening=opening)

    def _decode_rows(
        self, keys: Keys, work: Work, objectives: Floats, violation: Floats, binaries: Bools
    ) -> None:
        data = (self._all_capacities, self._demand)
        _decode(self._tables, *data, keys, work, objectives, violation, binaries)

    def _site_capacities(self) -> Iterator[tuple[Floats, float]]:
        for group, capacity in zip(self._numbering.network.groups, self._capacities, strict=False):
            if group.is_site:
                yield capacity, float(self._demand.sum())

    def plan(self, keys: Keys) -> Plan:
        return Totals(self._numbering, super().plan(keys)).with_quantities(range(2))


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
        violation[member] = unplaced / need[0] if unplaced else 0.0
