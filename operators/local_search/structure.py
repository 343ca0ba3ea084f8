"""What closing a site forces to zero, and the rules that sites must keep among themselves.

A *switch* is a set of one site's options that keeps a gate, such as those that are open in a
period. It is off when none of them is chosen.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from evoclsc.core.arrays import Array, Bools, Floats, Ints
from evoclsc.core.jit import kernel
from evoclsc.linear.program import Program
from evoclsc.operators.local_search.binaries import Binaries, pattern


class Gates(NamedTuple):
    """A program by rows, and for each switch the chain of rows that force columns to zero.

    Switch s has the links ``first_link[s]:first_link[s + 1]``. Link n is the row ``link_row[n]``,
    which forces the columns of the entries ``forced[first_forced[n]:first_forced[n + 1]]``.
    """

    starts: Ints
    columns: Array
    values: Floats
    sites: Ints
    site_of: Array  # for each column its place among the sites, or -1
    first_link: Ints
    link_row: Ints
    is_capacity: Bools  # the links that are ``loads <= capacities @ options``, no load in two
    first_forced: Ints
    forced: Ints
    passes: Ints  # for each switch, how often its prices may have to be gone over


class Structure:
    """The sites of a loose program.

    Attributes
    ----------
    sites, decision
        The columns of the sites' binaries, and for each the number of its decision.
    rules, rule_matrix
        The rows in sites alone, such as cover rows, and their coefficients [row, site].
    groups
        For each decision, a number that those which such rows tie together share.
    switches, gate_rows, gate_switch
        Sparse [switch, site]; and the rows that switches keep, with the switch of each.
    """

    def __init__(self, program: Program, binaries: Binaries, limit_count: int) -> None:
        self.sites, self.limit_count = binaries.sites, limit_count
        self.decision = np.unique(binaries.decision[~binaries.is_lane], return_inverse=True)[1]
        by_row, by_column = program.matrix.tocsr(), program.matrix
        in_sites = by_column[:, self.sites].tocsr()
        lengths, held = np.diff(by_row.indptr), np.diff(in_sites.indptr)
        self.rules = np.flatnonzero((held == lengths) & (lengths > 0))
        self.rule_matrix: Floats = in_sites[self.rules].toarray()
        self.groups = _groups(self.rule_matrix, self.decision)

        # Limits change from goal to goal, so they force nothing.
        own = np.arange(len(lengths)) < len(lengths) - limit_count
        down, up = own & (program.row_upper == 0), own & (program.row_lower == 0)
        opens = (by_row < 0).sum(axis=1) == held
        opens &= ((in_sites > 0).sum(axis=1) == 0) & (held > 0) & (held < lengths)
        gates = np.flatnonzero(opens & down)
        gates = gates[np.lexsort((held[gates] - lengths[gates], up[gates]))]
        self.switches, self.gate_rows, self.gate_switch = _switches(in_sites, gates, self.decision)

        # A whole total that exceeds its share by less than 1 is 0 when that share is.
        gives = by_row.maximum(0)
        whole = (gives @ ~program.integer == 0) & (gives.sum(axis=1) == (by_row == 1).sum(axis=1))
        down |= own & whole & (program.row_upper > 0) & (program.row_upper < 1)

        site_of = np.full(len(program.cost), -1, np.int32)
        site_of[self.sites] = np.arange(len(self.sites))
        rows = by_row.indptr.astype(np.int64), by_row.indices.astype(np.uint32), by_row.data
        columns = by_column.indptr.astype(np.int64), by_column.indices.astype(np.int64)
        first_gate = np.searchsorted(self.gate_switch, np.arange(self.switches.shape[0] + 1))
        owner = self.decision[self.switches.indices[self.switches.indptr[:-1]]]
        chains = _chains(*rows, *columns, site_of, down, up, first_gate, self.gate_rows, owner)
        self.gates = Gates._make((*rows, self.sites, site_of, *chains))

    def off(self, opened: Bools) -> Bools:
        """The switches that these sites leave off."""
        return np.asarray(self.switches @ opened == 0)


def _switches(in_sites: Any, gates: Ints, decision: Ints) -> tuple[Any, Ints, Ints]:
    """The switches by decision and then by falling size, and their gates in that order."""
    rows_of: dict[tuple[int, ...], list[int]] = {}
    for row in gates.tolist():
        options = in_sites.indices[in_sites.indptr[row] : in_sites.indptr[row + 1]]
        if decision[options].min() == decision[options].max():
            rows_of.setdefault(tuple(sorted(options.tolist())), []).append(row)
    order = sorted(rows_of, key=lambda options: (decision[options[0]], -len(options)))
    rows = np.array([row for options in order for row in rows_of[options]], np.int64)
    counts = np.array([len(rows_of[options]) for options in order], np.int64)
    switch = np.repeat(np.arange(len(order)), counts)
    return pattern(in_sites[rows[np.cumsum(counts) - counts]]), rows, switch


def _groups(rule_matrix: Floats, decision: Ints) -> Ints:
    if not len(decision):
        return decision
    options = sparse.csr_array((np.ones(len(decision)), (np.arange(len(decision)), decision)))
    ruled = (rule_matrix != 0) @ options > 0
    ruled = ruled[ruled.sum(axis=1) > 1]
    ties = sparse.csr_array(np.vstack([ruled, ~ruled.any(axis=0)]))  # free sites form one group
    graph = sparse.block_array([[None, ties.T], [ties, None]])
    return np.asarray(connected_components(graph, directed=False)[1][: ties.shape[1]])


@kernel
def _chains(
    starts: Ints,
    columns: Array,
    values: Floats,
    column_starts: Ints,
    column_rows: Ints,
    site_of: Array,
    pushes_down: Bools,
    pushes_up: Bools,
    first_gate: Ints,
    gate_rows: Ints,
    owner: Ints,
) -> tuple[Ints, Ints, Bools, Ints, Ints, Ints]:
    """Turn each switch off, and follow the rows that then leave their columns no choice.

    The chain from the longest gate is followed to its end before the next gate, so that prices
    can be traced back along it. A column is listed once for each decision.
    """
    first_link, passes = np.zeros(len(owner) + 1, np.int64), np.ones(len(owner), np.int64)
    link_row, is_capacity, first_forced, forced = [0][:0], [True][:0], [0], [0][:0]
    gated, zeroed = np.full(len(site_of), -1), np.full(len(site_of), -1)
    listed, owned = np.full(len(site_of), -1), np.zeros(len(site_of), np.bool_)
    queued, queue = np.zeros(len(pushes_down), np.bool_), [0][:0]
    live, zero = np.zeros(2, np.int64), np.zeros(2, np.int64)
    for switch in range(len(owner)):
        for gate in gate_rows[first_gate[switch] : first_gate[switch + 1]]:
            for entry in range(starts[gate], starts[gate + 1]):
                gated[columns[entry]] = switch
                if values[entry] < 0:
                    zeroed[columns[entry]] = switch
        for gate in gate_rows[first_gate[switch] : first_gate[switch + 1]]:
            queue.append(gate)
            turn = 0
            while turn < len(queue):
                row, turn = queue[turn], turn + 1
                queued[row] = False
                # Side 0 is the negative entries. A side that is all zero forces the other.
                live[:], zero[:], foreseen = 0, 0, 0
                capacity = row == gate and not pushes_up[row]
                for entry in range(starts[row], starts[row + 1]):
                    column, side = columns[entry], int(values[entry] > 0)
                    if zeroed[column] == switch:
                        zero[side] += 1
                    elif gated[column] != switch:
                        live[side] += 1
                        if live[1 - side]:
                            break
                    capacity &= not (side and (owned[column] or listed[column] == owner[switch]))
                down = pushes_down[row] and zero[0] > 0 and live[0] == 0
                if not (down or (pushes_up[row] and zero[1] > 0 and live[1] == 0)):
                    continue
                for entry in range(starts[row], starts[row + 1]):
                    column = columns[entry]
                    if zeroed[column] == switch or site_of[column] >= 0:
                        continue
                    if (values[entry] > 0) != down:
                        foreseen = 1
                        continue
                    zeroed[column] = switch
                    owned[column] |= capacity
                    if listed[column] != owner[switch]:
                        listed[column] = owner[switch]
                        forced.append(entry)
                    for other in column_rows[column_starts[column] : column_starts[column + 1]]:
                        if not queued[other] and (pushes_down[other] or pushes_up[other]):
                            queued[other] = True
                            queue.append(other)
                if len(forced) > first_forced[-1]:
                    link_row.append(row)
                    is_capacity.append(capacity)
                    first_forced.append(len(forced))
                    passes[switch] += foreseen
            queue.clear()
        first_link[switch + 1] = len(link_row)
    links = np.array(link_row), np.array(is_capacity), np.array(first_forced), np.array(forced)
    return first_link, links[0], links[1], links[2], links[3], passes
