"""From the duals of one flow LP to a cut: a floor under the cost of every other set of sites."""

import numpy as np

from evoclsc.core.arrays import Array, Bools, Floats, Ints, Whole
from evoclsc.core.jit import kernel
from evoclsc.operators.local_search.structure import Gates

# A reduced cost above minus this is the solver's tolerance, not a saving.
DUAL_TOLERANCE = 1e-6


@kernel
def shut_columns(gates: Gates, closed: Bools, count: int) -> Array:
    """For each column, how many closed sites force it to zero."""
    shut, columns, forced = np.zeros(count, np.int16), gates.columns, gates.forced
    for site in range(len(closed)):
        if closed[site]:
            first, stop = gates.first_link[site], gates.first_link[site + 1]
            for entry in forced[gates.first_forced[first] : gates.first_forced[stop]]:
                shut[columns[entry]] += 1
    return shut


@kernel
def _charge(
    starts: Ints, columns: Array, values: Floats, row: int, dual: float, reduced: Floats
) -> None:
    if dual != 0:
        own_columns, own_values = (
            columns[starts[row] : starts[row + 1]],
            values[starts[row] : starts[row + 1]],
        )
        for n in range(len(own_columns)):
            reduced[own_columns[n]] -= dual * own_values[n]


@kernel
def _saves(reduced: float, upper: float) -> bool:
    """A bound must count the least saving; only an unbounded column is given the tolerance."""
    return reduced < (-DUAL_TOLERANCE if np.isinf(upper) else 0.0)


@kernel
def _fill(
    gates: Gates,
    site: int,
    reduced: Floats,
    upper: Floats,
    shut: Array,
    own: Whole,
    scratch: Floats,
) -> tuple[float, float]:
    """The most that a site could save by filling its capacity, and the price of the last unit."""
    columns, values, row = gates.columns, gates.values, gates.capacity_row[site]
    room, count = 0.0, 0
    prices, loads = scratch[0], scratch[1]
    for entry in range(gates.starts[row], gates.starts[row + 1]):
        column = columns[entry]
        if values[entry] < 0:
            room = -values[entry]
        elif _saves(reduced[column], upper[column]) and shut[column] <= own:
            prices[count], loads[count] = (
                reduced[column] / values[entry],
                upper[column] * values[entry],
            )
            count += 1
    # A weighted quickselect: find the price at which the better columns fill the room.
    saving, first = 0.0, 0
    while first < count:
        pivot, better, same, load, gain, tied = (
            prices[(first + count) // 2],
            first,
            0,
            0.0,
            0.0,
            0.0,
        )
        stop, n = count, first
        while n < stop:
            if prices[n] < pivot:
                load += loads[n]
                gain += loads[n] * prices[n]
                prices[n], prices[better] = prices[better], prices[n]
                loads[n], loads[better] = loads[better], loads[n]
                better += 1
                n += 1
            elif prices[n] > pivot:
                stop -= 1
                prices[n], prices[stop] = prices[stop], prices[n]
                loads[n], loads[stop] = loads[stop], loads[n]
            else:
                tied += loads[n]
                same += 1
                n += 1
        if load > room:
            count = better
        elif load + tied >= room:
            return saving + gain + (room - load) * pivot, pivot
        else:
            saving, room, first = saving + gain + tied * pivot, room - load - tied, better + same
    return saving, 0.0


@kernel
def make_cut(
    gates: Gates,
    cost: Floats,
    upper: Floats,
    row_lower: Floats,
    row_upper: Floats,
    duals: Floats,
    closed: Bools,
    shut: Array,
) -> tuple[Floats, Floats]:
    """The Lagrangian bound at these duals (a term a site, then a constant), and reduced costs.

    The LP leaves the duals within a closed site arbitrary. They are set here, outermost row
    first, to the best price that the site could get, as a presolver restores a forcing row.
    Columns that need two closed sites are left out: with no site closed the bound is a proof,
    otherwise a guide for moves.
    """
    starts, columns, values, forced = gates.starts, gates.columns, gates.values, gates.forced
    duals, reduced, scratch = duals.copy(), cost.copy(), np.empty((2, len(cost)))
    cut = np.zeros(len(closed) + 1)
    for site in range(len(closed)):
        if closed[site]:
            for link in range(gates.first_link[site], gates.first_link[site + 1]):
                duals[gates.link_row[link]] = 0
    for row in range(len(duals)):
        side = row_lower[row] if duals[row] > 0 else row_upper[row]
        if np.isinf(side):
            duals[row] = 0
        else:
            cut[-1] += duals[row] * side
            _charge(starts, columns, values, row, duals[row], reduced)

    for site in range(len(closed)):
        if not closed[site]:
            continue
        for link in range(gates.first_link[site + 1] - 1, gates.first_link[site] - 1, -1):
            row, entries = (
                gates.link_row[link],
                forced[gates.first_forced[link] : gates.first_forced[link + 1]],
            )
            if row == gates.capacity_row[site]:
                continue
            price = np.inf
            for entry in entries:
                if shut[columns[entry]] == 1:
                    price = min(price, reduced[columns[entry]] / abs(values[entry]))
            if row_lower[row] != row_upper[row] or price == np.inf:
                price = min(price, 0.0)
            _charge(starts, columns, values, row, price * np.sign(values[entries[0]]), reduced)

    counted = shut > 1
    for site in range(len(closed)):
        row, own = gates.capacity_row[site], np.int64(closed[site])
        if row >= 0:
            _charge(starts, columns, values, row, -duals[row], reduced)
            cut[site], price = _fill(gates, site, reduced, upper, shut, own, scratch)
            for entry in range(starts[row], starts[row + 1]):
                if values[entry] > 0:
                    reduced[columns[entry]] -= (price if own else duals[row]) * values[entry]
                    counted[columns[entry]] = True
        cut[site] += reduced[gates.sites[site]]
        counted[gates.sites[site]] = True
    for column in range(len(cost)):
        if _saves(reduced[column], upper[column]) and not counted[column] and not shut[column]:
            cut[-1] += reduced[column] * upper[column]
    return cut, reduced


@kernel
def cheapest(gates: Gates, reduced: Floats, usable: Bools, below: float, per_row: int) -> Bools:
    """Mark, in each row, the `per_row` usable columns of least reduced cost under `below`."""
    marked, columns = np.zeros(len(reduced), np.bool_), gates.columns
    costs, chosen = np.empty(per_row), np.empty(per_row, np.int64)
    offered = np.where(usable, reduced, np.inf)
    for row in range(len(gates.starts) - 1):
        costs[:], chosen[:], worst = below, -1, below
        for column in columns[gates.starts[row] : gates.starts[row + 1]]:
            if offered[column] < worst:
                place = per_row - 1
                while place and costs[place - 1] > offered[column]:
                    costs[place], chosen[place] = costs[place - 1], chosen[place - 1]
                    place -= 1
                costs[place], chosen[place] = offered[column], column
                worst = costs[-1]
        for place in range(per_row):
            if chosen[place] >= 0:
                marked[chosen[place]] = True
    return marked
