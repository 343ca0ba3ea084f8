"""Stock pymoo operators in our loop."""

from copy import deepcopy
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any

import numpy as np
from pymoo.core.crossover import Crossover
from pymoo.core.mutation import Mutation
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.core.sampling import Sampling
from pymoo.core.selection import Selection

from evoclsc.bridges.seeding import global_randomness_from
from evoclsc.core.arrays import Array, Keys
from evoclsc.core.context import Context
from evoclsc.core.errors import InputError


@dataclass(frozen=True, repr=False)
class PymooOperator:
    """A pymoo crossover, mutation, selection or sampling, drawing from the run's generator."""

    operator: Any

    def __post_init__(self) -> None:
        if not isinstance(self.operator, Crossover | Mutation | Selection | Sampling):
            raise InputError(
                f"{self.operator!r} is not a pymoo problem, algorithm, crossover, mutation, "
                "selection or sampling"
            )

    def __repr__(self) -> str:
        return described(self.operator)

    def __call__(self, given: Any, rng: np.random.Generator, context: Context) -> Array:
        operator = deepcopy(self.operator)  # some keep state, which must not outlast a run
        box = Problem(n_var=context.layout.size, n_obj=1, n_ieq_constr=1, xl=0.0, xu=1.0)
        with global_randomness_from(rng):
            if isinstance(operator, Sampling):
                made = operator.do(box, given, random_state=rng).get("X")
            elif isinstance(operator, Selection):
                made = _select(operator, box, given, rng, context)
            elif isinstance(operator, Mutation):
                members = Population.new(X=given.astype(float))
                made = operator.do(box, members, random_state=rng).get("X")
            else:
                made = _cross(operator, box, given, rng)
        return np.asarray(made)


def described(thing: Any, depth: int = 2) -> str:
    """A pymoo object's class and settings, the same in every process."""
    settings = []
    for name, held in sorted(vars(thing).items()):
        value = getattr(held, "value", held)  # pymoo wraps tunable settings
        if isinstance(value, np.ndarray):
            settings.append(f"{name}=<{value.shape} summing to {value.sum():.12g}>")
        elif isinstance(value, bool | int | float | str) and name != "name":
            settings.append(f"{name}={value!r}")
        elif (
            depth and name in ("mating", "crossover", "mutation", "selection", "sampling") and value
        ):
            settings.append(f"{name}={described(value, depth - 1)}")
    return f"{type(thing).__name__}({', '.join(settings)})"


def _cross(operator: Any, box: Any, keys: Keys, rng: np.random.Generator) -> Array:
    """Each mating has the rows that its offspring replace, and random rows for further parents."""
    matings = -(-len(keys) // operator.n_offsprings)
    parents = rng.integers(len(keys), size=(matings, operator.n_parents))
    own = np.arange(matings * operator.n_offsprings).reshape(matings, -1)[:, : operator.n_parents]
    parents[:, : own.shape[1]] = own % len(keys)
    members = Population.new(X=keys.astype(float))
    made = operator.do(box, members, parents, random_state=rng).get("X")
    by_mating = made.reshape(operator.n_offsprings, matings, -1).swapaxes(0, 1)
    return np.asarray(by_mating.reshape(-1, keys.shape[1])[: len(keys)])


def _select(operator: Any, box: Any, count: int, rng: np.random.Generator, context: Context) -> Any:
    ours = context.population
    members = Population.new(
        F=ours.score[:, None],
        G=ours.violation[:, None],
        rank=ours.ranks,
        crowding=np.zeros(len(ours)),
    )
    host = SimpleNamespace(random_state=rng, tournament_type="comp_by_dom_and_crowding")
    return operator.do(
        box, members, count, 1, to_pop=False, algorithm=host, random_state=rng
    ).ravel()
