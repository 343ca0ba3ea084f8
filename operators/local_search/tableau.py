"""A dense simplex tableau, and simulated annealing over its pivots."""

from typing import NamedTuple

import numpy as np

from evoclsc.core.arrays import Floats, Ints, Whole
from evoclsc.core.jit import kernel

_ZERO = 1e-7
# The share taken of the pivots that move nothing: they open new cycles, but cost most of the time.
_IDLE_PIVOTS = 0.05


class Tableau(NamedTuple):
    """Raising column c by 1 lowers the variable ``basic[r]`` by ``entries[c, r]``."""

    entries: Floats
    basic: Ints
    values: Floats
    upper: Floats
    cost: Floats
    charge: Floats


@kernel
def _pivot(entries: Floats, basic: Ints, column: int, row: int, touched: Ints) -> None:
    entering, count = entries[column].copy(), 0
    for other in range(len(entering)):
        if entering[other] != 0:
            touched[count] = other
            count += 1
    for each in range(len(entries)):
        if entries[each, row] != 0:
            factor = entries[each, row] / entering[row]
            for n in range(count):
                value = entries[each, touched[n]] - factor * entering[touched[n]]
                entries[each, touched[n]] = value if abs(value) > _ZERO else 0.0
            entries[each, row] = factor
    basic[row] = column


@kernel
def _longest_step(
    direction: Floats, sign: float, basic: Ints, values: Floats, upper: Floats, first: Whole
) -> tuple[float, int]:
    """How far a column can move, and the row that stops it. Ties go to the first from `first`."""
    step, blocking = np.inf, -1
    for row in range(len(basic)):
        if direction[row] != 0:
            rate, variable = sign * direction[row], basic[row]
            room = (
                values[variable] / rate if rate > 0 else (values[variable] - upper[variable]) / rate
            )
            if room < step - _ZERO or (room < step + _ZERO and blocking < first <= row):
                step, blocking = max(room, 0.0), row
    return step, blocking


@kernel
def _move(direction: Floats, basic: Ints, values: Floats, column: int, step: float) -> None:
    values[column] += step
    for row in range(len(basic)):
        value = values[basic[row]] - step * direction[row]
        values[basic[row]] = value if value > _ZERO else 0.0


@kernel
def make_basic(tableau: Tableau) -> None:
    """From the slack basis and any feasible values to a vertex: each flow enters or falls to 0."""
    entries, basic, values, upper = tableau.entries, tableau.basic, tableau.values, tableau.upper
    flows, touched = len(entries) - len(basic), np.empty(len(basic), np.int64)
    for column in range(flows):
        if values[column] > _ZERO:
            idle = -1
            for row in range(len(basic)):
                if entries[column, row] != 0 and values[basic[row]] <= _ZERO:
                    idle = row
            if idle < 0:
                step, idle = _longest_step(entries[column], -1.0, basic, values, upper, np.int64(0))
                if step >= values[column]:
                    step, idle = values[column], -1
                _move(entries[column], basic, values, column, -step)
            if idle >= 0:
                _pivot(entries, basic, column, idle, touched)
    for row in range(len(basic)):  # the slack of an equation would block every cycle through it
        for column in range(flows if upper[basic[row]] == 0 else 0):
            if entries[column, row] != 0:
                _pivot(entries, basic, column, row, touched)
                break


@kernel
def anneal(tableau: Tableau, draws: Floats, hottest: float, coldest: float) -> Floats:
    """Try a random entering column for each pair of uniform `draws`; return the best values met."""
    entries, basic, values, upper, cost, charge = tableau
    is_basic, touched = np.zeros(len(values), np.bool_), np.empty(len(basic), np.int64)
    for variable in basic:
        is_basic[variable] = True
    best, total, least = values.copy(), 0.0, 0.0
    temperature, cooling = hottest, (coldest / hottest) ** (1 / draws.shape[1])
    for trial in range(draws.shape[1]):
        temperature *= cooling
        column = int(draws[0, trial] * len(values))
        if is_basic[column] or upper[column] == 0 or values[column] > 0:
            continue
        direction = entries[column]
        step, leaving = _longest_step(direction, 1.0, basic, values, upper, trial % len(basic))
        if leaving < 0 or step > upper[column]:
            continue
        if step > _ZERO:
            change = step * cost[column] + charge[column]
            for row in range(len(basic)):
                if direction[row] != 0:
                    variable = basic[row]
                    after = values[variable] - step * direction[row]
                    change -= step * direction[row] * cost[variable]
                    change += charge[variable] * (
                        int(after > _ZERO) - int(values[variable] > _ZERO)
                    )
            if change > 0 and draws[1, trial] >= np.exp(-change / temperature):
                continue
            _move(direction, basic, values, column, step)
            total += change
            if total < least - _ZERO:
                least, best = total, values.copy()
        elif draws[1, trial] > _IDLE_PIVOTS:
            continue
        is_basic[basic[leaving]], is_basic[column] = False, True
        _pivot(entries, basic, column, leaving, touched)
    return best
