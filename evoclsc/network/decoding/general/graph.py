"""A network as the general decoder's kernels see it, and their scratch space.

A *cell* is one item at one node in one period; what enters and leaves it must balance. A *column*
is a quantity that the decoder sets: first the activities, then the gates, then the arcs. A *gate*
carries one item's share of a node's load, between the item's cell and a second cell at which the
node's lanes start or end. A *link* is a column that takes an item from one cell to another,
unchanged: an arc, a gate or plain stock. A *limit* is room that several links share.

A cell's *ways* are the columns that give to it, then those that take from it. A way is a link to
another cell, or an *end*: an activity at which a path of links stops.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from evoclsc.core.arrays import Array, Bools, Floats, Ints
from evoclsc.network.decoding.lean import wide

# What a path may do. Each tier is tried only for what those before it leave unbalanced.
DIRECT = 0  # follow links forward, and raise an activity for its usual purpose
REROUTE = 1  # also take back flows, and activities that are no longer needed
YIELD = 2  # also give up optional quantities
OPEN = 3  # forward only, but open or enlarge sites
FORCE = 4  # all of these; raise any activity, and crowd other items out of a node
UNDO = 5  # also take back any activity, for good

PULL, PUSH = wide(-1), wide(1)  # the sign of the imbalance that a path removes
# How far a path goes: to its end, to the next node, or to its end without moving anything.
ALL_THE_WAY, ONE_LANE, PROBE = map(wide, range(3))
SPARE_SITES = wide(0)  # the first gene; the objectives' weights follow it

_S = np.int32  # in the two tables that grow with the lanes
_I, _F, _B = np.int64, np.float64, np.bool_


def _record(**fields: type) -> np.dtype[np.void]:
    return np.dtype(list(fields.items()), align=True)


# Its ways give from `start`, and take from `split` to `stop`. Lanes arrive at the cell `inlet`.
CELL = _record(node=_I, period=_I, stage=_I, start=_I, split=_I, stop=_I, inlet=_I, is_gate=_B)
# `far` is the link's other cell, or -1 minus the number of the end. A `free` link has no limit,
# charge or single source. `key` ranks the way in the two-layer encoding.
WAY = _record(column=_S, far=_S, key=_S, free=_B)
# The first tiers that may raise the activity, lower it to its floor, and lower it beyond.
END = _record(ratio=_F, rounds_up=_B, raises=np.int8, lowers=np.int8, releases=np.int8)
# `charge` and `source` are binaries. Here as elsewhere, -1 means none.
LINK = _record(size=_F, tail=_S, head=_S, limit=_S, charge=_S, source=_S)
# What a unit of an activity does to a cell; negative if it takes.
EFFECT = _record(ratio=_F, cell=_I, rounds_up=_B)
# An activity at one node in one period. Its `key` picks a quantity around `usual`, up to `top`.
ACTIVITY = _record(
    least=_F, most=_F, usual=_F, top=_F, kind=_I, period=_I, key=_I, start=_I, stop=_I, is_soft=_B
)
# `start` to `stop` are its options among the binaries. A node that `insists` has a need that may
# not go unmet.
NODE = _record(group=_I, start=_I, stop=_I, is_site=_B, must_open=_B, single_source=_B, insists=_B)
OPTION = _record(level=_I, period=_I)
GROUP = _record(start=_I, stop=_I, least_open=_I, most_open=_I)
# The nodes' limits come first, as [node, period], with their gates from `start` to `stop`.
LIMIT = _record(capacity=_F, minimum=_F, start=_I, stop=_I)


class Graph(NamedTuple):
    """Prices that guide choices are scaled alike, with less better, over the priced objectives."""

    compact: bool
    whole: bool
    eager: bool  # open sites for optional quantities too
    periods: int
    stages: int
    dust: float  # the share of a sum that is its rounding error
    scale: float  # the amount that counts as a violation of 1
    cells: Array
    first_cell: Ints  # flat, over [stage, period, node]
    ways: Array
    ends: Array
    links: Array  # for every column
    effects: Array
    activities: Array
    runs_at: Bools  # [kind of activity, level]
    by_node: Ints  # the activities' columns, in the order of their nodes
    first_by_node: Ints
    gate_capacity: Floats
    nodes: Array
    options: Array
    groups: Array
    limits: Array
    level_capacity: Floats  # [node, level, period]
    unit: Floats  # [column, objective]
    unmet: Floats
    fixed: Floats
    way_price: NDArray[np.float32]
    charge_price: NDArray[np.float32]
    estimate: NDArray[np.float32]  # [pull or push, cell, objective]: the price from there on
    order_key: Ints  # [stage, node]; a last row orders the choice of sources
    first_binary_key: int
    first_gene: int


# `gross` sums every change without its sign, as the measure of rounding errors. A cell is `dry` if
# no need could be met there, and `choked` if no surplus could leave.
BALANCE = _record(excess=_F, gross=_F, dry=_B, choked=_B)
# The way that a cell chose last with its merit, and the last path that it turned back.
CHOICE = _record(merit=_F, way=_I, turned_back=_I)
# Of an activity or a gate. A quantity under `floor` is given up only in need, and never `least`.
BOUNDS = _record(least=_F, floor=_F, cap=_F, runs=_B)
# `first` is the first period in which it is open, and `key` that of its best option.
SITE = _record(key=_F, option=_I, level=_I, first=_I, source=_I)
LOAD = _record(capacity=_F, used=_F)
STEP = _record(amount=_F, label=_F, cell=_I, way=_I)
# What one sender could do for the node that is choosing its source.
OFFER = _record(covered=_F, merit=_F, cell_covered=_F, cell_merit=_F, cell=_I, binary=_I, full=_I)
COUNTS = _record(moved=_I, paths=_I, effort_left=_I, changes=_I, widened=_B)


class Work(NamedTuple):
    """One thread's scratch space, with the design that it decoded last."""

    counts: Array  # one record
    quantity: Floats
    is_moved: Bools
    moved: Ints  # the columns that may not be 0
    balances: Array
    labels: Floats  # for each cell, the price from there on; infinite where no path goes on
    choices: Array
    bounds: Array
    sites: Array
    opened: Ints  # for each group, how many
    loads: Array
    charged: Bools
    path: Array
    offers: Array
    claimed: Floats  # [node, period]
    senders: Ints
    weights: NDArray[np.float32]
    order: Ints  # as `order_key`
    ranked: NDArray[np.float32]
    packed: Ints


def new_work(graph: Graph) -> Work:
    columns, cells, nodes = len(graph.links), len(graph.cells), len(graph.nodes)
    loads = np.zeros(len(graph.limits), LOAD)
    loads["capacity"] = graph.limits["capacity"]
    offers = np.zeros(nodes, OFFER)
    offers["binary"] = -1
    return Work(
        counts=np.zeros(1, COUNTS),
        quantity=np.zeros(columns),
        is_moved=np.zeros(columns, bool),
        moved=np.empty(columns, np.int64),
        balances=np.zeros(cells, BALANCE),
        labels=np.zeros(cells),
        choices=np.zeros(cells, CHOICE),
        bounds=np.zeros(len(graph.activities) + len(graph.gate_capacity), BOUNDS),
        sites=np.zeros(nodes, SITE),
        opened=np.zeros(len(graph.groups), np.int64),
        loads=loads,
        charged=np.zeros(len(graph.fixed), bool),
        path=np.empty(cells + 1, STEP),
        offers=offers,
        claimed=np.zeros((nodes, graph.periods)),
        senders=np.empty(nodes, np.int64),
        weights=np.ones(graph.way_price.shape[1], np.float32),
        order=np.empty(graph.order_key.shape, np.int64),
        ranked=np.empty(nodes, np.float32),
        packed=np.empty(nodes, np.int64),
    )
