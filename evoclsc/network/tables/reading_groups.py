"""Reading the tables ``nodes``, ``groups`` and ``levels``."""

import numpy as np

from evoclsc.core.arrays import Ints
from evoclsc.core.faults import shown
from evoclsc.network.tables.grids import layered, require_given
from evoclsc.network.tables.layout import COORDINATES
from evoclsc.network.tables.sheets import Sheet, rows_by
from evoclsc.network.tables.source import Fields, Source, stated

_LOADS = {"out": "out", "in": "in"}
_OPENS = {"first": "first", "any": "any"}


def read_groups(source: Source) -> list[Fields]:
    """The groups, in the order in which ``nodes`` first has them."""
    faults, nodes = source.book.faults, source.sheet("nodes")
    members = {} if nodes is None else nodes.by("group")
    if nodes is not None and not members:
        faults.add(nodes.table.label, "has no rows, but a network needs nodes")
    for name, rows in members.items():
        assert nodes is not None
        texts = (nodes.table.texts["node"][row] for row in rows)
        source.nodes[name] = list(dict.fromkeys(filter(None, texts)))
        if not source.nodes[name]:
            nodes.fault(rows[0], "node", f"no row names a node of {shown(name)}")
    faults.raise_any()  # every other table refers to the nodes
    assert nodes is not None
    groups = {name: _group(source, nodes, name, rows) for name, rows in members.items()}
    if sheet := source.sheet("groups"):
        for rows in source.distinct(sheet).values():
            if group := sheet.member(rows, "name", list(groups), "groups in nodes"):
                groups[group] |= _settings(source, sheet, group, rows)
    if sheet := source.sheet("levels"):
        for rows in sheet.by("group").values():
            sheet.note_look_alikes(rows.tolist(), "level")
        keys = zip(sheet.table.texts["group"], sheet.table.texts["level"], strict=True)
        for (_, level), rows in rows_by(key if all(key) else None for key in keys).items():
            if group := sheet.member(rows, "group", list(groups), "groups"):
                groups[group].setdefault("levels", []).append(_level(source, sheet, group, rows))
                source.levels.setdefault(group, []).append(level)
    return list(groups.values())


def _group(source: Source, sheet: Sheet, name: str, rows: Ints) -> Fields:
    place, names = f"groups.{name}", source.names(name)
    fields: Fields = {"name": name, "nodes": source.nodes[name]}
    source.mark(place, sheet, rows)
    entries = source.entries(sheet, rows, name, by_item=True)
    _refuse_repeats(sheet, rows)
    sheet.note_look_alikes(rows.tolist(), "node")
    for quantity in source.layouts["nodes"].quantities:
        if grid := layered([entries], quantity, names):
            if quantity.is_price:
                require_given(grid, np.ones((1, 1, 1), bool), quantity, entries, names)
            source.store(fields, place, quantity, grid, names, [entries])
    # A setting of a node stands in its own rows, or in those of the whole group.
    by_node = {
        key: rows[at] for key, at in rows_by(sheet.table.texts["node"][n] for n in rows).items()
    }
    own = {node: np.r_[by_node[node], by_node.get("", rows[:0])] for node in source.nodes[name]}
    for key in COORDINATES:
        numbers = {node: sheet.number(mine, key) for node, mine in own.items()}
        if set(numbers.values()) != {None}:
            fields[key] = list(numbers.values())
            for node, mine in own.items():
                source.mark(f"{place}.{key}, at {node}", sheet, mine, key)
                if numbers[node] is None and mine[0] not in sheet.table.unreadable.get(key, ()):
                    sheet.fault(mine[0], key, f"the value is missing, but other {name} have one")
    for key in ("must_open", "must_close"):
        fields |= stated(**{key: [node for node, mine in own.items() if sheet.flag(mine, key)]})
        source.mark(f"{place}.{key}", sheet, rows, key)
    return fields


def _refuse_repeats(sheet: Sheet, rows: Ints) -> None:
    """Two nodes of one name would become one, even if their rows hold no values."""
    columns = [sheet.table.texts[key] for key in ("node", "item", "period")]
    for key, at in rows_by(tuple(each[row] for each in columns) for row in rows).items():
        for row in rows[at[1:]] if key[0] else ():
            first = sheet.table.rows[rows[at[0]]]
            sheet.fault(row, "node", f"duplicate of row {first} ({shown(key[0])})")


def _settings(source: Source, sheet: Sheet, name: str, rows: Ints) -> Fields:
    for key, column in (("opens", "opens"), ("open", "open_min")):
        source.mark(f"groups.{name}.{key}", sheet, rows, column)
    return stated(
        load=sheet.choice(rows, "load", _LOADS, "out or in"),
        opens=sheet.choice(rows, "opens", _OPENS, "first or any"),
        open=stated(min=sheet.count(rows, "open_min"), max=sheet.count(rows, "open_max")),
        single_source=sheet.flag(rows, "single_source"),
    )


def _level(source: Source, sheet: Sheet, group: str, rows: Ints) -> Fields:
    place = f"groups.{group}.levels[{len(source.levels.get(group, ()))}]"
    fields: Fields = {"name": sheet.table.texts["level"][rows[0]]}
    source.mark(f"groups.{group}.levels", sheet, rows)
    entries, names = source.entries(sheet, rows, group), source.names(group)
    capacity, *prices = source.layouts["levels"].quantities
    room = layered([entries], capacity, names)
    if room is None:
        if not sheet.table.unreadable:
            sheet.fault(rows[0], "capacity", "the level needs a capacity")
        return fields
    source.store(fields, place, capacity, room, names, [entries])
    for quantity in prices:
        if grid := layered([entries], quantity, names):
            require_given(grid, ~np.isnan(room.triangles[0]), quantity, entries, names)
            source.store(fields, place, quantity, grid.filled(0), names, [entries])
    return fields
