"""Finding the moves (sites to flip together) that the cuts so far do not rule out."""

from math import comb

import numpy as np

from evoclsc.core.arrays import Bools, Floats, Ints
from evoclsc.core.jit import kernel

# How many combinations one enumeration may look at, and how many of the best it hands back.
_COMBINATIONS = 300_000
_KEPT = 400


def shortlist(sites: Ints, opened: Bools, regret: Floats, size: int) -> Ints:
    """As many of the sites as can be enumerated `size` at a time: the least `regret` first.

    Open and closed sites take turns, since most good moves need both.
    """
    count = min(len(sites), 1000)
    while comb(count, size) > _COMBINATIONS:
        count -= 1
    ranked = sites[np.argsort(regret[sites], kind="stable")]
    turn = np.where(opened[ranked], np.cumsum(opened[ranked]), np.cumsum(~opened[ranked]))
    return ranked[np.argsort(turn, kind="stable")[:count]]


def promising_moves(
    sites: Ints, size: int, opened: Bools, cuts: Floats, rules: Floats, room: Floats, cutoff: float
) -> Ints:
    """The moves of `size` of these sites that keep the rules and whose floor is under `cutoff`.

    `cuts` is [cut, site and constant], the current set's own first. `rules` is [row, site] for
    rows ``rules @ change <= room``.
    """
    if size > len(sites):
        return np.empty((0, size), np.int64)
    direction = np.where(opened, -1.0, 1.0)
    sites = sites[np.argsort((cuts[0, :-1] * direction)[sites], kind="stable")]
    changes = np.ascontiguousarray((cuts[:, sites] * direction[sites]).T)
    uses = np.ascontiguousarray((rules[:, sites] * direction[sites]).T)
    floors = cuts[:, -1] + cuts[:, :-1][:, opened].sum(axis=1)
    moves, found = _enumerate(changes, floors, uses, room, size, cutoff)
    return sites[moves[np.argsort(found, kind="stable")[:_KEPT]]]


@kernel
def _enumerate(
    changes: Floats, floors: Floats, uses: Floats, room: Floats, size: int, cutoff: float
) -> tuple[Ints, Floats]:
    """Depth first over sites sorted by the first cut, which lets that cut end a branch."""
    count, cuts = changes.shape
    moves, found, kept = np.empty((2 * _KEPT, size), np.int64), np.empty(2 * _KEPT), 0
    move, partial = np.zeros(size, np.int64), np.zeros(size + 1)
    running = np.zeros(count + 1)
    for site in range(count):
        running[site + 1] = running[site] + changes[site, 0]
    partial[0], depth, last_blocker = floors[0], 0, 0
    while depth >= 0:
        site, left = move[depth], size - depth
        if site + left > count or partial[depth] + running[site + left] - running[site] >= cutoff:
            depth -= 1
            move[max(depth, 0)] += 1
            continue
        if left > 1:
            partial[depth + 1], move[depth + 1] = partial[depth] + changes[site, 0], site + 1
            depth += 1
            continue
        allowed = True
        for rule in range(len(room)):
            used = 0.0
            for n in range(size):
                used += uses[move[n], rule]
            allowed &= used <= room[rule]
        highest = -np.inf
        for turn in range(-1, cuts if allowed else -1):
            cut = last_blocker if turn < 0 else turn
            floor = floors[cut]
            for n in range(size):
                floor += changes[move[n], cut]
            highest = max(highest, floor)
            if floor >= cutoff:
                last_blocker = cut
                break
        if allowed and highest < cutoff:
            for n in range(size):
                moves[kept, n] = move[n]
            found[kept] = highest
            kept += 1
            if kept == len(found):  # keep the better part, and ask more of what follows
                cutoff, full, kept = found.mean(), kept, 0
                for other in range(full):
                    if found[other] <= cutoff and kept < len(found) - _KEPT // 2:
                        for n in range(size):
                            moves[kept, n] = moves[other, n]
                        found[kept] = found[other]
                        kept += 1
        move[depth] += 1
    return moves[:kept], found[:kept]
