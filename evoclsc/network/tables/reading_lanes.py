"""Reading the table ``lanes``, and the list or matrix that a block of lanes may have to itself."""

from functools import partial

import numpy as np

from evoclsc.core.arrays import Bools, Ints
from evoclsc.core.faults import shown
from evoclsc.core.limits import require_lanes
from evoclsc.core.notes import note
from evoclsc.files.matrices import lane_matrices
from evoclsc.files.tables import Table
from evoclsc.network.reading.values import Role
from evoclsc.network.tables.grids import ALL, Entries, Grid, Names, layered, require_given
from evoclsc.network.tables.layout import Quantity, titles_of
from evoclsc.network.tables.ranges import column_table
from evoclsc.network.tables.sheets import Sheet
from evoclsc.network.tables.source import Fields, Source, stated


def read_lanes(source: Source) -> list[Fields]:
    sheet = source.sheet("lanes")
    if sheet is None:
        return []
    blocks, groups = [], list(source.nodes)
    for name, rows in sheet.by("name").items():
        start, end = (sheet.member(rows, key, groups, "groups") for key in ("from", "to"))
        if start and end:
            blocks.append(_Block(source, sheet, rows, {"name": name, "from": start, "to": end}))
    # A table that one block names, or has by its name, is never taken for a part of another's.
    for block in sorted(blocks, key=lambda each: each.title is None):
        block.find_table()
    for block in blocks:
        block.find_columns()
    return [block.fields() for block in blocks]


class _Block:
    """A block's `rows` in ``lanes``, and its own `tables`, of which the first lists its lanes."""

    def __init__(self, source: Source, sheet: Sheet, rows: Ints, heading: Fields) -> None:
        self.source, self.sheet, self.rows, self.heading = source, sheet, rows, heading
        self.title = sheet.text(rows, "table")
        self.titles = [self.title] if self.title else titles_of(heading["name"])
        self.ends = source.nodes[heading["from"]], source.nodes[heading["to"]]
        self.layout = source.layouts["pairs"]
        self.units = [each for each in self.layout.quantities if each.role is Role.LANE_PRICE]
        self.matrices = partial(lane_matrices, *self.ends)
        self.tables: list[Table] = []
        self.listed = False

    def find_table(self) -> None:
        book = self.source.book
        table = book.table(self.titles, self.layout.columns, self.matrices(self.units[0].name))
        if table is not None:
            self.tables, self.listed = [table], True

    def find_columns(self) -> None:
        """Take in the tables that hold one column each, such as ``road_co2``."""
        book, keys = self.source.book, self.layout.keys
        for quantity in self.layout.quantities if book.has_unread(self.titles) else ():
            middle, low, high = quantity.columns[:3]
            if table := column_table(book, self.titles, quantity.columns, keys, self.matrices):
                self.tables.append(table)
                self.listed |= quantity is self.units[0]
            homes = [each for each in self.tables if middle.name in each.positions]
            for end in (low, high) if homes else ():
                main = quantity is self.units[0]
                if end.name not in homes[-1].positions and (
                    other := column_table(book, self.titles, [end], keys, self.matrices, main=main)
                ):
                    homes[-1].join(other, end.name, [key.name for key in keys], book.faults)
        if not self.tables and not any(title in book for title in self.titles):
            self.source.expected += self.titles
            if self.title:
                book.require(self.title)

    def fields(self) -> Fields:
        source, sheet, rows = self.source, self.sheet, self.rows
        place = f"lanes.{self.heading['name']}"
        source.mark(place, sheet, rows)
        only_listed = sheet.flag(rows, "only_listed")
        closed = self.listed and only_listed is not False
        carried = [
            sheet.several(rows[[n]], "items", source.items, "items") for n in range(len(rows))
        ]
        items = self._items(carried, closed)
        names = (source.periods, items, *self.ends)
        require_lanes(int(np.prod([len(each) for each in names], dtype=float)))
        own = [self._pairs(Sheet(table, sheet.faults), items) for table in self.tables]
        sources = [self._whole_block(carried, items), *own]
        grids = {q: grid for q in self.layout.quantities if (grid := layered(sources, q, names))}
        if not (any(each.is_price for each in grids) or sheet.faults.count or self.tables):
            note(f"{source.book.path}: {sheet.table.place(rows[0])}: these lanes have no price")
        exists = np.ones((1, 1, 1, 1), bool)
        if closed:
            exists = self._close(grids, own[0], names)
            if not len(self.tables[0]):
                note(f"{source.book.path}: {self.tables[0].label} is empty, so it has no lanes")
            elif only_listed is None:
                self._note_unlisted(sources[0], exists)
        for unit in self.units:
            if unit in grids:
                exists = exists & ~(grids[unit].given & np.isnan(grids[unit].triangles[0]))
        if self.heading["from"] == self.heading["to"]:
            exists = exists & ~np.eye(len(self.ends[0]), dtype=bool)
        fields = self.heading | stated(items=items if len(items) < len(source.items) else None)
        for quantity in filter(grids.__contains__, self.layout.quantities):
            grid = grids[quantity]
            if quantity.is_price:
                needed = np.asarray(exists.any(axis=() if quantity.by_item else 1, keepdims=True))
                givers = [each for each in sources if each.giving(quantity).any()]
                advice = f", or a value for all other lanes in {sheet.table.label}"
                require_given(grid, needed, quantity, (givers or sources)[-1], names, advice)
                grid = grid.filled(0)
            source.store(fields, place, quantity, grid, names, sources)
        return fields | stated(delay=sheet.count(rows, "delay"))

    def _items(self, carried: list[list[str]], closed: bool) -> list[str]:
        """Those that the block's rows list, or else those that its own list of lanes names."""
        named = {item for own in carried for item in own} if all(carried) else set()
        if not named and closed:
            sheet = Sheet(self.tables[0], self.sheet.faults)
            named = set(sheet.table.texts["item"])
            named = named if named <= set(self.source.items) else set()
        return [item for item in self.source.items if item in named] or list(self.source.items)

    def _whole_block(self, carried: list[list[str]], items: list[str]) -> Entries:
        """The block's rows, once for each item where a row lists only some."""
        periods = self.sheet.positions(self.rows, "period", self.source.periods, "periods")
        spread = [
            (number, at)
            for number, own in enumerate(carried)
            for at in ([items.index(item) for item in own] if 0 < len(own) < len(items) else [ALL])
        ]
        numbers, positions = np.array(spread).T
        return Entries.of(self.sheet, self.rows[numbers], periods[numbers], positions, None, None)

    def _pairs(self, sheet: Sheet, items: list[str]) -> Entries:
        rows = np.arange(len(sheet.table))
        ends = [
            sheet.positions(rows, key, nodes, self.heading[key])
            for key, nodes in zip(("from", "to"), self.ends, strict=True)
        ]
        return Entries.of(
            sheet,
            rows,
            sheet.positions(rows, "period", self.source.periods, "periods"),
            sheet.positions(rows, "item", items, f"items that {shown(self.heading['name'])} carry"),
            *(np.where(each == ALL, -2, each) for each in ends),  # an empty one is a fault already
        )

    def _close(self, grids: dict[Quantity, Grid], listed: Entries, names: Names) -> Bools:
        """Take away the lanes that the list does not have, and return those that it has.

        Where a pair has rows with a unit price, only those say for which items and periods.
        """
        priced = listed.giving(*self.units)
        pair_is_priced = np.zeros([len(each) for each in self.ends], bool)
        pair_is_priced[*listed.at[2:, priced]] = True
        exists = listed.where(priced | ~pair_is_priced[*listed.at[2:]]).owners(names) >= 0
        if not exists.all():
            unit = next((each for each in self.units if listed.giving(each).any()), self.units[0])
            free = Grid(np.zeros((3, 1, 1, 1, 1)), np.ones((1, 1, 1, 1), bool))
            grids[unit] = grids.get(unit, free).filled(np.nan, ~exists)
        return exists

    def _note_unlisted(self, whole_block: Entries, exists: Bools) -> None:
        """With a price for the whole block, a short list may be meant as its exceptions."""
        prices = [each for each in self.layout.quantities if each.by_item]
        pairs = np.broadcast_to(exists.any(axis=(0, 1)), [len(each) for each in self.ends])
        possible = pairs.size - len(pairs) * (self.heading["from"] == self.heading["to"])
        if whole_block.giving(*prices).any() and pairs.sum() < possible:
            note(
                f"{self.source.book.path}: of {possible:,} possible lanes, only the "
                f"{pairs.sum():,} in {self.tables[0].label} exist. If the others exist too, write "
                f"no in a column only_listed of {self.sheet.table.label}"
            )
