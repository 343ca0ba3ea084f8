"""`to_deap`: a problem and a recipe as a toolbox for DEAP's own loops."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from deap import base

from evoclsc.algorithms.lineup import fresh_copies
from evoclsc.algorithms.lookup import find_solver
from evoclsc.algorithms.recipe import Algorithm
from evoclsc.bridges.deap_bridge import Host
from evoclsc.core.errors import InputError, require_whole
from evoclsc.core.goal import Goal, position
from evoclsc.core.hosting import hosted_search
from evoclsc.core.problem import Problem, require_problem
from evoclsc.operators.whale import MOVES


def to_deap(
    problem: Problem,
    algorithm: Any = "ga-woa",
    *,
    objectives: Sequence[str] | None = None,
    maximum: Mapping[str, float] | None = None,
    minimum: Mapping[str, float] | None = None,
    evaluations: int = 10_000,
    seed: int | np.random.Generator = 1,
) -> Any:
    """A `Toolbox` for `eaSimple`, `eaMuPlusLambda` and their like.

    It has ``population(n)``, ``evaluate``, ``decode``, ``select``, and each variation of the recipe
    under its slot's name; ``whale`` is the three moves together. DEAP's loops draw from the global
    `random`, so seed that too.

    Parameters
    ----------
    objectives
        Those in the fitness; by default the first. An infeasible member has the worst values.
    evaluations
        About how many the run will take: the whale moves narrow as these are spent.
    """
    require_problem(problem)
    recipe = find_solver(algorithm)
    if not isinstance(recipe, Algorithm):
        raise InputError(f"{recipe.name} is not a recipe of operators")
    names = objectives or [problem.objectives[0].name]
    goal = Goal.of(problem.objectives, names[0], maximum, minimum)
    search = hosted_search(problem, np.random.default_rng(seed), goal)
    chosen = [position(problem.objectives, name) for name in names]
    evaluations = require_whole("evaluations", evaluations, 1)
    host = Host(search, fresh_copies(recipe.operators), recipe.population, chosen, evaluations)
    toolbox = base.Toolbox()
    for name in ("population", "evaluate", "decode", "select"):
        toolbox.register(name, getattr(host, name))
    for slot, kind, _ in recipe.active_steps():
        if kind != "improve":
            toolbox.register(slot, host.vary, slot)
    for slot in set(MOVES) & set(recipe.operators):
        toolbox.register(slot, host.vary, slot)
    return toolbox
