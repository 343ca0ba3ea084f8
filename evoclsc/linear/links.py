"""Which columns of a linear model are zero while a switch is off, read from its rows alone.

A *switch* is a set of binaries, such as a site's levels or a lane's charge, that is off when all
are 0. A *link* says that a column needs a switch: directly, as in ``loads <= capacity * open``, or
through balance rows, as what arrives at a closed site cannot leave it. Each link gives the valid
row ``column <= its bound * switch``, which the model's own rows imply only for whole binaries.
"""

from dataclasses import replace
from itertools import pairwise
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from scipy import sparse

from evoclsc.core.arrays import Bools, Floats, Ints
from evoclsc.core.goal import Goal
from evoclsc.core.linear_model import TOLERANCE, LinearModel
from evoclsc.linear.program import Program

_MOST_PASSES = 8


class Links(NamedTuple):
    """A model's links, in the units of its programs.

    Attributes
    ----------
    upper
        The bounds on columns that the rows imply.
    needs
        Sparse [column, switch], with a 1 for each link.
    rows
        Sparse [link, column], in the order of the entries of `needs`: a link's row is
        ``column <= rows[link] @ binaries``. A column's links to the smallest switches come first.
    options
        Sparse [switch, column], with a 1 for each of its binaries.
    loads, room
        Implied rows ``loads @ columns <= room``, with no negative coefficient, in which several
        columns need the same switch.
    is_binary, is_gate
        The binaries among the columns, and the rows that tie columns to a switch.
    """

    upper: Floats
    needs: Any
    rows: Any
    options: Any
    loads: Any
    room: Floats
    is_binary: Bools
    is_gate: Bools

    def shutting(self, program: Program) -> Program:
        """The program with a bound of 0 on each column whose switch is held off."""
        shut = (self.needs @ (self.options @ program.upper == 0) > 0) & (program.lower == 0)
        return replace(program, upper=np.where(shut, 0.0, program.upper))


_known: WeakKeyDictionary[LinearModel, Links] = WeakKeyDictionary()


def links_of(model: LinearModel) -> Links:
    """The links, which hold for every goal and are found once for each model."""
    if model not in _known:
        _known[model] = _find(model)
    return _known[model]


def _find(model: LinearModel) -> Links:
    free = np.full(len(model.objectives), np.inf)
    program = Program.of(model, Goal(np.zeros(len(free)), -free, free))
    sides, ends, origin = one_sided(program.matrix.tocsr(), program.row_lower, program.row_upper)
    loads, gives = sides.maximum(0), (-sides).maximum(0)
    for each in (loads, gives):
        each.eliminate_zeros()  # older versions of SciPy keep them
    is_binary = np.zeros(len(program.cost), bool)
    is_binary[model.binaries] = True
    upper = _implied_upper(loads, gives, ends, program.upper, model.whole & (program.unit == 1))
    room = ends + gives @ upper

    forcing = np.flatnonzero((ends <= 0) & (np.diff(gives.indptr) > 0))
    gates = forcing[_pattern(gives[forcing]) @ ~is_binary == 0]
    gates = gates[np.argsort(-np.diff(loads.indptr)[gates], kind="stable")]
    chief, switch = _switches(gives[gates])
    to_switch = sparse.csr_array(
        (np.ones(len(gates)), (np.arange(len(gates)), switch)), (len(gates), len(chief))
    )
    needs = _spread(_pattern(loads[gates].T @ to_switch), loads[forcing], gives[forcing])
    needs = sparse.csr_array(needs * np.isfinite(upper)[:, None])
    needs.eliminate_zeros()
    needs.sort_indices()

    # With levels, a column carries no more than the capacity of the level that is chosen.
    column, capacities = (
        np.repeat(np.arange(len(upper)), np.diff(needs.indptr)),
        gives[gates[chief]],
    )
    rows = capacities[needs.indices]
    weights = (needs + needs * loads[gates[chief]].T.tocsr()).sorted_indices().data - 1
    link = np.repeat(np.arange(len(column)), np.diff(rows.indptr))
    with np.errstate(divide="ignore"):
        share = rows.data / weights[link] * (1 + 1e-12) if len(link) else rows.data
    rows.data = np.minimum(upper[column[link]], share)

    is_gate = np.zeros(len(program.row_lower), bool)
    is_gate[origin[gates]] = True
    shared = _shared(loads, needs, ends) & np.isfinite(room)
    options = _pattern(capacities)
    return Links(
        upper, needs, rows, options, loads[shared].tocsc(), room[shared], is_binary, is_gate
    )


def one_sided(by_row: Any, lower: Floats, upper: Floats) -> tuple[Any, Floats, Ints]:
    """Rows in the form ``matrix @ columns <= ends``, and the row from which each comes."""
    over, under = np.flatnonzero(np.isfinite(upper)), np.flatnonzero(np.isfinite(lower))
    matrix = sparse.csr_array(sparse.vstack([by_row[over], -by_row[under]], "csr"))
    return matrix, np.append(upper[over], -lower[under]), np.append(over, under)


def _implied_upper(loads: Any, gives: Any, ends: Floats, upper: Floats, whole: Bools) -> Floats:
    by_column = loads.tocsc()
    loaded = np.flatnonzero(np.diff(by_column.indptr))
    for _ in range(_MOST_PASSES if len(loaded) else 0):
        given = gives @ upper
        room = ends + given + 1e-14 * given
        shares = room[by_column.indices] / by_column.data
        implied = upper.copy()
        implied[loaded] = np.maximum(np.minimum.reduceat(shares, by_column.indptr[loaded]), 0)
        implied = np.minimum(upper, np.where(whole, np.floor(implied + TOLERANCE), implied))
        upper, gained = implied, (implied < 0.99 * upper).any()
        if not gained:
            break
    return upper


def _switches(capacities: Any) -> tuple[Ints, Ints]:
    """For each different set of binaries its first row, last rows first; and each row's set."""
    capacities.sort_indices()
    numbers: dict[bytes, int] = {}
    ends, binaries = capacities.indptr.tolist(), capacities.indices
    switch = np.array(
        [
            numbers.setdefault(binaries[first:stop].tobytes(), len(numbers))
            for first, stop in pairwise(ends)
        ],
        np.int64,
    )
    return np.unique(switch, return_index=True)[1][::-1], len(numbers) - 1 - switch


def _spread(needs: Any, loads: Any, gives: Any) -> Any:
    """Where all that gives room in a row needs a switch, so does all that takes room."""
    loads, gives = _pattern(loads.T), _pattern(gives)
    for _ in range(_MOST_PASSES):
        closed = gives @ needs
        givers = np.repeat(np.diff(gives.indptr), np.diff(closed.indptr))
        closed.data = (closed.data == givers).astype(float)
        closed.eliminate_zeros()
        before, needs = needs.nnz, _pattern(needs + loads @ closed)
        if needs.nnz == before:
            break
    return needs


def _shared(loads: Any, needs: Any, ends: Floats) -> Bools:
    """The rows in which several columns need one switch, unless the row itself is the reason."""
    members = sparse.coo_array(_pattern(loads) @ needs)
    some = members.data < np.diff(loads.indptr)[members.row]
    telling = (members.data > 1) & (some | (ends[members.row] > 0))
    return np.bincount(members.row[telling], minlength=len(ends)) > 0


def _pattern(matrix: Any) -> Any:
    return sparse.csr_array(matrix != 0, dtype=float)
