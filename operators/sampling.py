"""First members, ``sample(count, rng, context)``, and starting afresh."""

from dataclasses import dataclass

import numpy as np

from evoclsc.core.arrays import Keys
from evoclsc.core.context import Context
from evoclsc.core.errors import require_whole
from evoclsc.core.population import Population


def uniform_sample(count: int, rng: np.random.Generator, context: Context) -> Keys:
    """Uniform keys, as in the paper."""
    return rng.random((count, context.layout.size), dtype=np.float32)


def informed_sample(count: int, rng: np.random.Generator, context: Context) -> Keys:
    """The problem's own promising first members."""
    return context.problem.sample(count, rng)


def resample(keys: Keys, rng: np.random.Generator, context: Context) -> Keys:
    """Forget the parents and draw uniform keys: random search."""
    return uniform_sample(len(keys), rng, context)


@dataclass(frozen=True, kw_only=True)
class Restart:
    """After `patience` generations without a better member, sample the population anew."""

    patience: int = 25

    def __post_init__(self) -> None:
        require_whole("patience", self.patience, 1)

    def __call__(
        self, population: Population, rng: np.random.Generator, context: Context
    ) -> Population:
        memory, top = context.memory, population.order[0]
        standing = float(population.violation[top]), float(population.score[top])
        better = standing < memory.get("standing", (np.inf, np.inf))
        if context.archive is not None:  # a front gets better whenever its archive changes
            standing = float(population.violation[top]), float(context.archive.objectives.sum())
            better = standing != memory.get("standing")
        if better:
            memory.update(standing=standing, waited=0)
        else:
            memory["waited"] += 1
        if memory["waited"] < self.patience or context.budget.spent:
            return population
        memory.clear()
        context.tally("restart")
        return context.evaluate(informed_sample(len(population), rng, context))
