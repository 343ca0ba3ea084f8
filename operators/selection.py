"""Selection: ``select(count, rng, context)`` gives the positions of the parents."""

from dataclasses import dataclass
from random import Random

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


def merits(population: Population) -> Floats:
    """A positive figure for each member that is larger for a better one."""
    feasible = (population.violation == 0).any()
    return roulette_weights(population) if feasible else 1 / (1 + population.violation)


def roulette(count: int, rng: np.random.Generator, context: Context) -> Ints:
    """The paper's roulette wheel, with weight 1 / objective value."""
    weights = roulette_weights(context.population)
    return rng.choice(len(weights), count, p=weights / weights.sum())


def everyone(count: int, rng: np.random.Generator, context: Context) -> Ints:
    """No selection: each member is its own child's parent."""
    return np.arange(count) % len(context.population)


@dataclass(frozen=True, kw_only=True)
class Tournament:
    """Each parent is the best of `size` random members."""

    size: int = 2

    def __post_init__(self) -> None:
        require_whole("size", self.size, 1)

    def __call__(self, count: int, rng: np.random.Generator, context: Context) -> Ints:
        # Python's generator, drawn from as DEAP's tournament does, keeps old seeds' results.
        draw = Random(rng.integers(1 << 32, size=2).tolist()[0]).randrange
        merit = merits(context.population)
        rivals = np.reshape([draw(len(merit)) for _ in range(count * self.size)], (-1, self.size))
        return np.asarray(rivals[np.arange(count), merit[rivals].argmax(axis=1)])
