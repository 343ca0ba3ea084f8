"""Every decision of a network at a position in a flat array, for kernels and the linear model.

An *arc* is one possible flow. Within a block of lanes, arcs lie as [period, item, to, from], so
that a node choosing among its sources reads one run of memory; in a *pushed* block, whose
senders choose, they lie as [period, item, from, to].

The *binaries* are, in this order: each site's options (a level and a period of opening, of which
it takes at most one), the lanes' charges, and each single-sourced node's possible sources.
"""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from evoclsc.core.arrays import Array, Bools, Floats, Ints
from evoclsc.network.crisp import CrispNetwork


class Plan(NamedTuple):
    """A design by position."""

    arcs: Ints  # those in use; one may stand twice
    flows: Floats
    quantities: Floats  # of the activities; see Numbering.activity
    binaries: Bools


class Numbering:
    """Positions and prices. A position of -1 means that there is no such binary.

    Attributes
    ----------
    exists, unit
        For each arc: whether it may carry anything, and its price [arc, objective].
    fixed
        [binary, objective]. An option's price includes running the site from then on.
    options
        For each group, its binaries as [node, level, period of opening].
    sites
        For each group of sites by name, the run of its options among the binaries.
    charges
        For each block, its binaries as [period, from, to], or None.
    arc_charge
        For each arc, the binary of its lane's charge.
    sources
        For a single-sourced group and a group that sends to it, the binaries as [to, from].
    """

    def __init__(self, network: CrispNetwork, pushed: Collection[str] = ()) -> None:
        self.network, count = network, len(network.objectives)
        self.pushed_names = frozenset(pushed)
        self.pushed = tuple(block.name in pushed for block in network.lanes)
        self.first_arc = np.cumsum([0, *(block.exists.size for block in network.lanes)])
        self.first_quantity = np.cumsum([0, *(each.most.size for each in network.activities)])
        self.exists = np.zeros(self.first_arc[-1], bool)
        self.unit = np.zeros((self.first_arc[-1], count))
        for number, block in enumerate(network.lanes):
            self.block(number, self.exists)[:] = block.exists
            self.block(number, self.unit)[:] = block.unit
        self._prices = [np.empty((0, count))]
        self.sites: dict[str, slice] = {}
        self.options = [self._number_options(n) for n in range(len(network.groups))]
        self.site_count = self._count()
        self.arc_charge = np.full(self.first_arc[-1], -1, np.int32)
        self.charges = [self._number_charges(n) for n in range(len(network.lanes))]
        self.first_source = self._count()
        self.sources = self._number_sources()
        self.fixed: Floats = np.ascontiguousarray(np.concatenate(self._prices))

    def block(self, number: int, by_arc: Array) -> Array:
        """One block's part of an array over all arcs, as a view [period, item, from, to, ...]."""
        periods, items, sources, targets = self.network.lanes[number].exists.shape
        own = by_arc[self.first_arc[number] : self.first_arc[number + 1]]
        if self.pushed[number]:
            return own.reshape(periods, items, sources, targets, *by_arc.shape[1:])
        return own.reshape(periods, items, targets, sources, *by_arc.shape[1:]).swapaxes(2, 3)

    def activity(self, number: int, by_quantity: Array) -> Array:
        """One activity's part of an array over all quantities, as a view [period, node]."""
        own = by_quantity[self.first_quantity[number] : self.first_quantity[number + 1]]
        return own.reshape(self.network.activities[number].most.shape)

    def in_block(self, number: int, plan: Plan) -> tuple[Ints, Floats]:
        """The plan's arcs in one block, and their flows."""
        own = (plan.arcs >= self.first_arc[number]) & (plan.arcs < self.first_arc[number + 1])
        return plan.arcs[own], plan.flows[own]

    def settled(self, plan: Plan) -> Plan:
        """The plan with each arc once, and with just the charges and sources that it uses."""
        arcs, places = np.unique(plan.arcs, return_inverse=True)
        flows = np.bincount(places, plan.flows, len(arcs)).astype(float)
        binaries = np.array(plan.binaries, bool)
        binaries[self.site_count :] = False
        plan = Plan(arcs[flows > 0], flows[flows > 0], plan.quantities, binaries)
        charges = self.arc_charge[plan.arcs]
        binaries[charges[charges >= 0]] = True
        for number, block in enumerate(self.network.lanes):
            if (sources := self.sources.get((block.target, block.source))) is not None:
                _, _, source, target = self.place(number, self.in_block(number, plan)[0])
                binaries[sources[target, source]] = True
        return plan

    def place(self, number: int, arcs: Ints) -> tuple[Ints, Ints, Ints, Ints]:
        """The period, item (among the block's), source and target of arcs of one block."""
        periods, items, sources, targets = self.network.lanes[number].exists.shape
        shape = (sources, targets) if self.pushed[number] else (targets, sources)
        period, item, one, other = np.unravel_index(
            arcs - self.first_arc[number], (periods, items, *shape)
        )
        return (period, item, one, other) if self.pushed[number] else (period, item, other, one)

    def arcs_at(self, number: int, period: Ints, item: Ints, source: Ints, target: Ints) -> Ints:
        """The reverse of `place`."""
        _, items, sources, targets = self.network.lanes[number].exists.shape
        within = source * targets + target if self.pushed[number] else target * sources + source
        first = self.first_arc[number] + (period * items + item) * sources * targets
        return np.asarray(first + within)

    def _count(self) -> int:
        return sum(map(len, self._prices))

    def _numbered(self, present: Bools, prices: Floats | None) -> Ints:
        positions = np.full(present.shape, -1)
        positions[present] = self._count() + np.arange(present.sum())
        free = np.zeros((present.sum(), len(self.network.objectives)))
        self._prices.append(free if prices is None else prices[present])
        return positions

    def _number_options(self, number: int) -> Ints:
        group, first = self.network.groups[number], self._count()
        prices = group.fixed + np.cumsum(group.running[::-1], axis=0)[::-1]
        options = self._numbered(np.moveaxis(group.offered, 2, 0), np.moveaxis(prices, 2, 0))
        if group.is_site:
            self.sites[group.name] = slice(first, self._count())
        return options

    def _number_charges(self, number: int) -> Ints | None:
        block = self.network.lanes[number]
        if block.fixed is None:
            return None
        axis = 1 if self.pushed[number] else 2  # the binaries lie in the order of the arcs
        present = np.asarray(block.exists.any(axis=1)).swapaxes(1, axis)
        prices = block.fixed.swapaxes(1, axis)
        charges = self._numbered(present, prices).swapaxes(1, axis)
        self.block(number, self.arc_charge)[:] = np.where(block.exists, charges[:, None], -1)
        return charges

    def _number_sources(self) -> dict[tuple[int, int], Ints]:
        """Keyed by (receiving group, sending group)."""
        joined: dict[tuple[int, int], Bools] = {}
        for block in self.network.lanes:
            if self.network.groups[block.target].single_source:
                pair = block.target, block.source
                joined[pair] = joined.get(pair, False) | np.asarray(block.exists.any(axis=(0, 1))).T
        return {pair: self._numbered(joined[pair], None) for pair in sorted(joined)}
