"""The compiled steps that every network decoder is made of."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from evoclsc.core.arrays import Bools, Floats, Ints, Keys
from evoclsc.core.jit import kernel
from evoclsc.core.network.encodings import (
    CHARGED,
    CLAIMANTS,
    FIRST_ARC,
    FIRST_SITE,
    LANE_KEYS,
    ORDER_KEYS,
    PROVIDERS,
    Tables,
)

# Less than this is the remainder of floating-point sums, not an amount.
NOTHING = 1e-9
_NONE = np.iinfo(np.int64).min
_LOW_BITS = 0xFFFFFFFF


class Work(NamedTuple):
    """One thread's scratch space, with the trace of the member that it decoded last."""

    steps: Ints  # one number: how much of the trace is filled
    arcs: Ints
    quantities: Floats
    binaries: Bools
    weights: NDArray[np.float32]
    order: Ints
    packed: Ints
    live: Ints


def new_work(tables: Tables) -> Work:
    return Work(
        np.zeros(1, np.int64),
        np.empty(tables.most_steps, np.int64),
        np.empty(tables.most_steps),
        np.zeros(len(tables.fixed), bool),
        np.ones(len(tables.unit_price), np.float32),
        *(np.empty(tables.most_nodes, np.int64) for _ in range(3)),
    )


@kernel
def _packed(bits: int, position: int) -> int:
    """A key's bits and its position as one integer: greatest for the highest key, first of ties."""
    wide = np.int64(bits)
    ordinal = (0x80000000 - (wide & _LOW_BITS)) if wide < 0 else wide
    return (ordinal << 32) | (_LOW_BITS - position)  # type: ignore[return-value]


@kernel
def _sort_falling(bits: NDArray[np.int32], order: Ints, packed: Ints) -> None:
    count = len(bits)
    for n in range(count):
        packed[n] = _packed(bits[n], n)
    if count > 200:
        packed[:count].sort()
        for n in range(count):
            order[count - 1 - n] = _LOW_BITS - (packed[n] & _LOW_BITS)
        return
    for n in range(count):  # counting vectorises, which beats sorting on short runs
        own, rank = packed[n], 0
        for other in range(count):
            rank += packed[other] > own
        order[rank] = n


@kernel
def gene(tables: Tables, keys: Keys, number: int) -> float:
    """A gene, stretched so that exactly 0 and exactly 1 are easy to hit."""
    return min(1.0, max(0.0, 1.25 * float(keys[tables.first_gene + number]) - 0.125))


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


@kernel
def open_sites(
    tables: Tables, work: Work, keys: Keys, lane: int, capacity: Floats, needs: Floats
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
    _sort_falling(own.view(np.int32), order, work.packed)
    threshold = 1.0 - gene(tables, keys, 0)
    short = needs.copy()
    taken = 0
    while taken < count:
        site = order[taken]
        wanted = own[site] >= threshold and threshold < 1.0
        for need in range(len(short)):
            wanted |= short[need] > NOTHING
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
            spare &= short[need] + capacity[need, site] <= NOTHING
        if spare:
            opened[site] = False
            for need in range(len(short)):
                short[need] += capacity[need, site]


@kernel
def _highest_key(bits: NDArray[np.int32], exists: Bools, room: Floats) -> int:
    best = _NONE
    for provider in range(len(bits)):
        usable = exists[provider] & (room[provider] > NOTHING)
        best = max(best, _packed(bits[provider], provider) if usable else _NONE)
    return -1 if best == _NONE else _LOW_BITS - (best & _LOW_BITS)


@kernel
def allocate(
    tables: Tables,
    work: Work,
    keys: Keys,
    lane: int,
    part: int,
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
    unit_price, fixed_price, binary_keys = (
        tables.unit_price,
        tables.fixed_price,
        tables.first_binary_key,
    )
    binaries, weights, order, live = work.binaries, work.weights, work.order, work.live
    arcs, quantities, step = work.arcs, work.quantities, work.steps[0]
    bits = keys.view(np.int32)
    _sort_falling(bits[tables.lanes[lane, ORDER_KEYS] :][:claimants], order, work.packed)

    alive = 0
    if compact:
        for provider in range(providers):
            if room[provider] > NOTHING and (first_site < 0 or binaries[first_site + provider]):
                live[alive] = provider
                alive += 1

    unplaced = 0.0
    for place in range(claimants):
        claimant = order[place]
        left = amounts[claimant]
        offset = (part * claimants + claimant) * providers
        row = first_arc + offset
        while left > NOTHING and most > NOTHING:
            chosen, slot = -1, -1
            if compact:
                least = np.float32(np.inf)
                for n in range(alive):
                    arc = np.uint64(row + live[n])
                    price = np.float32(0)
                    for objective in range(len(weights)):
                        price += weights[objective] * unit_price[objective, arc]
                    if charged and exists[arc]:
                        binary, load = arc_binary[arc], np.float32(min(left, room[live[n]]))
                        for objective in range(len(weights)):
                            price += weights[objective] * fixed_price[objective, binary] / load
                        price = (price + np.float32(1e-3)) * (np.float32(1.01) - keys[binary_keys + binary])
                    if price < least and exists[arc]:
                        least, slot = price, n
                if slot < 0 and first_site >= 0:  # no open site can help: open another
                    sites = bits[binary_keys + first_site :][:providers]
                    another = _highest_key(sites, exists[row:], room)
                    if another >= 0:
                        live[alive], slot = another, alive
                        alive += 1
                if slot >= 0:
                    chosen = live[slot]
            else:
                chosen = _highest_key(bits[lane_keys + offset :][:providers], exists[row:], room)
            if chosen < 0:
                break
            quantity = min(left, room[chosen], most)
            left -= quantity
            most -= quantity
            room[chosen] -= quantity
            taken[chosen] += quantity
            arcs[step], quantities[step] = row + chosen, quantity
            step += 1
            if first_site >= 0:
                binaries[first_site + chosen] = True
            if charged:
                binaries[arc_binary[row + chosen]] = True
            if compact and room[chosen] <= NOTHING:
                alive -= 1
                for n in range(slot, alive):  # keeps the order, so ties go to the lower index
                    live[n] = live[n + 1]
        if left > NOTHING:
            unplaced += left
    work.steps[0] = step
    return unplaced


@kernel
def tally(tables: Tables, work: Work, objectives: Floats, binaries: Bools) -> None:
    """Add up the traced design, and copy out its binaries."""
    unit, fixed, arcs, quantities = tables.unit, tables.fixed, work.arcs, work.quantities
    for objective in range(len(objectives)):
        total = 0.0
        for step in range(work.steps[0]):
            total += unit[arcs[step], objective] * quantities[step]
        for binary in range(len(binaries)):
            binaries[binary] = work.binaries[binary]
            total += fixed[binary, objective] * binaries[binary]
        objectives[objective] = total
