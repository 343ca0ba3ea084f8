"""Putting together the graph and the layout of one encoding of any network."""

import numpy as np

from evoclsc.core.arrays import Array, Bools, Floats, Keys
from evoclsc.network.decoding.general.columns import Columns
from evoclsc.network.decoding.general.graph import GROUP, NODE, OPTION, Graph
from evoclsc.network.decoding.general.keys import KeyPlaces
from evoclsc.network.decoding.general.roles import Roles, roles_in
from evoclsc.network.decoding.general.ways import Ways
from evoclsc.network.model.bounds import Bounds
from evoclsc.network.numbering import Numbering

_DUST = 1e-13


def graph_of(numbering: Numbering, compact: bool) -> tuple[Graph, KeyPlaces]:
    network, roles = numbering.network, roles_in(numbering.network)
    columns = Columns(numbering, roles)
    ways = Ways(numbering, roles, columns)
    optional = _set_optional(numbering, roles, columns, ways)
    ways.make_optional(optional)
    pushed = [
        all(
            item in roles.unwanted
            or np.isinf(ways.worth[columns.at_lanes(block.source, item, "out")]).all()
            for item in block.items
        )
        for block in network.lanes
    ]
    genes = len(ways.priced) if compact else 1
    places = KeyPlaces(
        numbering, roles, columns, compact=compact, pushed=pushed, optional=optional, genes=genes
    )
    columns.activities["key"], ways.ways["key"] = places.quantity, places.rank[ways.ways["column"]]
    nodes, options, groups, level_capacity = _sites(numbering, columns)
    runs_at = np.zeros((len(network.activities), level_capacity.shape[1]), bool)
    for kind, activity in enumerate(network.activities):
        runs_at[kind, : len(activity.levels)] = activity.levels
    by_node = np.argsort(columns.activity_node, kind="stable")
    forced = columns.activities["least"][columns.effect_column] @ abs(columns.effects["ratio"])
    graph = Graph(
        compact=compact,
        whole=bool(network.whole),
        eager=False,
        periods=len(network.periods),
        stages=columns.stages,
        dust=0.0 if network.whole else _DUST,
        scale=float(forced or columns.limits["minimum"].sum() or 1),
        cells=columns.cells,
        first_cell=columns.first_cell,
        ways=ways.ways,
        ends=ways.ends,
        links=columns.links,
        effects=columns.effects,
        activities=columns.activities,
        runs_at=runs_at,
        by_node=by_node,
        first_by_node=np.searchsorted(columns.activity_node[by_node], np.arange(len(nodes) + 1)),
        gate_capacity=columns.gate_capacity,
        nodes=nodes,
        options=options,
        groups=groups,
        limits=columns.limits,
        level_capacity=level_capacity,
        unit=columns.unit,
        unmet=columns.unmet,
        fixed=numbering.fixed,
        way_price=_single(ways.price),
        charge_price=_single(numbering.fixed[:, ways.priced] / ways.scale),
        estimate=_single(ways.estimate),
        order_key=places.order,
        first_binary_key=places.first_binary,
        first_gene=places.first_gene,
    )
    return graph, places


def _single(prices: Floats) -> Keys:
    return np.ascontiguousarray(np.clip(prices, -1e30, 1e30), np.float32)


def _set_optional(numbering: Numbering, roles: Roles, columns: Columns, ways: Ways) -> Bools:
    """Mark the activities that are worth running for their own sake, and set how far they may.

    Those are: what may go unmet, what has a price that pays, returns beyond the least, and sales
    that pay through the prices of their lanes. The first objective sets the usual quantity.
    """
    activities, network = columns.activities, numbering.network
    kinds, least = activities["kind"], activities["least"]
    gives = [each.gives.keys() for each in network.activities]
    is_return = np.array([bool(each) and each <= roles.unwanted for each in gives], bool)[kinds]
    is_return &= np.array([not each.takes for each in network.activities], bool)[kinds]
    is_outlet = np.array([each <= roles.unwanted for each in gives], bool)[kinds]
    own = columns.unit[: len(least), ways.priced] / ways.scale
    pays = ways.full_price < -1e-9
    gains = (own < 0).any(axis=1) | is_return | (is_outlet & pays.any(axis=1))
    top = activities["most"]
    if np.isinf(top[gains]).any():
        top = np.concatenate([each.ravel() for each in Bounds(network).quantities])
    gains &= np.isfinite(top) & (top > least)
    soft = activities["is_soft"] & (least > 0)
    unmet = columns.unmet[:, ways.priced[0]] / ways.scale[0]
    given_up = soft & np.isfinite(ways.full_price[:, 0]) & (ways.full_price[:, 0] > unmet)
    activities["top"] = np.where(gains, top, least)
    activities["usual"] = np.where(gains & pays[:, 0], top, np.where(given_up, 0, least))
    return np.asarray(gains | soft)


def _sites(numbering: Numbering, columns: Columns) -> tuple[Array, Array, Array, Floats]:
    """The graph's nodes, options, groups and level_capacity."""
    network, first_node = numbering.network, columns.first_node
    nodes, groups = np.zeros(first_node[-1], NODE), np.zeros(len(network.groups), GROUP)
    options = np.zeros(numbering.site_count, OPTION)
    levels = max(len(group.capacity) for group in network.groups)
    capacity = np.zeros((len(nodes), levels, len(network.periods)))
    counts = np.zeros(len(nodes), np.int64)
    for number, group in enumerate(network.groups):
        span, binaries = slice(*first_node[number : number + 2]), numbering.options[number]
        own = nodes[span]
        own["group"], own["is_site"], own["must_open"] = number, group.is_site, group.must_open
        own["single_source"] = group.single_source
        opens = (group.least_open, min(group.most_open, len(own))) if group.is_site else (0, 0)
        groups[number] = span.start, span.stop, *opens
        _, level, period = np.nonzero(binaries >= 0)
        options["level"][binaries[binaries >= 0]] = level
        options["period"][binaries[binaries >= 0]] = period
        counts[span] = (binaries >= 0).sum(axis=(1, 2))
        capacity[span, : len(group.capacity)] = np.moveaxis(group.capacity, 2, 0)
    nodes["start"], nodes["stop"] = counts.cumsum() - counts, counts.cumsum()
    hard = (columns.activities["least"] > 0) & ~columns.activities["is_soft"]
    nodes["insists"][columns.activity_node[hard]] = True
    return nodes, options, groups, capacity
