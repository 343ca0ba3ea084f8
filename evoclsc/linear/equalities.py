"""Rows that are written as limits, but that every solution meets exactly.

Where a node has one source and a fixed need, ``flow <= need * chosen`` always holds as an equality.
A MILP solver does not see that by itself. Once told, it replaces the flows by the binaries, and
capacities become knapsacks that it can cut.
"""

from dataclasses import replace
from math import inf

import numpy as np
from scipy import sparse

from evoclsc.core.arrays import Bools, Ints
from evoclsc.linear.program import Program


def with_equalities(program: Program) -> Program:
    """The same solutions, with such rows as equalities.

    A *choice* row lets at most one of its binaries be 1, a *gate* lets flows pass only with one of
    them, and a *need* row takes all that the gates of a choice can let through.
    """
    entries, (count, columns) = sparse.coo_array(program.matrix), program.matrix.shape
    live = (entries.data != 0) & ((program.upper != 0) | (program.lower != 0))[entries.col]
    row, column, size = entries.row[live], entries.col[live], entries.data[live]

    def rows_with(marked: Bools) -> Ints:
        return np.bincount(row[marked], minlength=count)

    binary = (program.integer & (program.lower == 0) & (program.upper == 1))[column]
    in_choice = ((program.row_upper == 1) & (rows_with(~binary | (size != 1)) == 0))[row]
    if not in_choice.any() or (program.lower < 0).any():
        return program
    choice_of = np.full(columns, -1)
    choice_of[column[in_choice]] = row[in_choice]

    opens = (size < 0) & (choice_of[column] >= 0)
    is_gate = (program.row_upper == 0) & (rows_with(size < 0) == 1) & (rows_with(opens) == 1)
    key, room = np.zeros(count, np.int64), np.zeros(count)
    key[row[opens]], room[row[opens]] = column[opens], -size[opens]
    passes = is_gate[row] & (size > 0)
    gate_of, weight = np.full(columns, -1), np.ones(columns)
    gate_of[column[passes]], weight[column[passes]] = row[passes], size[passes]

    is_need = (program.row_lower > 0) & (rows_with((size < 0) | (gate_of[column] < 0)) == 0)
    need, flow, size = (each[is_need[row]] for each in (row, column, size))
    pairs, pair = np.unique(need.astype(np.int64) * count + gate_of[flow], return_inverse=True)
    need, gate, most = pairs // count, pairs % count, np.zeros(len(pairs))
    np.maximum.at(most, pair, size / weight[flow] * room[gate_of[flow]])
    by_key = np.unique(need * columns + key[gate], return_inverse=True)[1]
    choice, one_choice = choice_of[key[gate]], np.zeros(count, np.int64)
    one_choice[need] = choice
    leaves_room = np.bincount(by_key, most)[by_key] > program.row_lower[need] * (1 + 1e-12)
    tight = ~np.isin(need, need[leaves_room | (choice != one_choice[need])])

    lower = np.full(count, -inf)
    lower[gate[tight]], lower[choice[tight]] = 0, 1
    return replace(program, row_lower=np.maximum(program.row_lower, lower))
