"""Layered networks declared as data: echelons in a row, with demand at the last."""

from collections.abc import Iterator, Sequence

import numpy as np

from evoclsc.core.arrays import Bools, Floats, Keys
from evoclsc.core.jit import kernel
from evoclsc.core.problem import Objective
from evoclsc.network.allocation import NOTHING, Work, allocate, begin, open_sites, tally
from evoclsc.network.builder import Network
from evoclsc.network.chain import ChainEncoding
from evoclsc.network.declaration import Echelon, Lanes, declared_network
from evoclsc.network.encodings import PROVIDERS, Tables
from evoclsc.network.fuzzy import Crispness
from evoclsc.network.numbering import Numbering
from evoclsc.network.problem import DeclaredProblem

__all__ = ["Echelon", "Lanes", "LayeredNetwork"]


class LayeredNetwork(DeclaredProblem):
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
        self.name, self._declared = name, declared_network(echelons, lanes, objectives, name)
        numbering = Numbering(self._declared.crisp(Crispness("nominal")))
        super().__init__(numbering, encoding, lists_activities=False)

    def to_network(self) -> Network:
        """The same as a general network, to extend or to save."""
        return self._declared.copy()

    def _encoder_for(self, encoding: str) -> "LayeredEncoding":
        return LayeredEncoding(self.numbering, encoding)


class LayeredEncoding(ChainEncoding):
    def __init__(self, numbering: Numbering, name: str) -> None:
        network = numbering.network
        self._demand = np.array(network.activities[-1].least[0])
        # No node ever carries more than all demand.
        self._capacities = [
            np.minimum(group.capacity[0, 0], self._demand.sum()) for group in network.groups[:-1]
        ]
        self._all_capacities = np.concatenate(self._capacities)
        super().__init__(numbering, name, 0, [block.name for block in network.lanes])

    def _decode_rows(
        self, keys: Keys, work: Work, objectives: Floats, violation: Floats, binaries: Bools
    ) -> None:
        data = (self._all_capacities, self._demand)
        _decode(self._tables, *data, keys, work, objectives, violation, binaries)

    def _site_capacities(self) -> Iterator[tuple[Floats, float]]:
        for group, capacity in zip(self._numbering.network.groups, self._capacities, strict=False):
            if group.is_site:
                yield capacity, float(self._demand.sum())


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
