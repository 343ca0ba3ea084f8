"""Ranking members by several objectives at once. Points are rows of values to minimise.

One point dominates another if it is nowhere worse and somewhere better. The points that none
dominates have rank 0; those that only these dominate have rank 1, and so on.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from evoclsc.core.arrays import Floats, Ints
from evoclsc.core.population import Population


def pareto_ranks(points: Floats, violation: Floats) -> Ints:
    """Each point's rank. Infeasible points follow all others, the least violation first."""
    import moocore

    ranks, feasible = np.zeros(len(points), np.int64), violation == 0
    if feasible.any():
        found = moocore.pareto_rank(points[feasible])
        ranks[feasible] = found - found.min()  # older versions count from 1
    later = np.unique(violation[~feasible], return_inverse=True)[1]
    ranks[~feasible] = later + ranks[feasible].max(initial=-1) + 1
    return ranks


def crowding_distances(points: Floats, ranks: Ints) -> Floats:
    """NSGA-II's measure of the room around each point within its rank; infinite at the ends.

    pymoo's function takes one rank at a time, and a population can have as many as members.
    """
    distance = np.zeros(len(points))
    for values in points.T if len(points) else ():
        order = np.lexsort((values, ranks))
        line, new_rank = values[order], np.diff(ranks[order]) != 0
        first, last = np.append(True, new_rank), np.append(new_rank, True)
        span = (line[last] - line[first])[first.cumsum() - 1]
        gaps = np.where(first | last, np.inf, np.roll(line, -1) - np.roll(line, 1))
        distance[order] += np.divide(gaps, span, out=np.zeros(len(line)), where=span > 0)
    return np.where(np.bincount(ranks)[ranks] == 1, np.inf, distance / points.shape[1])


def ranked_together(populations: Sequence[Population], axes: Floats) -> list[Population]:
    """The populations with scores that order them all by rank, and then by crowding.

    A score is 1 plus the rank, plus up to a half for being crowded, so an operator that was
    written for one goal prefers what NSGA-II would. `axes` turns objectives into points.
    """
    points = np.vstack([each.objectives for each in populations]) @ axes
    ranks = pareto_ranks(points, np.concatenate([each.violation for each in populations]))
    scores = 1 + ranks + 0.5 / (1 + crowding_distances(points, ranks))
    parts = np.split(scores, np.cumsum([len(each) for each in populations[:-1]], dtype=int))
    return [replace(each, score=part) for each, part in zip(populations, parts, strict=True)]
