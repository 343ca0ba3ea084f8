"""The columns of a fuzzy number: ``demand``, with ``demand_low`` and ``demand_high`` beside it.

In a matrix there is room for one number a lane, so each further column is a table of its own.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

import numpy as np

from evoclsc.core.arrays import Bools, Floats
from evoclsc.core.faults import Faults
from evoclsc.core.notes import note
from evoclsc.files.books import Book
from evoclsc.files.cells import Column
from evoclsc.files.headers import HIGH, LOW, NOMINAL
from evoclsc.files.matrices import Matrix
from evoclsc.files.tables import Table
from evoclsc.network.fuzzy import Fuzzy
from evoclsc.network.reading.entries import LARGEST
from evoclsc.network.tables import spreads


def range_columns(middle: Column) -> list[Column]:
    """The column of the nominal value, then those that make it fuzzy."""
    titles = (middle.name, *middle.aliases)

    def spelt(words: Iterable[str]) -> tuple[str, ...]:
        pairs = [(title, word) for word in words for title in titles]
        return (*map(" ".join, pairs), *(f"{word} {title}" for title, word in pairs))

    name, kind = middle.name, middle.kind
    return [
        replace(middle, aliases=(*middle.aliases, *spelt(NOMINAL))),
        Column(f"{name}_low", kind, True, aliases=spelt(LOW)),
        Column(f"{name}_high", kind, True, aliases=spelt(HIGH)),
        Column(f"{name}_spread", "share", True, aliases=spelt(["spread"])),
        # The spreads themselves, where the ends do not give every digit.
        Column(f"{name}_exact_left", kind, True),
        Column(f"{name}_exact_right", kind, True),
    ]


def read_range(table: Table, name: str, faults: Faults, *, signed: bool) -> Fuzzy:
    """A column with its spreads. Unless `signed`, a low value may not be negative."""
    nominal = table.numbers[name]
    if not {f"{name}_{each}" for each in ("low", "high", "spread")} & table.positions.keys():
        return Fuzzy(nominal)
    sound = (np.abs(nominal) <= LARGEST) & (signed | (nominal >= 0))
    middle = np.where(sound, nominal, 0)
    low, high = (_end(table, name, end, middle, sound, faults, signed) for end in ("low", "high"))
    # Among signed values there is no share that all have in common.
    number = (spreads.between if signed else spreads.from_ends)(middle, low, high)
    sides = []
    for side, spread, end in (("left", number.left, low), ("right", number.right, high)):
        # An exact spread only adds last digits: once a person has changed the ends, they win.
        most = middle if side == "left" and not signed else None
        exact = table.numbers[f"{name}_exact_{side}"].clip(0, most)
        size = np.maximum(np.abs(middle), np.abs(end))
        sides.append(np.where(spreads.agree(exact, spread, 2 * size), exact, spread))
    share, column = table.numbers[f"{name}_spread"], f"{name}_spread"
    for index in np.flatnonzero((share < 0) | ((share > 1) & (not signed))).tolist():
        faults.add(table.place(index, column), "must be a share from 0 to 1, such as 20%")
    for index in np.flatnonzero((share > 0) & (low < high))[:1].tolist():
        note(f"{faults.source}: {table.place(index, column)} is not used beside low and high")
    width = share.clip(0, None if signed else 1) * np.abs(middle)
    return Fuzzy(nominal, *(np.where((share > 0) & (low == high), width, each) for each in sides))


def _end(
    table: Table, name: str, end: str, middle: Floats, sound: Bools, faults: Faults, signed: bool
) -> Floats:
    column, sign, relation = f"{name}_{end}", *((-1, "above") if end == "low" else (1, "below"))
    given = np.where(sound & ~np.isnan(table.numbers[column]), table.numbers[column], middle)
    negative = (given < 0) & (not signed)
    wrong = negative | (sign * (given - middle) < -spreads.SAME * np.abs(middle))
    for index in np.flatnonzero(wrong).tolist():
        cause = "negative" if negative[index] else f"{relation} the {name}, {middle[index]:.15g}"
        faults.add(table.place(index, column), f"{given[index]:.15g} is {cause}")
    return np.where(wrong, middle, given)


def column_table(
    book: Book,
    titles: Iterable[str],
    columns: Sequence[Column],
    keys: Sequence[Column],
    matrices: Callable[[str], Sequence[Matrix]],
    *,
    main: bool = False,
) -> Table | None:
    """The table that holds the first of `columns` alone, such as ``plant_hub_co2``.

    The low or high of the `main` value may go by that word alone: ``plant_hub_low``.
    """
    column, *others = columns
    words = [column.name, *column.aliases]
    if main:
        words += LOW if column.name.endswith("_low") else HIGH
    names = [f"{title} {word}" for title in titles for word in words]
    needed = replace(column, optional=False)
    return book.table(names, [*keys, needed, *others], matrices(column.name))
