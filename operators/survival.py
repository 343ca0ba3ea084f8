"""Survival: ``survive(children, rng, context)`` gives the next population."""

import numpy as np

from evoclsc.core.context import Context
from evoclsc.core.population import Population, overwrite


def elitism(children: Population, rng: np.random.Generator, context: Context) -> Population:
    """The children, with the best member so far in place of the worst (the paper's rule)."""
    best = context._search.best
    return children if best is None else overwrite(children, int(children.order[-1]), best)


def distinct(children: Population, rng: np.random.Generator, context: Context) -> Population:
    """The best of children and parents, with each design once.

    Different keys often decode to one design, so members count as the same when all their
    objectives are. Children win ties, which lets keys drift across a plateau.
    """
    pool = children.join(context.population)
    figures = np.column_stack([pool.objectives, pool.violation])[pool.order]
    repeated = np.ones(len(pool), bool)
    repeated[np.unique(figures, axis=0, return_index=True)[1]] = False
    size = max(len(children), len(context.population))
    return pool.take(pool.order[np.argsort(repeated, kind="stable")][:size])
