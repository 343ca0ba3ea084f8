"""Selection: ``select(count, rng, context)`` gives the positions of the parents."""

from dataclasses import dataclass

import numpy as np

from evoclsc.core.arrays import Floats, Ints
from evoclsc.core.context import Context
from evoclsc.core.errors import require_whole
from evoclsc.core.population import Population


def roulette_weights(population: Population) -> Floats:
    """1 / objective value, kept positive and in the right order for any sign and sense."""
    score, feasible = population.score, population.violation == 0
    if (score > 0).all():
        cost = score
    elif (score < 0).all():
        cost = -1 / score
    else:
        cost = score - score.min() + (np.ptp(score) or 1.0)
    base = cost[feasible].max() if feasible.any() else cost
    return np.asarray(1 / np.where(feasible, cost, base * (1 + population.violation)))


def roulette(count: int, rng: np.random.Generator, context: Context) -> Ints:
    """The paper's roulette wheel, with weight 1 / objective value."""
    weights = roulette_weights(context.population)
    return rng.choice(len(weights), count, p=weights / weights.sum())


def everyone(count: int, rng: np.random.Generator, context: Context) -> Ints:
    """No selection: each member is its own child's parent."""
    return np.arange(count) % len(context.population)


@dataclass(frozen=True, kw_only=True)
class Tournament:
    """DEAP's tournament: each parent is the best of `size` random members."""

    size: int = 2

    def __post_init__(self) -> None:
        require_whole("size", self.size, 1)

    def __call__(self, count: int, rng: np.random.Generator, context: Context) -> Ints:
        from deap import tools

        from evoclsc.bridges.from_deap import from_deap

        return np.asarray(from_deap(tools.selTournament, tournsize=self.size)(count, rng, context))
