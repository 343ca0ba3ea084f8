"""Operators for a front: who survives, who leads, and who stays in the archive.

The three survivals keep the best ranks of children and parents, with each design once. They
differ in how they choose from the rank that fits only in part.
"""

from collections.abc import Callable

import numpy as np

from evoclsc.core.arrays import Floats, Ints
from evoclsc.core.context import Context
from evoclsc.core.directions import spread_directions
from evoclsc.core.population import Population

_REFERENCE = 1.1
# With more objectives a contribution is too dear to work out again after each single drop.
_MOST_OBJECTIVES_ONE_BY_ONE = 3


def crowding(children: Population, rng: np.random.Generator, context: Context) -> Population:
    """NSGA-II's survival: by rank, and then those with the most room around them."""

    def choose(kept: Population, rest: Population, count: int) -> Ints:
        return np.lexsort((rng.random(len(rest)), -context.crowding(rest)))[:count]

    return _best_ranks(children, context, choose)


def reference_directions(
    children: Population, rng: np.random.Generator, context: Context
) -> Population:
    """NSGA-III's survival: by rank, and then evenly over as many directions as members."""
    from pymoo.algorithms.moo.nsga3 import associate_to_niches, calc_niche_count, niching

    def choose(kept: Population, rest: Population, count: int) -> Ints:
        points = _scaled(np.vstack([context.points(kept), context.points(rest)]))
        shape, ends = (
            (len(kept) + count, points.shape[1]),
            np.indices((2, points.shape[1]), float)[0],
        )
        if (name := ("directions", *shape)) not in context.cache:
            context.cache[name] = spread_directions(*shape)
        niches, distances, _ = associate_to_niches(points, context.cache[name], *ends)
        taken, tail = calc_niche_count(shape[0], niches[: len(kept)]), slice(len(kept), None)
        return np.array(
            niching(rest, count, taken, niches[tail], distances[tail], random_state=rng)
        )

    return _best_ranks(children, context, choose)


def hypervolume(children: Population, rng: np.random.Generator, context: Context) -> Population:
    """SMS-EMOA's survival: by rank, and then without those that add the least hypervolume."""
    import moocore

    def choose(kept: Population, rest: Population, count: int) -> Ints:
        points, staying = _scaled(context.points(rest)), np.arange(len(rest))
        while (excess := len(staying) - count) > 0:
            gains = moocore.hv_contributions(points[staying], ref=_REFERENCE)
            drops = 1 if points.shape[1] <= _MOST_OBJECTIVES_ONE_BY_ONE else -(-excess // 2)
            staying = np.delete(staying, np.argsort(gains, kind="stable")[:drops])
        return staying

    return _best_ranks(children, context, choose)


def sparse_leaders(count: int, rng: np.random.Generator, context: Context) -> Ints:
    """For each member a leader from the archive: of two at random, the one with more room."""
    room = context.crowding(context.archive)
    one, other = rng.integers(len(room), size=(2, count))
    return np.asarray(np.where(room[one] >= room[other], one, other))


def least_crowded(count: int, rng: np.random.Generator, context: Context) -> Ints:
    """The members that stay when the archive is too full: those with the most room."""
    return np.argsort(-context.crowding(context.archive), kind="stable")[:count]


def _best_ranks(
    children: Population, context: Context, choose: Callable[[Population, Population, int], Ints]
) -> Population:
    pool, size = children.join(context.population), max(len(children), len(context.population))
    ranks, repeated = context.pareto_ranks(pool), np.ones(len(pool), bool)
    figures = np.column_stack([context.points(pool), pool.violation])
    repeated[np.unique(figures, axis=0, return_index=True)[1]] = False  # children win ties
    ranks = ranks + repeated * (ranks.max() + 1)
    order = np.argsort(ranks, kind="stable")
    last = order[size - 1]
    kept, rest = np.flatnonzero(ranks < ranks[last]), np.flatnonzero(ranks == ranks[last])
    if repeated[last] or pool.violation[last] or len(kept) + len(rest) == size:
        return pool.take(order[:size])
    chosen = choose(pool.take(kept), pool.take(rest), size - len(kept))
    return pool.take(np.concatenate([kept, rest[chosen]]))


def _scaled(points: Floats) -> Floats:
    span = np.ptp(points, axis=0)
    return np.asarray((points - points.min(axis=0)) / np.where(span > 0, span, 1))
