"""What the binaries of a linear model decide, read from its rows alone.

A *gate* is a row that holds columns at zero unless one of its binaries is 1. A *rule* is a row in
binaries alone. A *decision* is a set of binaries, its *options*, of which at most one may be 1.
Decisions that gate a few columns each, or whose options cost nothing, are *lanes*, such as a charge
or a customer's source. The others are *sites*.
"""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from evoclsc.core.arrays import Bools, Floats, Ints
from evoclsc.core.linear_model import TOLERANCE, LinearModel
from evoclsc.linear.program import Program


class Binaries:
    """A model's binaries by what they do. Arrays over binaries go by `LinearModel.binaries`.

    Attributes
    ----------
    decision
        For each binary, the number of its decision.
    rules, cliques, gates
        Rows: those in binaries alone, those of them that make a decision, and the gates.
    keepers, gated
        Sparse [gate, binary] and [gate, column], with ones.
    is_lane, is_source
        The binaries of lanes, and those of them that are one of several options.
    charges, charged
        The columns of the binaries that do nothing but gate one flow, and those flows.
    """

    def __init__(self, model: LinearModel) -> None:
        self.columns, by_row = model.binaries, model.matrix.tocsr()
        own = by_row[:, self.columns]
        lengths, held = np.diff(by_row.indptr), np.diff(own.indptr)
        self.rules = np.flatnonzero((held == lengths) & (lengths > 0))
        ones = _count(own, own.data == 1) == lengths
        cliques = np.flatnonzero(ones & (lengths > 1) & (model.row_upper == 1))
        self.cliques, self.decision = _decisions(own, cliques)

        opening = _count(own, own.data < 0)
        closes = (opening == held) & (opening == _count(by_row, by_row.data < 0))
        self.gates = np.flatnonzero(closes & (held > 0) & (held < lengths) & (model.row_upper == 0))
        self.keepers = pattern(own[self.gates])
        self.gated = sparse.csr_array(by_row[self.gates] > 0, dtype=float)

        reach = self.keepers.T @ np.diff(self.gated.indptr)
        optional = np.bincount(self.decision)[self.decision] > 1
        covers = np.setdiff1d(self.rules[model.row_lower[self.rules] > 0], self.cliques)
        covering = pattern(own[covers]).sum(axis=0) > 0
        few = (reach > 0) & (4 * reach**2 < max(len(model.upper), 5)) & ~covering
        costless = ~model.objectives[:, self.columns].any(axis=0) & ~covering
        assigns = optional & (costless | ((own < 0).sum(axis=0) == 0))
        unlike_lane = ~(few | assigns)
        self.is_lane: Bools = np.bincount(self.decision, unlike_lane)[self.decision] == 0
        self.is_source: Bools = self.is_lane & optional
        self.sites: Ints = self.columns[~self.is_lane]
        single = np.flatnonzero(self.is_lane & ~optional & (reach == 1))
        charged = (self.keepers[:, single].T @ self.gated).tocsr().indices.astype(np.int64)
        plain = ~model.integer[charged] & (np.diff(model.matrix.indptr)[self.columns[single]] == 1)
        self.charges, self.charged = self.columns[single[plain]], charged[plain]

    def shut(self, allowed: Bools) -> Bools:
        """The columns that a gate holds at zero if only these binaries may be 1."""
        return np.asarray(self.gated.T @ (self.keepers @ allowed == 0) > 0)

    def keeping(self, columns: Bools) -> Bools:
        """The binaries that gate any of these columns."""
        return np.asarray(self.keepers.T @ (self.gated @ columns > 0) > 0)

    def paying(self, columns: Floats) -> Floats:
        """The solution with each lane's binary at 1 if the lane is in use, and at 0 if not."""
        paid, used = columns.copy(), self.keeping(columns > TOLERANCE)
        lanes = self.is_lane & (self.keepers.sum(axis=0) > 0)
        paid[self.columns[lanes]] = used[lanes]
        return paid

    def loosened(self, program: Program, own_rows: int) -> Program:
        """A relaxation with the same columns, in which lanes are paid for pro rata.

        Their binaries are 0 in it and most of their rows are gone, which makes its LPs as small
        as if the model had sites alone. Rows past `own_rows` are limits on objectives.
        """
        spared = self._spared(program, own_rows)
        if not spared.any():
            return program
        columns, matrix = self.columns[spared], program.matrix
        block = matrix[:, columns]
        gates = self.gates[self.keepers @ spared > 0]
        loads, most = matrix.tocsr()[gates].maximum(0), -block.tocsr()[gates].sum(axis=1)
        first = self.keepers[:, spared].tocsc().sorted_indices()
        first = np.searchsorted(gates, self.gates[first.indices[first.indptr[:-1]]])
        shares = sparse.csr_array(loads[first] / most[first, None])  # [binary, column]
        is_limit = np.arange(matrix.shape[0]) >= own_rows
        stays = np.ones(len(program.cost))
        stays[columns] = 0
        matrix = matrix * stays + sparse.csr_array(block * is_limit[:, None]) @ shares
        row_upper, kept = program.row_upper.copy(), is_limit | (pattern(block).sum(axis=1) == 0)
        row_upper[gates], kept[gates] = most, loads @ program.upper > most * (1 + 1e-9)
        matrix = sparse.csc_array(sparse.csr_array(matrix)[kept])
        matrix.eliminate_zeros()
        return replace(
            program,
            cost=program.cost * stays + program.cost[columns] @ shares,
            matrix=matrix,
            row_lower=program.row_lower[kept],
            row_upper=row_upper[kept],
            upper=np.where(stays, program.upper, 0),
            integer=program.integer & (stays > 0),
        )

    def _spared(self, program: Program, own_rows: int) -> Bools:
        """The lanes' binaries that only keep gates, alone, and that nothing rewards for being 1."""
        if not self.is_lane.any():
            return self.is_lane
        block = program.matrix[:, self.columns]
        other = np.arange(block.shape[0]) < own_rows
        other[self.rules] = False
        alone = (np.diff(self.keepers.indptr) == 1) & np.isinf(program.row_lower[self.gates])
        other[self.gates[alone]] = False
        limits = slice(own_rows, None)
        rewarded = (program.cost[self.columns] < 0) | (pattern(block).T @ other > 0)
        rewarded |= (block[limits] > 0).T @ np.isfinite(program.row_lower[limits]) > 0
        rewarded |= (block[limits] < 0).T @ np.isfinite(program.row_upper[limits]) > 0
        spared = self.is_lane & ~rewarded & (self.keepers.sum(axis=0) > 0)
        return np.asarray(spared & (program.upper[self.columns] > 0))


def pattern(matrix: Any) -> Any:
    """A sparse matrix by rows, with a 1 for each entry."""
    return sparse.csr_array(matrix != 0, dtype=float)


def _count(by_row: Any, marked: Bools) -> Ints:
    """How many of each row's entries are marked."""
    return np.asarray(np.diff(np.append(0, np.cumsum(marked))[by_row.indptr]))


def _decisions(by_row: Any, cliques: Ints) -> tuple[Ints, Ints]:
    """The at-most-one rows that share no binary, shortest first, and each binary's decision."""
    leader, taken, chosen = np.arange(by_row.shape[1]), np.zeros(by_row.shape[1], bool), []
    for row in cliques[np.argsort(np.diff(by_row.indptr)[cliques], kind="stable")].tolist():
        options = by_row.indices[by_row.indptr[row] : by_row.indptr[row + 1]]
        if not taken[options].any():
            leader[options], taken[options] = options.min(), True
            chosen.append(row)
    return np.sort(np.array(chosen, np.int64)), np.unique(leader, return_inverse=True)[1]
