"""From tidy tables, in a workbook or a folder of CSV files, to an instance."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from evoclsc.core.arrays import Ints
from evoclsc.core.faults import MOST_LISTED, Faults, shown
from evoclsc.core.notes import note
from evoclsc.files.about import About
from evoclsc.files.books import Book
from evoclsc.files.matrices import Matrix, lane_matrices
from evoclsc.files.tables import Table
from evoclsc.network.fuzzy import Fuzzy
from evoclsc.network.tables.ranges import column_table, read_range
from evoclsc.problems.clsc import schema, validation
from evoclsc.problems.clsc.data import LANE_AXES, InstanceData
from evoclsc.problems.clsc.schema import FIELD, GROUPS, Field, Names
from evoclsc.problems.clsc.table_layout import (
    ABSENT,
    ABSENT_VALUES,
    LANE_KEYS,
    LAYOUTS,
    TABLES,
    Layout,
)


def read(book: Book) -> InstanceData:
    faults, about = book.faults, About(book)
    about.require(schema.FORMAT_NAME, schema.VERSION)  # first: a newer one may have other tables
    name = about.stated.get("name", book.name)
    if fault := validation.name_fault(name, may_be_blank=True):
        faults.add(about.places.get("name", ""), fault)
    found = {group: book.table([group], TABLES[group]) for group in GROUPS}
    tables = {title: table for title, table in found.items() if table is not None}
    names = {group: _names(group, tables[group], faults) for group in GROUPS if group in tables}
    for title in LAYOUTS:
        if title not in book and not (title in LANE_AXES and f"{title}_cost" in book):
            book.require(title)
    if len(names) < len(GROUPS) or not all(names.values()):
        faults.raise_any()
    validation.require_size(names, faults)
    found = {lane: _lane_table(book, lane, names) for lane in LANE_AXES}
    by_part = Matrix("part", names["parts"], "scrap_rate", "recycler")
    found["scrap_rates"] = book.table(["scrap_rates"], TABLES["scrap_rates"], [by_part])
    found[ABSENT] = book.table([ABSENT], TABLES[ABSENT])
    tables |= {title: table for title, table in found.items() if table is not None}
    book.finish()
    values: dict[Field, Fuzzy] = {}
    rows: dict[str, Ints] = {}
    for title, layout in LAYOUTS.items():
        if title in tables:
            rows[title] = _rows_by_entry(tables[title], layout, names, faults)
            for field in layout.fields:
                values[field] = _placed(field, tables[title], rows[title], faults)
    complete = not faults.count  # otherwise a gap may only echo a fault that is already listed
    validation.check_values(values, faults, _locator(tables, rows))
    if complete:
        _check_gaps(tables, rows, names, faults)
        validation.check_reach(names, values, faults, tables["customers"].place)
    faults.raise_any()
    if ABSENT in tables:
        _restore_absent(tables[ABSENT], names, values)
    return schema.assemble(name, about.meta, names, values)


def _lane_table(book: Book, lane: str, names: Names) -> Table | None:
    """A list of lanes or a matrix of costs, with the columns that other tables hold for it."""
    layout = LAYOUTS[lane]
    keys, (cost, *others) = TABLES[lane][: len(layout.keys)], TABLES[lane][len(layout.keys) :]
    matrices = partial(lane_matrices, names[layout.axes[0]], names[layout.axes[1]])
    columns = [*keys, cost, *(replace(column, optional=True) for column in others)]
    table = book.table([lane if lane in book else f"{lane}_cost"], columns, matrices("cost"))
    if table is None:
        return None
    for column in others:
        if column.name not in table.positions:
            main = column.name in ("cost_low", "cost_high")
            if other := column_table(book, [lane], [column], keys, matrices, main=main):
                for key, axis in zip(layout.keys, layout.axes, strict=True):
                    other.indices(key, names[axis], axis, book.faults)
                table.join(other, column.name, layout.keys, book.faults)
    if "co2" in table.positions:
        for index in np.flatnonzero(table.blank("co2")).tolist():
            pair = " to ".join(shown(table.texts[key][index]) for key in LANE_KEYS[:2])
            book.faults.add(table.place(index, "co2"), f"the value is missing (co2 from {pair})")
    elif table.across:
        table.numbers["co2"] = np.zeros(len(table))
        note(f"{book.path}: there is no {book.noun(f'{lane}_co2')}, so those lanes emit no CO2")
    else:
        book.faults.add(table.label, "the column co2 is missing")
    return table


def _names(group: str, table: Table, faults: Faults) -> tuple[str, ...]:
    """In the order of their first rows. Repeats are found with those of every other table."""
    if not len(table):
        faults.add(table.label, f"has no rows, but a network needs {group}")
    first: dict[str, int] = {}
    for index, name in enumerate(table.texts["name"]):
        if name and first.setdefault(name, index) == index:
            fault = validation.name_fault(name)
            if fault:
                faults.add(table.place(index, "name"), fault)
    return tuple(first)


def _rows_by_entry(table: Table, layout: Layout, names: Names, faults: Faults) -> Ints:
    """For each entry of the table's arrays, the index of its row, or -1."""
    pairs = zip(layout.keys, layout.axes, strict=True)
    indices = [table.indices(key, names[axis], axis, faults) for key, axis in pairs]
    known = np.flatnonzero(np.min(indices, axis=0) >= 0)
    rows = np.full(schema.shape_of(layout.axes, names), len(table))
    entries = tuple(index[known] for index in indices)
    np.minimum.at(rows, entries, known)
    firsts = rows[entries]
    for index, first in np.stack([known, firsts], 1)[firsts != known].tolist():
        members = ", ".join(shown(table.texts[key][index]) for key in layout.keys)
        cause = f"duplicate of row {table.rows[first]} ({members})"
        faults.add(table.place(index, layout.keys[0]), cause)
    return np.where(rows < len(table), rows, -1)


def _placed(field: Field, table: Table, rows: Ints, faults: Faults) -> Fuzzy:
    """A column, with its low and high, as an array over the field's axes."""
    number = read_range(table, field.name, faults, signed=False)
    # A cell that could not be read is reported already; 1 is valid in every field.
    nominal = np.nan_to_num(number.nominal, nan=1)
    gap = np.nan if field.on_lane and field.fuzzy else 0.0
    return Fuzzy(
        np.append(nominal, gap)[rows],
        np.append(number.left, 0)[rows],
        np.append(number.right, 0)[rows],
    )


def _locator(tables: Mapping[str, Table], rows: Mapping[str, Ints]) -> validation.Locate:
    homes = {field: title for title, layout in LAYOUTS.items() for field in layout.fields}

    def locate(field: Field, index: tuple[int, ...], side: str) -> str:
        end = {"left": "low", "right": "high"}.get(side)
        column = f"{field.name}_{end}" if end else field.name
        return tables[homes[field]].place(int(rows[homes[field]][index]), column)

    return locate


def _check_gaps(
    tables: Mapping[str, Table], rows: Mapping[str, Ints], names: Names, faults: Faults
) -> None:
    """A supplier needs no row for a part that it has no lane for; a scrap rate has no default."""
    offered = (rows["supplier_plant"] >= 0).any(axis=1)
    for title, group, needed in (
        ("suppliers", "suppliers", offered),
        ("scrap_rates", "recyclers", np.True_),
    ):
        gaps = np.argwhere((rows[title] < 0) & needed)
        for member, part in gaps[:MOST_LISTED].tolist():
            pair = f"{names[group][member]!r} and part {names['parts'][part]!r}"
            faults.add(tables[title].label, f"the row for {pair} is missing")
        faults.count += len(gaps[MOST_LISTED:])


def _restore_absent(table: Table, names: Names, values: schema.Values) -> None:
    """Put back what JSON held for missing lanes. Rows that edits have outdated are skipped."""
    lanes = np.array(table.texts["lane"], object)
    for lane, axes in LANE_AXES.items():
        cost, co2 = values[FIELD[lane, "cost"]], values[FIELD[lane, "co2"]]
        keys = zip(LANE_KEYS, axes, strict=False)
        indices = np.array([table.indices(key, names[axis], axis, None) for key, axis in keys])
        chosen = (lanes == lane) & (indices >= 0).all(axis=0)
        chosen &= np.isnan(cost.nominal[tuple(indices.clip(0))])
        for column, array in zip(ABSENT_VALUES, (cost.left, cost.right, co2.nominal), strict=True):
            array[tuple(indices[:, chosen])] = np.nan_to_num(table.numbers[column][chosen])
