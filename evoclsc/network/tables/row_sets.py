"""The values of a document as rows of a table, and rows as the cells of a sheet."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from evoclsc.core.arrays import Array, Bools, Floats
from evoclsc.files.cells import NO_LANE, Rows
from evoclsc.network.fuzzy import Fuzzy
from evoclsc.network.reading.values import Axes, Role, Values
from evoclsc.network.tables import spreads
from evoclsc.network.tables.grids import Names, or_none, reduced
from evoclsc.network.tables.layout import Layout, Quantity

Row = dict[str, Any]
# Each quantity's [nominal or left or right, period, item, *nodes], of length 1 where it is alike.
Triangles = dict[Quantity, Floats]
PERIOD, ITEM, NODE = 0, 1, 2


class Keys(NamedTuple):
    """The columns that name a place on each axis, and the names along them."""

    columns: Sequence[str]
    names: Names


def triangles_of(
    values: Values,
    fields: Mapping[str, Any],
    quantities: Sequence[Quantity],
    axes: Axes,
    items: Any,
) -> Triangles:
    """The quantities that a part of a document states."""
    found: Triangles = {}
    for quantity in quantities:
        value = fields.get(quantity.path[0]) if quantity.path else None
        if value is not None and len(quantity.path) > 1:
            # An empty price still says something, such as that the nodes are sites.
            empty = not value and quantity.path[1] == values.objectives[0]
            value = 0 if empty else value.get(quantity.path[1], ...)
            value = None if value is ... else {"nominal": value} if value is None else value
        if value is not None:
            by = items if quantity.by_item else None
            found[quantity] = reduced(values.triangles(value, axes, quantity.role, by))
    return found


def varying(triangles: Floats) -> frozenset[int]:
    return frozenset(axis for axis, length in enumerate(triangles.shape[1:]) if length > 1)


def rows_over(
    axes: frozenset[int], triangles: Triangles, keys: Keys, kept: Bools | None = None
) -> list[Row]:
    """A row for each place on `axes` that is `kept`, node by node, with the quantities there."""
    shape = [len(names) if axis in axes else 1 for axis, names in enumerate(keys.names)]
    order = [*range(NODE, len(shape)), ITEM, PERIOD]
    chosen = np.broadcast_to(True if kept is None else kept, shape).transpose(order)
    index = dict(zip(order, np.nonzero(chosen), strict=True))
    columns = {keys.columns[a]: np.array(keys.names[a], object)[index[a]] for a in axes}
    places = tuple(index[axis] for axis in range(len(shape)))
    for quantity, own in triangles.items():
        parts = np.array([each[places] for each in np.broadcast_to(own, (3, *shape))])
        columns |= _cells(quantity, parts)
    lists = [each.tolist() for each in columns.values()]
    if not lists:
        return [{}]
    return [dict(zip(columns, cells, strict=True)) for cells in zip(*lists, strict=True)]


def rows_by_variation(
    always: frozenset[int], triangles: Triangles, keys: Keys, kept: Bools | None = None
) -> Iterator[tuple[bool, Row]]:
    """Rows over `always`, then over more axes for the quantities that need them.

    Each comes with whether it holds a value.
    """
    sets: dict[frozenset[int], Triangles] = {always: {}}
    for quantity, own in triangles.items():
        sets.setdefault(always | varying(own), {})[quantity] = own
    for axes, own_set in sets.items():
        for row in rows_over(axes, own_set, keys, kept):
            yield any(row[each.name] is not None for each in own_set), row


def sheet_rows(layout: Layout, rows: Sequence[Row], shown: Sequence[str] = ()) -> Rows:
    """The header and the rows, with the columns that hold something, are needed or are `shown`."""
    used = {key for row in rows for key, cell in row.items() if cell is not None}
    header = [c.name for c in layout.columns if c.name in (*used, *shown) or not c.optional]
    return [header, *([row.get(name) for name in header] for row in rows)]


def _cells(quantity: Quantity, triangles: Floats) -> dict[str, Array]:
    """The columns of a quantity. Its range is written in the plainest way that loses no digit."""
    name, known = quantity.name, np.isfinite(triangles[0])
    null = NO_LANE[0] if quantity.role is Role.LANE_PRICE else None
    columns = {name: or_none(triangles[0], known, null)}
    number = Fuzzy(*np.where(known, triangles, 0))
    fuzzy = (number.left > 0) | (number.right > 0)
    if not fuzzy.any():
        return columns
    with np.errstate(all="ignore"):
        share = np.round(number.left / np.abs(number.nominal), 6)
        as_share = (share * np.abs(number.nominal) == number.left) & (number.left == number.right)
    low, high = spreads.ends(number)
    read = spreads.between(number.nominal, low, high)
    as_ends = (read.left == number.left) & (read.right == number.right)
    if not as_share[fuzzy].all():
        as_share &= ~as_ends
    by_ends = fuzzy & ~as_share
    return columns | {
        f"{name}_spread": or_none(share, fuzzy & as_share),
        f"{name}_low": or_none(low, by_ends),
        f"{name}_high": or_none(high, by_ends),
        f"{name}_exact_left": or_none(number.left, by_ends & ~as_ends),
        f"{name}_exact_right": or_none(number.right, by_ends & ~as_ends),
    }
