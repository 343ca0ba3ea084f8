"""CSV files: written so that any program reads them, read as people save them."""

import csv
import io
import os
import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from evoclsc.core import limits
from evoclsc.core.errors import InputError
from evoclsc.files.atomic import write_text

# Text that a spreadsheet would run, that a reader would trim, or that looks guarded already.
_NEEDS_GUARD = re.compile(r"'*[-=+@\s]|.*\s\Z", re.DOTALL)


def guarded(text: str) -> str:
    """`text`, behind an apostrophe if a spreadsheet could take it for a formula."""
    return f"'{text}" if _NEEDS_GUARD.match(text) else text


def unguarded(cell: str) -> str:
    """The text that a cell stands for: as it was if `guarded`, and trimmed otherwise."""
    for text in (cell, cell.strip()):
        if text.startswith("'") and _NEEDS_GUARD.match(text, 1):
            return text[1:]
    return text


def write_csv(
    path: str | os.PathLike[str], header: Sequence[str], rows: Iterable[Iterable[Any]]
) -> None:
    """Write a table atomically. Text is `guarded`, numbers are exact, None and NaN are empty."""
    buffer = io.StringIO()
    writer = csv.writer(buffer)
    writer.writerow(map(_cell, header))
    writer.writerows(map(_cell, row) for row in rows)
    text = buffer.getvalue()
    # Excel needs the mark to see UTF-8; on plain ASCII it would only trouble other readers.
    write_text(path, text, "utf-8" if text.isascii() else "utf-8-sig")


def split_csv(text: str, delimiter: str, source: object, *, strict: bool = True) -> list[list[str]]:
    """The rows of CSV text. Unless `strict`, those before a fault are returned without a word."""
    if text.count("\n") > limits.MAX_LANES:
        raise InputError(f"{source} has over {limits.MAX_LANES:,} lines, the limit for a table")
    if strict and text.lstrip().startswith("```"):
        raise InputError(f"{source}: remove the code fence, ```, above and below the table")
    rows: list[list[str]] = []
    # People leave spaces after a closing quote, which the strict parser refuses.
    for attempt in range(2):
        if attempt:
            text = re.sub(rf'(?m)" +(?=[{delimiter}]|$)', '"', text)
        rows.clear()
        lines = io.StringIO(text)
        try:
            rows.extend(
                csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)
            )
        except csv.Error as error:
            cause = error
        else:
            return rows
    if strict:
        raise InputError(
            f"{source}, row {len(rows) + 1}: not valid CSV ({cause}): is a quote left open?"
        )
    return rows


def _cell(value: Any) -> Any:
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float):
        return repr(value).removesuffix(".0") if value == value else None
    return value if value is None or isinstance(value, int) else guarded(str(value))
