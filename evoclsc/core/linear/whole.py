"""Turning a solution with fractional columns into a design in whole units."""

from dataclasses import replace

import numpy as np

from evoclsc.core.arrays import Floats, Ints
from evoclsc.core.budget import Meter
from evoclsc.core.linear import highs
from evoclsc.core.linear.milp import solve_milp
from evoclsc.core.linear.model import TOLERANCE, LinearModel, fractional
from evoclsc.core.linear.program import Program


def round_flows(model: LinearModel, program: Program, columns: Floats) -> Floats | None:
    """Round each fractional column up or down, at least cost, keeping every row; or give None.

    Once the integer columns are whole the flows are network flows, so such a rounding exists
    under one limit on them.
    """
    split = model.whole & fractional(columns)
    rounded = np.where(model.whole, np.round(columns), np.clip(columns, 0, model.upper)) + 0.0
    if split.any():
        free = np.flatnonzero(split | (~model.whole & (columns > 0)))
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


def dive(program: Program, columns: Floats, free: Ints, meter: Meter) -> Floats | None:
    """Make the integer columns whole one by one, each to the cheaper side, by warm-started LPs.

    Only the `free` columns may change.
    """
    small = program.around(columns, free)
    integer = np.flatnonzero(small.integer)
    values = columns[free]
    if not fractional(values[integer]).any():
        return columns
    lower, upper = small.lower.copy(), small.upper.copy()
    solver = highs.new_highs(replace(small, integer=np.zeros(len(free), bool)).arrays(), **highs.WARM_LP)

    def attempt(column: int, least: float, most: float) -> tuple[float, float, float, Floats]:
        solver.changeColBounds(column, least, most)
        solver.run()
        cost = solver.getObjectiveValue() if highs.solved(solver) else np.inf
        return cost, least, most, np.array(solver.getSolution().col_value)

    for _ in range(20 * len(integer)):
        split = integer[fractional(values[integer])]
        if not len(split):
            dived = columns.copy()
            dived[free] = values
            return dived
        if meter.out_of_time:
            break
        # Later columns are totals further downstream; settling them first undoes the least.
        column = int(split[-1])
        below = np.floor(values[column] + TOLERANCE)
        sides = attempt(column, lower[column], below), attempt(column, below + 1, upper[column])
        cost, lower[column], upper[column], values = min(sides, key=lambda side: side[0])
        if cost == np.inf:
            break
        solver.changeColBounds(column, lower[column], upper[column])
    return None
