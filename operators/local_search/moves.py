"""Finding the moves (changes to make together) that the cuts so far do not rule out."""

from math import comb
from typing import NamedTuple

import numpy as np

from evoclsc.core.arrays import Bools, Floats, Ints
from evoclsc.core.jit import kernel

# How many combinations one enumeration may look at, and how many of the best it hands back.
_COMBINATIONS = 300_000
_KEPT = 400


class Changes(NamedTuple):
    """Each opens a site, closes it or gives it another option. -1 stands for no binary."""

    on: Ints
    off: Ints
    decision: Ints

    @classmethod
    def of(cls, opened: Bools, decision: Ints, allowed: Bools) -> "Changes":
        """One change for each allowed binary: to it if it is 0, and away from it if it is 1."""
        chosen = np.full(len(opened), -1)
        chosen[decision[opened]] = np.flatnonzero(opened)
        sites = np.flatnonzero(allowed)
        return cls(np.where(opened[sites], -1, sites), chosen[decision[sites]], decision[sites])

    def take(self, places: Ints | Bools) -> "Changes":
        return Changes(self.on[places], self.off[places], self.decision[places])

    def effects(self, terms: Floats) -> Floats:
        """What each change adds to sums with these `terms` [..., site]."""
        return terms[..., self.on] * (self.on >= 0) - terms[..., self.off] * (self.off >= 0)

    def made(self, opened: Bools, moves: Ints) -> Bools:
        """A set of sites for each row of `moves`, which holds places among these changes."""
        sets, rows = np.tile(np.append(opened, False), (len(moves), 1)), np.arange(len(moves))
        sets[rows[:, None], self.off[moves]] = False
        sets[rows[:, None], self.on[moves]] = True
        return sets[:, :-1]


def shortlist(changes: Changes, regret: Floats, size: int) -> Changes:
    """As many of the changes as can be enumerated `size` at a time: the least `regret` first.

    Openings, closings and other changes take turns, since most good moves need several kinds.
    """
    count = min(len(regret), 1000)
    while comb(count, size) > _COMBINATIONS:
        count -= 1
    ranked = changes.take(np.argsort(regret, kind="stable"))
    kinds = (ranked.on >= 0) + 2 * (ranked.off >= 0) == np.arange(1, 4)[:, None]
    turn = (np.cumsum(kinds, axis=1) * kinds).sum(axis=0)
    return ranked.take(np.argsort(turn, kind="stable")[:count])


def promising_moves(
    changes: Changes,
    size: int,
    opened: Bools,
    cuts: Floats,
    rules: Floats,
    room: Floats,
    cutoff: float,
) -> Bools:
    """The sets, `size` changes away, that keep the rules and whose floor is under `cutoff`.

    `cuts` is [cut, site and constant], the current set's own first. `rules` is [row, site] for
    rows ``rules @ change <= room``.
    """
    if size > len(changes.on):
        return np.empty((0, len(opened)), bool)
    changes = changes.take(np.argsort(changes.effects(cuts[0, :-1]), kind="stable"))
    effects = np.ascontiguousarray(changes.effects(cuts[:, :-1]).T)
    uses = np.ascontiguousarray(changes.effects(rules).T)
    floors = cuts[:, -1] + cuts[:, :-1] @ opened
    moves, found = _enumerate(effects, changes.decision, floors, uses, room, size, cutoff)
    return changes.made(opened, moves[np.argsort(found, kind="stable")[:_KEPT]])


@kernel
def _enumerate(
    changes: Floats,
    decision: Ints,
    floors: Floats,
    uses: Floats,
    room: Floats,
    size: int,
    cutoff: float,
) -> tuple[Ints, Floats]:
    """Depth first over changes sorted by the first cut, which lets that cut end a branch."""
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
        allowed = True
        for n in range(depth):
            allowed &= decision[move[n]] != decision[site]
        if allowed and left > 1:
            partial[depth + 1], move[depth + 1] = partial[depth] + changes[site, 0], site + 1
            depth += 1
            continue
        for rule in range(len(room) if allowed else 0):
            used = 0.0
            for n in range(size):
                used += uses[move[n], rule]
            if used > room[rule]:
                allowed = False
                break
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
