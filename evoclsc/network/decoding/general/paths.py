"""Removing one cell's surplus or need along paths, found depth first.

A path runs over links, and stops at a cell with the opposite imbalance or at an activity. Nothing
moves before the whole path is known, so a claimant gets only what its provider can really give.
What the activity does to other items is left in their cells, to be settled in turn.
"""

import numpy as np

from evoclsc.core.arrays import Keys
from evoclsc.network.decoding.general.graph import DIRECT, FORCE, ONE_LANE, OPEN, PROBE, Graph, Work
from evoclsc.network.decoding.general.moves import (
    change_for,
    effect_of,
    imbalance,
    move,
    own_room,
    room_in_limit,
    room_to_lower,
    widen,
    wider_option,
)
from evoclsc.network.decoding.lean import part

# Prices are scaled to about 1, so these put whole classes of ways after others.
_CLASS = 1e7
_UNASKED_SOURCE = 1e3


@part
def set_labels(graph: Graph, work: Work, start: int, stop: int, sign: int, tier: int) -> None:
    """Forget what earlier paths learnt of a run of cells."""
    for cell in range(start, stop):
        site, label = work.sites[graph.cells[cell].node], 0.0
        if graph.cells[cell].period < site.first:
            label = _CLASS * (4 - 2 * site.key) if tier >= OPEN else np.inf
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
def _is_gate(graph: Graph, work: Work, column: int) -> bool:
    return len(graph.activities) <= column < len(work.bounds)


@part
def _rival(graph: Graph, work: Work, gate: int) -> int:
    """The other gate that takes up most of a gate's limit, or -1."""
    limit = graph.limits[graph.links[gate].limit]
    rival, most = np.int64(-1), 0.0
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
            return np.inf if own or not _is_gate(graph, work, column) else 0.0
        if shared == 0 and (
            wider_option(graph, work, keys, cell.node, cell.period) >= 0
            or (tier >= FORCE and _rival(graph, work, column) >= 0)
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
            sign = np.int64(-1 if effect.ratio > 0 else 1)
            if not imbalance(graph, work, effect.cell, sign):
                return True
    return False


@part
def _end_room(graph: Graph, work: Work, way: int, forward: bool, tier: int, amount: float) -> float:
    """How much of `amount` an activity can absorb. Only raising it may overshoot, as a rule."""
    column, end = np.int64(graph.ways[way].column), -1 - graph.ways[way].far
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
            merit = np.inf if needed > tier else _CLASS * (needed - 8) if tier else 0.0
        if merit == np.inf:
            continue
        price = way_merit(graph, work, keys, way)
        merit += price if forward else _CLASS / 2 - price
        if merit >= best_merit:
            continue
        column, room = np.int64(graph.ways[way].column), amount
        if far < 0:
            room = _end_room(graph, work, way, forward, tier, amount)
            if tier >= OPEN and forward and own.period < work.sites[own.node].first:
                room = amount if graph.activities[column].most > 0 else 0.0
        elif not forward:
            room = min(room, room_to_lower(graph, work, column, np.bool_(False)))
        elif not graph.ways[way].free:
            room = min(room, _link_room(graph, work, keys, column, tier))
            if room > 0 and column >= len(work.bounds):
                merit += surcharge(graph, work, keys, column, room)
        if room > 0 and merit < best_merit:
            best, best_merit, best_room = way, merit, room
    return best, best_merit, best_room


@part
def _choose_way(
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


@part
def _crowd_out(graph: Graph, work: Work, gate: int, amount: float) -> None:
    """Make room for `amount` at a full node, at the expense of another item, for good."""
    rival = _rival(graph, work, gate)
    if rival >= 0:
        units = amount * graph.links[gate].size / graph.links[rival].size
        move(graph, work, rival, -(np.ceil(units) if graph.whole else units))
        work.bounds[rival].cap = work.quantity[rival]


@part
def _prepare(graph: Graph, work: Work, keys: Keys, depth: int, sign: int, amount: float) -> bool:
    """Make the first change of sites or sources that the path needs, and say if there was one."""
    for place in range(depth):
        step = work.path[place]
        cell, column = graph.cells[step.cell], np.int64(graph.ways[step.way].column)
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
        if _is_gate(graph, work, column) and room_in_limit(graph, work, column) == 0:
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
        column, far = np.int64(graph.ways[step.way].column), graph.ways[step.way].far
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
        cell, depth = root, np.int64(0)
        while True:
            way, merit, room = _choose_way(graph, work, keys, cell, sign, tier, amount)
            retreat = way < 0
            if retreat:
                labels[cell] = np.inf
            elif graph.compact if tier == DIRECT else tier != OPEN:
                dearer = merit > labels[cell] + (_CLASS / 4 if tier else 1e-5 * (1 + abs(merit)))
                retreat = depth > 0 and dearer and work.choices[cell].turned_back != counts.paths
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
            cell, amount, depth = np.int64(graph.ways[way].far), room, depth + 1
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
