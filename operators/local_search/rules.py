"""The rows that a set of sites must keep by itself, such as cover rows and counts."""

from copy import copy

import numpy as np

from evoclsc.core.arrays import Bools, Floats, Ints
from evoclsc.core.tolerance import slack
from evoclsc.linear.program import Program
from evoclsc.operators.local_search.moves import Changes
from evoclsc.operators.local_search.structure import Structure

_MOST_PASSES = 4
_UNMADE = 0.02  # the weight of a change that the relaxation did not begin


class Rules:
    """``matrix @ opened <= ends``, without what one option for each decision keeps anyway."""

    def __init__(self, program: Program, structure: Structure) -> None:
        self._decision, self.allowed = structure.decision, program.upper[structure.sites] > 0
        self._cost = np.abs(program.cost[structure.sites])
        ends = np.append(program.row_upper[structure.rules], -program.row_lower[structure.rules])
        matrix = np.vstack([structure.rule_matrix, -structure.rule_matrix])
        most = np.zeros((len(self._decision), len(matrix)))
        np.maximum.at(most, self._decision, matrix.T)
        binding = most.sum(axis=0) > ends
        self.matrix, self.sizes = matrix[binding], np.abs(matrix[binding]).max(axis=1, initial=0)
        self.ends = ends[binding] + slack(np.abs(self.matrix).sum(axis=1)) / 1000

    def room(self, opened: Bools) -> Floats:
        return np.asarray(self.ends - self.matrix @ opened)

    def repaired(self, opened: Bools, order: Ints) -> Bools:
        """Flip binaries in this order, wherever that helps, until the rows hold."""
        chosen = np.flatnonzero(opened & self.allowed)
        opened = np.zeros(len(opened), bool)
        opened[chosen[np.unique(self._decision[chosen], return_index=True)[1]]] = True
        order, excess = order[self.allowed[order]], self._excess(opened)
        for _ in range(_MOST_PASSES):
            before = excess
            for site in order:
                if not excess:
                    return opened
                other = self.flipped(opened, site)
                if (after := self._excess(other)) < excess:
                    opened, excess = other, after
            if excess == before:
                break
        return opened

    def rounded(self, shares: Floats) -> Bools:
        """The sites that a relaxation opens by more than half, each at its likeliest option.

        Where rows are then broken, changes that the relaxation half made are completed first.
        """
        likeliest = np.lexsort((-shares, self._decision))
        likeliest = likeliest[np.unique(self._decision[likeliest], return_index=True)[1]]
        opened = np.zeros(len(shares), bool)
        opened[likeliest] = np.bincount(self._decision, shares) > 0.5
        opened &= self.allowed
        while excess := self._excess(opened):
            changes = Changes.of(opened, self._decision, self.allowed)
            over = changes.effects(self.matrix).T - self.room(opened)
            gain = excess - (np.maximum(over, 0) / self.sizes).sum(axis=1)
            made = np.where(changes.on >= 0, shares[changes.on], 1 - shares[changes.off])
            price = np.maximum(changes.effects(self._cost), 0) + 0.2 * self._cost.mean() + 1e-9
            if not (gain > 1e-9 * excess).any():
                break
            best = np.argmax(gain * (made.clip(0, 1) + _UNMADE) / price)
            opened = changes.made(opened, np.array([[best]]))[0]
        return opened

    def carrying(self, capacities: Floats, loads: Floats) -> "Rules":
        """These rules, and that ``capacities @ opened >= loads``."""
        other = copy(self)
        other.matrix, other.ends = (
            np.vstack([self.matrix, -capacities]),
            np.append(self.ends, -loads),
        )
        other.sizes = np.append(self.sizes, capacities.max(axis=1, initial=0))
        return other

    def flipped(self, opened: Bools, site: int) -> Bools:
        """The set with this binary the other way, and no other option of its decision."""
        other = opened & (self._decision != self._decision[site])
        other[site] = not opened[site]
        return np.asarray(other)

    def _excess(self, opened: Bools) -> float:
        return float((np.maximum(-self.room(opened), 0) / self.sizes).sum())
