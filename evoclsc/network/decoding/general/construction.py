"""The general decoder: from keys to sites, sources, flows and activities, and their audit."""

import numpy as np

from evoclsc.core.arrays import Bools, Floats, Keys
from evoclsc.core.jit import inlined, kernel
from evoclsc.network.decoding.general.choosing import set_labels
from evoclsc.network.decoding.general.graph import (
    ALL_THE_WAY,
    OPEN,
    PROBE,
    PULL,
    PUSH,
    REROUTE,
    SPARE_SITES,
    UNDO,
    YIELD,
    Graph,
    Work,
)
from evoclsc.network.decoding.general.moves import (
    book,
    imbalance,
    move,
    own_room,
    room_in_limit,
    take_option,
)
from evoclsc.network.decoding.general.paths import settle
from evoclsc.network.decoding.general.sourcing import choose_sources
from evoclsc.network.decoding.lean import by_reference, part, wide
from evoclsc.network.decoding.ranking import sort_falling, stretched

_PASSES = 24
# Decoding gives up once it has looked at every way this often, so its time is linear at worst.
_EFFORT = 100
# What the audit forgives of a sum: more than the paths leave, and less than the checker forgives.
_FORGIVEN = 1e-10


@part
def _read_genes(graph: Graph, work: Work, keys: Keys) -> None:
    rest = 1.0
    for objective in range(1, len(work.weights) if graph.compact else 0):
        work.weights[objective] = rest * stretched(keys[graph.first_gene + objective])
        rest -= work.weights[objective]
    work.weights[0] = rest


@part
def _choose_sites(graph: Graph, work: Work, keys: Keys) -> None:
    """Each site's best option, if its key passes the threshold, within the counts allowed."""
    threshold = 1.0 - stretched(keys[graph.first_gene + SPARE_SITES])
    for number in range(len(graph.groups)):
        group = graph.groups[number]
        for node in range(group.start, group.stop):
            site = work.sites[node]
            site.key, site.option = 0.0, -1
            for option in range(graph.nodes[node].start, graph.nodes[node].stop):
                if site.option < 0 or keys[graph.first_binary_key + option] > site.key:
                    site.key, site.option = keys[graph.first_binary_key + option], option
            work.ranked[node] = np.inf if graph.nodes[node].must_open else site.key
        sort_falling(
            work.ranked[group.start : group.stop].view(np.int32), work.senders, work.packed
        )
        opened = 0
        for place in range(group.stop - group.start):
            node = group.start + work.senders[place]
            site = work.sites[node]
            asked = opened < group.least_open or (site.key >= threshold and threshold < 1)
            if graph.nodes[node].must_open or (asked and opened < group.most_open):
                opened += site.option >= 0
            else:
                site.option = -1
        work.opened[number] = opened


@part
def _order_nodes(graph: Graph, work: Work, keys: Keys) -> None:
    for row in range(len(graph.order_key)):
        for node in range(len(graph.nodes)):
            key = graph.order_key[row, node]
            work.ranked[node] = keys[key] if key >= 0 else 0.0
        sort_falling(work.ranked.view(np.int32), work.order[row], work.packed)


@part
def _clear_books(graph: Graph, work: Work) -> None:
    for cell in range(len(work.balances)):
        balance = work.balances[cell]
        balance.excess, balance.gross, balance.dry, balance.choked = 0.0, 0.0, False, False
    for place in range(work.counts[0].moved):
        link = graph.links[work.moved[place]]
        if link.limit >= 0:
            work.loads[link.limit].used = 0.0
        if link.charge >= 0:
            work.charged[link.charge] = False


@part
def _begin(graph: Graph, work: Work, keys: Keys) -> None:
    """Clear all flows, and start the activities that the open nodes must or want to run."""
    _clear_books(graph, work)
    counts = work.counts[0]
    for place in range(counts.moved):
        work.quantity[work.moved[place]], work.is_moved[work.moved[place]] = 0.0, False
    counts.moved, counts.widened = 0, False
    counts.effort_left = _EFFORT * (len(graph.ways) + 10 * len(graph.cells) + 1000)
    for column in range(len(work.bounds)):
        bounds, gate = work.bounds[column], column - len(graph.activities)
        bounds.runs, bounds.least, bounds.floor = False, 0.0, 0.0
        bounds.cap = graph.gate_capacity[gate] if gate >= 0 else 0.0
    for node in range(len(graph.nodes)):
        work.sites[node].source = -1
        take_option(graph, work, keys, node, work.sites[node].option)


@inlined
def _mark_dead_ends(graph: Graph, work: Work, keys: Keys, start: int, stop: int, sign: int) -> None:
    """Find the cells with no path left, so that what is undone is not tried at the next node."""
    reroute = wide(REROUTE)
    set_labels(graph, work, start, stop, sign, reroute)
    for cell in range(start, stop):
        if graph.cells[cell].period >= work.sites[graph.cells[cell].node].first:
            settle(graph, work, keys, cell, sign, reroute, PROBE)
            if sign > 0:
                work.balances[cell].choked = work.labels[cell] == np.inf
            else:
                work.balances[cell].dry = work.labels[cell] == np.inf


@inlined
def _sweep(graph: Graph, work: Work, keys: Keys, stage: int, sign: int, tier: int) -> bool:
    """Settle a stage's surpluses or needs, and say if it had any.

    Needs go from the first period on, and surpluses from the last back: those have fewest ways.
    """
    nodes = len(graph.nodes)
    first = stage * graph.periods * nodes
    start, stop = graph.first_cell[first], graph.first_cell[first + graph.periods * nodes]
    found = False
    for cell in range(start, stop):
        if imbalance(graph, work, cell, sign):
            found = True
            break
    if not found:
        return False
    if tier == UNDO:
        _mark_dead_ends(graph, work, keys, start, stop, sign)
    set_labels(graph, work, start, stop, sign, tier)
    for turn in range(graph.periods):
        period = graph.periods - 1 - turn if sign > 0 else turn
        for place in range(nodes):
            run = first + period * nodes + work.order[stage, place]
            for cell in range(graph.first_cell[run], graph.first_cell[run + 1]):
                if imbalance(graph, work, cell, sign):
                    settle(graph, work, keys, cell, sign, tier, ALL_THE_WAY)
    return True


@part
def _balance(graph: Graph, work: Work, keys: Keys) -> None:
    """Settle the stages in order, each at the lowest tier that will do, until nothing changes."""
    counts = work.counts[0]
    for _ in range(_PASSES):
        before_pass = counts.changes
        for stage in range(graph.stages):
            tier, repeats = wide(0), 0
            while tier <= UNDO:
                before = counts.changes
                found = False
                for sign in (PUSH, PULL):
                    found |= _sweep(graph, work, keys, stage, sign, tier)
                if not found:
                    break
                repeats += 1
                if counts.changes == before or repeats > graph.periods + 4:
                    tier, repeats = tier + 1, 0
                    tier = OPEN if tier == YIELD and graph.eager else tier
        if counts.changes == before_pass:
            return


@part
def _fill_minimums(graph: Graph, work: Work, keys: Keys) -> bool:
    """Take load from other nodes for those under their minimum; say if there were any."""
    found, reroute = False, wide(REROUTE)
    cells_a_stage = graph.periods * len(graph.nodes)
    for number in range(cells_a_stage):
        limit = graph.limits[number]
        if limit.minimum == 0 or number % graph.periods < work.sites[number // graph.periods].first:
            continue
        for gate in range(limit.start, limit.stop):
            link, short = graph.links[gate], limit.minimum - work.loads[number].used
            if short <= 1e-14 * limit.minimum:
                break
            units = np.ceil(short / link.size) if graph.whole else short / link.size
            units = min(units, own_room(graph, work, gate), room_in_limit(graph, work, gate))
            sign = PUSH if graph.cells[link.head].is_gate else PULL
            cell = wide(link.head if sign > 0 else link.tail)
            first = graph.cells[cell].stage * cells_a_stage
            start, stop = graph.first_cell[first], graph.first_cell[first + cells_a_stage]
            move(graph, work, gate, units)
            set_labels(graph, work, start, stop, sign, reroute)
            settle(graph, work, keys, cell, sign, reroute, ALL_THE_WAY)
            move(graph, work, gate, -min(units, imbalance(graph, work, cell, sign)))
            found = True
    return found


@part
def _audit(graph: Graph, work: Work, objectives: Floats, binaries: Bools) -> float:
    """Add the design up afresh from its quantities; return its violation."""
    _clear_books(graph, work)
    for binary in range(len(binaries)):
        binaries[binary] = False
    for objective in range(len(objectives)):
        objectives[objective] = 0.0
    for place in range(work.counts[0].moved):
        column = work.moved[place]
        link, quantity = graph.links[column], work.quantity[column]
        if quantity > 0:
            book(graph, work, column, np.float64(0), quantity)
            for objective in range(len(objectives)):
                objectives[objective] += graph.unit[column, objective] * quantity
            if link.charge >= 0:
                binaries[link.charge] = True
            if link.source >= 0:
                binaries[link.source] = True

    broken, forgiven = 0.0, 0.0 if graph.whole else _FORGIVEN
    for cell in range(len(work.balances)):
        excess = abs(work.balances[cell].excess)
        broken += 0.0 if excess <= forgiven * work.balances[cell].gross else excess
    for column in range(len(graph.activities)):
        short = graph.activities[column].least - work.quantity[column]
        if short <= 0 or not work.bounds[column].runs:
            continue
        if graph.activities[column].is_soft:
            for objective in range(len(objectives)):
                objectives[objective] += graph.unmet[column, objective] * short
        elif short > forgiven * work.quantity[column]:
            broken += short
    for node in range(len(graph.nodes)):
        if work.sites[node].option >= 0:
            binaries[work.sites[node].option] = True
        for period in range(work.sites[node].first, graph.periods):
            load = work.loads[node * graph.periods + period]
            short = graph.limits[node * graph.periods + period].minimum - load.used
            short = max(short, load.used - load.capacity)
            broken += short if short > max(forgiven, 1e-14) * load.used else 0.0
    for binary in range(len(binaries)):
        for objective in range(len(objectives) if binaries[binary] else 0):
            objectives[objective] += graph.fixed[binary, objective]

    violation = broken / graph.scale
    for number in range(len(graph.groups)):
        group, opened = graph.groups[number], work.opened[number]
        violation += max(group.least_open - opened, opened - group.most_open, 0)
    return float(violation)


@kernel
def construct(
    tables: Graph, keys: Keys, scratch: Work, objectives: Floats, violation: Floats, binaries: Bools
) -> None:
    """Decode each row of keys.

    If sites had to open on the way, the flows are laid once more with those open from the start.
    """
    graph, work = by_reference(tables), by_reference(scratch)
    for member in range(len(keys)):
        own = keys[member]
        _read_genes(graph, work, own)
        _choose_sites(graph, work, own)
        _order_nodes(graph, work, own)
        for _ in range(2):
            _begin(graph, work, own)
            choose_sources(graph, work, own)
            _balance(graph, work, own)
            if _fill_minimums(graph, work, own):
                _balance(graph, work, own)
            if not work.counts[0].widened:
                break
        violation[member] = _audit(graph, work, objectives[member], binaries[member])
