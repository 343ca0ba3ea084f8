"""Local search on sets of sites, judged by the flow LP and steered by its cuts."""

from collections import ChainMap
from collections.abc import Sequence
from copy import copy
from functools import partial
from hashlib import blake2b
from math import inf
from typing import Any

import numpy as np

from evoclsc.core.arrays import Bools, Floats
from evoclsc.core.budget import Meter
from evoclsc.core.jit import side_by_side
from evoclsc.operators.local_search.flow_lp import FlowLP, Flows
from evoclsc.operators.local_search.moves import Changes, promising_moves, shortlist
from evoclsc.operators.local_search.rules import Rules
from evoclsc.operators.local_search.view import View

_CUTS_KEPT = 400
# An improvement smaller than this share of the value is not worth an LP.
_WORTHWHILE = 1e-6
# A descent pauses after so many LPs, or more on a small model, so that its gain is reported.
_LEAST_LPS, _COLUMNS_IN_LPS = 60, 1.5e7


class Lessons:
    """What the LPs so far have shown: their cuts, and a floor under each set that was tried."""

    def __init__(self, memory: dict[str, Any], site_count: int) -> None:
        self._memory = memory
        self.cuts: Floats = memory.get("cuts", np.empty((0, site_count + 1)))
        names, values = (memory.get(each, np.empty(0)).tolist() for each in ("sets", "floors"))
        self.floors: dict[int, float] = dict(zip(names, values, strict=True))

    def learn(self, descents: Sequence["Descent"]) -> None:
        for descent in descents:
            self.cuts = np.vstack([descent.cuts[: descent.cuts_made], self.cuts])[:_CUTS_KEPT]
            self.floors |= descent.floors.maps[0]
        self._memory["cuts"] = self.cuts
        self._memory["sets"] = np.array(list(self.floors), np.uint64)
        self._memory["floors"] = np.array(list(self.floors.values()))


class Descent:
    """Each LP gives a cut, and the cuts rule out most neighbours without solving them.

    `appeal` has a term for each site, which is low for those that a relaxation favours. `width`
    neighbours are solved side by side.
    """

    def __init__(
        self,
        view: View,
        rules: Rules,
        lessons: Lessons,
        appeal: Floats | None,
        width: int,
        rng: np.random.Generator,
    ) -> None:
        self._structure, self._rules, self._appeal, self._rng = view.structure, rules, appeal, rng
        self._lps, self._width = [FlowLP(view.loose, view.structure)], width
        self._most_lps = max(_LEAST_LPS, _COLUMNS_IN_LPS / len(view.loose.cost))
        self.cuts, self.cuts_made = lessons.cuts, 0
        self.floors = ChainMap[int, float]({}, lessons.floors)
        self.tried: list[tuple[float, Bools]] = []

    @property
    def tired(self) -> bool:
        return len(self.tried) >= self._most_lps

    def solve(self, opened: Bools, reduced: Floats, cutoff: float, meter: Meter) -> Flows | None:
        """One LP, which counts as one evaluation."""
        return next((flows for _, flows in self._solve([opened], reduced, cutoff, meter)), None)

    def _solve(
        self, sets: list[Bools], reduced: Floats, cutoff: float, meter: Meter
    ) -> list[tuple[Bools, Flows]]:
        sets = [each.copy() for each in sets if not meter.out_of_time and meter.count()]
        self._lps += [copy(self._lps[0]).detached() for _ in sets[len(self._lps) :]]
        pairs = zip(self._lps, sets, strict=False)
        answers = side_by_side(
            [partial(lp.solve, each, reduced, cutoff, meter) for lp, each in pairs]
        )
        solved = [(each, flows) for each, flows in zip(sets, answers, strict=True) if flows]
        for opened, flows in solved:
            infeasible = flows.columns is None and flows.value < cutoff
            floor = self.floors[set_name(opened)] = inf if infeasible else flows.value
            self.tried.append((floor, opened))
            if np.isfinite(flows.cut).all():
                self.cuts = np.vstack([flows.cut, self.cuts[: _CUTS_KEPT - 1]])
                self.cuts_made += 1
        return solved

    def improve(
        self,
        opened: Bools,
        flows: Flows,
        sizes: tuple[int, ...],
        tries: int,
        meter: Meter,
        movable: Bools | bool = True,
    ) -> tuple[Bools, Flows]:
        """Take the first better neighbour, small moves first, until `tries` LPs a size fail."""
        level, allowed = 0, (self._rules.allowed | opened) & movable
        while level < len(sizes) and not (meter.spent or self.tired):
            if not allowed.any() or not np.isfinite(flows.cut).all():
                break
            cutoff = flows.value - _WORTHWHILE * abs(flows.value)
            neighbours = self._neighbours(opened, flows, sizes[level], cutoff, allowed)
            better = self._first_better(neighbours, flows, cutoff, tries, meter)
            if better is None:
                level += 1
            else:
                (opened, flows), level = better, 0
        return opened, flows

    def _first_better(
        self, neighbours: Bools, flows: Flows, cutoff: float, tries: int, meter: Meter
    ) -> tuple[Bools, Flows] | None:
        floors = _floors(np.vstack([flows.cut, self.cuts]), neighbours)
        while tries > 0 and not self.tired:
            sets: list[Bools] = []
            while len(sets) < self._width and floors.min(initial=inf) < cutoff:
                chosen = int(floors.argmin())
                floors[chosen] = inf
                if self.floors.get(set_name(neighbours[chosen]), -inf) < cutoff:
                    sets.append(neighbours[chosen])
            solved = self._solve(sets, flows.reduced, cutoff, meter)
            if not solved:
                break
            for opened, other in sorted(solved, key=lambda pair: pair[1].value):
                if other.value < cutoff and (other.columns is not None or flows.columns is None):
                    return opened, other
                floors = np.fmax(floors, _floors(other.cut[None], neighbours))
            tries -= len(sets)
        return None

    def _neighbours(
        self, opened: Bools, flows: Flows, size: int, cutoff: float, allowed: Bools
    ) -> Bools:
        """Moves of one or two changes may span groups; larger ones stay within one."""
        structure, rules = self._structure, self._rules
        changes = Changes.of(opened, structure.decision, allowed)
        sets, cuts = [np.empty((0, len(opened)), bool)], np.vstack([flows.cut, self.cuts])
        regret = changes.effects(flows.cut[:-1] if self._appeal is None else self._appeal)
        regret += 0.3 * np.median(np.abs(regret)) * self._rng.random(len(regret))
        groups, room = structure.groups[changes.decision], rules.room(opened)
        scopes = (
            [(groups >= 0, 1), (groups >= 0, 2)]
            if size == 2
            else [(groups == group, size) for group in np.unique(groups)]
        )
        for within, count in scopes:
            listed = shortlist(changes.take(within), regret[within], count)
            sets.append(promising_moves(listed, count, opened, cuts, rules.matrix, room, cutoff))
        return np.concatenate(sets)


def _floors(cuts: Floats, sets: Bools) -> Floats:
    return np.asarray((sets @ cuts[:, :-1].T + cuts[:, -1]).max(axis=1, initial=-inf))


def set_name(opened: Bools) -> int:
    return int.from_bytes(blake2b(np.packbits(opened).tobytes(), digest_size=8).digest())
