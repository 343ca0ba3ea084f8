"""What the readers of a network's tables share: the book, the names so far, and where all was."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from evoclsc.core.arrays import Ints
from evoclsc.core.faults import shown
from evoclsc.files.books import Book
from evoclsc.files.matrices import Matrix
from evoclsc.network.tables.grids import Entries, Grid, Names, document_value
from evoclsc.network.tables.layout import Layout, Quantity, spellings_of
from evoclsc.network.tables.sheets import Sheet

Fields = dict[str, Any]


class Source:
    """A book that is being read. A place is a path into the document: ``lanes.rail.unit.cost``."""

    def __init__(self, book: Book) -> None:
        self.book = book
        self.layouts: dict[str, Layout] = {}
        self.items: Sequence[str] = ()
        self.periods: Sequence[str] = ()
        self.nodes: dict[str, list[str]] = {}
        self.levels: dict[str, list[str]] = {}
        self.found: set[str] = set()
        self.expected: list[str] = []  # tables that the book might have had
        self._places: dict[str, str] = {}

    @cached_property
    def homes(self) -> dict[str, list[str]]:
        """For each name of a node, the groups that have one. Ask once the nodes are read."""
        found: dict[str, list[str]] = {}
        for group, nodes in self.nodes.items():
            for node in nodes:
                found.setdefault(node, []).append(group)
        return found

    def sheet(
        self, title: str, layout: Layout | None = None, matrices: Sequence[Matrix] = ()
    ) -> Sheet | None:
        """A standard table, if the book has it and its header is sound."""
        titles = spellings_of([title])
        if any(each in self.book for each in titles):
            self.found.add(title)
        table = self.book.table(titles, (layout or self.layouts[title]).columns, matrices)
        return None if table is None else Sheet(table, self.book.faults)

    def distinct(self, sheet: Sheet | None) -> dict[str, Ints]:
        """The row of each name, in a table that has one row a name."""
        found = {} if sheet is None else sheet.by("name")
        for name, rows in found.items():
            assert sheet is not None
            for row in rows[1:]:
                first = sheet.table.rows[rows[0]]
                sheet.fault(row, "name", f"duplicate of row {first} ({shown(name)})")
        return found

    def entries(self, sheet: Sheet, rows: Ints, group: str, *, by_item: bool = False) -> Entries:
        """Rows that may name a period and a node of `group`."""
        return Entries.of(
            sheet,
            rows,
            sheet.positions(rows, "period", self.periods, "periods"),
            sheet.positions(rows, "item", self.items, "items") if by_item else None,
            sheet.positions(rows, "node", self.nodes[group], group),
        )

    def names(self, group: str) -> Names:
        return self.periods, self.items, self.nodes[group]

    def store(
        self,
        fields: Fields,
        place: str,
        quantity: Quantity,
        grid: Grid,
        names: Names,
        sources: Sequence[Entries],
    ) -> None:
        """Put a value into the `fields` of the part at `place`."""
        for key in quantity.path[:-1]:
            fields = fields.setdefault(key, {})
        fields[quantity.path[-1]] = document_value(grid.triangles, names)
        for each in sources:
            if len(rows := each.rows[each.giving(quantity)]):
                self.mark(".".join([place, *quantity.path]), each.sheet, rows, quantity.name)

    def mark(self, place: str, sheet: Sheet, rows: Ints, column: str | None = None) -> None:
        """Remember that `place` comes from these rows: of them, the first that fills `column`."""
        table = sheet.table
        if column in table.numbers:
            rows = np.r_[rows[~np.isnan(table.numbers[column][rows])], rows[:1]]
        elif column in table.texts:
            rows = np.array([*(row for row in rows if table.texts[column][row]), rows[0]])
        self._places.setdefault(place, table.place(int(rows[0]), column))

    def locate(self, place: str) -> str:
        """Where the tables have what the document has at `place`."""
        within = (key for key in self._places if f"{place}.".startswith((f"{key}.", f"{key},")))
        nearest = max(within, key=len, default=None)
        if nearest is None:
            return place
        rest = place.removeprefix(nearest).lstrip("., ")
        return self._places[nearest] + f" ({rest})" * bool(rest)


def stated(**fields: Any) -> Fields:
    """Those of the fields that have a value."""
    return {key: value for key, value in fields.items() if value not in (None, [], {})}
