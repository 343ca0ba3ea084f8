"""From the document of a network to its tables, with nothing lost."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np

from evoclsc.core.errors import InputError
from evoclsc.core.faults import shown
from evoclsc.core.notes import gathering
from evoclsc.files.about import ABOUT, about_rows
from evoclsc.files.books import HELP, write_book
from evoclsc.files.cells import UNWRITABLE, Rows
from evoclsc.files.headers import folded
from evoclsc.network.crisp import CrispNetwork, Group
from evoclsc.network.fuzzy import Crispness
from evoclsc.network.reading.document import FORMAT_NAME, VERSION, read_document
from evoclsc.network.reading.values import Values
from evoclsc.network.tables import layout
from evoclsc.network.tables.row_sets import (
    NODE,
    Keys,
    Row,
    rows_by_variation,
    sheet_rows,
    triangles_of,
)
from evoclsc.network.tables.writing_activities import activity_rows
from evoclsc.network.tables.writing_lanes import block_tables

Fields = Mapping[str, Any]


def write(
    document: Fields,
    path: Path,
    help_rows: Rows = (),
    empty: Mapping[str, Sequence[str]] | None = None,
) -> None:
    """Write a workbook or a folder. A template has `help_rows`, and some `empty` columns."""
    with gathering(pass_on=False):
        network = read_document(document, f"the network for {path}", Crispness("nominal"))
    _require_writable(network, path)
    objectives = [each.name for each in network.objectives]
    words = _words(objectives)
    layouts = layout.layouts(objectives, words)
    layouts |= {"objectives": layout.OBJECTIVES, "items": layout.ITEMS, "periods": layout.PERIODS}
    values = Values(path, Crispness("nominal"))
    values.periods, values.objectives = network.periods, objectives
    rows: dict[str, list[Row]] = {title: [] for title in layout.TITLES if title != ABOUT}
    rows["objectives"] = [
        {"name": each.name, "sense": each.sense, "column": None if word == each.name else word}
        for each, word in zip(network.objectives, words, strict=True)
    ]
    sizes = network.sizes.tolist() if (network.sizes != 1).any() else [None] * len(network.items)
    rows["items"] = [
        {"name": n, "size": size} for n, size in zip(network.items, sizes, strict=True)
    ]
    rows["periods"] = [{"name": name} for name in network.periods if document.get("periods")]
    for group, fields in zip(network.groups, document["groups"], strict=True):
        _add_group(rows, values, layouts, network, group, fields)
    for title, own in activity_rows(values, layouts, network, document["activities"]).items():
        rows[title] = own
    blocks: dict[str, Rows] = {}
    titles = _titles([block.name for block in network.lanes])
    for block, fields, title in zip(
        network.lanes, document.get("lanes") or (), titles, strict=True
    ):
        own, table = block_tables(values, layouts["pairs"], network, block, fields, title)
        rows["lanes"] += own
        blocks |= {title: table} if table else {}
    stated = {"format": FORMAT_NAME, "version": VERSION, "name": network.name}
    stated["whole"] = "yes" if network.whole else "no"
    tables = {HELP: help_rows} if help_rows else {}
    tables[ABOUT] = about_rows(stated, document.get("meta") or {})
    for title, own in rows.items():
        if own or title == "lanes":
            tables[title] = sheet_rows(layouts[title], own, (empty or {}).get(title, ()))
        tables |= blocks if title == "lanes" else {}
    write_book(path, tables, lambda title: _would_be_read(title, network, titles, layouts))


def _would_be_read(
    title: str, network: CrispNetwork, titles: list[str], layouts: Mapping[str, layout.Layout]
) -> bool:
    """Whether an earlier file of this name would be taken for a part of the network."""
    own = [*titles, *(each for block in network.lanes for each in layout.titles_of(block.name))]
    ends = ["", "low", "high", *(column.name for column in layouts["pairs"].columns)]
    names = layout.RESERVED - {HELP} | {folded(start + end) for start in own for end in ends}
    return folded(title) in names


def _require_writable(network: CrispNetwork, path: Path) -> None:
    parts: tuple[Any, ...] = (
        *network.objectives,
        *network.groups,
        *network.lanes,
        *network.activities,
    )
    names = [network.name, *network.items, *network.periods, *(each.name for each in parts)]
    names += [name for group in network.groups for name in (*group.nodes, *group.levels)]
    if (name := next(filter(UNWRITABLE.search, names), None)) is not None:
        raise InputError(
            f"cannot write {path}: the name {shown(name)} has a control character, which a table "
            "cannot hold: change the name, or write JSON"
        )


def _words(objectives: Sequence[str]) -> list[str]:
    """What stands for each objective in headers: its name, unless that means something else."""
    words: list[str] = []
    for name in objectives:
        choices = (f"objective{number}" if number else name for number in count())
        words.append(next(w for w in choices if layout.clashing_column([*words, w]) is None))
    return words


def _titles(blocks: Sequence[str]) -> list[str]:
    """For each block, a name that suits a sheet and a file on any system."""
    taken = Counter(folded(title) for block in blocks for title in layout.titles_of(block))
    spare = (title for n in count(1) if folded(title := f"lanes_{n}") not in taken)
    return [
        title
        if re.fullmatch(r"[\w -]{,30}\w", title) and taken[folded(title)] == 1
        else next(spare)
        for title in (f"lanes_{block}" for block in blocks)
    ]


def _add_group(
    rows: dict[str, list[Row]],
    values: Values,
    layouts: Mapping[str, layout.Layout],
    network: CrispNetwork,
    group: Group,
    fields: Fields,
) -> None:
    limits = fields.get("open") or {}
    rows["groups"].append(
        {
            "name": group.name,
            "load": "in" if group.load == "in" else None,
            "opens": "any" if group.opens_late else None,
            "open_min": group.least_open if limits.get("min") is not None else None,
            "open_max": group.most_open if limits.get("max") is not None else None,
            "single_source": "yes" if group.single_source else None,
        }
    )
    settings: dict[str, Row] = {node: {} for node in group.nodes}
    if group.places is not None:
        for node, place in zip(group.nodes, group.places.tolist(), strict=True):
            settings[node] |= zip(("lon", "lat") if group.on_globe else "xy", place, strict=True)
    for key in ("must_open", "must_close"):
        for node in fields.get(key) or ():
            settings[str(node)][key] = "yes"
    axes = [(group.name, group.nodes)]
    keys = Keys(("period", "item", "node"), (network.periods, network.items, group.nodes))
    own = triangles_of(values, fields, layouts["nodes"].quantities, axes, network.items)
    for filled, row in rows_by_variation(frozenset([NODE]), own, keys):
        if row["node"] in settings or filled:
            rows["nodes"].append({"group": group.name, **row, **settings.pop(row["node"], {})})
    for name, level in zip(group.levels, fields.get("levels") or (), strict=True):
        own = triangles_of(values, level, layouts["levels"].quantities, axes, None)
        heading = {"group": group.name, "level": name}
        found = rows_by_variation(frozenset([NODE]), own, keys)
        rows["levels"] += [heading | row for filled, row in found if filled]
        capacity = own.get(layouts["levels"].quantities[0])
        if capacity is None or np.isnan(capacity[0]).all():
            rows["levels"].append(heading | {"capacity": "not offered"})
