"""Turning a solution with fractional columns into a design in whole units."""

from dataclasses import replace

import numpy as np

from evoclsc.core.arrays import Floats, Ints
from evoclsc.core.budget import Meter
from evoclsc.core.linear_model import TOLERANCE, LinearModel, fractional
from evoclsc.core.tolerance import slack
from evoclsc.linear.milp import solve_milp
from evoclsc.linear.program import Program

_NODES = 10
_EXACTLY = 1e-10  # of a row's unit; a solution that is further off is solved again
_REACHES = (2, 50, 2000)


def as_it_stands(model: LinearModel, program: Program, columns: Floats) -> Floats | None:
    """The model's columns, if the program's are a design already, but for a solver's dust."""
    columns = program.to_model(columns)
    if fractional(columns[model.whole]).any():
        return None
    rounded = _nearest(model, columns)
    exact = not len(model.broken_rows(rounded, _EXACTLY))
    return rounded if exact and not model.broken_rules(rounded) else None


def _nearest(model: LinearModel, columns: Floats) -> Floats:
    columns = np.where(columns < model.dust, 0.0, np.minimum(columns, model.upper))
    return np.where(model.whole, np.round(columns), columns)


def round_flows(model: LinearModel, program: Program, columns: Floats) -> Floats | None:
    """From the program's columns to the model's, whole and keeping every row; or None.

    Each fractional column goes up or down, at least cost. Once the integer columns are whole the
    flows are network flows, so such a rounding exists under one limit on them.
    """
    if (sound := as_it_stands(model, program, columns)) is not None:
        return sound
    columns = np.where(columns < TOLERANCE, 0.0, np.minimum(program.to_model(columns), model.upper))
    rounded = _nearest(model, columns)
    amounts = ~model.whole & (columns > 0)
    tries = [(amounts | (model.whole & fractional(columns)), 0)]
    if (counted := model.whole & (program.unit != 1) & (columns > 0)).any():
        # The solver did not see single units of these, so they may be further off.
        tries += [(tries[0][0] | counted, reach) for reach in _REACHES]
    for free, reach in tries:
        moved = _moved(model, program, columns, rounded, np.flatnonzero(free), reach)
        if moved is not None and not model.broken_rules(moved):
            return moved
    return None


def _moved(
    model: LinearModel, program: Program, columns: Floats, rounded: Floats, free: Ints, reach: int
) -> Floats | None:
    """`rounded` after the best steps in the free columns: small numbers, whatever the amounts."""
    if not len(free):
        return rounded
    whole, start = model.whole[free], rounded[free]
    step = np.where(whole, 1.0, program.unit[free])
    matrix = (program.matrix[:, free] * (step / program.unit[free])).tocsr()
    rows = np.flatnonzero(np.diff(matrix.indptr))
    matrix = matrix[rows]
    row_unit = 2 ** np.minimum(np.floor(np.log2(abs(matrix).max(axis=1).toarray().ravel())), 0)
    scaled = program.from_model(rounded)
    used = (program.matrix @ scaled)[rows]
    noise = slack((abs(program.matrix) @ scaled)[rows], whole=True) if reach else 0.0
    noise = np.minimum(noise, row_unit / 8) if not model.outgrows_floats(rounded) else noise
    least = np.where(whole, np.maximum(np.floor(columns[free]) - reach, 0), 0)
    most = np.where(whole, np.ceil(columns[free]) + reach, np.inf)
    cost = program.cost[free] * step / program.unit[free]
    box = Program(
        cost / (np.abs(cost).max() or 1.0) * 2**10 if reach else cost,
        (matrix / row_unit[:, None]).tocsc(),
        (program.row_lower[rows] - used - noise) / row_unit,
        (program.row_upper[rows] - used + noise) / row_unit,
        (least - start) / step,
        (np.minimum(most, model.upper[free]) - start) / step,
        whole,
        step,
    )
    answer = solve_milp(box, None, gap=0, nodes=50, strict=not whole.all()).columns
    if answer is None:
        return None
    moved = rounded.copy()
    moved[free] += np.where(whole, np.round(answer), box.to_model(answer))
    return np.where(moved < _EXACTLY * model.dust / TOLERANCE, 0.0, moved)


def round_totals(
    program: Program,
    columns: Floats,
    free: Ints,
    meter: Meter,
    *,
    reach: float | Floats,
    gap: float,
) -> Floats | None:
    """Make the program's integer columns whole by a MILP limited by work; or give None.

    Only the `free` columns change, the integer ones by at most `reach` beyond rounding. `gap` is
    a share of the whole cost.
    """
    small, values = program.around(columns, free), columns[free]
    least = np.maximum(np.floor(values + TOLERANCE) - reach, small.lower)
    most = np.minimum(np.ceil(values - TOLERANCE) + reach, small.upper)
    small = replace(
        small,
        lower=np.where(small.integer, least, small.lower),
        upper=np.where(small.integer, most, small.upper),
    )
    gap *= abs(float(program.cost @ columns)) / (abs(float(small.cost @ values)) or 1.0)
    answer = solve_milp(small, meter, gap=gap, nodes=_NODES).columns
    if answer is None:
        return None
    changed = columns.copy()
    changed[free] = answer
    return changed
