"""The table ``about`` of a book: its format, version, name and free notes, a row each."""

import json
import re
from collections.abc import Mapping, Sequence
from typing import Any

from evoclsc.core.errors import InputError
from evoclsc.core.faults import require_format, shown, suggestion
from evoclsc.core.notes import note
from evoclsc.files.books import Book
from evoclsc.files.cells import Column, Rows
from evoclsc.files.headers import folded
from evoclsc.files.text import parse_json, plain

ABOUT = "about"
_COLUMNS = (Column("field", "text"), Column("value", "text", blanks=True))
_META_CHUNK = 15_000  # a cell holds 32,767 UTF-16 units


class About:
    """What the table states, and where. `own` are the fields that a format adds."""

    def __init__(self, book: Book, own: Sequence[str] = ()) -> None:
        self.stated: dict[str, str] = {}
        self.places: dict[str, str] = {}
        table = book.table([ABOUT], _COLUMNS)
        self._source = f"{book.path}, {table.label}" if table else book.path
        known = ("format", "version", "name", "meta", *own)
        for index, title in enumerate(table.texts["field"] if table else ()):
            assert table is not None
            key, value = folded(title), table.texts["value"][index]
            if key not in known:
                near = suggestion(title, known)
                note(f"{book.path}: {table.place(index)}: {shown(title)} is not used{near}")
            elif key != "meta" and key in self.stated:
                book.faults.add(table.place(index), f"{key} is given twice")
            else:
                self.stated[key] = self.stated.get(key, "") + value
                self.places[key] = table.place(index, "value")

    def require(self, name: str, newest: int) -> None:
        """Refuse another format than `name`, or a version after `newest`."""
        version: Any = self.stated.get("version", str(newest))
        if whole := re.fullmatch(r"(\d{1,9})([.,]0*)?", version):
            version = int(whole[1])
        require_format(self._source, self.stated.get("format", name), version, name, newest)

    @property
    def meta(self) -> Any:
        text = self.stated.get("meta", "")
        try:
            return parse_json(text, self._source) if text else {}
        except InputError:
            return {"notes": text}  # a person's own words


def meta_text(meta: Any, owner: str) -> str:
    """Free notes as JSON."""
    try:
        return json.dumps(meta, ensure_ascii=False, allow_nan=False, default=plain)
    except (TypeError, ValueError, RecursionError) as error:
        raise InputError(f"{owner}: meta must be JSON values: {error}") from None


def about_rows(fields: Mapping[str, Any], meta: Any) -> Rows:
    text = "" if meta == {} else meta_text(meta, repr(fields.get("name", "")))
    if not text.isprintable():
        text = json.dumps(json.loads(text))  # escapes what a workbook cannot hold
    chunks = (("meta", text[at : at + _META_CHUNK]) for at in range(0, len(text), _META_CHUNK))
    return [("field", "value"), *fields.items(), *chunks]
