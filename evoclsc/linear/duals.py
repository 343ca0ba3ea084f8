"""From any prices on a program's rows to a proved bound, and to the columns that hold it down."""

from typing import NamedTuple

import numpy as np

from evoclsc.core.arrays import Array, Bools, Floats
from evoclsc.core.jit import kernel
from evoclsc.linear.cuts import Rows
from evoclsc.linear.links import Links
from evoclsc.linear.program import Program

# A reduced cost above minus this is the solver's tolerance, not a saving.
_DUAL_TOLERANCE = 1e-6
_ROUNDING = 1e-13  # of the terms of a bound, which may be far larger than their sum


class Proof(NamedTuple):
    """No design is below `bound`, plus `reduced` times how far each column is from its best end.

    `savings` is negative for the columns that may lower the LP, by their saving for each unit.
    """

    bound: float
    reduced: Floats
    savings: Floats


def prove(program: Program, links: Links, cuts: Rows, duals: Floats, cut_duals: Floats) -> Proof:
    """The Lagrangian bound, with every link's row priced as well as a greedy pass can."""
    ends = np.where(duals > 0, program.row_lower, program.row_upper)
    priced, cut_duals = np.isfinite(ends), np.minimum(cut_duals, 0)
    duals = np.where(priced, duals, 0)
    reduced = program.cost - duals @ program.matrix - cut_duals @ cuts.matrix
    spare = _spare(cuts, cut_duals, reduced)
    cut_duals, reduced = cut_duals - spare, reduced + spare @ cuts.matrix
    plain, needs, rows = reduced.copy(), links.needs, links.rows
    places = needs.indptr, needs.indices, rows.indptr, rows.indices
    first_link, switches, first_entry, binaries = (
        each.astype(np.int64, copy=False) for each in places
    )
    wanted = _pass_on(
        reduced,
        program.upper,
        first_link,
        switches,
        first_entry,
        binaries,
        rows.data,
        needs.shape[1],
    )
    reduced[np.isinf(program.upper) & (reduced > -_DUAL_TOLERANCE) & (reduced < 0)] = 0
    best_end = np.where(reduced < 0, program.upper, program.lower)
    terms = np.concatenate(
        [duals[priced] * ends[priced], cut_duals * cuts.upper, reduced * best_end]
    )
    return Proof(
        float(terms.sum() - _ROUNDING * np.abs(terms).sum()), reduced, np.where(wanted, plain, 0.0)
    )


def _spare(cuts: Rows, cut_duals: Floats, reduced: Floats) -> Floats:
    """What lane rows charge a column beyond its saving, and so take from a switch for nothing."""
    matrix, spare = cuts.matrix, np.zeros(len(cut_duals))
    entries = np.flatnonzero(matrix.data > 0)
    rows = np.searchsorted(matrix.indptr, entries, "right") - 1
    lane = ((np.bincount(rows, minlength=len(spare)) == 1) & (cuts.upper == 0) & (cut_duals < 0))[
        rows
    ]
    entries, rows = entries[lane], rows[lane]
    columns, place = np.unique(matrix.indices[entries], return_inverse=True)
    charged = np.bincount(place, -cut_duals[rows] * matrix.data[entries], len(columns))
    spare[rows] = cut_duals[rows] * np.clip(reduced[columns] / charged, 0, 1)[place]
    return spare


@kernel
def _pass_on(
    reduced: Floats,
    upper: Floats,
    first_link: Array,
    switches: Array,
    first_entry: Array,
    binaries: Array,
    most: Floats,
    switch_count: int,
) -> Bools:
    """Set each column's saving against the cost of the switches that it needs, while that lasts.

    Returns the columns whose saving is left over, or that helped to use up a switch.
    """
    wanted, used_up = np.zeros(len(reduced), np.bool_), np.zeros(switch_count, np.bool_)
    last = np.full(len(reduced), -1)
    for column in range(len(reduced)):
        if reduced[column] >= 0 or upper[column] == 0:
            continue
        saves = reduced[column] < -_DUAL_TOLERANCE
        for link in range(first_link[column], first_link[column + 1]):
            share = -reduced[column]
            for entry in range(first_entry[link], first_entry[link + 1]):
                if upper[binaries[entry]] > 0 and most[entry] > 0:
                    share = min(share, max(reduced[binaries[entry]], 0.0) / most[entry])
            for entry in range(first_entry[link], first_entry[link + 1]):
                reduced[binaries[entry]] -= share * most[entry]
            reduced[column] += share
            if saves and share > 0:
                last[column] = switches[link]
            if reduced[column] >= 0:
                break
        if reduced[column] < -_DUAL_TOLERANCE:
            wanted[column] = True
            for link in range(first_link[column], first_link[column + 1]):
                used_up[switches[link]] = True
    for column in range(len(reduced)):
        wanted[column] |= last[column] >= 0 and used_up[last[column]]
    return wanted
