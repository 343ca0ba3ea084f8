"""A block of lanes as rows of the table ``lanes``, and as a list or a matrix of its own."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from evoclsc.core.arrays import Bools
from evoclsc.files.cells import Rows
from evoclsc.files.headers import folded, spellings
from evoclsc.network.crisp import CrispNetwork, LaneBlock
from evoclsc.network.reading.values import Role, Values
from evoclsc.network.tables.grids import or_none
from evoclsc.network.tables.layout import Layout
from evoclsc.network.tables.row_sets import (
    NODE,
    Keys,
    Row,
    Triangles,
    rows_by_variation,
    sheet_rows,
    triangles_of,
    varying,
)
from evoclsc.network.tables.sheets import joined_names

_PAIR = frozenset([NODE, NODE + 1])
_WIDEST = 16_000  # a sheet has 16,384 columns


def block_tables(
    values: Values,
    layout: Layout,
    network: CrispNetwork,
    block: LaneBlock,
    fields: Mapping[str, Any],
    title: str,
) -> tuple[list[Row], Rows]:
    """What is alike on all its lanes, and the table `title` for the rest, if there is any."""
    groups = network.groups[block.source], network.groups[block.target]
    items = [network.items[item] for item in block.items]
    axes = [(group.name, group.nodes) for group in groups]
    stated = triangles_of(values, fields, layout.quantities, axes, items)
    if not any(quantity.is_price for quantity in stated):  # so that it does not look forgotten
        stated = {layout.quantities[0]: np.zeros((3, 1, 1, 1, 1)), **stated}
    by_pair = {quantity: own for quantity, own in stated.items() if varying(own) & _PAIR}
    alike = {quantity: own for quantity, own in stated.items() if quantity not in by_pair}
    keys = Keys(("period", "item", "from", "to"), (network.periods, items, *(n for _, n in axes)))
    heading = {"name": block.name, "from": groups[0].name, "to": groups[1].name}
    every = joined_names(items, network.items) if len(items) < len(network.items) else None
    rows: list[Row] = []
    for filled, row in rows_by_variation(frozenset(), alike, keys):
        item = row.pop("item", None)
        if filled or not rows:
            rows.append(heading | row | {"items": every if item is None else item})
    rows[0]["delay"] = int(fields.get("delay") or 0) or None
    if not by_pair:
        return rows, ()
    priced = any(quantity.role is Role.LANE_PRICE for quantity in by_pair)
    rows[0] |= {"table": title, "only_listed": "yes" if priced else "no"}
    if _suits_a_matrix(by_pair, layout, keys):
        costs = np.broadcast_to(by_pair[layout.quantities[0]][0, 0, 0], block.exists.shape[2:])
        cells = or_none(costs, ~np.isnan(costs)).tolist()
        lines = zip(groups[0].nodes, cells, strict=True)
        return rows, [["from", *groups[1].nodes], *([node, *own] for node, own in lines)]
    pairs = rows_by_variation(_PAIR, by_pair, keys, _kept(by_pair) if priced else None)
    return rows, sheet_rows(layout, [row for filled, row in pairs if filled])


def _suits_a_matrix(by_pair: Triangles, layout: Layout, keys: Keys) -> bool:
    """One crisp price a lane, and no destination that could pass for a column's title."""
    if list(by_pair) != [layout.quantities[0]]:
        return False
    costs, ends = by_pair[layout.quantities[0]], keys.names[-1]
    titles = spellings(tuple(layout.columns))
    return (
        varying(costs) <= _PAIR
        and not costs[1:].any()
        and not any(folded(name) in titles for name in ends)
        and len(ends) <= _WIDEST
    )


def _kept(by_pair: Triangles) -> Bools:
    """The pairs that need rows: all but those that reading fills in alike, as lanes left out."""
    first, kept = next(iter(by_pair)), np.zeros((1, 1), bool)
    for quantity, own in by_pair.items():
        if quantity is first:
            usual = np.isnan(own[0])
        else:
            usual = ~own.any(axis=0) if quantity.is_price else np.isinf(own[0])
        kept = kept | ~usual.all(axis=(0, 1))
    return kept
