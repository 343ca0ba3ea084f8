"""Instance files in their three forms: JSON, an .xlsx workbook, a folder of CSV files."""

import hashlib
import json
import os
import re
import unicodedata
from pathlib import Path

import numpy as np

from evoclsc.core.errors import InputError
from evoclsc.files.books import OTHER_WORKBOOKS, WORKBOOKS, Book, form_of, head, is_book
from evoclsc.files.headers import folded
from evoclsc.files.text import json_bytes, read_json
from evoclsc.network import files as network_files
from evoclsc.problems.clsc import json_form, schema, table_reading, table_writing, template
from evoclsc.problems.clsc.data import InstanceData
from evoclsc.problems.clsc.table_layout import TABLES
from evoclsc.problems.clsc.validation import validate

__all__ = [
    "instance_hash",
    "read_instance",
    "recognises",
    "validate",
    "write_instance",
    "write_template",
]

_OUR_JSON = re.compile(rb'evoclsc\\?/(clsc|result)|"(recyclers|landfills|per_product)"')


def read_instance(path: str | os.PathLike[str]) -> InstanceData:
    """Read and validate an instance in any of the three forms."""
    source = Path(path)
    if not os.path.exists(source):
        raise InputError(f"{source}: no such file or folder")
    if is_book(source):
        with Book(source) as book:
            return table_reading.read(book)
    if source.suffix.lower() == ".csv" and not _OUR_JSON.search(head(source)):
        raise InputError(f"{source} is one table: name the folder that holds all the CSV files")
    return json_form.read(source)


def write_instance(instance: InstanceData, path: str | os.PathLike[str]) -> None:
    """Validate, then write a .json file, an .xlsx workbook or, with no suffix, a CSV folder."""
    _write(instance, Path(path), with_help=False)


def write_template(path: str | os.PathLike[str]) -> None:
    """Write a small valid instance to fill in; in table form it has a table of help."""
    _write(template.example(), Path(path), with_help=True)


def recognises(path: Path) -> bool:
    """Whether this is meant as a closed-loop instance. A damaged one is, so its fault is shown."""
    suffix = path.suffix.lower()
    try:
        if network_files.recognises(path):
            return False  # it may well have recyclers and landfills
        if path.is_dir() or suffix in WORKBOOKS:
            with Book(path) as book:
                return _has_our_tables(book)
        if suffix in OTHER_WORKBOOKS or _OUR_JSON.search(head(path)):
            return True
        if suffix == ".csv":
            return folded(path.stem) in map(folded, TABLES) and recognises(path.parent)
        # Sound JSON without our keys may be a plug-in's.
        data = read_json(path) if suffix == ".json" else None
        return isinstance(data, dict) and data.get("format") == schema.FORMAT_NAME
    except InputError:
        return suffix in (".json", *WORKBOOKS)


def instance_hash(instance: InstanceData) -> str:
    """SHA-256 of the names and numbers, whatever the form. It leaves out `name` and `meta`."""
    names = json.dumps(schema.names_of(instance), ensure_ascii=False)
    digest = hashlib.sha256(json_bytes(unicodedata.normalize("NFC", names)))
    values = schema.values_of(instance)
    for field, number in values.items():
        used = schema.in_use(field, values)
        digest.update(used.tobytes())
        for array in (number.nominal, number.left, number.right)[: 3 if field.fuzzy else 1]:
            digest.update(np.asarray(array[used] + 0.0, "<f8").tobytes())  # + 0.0 turns -0 into 0
    return digest.hexdigest()


def _write(instance: InstanceData, path: Path, *, with_help: bool) -> None:
    validate(instance)
    if form_of(path) == "json":
        json_form.write(instance, path)
    else:
        table_writing.write(instance, path, template.HELP if with_help else ())


def _has_our_tables(book: Book) -> bool:
    """Plants and customers alone could be any network's; it takes a table of the reverse chain."""
    reverse = ("recycler", "landfill", "scrap", "customer_hub")
    found = [name for name in TABLES if name in book]
    return len(found) > 4 or any(word in name for name in found for word in reverse)
