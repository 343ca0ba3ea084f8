"""From the LP's flows for a set of sites to a design: sources, charges and whole units."""

from typing import NamedTuple

import numpy as np

from evoclsc.core.arrays import Bools, Floats
from evoclsc.core.budget import Meter
from evoclsc.core.linear_model import fractional
from evoclsc.linear.whole import round_flows, round_totals
from evoclsc.operators.local_search.flow_lp import Flows
from evoclsc.operators.local_search.sources import sourced
from evoclsc.operators.local_search.view import View


class Care(NamedTuple):
    """The columns kept for each row, how far totals may move, the gap, and sweeps over sources."""

    per_row: int
    reach: float
    roomy_reach: float  # for totals far below their bounds
    gap: float
    sweeps: int


QUICK = Care(1, 3, 3, 2e-5, 300)
WIDE = Care(3, 15, 15, 2e-5, 1000)
WIDER = Care(3, 15, np.inf, 2e-5, 1000)
CAREFUL = Care(3, np.inf, np.inf, 0, 3000)


def is_design(view: View, flows: Flows) -> bool:
    """Whether paying their charges makes these flows a design, or at most a unit's rounding."""
    assert flows.columns is not None
    if view.binaries.is_source.any():
        return False
    return not fractional(view.binaries.paying(flows.columns)[view.program.integer]).any()


def design_from(
    view: View, opened: Bools, flows: Flows, care: Care, rng: np.random.Generator, meter: Meter
) -> Floats | None:
    """A solution of the model near these flows, or None."""
    assert flows.columns is not None
    binaries, program = view.binaries, view.program
    if is_design(view, flows):
        return round_flows(view.model, program, binaries.paying(flows.columns))
    columns, usable, settled = flows.columns, view.usable(opened), ~binaries.is_lane
    if (choosing := binaries.is_source & binaries.keeping(usable)).any():
        if (chosen := sourced(view, opened, flows, care.sweeps, rng, meter)) is None:
            return None
        columns, settled = chosen, settled | binaries.is_source
        usable &= ~binaries.shut(~choosing | (columns[binaries.columns] > 0.5))
    free = view.promising(usable, flows.reduced, care.per_row) | (columns > 0)
    free[binaries.columns] = (free[binaries.columns] | binaries.keeping(free)) & ~settled
    # What full sites give up in rounding may all have to go to the few that have room.
    reach = np.where(program.upper - columns > care.reach, care.roomy_reach, care.reach)[free]
    gap = max(care.gap, view.goal.tolerance)
    totals = round_totals(program, columns, np.flatnonzero(free), meter, reach=reach, gap=gap)
    return None if totals is None else round_flows(view.model, program, binaries.paying(totals))
