"""Local search on sets of sites, judged by the flow LP and steered by its cuts."""

from hashlib import blake2b
from math import inf

import numpy as np

from evoclsc.core.arrays import Bools, Floats, Ints
from evoclsc.core.budget import Meter
from evoclsc.core.search import Search
from evoclsc.linear.program import Program
from evoclsc.operators.local_search.flow_lp import FlowLP, Flows
from evoclsc.operators.local_search.moves import promising_moves, shortlist
from evoclsc.operators.local_search.structure import Structure

_CUTS_KEPT = 400
# An improvement smaller than this share of the value is not worth an LP.
_WORTHWHILE = 1e-6


class Descent:
    """Each LP gives a cut, and the cuts rule out most neighbours without solving them.

    The cuts and the value of each set solved so far live in the search's memory.
    """

    def __init__(self, search: Search, program: Program, structure: Structure, lp: FlowLP) -> None:
        self._search, self._structure, self._lp = search, structure, lp
        memory = search.memory
        self._cuts = memory.get("cuts", np.empty((0, len(structure.sites) + 1)))
        names, values = (
            memory.get("sets", np.empty(0, np.uint64)),
            memory.get("set values", np.empty(0)),
        )
        self.known: dict[int, float] = dict(zip(names.tolist(), values.tolist(), strict=True))
        lower, upper = program.row_lower[structure.rules], program.row_upper[structure.rules]
        ends = np.concatenate([upper, -lower])
        self._rules = np.vstack([structure.rule_matrix, -structure.rule_matrix])[np.isfinite(ends)]
        self._ends = ends[np.isfinite(ends)] + 1e-9

    def remember(self) -> None:
        self._search.memory |= {
            "cuts": self._cuts,
            "sets": np.array(list(self.known), np.uint64),
            "set values": np.array(list(self.known.values())),
        }

    def excess(self, opened: Bools) -> float:
        """How far a set breaks the rows in sites alone."""
        over = self._rules[:, opened].sum(axis=1) - self._ends
        return float((np.maximum(over, 0) / np.maximum(np.abs(self._ends), 1)).sum())

    def repaired(self, opened: Bools, order: Ints) -> Bools:
        """Flip sites in this order, wherever that helps, until those rows hold."""
        opened, excess = opened.copy(), self.excess(opened)
        for site in order:
            if not excess:
                break
            opened[site] ^= True
            if (after := self.excess(opened)) < excess:
                excess = after
            else:
                opened[site] ^= True
        return opened

    def solve(self, opened: Bools, reduced: Floats, cutoff: float, meter: Meter) -> Flows | None:
        """One LP, which counts as one evaluation."""
        if meter.spent:
            return None
        meter.count(1)
        flows = self._lp.solve(opened, reduced, cutoff, meter)
        if flows is not None:
            infeasible = flows.columns is None and flows.value < cutoff
            self.known[set_name(opened)] = inf if infeasible else flows.value
            if np.isfinite(flows.cut).all():
                self._cuts = np.vstack([flows.cut, self._cuts[: _CUTS_KEPT - 1]])
        return flows

    def improve(
        self, opened: Bools, flows: Flows, sizes: tuple[int, ...], tries: int, meter: Meter
    ) -> tuple[Bools, Flows]:
        """Take the first better neighbour, small moves first, until `tries` LPs a size fail."""
        level = 0
        while (
            len(opened) and level < len(sizes) and not meter.spent and np.isfinite(flows.cut).all()
        ):
            better = self._better_neighbour(opened, flows, sizes[level], tries, meter)
            if better is None:
                level += 1
            else:
                (opened, flows), level = better, 0
        return opened, flows

    def _better_neighbour(
        self, opened: Bools, flows: Flows, size: int, tries: int, meter: Meter
    ) -> tuple[Bools, Flows] | None:
        cutoff = flows.value - _WORTHWHILE * abs(flows.value)
        neighbours = self._neighbours(opened, flows, size, cutoff)
        floors = _floors(np.vstack([flows.cut, self._cuts]), neighbours)
        while tries and len(floors) and floors.min() < cutoff:
            chosen = int(floors.argmin())
            floors[chosen] = inf
            if self.known.get(set_name(neighbours[chosen]), -inf) >= cutoff:
                continue
            tries -= 1
            other = self.solve(neighbours[chosen], flows.reduced, cutoff, meter)
            if other is None:
                break
            if other.value < cutoff and (other.columns is not None or flows.columns is None):
                return neighbours[chosen], other
            floors = np.fmax(floors, _floors(other.cut[None], neighbours))
        return None

    def _neighbours(self, opened: Bools, flows: Flows, size: int, cutoff: float) -> Bools:
        """Moves of one or two sites may span groups; larger ones stay within one."""
        rng, cuts = self._search.rng, np.vstack([flows.cut, self._cuts])
        appeal = self._search.memory.get("relaxed terms", flows.cut[:-1])
        regret = np.where(opened, -appeal, appeal)
        regret = regret + 0.3 * np.median(np.abs(regret)) * rng.random(len(regret))
        room = self._ends - self._rules[:, opened].sum(axis=1)
        everyone = np.arange(len(opened))
        scopes = (
            [(everyone, 1), (everyone, 2)]
            if size == 2
            else [(g, size) for g in self._structure.groups]
        )
        sets = [np.empty((0, len(opened)), bool)]
        for sites, flips in scopes:
            listed = shortlist(sites, opened, regret, flips)
            moves = promising_moves(listed, flips, opened, cuts, self._rules, room, cutoff)
            sets.append(np.tile(opened, (len(moves), 1)))
            sets[-1][np.arange(len(moves))[:, None], moves] ^= True
        return np.concatenate(sets)


def _floors(cuts: Floats, sets: Bools) -> Floats:
    return np.asarray((sets @ cuts[:, :-1].T + cuts[:, -1]).max(axis=1, initial=-inf))


def set_name(opened: Bools) -> int:
    return int.from_bytes(blake2b(np.packbits(opened).tobytes(), digest_size=8).digest())
