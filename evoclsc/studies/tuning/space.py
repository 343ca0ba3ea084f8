"""The settings that a tuning file varies, and the values that each may take."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from math import floor, log10
from numbers import Integral
from typing import Any

import numpy as np

from evoclsc.core.errors import InputError, require_flag, require_number
from evoclsc.studies.planning import fields

_RANGE_KEYS = ("low", "high", "log", "levels")
_USUAL_LEVELS = 3
_MOST_LEVELS = 1000

Settings = dict[str, Any]


@dataclass(frozen=True)
class Range:
    low: float
    high: float
    whole: bool
    log: bool

    def rounded(self, value: float) -> float:
        """To about a thousandth of the range, so that a paper can print it."""
        if self.whole:
            return round(value)
        digits = 3 - floor(log10(value if self.log else self.high - self.low))
        return min(max(round(float(value), digits), self.low), self.high)


@dataclass(frozen=True)
class Factor:
    """One setting, named by its path in a recipe file.

    `levels` are its choices or, for a range, the values at which a grid or an array tries it.
    """

    path: str
    levels: tuple[Any, ...]
    range: Range | None = None


def entries(table: Any, within: str = "") -> Iterator[tuple[str, Any]]:
    """The paths of ``[vary]``, whether they are written in quotes or as nested tables."""
    if not isinstance(table, Mapping) or not table:
        raise InputError('give the settings to vary, such as "rates.mutate" = [0.1, 0.5]')
    for key, value in table.items():
        path = within + str(key).strip()
        nested = isinstance(value, Mapping) and value
        if nested and all(isinstance(each, Mapping | list | tuple) for each in value.values()):
            yield from entries(value, f"{path}.")
        else:
            yield path, value


def read_factor(path: str, given: Any) -> Factor:
    if isinstance(given, Mapping):
        return _ranged(path, given)
    if isinstance(given, np.ndarray):
        given = given.tolist()
    if not isinstance(given, list | tuple | range):
        raise InputError(f"must be a list of choices or {{ low = ..., high = ... }}, not {given!r}")
    levels = tuple(each.item() if isinstance(each, np.generic) else each for each in given)
    if not 2 <= len(levels) <= _MOST_LEVELS or any(levels.count(each) > 1 for each in levels):
        raise InputError(f"must list 2 to {_MOST_LEVELS} choices, none of them twice")
    return Factor(path, levels)


def _ranged(path: str, table: fields.Table) -> Factor:
    fields.require_keys(table, _RANGE_KEYS)
    if "low" not in table or "high" not in table:
        raise InputError("a range needs both low and high")
    low, high = (require_number(key, table[key]) for key in ("low", "high"))
    log = require_flag("log", table.get("log", False))
    if not low < high:
        raise InputError(f"low must be less than high, but they are {low:g} and {high:g}")
    if log and low <= 0:
        raise InputError("with log = true, low must be above 0")
    count = fields.whole(table, "levels", 2) or _USUAL_LEVELS
    if count > _MOST_LEVELS:
        raise InputError(f"levels is over the limit of {_MOST_LEVELS}")
    span = Range(low, high, all(isinstance(table[key], Integral) for key in ("low", "high")), log)
    steps = (np.geomspace if log else np.linspace)(low, high, count)
    return Factor(path, tuple(dict.fromkeys(map(span.rounded, steps))), span)
