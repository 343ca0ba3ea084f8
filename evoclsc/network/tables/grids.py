"""A value of a network at every period, item and node, between table rows and a document.

A row that leaves a key empty holds for all of that key's members, and a row that names one of
them goes before it.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from evoclsc.core.arrays import Array, Bools, Floats, Ints
from evoclsc.network.fuzzy import Fuzzy
from evoclsc.network.tables.layout import Quantity
from evoclsc.network.tables.sheets import Sheet
from evoclsc.network.tables.spreads import common_share

ALL = -1
# The names along each axis: periods, items, then nodes (for lanes, origins and destinations).
Names = Sequence[Sequence[str]]


class Entries(NamedTuple):
    """Some `rows` of a sheet. `at` [axis, row] has the position that each names, or `ALL`."""

    sheet: Sheet
    rows: Ints
    at: Ints

    @staticmethod
    def of(sheet: Sheet, rows: Ints, *positions: Ints | None) -> "Entries":
        """Rows with an unknown name, which is reported already, are left out."""
        index = np.array([np.full(len(rows), ALL) if each is None else each for each in positions])
        return Entries(sheet, rows, index).where(np.asarray((index >= ALL).all(axis=0)))

    def where(self, chosen: Bools) -> "Entries":
        return Entries(self.sheet, self.rows[chosen], self.at[:, chosen])

    def giving(self, *quantities: Quantity) -> Bools:
        """Which rows have a value for any of the quantities."""
        return self.sheet.filled(quantities)[self.rows]

    def owners(self, names: Names) -> Ints:
        """For each place, the last of the rows that hold there, or -1."""
        found = np.full(_shape([self], names), -1)
        for pattern in sorted(set(self.patterns.tolist()), key=int.bit_count):
            own = self.where(self.patterns == pattern)
            layer = np.full(_shape([own], names), -1)
            layer[tuple(own.at.clip(0))] = own.rows
            found = np.where(layer >= 0, layer, found)
        return found

    @property
    def patterns(self) -> Ints:
        """For each row, a bit for each axis on which it names a member."""
        return np.asarray((1 << np.arange(len(self.at))) @ (self.at >= 0))


class Grid(NamedTuple):
    """`triangles` is [nominal or left or right, period, item, *nodes], with NaN for null.

    An axis along which nothing varies may have length 1.
    """

    triangles: Floats
    given: Bools

    def filled(self, number: float, where: Bools | None = None) -> "Grid":
        """With `number` wherever no row gave one, or else just `where`."""
        chosen = ~self.given if where is None else where
        crisp = np.array([number, 0, 0]).reshape(3, *[1] * self.given.ndim)
        return Grid(np.where(chosen, crisp, self.triangles), self.given | chosen)


def layered(sources: Sequence[Entries], quantity: Quantity, names: Names) -> Grid | None:
    """The values that the rows give, or None if none gives any. Rows at odds are faults."""
    parts = [each.where(each.giving(quantity)) for each in sources]
    parts = [each if quantity.by_item else _without_items(each, quantity, names) for each in parts]
    if not (parts := [each for each in parts if len(each.rows)]):
        return None
    index = np.concatenate([each.at for each in parts], axis=1)
    patterns = np.concatenate([each.patterns for each in parts])
    values = np.concatenate([each.sheet.triangles(quantity)[:, each.rows] for each in parts], 1)
    owner = rival = np.full(_shape(parts, names), -1)

    def complain(pairs: Ints, wording: str) -> None:
        origins = [(each.sheet, row) for each in parts for row in each.rows.tolist()]
        for one, other in np.unique(pairs, axis=0).tolist():
            (sheet, row), (other_sheet, other_row) = origins[one], origins[other]
            earlier = other_sheet.table.place(other_row).removeprefix(f"{sheet.table.label}, ")
            sheet.fault(row, quantity.name, wording.format(earlier))

    for pattern in sorted(set(patterns.tolist()), key=int.bit_count):
        own = np.flatnonzero(patterns == pattern)
        shape = [len(each) if pattern >> axis & 1 else 1 for axis, each in enumerate(names)]
        layer, places = np.full(shape, len(patterns)), tuple(index[:, own].clip(0))
        np.minimum.at(layer, places, own)
        if (repeated := layer[places] != own).any():
            complain(np.c_[own, layer[places]][repeated], "{} gives this value already")
        here = layer < len(patterns)
        layer = np.where(here, layer, -1)
        # Of two rows that each name something which the other leaves empty, neither goes first.
        crossing = here & (owner >= 0) & (patterns[owner] & ~pattern > 0)
        crossing &= (values[:, owner] != values[:, layer]).any(axis=0)
        settled = here & (patterns[rival] & ~pattern == 0)
        rival = np.where(crossing, owner, np.where(settled, -1, rival))
        owner = np.where(here, layer, owner)
    if (rival >= 0).any():
        wording = "{} gives another value where both rows apply: add a row for just that case"
        complain(np.stack([owner, rival], axis=-1)[rival >= 0], wording)
    grid = Grid(values[:, owner], owner >= 0)
    return (
        grid.filled(np.nan).filled(np.nan, np.isinf(grid.triangles[0]))._replace(given=owner >= 0)
    )


def require_given(
    grid: Grid, needed: Bools, quantity: Quantity, source: Entries, names: Names, advice: str = ""
) -> None:
    """Refuse a value that is given in some places and left empty in others that need it."""
    missing = needed & ~grid.given
    if not missing.any() or quantity.name in source.sheet.table.unreadable:
        return
    missing, owners = np.broadcast_arrays(missing, source.owners(names))
    for place in np.argwhere(missing)[:3].tolist():
        axes = [axis for axis in (*range(2, len(names)), 1, 0) if missing.shape[axis] > 1]
        where = f" for {', '.join(repr(names[a][place[a]]) for a in axes)}" * bool(axes)
        cause = f"the {quantity.name} is missing{where}: write 0 if it is 0{advice}"
        if (row := owners[*place]) >= 0:
            source.sheet.fault(row, quantity.name, cause)
        else:
            source.sheet.faults.add(source.sheet.table.label, cause)


def reduced(array: Array, first: int = 1) -> Array:
    """`array` with length 1 along each axis, from the `first` on, where nothing varies."""
    for axis in range(first, array.ndim):
        one = array.take([0], axis)
        if ((array == one) | ((array != array) & (one != one))).all():
            array = one
    return array


def or_none(numbers: Floats, kept: Bools, other: object = None) -> Array:
    """Python's numbers where they are `kept`, and None or the `other` value elsewhere."""
    return np.where(kept, numbers, np.array(other, object))


def document_value(triangles: Floats, names: Names) -> Any:
    """The shortest spelling of a value in a document."""
    triangles = reduced(triangles)
    if triangles.shape[2] > 1:
        items = enumerate(names[1])
        return {"item": {name: document_value(triangles[:, :, [n]], names) for n, name in items}}
    if triangles.shape[1] > 1:
        periods = range(len(names[0]))
        return {"period": [document_value(triangles[:, [n]], names) for n in periods]}
    shape = (3, *map(len, names[2:]))
    parts = triangles.ravel() if triangles.size == 3 else np.broadcast_to(triangles[:, 0, 0], shape)
    nominal, left, right = (or_none(each, ~np.isnan(each)).tolist() for each in parts)
    share = None if (parts[0] < 0).any() else common_share(Fuzzy(*parts))
    if share == 0 or not parts[1:].any():
        return nominal
    if share is None:
        return {"nominal": nominal, "left": left, "right": right}
    return {"nominal": nominal, "spread": share}


def _shape(parts: Sequence[Entries], names: Names) -> list[int]:
    named = np.any([(each.at >= 0).any(axis=1) for each in parts], axis=0)
    return [len(each) if own else 1 for each, own in zip(names, named, strict=True)]


def _without_items(entries: Entries, quantity: Quantity, names: Names) -> Entries:
    if len(names[1]) == 1:
        index = entries.at.copy()
        index[1] = ALL
        return entries._replace(at=index)
    for row in np.unique(entries.rows[entries.at[1] >= 0]).tolist():
        cause = "this is for all items together: put it in a row that leaves out none of them"
        entries.sheet.fault(row, quantity.name, cause)
    return entries.where(entries.at[1] == ALL)
