"""Workbooks (.xlsx) as rows of values. openpyxl is slow to import, so it loads on first use."""

import re
import warnings
import zipfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from evoclsc.core import limits
from evoclsc.core.errors import InputError
from evoclsc.files.atomic import atomic_file
from evoclsc.files.csv_file import guarded, unguarded
from evoclsc.files.tables import Rows, Unreadable
from evoclsc.files.text import require_size

MAX_SHEET_ROWS = 1 << 20  # Excel's own limit
MAX_SHEET_CELLS = 100_000_000
_UNSAVED = Unreadable(
    "the formula has no saved value: open the workbook in a spreadsheet program and save it"
)


def sheet_names(path: Path) -> list[str]:
    """The names of the sheets, without the cost of loading the workbook."""
    with _reading(path), zipfile.ZipFile(path) as archive, archive.open("xl/workbook.xml") as part:
        listing = part.read(1 << 20).decode("utf-8", "replace")
    return re.findall(r'<(?:\w+:)?sheet\s[^<>]*?\bname="([^"]*)"', listing)


def read_workbook(path: Path, wanted: Callable[[str], object]) -> dict[str, Rows]:
    """The rows of each `wanted` sheet. An empty cell is ``""``; a formula is its saved value."""
    import openpyxl

    with _reading(path), ExitStack() as stack:

        def load(*, data_only: bool) -> Any:
            file = stack.enter_context(path.open("rb"))
            return openpyxl.load_workbook(
                file, read_only=True, data_only=data_only, keep_links=False
            )

        # Saved values alone would show a formula that was never calculated as an empty cell.
        sheets = [each for each in load(data_only=False).worksheets if wanted(each.title)]
        found = {sheet.title: _rows(sheet, path) for sheet in sheets}
        calculated = [name for name, rows in found.items() if any(map(_has_formula, rows))]
        saved = load(data_only=True) if calculated else {}
        for name in calculated:
            _fill_in_values(found[name], saved[name])
    return dict(found)


def write_workbook(path: Path, sheets: Mapping[str, Rows]) -> None:
    """Write sheets, each with its header first, atomically. Text is never a formula."""
    import openpyxl
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    for name, rows in sheets.items():
        if len(rows) > MAX_SHEET_ROWS:
            raise InputError(
                f"cannot write {path}: the table {name} has {len(rows):,} rows, and a sheet holds "
                f"{MAX_SHEET_ROWS:,}: write JSON or a folder of CSV files"
            )

    def cell(sheet: Any, value: Any) -> Any:
        if isinstance(value, float) and float(f"{value:.16g}") != value:
            exact = WriteOnlyCell(sheet, repr(value))  # openpyxl would drop the 17th digit
            exact.data_type = "n"
            return exact
        if isinstance(value, str) and not (value[:1].isalpha() and value[-1].isalnum()):
            text = WriteOnlyCell(sheet, value if unguarded(value) == value else guarded(value))
            text.data_type = "s"
            text.quotePrefix = True  # it stays text when a person edits the cell
            return text
        return value

    with atomic_file(path) as file:
        book = openpyxl.Workbook(write_only=True)
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            sheet.freeze_panes = "A2"
            for at, column in enumerate(zip(*rows[:100], strict=True), 1):
                width = min(max(len(str(value)) for value in column), 120) + 3
                sheet.column_dimensions[get_column_letter(at)].width = max(width, 12)
            header = [WriteOnlyCell(sheet, title) for title in rows[0]]
            for title in header:
                title.data_type, title.font = "s", Font(bold=True)
            sheet.append(header)
            for row in rows[1:]:
                sheet.append([cell(sheet, value) for value in row])
        book.save(file)


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    """Hold the file to the limits, and turn any failure to parse it into an `InputError`."""
    require_size(path)
    try:
        with zipfile.ZipFile(path) as archive:
            unpacked = sum(entry.file_size for entry in archive.infolist())
        if unpacked > limits.MAX_UNPACKED_BYTES:
            raise InputError(
                f"{path} unpacks to {unpacked:,} bytes, over the limit of "
                f"{limits.MAX_UNPACKED_BYTES:,}: remove unused sheets, or use JSON or CSV files"
            )
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which we do not read
            yield
    except InputError:
        raise
    except PermissionError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error
    except Exception as error:  # zipfile, zlib, the XML parser and openpyxl each have their own
        raise InputError(
            f"{path} is not a readable .xlsx workbook: it is damaged, has a password or is of "
            f"another kind ({str(error).splitlines()[0] if str(error) else type(error).__name__})"
        ) from error


def _rows(sheet: Any, path: Path) -> list[list[Any]]:
    sheet.reset_dimensions()  # some programs state them wrongly, which would hide rows
    rows, cells = [], 0
    for row in sheet.iter_rows(values_only=True):
        rows.append(["" if value is None else value for value in row])
        cells += len(row)
        if len(rows) > MAX_SHEET_ROWS or cells > MAX_SHEET_CELLS:
            raise InputError(
                f"{path}: sheet {sheet.title} is over the limit of {MAX_SHEET_ROWS:,} rows or "
                f"{MAX_SHEET_CELLS:,} cells: delete the rows and columns beyond the table"
            )
    return rows


def _is_formula(value: Any) -> bool:
    if isinstance(value, str):
        return value.startswith("=")
    return hasattr(value, "ref")  # array and data-table formulas


def _has_formula(row: Sequence[Any]) -> bool:
    return any(map(_is_formula, row))


def _fill_in_values(rows: list[list[Any]], saved: Any) -> None:
    saved.reset_dimensions()
    for row, cells in zip(rows, saved.iter_rows(), strict=True):
        for at, cell in enumerate(cells):
            if _is_formula(row[at]):
                blank = "" if cell.data_type == "str" else _UNSAVED
                row[at] = blank if cell.value is None else cell.value
