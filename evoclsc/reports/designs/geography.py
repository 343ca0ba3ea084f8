"""A map of a design, for networks whose nodes have coordinates."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter

from evoclsc.core.arrays import Floats
from evoclsc.core.errors import InputError
from evoclsc.network.crisp import CrispNetwork, Group
from evoclsc.reports import style
from evoclsc.reports.designs.labels import LINE, SIZE, Room, width_of
from evoclsc.reports.designs.sketch import Node, Panel, Sketch, collection, mode_look
from evoclsc.reports.ticks import short_ticks

_MOST_NAMED = 25  # nodes in a group, closed sites aside
_MARKS = ("^", "s", "D", "v", "P", "X", "p", "<", ">")
_FILLS = ("#009E73", "#E69F00", "#56B4E9", "#CC79A7", "#F0E442")
_AROUND = ((1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, 1), (1, -1), (-1, -1))


def placed_groups(network: CrispNetwork | None) -> list[Group]:
    """Those with coordinates, all of one kind: on the globe if any are."""
    groups = [each for each in network.groups if each.places is not None] if network else []
    return [each for each in groups if each.on_globe] or groups


def map_picture(network: CrispNetwork | None, sketch: Sketch, ax: Any = None) -> Figure:
    """A map for forward flows, and one for returns and waste. Groups differ in their marks."""
    groups = placed_groups(network)
    if not groups:
        raise InputError("a map needs coordinates: give the groups lat and lon, or x and y")
    places, on_globe = _places(groups), groups[0].on_globe
    every = np.array(list(places.values()))
    # A degree of longitude shrinks toward the poles.
    aspect = 1 / max(np.cos(np.radians(every[:, 1].mean())), 0.1) if on_globe else 1.0
    wide, high = np.ptp(every, axis=0) * (1, aspect)
    shape = np.clip(high / wide if wide else 1, 0.5, 1.0)
    all_axes = style.stacked(ax, len(sketch.panels), 0.7 + 3.5 * shape)
    looks = _looks(groups, sketch)
    for axes, panel in zip(all_axes, sketch.panels, strict=True):
        _draw(axes, panel, sketch, places, looks)
        axes.set(xlabel="longitude" if on_globe else "x", ylabel="latitude" if on_globe else "y")
        axes.set_title(panel.title, fontsize="small", fontweight="bold", loc="left")
        axes.update_datalim(every)
        axes.margins(0.08)
        axes.set_aspect(aspect, adjustable="datalim")
        short_ticks(axes.xaxis, axes.yaxis)
        if every[:, 0].max() > 180 and on_globe:
            axes.xaxis.set_major_formatter(FuncFormatter(lambda x, _: f"{(x + 180) % 360 - 180:g}"))
    style.legend(all_axes[0], _key(sketch, looks))
    figure = style.figure_of(all_axes[0])
    figure.draw_without_rendering()  # names are placed by where the marks end up
    for axes, panel in zip(all_axes, sketch.panels, strict=True):
        _write_names(axes, _nodes(panel, places), sketch, places)
    return figure


def _places(groups: list[Group]) -> dict[Node, Floats]:
    nodes = [(group.name, name) for group in groups for name in group.nodes]
    places = np.vstack([group.places for group in groups if group.places is not None])
    if groups[0].on_globe and np.ptp(places[:, 0] % 360) < np.ptp(places[:, 0]) - 1:
        places[:, 0] %= 360  # the network lies across the date line
    return dict(zip(nodes, places, strict=True))


def _looks(groups: list[Group], sketch: Sketch) -> dict[str, dict[str, Any]]:
    """The largest group that has no sites, mostly the customers, gets small black dots."""
    fixed = [group for group in groups if group.name not in sketch.open]
    dotted = max(reversed(fixed), key=lambda group: len(group.nodes), default=None)
    looks: dict[str, dict[str, Any]] = {}
    for group in groups:
        number, size = len(looks) - (dotted in groups[: len(looks)]), 6.5
        mark, fill = _MARKS[number % len(_MARKS)], _FILLS[number % len(_FILLS)]
        if group is dotted:
            mark, fill, size = "o", "black", 3.5 if len(group.nodes) <= 60 else 1.8
        looks[group.name] = {"marker": mark, "mfc": fill, "ms": size}
        looks[group.name] |= {"mec": "black", "mew": 0.5, "ls": "none", "zorder": 3 + size / 10}
    return looks


def _nodes(panel: Panel, places: Mapping[Node, Floats]) -> list[Node]:
    groups = {group for link in panel.links for group in (link.source, link.target)}
    return [node for node in places if node[0] in groups]


def _draw(
    axes: Any,
    panel: Panel,
    sketch: Sketch,
    places: Mapping[Node, Floats],
    looks: Mapping[str, dict[str, Any]],
) -> None:
    lines = [line for line in panel.lines if line.source in places and line.target in places]
    if lines:
        ends = [np.array([places[line.source], places[line.target]]) for line in lines]
        modes, quantities = [each.link.mode for each in lines], [each.quantity for each in lines]
        axes.add_collection(collection(ends, modes, quantities))
    hollow = {"mfc": "none", "mec": "0.6", "ms": 4, "zorder": 1}
    for group, look in looks.items():
        nodes = [node for node in _nodes(panel, places) if node[0] == group]
        for closed in (False, True):
            if points := [places[node] for node in nodes if sketch.is_closed(node) == closed]:
                axes.plot(*np.transpose(points), **(look | hollow if closed else look))


def _key(sketch: Sketch, looks: Mapping[str, dict[str, Any]]) -> list[Line2D]:
    key = [Line2D([], [], label=style.plain(group, 20), **look) for group, look in looks.items()]
    if sketch.has_closed:
        key.append(Line2D([], [], label="closed", marker="s", mfc="none", mec="0.6", ls="none"))
    key += [Line2D([], [], label=names, **mode_look(n)) for n, names in sketch.modes().items()]
    if absent := [style.plain(group, 20) for group in sketch.groups if group not in looks]:
        key.append(Line2D([], [], label=f"not on the map: {', '.join(absent)}", ls="none"))
    return key


def _write_names(
    axes: Any, nodes: list[Node], sketch: Sketch, places: Mapping[Node, Floats]
) -> None:
    """Sites first, each beside its mark wherever there is room."""
    points, room = 72 / axes.figure.dpi, Room()
    low, high = axes.bbox.get_points() * points
    shown = [node for node in nodes if not sketch.is_closed(node)]
    counts = Counter(group for group, _ in shown)
    at = {n: axes.transData.transform(places[n]) * points for n in shown}
    named = [node for node in shown if counts[node[0]] <= _MOST_NAMED]
    for node in shown:
        if node[0] in sketch.open or node in named:
            room.take(at[node], (7, 7))
    for node in sorted(named, key=lambda node: node[0] not in sketch.open):
        label = style.plain(node[1], 16)
        size = np.array([width_of(label) + 2, LINE])
        for offset in np.array(_AROUND) * (size / 2 + 4):
            centre = at[node] + offset
            inside = (centre - size / 2 > low).all() and (centre + size / 2 < high).all()
            if inside and room.is_free(centre, size):
                room.take(centre, size)
                look = {"ha": "center", "va": "center", "fontsize": SIZE, "zorder": 5}
                backing = {"facecolor": "white", "edgecolor": "none", "pad": 0.2, "alpha": 0.7}
                name = axes.annotate(
                    label, places[node], offset, textcoords="offset points", bbox=backing, **look
                )
                name.set_in_layout(False)
                break
