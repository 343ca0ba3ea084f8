"""Nodes and lanes as flat arrays.

An *arc* is one possible flow. Within a lane, arcs lie in the order [part, claimant, provider],
as the second-layer keys do, so that a claimant's choice reads one run of memory.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from evoclsc.core.arrays import Array, Floats, Ints
from evoclsc.core.design import Design, Flow
from evoclsc.core.problem import Objective


@dataclass(frozen=True, eq=False)
class Group:
    """The nodes of one echelon. With `fixed` [node, objective] they are sites."""

    name: str
    nodes: tuple[str, ...]
    fixed: Floats | None = None


@dataclass(frozen=True, eq=False)
class Lane:
    """All arcs from one group to another.

    `unit` and `fixed` are [source, target, part, objective], with one part on a lane that carries
    whole products; NaN in `unit` marks a missing arc. Claimants have an amount to place and
    providers have room for it.
    """

    name: str
    source: Group
    target: Group
    unit: Floats
    fixed: Floats | None = None
    parts: tuple[str, ...] = ()
    source_claims: bool = False
    opens_provider: bool = True

    @property
    def provider(self) -> Group:
        return self.target if self.source_claims else self.source

    @property
    def shape(self) -> tuple[int, int, int]:
        """The numbers of parts, claimants and providers."""
        parts, claimants, providers = self.by_claimant(self.unit).shape[:3]
        return parts, claimants, providers

    def by_claimant(self, array: Array) -> Array:
        """From [source, target, part, ...] to [part, claimant, provider, ...]."""
        return np.moveaxis(array if self.source_claims else array.swapaxes(0, 1), 2, 0)

    def by_source(self, arcs: Array) -> Array:
        """From this lane's run of arcs to [source, target, part]."""
        array = np.moveaxis(arcs.reshape(self.shape), 0, 2)
        return array if self.source_claims else array.swapaxes(0, 1)


class Network:
    """Groups and lanes. Its binaries are the sites, then the arcs with a fixed charge."""

    def __init__(
        self, objectives: Sequence[Objective], groups: Sequence[Group], lanes: Sequence[Lane]
    ) -> None:
        self.objectives, self.groups, self.lanes = tuple(objectives), tuple(groups), tuple(lanes)
        count = len(objectives)
        blocks = [lane.by_claimant(lane.unit).reshape(-1, count) for lane in lanes]
        self.first_arc = np.cumsum([0, *map(len, blocks)])
        unit = np.concatenate(blocks)
        self.exists = ~np.isnan(unit).any(axis=1)
        self.unit = np.ascontiguousarray(np.where(self.exists[:, None], unit, 0.0))

        fixed = [np.empty((0, count))]
        self.sites: dict[str, slice] = {}
        for group in groups:
            if group.fixed is not None:
                first = sum(map(len, fixed))
                self.sites[group.name] = slice(first, first + len(group.nodes))
                fixed.append(group.fixed)
        self.site_count = sum(map(len, fixed))
        self.arc_binary = np.full(len(unit), -1, np.int32)
        for number, lane in enumerate(lanes):
            if lane.fixed is not None:
                present = np.flatnonzero(self.exists[self.arcs(number)])
                binaries = sum(map(len, fixed)) + np.arange(len(present))
                self.arc_binary[self.first_arc[number] + present] = binaries
                fixed.append(lane.by_claimant(lane.fixed).reshape(-1, count)[present])
        self.fixed = np.ascontiguousarray(np.concatenate(fixed))

    def arcs(self, lane: int) -> slice:
        return slice(self.first_arc[lane], self.first_arc[lane + 1])

    def design(self, arcs: Ints, quantities: Floats, binaries: Array) -> Design:
        """The design with these flows (an arc may come twice) and these binaries."""
        arcs, places = np.unique(arcs, return_inverse=True)
        quantities = np.bincount(places, quantities, len(arcs)).astype(float)
        values = (self.unit[arcs] * quantities[:, None]).sum(0) + self.fixed[binaries > 0.5].sum(0)
        flows = []
        ends = np.searchsorted(arcs, self.first_arc)
        for number, lane in enumerate(self.lanes):
            run = slice(ends[number], ends[number + 1])
            part, claimant, provider = np.unravel_index(
                arcs[run] - self.first_arc[number], lane.shape
            )
            pair = (claimant, provider) if lane.source_claims else (provider, claimant)
            rows = zip(*(each.tolist() for each in (*pair, part, quantities[run])), strict=True)
            flows += [
                Flow(
                    lane.name,
                    lane.source.nodes[source],
                    lane.target.nodes[target],
                    int(quantity) if quantity.is_integer() else quantity,
                    lane.parts[part] if lane.parts else None,
                )
                for source, target, part, quantity in sorted(rows)
            ]
        opened = {
            group.name: [
                group.nodes[n] for n in np.flatnonzero(binaries[self.sites[group.name]] > 0.5)
            ]
            for group in self.groups
            if group.name in self.sites
        }
        names = [objective.name for objective in self.objectives]
        return Design(dict(zip(names, values, strict=True)), opened, flows)

    def arrays(self, design: Design) -> tuple[Floats, Floats]:
        """A sound design as a quantity for each arc, and its binaries."""
        flows, binaries = np.zeros(len(self.unit)), np.zeros(len(self.fixed))
        lanes = {
            lane.name: (lane, lane.by_source(flows[self.arcs(number)]))
            for number, lane in enumerate(self.lanes)
        }
        for flow in design.flows:
            lane, matrix = lanes[flow.lane]
            source = self.positions[lane.source.name][flow.source]
            target = self.positions[lane.target.name][flow.target]
            matrix[source, target, lane.parts.index(flow.part) if lane.parts else 0] += (
                flow.quantity
            )
        for group, names in design.open.items():
            for name in names:
                binaries[self.sites[group].start + self.positions[group][name]] = 1
        binaries[self.arc_binary[(flows > 0) & (self.arc_binary >= 0)]] = 1
        return flows, binaries

    def breakdown(self, design: Design, objective: int) -> dict[str, float]:
        """What each group of sites and each lane adds to one objective."""
        flows, binaries = self.arrays(design)
        fixed = self.fixed[:, objective] * binaries
        amounts: dict[str, float] = defaultdict(float)
        for group, span in self.sites.items():
            amounts[f"open {group}"] = float(fixed[span].sum())
        for number, lane in enumerate(self.lanes):
            arcs = self.arcs(number)
            amounts[lane.name] = float((flows[arcs] * self.unit[arcs, objective]).sum())
            charged = self.arc_binary[arcs]
            amounts[f"{lane.name} charges"] = float(fixed[charged[charged >= 0]].sum())
        return {name: amount for name, amount in amounts.items() if amount}

    @cached_property
    def positions(self) -> Mapping[str, Mapping[str, int]]:
        """For each group, where each of its names stands."""
        return {g.name: {name: n for n, name in enumerate(g.nodes)} for g in self.groups}
