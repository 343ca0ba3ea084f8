"""Typed reading of a study file's values."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from evoclsc.core.budget import Budget
from evoclsc.core.errors import EvoclscError, InputError, require_number, require_whole, unknown
from evoclsc.core.faults import Faults

BUDGET_KEYS = ("seconds", "evaluations", "generations")
_MOST_SEEDS = 10_000
Table = Mapping[str, Any]


@contextmanager
def noting(faults: Faults, place: str) -> Iterator[None]:
    """Record an error of the block as a fault, so that the user sees all of them at once."""
    try:
        yield
    except EvoclscError as error:
        faults.add(place, str(error))


def require_keys(table: Table, known: Iterable[str]) -> None:
    names = list(known)
    for key in table:
        if key not in names:
            raise unknown("key", key, names)


def text(table: Table, key: str) -> str | None:
    value = table.get(key)
    if value is None:
        return None
    if not isinstance(value, str) or not value.strip():
        raise InputError(f"{key} must be text, not {value!r}")
    return value.strip()


def whole(table: Table, key: str, least: int) -> int | None:
    value = table.get(key)
    if isinstance(value, float) and value.is_integer():  # 2e4
        value = int(value)
    return None if value is None else require_whole(key, value, least)


def listed(table: Table, key: str) -> list[Any]:
    """A list; one value alone stands for a list of it."""
    value = table.get(key, [])
    return list(value) if isinstance(value, list | tuple | range) else [value]


def seeds(table: Table) -> list[int]:
    given = table.get("seeds")
    if given is None:
        raise InputError("seeds is missing: give their number, or a list")
    if not isinstance(given, list | tuple | range):
        given = range(1, (whole(table, "seeds", 1) or 0) + 1)
    if given[_MOST_SEEDS:]:
        raise InputError(f"seeds is over the limit of {_MOST_SEEDS:,}")
    found = [require_whole("each seed", seed, 0) for seed in given]
    if not found or len(set(found)) < len(found):
        raise InputError("seeds must list one or more seeds, none of them twice")
    return found


def budget(table: Table) -> Budget | None:
    """None if the table names no budget."""
    seconds = table.get("seconds")
    found = Budget(
        None if seconds is None else require_number("seconds", seconds),
        whole(table, "evaluations", 1),
        whole(table, "generations", 1),
    )
    return None if found.unlimited else found


def limits(table: Table, key: str) -> dict[str, float]:
    given = table.get(key, {})
    if not isinstance(given, Mapping):
        raise InputError(f"{key} must be a table, such as {{ co2 = 12000 }}")
    return {name: require_number(f"{key}.{name}", value) for name, value in given.items()}
