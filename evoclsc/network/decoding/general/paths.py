"""Removing one cell's surplus or need along paths, found depth first.

A path runs over links, and stops at a cell with the opposite imbalance or at an activity. Nothing
moves before the whole path is known, so a claimant gets only what its provider can really give.
What the activity does to other items is left in their cells, to be settled in turn.
"""

import numpy as np

from evoclsc.core.arrays import Keys
from evoclsc.network.decoding.general.choosing import CLASS, choose_way, is_gate, rival_of
from evoclsc.network.decoding.general.graph import DIRECT, FORCE, ONE_LANE, OPEN, PROBE, Graph, Work
from evoclsc.network.decoding.general.moves import (
    change_for,
    imbalance,
    move,
    own_room,
    room_in_limit,
    room_to_lower,
    widen,
)
from evoclsc.network.decoding.lean import part, wide


@part
def _crowd_out(graph: Graph, work: Work, gate: int, amount: float) -> None:
    """Make room for `amount` at a full node, at the expense of another item, for good."""
    rival = rival_of(graph, work, gate)
    if rival >= 0:
        units = amount * graph.links[gate].size / graph.links[rival].size
        move(graph, work, rival, -(np.ceil(units) if graph.whole else units))
        work.bounds[rival].cap = work.quantity[rival]


@part
def _prepare(graph: Graph, work: Work, keys: Keys, depth: int, sign: int, amount: float) -> bool:
    """Make the first change of sites or sources that the path needs, and say if there was one."""
    for place in range(depth):
        step = work.path[place]
        cell, column = graph.cells[step.cell], wide(graph.ways[step.way].column)
        if cell.period < work.sites[cell.node].first:
            if not widen(graph, work, keys, cell.node, cell.period):
                work.labels[step.cell] = np.inf
            return True
        way = graph.ways[step.way]
        if way.free or way.far < 0 or (step.way >= cell.split) != (sign > 0):
            continue
        link = graph.links[column]
        receiver = work.sites[graph.cells[link.head].node]
        if link.source >= 0 and receiver.source < 0 and _ends_open(graph, work, column):
            receiver.source = link.source
            return True
        if is_gate(graph, work, column) and room_in_limit(graph, work, column) == 0:
            if not widen(graph, work, keys, cell.node, cell.period):
                _crowd_out(graph, work, column, amount)
            return True
    return False


@part
def _ends_open(graph: Graph, work: Work, column: int) -> bool:
    tail, head = graph.cells[graph.links[column].tail], graph.cells[graph.links[column].head]
    first = work.sites[tail.node].first, work.sites[head.node].first
    return bool(tail.period >= first[0] and head.period >= first[1])


@part
def _send(graph: Graph, work: Work, depth: int, sign: int, tier: int, amount: float) -> None:
    """Move `amount` along the path."""
    work.counts[0].changes += 1
    for place in range(depth):
        step = work.path[place]
        column, far = wide(graph.ways[step.way].column), graph.ways[step.way].far
        forward = (step.way >= graph.cells[step.cell].split) == (sign > 0)
        if far >= 0:
            move(graph, work, column, amount if forward else -amount)
            if graph.links[column].charge >= 0:
                work.charged[graph.links[column].charge] = True
            continue
        end, bounds = graph.ends[-1 - far], work.bounds[column]
        released = tier >= end.releases
        if forward:
            most = own_room(graph, work, column)
        else:
            most = -room_to_lower(graph, work, column, released)
        move(graph, work, column, change_for(graph, -1 - far, work.quantity[column], amount, most))
        # A move against an activity's purpose is final, or two items could undo each other's.
        quantity = work.quantity[column]
        if forward and end.raises >= FORCE:
            bounds.floor = quantity
        elif not forward and released and (quantity < bounds.floor or end.lowers == end.releases):
            bounds.floor, bounds.cap = min(bounds.floor, quantity), quantity


@part
def settle(
    graph: Graph, work: Work, keys: Keys, root: int, sign: int, tier: int, reach: int
) -> None:
    """Remove what can be removed of a cell's imbalance, as far as `reach` says.

    A cell from which no way leads on keeps an infinite label, so each is given up only once. A
    cell that proves dearer than its label (in price, or in flows to take back) lets the one before
    it choose anew, once for each path.
    """
    counts, labels, path = work.counts[0], work.labels, work.path
    while counts.effort_left > 0 and labels[root] < np.inf:
        amount = 1.0 if reach == PROBE else imbalance(graph, work, root, sign)
        if amount == 0:
            return
        counts.paths += 1
        cell, depth = root, wide(0)
        while True:
            way, merit, room = choose_way(graph, work, keys, cell, sign, tier, amount)
            retreat = way < 0
            if retreat:
                labels[cell] = np.inf
            elif graph.compact if tier == DIRECT else tier != OPEN:
                dearer = merit > labels[cell] + (CLASS / 4 if tier else 1e-5 * (1 + abs(merit)))
                fresh = work.choices[cell].turned_back != counts.paths
                retreat = bool(depth > 0 and dearer and fresh)
                labels[cell] = merit
                if retreat:
                    work.choices[cell].turned_back = counts.paths
            if retreat:
                if depth == 0:
                    return
                depth -= 1
                cell, amount = path[depth].cell, path[depth].amount
                labels[cell] = path[depth].label
                continue
            step = path[depth]
            step.cell, step.way, step.amount, step.label = cell, way, amount, labels[cell]
            labels[cell] = np.inf  # no path crosses itself
            cell, amount, depth = wide(graph.ways[way].far), room, depth + 1
            if cell < 0:
                break
            opposite = imbalance(graph, work, cell, -sign)
            if opposite:
                amount = min(amount, opposite)
                break
            reached = graph.cells[cell]
            if reach == ONE_LANE and reached.node != graph.cells[root].node and not reached.is_gate:
                break
        for place in range(depth):
            labels[path[place].cell] = path[place].label
        if reach == PROBE:
            return
        if not _prepare(graph, work, keys, depth, sign, amount):
            _send(graph, work, depth, sign, tier, amount)
