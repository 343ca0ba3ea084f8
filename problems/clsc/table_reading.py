"""From tidy tables, in a workbook or a folder of CSV files, to an instance."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from evoclsc.core.arrays import Floats, Ints
from evoclsc.core.errors import InputError
from evoclsc.core.faults import MOST_LISTED, Faults, require_format, shown, suggestion
from evoclsc.files import workbook
from evoclsc.files.tables import Table, folded, table_from_csv, table_from_rows
from evoclsc.files.text import parse_json
from evoclsc.network.fuzzy import Fuzzy
from evoclsc.problems.clsc import schema, spreads, validation
from evoclsc.problems.clsc.instance import LANE_AXES, Instance
from evoclsc.problems.clsc.schema import FIELD, GROUPS, Field, Names
from evoclsc.problems.clsc.table_layout import (
    ABOUT,
    ABSENT,
    ABSENT_VALUES,
    LANE_KEYS,
    LAYOUTS,
    TABLES,
    Layout,
    csv_files,
    end_column,
    exact_column,
    table_named,
)


def read_folder(folder: Path) -> Instance:
    faults = Faults(folder)
    files = {file.stem: file for file in csv_files(folder)}

    def read(title: str, table: str) -> Table | None:
        try:
            return table_from_csv(files[title], TABLES[table], faults, files[title].name)
        except InputError as error:
            faults.add("", str(error).replace(str(files[title]), files[title].name, 1))
            return None

    return _instance(folder.resolve().name, files, read, "file {}.csv", faults)


def read_workbook(path: Path) -> Instance:
    faults = Faults(path)
    sheets = workbook.read_workbook(path, table_named)

    def read(title: str, table: str) -> Table | None:
        return table_from_rows(sheets[title], TABLES[table], faults, f"sheet {title}")

    return _instance(path.stem, sheets, read, "sheet {}", faults)


def _instance(
    name: str,
    titles: Iterable[str],
    read: Callable[[str, str], Table | None],
    noun: str,
    faults: Faults,
) -> Instance:
    sources: dict[str, str] = {}
    for title in titles:
        first = sources.setdefault(str(table_named(title)), title)
        if first != title:
            faults.add("", f"{noun.format(first)} and {noun.format(title)} are one table: keep one")
    # First, as a newer version may have other tables.
    about = read(sources.pop(ABOUT), ABOUT) if ABOUT in sources else None
    name, meta = (name, {}) if about is None else _about(about, name, faults)
    for title in LAYOUTS:
        if title not in sources:
            faults.add("", f"the {noun.format(title)} is missing")
    found = {table: read(title, table) for table, title in sources.items()}
    tables = {title: table for title, table in found.items() if table is not None}
    names = {group: _names(group, tables[group], faults) for group in GROUPS if group in tables}
    if len(names) < len(GROUPS) or not all(names.values()):
        faults.raise_any()
    validation.require_size(names, faults)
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
    return schema.assemble(name, meta, names, values)


def _about(table: Table, name: str, faults: Faults) -> tuple[str, Any]:
    stated: dict[str, str] = {}
    for index, (key, value) in enumerate(zip(*table.texts.values(), strict=True)):
        key = folded(key)
        if key in ("format", "version", "name") and key in stated:
            faults.add(table.place(index), f"{key} is given twice")
        elif key == "name" and (fault := validation.name_fault(value, may_be_blank=True)):
            faults.add(table.place(index, "value"), fault)
        stated[key] = stated.get(key, "") + value if key == "meta" else value
    source = f"{faults.source}, {table.label}"
    version: Any = stated.get("version", str(schema.VERSION))
    if whole := re.fullmatch(r"(\d{1,9})([.,]0*)?", version):
        version = int(whole[1])
    stated_format = stated.get("format", schema.FORMAT_NAME)
    require_format(source, stated_format, version, schema.FORMAT_NAME, schema.VERSION)
    notes = stated.get("meta", "")
    try:
        meta = parse_json(notes, source) if notes else {}
    except InputError:
        meta = {"notes": notes}  # a person's own words
    return stated.get("name", name), meta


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


def _positions(texts: list[str], members: tuple[str, ...]) -> Ints:
    """Where each text is among `members`, or -1. Spellings that look alike are the same name."""
    exact = {name: at for at, name in enumerate(members)}
    composed = {unicodedata.normalize("NFKC", name): at for name, at in exact.items()}
    for text in set(texts) - exact.keys():
        exact[text] = composed.get(unicodedata.normalize("NFKC", text), -1)
    return np.fromiter(map(exact.__getitem__, texts), np.int64, len(texts))


def _rows_by_entry(table: Table, layout: Layout, names: Names, faults: Faults) -> Ints:
    """For each entry of the table's arrays, the index of its row, or -1."""
    indices = []
    for key, axis in zip(layout.keys, layout.axes, strict=True):
        texts = table.texts[key]
        indices.append(_positions(texts, names[axis]))
        for index in np.flatnonzero(indices[-1] < 0).tolist():
            if texts[index]:
                near = "" if faults.full else suggestion(texts[index], names[axis])
                cause = f"{shown(texts[index])} is not one of the {axis}{near}"
                faults.add(table.place(index, key), cause)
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
    # A cell that could not be read is reported already; 1 is valid in every field.
    nominal = np.nan_to_num(table.numbers[field.name], nan=1)
    number = _with_ends(field, table, nominal, faults) if field.fuzzy else Fuzzy(nominal)
    gap = np.nan if field.on_lane and field.fuzzy else 0.0
    return Fuzzy(
        np.append(number.nominal, gap)[rows],
        np.append(number.left, 0)[rows],
        np.append(number.right, 0)[rows],
    )


def _with_ends(field: Field, table: Table, nominal: Floats, faults: Faults) -> Fuzzy:
    sound = (table.numbers[field.name] >= 0) & (nominal <= validation.MAX_VALUE)
    middle = np.where(sound, nominal, 0)
    ends = []
    for end, sign, relation in (("low", -1, "above"), ("high", 1, "below")):
        column = end_column(field, end)
        given = np.where(sound & ~np.isnan(table.numbers[column]), table.numbers[column], middle)
        wrong = (given < 0) | (sign * (given.clip(0) - middle) < -spreads.SAME * middle)
        for index in np.flatnonzero(wrong).tolist():
            cause = "negative" if given[index] < 0 else f"{relation} the {field.name}"
            nominal_text = "" if given[index] < 0 else f", {middle[index]:.15g}"
            faults.add(table.place(index, column), f"{given[index]:.15g} is {cause}{nominal_text}")
        ends.append(np.where(wrong, middle, given))
    number = spreads.from_ends(middle, *ends)
    sides = []
    for side, spread, size in (("left", number.left, middle), ("right", number.right, ends[1])):
        # An exact spread only adds last digits: once a person has changed the ends, they win.
        exact = table.numbers[exact_column(field, side)].clip(0, middle if side == "left" else None)
        sides.append(np.where(spreads.agree(exact, spread, 2 * size), exact, spread))
    return Fuzzy(nominal, *sides)


def _locator(tables: Mapping[str, Table], rows: Mapping[str, Ints]) -> validation.Locate:
    homes = {field: title for title, layout in LAYOUTS.items() for field in layout.fields}

    def locate(field: Field, index: tuple[int, ...], side: str) -> str:
        end = {"left": "low", "right": "high"}.get(side)
        column = end_column(field, end) if end else field.name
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
        indices = np.array([_positions(table.texts[key], names[axis]) for key, axis in keys])
        chosen = (lanes == lane) & (indices >= 0).all(axis=0)
        chosen &= np.isnan(cost.nominal[tuple(indices)])
        for column, array in zip(ABSENT_VALUES, (cost.left, cost.right, co2.nominal), strict=True):
            array[tuple(indices[:, chosen])] = np.nan_to_num(table.numbers[column][chosen])
