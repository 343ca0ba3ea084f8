"""Calling an operator: its answer is checked and repaired, and its faults bear its name."""

from abc import ABC, abstractmethod
from functools import partial
from typing import Any

import numpy as np

from evoclsc.core.arrays import Ints, Keys
from evoclsc.core.context import Context, Operator, as_keys, for_slot
from evoclsc.core.errors import EvoclscError, PluginError, located


class InPlace(ABC):
    """A variation that changes its rows where they lie, which spares a copy of every key."""

    @abstractmethod
    def vary(
        self, keys: Keys, rows: Ints, rng: np.random.Generator, context: Context
    ) -> bool | None:
        """Change ``keys[rows]`` and no other row. ``context.parents`` goes with `rows`.

        Return True to vouch that they lie in [0, 1]; otherwise they are checked and repaired.
        """

    def __call__(self, keys: Keys, rng: np.random.Generator, context: Context) -> Keys:
        varied = np.array(keys, np.float32, order="C")
        if self.vary(varied, np.arange(len(varied)), rng, context) is True:
            return varied
        return repaired(varied, rng, context)


def vary_rows(
    slot: str,
    operator: Operator,
    keys: Keys,
    rows: Ints,
    rng: np.random.Generator,
    context: Context,
    parents: Ints | None = None,
) -> None:
    """Apply any variation to some rows of `keys`, and bring them back into [0, 1].

    `parents` has an entry for each row of `keys`. DEAP and pymoo do not tell them, so without
    it a row's parent is the member nearest to it.
    """
    if not len(rows):
        return
    if parents is None:
        context = for_slot(context, slot, partial(_nearest, keys[rows], context.population.keys))
    else:
        context = for_slot(context, slot, parents[rows])
    if not isinstance(operator, InPlace):
        varied = call_for_keys(slot, operator, keys[rows], rng, context)
    elif call(slot, operator, keys, rows, rng, context, method="vary") is True:
        return
    else:
        varied = as_keys(keys[rows], (len(rows), keys.shape[1]), f"{label(slot, operator)} left")
    keys[rows] = repaired(varied, rng, context)


def _nearest(rows: Keys, members: Keys) -> Ints:
    return np.array([np.abs(members - row).sum(axis=1).argmin() for row in rows])


def repaired(keys: Keys, rng: np.random.Generator, context: Context) -> Keys:
    """`keys` after the recipe's bounds repair."""
    if not keys.size or (keys.min() >= 0 and keys.max() <= 1):
        return keys
    keys = call_for_keys("repair", context.repair, keys, rng, for_slot(context, "repair"))
    if keys.min() < 0 or keys.max() > 1:
        raise PluginError(f"{label('repair', context.repair)} left keys outside [0, 1]")
    return keys


def call(slot: str, operator: Operator, *arguments: object, method: str | None = None) -> Any:
    """Call an operator, or a method of it; whatever it raises is reported under its name."""
    try:
        return (operator if method is None else getattr(operator, method))(*arguments)
    except (EvoclscError, MemoryError):
        raise
    except Exception as error:
        raise PluginError(f"{label(slot, operator)} raised {located(error)}") from error


def call_for_keys(
    slot: str, operator: Operator, keys: Keys, rng: np.random.Generator, context: Context
) -> Keys:
    answer = call(slot, operator, keys, rng, context)
    return as_keys(answer, keys.shape, f"{label(slot, operator)} returned")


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
