"""Our problems and operators in stock DEAP algorithms."""

from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

import numpy as np
from deap import base

from evoclsc.algorithms.lookup import find_solver
from evoclsc.algorithms.recipe import Algorithm
from evoclsc.algorithms.run import require_problem
from evoclsc.core.arrays import Keys
from evoclsc.core.context import Context, call, vary_rows
from evoclsc.core.errors import InputError, require_whole
from evoclsc.core.goal import Goal, position
from evoclsc.core.hosting import hosted_search
from evoclsc.core.population import Population, joined
from evoclsc.core.problem import Problem, signs
from evoclsc.core.search import Search
from evoclsc.operators.whale import MOVES, choose_moves

# DEAP has no constraints, so an infeasible member gets this times (1 + violation), the worst way.
_INFEASIBLE = 1e30


class Individual(list[float]):
    """Keys as a plain list, which all of DEAP's operators handle, with a DEAP fitness."""

    def __init__(self, keys: Sequence[float] = (), weights: tuple[float, ...] = (-1.0,)) -> None:
        super().__init__(keys)
        self.fitness = _fitness(weights)()


@cache
def _fitness(weights: tuple[float, ...]) -> Any:
    return type("Fitness", (base.Fitness,), {"weights": weights})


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
    host = _Host(search, recipe, chosen, require_whole("evaluations", evaluations, 1))
    toolbox = base.Toolbox()
    for name in ("population", "evaluate", "decode", "select"):
        toolbox.register(name, getattr(host, name))
    for slot, kind, _ in recipe.active_steps():
        if kind != "improve":
            toolbox.register(slot, host.vary, slot)
    for slot in set(MOVES) & set(recipe.operators):
        toolbox.register(slot, host.vary, slot)
    return toolbox


class _Host:
    """Keeps what our operators need to know of a search that DEAP runs."""

    def __init__(
        self, search: Search, recipe: Algorithm, chosen: list[int], evaluations: int
    ) -> None:
        self._search, self._operators, self._chosen = search, recipe.operators, chosen
        self._evaluations, self._size = evaluations, recipe.population
        self._signs = signs(search.problem.objectives)[chosen]
        self._recent: list[Population] = []

    def population(self, n: int) -> list[Individual]:
        self._size = n
        keys = call("sample", self._operators["sample"], n, self._search.rng, self._context())
        return [
            Individual(row, tuple((-self._signs).tolist())) for row in np.asarray(keys).tolist()
        ]

    def evaluate(self, individual: Sequence[float]) -> tuple[float, ...]:
        member = self._search.evaluate(_keys([individual]))
        self._recent = [*self._recent[-self._size :], member]
        if member.violation[0]:
            return tuple((self._signs * _INFEASIBLE * (1 + member.violation[0])).tolist())
        return tuple(member.objectives[0, self._chosen].tolist())

    def decode(self, individual: Sequence[float]) -> Any:
        return self._search.problem.decode(_keys([individual])[0])

    def select(self, individuals: Sequence[Any], k: int) -> list[Any]:
        values = np.array([each.fitness.values for each in individuals])
        score = values[:, 0] * self._signs[0]
        violation = np.where(score >= _INFEASIBLE, np.maximum(score / _INFEASIBLE - 1, 1e-12), 0.0)
        score = np.where(violation > 0, score[violation == 0].max(initial=1.0), score)
        unpolished = np.empty(len(score), object)
        members = Population(_keys(individuals), values, score, violation, violation, unpolished)
        chosen = call(
            "select", self._operators["select"], k, self._search.rng, self._context(members)
        )
        return [individuals[n] for n in chosen]

    def vary(self, slot: str, *individuals: list[float]) -> tuple[list[float], ...]:
        rng, keys, context = self._search.rng, _keys(individuals), self._context()
        if self._search.best is None:
            raise InputError(
                "evaluate the first population before varying it: operators need a leader"
            )
        if slot == "whale":
            slot = MOVES[choose_moves(1, rng, context.progress)[0]]
        if slot in self._operators:
            vary_rows(slot, self._operators[slot], keys, np.arange(len(keys)), rng, context)
        for individual, row in zip(individuals, keys.tolist(), strict=True):
            individual[:] = row
        return individuals

    def _context(self, members: Population | None = None) -> Context:
        """Without `members`, the population is the members evaluated last."""
        search, size = self._search, self._search.problem.layout.size
        if members is None:
            if len(self._recent) != 1 or len(self._recent[0]) > self._size:
                pool = joined([search.evaluate(np.empty((0, size), np.float32)), *self._recent])
                self._recent = [pool.take(np.arange(len(pool))[-self._size :])]
            members = self._recent[0]
        leader = np.empty(0, np.float32) if search.best is None else search.best.keys[0]
        progress = min(1.0, search.meter.evaluations / self._evaluations)
        return Context(progress, members, leader, search, self._operators["repair"])


def _keys(individuals: Sequence[Sequence[float]]) -> Keys:
    return np.clip(np.array(individuals, np.float32), 0, 1)
