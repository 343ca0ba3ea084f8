"""What the design binaries of a linear model switch on and off, read from its rows alone."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from evoclsc.core.arrays import Array, Bools, Floats, Ints
from evoclsc.core.jit import kernel
from evoclsc.core.linear_model import LinearModel
from evoclsc.core.search import Search
from evoclsc.linear.program import Program


class Gates(NamedTuple):
    """A program by rows, and for each site the chain of rows that its closing forces to zero.

    Site s has the links ``first_link[s]:first_link[s + 1]``. Link n is the row ``link_row[n]``,
    which forces the columns of the entries ``forced[first_forced[n]:first_forced[n + 1]]``.
    """

    starts: Ints
    columns: Array
    values: Floats
    sites: Ints
    first_link: Ints
    link_row: Ints
    first_forced: Ints
    forced: Ints
    capacity_row: (
        Ints  # for each site its first link if that is ``loads <= capacity * site``, or -1
    )


class Structure:
    """A model's binaries as *charges*, which each switch one column, and *sites*, the rest.

    Attributes
    ----------
    charges, charged, charge_rows
        For each charge: its column, the column that it switches, and the row that ties the two.
    site_positions
        Where the sites stand among the model's binaries.
    rules, rule_matrix
        The rows in sites alone, such as cover rows, and their coefficients [row, site].
    groups
        The sites that such rows tie together.
    """

    def __init__(self, model: LinearModel, program: Program) -> None:
        self.charges, self.charged, self.charge_rows = _charges(model)
        self.site_positions = np.flatnonzero(~np.isin(model.binaries, self.charges))
        self.sites = model.binaries[self.site_positions]
        by_row, by_column = program.matrix.tocsr(), program.matrix
        in_sites = by_column[:, self.sites].tocsr()
        lengths = np.diff(by_row.indptr)
        self.rules = np.flatnonzero((np.diff(in_sites.indptr) == lengths) & (lengths > 0))
        self.rule_matrix: Floats = in_sites[self.rules].toarray()
        self.groups = _groups(self.rule_matrix)

        count = len(model.row_lower)  # limits change from goal to goal, so they force nothing
        self.limit_count = len(program.row_lower) - count
        pushes_down, pushes_up = np.zeros((2, len(program.row_lower)), bool)
        pushes_down[:count], pushes_up[:count] = model.row_upper == 0, model.row_lower == 0
        is_binary = np.zeros(len(program.cost), bool)
        is_binary[model.binaries] = True
        rows = by_row.indptr.astype(np.int64), by_row.indices.astype(np.uint32), by_row.data
        columns = by_column.indptr.astype(np.int64), by_column.indices.astype(np.int64)
        chains = _chains(*rows, *columns, self.sites, is_binary, pushes_down, pushes_up)
        self.gates = Gates(*rows, self.sites, *chains)


def structure_of(search: Search, model: LinearModel, program: Program) -> Structure:
    """The structure for the search's goal, shared by goals that limit the same objectives."""
    name = f"structure {search.goal.limited}"
    if name not in search.workspace:
        search.workspace[name] = Structure(model, program)
    structure: Structure = search.workspace[name]
    return structure


def _charges(model: LinearModel) -> tuple[Ints, Ints, Ints]:
    """The binaries whose only row is ``column <= most * binary``."""
    by_column, by_row = model.matrix, model.matrix.tocsr()
    binaries = model.binaries[np.diff(by_column.indptr)[model.binaries] == 1]
    rows = by_column.indices[by_column.indptr[binaries]].astype(np.int64)
    paired = (np.diff(by_row.indptr)[rows] == 2) & (by_column.data[by_column.indptr[binaries]] < 0)
    paired &= (model.row_upper[rows] == 0) & np.isneginf(model.row_lower[rows])
    binaries, rows = binaries[paired], rows[paired]
    entry = by_row.indptr[rows] + (by_row.indices[by_row.indptr[rows]] == binaries)
    columns = by_row.indices[entry].astype(np.int64)
    plain = (by_row.data[entry] > 0) & ~model.integer[columns]
    return binaries[plain], columns[plain], rows[plain]


def _groups(rule_matrix: Floats) -> list[Ints]:
    ruled = rule_matrix != 0
    ties = sparse.csr_array(np.vstack([ruled, ~ruled.any(axis=0)]))  # free sites form one group
    if not ties.shape[1]:
        return []
    graph = sparse.block_array([[None, ties.T], [ties, None]])
    labels = connected_components(graph, directed=False)[1][: ties.shape[1]]
    return [np.flatnonzero(labels == label) for label in np.unique(labels)]


@kernel
def _chains(
    starts: Ints,
    columns: Array,
    values: Floats,
    column_starts: Ints,
    column_rows: Ints,
    sites: Ints,
    is_binary: Bools,
    pushes_down: Bools,
    pushes_up: Bools,
) -> tuple[Ints, Ints, Ints, Ints, Ints]:
    """Close each site in turn, and follow the rows that then leave their columns no choice."""
    first_link, capacity_row = np.zeros(len(sites) + 1, np.int64), np.full(len(sites), -1)
    link_row, first_forced, forced = [0][:0], [0], [0][:0]
    zeroed_by, owned = np.full(len(is_binary), -1), np.zeros(len(is_binary), np.bool_)
    waiting = np.zeros(len(pushes_down), np.bool_)
    for site in range(len(sites)):
        zeroed_by[sites[site]] = site
        for entry in range(column_starts[sites[site]], column_starts[sites[site] + 1]):
            waiting[column_rows[entry]] = True
        row = 0
        while row < len(waiting):  # always the first waiting row, so the model's order decides
            if not waiting[row]:
                row += 1
                continue
            waiting[row] = False
            down, up, live, is_capacity = pushes_down[row], pushes_up[row], 0, not pushes_up[row]
            for entry in range(starts[row], starts[row + 1]):
                column = columns[entry]
                if zeroed_by[column] != site:
                    live += 1
                    down &= values[entry] > 0 and not is_binary[column]
                    up &= values[entry] < 0 and not is_binary[column]
                    is_capacity &= not owned[column]
                    if not (down or up):
                        break
                else:
                    is_capacity &= values[entry] < 0
            if not (live and (down or up)):
                continue
            is_capacity &= len(link_row) == first_link[site]
            if is_capacity:
                capacity_row[site] = row
            link_row.append(row)
            for entry in range(starts[row], starts[row + 1]):
                column = columns[entry]
                if zeroed_by[column] != site:
                    zeroed_by[column] = site
                    owned[column] |= is_capacity
                    forced.append(entry)
                    for other in range(column_starts[column], column_starts[column + 1]):
                        waiting[column_rows[other]] = True
            first_forced.append(len(forced))
            row = 0
        first_link[site + 1] = len(link_row)
    return first_link, np.array(link_row), np.array(first_forced), np.array(forced), capacity_row
