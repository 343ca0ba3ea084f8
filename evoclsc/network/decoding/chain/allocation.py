"""The compiled steps of the decoders that allocate one block of lanes after another."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from evoclsc.core.arrays import Bools, Floats, Ints, Keys, Whole
from evoclsc.core.jit import inlined, kernel
from evoclsc.network.decoding.chain.tables import (
    CHARGED,
    CLAIMANTS,
    FIRST_ARC,
    FIRST_SITE,
    LANE_KEYS,
    ORDER_KEYS,
    PROVIDERS,
    Tables,
)
from evoclsc.network.decoding.ranking import LOW_BITS, packed_key, sort_falling, stretched

_KEYS_PER_CACHE_LINE = 16


class Work(NamedTuple):
    """One thread's scratch space, with the trace of the member that it decoded last."""

    steps: Ints  # one number: how much of the trace is filled
    arcs: Ints
    quantities: Floats
    binaries: Bools
    weights: NDArray[np.float32]
    order: Ints
    packed: Ints
    merits: NDArray[np.float32]
    open_room: Floats


def new_work(tables: Tables) -> Work:
    return Work(
        np.zeros(1, np.int64),
        np.empty(tables.most_steps, np.int64),
        np.empty(tables.most_steps),
        np.zeros(len(tables.fixed), bool),
        np.ones(len(tables.unit_price), np.float32),
        np.empty(tables.most_nodes, np.int64),
        np.empty(tables.most_nodes, np.int64),
        np.empty(tables.most_nodes, np.float32),
        np.empty(tables.most_nodes),
    )


@kernel
def gene(tables: Tables, keys: Keys, number: int) -> float:
    return stretched(keys[tables.first_gene + number])


@kernel
def begin(tables: Tables, work: Work, keys: Keys) -> None:
    """Clear the trace, and read the weights of the objectives in choosing lanes."""
    work.steps[0] = 0
    work.binaries[:] = False
    if tables.compact:
        rest = 1.0
        for n in range(1, len(work.weights)):
            work.weights[n] = rest * gene(tables, keys, n)
            rest -= work.weights[n]
        work.weights[0] = rest
    else:
        # Claimants read their keys in random order; one pass in order loads them far sooner.
        bits, seen = keys.view(np.int32), 0
        for n in range(0, len(bits), _KEYS_PER_CACHE_LINE):
            seen ^= bits[n]
        work.packed[0] = seen


@kernel
def open_sites(
    tables: Tables, work: Work, keys: Keys, lane: Whole, capacity: Floats, needs: Floats
) -> None:
    """In the compact encoding, open the lane's providers that the keys ask for.

    More open by falling key until `capacity` [need, site] covers all `needs`; those of them that
    prove spare close again.
    """
    first, count = tables.lanes[lane, FIRST_SITE], tables.lanes[lane, PROVIDERS]
    if not tables.compact or first < 0:
        return
    own = keys[tables.first_binary_key + first :][:count]
    opened, order = work.binaries[first:], work.order
    sort_falling(own.view(np.int32), order, work.packed)
    threshold = 1.0 - gene(tables, keys, 0)
    short = needs.copy()
    taken = 0
    while taken < count:
        site = order[taken]
        wanted = own[site] >= threshold and threshold < 1.0
        for need in range(len(short)):
            wanted |= short[need] > tables.nothing
        if not wanted:
            break
        opened[site] = True
        for need in range(len(short)):
            short[need] -= capacity[need, site]
        taken += 1
    for place in range(taken - 1, -1, -1):
        site = order[place]
        spare = own[site] < threshold or threshold == 1.0
        for need in range(len(short)):
            spare &= short[need] + capacity[need, site] <= tables.nothing
        if spare:
            opened[site] = False
            for need in range(len(short)):
                short[need] += capacity[need, site]


@inlined
def _highest(
    bits: NDArray[np.int32], first: Whole, exists: Bools, row: int, room: Floats, nothing: float
) -> int:
    """The provider with the highest key among those with a lane and room, or -1.

    No branch, no slice and only unsigned positions: each of those keeps it from vectorising.
    """
    best = 0
    for provider in range(len(room)):
        at = np.uint64(provider)
        usable = exists[np.uint64(row) + at] & (room[at] > nothing)
        packed = packed_key(bits[np.uint64(first) + at], provider) & -int(usable)
        best = packed if packed > best else best
    return LOW_BITS - (best & LOW_BITS) if best else -1


@inlined
def _set_merits(merits: Keys, weights: Keys, unit_price: Keys, row: int) -> None:
    """Each provider's weighted price from the arc `row` on, negated so that highest is best."""
    for provider in range(len(merits)):
        merits[provider] = 0
    for objective in range(len(weights)):
        weight = weights[objective]
        for provider in range(len(merits) if weight else 0):
            merits[provider] -= weight * unit_price[objective, np.uint64(row) + np.uint64(provider)]


@kernel
def _weigh_charges(
    tables: Tables, weights: Keys, keys: Keys, merits: Keys, row: int, left: float, room: Floats
) -> None:
    """Spread each lane's charge over what it would carry, and let its key scale the price."""
    for provider in range(len(merits)):
        binary = tables.arc_binary[row + provider]
        if binary >= 0 and room[provider] > tables.nothing:
            price = 1e-3 - merits[provider]
            for objective in range(len(weights)):
                charge = weights[objective] * tables.fixed_price[objective, binary]
                price += charge / min(left, room[provider])
            merits[provider] = price * (keys[tables.first_binary_key + binary] - 1.01)


@kernel
def allocate(
    tables: Tables,
    work: Work,
    keys: Keys,
    lane: Whole,
    part: Whole,
    amounts: Floats,
    room: Floats,
    taken: Floats,
    most: float,
) -> float:
    """Place the claimants' `amounts`, `most` in all; return what found no room.

    Claimants go by falling first-layer key. Each takes as much as it can from the provider with
    the highest second-layer key (compact: the cheapest open one), until it is served. `room` and
    `taken` are the providers', and are updated.
    """
    claimants, providers = tables.lanes[lane, CLAIMANTS], tables.lanes[lane, PROVIDERS]
    first_site, charged = tables.lanes[lane, FIRST_SITE], tables.lanes[lane, CHARGED]
    first_arc, lane_keys = tables.lanes[lane, FIRST_ARC], tables.lanes[lane, LANE_KEYS]
    compact, exists, arc_binary = tables.compact, tables.exists, tables.arc_binary
    unit_price, site_keys = tables.unit_price, tables.first_binary_key + first_site
    binaries, weights, order = work.binaries, work.weights, work.order
    arcs, quantities, step = work.arcs, work.quantities, work.steps[0]
    merits, open_room = work.merits[:providers], work.open_room[:providers]
    bits, merit_bits = keys.view(np.int32), merits.view(np.int32)
    sort_falling(bits[tables.lanes[lane, ORDER_KEYS] :][:claimants], order, work.packed)
    for provider in range(providers):
        is_open = first_site < 0 or binaries[first_site + provider]
        open_room[provider] = room[provider] if is_open else 0.0

    unplaced, nothing = 0.0, tables.nothing
    for place in range(claimants):
        claimant = order[place]
        left = amounts[claimant]
        offset = (part * claimants + claimant) * providers
        row = first_arc + offset
        while left > nothing and most > nothing:
            if compact:
                _set_merits(merits, weights, unit_price, row)
                if charged:
                    _weigh_charges(tables, weights, keys, merits, row, left, open_room)
                chosen = _highest(merit_bits, np.int64(0), exists, row, open_room, nothing)
                if chosen < 0 and first_site >= 0:  # no open site can help: open another
                    chosen = _highest(bits, site_keys, exists, row, room, nothing)
            else:
                chosen = _highest(bits, lane_keys + offset, exists, row, room, nothing)
            if chosen < 0:
                break
            quantity = min(left, room[chosen], most)
            left -= quantity
            most -= quantity
            room[chosen] -= quantity
            open_room[chosen] = room[chosen]
            taken[chosen] += quantity
            arcs[step], quantities[step] = row + chosen, quantity
            step += 1
            if first_site >= 0:
                binaries[first_site + chosen] = True
            if charged:
                binaries[arc_binary[row + chosen]] = True
        if left > nothing:
            unplaced += left
    work.steps[0] = step
    return unplaced


@kernel
def tally(tables: Tables, work: Work, objectives: Floats, binaries: Bools) -> None:
    """Add up the traced design, and copy out its binaries."""
    unit, fixed, arcs, quantities = tables.unit, tables.fixed, work.arcs, work.quantities
    opened = work.binaries
    for objective in range(len(objectives)):
        total = 0.0
        for step in range(work.steps[0]):
            total += unit[arcs[step], objective] * quantities[step]
        for binary in range(len(binaries)):
            binaries[binary] = opened[binary]
            total += fixed[binary, objective] * binaries[binary]
        objectives[objective] = total
