"""Tables with named columns, from CSV files or sheets, that know where each cell came from."""

import os
import re
import unicodedata
from collections.abc import Iterator, Sequence
from functools import partial
from math import isclose
from typing import Any

import numpy as np

from evoclsc.core.arrays import Bools, Floats, Ints
from evoclsc.core.errors import nearest
from evoclsc.core.faults import Faults, shown, suggestion
from evoclsc.core.notes import note
from evoclsc.files.cells import (
    NO_LANE,
    Column,
    Rows,
    has_content,
    letters,
    marks_of,
    numbers_of,
    text_of,
    texts_of,
)
from evoclsc.files.csv_file import guarded, split_csv, write_csv
from evoclsc.files.headers import find_header, positions_of, unused_columns
from evoclsc.files.matrices import Matrix, Spread, find_matrix
from evoclsc.files.text import read_text

__all__ = ["Column", "Table", "read_csv", "table_from_csv", "table_from_rows", "write_csv"]

_DELIMITERS = ",;\t|"
_TOTAL = re.compile(r"(grand )?(totale?s?|summ?e?|gesamt|合计|总计)\W*", re.IGNORECASE)


class Table:
    """The entries under a header: the rows of a list, or the filled cells of a matrix.

    An empty cell is ``""`` in `texts` and NaN in `numbers`. `positions` has the columns that the
    table holds; the others are all empty.
    """

    def __init__(self, label: str, rows: list[int], positions: dict[str, int]) -> None:
        self.label = label
        self.rows = rows
        self.positions = positions
        self.texts: dict[str, list[str]] = {}
        self.numbers: dict[str, Floats] = {}
        self.across: list[int] = []  # in a matrix, each entry's position
        self.unreadable: dict[str, list[int]] = {}  # by column, the entries that have a fault
        self._joined: dict[str, tuple[Table, list[int]]] = {}

    def __len__(self) -> int:
        return len(self.rows)

    def place(self, index: int, column: str | None = None) -> str:
        """Where an entry is, as a spreadsheet shows it: ``plants.csv, row 3, column jobs (F)``."""
        if column in self._joined:
            other, matches = self._joined[column]
            return other.label if matches[index] < 0 else other.place(matches[index], column)
        parts = [self.label, f"row {self.rows[index]}"]
        if column in self.positions:
            at = self.positions[column]
            parts.append(f"column {column} ({letters(self.across[index] if at < 0 else at)})")
        return ", ".join(filter(None, parts))

    def blank(self, column: str) -> Bools:
        """Where a column of numbers is empty, as against unreadable."""
        empty = np.isnan(self.numbers[column])
        empty[self.unreadable.get(column, [])] = False
        return empty

    def indices(
        self,
        column: str,
        members: Sequence[str],
        noun: str,
        faults: Faults | None,
        within: Sequence[int] | None = None,
    ) -> Ints:
        """Where each text of a column is among `members`: -1 if empty, and -2 if unknown.

        Spellings that look alike are the same name. `within` picks some of the entries.
        """
        texts = self.texts[column] if within is None else [self.texts[column][n] for n in within]
        if not any(texts):
            return np.full(len(texts), -1)
        known = {"": -1} | {name: at for at, name in enumerate(members)}
        composed = {unicodedata.normalize("NFKC", name): at for name, at in known.items()}
        for text in set(texts) - known.keys():
            known[text] = composed.get(unicodedata.normalize("NFKC", text), -2)
        found = np.fromiter(map(known.__getitem__, texts), np.int64, len(texts))
        for index in np.flatnonzero(found == -2).tolist() if faults else ():
            assert faults is not None
            near = "" if faults.full else suggestion(texts[index], members)
            cause = f"{shown(texts[index])} is not one of the {noun}{near}"
            faults.add(self.place(index if within is None else within[index], column), cause)
        return found

    def join(self, other: "Table", column: str, keys: Sequence[str], faults: Faults) -> None:
        """Take a column from the entries of `other` that have the same `keys`."""
        theirs: dict[tuple[str, ...], int] = {}
        for index, key in enumerate(other.keys(keys)):
            if (first := theirs.setdefault(key, index)) != index:
                faults.add(other.place(index, column), f"duplicate of row {other.rows[first]}")
        matches = [theirs.get(key, -1) for key in self.keys(keys)]
        self.numbers[column] = np.append(other.numbers[column], np.nan)[matches]
        self.positions[column], self._joined[column] = -1, (other, matches)
        unread = np.isin(matches, other.unreadable.get(column, []))
        self.unreadable |= {column: np.flatnonzero(unread).tolist()} if unread.any() else {}
        left = [at for at in set(theirs.values()) - set(matches) if other.numbers[column][at]]
        if left:
            more = f", nor are {len(left) - 1:,} more values" * (len(left) > 1)
            place = other.place(min(left), column)
            note(f"{faults.source}: {place} is not used{more}: {self.label} has no such entry")

    def keys(self, columns: Sequence[str]) -> list[tuple[str, ...]]:
        """Each entry's texts in `columns`."""
        plain = partial(unicodedata.normalize, "NFKC")
        return list(zip(*(map(plain, self.texts[each]) for each in columns), strict=True))


def read_csv(path: str | os.PathLike[str], columns: Sequence[Column]) -> Table:
    """Read the named columns of a CSV file, or raise an `InputError` that lists its faults."""
    faults = Faults(path)
    table = table_from_csv(path, columns, faults)
    faults.raise_any()
    assert table is not None
    return table


def table_from_csv(
    path: str | os.PathLike[str],
    columns: Sequence[Column],
    faults: Faults,
    label: str = "",
    matrices: Sequence[Matrix] = (),
) -> Table | None:
    """As `table_from_rows`, with the delimiter under which the header shows best."""
    text = read_text(path)

    def fit(delimiter: str) -> int:
        rows = split_csv(text[:100_000], delimiter, path, strict=False)
        header = find_header(rows, columns)
        spread = find_matrix(rows, header, columns, matrices)
        return len(spread.header.named) + len(spread.positions) if spread else len(header.named)

    present = [each for each in _DELIMITERS if each in text[:100_000]]
    delimiter = "," if present in ([], [","]) else max(_DELIMITERS, key=fit)
    rows = split_csv(text, delimiter, path)
    return table_from_rows(rows, columns, faults, label, matrices, delimiter)


def table_from_rows(
    rows: Rows,
    columns: Sequence[Column],
    faults: Faults,
    label: str,
    matrices: Sequence[Matrix] = (),
    delimiter: str | None = None,
) -> Table | None:
    """Find the header and read what is under it. None if the header has a fault.

    The table may also be laid out as one of `matrices`. A column that is not read gets a note.
    """
    header = find_header(rows, columns)
    if spread := find_matrix(rows, header, columns, matrices):
        header = spread.header
    elif not header.named:
        wanted = ", ".join(column.name for column in columns if not column.optional)
        cause = "has no header" if any(map(has_content, rows)) else "is empty"
        faults.add(label, f"the table {cause}; it needs the columns {wanted or columns[0].name}")
        return None
    kept = [at for at in range(header.row + 1, len(rows)) if has_content(rows[at])]
    body = [rows[at] for at in kept]
    top = f"{label}, row {header.row + 1}".lstrip(", ")
    implied = (spread.matrix.across, spread.matrix.value) if spread else ()
    titled = [column for column in columns if column.name not in implied]
    positions = positions_of(header, body, titled, faults, top)
    if positions is None:
        return None
    table = Table(label, [at + 1 for at in kept], positions)
    width = len(header.titles)
    for index, row in enumerate(body):
        if len(row) < width:
            body[index] = [*row, *[""] * (width - len(row))]
        elif delimiter and len(row) > width and has_content(row[width:]):
            cause = f"has {len(row)} cells, but the header has {width}"
            faults.add(table.place(index), f"{cause}: put quotes round a value with {delimiter!r}")
            body[index] = row[:width]
    used = set(positions.values())
    if spread:
        used |= {*spread.positions, *_misspelt_members(spread, faults, top)}
    if unused := unused_columns(header, body, used):
        where = ", ".join(filter(None, [faults.source, label]))
        verb = "column {} is" if len(unused) == 1 else "columns {} are"
        note(f"{where}: the {verb.format(', '.join(unused))} not used")
    cells = {name: [row[at] for row in body] for name, at in positions.items()}
    if spread:
        cells = _unfolded(table, spread, body, cells)
    _read_cells(table, cells, columns, delimiter, faults)
    if _ends_in_totals(table):
        faults.add(table.place(-1), "this is a row of totals: delete it")
    return table


def _misspelt_members(spread: Spread, faults: Faults, place: str) -> Iterator[int]:
    """Refuse a title that nearly names a member which the header lacks."""
    header = spread.header
    lacking = set(spread.matrix.members) - set(header.titles)
    for at in set(range(len(header.titles))) - set(spread.positions):
        title = header.titles[at]
        if title and not header.names[at] and (near := nearest(title, lacking)):
            cause = f"{shown(title)} is not a known name (did you mean {near!r}?)"
            faults.add(f"{place}, column {letters(at)}", cause)
            yield at


def _unfolded(
    table: Table, spread: Spread, body: Rows, cells: dict[str, list[Any]]
) -> dict[str, list[Any]]:
    """The cells of a matrix as those of a list. One that is empty, or a dash, is no entry."""
    skipped = ("", *NO_LANE)
    entries = [
        (index, at)
        for index, row in enumerate(body)
        for at in spread.positions
        if not isinstance(row[at], str) or (text_of(row[at]) or "").casefold() not in skipped
    ]
    matrix, titles = spread.matrix, spread.header.titles
    table.rows = [table.rows[index] for index, _ in entries]
    table.across = [at for _, at in entries]
    table.positions |= {matrix.across: -1, matrix.value: -1}
    return {
        **{name: [own[index] for index, _ in entries] for name, own in cells.items()},
        matrix.across: [guarded(titles[at]) for at in table.across],
        matrix.value: [body[index][at] for index, at in entries],
    }


def _read_cells(
    table: Table,
    cells: dict[str, list[Any]],
    columns: Sequence[Column],
    delimiter: str | None,
    faults: Faults,
) -> None:
    numeric = [each.name for each in columns if each.kind != "text" and each.name in cells]
    marks = marks_of([cells[name] for name in numeric], delimiter)
    nothing = np.full(len(table), np.nan)
    for column in columns:
        found = cells.get(column.name)

        def complain(index: int, cause: str, name: str = column.name) -> None:
            faults.add(table.place(index, name), cause)
            table.unreadable.setdefault(name, []).append(index)

        if column.kind == "text":
            texts = texts_of(found, column, complain) if found else [""] * len(table)
            table.texts[column.name] = texts
        else:
            numbers = numbers_of(found, column, marks, complain) if found else nothing
            table.numbers[column.name] = numbers


def _ends_in_totals(table: Table) -> bool:
    """Both the word and a sum, since Total is also a company."""
    return (
        len(table) > 2
        and any(_TOTAL.fullmatch(texts[-1]) for texts in table.texts.values())
        and any(
            0 < values[-1] < np.inf and isclose(values[-1], np.nansum(values[:-1]), rel_tol=1e-6)
            for values in table.numbers.values()
        )
    )
