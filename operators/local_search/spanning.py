"""Simulated annealing over the spanning trees of a network whose arcs have fixed charges.

The tree is hung from the node whose arcs are being tried. The cycle that such an arc closes is
then the plain path from its other end to the top, so a tree needs nothing but parents.
"""

from typing import NamedTuple

import numpy as np

from evoclsc.core.arrays import Floats, Ints, Whole
from evoclsc.core.jit import inlined, kernel

# What sending flow from a node to its parent meets, as the columns of the tree's `links`.
_ROOM, _COST, _SAVED, _ADDED = range(4)


class Graph(NamedTuple):
    """Arcs sorted by tail; node n has ``first[n]:first[n + 1]``. Flows under `dust` are none."""

    first: Ints
    tail: Ints
    head: Ints
    cost: Floats
    charge: Floats
    upper: Floats
    dust: float


@inlined
def _hang(
    graph: Graph, flow: Floats, parent: Ints, via: Ints, links: Floats, node: int, arc: int
) -> None:
    via[node] = arc
    empty = flow[arc] == 0
    if graph.tail[arc] == node:
        parent[node] = graph.head[arc]
        links[node, _ROOM], links[node, _COST] = graph.upper[arc] - flow[arc], graph.cost[arc]
        links[node, _SAVED], links[node, _ADDED] = 0.0, graph.charge[arc] * empty
    else:
        parent[node] = graph.tail[arc]
        links[node, _ROOM], links[node, _COST] = flow[arc], -graph.cost[arc]
        links[node, _SAVED], links[node, _ADDED] = graph.charge[arc], 0.0


@kernel
def _turn(
    graph: Graph,
    flow: Floats,
    parent: Ints,
    via: Ints,
    links: Floats,
    node: int,
    arc: int | Whole,
    last: int,
) -> None:
    """Hang `node` by `arc`, or make it the top, and turn the path from it to `last` around."""
    while True:
        above, old = parent[node], via[node]
        if arc < 0:
            parent[node] = via[node] = -1
        else:
            _hang(graph, flow, parent, via, links, node, int(arc))
        if node == last:
            return
        node, arc = above, old


@kernel
def _send(
    graph: Graph, flow: Floats, parent: Ints, via: Ints, links: Floats, node: int, amount: float
) -> None:
    """Send an amount, which may be negative, from `node` to the top."""
    while parent[node] >= 0:
        arc = via[node]
        after = flow[arc] + (amount if graph.tail[arc] == node else -amount)
        flow[arc] = after if after > graph.dust else 0.0
        _hang(graph, flow, parent, via, links, node, arc)
        node = parent[node]


@kernel
def _lower(
    graph: Graph, flow: Floats, parent: Ints, via: Ints, links: Floats, arc: int, limit: float
) -> float:
    """Lower an arc outside the tree, whose tail is the top, if that costs less than `limit`."""
    step, leaving, node = flow[arc], -1, graph.head[arc]
    while parent[node] >= 0:
        own = via[node]
        room = flow[own] if graph.tail[own] == node else graph.upper[own] - flow[own]
        if room < step - graph.dust:
            step, leaving = room, node
        node = parent[node]
    change, node = -step * graph.cost[arc] - graph.charge[arc] * (leaving < 0), graph.head[arc]
    while parent[node] >= 0:
        own = via[node]
        shift = -step if graph.tail[own] == node else step
        change += shift * graph.cost[own]
        change += graph.charge[own] * (int(flow[own] + shift > graph.dust) - int(flow[own] > 0))
        node = parent[node]
    if change >= limit:
        return 0.0
    flow[arc] = 0.0 if leaving < 0 else flow[arc] - step
    _send(graph, flow, parent, via, links, graph.head[arc], -step)
    if leaving >= 0:
        _turn(graph, flow, parent, via, links, graph.head[arc], arc, leaving)
    return float(change)


@inlined
def _top(parent: Ints, node: int) -> int:
    while parent[node] >= 0:
        node = parent[node]
    return node


@kernel
def _plant(graph: Graph, flow: Floats, parent: Ints, via: Ints, links: Floats) -> None:
    """Make a tree that holds every flow strictly within its bounds, by cancelling cycles."""
    for turn in range(3):
        for arc in range(len(flow)):
            kind = 2 if flow[arc] == 0 else 0 if flow[arc] < graph.upper[arc] - graph.dust else 1
            if kind == turn:
                tail, head = graph.tail[arc], graph.head[arc]
                top = _top(parent, tail)
                if top != _top(parent, head):
                    _turn(graph, flow, parent, via, links, tail, arc, top)
                elif kind == 0:
                    _turn(graph, flow, parent, via, links, tail, np.int64(-1), top)
                    _lower(graph, flow, parent, via, links, arc, np.inf)


@kernel
def anneal_tree(
    graph: Graph, flow: Floats, use: Floats, trials: int, temperature: float, draws: Floats
) -> tuple[Floats, float]:
    """Change `flow` by about so many trials, in sweeps over all arcs.

    A pivot is taken if it costs less than the temperature times the next of the exponential
    `draws`. Gives the best flows met, and the uphill pivots taken for each node and sweep.
    The share of the sweeps after which an arc carried flow is added to its `use`.
    """
    nodes, dust, head = len(graph.first) - 1, graph.dust, graph.head
    parent, via, links = np.full(nodes, -1), np.full(nodes, -1), np.zeros((nodes, 4))
    _plant(graph, flow, parent, via, links)
    best, total, least, uphill, drawn = flow.copy(), 0.0, 0.0, 0, 0
    sweeps = 1 + trials // len(flow)
    for _ in range(sweeps):
        for top in range(nodes):
            if graph.first[top + 1] > graph.first[top]:
                _turn(graph, flow, parent, via, links, top, np.int64(-1), _top(parent, top))
            for arc in range(graph.first[top], graph.first[top + 1]):
                node = head[arc]
                if via[node] == arc:
                    continue
                drawn = drawn + 1 if drawn + 1 < len(draws) else 0
                limit = temperature * draws[drawn]
                if flow[arc] > 0:
                    total += _lower(graph, flow, parent, via, links, arc, limit)
                else:
                    step, cost, added = graph.upper[arc], graph.cost[arc], graph.charge[arc]
                    while node != top:
                        step = min(step, links[node, _ROOM])
                        cost += links[node, _COST]
                        added += links[node, _ADDED]
                        node = parent[node]
                    node, saved, leaving, most = head[arc], 0.0, -1, -1.0
                    while node != top:
                        if links[node, _ROOM] <= step + dust:
                            saved += links[node, _SAVED]
                            if links[node, _SAVED] > most:
                                leaving, most = node, links[node, _SAVED]
                        node = parent[node]
                    # A pivot that moves nothing is judged by the charge that it makes ready.
                    moves = step > dust
                    change = step * cost + added - saved if moves else graph.charge[arc] - most
                    if not change < limit or step == np.inf:
                        continue
                    if moves:
                        flow[arc], total, uphill = step, total + change, uphill + (change > 0)
                        _send(graph, flow, parent, via, links, head[arc], step)
                    if leaving >= 0:
                        _turn(graph, flow, parent, via, links, head[arc], arc, leaving)
                if total < least - 1e-9 * temperature:
                    least = total
                    for each in range(len(flow)):
                        best[each] = flow[each]
        for arc in via:
            if arc >= 0 and flow[arc] > 0:
                use[arc] += 1 / sweeps
    return best, uphill / (sweeps * nodes)
