"""Instance files in their three forms: JSON, an .xlsx workbook, a folder of CSV files."""

import hashlib
import json
import os
import re
import unicodedata
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from evoclsc.core.errors import InputError
from evoclsc.files import workbook
from evoclsc.files.tables import folded
from evoclsc.files.text import json_bytes, read_json
from evoclsc.problems.clsc import json_form, schema, table_reading, table_writing, template
from evoclsc.problems.clsc.instance import Instance
from evoclsc.problems.clsc.table_layout import TABLES, csv_files, table_named
from evoclsc.problems.clsc.validation import validate

__all__ = [
    "instance_hash",
    "read_instance",
    "recognises",
    "validate",
    "write_instance",
    "write_template",
]

_WORKBOOKS = (".xlsx", ".xlsm")
_OTHER_WORKBOOKS = (".xls", ".xlsb", ".ods", ".numbers")
_OUR_JSON = re.compile(rb'evoclsc\\?/(clsc|result)|"(recyclers|landfills|per_product)"')


def read_instance(path: str | os.PathLike[str]) -> Instance:
    """Read and validate an instance in any of the three forms."""
    source = Path(path)
    suffix = source.suffix.lower()
    if not os.path.exists(source):
        raise InputError(f"{source}: no such file or folder")
    if source.is_dir():
        return table_reading.read_folder(source)
    if suffix in _OTHER_WORKBOOKS:
        raise InputError(f"{source}: {suffix} files cannot be read; save it as .xlsx")
    if suffix in _WORKBOOKS or _head(source).startswith(b"PK\x03\x04"):
        return table_reading.read_workbook(source)
    if suffix == ".csv" and not _OUR_JSON.search(_head(source)):
        raise InputError(f"{source} is one table: name the folder that holds all the CSV files")
    return json_form.read(source)


def write_instance(instance: Instance, path: str | os.PathLike[str]) -> None:
    """Validate, then write a .json file, an .xlsx workbook or, with no suffix, a CSV folder."""
    _write(instance, Path(path), with_help=False)


def write_template(path: str | os.PathLike[str]) -> None:
    """Write a small valid instance to fill in; in table form it has a table of help."""
    _write(template.example(), Path(path), with_help=True)


def recognises(path: Path) -> bool:
    """Whether this is meant as a closed-loop instance. A damaged one is, so its fault is shown."""
    suffix = path.suffix.lower()
    try:
        if path.is_dir():
            return _has_our_tables(file.stem for file in csv_files(path))
        head = _head(path)
        if suffix in _WORKBOOKS:
            return _has_our_tables(workbook.sheet_names(path))
        if suffix in _OTHER_WORKBOOKS or _OUR_JSON.search(head):
            return True
        if suffix == ".csv":
            return table_named(path.stem) is not None and recognises(path.parent)
        # Sound JSON without our keys may be a plug-in's.
        data = read_json(path) if suffix == ".json" else None
        return isinstance(data, dict) and data.get("format") == schema.FORMAT_NAME
    except InputError:
        return suffix in (".json", *_WORKBOOKS)


def instance_hash(instance: Instance) -> str:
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


def _write(instance: Instance, path: Path, *, with_help: bool) -> None:
    validate(instance)
    suffix = "" if os.path.isdir(path) else path.suffix.lower()
    if suffix == ".json":
        json_form.write(instance, path)
    elif suffix in (".xlsx", ""):
        tables = table_writing.tables_of(instance, every_column=with_help)
        if with_help:
            tables = {"help": template.HELP, **tables}
        (workbook.write_workbook if suffix else table_writing.write_folder)(path, tables)
    else:
        raise InputError(
            f"cannot write {path}: use .json, .xlsx, or no suffix for a folder of CSV files"
        )


def _head(path: Path) -> bytes:
    """The start of a file. Without its zero bytes, UTF-16 reads as ASCII does."""
    try:
        if not path.is_file():
            return b""  # a pipe can be read only once
        with path.open("rb") as file:
            return file.read(1 << 16).replace(b"\0", b"")
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error


def _has_our_tables(names: Iterable[str]) -> bool:
    """Plants and customers alone could be any network's; it takes a table of the reverse chain."""
    reverse = ("recycler", "landfill", "scrap", "customerhub")
    found = TABLES.keys() & {table_named(name) for name in names}
    return len(found) > 5 or any(word in folded(name) for name in found for word in reverse)
