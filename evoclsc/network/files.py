"""The files of a network: JSON, a workbook or a folder of CSV files. All hold the same document."""

import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from evoclsc.core.errors import InputError
from evoclsc.files.about import About
from evoclsc.files.atomic import atomic_file
from evoclsc.files.books import WORKBOOKS, Book, form_of, head, is_book
from evoclsc.files.headers import folded
from evoclsc.files.stated import stated_format
from evoclsc.files.text import json_bytes, read_json
from evoclsc.network.reading.document import FORMAT_NAME
from evoclsc.network.tables import layout, reading, template, writing


def read_any(path: str | os.PathLike[str]) -> Any:
    """The document in a file or folder. One from JSON is not yet checked."""
    source = Path(path)
    if not source.exists():
        raise InputError(f"{source}: no such file or folder")
    if is_book(source):
        with Book(source) as book:
            return reading.read(book)
    if source.suffix.lower() == ".csv" and not head(source).lstrip().startswith(b"{"):
        raise InputError(f"{source} is one table: name the folder that holds all the CSV files")
    return read_json(source)


def write_any(document: Mapping[str, Any], path: str | os.PathLike[str]) -> None:
    """Write a document of pure JSON values, in the form that the name of `path` asks for."""
    if form_of(Path(path)) == "json":
        _write_json(document, path)
    else:
        writing.write(document, Path(path))


def write_template(path: Path) -> None:
    """Write a small network to fill in; in table form it has a table of help."""
    if form_of(path) == "json":
        _write_json(template.EXAMPLE, path)
    else:
        writing.write(template.EXAMPLE, path, template.HELP, template.EMPTY_COLUMNS)


def recognises(path: Path) -> bool:
    """Whether this is meant as a network. A damaged one is, so that its fault is shown."""
    suffix = path.suffix.lower()
    try:
        if path.is_dir() or suffix in WORKBOOKS:
            with Book(path) as book:
                return _is_ours(book)
        if suffix == ".csv" and not head(path).lstrip().startswith(b"{"):
            return folded(path.stem) in layout.RESERVED and recognises(path.parent)
        if (stated := stated_format(path)) is not None:
            return stated == FORMAT_NAME
        data = read_json(path) if suffix == ".json" and b'"groups"' in head(path) else None
    except InputError:
        return False
    # Sound JSON that states a format of its own is a plug-in's.
    return isinstance(data, dict) and "activities" in data and data.get("format") is None


def _is_ours(book: Book) -> bool:
    def has(*titles: str) -> bool:
        return any(title in book for title in layout.spellings_of(titles))

    if not has("nodes", "lanes"):
        return False
    stated = About(book, ["whole"]).stated.get("format")
    return stated == FORMAT_NAME if stated else has("nodes") and has(*layout.KINDS)


def _write_json(document: Mapping[str, Any], path: str | os.PathLike[str]) -> None:
    """A line for each group, block of lanes and activity."""
    dump, fields = json.JSONEncoder(ensure_ascii=False, allow_nan=False).encode, []
    for key, value in document.items():
        text = dump(value)
        if key in ("groups", "lanes", "activities") and value:
            text = "[" + ",".join(f"\n    {dump(each)}" for each in value) + "\n  ]"
        fields.append(f"  {dump(key)}: {text}")
    with atomic_file(path) as file:
        file.write(json_bytes("{\n" + ",\n".join(fields) + "\n}\n"))
