"""From the duals of one flow LP to a cut: a floor under the cost of every other set of sites."""

import numpy as np

from evoclsc.core.arrays import Array, Bools, Floats, Ints
from evoclsc.core.jit import kernel
from evoclsc.operators.local_search.structure import Gates

# A reduced cost above minus this is the solver's tolerance, not a saving.
DUAL_TOLERANCE = 1e-6


@kernel
def shut_columns(gates: Gates, off: Bools) -> Array:
    """For each column, how many of the switches that are off force it to zero."""
    shut, columns, forced = np.zeros(len(gates.site_of), np.int16), gates.columns, gates.forced
    for switch in range(len(off)):
        if off[switch]:
            first, stop = gates.first_link[switch], gates.first_link[switch + 1]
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
def _fill(prices: Floats, loads: Floats, room: float) -> tuple[float, float]:
    """The most that filling the room with these loads saves, and the price of the last unit."""
    # A weighted quickselect: find the price at which the better loads fill the room.
    saving, first, count = 0.0, 0, len(prices)
    while first < count:
        pivot, better, same = prices[(first + count) // 2], first, 0
        load, gain, tied = 0.0, 0.0, 0.0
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
def _restore(gates: Gates, switch: int, equal: Bools, shut: Array, reduced: Floats) -> bool:
    """Give the rows within a closed site the best prices that it could get; say if any changed.

    The LP leaves them arbitrary. They are set outermost row first, as a presolver restores a
    forcing row.
    """
    columns, values, changed = gates.columns, gates.values, False
    for link in range(gates.first_link[switch + 1] - 1, gates.first_link[switch] - 1, -1):
        if gates.is_capacity[link]:
            continue
        row, price = gates.link_row[link], np.inf
        entries = gates.forced[gates.first_forced[link] : gates.first_forced[link + 1]]
        for entry in entries:
            if shut[columns[entry]] == 1:
                price = min(price, reduced[columns[entry]] / abs(values[entry]))
        if not equal[row] or price == np.inf:
            price = min(price, 0.0)
        _charge(gates.starts, columns, values, row, price * np.sign(values[entries[0]]), reduced)
        changed |= abs(price) > DUAL_TOLERANCE
    return changed


@kernel
def make_cut(
    gates: Gates,
    cost: Floats,
    upper: Floats,
    row_lower: Floats,
    row_upper: Floats,
    duals: Floats,
    off: Bools,
    shut: Array,
) -> tuple[Floats, Floats]:
    """The Lagrangian bound at these duals (a term a site, then a constant), and reduced costs.

    A site's term is its own cost less the most that it could save by filling its capacities.
    Columns that need two closed sites are left out: with no switch off the bound is a proof,
    otherwise a guide for moves.
    """
    starts, columns, values = gates.starts, gates.columns, gates.values
    duals, reduced, cut = duals.copy(), cost.copy(), np.zeros(len(gates.sites) + 1)
    for switch in range(len(off)):
        if off[switch]:
            for link in range(gates.first_link[switch], gates.first_link[switch + 1]):
                duals[gates.link_row[link]] = 0
    for row in range(len(duals)):
        side = row_lower[row] if duals[row] > 0 else row_upper[row]
        if np.isinf(side):
            duals[row] = 0
        else:
            cut[-1] += duals[row] * side
            _charge(starts, columns, values, row, duals[row], reduced)
    equal = row_upper - row_lower < 1  # but for rounding
    for switch in range(len(off) - 1, -1, -1):
        for _ in range(gates.passes[switch] if off[switch] else 0):
            if not _restore(gates, switch, equal, shut, reduced):
                break

    counted, prices, loads = gates.site_of >= 0, np.empty(len(cost)), np.empty(len(cost))
    for switch in range(len(off)):
        for link in range(gates.first_link[switch], gates.first_link[switch + 1]):
            if not gates.is_capacity[link]:
                continue
            row, count, largest, price = gates.link_row[link], 0, 0.0, 0.0
            _charge(starts, columns, values, row, -duals[row], reduced)
            for entry in range(starts[row], starts[row + 1]):
                column, size = columns[entry], values[entry]
                usable = size > 0 and shut[column] <= off[switch]
                if usable and _saves(reduced[column], upper[column]):
                    prices[count], loads[count] = reduced[column] / size, upper[column] * size
                    count += 1
            for entry in range(starts[row], starts[row + 1]):
                if values[entry] < 0:
                    saving, last = _fill(prices[:count], loads[:count], -values[entry])
                    cut[gates.site_of[columns[entry]]] += saving
                    if -values[entry] > largest:
                        largest, price = -values[entry], last
            price = price if off[switch] else duals[row]
            for entry in range(starts[row], starts[row + 1]):
                if values[entry] > 0:
                    reduced[columns[entry]] -= price * values[entry]
                    counted[columns[entry]] = True
    for site in range(len(gates.sites)):
        cut[site] += reduced[gates.sites[site]]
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
