"""Stock DEAP operators in our loop."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from deap import base

from evoclsc.bridges.seeding import global_randomness_from
from evoclsc.core.arrays import Ints, Keys
from evoclsc.core.calling import operator_name
from evoclsc.core.context import Context, Operator
from evoclsc.core.errors import InputError, unknown
from evoclsc.core.registry import require_options
from evoclsc.operators.selection import roulette_weights

_ARGUMENTS = {"mate": 2, "mutate": 1, "select": 2}
_PREFIXES = {"cx": "mate", "mut": "mutate", "sel": "select"}


def from_deap(function: Callable[..., Any], *, kind: str | None = None, **options: Any) -> Operator:
    """A DEAP crossover, mutation or selection as an operator.

    It gets plain lists, since several of DEAP's crossovers corrupt arrays, and the global
    generators are seeded from the run's and restored.

    Parameters
    ----------
    kind
        ``mate``, ``mutate`` or ``select``. Needed unless the name begins with cx, mut or sel.
    **options
        The function's own, such as ``alpha=0.3``.
    """
    name = operator_name(function)
    kind = kind or next((k for prefix, k in _PREFIXES.items() if name.startswith(prefix)), None)
    if kind is None:
        raise InputError(f"say what {name} is: kind='mate', 'mutate' or 'select'")
    if kind not in _ARGUMENTS:
        raise unknown("kind", kind, _ARGUMENTS)
    require_options(function, options, name, skip=_ARGUMENTS[kind])
    try:
        inspect.signature(function).bind(*[None] * _ARGUMENTS[kind], **options)
    except TypeError as error:
        raise InputError(f"{name}: {error}") from None
    return (_Selection if kind == "select" else _Variation)(partial(function, **options), kind)


class _Merit(base.Fitness):  # type: ignore[misc]
    weights = (1.0,)


class _Individual(list[float]):
    fitness: _Merit
    position: int


@dataclass(frozen=True, repr=False)
class _Adapter:
    function: Callable[..., Any]
    kind: str

    def __repr__(self) -> str:
        return operator_name(self.function)


class _Variation(_Adapter):
    def __call__(self, keys: Keys, rng: np.random.Generator, context: Context) -> Any:
        rows, size = [_Individual(row) for row in keys.tolist()], _ARGUMENTS[self.kind]
        with global_randomness_from(rng):
            for first in range(0, len(rows) - size + 1, size):
                rows[first : first + size] = self.function(*rows[first : first + size])
        return np.array(rows, np.float32)


class _Selection(_Adapter):
    def __call__(self, count: int, rng: np.random.Generator, context: Context) -> Ints:
        """Select on a positive merit to maximise, without which selRoulette prefers the worse."""
        population = context.population
        feasible = (population.violation == 0).any()
        merits = roulette_weights(population) if feasible else 1 / (1 + population.violation)
        members = [_Individual() for _ in merits]
        for position, (member, merit) in enumerate(zip(members, merits.tolist(), strict=True)):
            member.position, member.fitness = position, _Merit((merit,))
        with global_randomness_from(rng):
            return np.array([member.position for member in self.function(members, count)])
