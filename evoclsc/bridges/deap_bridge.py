"""Our problems and operators in stock DEAP algorithms."""

from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

import numpy as np
from deap import base

from evoclsc.core.arrays import Keys
from evoclsc.core.calling import call, vary_rows
from evoclsc.core.context import Context, Operator, for_slot
from evoclsc.core.errors import InputError
from evoclsc.core.population import Population, joined
from evoclsc.core.problem import signs
from evoclsc.core.search import Search, evaluated
from evoclsc.operators.whale import MOVES, choose_moves

# DEAP has no constraints, so an infeasible member gets this times (1 + violation), the worst way.
_INFEASIBLE = 1e30


class Individual(list[float]):
    """Keys as a plain list, which all of DEAP's operators handle, with a DEAP fitness."""

    def __init__(self, keys: Sequence[float] = (), weights: tuple[float, ...] = (-1.0,)) -> None:
        super().__init__(keys)
        self.fitness = _fitness(weights)()
        # The fitness as last evaluated, then every objective, the own violation and the whole one.
        self.evaluated: tuple[tuple[float, ...], tuple[float, ...]] = ((), ())


@cache
def _fitness(weights: tuple[float, ...]) -> Any:
    return type("Fitness", (base.Fitness,), {"weights": weights})


class Host:
    """Keeps what our operators need to know of a search that DEAP runs."""

    def __init__(
        self,
        search: Search,
        operators: Mapping[str, Operator],
        size: int,
        chosen: list[int],
        evaluations: int,
    ) -> None:
        self._search, self._operators, self._chosen = search, operators, chosen
        self._evaluations, self._size = evaluations, size
        self._signs = signs(search.problem.objectives)[chosen]
        self._recent: list[Population] = []

    def population(self, n: int) -> list[Individual]:
        self._size = n
        drawn = self._call("sample", n, self._context())
        keys = drawn.keys if isinstance(drawn, Population) else drawn
        return [
            Individual(row, tuple((-self._signs).tolist())) for row in np.asarray(keys).tolist()
        ]

    def evaluate(self, individual: Sequence[float]) -> tuple[float, ...]:
        member = self._search.evaluate(_keys([individual]))
        self._recent = [*self._recent[-self._size :], member]
        values = member.objectives[0, self._chosen]
        if member.violation[0]:
            values = self._signs * _INFEASIBLE * (1 + member.violation[0])
        if isinstance(individual, Individual):
            individual.evaluated = (tuple(values.tolist()), _facts(member))
        return tuple(values.tolist())

    def decode(self, individual: Sequence[float]) -> Any:
        return self._search.problem.decode(_keys([individual])[0])

    def select(self, individuals: Sequence[Any], k: int) -> list[Any]:
        facts = np.array([self._facts_of(each) for each in individuals])
        values, own_violation, violation = facts[:, :-2], facts[:, -2], facts[:, -1]
        # By the fitness where that is a true value, since the user may have put in their own.
        score = np.array([each.fitness.values[0] for each in individuals]) * self._signs[0]
        score = np.where(violation > 0, values[:, self._chosen[0]] * self._signs[0], score)
        unpolished = np.empty(len(score), object)
        members = Population(
            _keys(individuals), values, score, violation, own_violation, unpolished
        )
        chosen = self._call("select", k, self._context(members))
        return [individuals[n] for n in chosen]

    def _call(self, slot: str, count: int, context: Context) -> Any:
        return call(slot, self._operators[slot], count, self._search.rng, for_slot(context, slot))

    def _facts_of(self, individual: Any) -> tuple[float, ...]:
        fitness, facts = getattr(individual, "evaluated", ((), ()))
        if fitness == individual.fitness.values:
            return tuple(facts)
        search, keys = self._search, _keys([individual])
        values, violation = evaluated(search.problem, keys)
        return _facts(search.members(keys, values, violation, np.empty(1, object)))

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


def _facts(member: Population) -> tuple[float, ...]:
    return (*member.objectives[0], member.own_violation[0], member.violation[0])


def _keys(individuals: Sequence[Sequence[float]]) -> Keys:
    return np.clip(np.array(individuals, np.float32), 0, 1)
