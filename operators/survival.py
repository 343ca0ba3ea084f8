"""Survival: ``survive(children, rng, context)`` gives the next population."""

import numpy as np

from evoclsc.core.context import Context
from evoclsc.core.population import Population
from evoclsc.operators.pareto import crowding


def elitism(children: Population, rng: np.random.Generator, context: Context) -> Population:
    """The children, with the best member so far in place of the worst (the paper's rule).

    A front has no one best member, so there this is `crowding`.
    """
    if context.archive is not None:
        return crowding(children, rng, context)
    best = context.best
    return children if best is None else children.replace(children.order[-1], best, in_place=True)


def one_to_one(children: Population, rng: np.random.Generator, context: Context) -> Population:
    """Each member gives way to its best child if that is no worse, as in differential evolution."""
    population = context.population
    pool = children.join(population)  # children first, so that they win ties
    places = np.concatenate([context.parents, np.arange(len(population))])[pool.order]
    return pool.take(pool.order[np.unique(places, return_index=True)[1]])


def distinct(children: Population, rng: np.random.Generator, context: Context) -> Population:
    """The best of children and parents, with each design once.

    Different keys often decode to one design, so members count as the same when all their
    objectives are. Children win ties, which lets keys drift across a plateau. In a front this is
    `crowding`.
    """
    if context.archive is not None:
        return crowding(children, rng, context)
    pool = children.join(context.population)
    figures = np.column_stack([pool.objectives, pool.violation])[pool.order]
    repeated = np.ones(len(pool), bool)
    repeated[np.unique(figures, axis=0, return_index=True)[1]] = False
    size = max(len(children), len(context.population))
    return pool.take(pool.order[np.argsort(repeated, kind="stable")][:size])
