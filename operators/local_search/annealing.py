"""One anneal over the bases of flows with fixed charges: on a tree, or else on a tableau."""

from itertools import pairwise
from math import inf
from typing import NamedTuple

import numpy as np

from evoclsc.core.arrays import Floats
from evoclsc.core.budget import Meter
from evoclsc.core.linear_model import TOLERANCE
from evoclsc.linear.program import Program
from evoclsc.operators.local_search.graph import binding_rows, graph_of, part_of
from evoclsc.operators.local_search.spanning import Graph, anneal_tree
from evoclsc.operators.local_search.tableau import Tableau, anneal, make_basic

_STAGES = 25  # the clock is read between them
_DRAWS = 10_007

# A tree is *warm* when it takes so many uphill pivots for each node and sweep. It freezes not far
# below that, so the anneal goes from a little above the warm temperature to a little below.
_WARM_RATE = 0.7
_ABOVE, _BELOW, _QUENCH = 1.3, 0.72, 0.55
_WARM_STAGES = 5
_ARCS_PER_NODE = 3.5

_MOST_ENTRIES = 4_000_000
# The tableau holds this many columns for each row, chosen by cost with noise.
_COLUMNS_PER_ROW = 12
# Its temperatures, as shares of the mean charge on the lanes in use.
_HOTTEST, _COLDEST = (0.2, 0.45), 0.07


class Charged(NamedTuple):
    """Flows at `values` whose columns pay a `charge` if above zero; about 1 for those in use."""

    flows: Program
    charge: Floats
    values: Floats


class Annealed(NamedTuple):
    """The best values met. On a tree, also the warm temperature and each column's `use` at it."""

    values: Floats
    warm: float
    use: Floats | None = None


def on_tree(
    charged: Charged,
    warm: float,
    favour: Floats,
    trials: int,
    rng: np.random.Generator,
    meter: Meter,
) -> Annealed | None:
    """Try all arcs while warm, cool on those most in use or in `favour`, and end on all again.

    None if the rows are no network's.
    """
    found = graph_of(*charged)
    if found is None or not len(found[1]):
        return None
    graph, flow, column = found
    use, start, stage = np.zeros(len(flow)), flow.copy(), trials // (_STAGES + _WARM_STAGES + 2)

    def run(arcs: Graph, flow: Floats, use: Floats, temperature: float) -> tuple[Floats, float]:
        return anneal_tree(arcs, flow, use, stage, temperature, rng.standard_exponential(_DRAWS))

    for _ in range(_WARM_STAGES):
        if not meter.out_of_time:
            rate = run(graph, flow, use, warm)[1]
            warm = min(warm * np.clip((_WARM_RATE / (rate + 1e-9)) ** 0.12, 0.7, 1.3), 1.0)
    use /= _WARM_STAGES
    appeal = (use + favour[column] + 1e-4) * rng.lognormal(0, 0.7, len(use))
    kept = (flow > 0) | (graph.charge == 0)
    kept[np.argsort(-appeal)[: int(_ARCS_PER_NODE * len(graph.first))]] = True
    part, flow, met = part_of(graph, kept), flow[kept], []
    began, left = meter.seconds, 0.9 * meter.seconds_left
    for number in range(_STAGES):
        # Where time runs short, cool by the clock.
        done = max(number / (_STAGES - 1), (meter.seconds - began) / left if left > 0 else inf)
        if done > 1 or meter.out_of_time:
            break
        met.append(np.zeros(len(kept)))
        met[-1][kept] = run(part, flow, 0 * flow, warm * _ABOVE * (_BELOW / _ABOVE) ** done)[0]
    best = min(met, key=lambda x: x @ graph.cost + (x > 0) @ graph.charge, default=start)
    if not meter.out_of_time:
        best = run(graph, best, 0 * best, warm * _QUENCH)[0]
    values, uses = np.append(charged.values, 0), np.zeros(len(charged.values) + 1)
    values[column], uses[column] = best, use
    return Annealed(values[:-1], float(warm), uses[:-1])


def on_tableau(
    charged: Charged, trials: int, rng: np.random.Generator, meter: Meter
) -> Floats | None:
    """The best values met, for rows of any kind; None if their dense tableau is too large."""
    flows, charge, values = charged
    matrix, lower, upper, _ = binding_rows(flows)
    count = len(lower)
    appeal = flows.cost + charge / np.maximum(flows.upper, TOLERANCE)
    appeal = np.where(values > 0, -inf, appeal + 0.5 * appeal.std() * rng.random(len(appeal)))
    free = np.sort(np.argsort(appeal, kind="stable")[: max(_COLUMNS_PER_ROW * count, 1)])
    if count * (len(free) + count) > _MOST_ENTRIES or not count:
        return None
    # Each row gets a slack: its distance from the upper end, or from the lower if there is none.
    side, activity = np.where(np.isfinite(upper), 1.0, -1.0), matrix @ values
    entries = np.vstack([matrix[:, free].toarray().T * side, np.eye(count)])
    tableau = Tableau(
        entries=np.ascontiguousarray(entries),
        basic=len(free) + np.arange(count),
        values=np.append(values[free], np.where(side > 0, upper - activity, activity - lower)),
        upper=np.append(np.full(len(free), inf), upper - lower),
        cost=np.append(flows.cost[free], np.zeros(count)),
        charge=np.append(charge[free], np.zeros(count)),
    )
    make_basic(tableau)
    met = [tableau.values.copy()]
    for hotter, colder in pairwise(np.geomspace(rng.uniform(*_HOTTEST), _COLDEST, _STAGES + 1)):
        if not meter.out_of_time:
            met.append(anneal(tableau, rng.random((2, -(-trials // _STAGES))), hotter, colder))
    best = min(met, key=lambda each: each @ tableau.cost + (each > 0) @ tableau.charge)
    values = values.copy()
    values[free] = best[: len(free)]
    return values
