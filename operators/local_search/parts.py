"""A *part* of a model: a few related decisions, with the flows that could change with them."""

from dataclasses import replace
from math import inf
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from evoclsc.core.arrays import Bools, Floats, Ints
from evoclsc.core.budget import Meter
from evoclsc.core.linear_model import TOLERANCE
from evoclsc.linear import highs
from evoclsc.linear.equalities import with_equalities
from evoclsc.linear.program import Program
from evoclsc.operators.local_search.binaries import pattern
from evoclsc.operators.local_search.flow_lp import slack_columns, steep_price
from evoclsc.operators.local_search.view import View

# However small the model, a part has no more than this share of its binaries.
LARGEST_SHARE = 2 / 3
_FEW_COLUMNS = 1000  # up to this many flows are all free; of more, the promising ones
_NEAR_PER_ROW, _FREE_PER_ROW = 3, 4
_MOST_LANE_ROWS = 1500
_GAP = 1e-5  # of the whole value
_FEASIBLE = 2  # HiGHS's status of a solution
_OPTIONS = {
    "mip_rel_gap": 0.0,
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
    "mip_pscost_minreliable": 0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_allow_cut_separation_at_nodes": False,
}


class Part(NamedTuple):
    """The free columns, and the binary, as a column, around which they were gathered."""

    columns: Ints
    centre: int


class Solved(NamedTuple):
    """All of the program's columns, or None; and the simplex steps, infinite if it was cut off."""

    columns: Floats | None
    work: float


def choose_part(
    view: View, columns: Floats, reduced: Floats, size: float, rng: np.random.Generator
) -> Part:
    """About `size` binaries near a random one, where flows that look cheap make things near."""
    binaries, program = view.binaries, view.program
    on, used, is_site = columns[binaries.columns] > 0.5, columns > 0, ~binaries.is_lane
    with_sites = not binaries.is_lane.any() or (is_site.any() and rng.random() < 0.6)
    near = used | view.promising(view.usable(on[is_site]), reduced, _NEAR_PER_ROW)
    if with_sites:
        everywhere = view.usable(np.ones(is_site.sum(), bool))
        near |= view.promising(everywhere, reduced, _NEAR_PER_ROW)
    options = on | near[binaries.columns] | binaries.keeping(near) | _is_small(view)
    options = np.where(is_site, with_sites, options) & (program.upper[binaries.columns] > 0)
    near[binaries.columns] = options
    centres = np.flatnonzero(options & (is_site if with_sites else True))
    if not len(centres):
        return Part(centres, -1)
    # Few binaries are 1, and yet they matter as much as all the others.
    chances = 1 / np.bincount(on[centres])[on[centres].astype(int)]
    centre = rng.choice(centres, p=chances / chances.sum())
    distance = _distances(view, near, binaries.columns[centre], rng)[binaries.columns]
    nearest = np.full(len(on), inf)
    np.minimum.at(nearest, binaries.decision[options], distance[options])
    order = np.lexsort((rng.random(len(on)), nearest))
    counts = np.bincount(binaries.decision, options, len(on))[order].cumsum()
    taken = order[: max(np.searchsorted(counts, min(size, LARGEST_SHARE * len(on)), "right"), 1)]
    free = options & np.isin(binaries.decision, taken)
    return Part(_free_columns(view, on, free, used, reduced), int(binaries.columns[centre]))


def _is_small(view: View) -> bool:
    return len(view.program.cost) - len(view.binaries.columns) <= _FEW_COLUMNS


def _distances(view: View, near: Bools, centre: int, rng: np.random.Generator) -> Floats:
    """From one column to the others, through rows; a long row ties its columns only loosely."""
    columns = np.flatnonzero(near)
    entries, rows = view.program.matrix[:, columns].tocoo(), len(view.program.row_lower)
    blur = rng.choice([0.3, 0.6, 1.5])
    steps = np.sqrt(np.bincount(entries.row, minlength=rows))[entries.row]
    steps *= rng.lognormal(0, blur, len(steps))
    count = rows + len(columns)
    graph = sparse.csr_array((steps, (entries.row, rows + entries.col)), (count, count))
    start, distance = rows + np.searchsorted(columns, centre), np.full(len(near), inf)
    distance[columns] = dijkstra(graph, directed=False, indices=start)[rows:]
    return distance


def _free_columns(view: View, on: Bools, free: Bools, used: Bools, reduced: Floats) -> Ints:
    binaries = view.binaries
    columns = view.usable((on | free)[~binaries.is_lane]) & ~binaries.shut(on | free)
    if not _is_small(view):
        lanes = free & binaries.is_lane
        gated = binaries.gated.T @ (binaries.keepers @ lanes) > 0
        columns &= used | gated | view.promising(columns, reduced, _FREE_PER_ROW)
    columns[binaries.columns] = free
    return np.flatnonzero(columns)


def shortfall(program: Program, columns: Floats) -> Floats:
    """How far each row is under its lower end (positive) or over its upper end (negative)."""
    activity = program.matrix @ columns
    missed = np.clip(activity, program.row_lower, program.row_upper) - activity
    return np.where(np.abs(missed) > TOLERANCE * (1 + 1e-3 * np.abs(activity)), missed, 0.0)


def solve_part(
    view: View, program: Program, columns: Floats, free: Ints, nodes: int, meter: Meter
) -> Solved:
    """The best values of the free columns within so many nodes, starting from `columns`.

    Rows that `columns` break may stay broken, at a steep price, so that this also repairs.
    """
    missed, start = shortfall(program, columns), columns[free]
    short, over = missed > 0, missed < 0
    if missed.any():
        short, over = short | (program.row_lower > 0), over | (program.row_upper < 0)
    slacks, held = slack_columns(program, short, over), columns.copy()
    held[free] = 0
    matrix, count = sparse.hstack([program.matrix[:, free], slacks], "csr"), slacks.shape[1]
    rows = np.flatnonzero(np.diff(matrix.indptr))
    used, lanes = (program.matrix @ held)[rows], _lane_rows(view, free)
    lanes.resize((lanes.shape[0], matrix.shape[1]))
    part = replace(
        program,
        cost=np.append(program.cost[free], np.full(count, steep_price(program) if count else 0)),
        matrix=sparse.vstack([matrix[rows], lanes], "csc"),
        row_lower=np.append(program.row_lower[rows] - used, np.full(lanes.shape[0], -inf)),
        row_upper=np.append(program.row_upper[rows] - used, np.zeros(lanes.shape[0])),
        lower=np.append(program.lower[free], np.zeros(count)),
        upper=np.append(program.upper[free], np.full(count, inf)),
        integer=np.append(program.integer[free], np.zeros(count, bool)),
    )
    gap = _GAP * max(abs(float(program.cost @ columns)), program.scale)
    start = np.append(start, np.maximum(missed @ slacks, 0))
    options = _OPTIONS | {"mip_abs_gap": gap, "mip_max_nodes": nodes}
    answer, work = _run(with_equalities(part), options, start, meter)
    if answer is None:
        return Solved(None, work)
    answer = answer[: len(free)]
    held[free] = np.where(program.integer[free], np.round(answer), answer * (answer > TOLERANCE))
    return Solved(held, work)


def _run(part: Program, options: dict[str, Any], start: Floats, meter: Meter) -> Solved:
    solver = highs.new_highs(part.arrays(), time_limit=max(meter.seconds_left, 0.0), **options)
    if ((part.lower <= start) & (start <= part.upper + TOLERANCE)).all():
        solver.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
    solver.run()
    info = solver.getInfo()
    work = inf if info.mip_node_count >= options["mip_max_nodes"] else info.simplex_iteration_count
    found = info.primal_solution_status == _FEASIBLE
    return Solved(np.array(solver.getSolution().col_value) if found else None, work)


def _lane_rows(view: View, free: Ints) -> Any:
    """``flow <= its bound * open`` for the free sites, which a part's own rows imply but weakly."""
    binaries, upper = view.binaries, view.program.upper
    keepers = binaries.keepers[:, ~binaries.is_lane]
    is_free = np.isin(binaries.sites, free)
    gates = np.flatnonzero(keepers @ is_free)
    gate, place = binaries.gated[gates][:, free].nonzero()
    bounded = np.flatnonzero(np.isfinite(upper[free[place]]))[:_MOST_LANE_ROWS]
    gate, place = gate[bounded], place[bounded]
    options = pattern(keepers[gates[gate]][:, is_free]).tocoo()
    rows = np.append(np.arange(len(place)), options.row)
    places = np.append(place, np.searchsorted(free, binaries.sites[is_free])[options.col])
    values = np.append(np.ones(len(place)), -upper[free[place]][options.row])
    return sparse.csr_array((values, (rows, places)), (len(place), len(free)))
