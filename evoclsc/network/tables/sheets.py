"""One table of a network as it is read: its rows by owner, its settings and its numbers."""

import json
import re
import unicodedata
from collections.abc import Hashable, Iterable, Sequence
from contextlib import suppress
from typing import Any, TypeVar

import numpy as np

from evoclsc.core.arrays import Bools, Floats, Ints, Whole
from evoclsc.core.faults import Faults, shown, suggestion
from evoclsc.core.notes import note
from evoclsc.files.headers import folded
from evoclsc.files.tables import Table
from evoclsc.network.reading.entries import LARGEST
from evoclsc.network.tables.layout import Quantity
from evoclsc.network.tables.ranges import read_range

YES_OR_NO = {
    **dict.fromkeys(("yes", "y", "true", "1", "x", "wahr", "vrai", "ja", "oui"), True),
    **dict.fromkeys(("no", "n", "false", "0", "falsch", "faux", "nein", "non"), False),
}
_Key = TypeVar("_Key", bound=Hashable)


class Sheet:
    """A table, and the faults of its book. Rows are given by their indices."""

    def __init__(self, table: Table, faults: Faults) -> None:
        self.table, self.faults = table, faults
        self._triangles: dict[str, Floats] = {}

    def fault(self, row: Whole, column: str | None, cause: str) -> None:
        self.faults.add(self.table.place(int(row), column), cause)

    def by(self, column: str) -> dict[str, Ints]:
        """The rows of each name in a column, in the order of their first rows."""
        self.note_look_alikes(range(len(self.table)), column)
        return rows_by(name or None for name in self.table.texts[column])

    def note_look_alikes(self, rows: Iterable[int], column: str) -> None:
        """A name that is typed in two ways makes two things of one, so the user is told."""
        first: dict[str, int] = {}
        texts = self.table.texts[column]
        for row in rows:
            plain = unicodedata.normalize("NFKC", texts[row]).casefold()
            other = first.setdefault("".join(plain.split()).rstrip("."), row)
            if texts[other] != texts[row]:
                self.note_two(row, other, column)

    def note_two(self, row: int, other: int, column: str) -> None:
        table, texts = self.table, self.table.texts[column]
        note(
            f"{self.faults.source}: {table.place(row, column)}: {shown(texts[row])} counts as "
            f"another name than {shown(texts[other])} in row {table.rows[other]}",
            topic=(self.faults.source, table.label, texts[row], texts[other]),
        )

    def positions(self, rows: Ints, column: str, members: Sequence[str], noun: str) -> Ints:
        """Where the rows' names are among `members`: -1 if empty, and -2, a fault, if unknown."""
        return self.table.indices(column, members, noun, self.faults, rows.tolist())

    def member(self, rows: Ints, column: str, members: Sequence[str], noun: str) -> str | None:
        """The one of `members` that the rows name, if they name any."""
        row = self._stating(rows, column)
        if row is None or (at := self.positions(np.array([row]), column, members, noun)[0]) < 0:
            return None
        return members[int(at)]

    def text(self, rows: Ints, column: str) -> str | None:
        """A setting, which any of the rows may state, but all alike."""
        row = self._stating(rows, column)
        return None if row is None else self.table.texts[column][row]

    def number(self, rows: Ints, column: str) -> float | None:
        row = self._stating(rows, column)
        return None if row is None else float(self.table.numbers[column][row])

    def count(self, rows: Ints, column: str) -> int | None:
        if (row := self._stating(rows, column)) is None:
            return None
        if (value := self.table.numbers[column][row]) < 0 or value % 1:
            self.fault(row, column, f"must be a whole number of 0 or more, not {value:g}")
            return None
        return int(value)

    def choice(self, rows: Ints, column: str, choices: dict[str, Any], wording: str) -> Any:
        """What the stated word means among `choices`, or None."""
        if (row := self._stating(rows, column)) is None:
            return None
        if folded(word := self.table.texts[column][row]) not in choices:
            self.fault(row, column, f"must be {wording}, not {shown(word)}")
        return choices.get(folded(word))

    def flag(self, rows: Ints, column: str) -> Any:
        return self.choice(rows, column, YES_OR_NO, "yes or no")

    def several(self, rows: Ints, column: str, members: Sequence[str], noun: str) -> list[str]:
        """The names that a setting lists, with commas between or as a JSON list."""
        if (row := self._stating(rows, column)) is None:
            return []
        names = split_names(self.table.texts[column][row], members)
        for name in names:
            if name not in members:
                near = suggestion(name, members)
                self.fault(row, column, f"{shown(name)} is not one of the {noun}{near}")
        return [name for name in dict.fromkeys(names) if name in members]

    def filled(self, quantities: Iterable[Quantity]) -> Bools:
        """Which rows have a value for any of the quantities."""
        found = np.zeros(len(self.table), bool)
        for quantity in quantities:
            if any(f"{quantity.name}{end}" in self.table.positions for end in ("", *_RANGE)):
                found |= ~np.isnan(self.triangles(quantity)[0])
        return found

    def triangles(self, quantity: Quantity) -> Floats:
        """[nominal or left or right, row]: NaN if empty, and infinite for words like no lane."""
        name, table = quantity.name, self.table
        if name not in self._triangles:
            number = read_range(table, name, self.faults, signed=True)
            nominal = number.nominal
            ranged = np.any([~np.isnan(table.numbers[name + end]) for end in _RANGE], axis=0)
            too_large = np.isfinite(nominal) & (np.abs(nominal) > LARGEST)
            for wrong, cause in (
                (
                    ranged & table.blank(name),
                    "the value is missing, though the row gives its range",
                ),
                ((nominal < 0) & (not quantity.is_price), "{:.15g} is negative"),
                (too_large, f"{{:g}} is over the limit of {LARGEST:g}: use larger units"),
            ):
                for row in np.flatnonzero(wrong).tolist():
                    self.fault(row, name, cause.format(nominal[row]))
            self._triangles[name] = np.stack([nominal, number.left, number.right])
        return self._triangles[name]

    def _stating(self, rows: Ints, column: str) -> int | None:
        """The first of the rows that fills the column. A row that says otherwise is a fault."""
        table = self.table
        if column not in table.positions:
            return None
        cells: Any = table.texts[column] if column in table.texts else table.numbers[column]
        stating = [row for row in rows.tolist() if cells[row] != "" and cells[row] == cells[row]]
        other = next((row for row in stating if cells[row] != cells[stating[0]]), None)
        if other is not None:
            first = stating[0]
            cause = f"row {table.rows[first]} has {shown(cells[first])}, and the two must agree"
            self.fault(other, column, cause)
        return stating[0] if stating else None


_RANGE = ("_low", "_high", "_spread")


def rows_by(keys: Iterable[_Key | None]) -> dict[_Key, Ints]:
    """The rows of each key but None, in the order of their first rows."""
    found: dict[_Key, list[int]] = {}
    for row, key in enumerate(keys):
        if key is not None:
            found.setdefault(key, []).append(row)
    return {key: np.array(rows) for key, rows in found.items()}


def split_names(text: str, members: Sequence[str]) -> list[str]:
    if text in members:
        return [text]
    with suppress(ValueError, RecursionError):
        if text.startswith("[") and isinstance(names := json.loads(text), list):
            return list(map(str, names))
    return [name.strip() for name in re.split("[,;\uff0c]", text) if name.strip()]


def joined_names(names: Sequence[str], members: Sequence[str]) -> str:
    """The cell that `split_names` reads as `names`."""
    for text in (", ".join(names), json.dumps(names, ensure_ascii=False)):
        if split_names(text, members) == list(names):
            break
    return text
