"""The rows that a set of sites must keep by itself, such as cover rows and counts."""

import numpy as np

from evoclsc.core.arrays import Bools, Floats, Ints
from evoclsc.core.tolerance import slack
from evoclsc.linear.program import Program
from evoclsc.operators.local_search.structure import Structure

_MOST_PASSES = 4


class Rules:
    """``matrix @ opened <= ends``, without what one option for each decision keeps anyway."""

    def __init__(self, program: Program, structure: Structure) -> None:
        self._decision, self.allowed = structure.decision, program.upper[structure.sites] > 0
        ends = np.append(program.row_upper[structure.rules], -program.row_lower[structure.rules])
        matrix = np.vstack([structure.rule_matrix, -structure.rule_matrix])
        most = np.zeros((len(self._decision), len(matrix)))
        np.maximum.at(most, self._decision, matrix.T)
        binding = most.sum(axis=0) > ends
        self.matrix, self._sizes = matrix[binding], np.abs(matrix[binding]).max(axis=1, initial=0)
        self._ends = ends[binding] + slack(np.abs(self.matrix).sum(axis=1)) / 1000

    def room(self, opened: Bools) -> Floats:
        return np.asarray(self._ends - self.matrix @ opened)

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
        """The sites that a relaxation opens by more than half, each at its likeliest option."""
        likeliest = np.lexsort((-shares, self._decision))
        likeliest = likeliest[np.unique(self._decision[likeliest], return_index=True)[1]]
        totals = np.zeros(len(shares))
        totals[likeliest] = np.bincount(self._decision, shares)
        return self.repaired(totals > 0.5, np.argsort(np.abs(totals - 0.5), kind="stable"))

    def flipped(self, opened: Bools, site: int) -> Bools:
        """The set with this binary the other way, and no other option of its decision."""
        other = opened & (self._decision != self._decision[site])
        other[site] = not opened[site]
        return np.asarray(other)

    def _excess(self, opened: Bools) -> float:
        return float((np.maximum(-self.room(opened), 0) / self._sizes).sum())
