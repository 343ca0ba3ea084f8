"""Choosing the way on from one cell: which ways have room, and which of those is best.

A way's *merit* is its price or key, plus the *label* of the cell that it leads to. Less is better.
"""

import numpy as np

from evoclsc.core.arrays import Keys
from evoclsc.network.decoding.general.graph import DIRECT, FORCE, OPEN, Graph, Work
from evoclsc.network.decoding.general.moves import (
    change_for,
    effect_of,
    imbalance,
    own_room,
    room_in_limit,
    room_to_lower,
    wider_option,
)
from evoclsc.network.decoding.lean import FALSE, part, wide

# Prices are scaled to about 1, so these put whole classes of ways after others.
CLASS = 1e7
_UNASKED_SOURCE = 1e3


@part
def set_labels(graph: Graph, work: Work, start: int, stop: int, sign: int, tier: int) -> None:
    """Forget what earlier paths learnt of a run of cells."""
    for cell in range(start, stop):
        site, label = work.sites[graph.cells[cell].node], 0.0
        if graph.cells[cell].period < site.first:
            label = CLASS * (4 - 2 * site.key) if tier >= OPEN else np.inf
        elif graph.compact:
            for objective in range(len(work.weights)):
                label += work.weights[objective] * graph.estimate[int(sign > 0), cell, objective]
            if imbalance(graph, work, cell, -sign):
                label = min(label, 0.0)
        work.labels[cell], work.choices[cell].way = label, -1


@part
def way_merit(graph: Graph, work: Work, keys: Keys, way: int) -> float:
    """Less is better: the price in the compact encoding, and minus the key in the two-layer."""
    if not graph.compact:
        return -float(keys[graph.ways[way].key]) if graph.ways[way].key >= 0 else -0.5
    price = np.float32(0)
    for objective in range(len(work.weights)):
        price += work.weights[objective] * graph.way_price[way, objective]
    return float(price)


@part
def surcharge(graph: Graph, work: Work, keys: Keys, column: int, amount: float) -> float:
    """What a way loses in merit if it needs a charge or a source that the keys do not ask for.

    At a key of 0.25, a charge is spread over `amount`; it counts for more below, and less above.
    """
    link, extra = graph.links[column], 0.0
    if link.source >= 0 and work.sites[graph.cells[link.head].node].source < 0:
        extra += _UNASKED_SOURCE * (keys[graph.first_binary_key + link.source] < 0.5)
    if link.charge < 0 or work.charged[link.charge]:
        return extra
    key = float(keys[graph.first_binary_key + link.charge])
    if key >= 0.5 or not graph.compact:
        return extra + (key < 0.5)
    for objective in range(len(work.weights)):
        charge = work.weights[objective] * graph.charge_price[link.charge, objective]
        extra += min(charge / amount * (0.5 - key) / max(key, 1e-3), _UNASKED_SOURCE)
    return extra


@part
def is_gate(graph: Graph, work: Work, column: int) -> bool:
    return len(graph.activities) <= column < len(work.bounds)


@part
def rival_of(graph: Graph, work: Work, gate: int) -> int:
    """The other gate that takes up most of a gate's limit, or -1."""
    limit = graph.limits[graph.links[gate].limit]
    rival, most = wide(-1), 0.0
    for other in range(limit.start, limit.stop):
        if other != gate and work.quantity[other] * graph.links[other].size > most:
            rival, most = other, work.quantity[other] * graph.links[other].size
    return rival


@part
def _link_room(graph: Graph, work: Work, keys: Keys, column: int, tier: int) -> float:
    """How much a link can rise. From OPEN on, a full node counts if room can be made in it."""
    own, shared = own_room(graph, work, column), room_in_limit(graph, work, column)
    if tier >= OPEN and column < len(work.bounds):
        cell = graph.cells[graph.links[column].tail]
        if cell.period < work.sites[cell.node].first:
            return np.inf if own or not is_gate(graph, work, column) else 0.0
        if shared == 0 and (
            wider_option(graph, work, keys, cell.node, cell.period) >= 0
            or (tier >= FORCE and rival_of(graph, work, column) >= 0)
        ):
            return own
    return min(own, shared)


@part
def _is_stranded(graph: Graph, work: Work, column: int) -> bool:
    """Whether an activity takes from a cell known to be dry, or gives to a choked one."""
    for number in range(graph.activities[column].start, graph.activities[column].stop):
        effect = graph.effects[number]
        balance = work.balances[effect.cell]
        if balance.choked if effect.ratio > 0 else balance.dry:
            sign = wide(-1 if effect.ratio > 0 else 1)
            if not imbalance(graph, work, effect.cell, sign):
                return True
    return False


@part
def _end_room(graph: Graph, work: Work, way: int, forward: bool, tier: int, amount: float) -> float:
    """How much of `amount` an activity can absorb. Only raising it may overshoot, as a rule."""
    column, end = wide(graph.ways[way].column), -1 - graph.ways[way].far
    quantity, released = work.quantity[column], tier >= graph.ends[end].releases
    if forward:
        most = own_room(graph, work, column)
    else:
        most = -room_to_lower(graph, work, column, released)
    if most == 0 or (forward and _is_stranded(graph, work, column)):
        return 0.0
    change = change_for(graph, end, quantity, amount, most)
    effect = effect_of(graph, end, quantity, change)
    if graph.whole and effect > amount and not (forward or released):
        effect = effect_of(graph, end, quantity, change + 1)
    return min(effect, amount)


@part
def _best_way(
    graph: Graph,
    work: Work,
    keys: Keys,
    cell: int,
    sign: int,
    tier: int,
    amount: float,
    start: int,
    stop: int,
) -> tuple[int, float, float]:
    """The best of a run of the cell's ways (or -1), its merit, and what it takes of `amount`."""
    own = graph.cells[cell]
    work.counts[0].effort_left -= 10 + stop - start
    best, best_merit, best_room = -1, np.inf, 0.0
    for way in range(start, stop):
        far, forward = graph.ways[way].far, (way >= own.split) == (sign > 0)
        if far >= 0:
            merit = work.labels[far]
        else:
            needed = graph.ends[-1 - far].raises if forward else graph.ends[-1 - far].lowers
            merit = np.inf if needed > tier else CLASS * (needed - 8) if tier else 0.0
        if merit == np.inf:
            continue
        price = way_merit(graph, work, keys, way)
        merit += price if forward else CLASS / 2 - price
        if merit >= best_merit:
            continue
        column, room = wide(graph.ways[way].column), amount
        if far < 0:
            room = _end_room(graph, work, way, forward, tier, amount)
            if tier >= OPEN and forward and own.period < work.sites[own.node].first:
                room = amount if graph.activities[column].most > 0 else 0.0
        elif not forward:
            room = min(room, room_to_lower(graph, work, column, FALSE))
        elif not graph.ways[way].free:
            room = min(room, _link_room(graph, work, keys, column, tier))
            if room > 0 and column >= len(work.bounds):
                merit += surcharge(graph, work, keys, column, room)
        if room > 0 and merit < best_merit:
            best, best_merit, best_room = way, merit, room
    return best, best_merit, best_room


@part
def choose_way(
    graph: Graph, work: Work, keys: Keys, cell: int, sign: int, tier: int, amount: float
) -> tuple[int, float, float]:
    """As `_best_way`, of all that the tier allows. The last choice stands if it is no worse."""
    own, choice = graph.cells[cell], work.choices[cell]
    start, stop = own.start, own.stop
    if tier in (DIRECT, OPEN):
        start, stop = (own.split, stop) if sign > 0 else (start, own.split)
    if choice.way >= 0 and tier == DIRECT:
        again = _best_way(graph, work, keys, cell, sign, tier, amount, choice.way, choice.way + 1)
        if again[1] <= choice.merit:
            return again
    best = _best_way(graph, work, keys, cell, sign, tier, amount, start, stop)
    choice.way, choice.merit = best[0], best[1]
    return best
