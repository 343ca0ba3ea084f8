"""A search for operators that run outside our loop: in DEAP, in pymoo, or under test."""

import numpy as np

from evoclsc.core.budget import Budget, Meter
from evoclsc.core.goal import Goal
from evoclsc.core.problem import Problem
from evoclsc.core.search import Search


def hosted_search(problem: Problem, rng: np.random.Generator, goal: Goal | None = None) -> Search:
    """A search without a budget."""
    return Search(problem, goal or Goal.of(problem.objectives), Meter(Budget()), rng)
