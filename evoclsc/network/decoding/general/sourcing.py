"""Choosing the one source of each single-sourced node, before anything else moves.

A node takes the best sender that has room for all its needs, and books that room at once. A node
whose needs are not known yet gets its source from the first path that enters it.
"""

import numpy as np

from evoclsc.core.arrays import Keys
from evoclsc.network.decoding.general.choosing import set_labels, surcharge, way_merit
from evoclsc.network.decoding.general.graph import DIRECT, ONE_LANE, PULL, Graph, Work
from evoclsc.network.decoding.general.moves import (
    gap,
    imbalance,
    own_room,
    room_in_limit,
    widen,
    wider_option,
)
from evoclsc.network.decoding.general.paths import settle
from evoclsc.network.decoding.lean import part, wide


@part
def _add_offers(graph: Graph, work: Work, keys: Keys, cell: int, need: float, count: int) -> int:
    """Add what each sender could do for one need; return the new number of senders."""
    inlet = graph.cells[graph.cells[cell].inlet]
    for way in range(inlet.start, inlet.split):
        column, far = wide(graph.ways[way].column), graph.ways[way].far
        if column < len(work.bounds):
            continue
        outlet = graph.cells[far]
        offer = work.offers[outlet.node]
        if offer.binary < 0:
            offer.binary, offer.covered, offer.merit = graph.links[column].source, 0.0, 0.0
            offer.cell, offer.full = -1, -1
            for period in range(graph.periods):
                work.claimed[outlet.node, period] = 0
            work.senders[count] = outlet.node
            count += 1
        if outlet.period < work.sites[outlet.node].first:
            offer.full = outlet.period if offer.full < 0 else min(offer.full, outlet.period)
            continue
        merit = way_merit(graph, work, keys, way) + work.labels[far]
        merit += surcharge(graph, work, keys, column, need)
        if offer.cell != cell:  # the first of its modes
            offer.cell, offer.cell_covered, offer.cell_merit = cell, 0.0, merit
            offer.merit += need * merit
        elif merit < offer.cell_merit:
            offer.merit += need * (merit - offer.cell_merit)
            offer.cell_merit = merit
        amount = min(need - offer.cell_covered, room_in_limit(graph, work, column))
        if outlet.is_gate:
            gate = wide(graph.ways[outlet.start].column)
            amount = min(amount, max(own_room(graph, work, gate) - offer.cell_covered, 0.0))
            link = graph.links[gate]
            if link.limit >= 0:
                load, claimed = work.loads[link.limit], work.claimed[outlet.node, outlet.period]
                room = gap(load.capacity, load.used + claimed, link.size, graph.dust)
                if room < amount:
                    amount, offer.full = room, outlet.period if offer.full < 0 else offer.full
                work.claimed[outlet.node, outlet.period] += amount * link.size
        offer.cell_covered += amount
        offer.covered += amount
    return count


@part
def _below_minimum(graph: Graph, work: Work, node: int) -> float:
    """By how much an open node's loads fall short, over all periods."""
    short = 0.0
    for period in range(work.sites[node].first, graph.periods):
        limit = node * graph.periods + period
        short += max(graph.limits[limit].minimum - work.loads[limit].used, 0.0)
    return short


@part
def _choose(graph: Graph, work: Work, keys: Keys, node: int, waiting: int) -> bool:
    """Give a node its source, or else make room at a site and return False.

    Of the senders with room, those that the keys ask for go first. Next come those under their
    minimum load, once the nodes still `waiting` could barely fill them.
    """
    count, total = wide(0), 0.0
    for run in range(node, len(graph.first_cell) - 1, len(graph.nodes)):
        for cell in range(graph.first_cell[run], graph.first_cell[run + 1]):
            need = imbalance(graph, work, cell, PULL)
            if need:
                count, total = _add_offers(graph, work, keys, cell, need, count), total + need
    short, load = 0.0, 0.0
    for place in range(count):
        sender, own = work.senders[place], 0.0
        short += _below_minimum(graph, work, sender)
        for period in range(graph.periods):
            own += work.claimed[sender, period]
        load = max(load, own)
    pressed = 2 * short > load * (waiting - 1)

    best, best_rank, best_merit, tight, tight_key = -1, -1.0, np.inf, wide(-1), -np.inf
    for place in range(count):
        sender = work.senders[place]
        offer = work.offers[sender]
        asked = keys[graph.first_binary_key + offer.binary] >= 0.5
        rank = offer.covered / total
        if total - offer.covered <= graph.dust * total:
            rank = 1.0 + 2 * asked + (pressed and _below_minimum(graph, work, sender) > 0)
        elif (
            offer.full >= 0
            and work.sites[sender].key > tight_key
            and wider_option(graph, work, keys, sender, offer.full) >= 0
        ):
            tight, tight_key = sender, work.sites[sender].key
        if rank > best_rank or (rank == best_rank and offer.merit < best_merit):
            best, best_rank, best_merit = offer.binary, rank, offer.merit
        offer.binary = -1
    if best_rank < 1 and tight >= 0 and (graph.nodes[node].insists or graph.eager):
        widen(graph, work, keys, tight, work.offers[tight].full)
        return False
    if best_rank > 0:
        work.sites[node].source = best
    return True


@part
def choose_sources(graph: Graph, work: Work, keys: Keys) -> None:
    waiting, none, cells = wide(0), wide(0), len(graph.cells)
    for node in range(len(graph.nodes)):
        waiting += graph.nodes[node].single_source
    if not waiting:
        return
    direct = wide(DIRECT)
    set_labels(graph, work, none, cells, PULL, direct)
    for place in range(len(graph.nodes)):
        node = work.order[graph.stages, place]
        if not graph.nodes[node].single_source:
            continue
        while not _choose(graph, work, keys, node, waiting):
            set_labels(graph, work, none, cells, PULL, direct)
        waiting -= 1
        if work.sites[node].source < 0:
            continue
        for run in range(node, len(graph.first_cell) - 1, len(graph.nodes)):
            for cell in range(graph.first_cell[run], graph.first_cell[run + 1]):
                settle(graph, work, keys, cell, PULL, direct, ONE_LANE)
