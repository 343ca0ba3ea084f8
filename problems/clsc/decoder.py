"""The compiled decoder of the closed loop, for both encodings."""

from collections.abc import Iterator

import numpy as np

from evoclsc.core.arrays import Bools, Floats, Keys, Whole
from evoclsc.core.jit import kernel
from evoclsc.network.decoding.chain.allocation import Work, allocate, begin, gene, open_sites, tally
from evoclsc.network.decoding.chain.encoding import ChainEncoding
from evoclsc.network.decoding.chain.tables import FIRST_SITE, Tables
from evoclsc.network.decoding.rounding import rounded
from evoclsc.network.numbering import Numbering
from evoclsc.problems.clsc.crisp import Crisp, needs
from evoclsc.problems.clsc.declaration import HANDLED_BY
from evoclsc.problems.clsc.instance import LANE_AXES, SITE_GROUPS

# The paper's seven segments.
DELIVER, MAKE, COLLECT, RECYCLE, RECOVER, BUY, SCRAP = np.arange(7)
_PRODUCT = np.int64(0)


class LoopEncoding(ChainEncoding):
    """Its one gene of its own says how much to collect beyond the minimum."""

    def __init__(self, numbering: Numbering, name: str, crisp: Crisp) -> None:
        self._crisp, self._needs = crisp, needs(crisp)
        self._need_array = np.array(list(self._needs.values()))
        by_part = [lane for lane, axes in LANE_AXES.items() if len(axes) > 2]
        volume = self._needs["plants"]
        super().__init__(
            numbering, name, volume=volume, opening=HANDLED_BY, by_part=by_part, own_genes=1
        )

    def _decode_rows(
        self, keys: Keys, work: Work, objectives: Floats, violation: Floats, binaries: Bools
    ) -> None:
        data = (self._crisp, self._need_array)
        decode_rows(self._tables, *data, keys, work, objectives, violation, binaries)

    def _site_capacities(self) -> Iterator[tuple[Floats, float]]:
        return ((getattr(self._crisp, group), self._needs[group]) for group in SITE_GROUPS)


@kernel
def _open_capacity(tables: Tables, work: Work, lane: Whole, capacity: Floats) -> float:
    total = 0.0
    for site in range(len(capacity)):
        total += capacity[site] * work.binaries[tables.lanes[lane, FIRST_SITE] + site]
    return total


@kernel
def _collect_more(
    tables: Tables, crisp: Crisp, work: Work, keys: Keys, room: Floats, collected: Floats
) -> None:
    """Collect the gene's share of what the open sites could still take, beyond the minimum."""
    share = gene(tables, keys, len(work.weights))
    if share == 0:
        return
    most_scrap, recyclers = 0.0, 0
    for recycler in range(len(crisp.recyclers)):
        if work.binaries[tables.lanes[RECYCLE, FIRST_SITE] + recycler]:
            most_scrap = max(most_scrap, crisp.scrap_per_product[:, recycler].sum())
            recyclers += 1
    for hub in range(len(room)):
        reverse_room = crisp.hubs_reverse[hub] - collected[hub]
        room[hub] = (
            min(room[hub], reverse_room) * work.binaries[tables.lanes[COLLECT, FIRST_SITE] + hub]
        )
    rounded_up = recyclers * len(crisp.per_product)
    landfill_room = _open_capacity(tables, work, SCRAP, crisp.landfills) - rounded_up
    most = _open_capacity(tables, work, RECYCLE, crisp.recyclers)
    if most_scrap > 0:
        most = min(most, landfill_room / most_scrap)
    more = np.floor(share * min(most - collected.sum(), room.sum()))
    optional = crisp.demand.copy()
    for customer in range(len(optional)):
        optional[customer] -= crisp.returns[customer]
    allocate(tables, work, keys, COLLECT, _PRODUCT, optional, room, collected, more)


@kernel
def decode_rows(
    tables: Tables,
    crisp: Crisp,
    needs: Floats,
    keys: Keys,
    work: Work,
    objectives: Floats,
    violation: Floats,
    binaries: Bools,
) -> None:
    """Decode segments 3, 1, 2, 4, 5, 6, 7: returns go first, or deliveries leave them no room.

    `needs` is that of plants, hubs, hubs in reverse, recyclers and landfills.
    """
    plants, hubs, recyclers = len(crisp.plants), len(crisp.hubs), len(crisp.recyclers)
    hub_capacities = np.empty((2, hubs))
    for hub in range(hubs):
        hub_capacities[0, hub], hub_capacities[1, hub] = crisp.hubs[hub], crisp.hubs_reverse[hub]
    usable, scrap, wanted = np.empty(recyclers), np.empty(recyclers), np.empty(plants)
    unread = np.zeros(tables.most_nodes)
    for member in range(len(keys)):
        own = keys[member]
        begin(tables, work, own)
        open_sites(tables, work, own, MAKE, crisp.plants.reshape(1, -1), needs[0:1])
        open_sites(tables, work, own, DELIVER, hub_capacities, needs[1:3])
        open_sites(tables, work, own, RECYCLE, crisp.recyclers.reshape(1, -1), needs[3:4])
        open_sites(tables, work, own, SCRAP, crisp.landfills.reshape(1, -1), needs[4:5])

        collected, delivered = np.zeros(hubs), np.zeros(hubs)
        room = crisp.hubs_reverse.copy()
        lost = allocate(
            tables, work, own, COLLECT, _PRODUCT, crisp.returns, room, collected, np.inf
        )
        for hub in range(hubs):
            room[hub] = crisp.hubs[hub] - collected[hub]
        lost += allocate(
            tables, work, own, DELIVER, _PRODUCT, crisp.demand, room, delivered, np.inf
        )
        if tables.compact:
            _collect_more(tables, crisp, work, own, room, collected)

        made, room = np.zeros(plants), crisp.plants.copy()
        lost += allocate(tables, work, own, MAKE, _PRODUCT, delivered, room, made, np.inf)
        intake, room = np.zeros(recyclers), crisp.recyclers.copy()
        lost += allocate(tables, work, own, RECYCLE, _PRODUCT, collected, room, intake, np.inf)

        landfill_room = crisp.landfills.copy()
        for part in range(len(crisp.per_product)):
            for recycler in range(recyclers):
                exact = crisp.scrap_per_product[part, recycler] * intake[recycler]
                scrap[recycler] = rounded(exact, True)
                usable[recycler] = crisp.per_product[part] * intake[recycler] - scrap[recycler]
            for plant in range(plants):
                wanted[plant] = crisp.per_product[part] * made[plant]
            lost += allocate(tables, work, own, RECOVER, part, usable, wanted, unread, np.inf)
            room = crisp.suppliers[part].copy()
            lost += allocate(tables, work, own, BUY, part, wanted, room, unread, np.inf)
            lost += allocate(tables, work, own, SCRAP, part, scrap, landfill_room, unread, np.inf)

        tally(tables, work, objectives[member], binaries[member])
        violation[member] = lost / max(needs[0], 1.0)
