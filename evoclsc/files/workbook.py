"""Reading a workbook (.xlsx) as rows of values. openpyxl loads on first use, as it is slow to."""

import posixpath
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from evoclsc.core import limits
from evoclsc.core.errors import InputError
from evoclsc.core.notes import note
from evoclsc.files.cells import Rows, Unreadable, letters
from evoclsc.files.text import require_size

MAX_SHEET_ROWS = 1 << 20  # Excel's own limit
MAX_SHEET_CELLS = 100_000_000
_RECALCULATE = (
    "open the workbook in a spreadsheet program, recalculate it (Ctrl+Alt+F9 in Excel, "
    "Ctrl+Shift+F9 in LibreOffice) and save it"
)
_UNSAVED = Unreadable(f"the formula has no saved value, as it was never calculated: {_RECALCULATE}")
_MERGED = re.compile(rb"""<(?:\w+:)?mergeCell\s[^<>]*?ref=["']([A-Z]+\d+:[A-Z]+\d+)["']""")


class Workbook(ExitStack):
    """An open workbook, whose sheets are read when they are asked for."""

    def __init__(self, path: Path) -> None:
        super().__init__()
        self.path = path
        with _reading(path), zipfile.ZipFile(path) as archive:
            book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
            links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
            targets = {link.get("Id"): link.get("Target", "") for link in links}
            self._parts = {
                sheet.attrib["name"]: posixpath.join("/xl", targets[link]).lstrip("/")
                for sheet in book.iterfind(".//{*}sheet")
                for key, link in sheet.items()
                if key.endswith("}id") and "chartsheet" not in targets[link]
            }
        self.names = list(self._parts)
        settings = next((each.attrib for each in book.iterfind("{*}calcPr")), {})
        # Programs that cannot calculate set this, and save 0 for every formula.
        self._uncalculated = settings.get("fullCalcOnLoad") in ("1", "true")
        self._manual = settings.get("calcMode") == "manual"

    def rows(self, name: str) -> Rows:
        """An empty cell is ``""``, a formula its saved value, and a merged one is repeated."""
        with _reading(self.path):
            # Saved values alone would show a formula that was never calculated as an empty cell.
            rows = _rows(self._formulas[name], self.path)
            doubt = self._fill_in_values(rows, name)
            for area in self._merged_areas(name):
                _repeat(rows, area)
        if doubt:
            note(f"{self.path}: {doubt}. To be sure, {_RECALCULATE}", topic=(self.path, "formulas"))
        return rows

    @cached_property
    def _formulas(self) -> Any:
        return self._load(data_only=False)

    @cached_property
    def _values(self) -> Any:
        return self._load(data_only=True)

    def _load(self, *, data_only: bool) -> Any:
        import openpyxl

        file = self.enter_context(self.path.open("rb"))
        return openpyxl.load_workbook(file, read_only=True, data_only=data_only, keep_links=False)

    def _fill_in_values(self, rows: list[list[Any]], name: str) -> str | None:
        """Put each formula's saved value in its place, and say if those are in doubt."""
        if not any(_is_formula(value) for row in rows for value in row):
            return None
        saved = self._values[name]
        saved.reset_dimensions()
        taken = {}
        for number, (row, cells) in enumerate(zip(rows, saved.iter_rows(), strict=True), 1):
            for at, cell in enumerate(cells):
                if not _is_formula(row[at]) or row[at] == cell.value:  # or text that starts with =
                    continue
                value = "" if cell.value is None and cell.data_type == "str" else cell.value
                if value is None or (self._uncalculated and value in (0, "", "0")):
                    row[at] = _UNSAVED
                else:
                    row[at] = taken[f"{letters(at)}{number}"] = value
        formulas = f"formulas (such as {next(iter(taken), '')} of sheet {name})"
        if taken and (self._uncalculated or self._manual):
            return f"its {formulas} count as their saved values, which may be out of date"
        if set(taken.values()) == {0}:
            return f"the sheet's {formulas} all have the saved value 0, as if never calculated"
        return None

    def _merged_areas(self, name: str) -> set[str]:
        """openpyxl gives them only when it holds every cell in memory."""
        areas, tail = set(), b""
        with zipfile.ZipFile(self.path) as archive, archive.open(self._parts[name]) as part:
            while chunk := part.read(1 << 20):
                if b"mergeCell" in (text := tail + chunk):
                    areas.update(_MERGED.findall(text))
                tail = text[-200:]
        return {area.decode() for area in areas}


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


def _repeat(rows: list[list[Any]], area: str) -> None:
    """Give every cell of a merged area the value of its first, as far as the rows reach."""
    from openpyxl.utils import range_boundaries

    left, top, right, bottom = (each or 1 for each in range_boundaries(area))
    if top > len(rows) or left > len(rows[top - 1]) or rows[top - 1][left - 1] == "":
        return
    value = rows[top - 1][left - 1]
    right = min(right, max(map(len, rows[top - 1 : bottom + 1])))
    for row in rows[top - 1 : bottom]:
        row.extend([""] * (right - len(row)))
        row[left - 1 : right] = [value] * (right - left + 1)
