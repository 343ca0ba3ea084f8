"""Tables with named columns, from CSV files or sheets, that know where each cell came from."""

import os
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from itertools import islice
from math import isclose
from typing import Any

import numpy as np

from evoclsc.core.arrays import Floats
from evoclsc.core.faults import Faults, shown, suggestion
from evoclsc.files.csv_file import split_csv, unguarded, write_csv
from evoclsc.files.numerals import decimal_marks, parse_number
from evoclsc.files.text import read_text

__all__ = [
    "Column",
    "Table",
    "Unreadable",
    "folded",
    "read_csv",
    "table_from_csv",
    "table_from_rows",
    "write_csv",
]

HEADER_WITHIN = 50
_DELIMITERS = ",;\t|"
_TOTAL = re.compile(r"(grand )?(totale?s?|summ?e?|gesamt|合计|总计)\W*", re.IGNORECASE)

Rows = Sequence[Sequence[Any]]


@dataclass(frozen=True)
class Column:
    """A column to look for. `kind` is ``text``, ``number`` or ``share`` (which also takes 20%).

    An `optional` column may be absent; it, and one that allows `blanks`, may have empty cells.
    """

    name: str
    kind: str = "number"
    optional: bool = False
    blanks: bool = False
    aliases: tuple[str, ...] = ()


@dataclass(frozen=True)
class Unreadable:
    """A cell with no usable value, and why."""

    reason: str


class Table:
    """The rows under a header. An empty cell is ``""`` in `texts` and NaN in `numbers`."""

    def __init__(self, label: str, rows: list[int], positions: dict[str, int]) -> None:
        self.label = label
        self.rows = rows
        self.positions = positions
        self.texts: dict[str, list[str]] = {}
        self.numbers: dict[str, Floats] = {}

    def __len__(self) -> int:
        return len(self.rows)

    def place(self, index: int, column: str | None = None) -> str:
        """Where an entry is, as a spreadsheet shows it: ``plants.csv, row 3, column jobs (F)``."""
        parts = [self.label, f"row {self.rows[index]}"]
        if column in self.positions:
            parts.append(f"column {column} ({_letters(self.positions[column])})")
        return ", ".join(filter(None, parts))


def folded(name: str) -> str:
    """A header or sheet name without its case, spaces and punctuation."""
    return re.sub(r"[^\w%]|_", "", unicodedata.normalize("NFKC", name).casefold())


def read_csv(path: str | os.PathLike[str], columns: Sequence[Column]) -> Table:
    """Read the named columns of a CSV file, or raise an `InputError` that lists its faults."""
    faults = Faults(path)
    table = table_from_csv(path, columns, faults)
    faults.raise_any()
    assert table is not None
    return table


def table_from_csv(
    path: str | os.PathLike[str], columns: Sequence[Column], faults: Faults, label: str = ""
) -> Table | None:
    """As `table_from_rows`, with the delimiter under which the header shows best."""
    text = read_text(path)

    def fit(delimiter: str) -> int:
        return _header(split_csv(text[:100_000], delimiter, path, strict=False), columns)[1]

    delimiter = max(_DELIMITERS, key=fit)
    return table_from_rows(split_csv(text, delimiter, path), columns, faults, label, delimiter)


def table_from_rows(
    rows: Rows, columns: Sequence[Column], faults: Faults, label: str, delimiter: str | None = None
) -> Table | None:
    """Find the header and read what is under it. None if the header has a fault."""
    top, matches = _header(rows, columns)
    if not matches:
        wanted = ", ".join(column.name for column in columns if not column.optional)
        cause = "has no header" if any(map(_has_content, rows)) else "is empty"
        faults.add(label, f"the table {cause}; it needs the columns {wanted}")
        return None
    positions = _positions(rows[top], columns, faults, f"{label}, row {top + 1}".lstrip(", "))
    if positions is None:
        return None
    width = len(rows[top])
    kept = [at for at in range(top + 1, len(rows)) if _has_content(rows[at])]
    table = Table(label, [at + 1 for at in kept], positions)
    body = [rows[at] for at in kept]
    for index, row in enumerate(body):
        if len(row) < width:
            body[index] = [*row, *[""] * (width - len(row))]
        elif delimiter and len(row) > width and _has_content(row[width:]):
            cause = f"has {len(row)} cells, but the header has {width}"
            faults.add(table.place(index), f"{cause}: put quotes round a value with {delimiter!r}")
    cells = {name: [row[at] for row in body] for name, at in positions.items()}
    numeric = [each for each in columns if each.kind != "text" and each.name in cells]
    marks = _marks([cells[each.name] for each in numeric], delimiter)
    for column in columns:
        found = cells.get(column.name)
        if column.kind == "text":
            blank = [""] * len(table)
            table.texts[column.name] = _texts(found, column, table, faults) if found else blank
        elif found:
            table.numbers[column.name] = _numbers(found, column, marks, table, faults)
        else:
            table.numbers[column.name] = np.full(len(table), np.nan)
    if _ends_in_totals(table):
        faults.add(table.place(-1), "this is a row of totals: delete it")
    return table


def _has_content(row: Sequence[Any]) -> bool:
    return any(not isinstance(cell, str) or cell.strip() for cell in row)


def _spellings(columns: Sequence[Column]) -> dict[str, str]:
    return {
        folded(each): column.name for column in columns for each in (column.name, *column.aliases)
    }


def _header(rows: Rows, columns: Sequence[Column]) -> tuple[int, int]:
    """The first of the top rows that names the most columns, and how many it names."""
    spellings = _spellings(columns)
    best = (0, 0)
    filled = (at for at, row in enumerate(rows) if _has_content(row))
    for at in islice(filled, HEADER_WITHIN):
        named = {spellings.get(folded(cell)) for cell in rows[at] if isinstance(cell, str)} - {None}
        if len(named) > best[1]:
            best = (at, len(named))
    return best


def _positions(
    header: Sequence[Any], columns: Sequence[Column], faults: Faults, place: str
) -> dict[str, int] | None:
    spellings, before = _spellings(columns), faults.count
    positions: dict[str, int] = {}
    others = []
    for at, cell in enumerate(header):
        name = spellings.get(folded(str(cell)))
        if name is None:
            others.append(str(cell).strip())
        elif positions.setdefault(name, at) != at:
            both = f"{_letters(positions[name])} and {_letters(at)}"
            faults.add(place, f"the column {name} appears twice, as {both}")
    absent = [column for column in columns if column.name not in positions]
    for column in absent:
        if not column.optional:
            near = suggestion(column.name, others).replace("did you mean", "misspelt as")
            faults.add(place, f"the column {column.name} is missing{near}")
    # Extra columns are ignored, so a misspelt optional one would silently lose its values.
    optional = _spellings([column for column in absent if column.optional])
    for other in others if faults.count == before else ():
        bare = folded(re.sub(r"[(\[].*", "", other))
        if nearest := get_close_matches(bare[:100], optional, n=1, cutoff=0.9):
            meant = optional[nearest[0]]
            faults.add(place, f"rename the column {shown(other)} to {meant}, or to something else")
    return positions if faults.count == before else None


def _marks(columns: list[list[Any]], delimiter: str | None) -> set[str] | None:
    """The table's decimal marks; None where nothing suggests anything but plain numbers."""
    typed = {cell for cells in columns for cell in cells if isinstance(cell, str)}
    if delimiter != ";" and "," not in "".join(typed):
        return None
    return decimal_marks(typed)


def _texts(cells: list[Any], column: Column, table: Table, faults: Faults) -> list[str]:
    known = {cell: unguarded(cell) for cell in set(cells) if isinstance(cell, str)}
    texts = []
    for index, cell in enumerate(cells):
        text = known.get(cell)
        if text is None and isinstance(cell, int | float):  # a sheet stores the name 7 as a number
            text = str(cell).upper() if isinstance(cell, bool) else str(cell).removesuffix(".0")
        if text is None:
            faults.add(table.place(index, column.name), _why_unreadable(cell))
        elif not (text or column.optional or column.blanks):
            faults.add(table.place(index, column.name), "the value is missing")
        texts.append(text or "")
    return texts


def _numbers(
    cells: list[Any], column: Column, marks: set[str] | None, table: Table, faults: Faults
) -> Floats:
    if (marks is None or marks == {"."}) and bool not in set(map(type, cells)):
        try:
            values = np.fromiter(map(float, cells), float, len(cells))
        except (ValueError, TypeError, OverflowError):
            pass  # some cell needs the careful reading below
        else:
            if np.isfinite(values).all():
                return values
    values = np.full(len(cells), np.nan)
    known: dict[str, float] = {}
    for index, cell in enumerate(cells):
        try:
            if not isinstance(cell, str):
                if type(cell) not in (int, float) or not abs(cell) < 1e308:
                    raise ValueError(_why_unreadable(cell))
                values[index] = cell
            elif cell.strip():
                if cell not in known:
                    used = {"."} if marks is None else marks
                    known[cell] = parse_number(cell, used, share=column.kind == "share")
                values[index] = known[cell]
            elif not (column.optional or column.blanks):
                raise ValueError("the value is missing")
        except ValueError as error:
            faults.add(table.place(index, column.name), str(error))
    return values


def _why_unreadable(cell: Any) -> str:
    if isinstance(cell, Unreadable):
        return cell.reason
    if isinstance(cell, int | float):
        return f"{shown(cell)} is not a number"
    return f"the cell holds a date or time ({cell}): change its format and type the value again"


def _ends_in_totals(table: Table) -> bool:
    """Both the word and a sum, since Total is also a company."""
    return (
        len(table) > 2
        and any(_TOTAL.fullmatch(texts[-1]) for texts in table.texts.values())
        and any(
            values[-1] > 0 and isclose(values[-1], sum(values[:-1].tolist()), rel_tol=1e-6)
            for values in table.numbers.values()
        )
    )


def _letters(position: int) -> str:
    head, last = divmod(position, 26)
    return (_letters(head - 1) if head else "") + chr(ord("A") + last)
