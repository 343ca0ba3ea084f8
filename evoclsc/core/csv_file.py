"""CSV files: written so that any program reads them, read as people save them."""

import csv
import io
import os
import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from evoclsc.core.atomic import write_text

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


def _cell(value: Any) -> Any:
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float):
        return repr(value).removesuffix(".0") if value == value else None
    return value if value is None or isinstance(value, int) else guarded(str(value))
