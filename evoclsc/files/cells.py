"""The cells of a table's column as text or numbers, with a fault for each that is neither."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from evoclsc.core.arrays import Floats
from evoclsc.core.faults import shown
from evoclsc.files.csv_file import unguarded
from evoclsc.files.numerals import decimal_marks, parse_number

Rows = Sequence[Sequence[Any]]
# Takes the index of a cell in its column, and what is wrong with it.
Complain = Callable[[int, str], None]
NO_LANE = ("no lane", "-", "\u2013", "\u2014", "x", "n/a")
# A workbook cannot hold these characters.
UNWRITABLE = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")


@dataclass(frozen=True)
class Column:
    """A column to look for. `kind` is ``text``, ``number`` or ``share`` (which also takes 20%).

    An `optional` column may be absent; it, and one that allows `blanks`, may have empty cells.
    `nulls` are the words, such as ``no limit``, that may stand for a number; they read as infinity.
    """

    name: str
    kind: str = "number"
    optional: bool = False
    blanks: bool = False
    aliases: tuple[str, ...] = ()
    nulls: tuple[str, ...] = ()


@dataclass(frozen=True)
class Unreadable:
    """A cell with no usable value, and why."""

    reason: str


def has_content(row: Sequence[Any]) -> bool:
    return any(not isinstance(cell, str) or cell.strip() for cell in row)


def text_of(cell: Any) -> str | None:
    """The text that a cell shows. None for a date, or a formula without a value."""
    if isinstance(cell, str):
        return unguarded(cell)
    if isinstance(cell, int | float):  # a sheet stores the name 7 as a number
        return str(cell).upper() if isinstance(cell, bool) else str(cell).removesuffix(".0")
    return None


def letters(position: int) -> str:
    """A column's name in a spreadsheet: A, B, ..., AA."""
    head, last = divmod(position, 26)
    return (letters(head - 1) if head else "") + chr(ord("A") + last)


def marks_of(columns: list[list[Any]], delimiter: str | None) -> set[str] | None:
    """The table's decimal marks; None where nothing suggests anything but plain numbers."""
    typed = {cell for cells in columns for cell in cells if isinstance(cell, str)}
    if delimiter != ";" and "," not in "".join(typed):
        return None
    return decimal_marks(typed)


def texts_of(cells: list[Any], column: Column, complain: Complain) -> list[str]:
    known = {cell: unguarded(cell) for cell in set(cells) if isinstance(cell, str)}
    texts = []
    for index, cell in enumerate(cells):
        text = known[cell] if isinstance(cell, str) else text_of(cell)
        if text is None:
            complain(index, _why_unreadable(cell))
        elif not (text or column.optional or column.blanks):
            complain(index, "the value is missing")
        texts.append(text or "")
    return texts


def numbers_of(
    cells: list[Any], column: Column, marks: set[str] | None, complain: Complain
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
            elif column.nulls and unguarded(cell).casefold() in column.nulls:
                values[index] = np.inf
            elif cell.strip():
                if cell not in known:
                    used = {"."} if marks is None else marks
                    known[cell] = parse_number(cell, used, share=column.kind == "share")
                values[index] = known[cell]
            elif not (column.optional or column.blanks):
                raise ValueError("the value is missing")
        except ValueError as error:
            advice = [f"(the words {word!r} may stand here)" for word in column.nulls[:1]]
            complain(index, " ".join([str(error), *advice]))
    return values


def _why_unreadable(cell: Any) -> str:
    if isinstance(cell, Unreadable):
        return cell.reason
    if isinstance(cell, int | float):
        return f"{shown(cell)} is not a number"
    return f"the cell holds a date or time ({cell}): format it as Text and type the value again"
