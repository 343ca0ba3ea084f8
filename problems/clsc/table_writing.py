"""From an instance to its tidy tables."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from evoclsc.core.arrays import Array, Bools, Floats
from evoclsc.core.errors import InputError
from evoclsc.files.tables import Rows, write_csv
from evoclsc.network.fuzzy import Fuzzy
from evoclsc.problems.clsc import schema, spreads
from evoclsc.problems.clsc.instance import LANE_AXES, Instance
from evoclsc.problems.clsc.json_form import meta_text
from evoclsc.problems.clsc.schema import FIELD, Field, Names, Values
from evoclsc.problems.clsc.table_layout import (
    ABOUT,
    ABSENT,
    LAYOUTS,
    TABLES,
    csv_files,
    end_column,
    exact_column,
    table_named,
)

_META_CHUNK = 15_000  # a cell holds 32,767 UTF-16 units


def tables_of(instance: Instance, *, every_column: bool = False) -> dict[str, Rows]:
    """Each table's rows, header first. Crisp fields get low and high only for `every_column`."""
    names, values = schema.names_of(instance), schema.values_of(instance)
    tables: dict[str, Rows] = {ABOUT: _about(instance)}
    for title, layout in LAYOUTS.items():
        used = schema.in_use(layout.fields[0], values)
        columns = dict(zip(layout.keys, _keys(layout.axes, names, used), strict=True))
        exact: dict[str, Floats] = {}
        for field in layout.fields:
            number = values[field]
            number = Fuzzy(number.nominal[used], number.left[used], number.right[used])
            columns[field.name] = number.nominal
            if number.left.any() or number.right.any():
                low, high = spreads.ends(number)
                columns |= {end_column(field, "low"): low, end_column(field, "high"): high}
                exact |= _exact_spreads(field, number, low, high)
            elif every_column and field.fuzzy:
                blank = np.full(len(number.nominal), None)
                columns |= {end_column(field, "low"): blank, end_column(field, "high"): blank}
        columns |= exact
        rows = zip(*(column.tolist() for column in columns.values()), strict=True)
        tables[title] = [tuple(columns), *rows]
    if absent := _absent_lanes(names, values):
        tables[ABSENT] = [[column.name for column in TABLES[ABSENT]], *absent]
    return tables


def write_folder(folder: Path, tables: Mapping[str, Rows]) -> None:
    """Write a CSV file a table, in place of any earlier file of the same table."""
    earlier = (
        {table_named(file.stem): file for file in csv_files(folder)} if folder.is_dir() else {}
    )
    for title, rows in tables.items():
        write_csv(earlier.pop(title, folder / f"{title}.csv"), rows[0], rows[1:])
    for stale in earlier.values():
        try:
            stale.unlink()
        except OSError as error:
            raise InputError(f"cannot remove {stale}: {error.strerror}") from error


def _about(instance: Instance) -> Rows:
    meta = "" if instance.meta == {} else meta_text(instance)
    if not meta.isprintable():
        meta = json.dumps(json.loads(meta))  # escapes what a workbook cannot hold
    return [
        ("field", "value"),
        ("format", schema.FORMAT_NAME),
        ("version", schema.VERSION),
        ("name", instance.name),
        *(("meta", meta[at : at + _META_CHUNK]) for at in range(0, len(meta), _META_CHUNK)),
    ]


def _keys(axes: tuple[str, ...], names: Names, chosen: Bools) -> list[Array]:
    places = zip(axes, np.nonzero(chosen), strict=True)
    return [np.array(names[axis], object)[at] for axis, at in places]


def _exact_spreads(field: Field, number: Fuzzy, low: Floats, high: Floats) -> dict[str, Floats]:
    """The spreads themselves, if reading the ends would miss them by a last digit."""
    read = spreads.from_ends(number.nominal, low, high)
    if np.array_equal(read.left, number.left) and np.array_equal(read.right, number.right):
        return {}
    return {exact_column(field, "left"): number.left, exact_column(field, "right"): number.right}


def _absent_lanes(names: Names, values: Values) -> list[tuple[Any, ...]]:
    rows = []
    for lane, axes in LANE_AXES.items():
        cost, co2 = values[FIELD[lane, "cost"]], values[FIELD[lane, "co2"]]
        held = np.nan_to_num(np.stack([cost.left, cost.right, co2.nominal], -1), posinf=0, neginf=0)
        chosen = np.isnan(cost.nominal) & held.any(axis=-1)
        padding = [None] * (3 - len(axes))
        for *keys, numbers in zip(*_keys(axes, names, chosen), held[chosen].tolist(), strict=True):
            rows.append((lane, *keys, *padding, *numbers))
    return rows
