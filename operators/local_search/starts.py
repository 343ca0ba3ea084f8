"""The sets of sites from which descents start."""

from collections.abc import Container
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from evoclsc.core.arrays import Bools, Floats
from evoclsc.core.context import Context
from evoclsc.core.population import Population
from evoclsc.operators.local_search.descent import set_name
from evoclsc.operators.local_search.rules import Rules
from evoclsc.operators.local_search.view import View

_MOST_KICKS = 3
_NEARLY = 0.999  # a large relaxation keeps its rows only nearly
_HOPEFULS_KEPT = 50
_FADING = 0.6  # what each try at a hopeful set leaves of the gain that it promised


class Start(NamedTuple):
    """A set of sites, and the binaries that the first descent from it may change."""

    opened: Bools
    movable: Bools | None = None
    resumes: bool = False  # the descent to the best set, which ran out of LPs


def fresh_child(
    context: Context,
    view: View,
    rules: Rules,
    children: Population,
    solved: Container[int],
    rng: np.random.Generator,
) -> tuple[int, Start] | None:
    """The best child whose set of sites has not been solved yet, and that set."""
    for some in np.split(children.order, [2, 8]):  # finding the binaries may take a decode
        binaries = context.problem.binaries(children.keys[some]) if len(some) else None
        for child, own in zip(some, () if binaries is None else binaries, strict=False):
            opened = own[~view.binaries.is_lane]
            opened = rules.repaired(opened, rng.permutation(len(opened)))
            if set_name(opened) not in solved:
                return int(child), Start(opened)
    return None


def relaxed(view: View, rules: Rules, columns: Floats) -> Start:
    """A relaxation's sites, rounded so that those which stand in for each other carry its loads.

    Two capacities stand in for each other if their flows meet on the same side of some row.
    """
    gates, matrix = view.structure.gates, view.loose.matrix
    rows = gates.link_row[gates.is_capacity]
    limits = matrix.tocsr()[rows]
    loads = limits.maximum(0)
    shared = np.flatnonzero(np.diff(loads.indptr) > 1)
    limits, loads = limits[shared], loads[shared]
    own = np.arange(matrix.shape[0]) < matrix.shape[0] - view.structure.limit_count
    own[view.structure.gate_rows] = False
    flows = (loads @ matrix.T).tocoo()
    met = own[flows.col]
    count = len(shared) + 2 * matrix.shape[0]
    ends = flows.row[met], (len(shared) + 2 * flows.col + (flows.data > 0))[met]
    ties = sparse.coo_array((np.ones(met.sum()), ends), (count, count))
    family = connected_components(ties, directed=False)[1][: len(shared)]
    members = np.unique(family)[:, None] == family
    members = sparse.csr_array(members[members.sum(axis=1) > 1], dtype=float)
    capacities = -(members @ limits[:, view.structure.sites]).toarray()
    needs = members @ (loads @ columns) * _NEARLY
    return Start(rules.carrying(capacities, needs).rounded(columns[view.structure.sites]))


def widest(view: View, rules: Rules) -> Start:
    """Every site open at its largest, as far as the rules allow: the likeliest to be feasible."""
    room = -view.loose.matrix[:, view.structure.sites].minimum(0).sum(axis=0)
    return Start(rules.rounded(1 + room * rules.allowed))


def kicked(
    view: View, rules: Rules, opened: Bools, appeal: Floats | None, rng: np.random.Generator
) -> Start:
    """The set with a few decisions changed, mostly doubtful ones, which at first stay so."""
    decision, movable = view.structure.decision, np.ones(len(opened), bool)
    regret = rng.random(len(opened)) if appeal is None else np.where(opened, -appeal, appeal)
    rank = np.argsort(np.argsort(regret, kind="stable"))
    order = np.argsort((rank + 0.1 * len(opened)) * rng.exponential(size=len(opened)))
    order = order[rules.allowed[order]]
    for site in order[opened[order] == (rng.random() < 0.6)][: rng.integers(_MOST_KICKS) + 1]:
        opened = rules.flipped(opened, site)
        movable &= decision != decision[site]
    return Start(rules.repaired(rules.repaired(opened, order[movable[order]]), order), movable)


class Hopefuls:
    """Sets whose LP, with sources split, is below the best design. Each may hold a better one."""

    def __init__(self, memory: dict[str, Any]) -> None:
        self._memory = memory

    def add(self, tried: list[tuple[float, Bools]]) -> None:
        known = self._memory.get("hopefuls", {})
        for floor, opened in tried:
            known.setdefault(str(set_name(opened)), {"sites": opened, "tries": 0})["floor"] = floor
        ranked = sorted(known.items(), key=lambda item: item[1]["floor"])
        self._memory["hopefuls"] = dict(ranked[:_HOPEFULS_KEPT])

    def next(self, best: float) -> tuple[Bools, int] | None:
        """The most promising set, and how often it has been tried before."""
        known = [each for each in self._memory.get("hopefuls", {}).values() if each["floor"] < best]
        if not known:
            return None
        chosen = max(known, key=lambda h: min(best - h["floor"], 1e300) * _FADING ** h["tries"])
        chosen["tries"] += 1
        return chosen["sites"], chosen["tries"] - 1
