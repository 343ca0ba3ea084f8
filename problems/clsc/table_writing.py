"""From an instance to its tidy tables."""

from pathlib import Path
from typing import Any

import numpy as np

from evoclsc.core.arrays import Array, Bools, Floats
from evoclsc.files.about import ABOUT, about_rows
from evoclsc.files.books import HELP, write_book
from evoclsc.files.cells import Rows
from evoclsc.files.headers import folded
from evoclsc.network.fuzzy import Fuzzy
from evoclsc.network.tables import spreads
from evoclsc.problems.clsc import schema
from evoclsc.problems.clsc.data import LANE_AXES, InstanceData
from evoclsc.problems.clsc.schema import FIELD, Field, Names, Values
from evoclsc.problems.clsc.table_layout import ABSENT, LAYOUTS, TABLES


def write(instance: InstanceData, path: Path, help_rows: Rows = ()) -> None:
    """Write a workbook or a folder. A template, which has `help_rows`, gets every column."""
    tables = _tables_of(instance, every_column=bool(help_rows))
    ours = {folded(name) for name in TABLES}
    ours |= {folded(lane + column.name) for lane in LANE_AXES for column in TABLES[lane]}
    ours |= {folded(lane + end) for lane in LANE_AXES for end in ("low", "high")}
    tables = {HELP: help_rows, **tables} if help_rows else tables
    write_book(path, tables, lambda title: folded(title) in ours)


def _tables_of(instance: InstanceData, *, every_column: bool) -> dict[str, Rows]:
    """Each table's rows, header first. Crisp fields get low and high only for `every_column`."""
    names, values = schema.names_of(instance), schema.values_of(instance)
    stated = {"format": schema.FORMAT_NAME, "version": schema.VERSION, "name": instance.name}
    tables: dict[str, Rows] = {ABOUT: about_rows(stated, instance.meta)}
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
                columns |= {f"{field.name}_low": low, f"{field.name}_high": high}
                exact |= _exact_spreads(field, number, low, high)
            elif every_column and field.fuzzy:
                blank = np.full(len(number.nominal), None)
                columns |= {f"{field.name}_low": blank, f"{field.name}_high": blank}
        columns |= exact
        rows = zip(*(column.tolist() for column in columns.values()), strict=True)
        tables[title] = [tuple(columns), *rows]
    if absent := _absent_lanes(names, values):
        tables[ABSENT] = [[column.name for column in TABLES[ABSENT]], *absent]
    return tables


def _keys(axes: tuple[str, ...], names: Names, chosen: Bools) -> list[Array]:
    places = zip(axes, np.nonzero(chosen), strict=True)
    return [np.array(names[axis], object)[at] for axis, at in places]


def _exact_spreads(field: Field, number: Fuzzy, low: Floats, high: Floats) -> dict[str, Floats]:
    """The spreads themselves, if reading the ends would miss them by a last digit."""
    read = spreads.from_ends(number.nominal, low, high)
    if np.array_equal(read.left, number.left) and np.array_equal(read.right, number.right):
        return {}
    return {f"{field.name}_exact_left": number.left, f"{field.name}_exact_right": number.right}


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
