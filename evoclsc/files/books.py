"""A book: a set of named tables, kept as the sheets of a workbook or as a folder of CSV files."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path

from evoclsc.core.errors import InputError, nearest
from evoclsc.core.faults import Faults, shown, suggestion
from evoclsc.core.notes import note
from evoclsc.files.cells import Column, Rows
from evoclsc.files.csv_file import write_csv
from evoclsc.files.headers import folded
from evoclsc.files.matrices import Matrix
from evoclsc.files.tables import Table, table_from_csv, table_from_rows
from evoclsc.files.workbook import Workbook
from evoclsc.files.workbook_writing import write_workbook

WORKBOOKS = (".xlsx", ".xlsm")
OTHER_WORKBOOKS = (".xls", ".xlsb", ".ods", ".numbers")
HELP = "help"  # the table in which a template explains itself
_TABLE_FILES = (".csv", ".tsv", ".txt", *WORKBOOKS, *OTHER_WORKBOOKS)


class Book(ExitStack):
    """An open book. It gathers the `faults` of its tables, and knows which were never asked for."""

    def __init__(self, path: Path) -> None:
        super().__init__()
        if path.suffix.lower() in OTHER_WORKBOOKS and not path.is_dir():
            raise InputError(f"{path}: {path.suffix} files cannot be read; save it as .xlsx")
        self.path, self.faults = path, Faults(path)
        self.name = path.resolve().name if path.is_dir() else path.stem
        self._workbook = None if path.is_dir() else self.enter_context(Workbook(path))
        self._unused = (
            list(self._workbook.names) if self._workbook else [each.name for each in _files(path)]
        )
        self._titles: dict[str, list[str]] = {}
        for title in self._unused:
            if self._workbook or title.lower().endswith(".csv"):
                self._titles.setdefault(folded(self._stem(title)), []).append(title)

    def __contains__(self, name: str) -> bool:
        return folded(name) in self._titles

    def has_unread(self, starts: Iterable[str]) -> bool:
        """Whether a table that was not yet read has a name with one of these starts."""
        return any(folded(each).startswith(tuple(map(folded, starts))) for each in self._unused)

    def noun(self, name: str) -> str:
        """What to call the table `name`: ``sheet plants`` or ``file plants.csv``."""
        return f"sheet {name}" if self._workbook else f"file {name}.csv"

    def table(
        self, names: Iterable[str], columns: Sequence[Column], matrices: Sequence[Matrix] = ()
    ) -> Table | None:
        """The unread table with one of `names`. None if there is none, or its header is faulty."""
        keys = dict.fromkeys(map(folded, names))
        titles = [
            title for key in keys for title in self._titles.get(key, ()) if title in self._unused
        ]
        if not titles:
            return None
        self._unused = [title for title in self._unused if title not in titles]
        if len(titles) > 1:
            first, second = (self.noun(self._stem(title)) for title in titles[:2])
            self.faults.add("", f"{first} and {second} are one table: keep one")
        title = titles[0]
        if self._workbook:
            rows = self._workbook.rows(title)
            return table_from_rows(rows, columns, self.faults, f"sheet {title}", matrices)
        try:
            return table_from_csv(self.path / title, columns, self.faults, title, matrices)
        except InputError as error:
            self.faults.add("", str(error).replace(str(self.path / title), title, 1))
            return None

    def require(self, name: str) -> None:
        """Record that the table `name` is missing."""
        near = suggestion(name, map(self._stem, self._unused)).replace("did you mean", "is it")
        self.faults.add("", f"the {self.noun(name)} is missing{near}")

    def finish(self, optional: Iterable[str] = ()) -> None:
        """Name the tables that were not read. One that nearly has an `optional` name is refused."""
        absent = [name for name in optional if name not in self]
        unused = [title for title in self._unused if folded(self._stem(title)) != HELP]
        for title in unused:
            if near := nearest(self._stem(title), absent, cutoff=0.85):
                meant = self.noun(near).partition(" ")[2]
                cause = f"rename {shown(title)} to {meant}; or to something else, to leave it out"
                self.faults.add("", cause)
        if unused and not self.faults.count:  # a fault may be why a table was not asked for
            kind = "sheet" if self._workbook else "file"
            verb = f"{kind} {{}} is" if len(unused) == 1 else f"{kind}s {{}} are"
            note(f"{self.path}: the {verb.format(', '.join(map(shown, unused)))} not used")

    def _stem(self, title: str) -> str:
        return title if self._workbook else Path(title).stem


def is_book(path: Path) -> bool:
    """Whether this is a folder or a workbook, whatever it holds."""
    if path.is_dir() or path.suffix.lower() in (*WORKBOOKS, *OTHER_WORKBOOKS):
        return True
    return head(path).startswith(b"PK\x03\x04")


def head(path: Path) -> bytes:
    """The start of a file. Without its zero bytes, UTF-16 reads as ASCII does."""
    try:
        if not path.is_file():
            return b""  # a pipe can be read only once
        with path.open("rb") as file:
            return file.read(1 << 16).replace(b"\0", b"")
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error


def form_of(path: Path) -> str:
    """The form that a file of this name is written in: ``json``, ``xlsx`` or ``folder``."""
    suffix = "" if os.path.isdir(path) else path.suffix.lower()
    if suffix not in (".json", ".xlsx", ""):
        raise InputError(
            f"cannot write {path}: use .json, .xlsx, or no suffix for a folder of CSV files"
        )
    return suffix[1:] or "folder"


def write_book(path: Path, tables: Mapping[str, Rows], is_ours: Callable[[str], bool]) -> None:
    """Write a workbook or a folder, each table with its header first.

    In a folder, an earlier file whose name `is_ours` would be read along, so it is removed.
    """
    if form_of(path) == "xlsx":
        write_workbook(path, tables)
        return
    found = (
        [each for each in _files(path) if each.suffix.lower() == ".csv"] if path.is_dir() else []
    )
    earlier = {folded(file.stem): file for file in found}
    written = [earlier.get(folded(title), path / f"{title}.csv") for title in tables]
    for file, rows in zip(written, tables.values(), strict=True):
        write_csv(file, rows[0], rows[1:])
    for stale in found:
        try:
            if stale not in written and is_ours(stale.stem):
                stale.unlink()
        except OSError as error:
            raise InputError(f"cannot remove {stale}: {error.strerror}") from error


def _files(folder: Path) -> list[Path]:
    """The files that may hold tables, without the hidden and lock files that editors leave."""
    try:
        files = sorted(folder.iterdir())
    except OSError as error:
        raise InputError(f"cannot read {folder}: {error.strerror}") from error
    return [
        file for file in files if file.suffix.lower() in _TABLE_FILES and file.name[0] not in ".~"
    ]
