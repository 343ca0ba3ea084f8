"""Turning a solution with fractional columns into a design in whole units."""

from dataclasses import replace

import numpy as np

from evoclsc.core.arrays import Floats, Ints
from evoclsc.core.budget import Meter
from evoclsc.core.linear_model import TOLERANCE, LinearModel, fractional
from evoclsc.linear.milp import solve_milp
from evoclsc.linear.program import Program

_NODES = 10


def needs_rounding(model: LinearModel, columns: Floats) -> bool:
    """Whether whole columns are fractional, or others hold a solver's dust, which is no flow."""
    dust = (columns != 0) & (columns < TOLERANCE)
    return bool(np.where(model.whole, fractional(columns), dust).any())


def round_flows(model: LinearModel, program: Program, columns: Floats) -> Floats | None:
    """Round each fractional column up or down, at least cost, keeping every row; or give None.

    Once the integer columns are whole the flows are network flows, so such a rounding exists
    under one limit on them.
    """
    needed, columns = needs_rounding(model, columns), np.where(columns < TOLERANCE, 0.0, columns)
    split = model.whole & fractional(columns)
    rounded = np.where(model.whole, np.round(columns), np.clip(columns, 0, model.upper)) + 0.0
    free = np.flatnonzero(split | (~model.whole & (columns > 0)))
    if needed and len(free):
        whole = model.whole[free]
        box = replace(
            program.around(rounded, free),
            lower=np.where(whole, np.floor(columns[free]), 0),
            upper=np.where(whole, np.ceil(columns[free]), model.upper[free]),
            integer=whole,
        )
        answer = solve_milp(box, None, gap=0, nodes=50).columns
        if answer is None:
            return None
        rounded[free] = np.where(whole, np.round(answer), answer)
    return None if model.broken_rules(rounded) else rounded


def round_totals(
    program: Program,
    columns: Floats,
    free: Ints,
    meter: Meter,
    *,
    reach: float,
    gap: float,
) -> Floats | None:
    """Make the integer columns whole by a MILP limited by work; or give None.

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
