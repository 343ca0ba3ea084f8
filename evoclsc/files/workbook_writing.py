"""Writing a workbook (.xlsx). openpyxl is slow to import, so it loads on first use."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from evoclsc.core.errors import InputError
from evoclsc.files import workbook
from evoclsc.files.atomic import atomic_file
from evoclsc.files.cells import Rows
from evoclsc.files.csv_file import guarded, unguarded


def write_workbook(path: Path, sheets: Mapping[str, Rows]) -> None:
    """Write sheets, each with its header first, atomically. Text is never a formula."""
    import openpyxl
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    for name, rows in sheets.items():
        if len(rows) > workbook.MAX_SHEET_ROWS:
            raise InputError(
                f"cannot write {path}: the table {name} has {len(rows):,} rows, and a sheet holds "
                f"{workbook.MAX_SHEET_ROWS:,}: write JSON or a folder of CSV files"
            )

    def text(sheet: Any, value: str) -> Any:
        made = WriteOnlyCell(sheet, value if unguarded(value) == value else guarded(value))
        made.data_type = "s"
        made.quotePrefix = True  # it stays text when a person edits the cell
        return made

    def cell(sheet: Any, value: Any) -> Any:
        if isinstance(value, float) and float(f"{value:.16g}") != value:
            exact = WriteOnlyCell(sheet, repr(value))  # openpyxl would drop the 17th digit
            exact.data_type = "n"
            return exact
        if isinstance(value, str) and not (value[:1].isalpha() and value[-1].isalnum()):
            return text(sheet, value)
        return value

    with atomic_file(path) as file:
        book = openpyxl.Workbook(write_only=True)
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            sheet.freeze_panes = "A2"
            for at, column in enumerate(zip(*rows[:100], strict=True), 1):
                width = min(max(len(str(value)) for value in column), 120) + 3
                sheet.column_dimensions[get_column_letter(at)].width = max(width, 12)
            header = [text(sheet, title) for title in rows[0]]
            for title in header:
                title.font = Font(bold=True)
            sheet.append(header)
            for row in rows[1:]:
                sheet.append([cell(sheet, value) for value in row])
        book.save(file)
