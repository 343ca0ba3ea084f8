"""What an operator is told about the search, and the guards around calling one."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from evoclsc.core.arrays import Ints, Keys
from evoclsc.core.errors import EvoclscError, PluginError, located
from evoclsc.core.layout import Layout
from evoclsc.core.population import Population
from evoclsc.core.problem import Problem
from evoclsc.core.search import Search

Operator = Callable[..., Any]


@dataclass(frozen=True, eq=False)
class Context:
    """The last argument of every operator. Its arrays are read-only.

    Attributes
    ----------
    progress
        The share of the budget that is spent, from 0 to 1.
    population
        The current members; empty while the first ones are sampled.
    leader
        The keys of the best member so far.
    """

    progress: float
    population: Population
    leader: Keys
    _search: Search
    _repair: Operator

    @property
    def problem(self) -> Problem:
        return self._search.problem

    @property
    def layout(self) -> Layout:
        return self._search.problem.layout

    def evaluate(self, keys: ArrayLike) -> Population:
        """Evaluate rows of keys, clipped to [0, 1], on the run's budget.

        Only the first rows are evaluated where the budget does not cover them all.
        """
        rows = np.atleast_2d(np.asarray(keys))
        rows = as_keys(rows, (len(rows), self.layout.size), "Context.evaluate was given")
        return self._search.evaluate(np.clip(rows, 0, 1))


class RowOperator(ABC):
    """A built-in variation that changes chosen rows in place and leaves them in [0, 1].

    The loop calls `_apply`, which spares it a copy and a check of every key.
    """

    def __call__(self, keys: Keys, rng: np.random.Generator, context: Context) -> Keys:
        varied = np.array(keys, np.float32, order="C")
        self._apply(varied, np.arange(len(varied)), rng, context)
        return varied

    @abstractmethod
    def _apply(
        self, keys: Keys, rows: Ints, rng: np.random.Generator, context: Context
    ) -> None: ...


def vary_rows(
    slot: str,
    operator: Operator,
    keys: Keys,
    rows: Ints,
    rng: np.random.Generator,
    context: Context,
) -> None:
    """Apply any variation to some rows of `keys`, and bring them back into [0, 1]."""
    if not len(rows):
        return
    if isinstance(operator, RowOperator):
        operator._apply(keys, rows, rng, context)
        return
    keys[rows] = repaired(call_for_keys(slot, operator, keys[rows], rng, context), rng, context)


def repaired(keys: Keys, rng: np.random.Generator, context: Context) -> Keys:
    """`keys` after the recipe's bounds repair."""
    if keys.min() >= 0 and keys.max() <= 1:
        return keys
    keys = call_for_keys("repair", context._repair, keys, rng, context)
    if keys.min() < 0 or keys.max() > 1:
        raise PluginError(f"{label('repair', context._repair)} left keys outside [0, 1]")
    return keys


def call(slot: str, operator: Operator, *arguments: object) -> Any:
    """Call an operator; whatever it raises is reported under its name."""
    try:
        return operator(*arguments)
    except (EvoclscError, MemoryError):
        raise
    except Exception as error:
        raise PluginError(f"{label(slot, operator)} raised {located(error)}") from error


def call_for_keys(
    slot: str, operator: Operator, keys: Keys, rng: np.random.Generator, context: Context
) -> Keys:
    answer = call(slot, operator, keys, rng, context)
    return as_keys(answer, keys.shape, f"{label(slot, operator)} returned")


def as_keys(answer: Any, shape: tuple[int, ...], who: str) -> Keys:
    """An operator's answer as a new float32 matrix of this shape, or an error naming it."""
    try:
        with np.errstate(over="ignore"):
            keys = np.array(answer, np.float32, order="C")
    except (TypeError, ValueError):
        raise PluginError(f"{who} a {type(answer).__name__}, not a matrix of keys") from None
    if keys.shape != shape:
        given = "None" if answer is None else f"shape {keys.shape}"
        raise PluginError(f"{who} {given}, not shape {shape}")
    if not np.isfinite(keys).all():
        raise PluginError(f"{who} NaN or infinity")
    return keys


def label(slot: str, operator: Operator) -> str:
    return f"operator {operator_name(operator)} (as {slot})"


def operator_name(operator: Operator) -> str:
    """A name with the options, the same in every process."""
    if isinstance(operator, partial):
        options = ", ".join(f"{name}={value!r}" for name, value in operator.keywords.items())
        return operator_name(operator.func) + (f"({options})" if options else "")
    if hasattr(operator, "__name__"):
        return str(operator.__name__)
    return type(operator).__name__ if " at 0x" in repr(operator) else repr(operator)
