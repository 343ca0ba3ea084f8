"""Reading the tables of supply, process, stock, demand and disposal, with recipes and returns.

An activity runs only at the nodes and in the periods that its rows cover.
"""

from collections import Counter
from math import inf
from typing import NamedTuple
from unicodedata import normalize

import numpy as np

from evoclsc.core.arrays import Bools, Ints
from evoclsc.core.errors import nearest
from evoclsc.core.faults import shown, suggestion
from evoclsc.files.matrices import Matrix
from evoclsc.network.tables.grids import Entries, Grid, layered, require_given
from evoclsc.network.tables.layout import GIVES, KINDS, OPENING, RATE, TAKES
from evoclsc.network.tables.sheets import Sheet, rows_by
from evoclsc.network.tables.source import Fields, Source, stated


class _Activity(NamedTuple):
    kind: str
    fields: Fields
    item: str | None
    runs: Bools
    order: float


def read_activities(source: Source) -> list[Fields]:
    found: list[_Activity] = []
    for kind in KINDS:
        if sheet := source.sheet(kind, matrices=_matrices(source, kind)):
            found += _activities(source, sheet, kind)
    if sheet := source.sheet("recipes"):
        _add_recipes(source, sheet, {a.fields["name"]: a for a in found if a.kind == "process"})
    if sheet := source.sheet("returns"):
        _add_returns(source, sheet, [each for each in found if each.kind == "demand"])
    names = set()
    for each in found:
        name = each.fields["name"]
        place = source.locate(f"activities.{name}")
        if name in names:
            source.book.faults.add(place, f"another table has the name {shown(name)} too")
        elif not ({"takes", "gives"} & each.fields.keys() or source.book.faults.count):
            cause = f"say what {shown(name)} takes and gives, in the {source.book.noun('recipes')}"
            source.book.faults.add(place, cause)
        names.add(name)
    return [each.fields for each in sorted(found, key=lambda each: each.order)]


def _matrices(source: Source, kind: str) -> list[Matrix]:
    """Periods or items may run along the top, over the demand or else the max."""
    value = "demand" if kind == "demand" else "max"
    axes = {"period": source.periods, "item": () if kind == "process" else source.items}
    return [Matrix(key, names, value, "node") for key, names in axes.items() if len(names) > 1]


def _activities(source: Source, sheet: Sheet, kind: str) -> list[_Activity]:
    """Rows of one name are one activity. So are those without a name for one group and item."""
    names, every = sheet.table.texts["name"], np.arange(len(sheet.table))
    groups = _groups(source, sheet)
    items: list[str | None] = [None] * len(every)
    if kind != "process":
        positions = sheet.positions(every, "item", source.items, "items")
        if len(source.items) == 1:
            positions[positions == -1] = 0
        for row in np.flatnonzero(positions == -1).tolist():
            sheet.fault(row, "item", "name the item, as the network has several")
        items = [source.items[at] if at >= 0 else None for at in positions]
    keys = [
        (name, group, item) if group and (item or kind == "process") else None
        for name, group, item in zip(names, groups, items, strict=True)
    ]
    found, rows_of = [], rows_by(keys)
    homes = Counter(item for name, _, item in rows_of if not name)
    first: dict[str, int] = {}
    alike: dict[tuple[str, str | None], list[tuple[int, Bools]]] = {}
    for (name, group, item), rows in rows_of.items():
        assert group is not None
        usual = f"{kind} of {item}" if len(source.items) > 1 else kind
        name = name or (f"{usual} at {group}" if homes[item] > 1 else usual)
        if first.setdefault(name, rows[0]) != rows[0]:
            earlier = sheet.table.rows[first[name]]
            cause = f"row {earlier} has this name for another group or item: give each its own"
            sheet.fault(rows[0], "name", cause)
            continue
        entries = source.entries(sheet, rows, group)
        found.append(_activity(source, entries, rows, kind, {"name": name, "at": group}, item))
        _note_halves(sheet, int(rows[0]), found[-1].runs, alike.setdefault((group, item), []))
        alike[group, item].append((rows[0], found[-1].runs))
        if kind == "stock":
            found += _opening_stock(source, entries, found[-1])
    return found


def _note_halves(sheet: Sheet, row: int, runs: Bools, earlier: list[tuple[int, Bools]]) -> None:
    """Two activities that complete each other may be one, if their names are alike or empty."""
    for other, theirs in earlier:
        names = [normalize("NFKC", sheet.table.texts["name"][each]) for each in (row, other)]
        if not (runs & theirs).any() and (not all(names) or nearest(names[0], names[1:])):
            sheet.note_two(row, other, "name")


def _groups(source: Source, sheet: Sheet) -> list[str | None]:
    """Each row's group, which a node tells if no other group has one of its name."""
    names = list(source.nodes)
    positions = sheet.positions(np.arange(len(sheet.table)), "group", names, "groups")
    groups = [names[at] if at >= 0 else None for at in positions]
    for row in np.flatnonzero(positions == -1).tolist():
        groups[row] = _group_of_node(source, sheet, row)
    return groups


def _group_of_node(source: Source, sheet: Sheet, row: int) -> str | None:
    node = sheet.table.texts["node"][row]
    homes = source.homes.get(node, [])
    if len(homes) == 1:
        return homes[0]
    if homes:
        cause = f"{' and '.join(homes)} each have a {shown(node)}: name one in a column group"
    elif node:
        near = "" if sheet.faults.full else suggestion(node, source.homes)
        cause = f"{shown(node)} is not one of the nodes{near}"
    else:
        cause = "name a node, or a whole group in a column group"
    sheet.fault(row, "node", cause)
    return None


def _activity(
    source: Source, entries: Entries, rows: Ints, kind: str, fields: Fields, item: str | None
) -> _Activity:
    sheet, place = entries.sheet, f"activities.{fields['name']}"
    names = source.names(fields["at"])
    source.mark(place, sheet, rows)
    if kind in ("stock", "demand", "disposal"):
        fields["takes"] = {item: 1}
    if kind in ("stock", "supply"):
        fields["gives"] = {item: 1}
    runs = entries.owners(names) >= 0
    quantities = [each for each in source.layouts[kind].quantities if each is not OPENING]
    grids = {each: grid for each in quantities if (grid := layered([entries], each, names))}
    amount, least, most = quantities[:3]
    if amount in grids and (least in grids or most in grids):
        row = entries.rows[entries.giving(least, most)][0]
        cause = f"{amount.name} is both min and max: give it or them, or give these rows a name"
        sheet.fault(row, None, f"{cause} of their own")
        del grids[amount]
    elif kind == "demand" and not (grids or sheet.table.unreadable):
        sheet.fault(rows[0], "demand", "the demand is missing")
    if amount not in grids and not runs.all():
        unlimited = Grid(np.zeros((3, 1, 1, 1)), np.zeros((1, 1, 1), bool)).filled(np.nan)
        grids[most] = grids.get(most, unlimited).filled(0, ~runs)
    for quantity, grid in grids.items():
        if quantity.is_price or quantity is amount:
            require_given(grid, runs, quantity, entries, names)
            grid = grid.filled(0)
        source.store(fields, place, quantity, grid, names, [entries])
    delay = sheet.count(rows, "delay")
    levels = source.levels.get(fields["at"], [])
    fields |= stated(
        delay=1 if delay is None and kind == "stock" else delay,
        levels=sheet.several(rows, "levels", levels, f"levels of {fields['at']}"),
        leftover=sheet.flag(rows, "leftover"),
    )
    order = sheet.number(rows, "order")
    return _Activity(kind, fields, item, runs, inf if order is None else order)


def _opening_stock(source: Source, entries: Entries, stock: _Activity) -> list[_Activity]:
    """What is in store at the start is a supply of the first period, which must be taken."""
    for row in entries.rows[entries.giving(OPENING) & (entries.at[0] > 0)]:
        entries.sheet.fault(row, OPENING.name, "opening stock is for the first period alone")
    names = source.names(stock.fields["at"])
    if (grid := layered([entries], OPENING, names)) is None:
        return []
    later = np.arange(len(source.periods))[:, None, None] > 0
    name = f"opening {stock.fields['name']}"
    fields = {"name": name, "at": stock.fields["at"], "gives": {stock.item: 1}}
    amount = OPENING._replace(path=("amount",))
    source.mark(f"activities.{name}", entries.sheet, entries.rows, OPENING.name)
    source.store(fields, "", amount, grid.filled(0).filled(0, later), names, [])
    return [stock._replace(kind="supply", fields=fields)]


def _add_recipes(source: Source, sheet: Sheet, processes: dict[str, _Activity]) -> None:
    for rows in rows_by(sheet.table.keys(["process", "item"])).values():
        name = sheet.member(rows, "process", list(processes), "processes")
        item = sheet.member(rows, "item", source.items, "items")
        if name is None or item is None:
            continue
        fields, runs = processes[name].fields, processes[name].runs
        entries, names = source.entries(sheet, rows, fields["at"]), source.names(fields["at"])
        if not (sheet.filled([TAKES, GIVES])[rows].any() or sheet.table.unreadable):
            sheet.fault(rows[0], None, f"say how much of {shown(item)} it takes or gives")
        for quantity in (TAKES, GIVES):
            if grid := layered([entries], quantity, names):
                require_given(grid, runs, quantity, entries, names)
                ratio = quantity._replace(path=(quantity.name, item))
                source.store(fields, f"activities.{name}", ratio, grid.filled(0), names, [entries])
        if sheet.flag(rows, "unwanted"):
            fields.setdefault("burdens", []).append(item)
            source.mark(f"activities.{name}.burdens", sheet, rows, "unwanted")


def _add_returns(source: Source, sheet: Sheet, demands: list[_Activity]) -> None:
    """A node or period without a row returns nothing."""
    every = np.arange(len(sheet.table))
    owners = [_demand_of(source, sheet, row, demands) for row in every.tolist()]
    returned = sheet.positions(every, "returned", source.items, "items").tolist()
    for row in np.flatnonzero(sheet.table.blank(RATE.name)):
        sheet.fault(row, RATE.name, "the rate is missing")
    keys = (
        None if n is None or at < 0 else (n, at) for n, at in zip(owners, returned, strict=True)
    )
    for (number, at), rows in rows_by(keys).items():
        fields, item = demands[number].fields, source.items[at]
        entries, names = source.entries(sheet, rows, fields["at"]), source.names(fields["at"])
        if grid := layered([entries], RATE, names):
            rate, place = RATE._replace(path=("gives", item)), f"activities.{fields['name']}"
            source.store(fields, place, rate, grid.filled(0), names, [entries])
            fields.setdefault("burdens", []).append(item)
        delay = sheet.count(rows, "delay")
        if delay is not None and fields.setdefault("delay", delay) != delay:
            cause = f"all returns of one demand share a delay, which is {fields['delay']} elsewhere"
            sheet.fault(rows[0], "delay", cause)


def _demand_of(source: Source, sheet: Sheet, row: int, demands: list[_Activity]) -> int | None:
    """The one demand that fits all that a row of returns says."""
    rows, before = np.array([row]), sheet.faults.count
    name = sheet.member(rows, "demand", [each.fields["name"] for each in demands], "demands")
    group = sheet.member(rows, "group", list(source.nodes), "groups")
    item = sheet.member(rows, "item", source.items, "items")
    homes = source.homes.get(sheet.table.texts["node"][row])
    fitting = [
        number
        for number, each in enumerate(demands)
        if name in (None, each.fields["name"])
        and group in (None, each.fields["at"])
        and item in (None, each.item)
        and (homes is None or each.fields["at"] in homes)
    ]
    if len(fitting) == 1:
        return fitting[0]
    if sheet.faults.count == before and (demands or not before):
        names = " and ".join(shown(demands[number].fields["name"]) for number in fitting[:2])
        cause = f"this fits the demands {names}: name one in a column demand"
        sheet.fault(row, None, cause if fitting else "no demand is for this group, node and item")
    return None
