"""A picture of a design: echelons as columns, flows as lines."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from evoclsc.core.design import Design
from evoclsc.core.problem import Problem
from evoclsc.network.problem import DeclaredProblem
from evoclsc.reports.style import colour, new_figure, plain

_INCHES_PER_NODE = 0.115
_MOST_LABELLED = 150  # nodes in a column
_MOST_FIGURES = 30  # lines in a panel that still get their quantity written on them
_LONGEST_NAME = 18
_BACKING = {"facecolor": "white", "edgecolor": "none", "pad": 0.6, "alpha": 0.85}


class _Link(NamedTuple):
    lane: str
    source: str
    target: str


Node = tuple[str, str]  # its group and its name


def network_picture(problem: Problem, design: Design, ax: Any = None) -> Figure:
    """Forward and reverse flows in a panel each; closed sites are hollow and grey."""
    groups, panels = _structure(problem, design)
    columns = {title: _columns(links) for title, links in panels.items()}
    tallest = max(
        sum(len(groups[g]) for g in column) for each in columns.values() for column in each
    )
    width = 1.9 * sum(map(len, columns.values()))
    figure = new_figure(max(width, 7), np.clip(1.5 + _INCHES_PER_NODE * tallest, 5, 19))
    ratios = [len(each) for each in columns.values()]
    all_axes = figure.subplots(1, len(panels), squeeze=False, width_ratios=ratios)[0]
    for number, (axes, title) in enumerate(zip(all_axes, panels, strict=True)):
        flows: dict[tuple[Node, Node], float] = defaultdict(float)
        links = {link.lane: link for link in panels[title]}
        for flow in design.flows:
            if link := links.get(flow.lane):
                flows[(link.source, flow.source), (link.target, flow.target)] += flow.quantity
        places = _places(columns[title], groups, flows)
        _draw_flows(axes, flows, places, colour(number))
        _draw_nodes(axes, columns[title], groups, places, design, tallest)
        axes.set_title(plain(title), color=colour(number))
    values = ", ".join(f"{name} {value:,.10g}" for name, value in design.objectives.items())
    figure.suptitle(plain(f"{problem.name}: {values}" if problem.name else values))
    note = "Line width shows the quantity (all parts together). Hollow grey sites are closed."
    figure.supxlabel(note, fontsize=8, color="dimgrey")
    return figure


def _structure(
    problem: Problem, design: Design
) -> tuple[dict[str, Sequence[str]], dict[str, list[_Link]]]:
    """The nodes of each group, and the lanes of each panel."""
    panels: dict[str, list[_Link]] = defaultdict(list)
    if isinstance(problem, DeclaredProblem):
        groups = problem.network.groups
        for lane, pushed in zip(problem.network.lanes, problem.numbering.pushed, strict=True):
            link = _Link(lane.name, groups[lane.source].name, groups[lane.target].name)
            panels["Reverse flows" if pushed else "Forward flows"].append(link)
        return {group.name: group.nodes for group in groups}, panels
    nodes: dict[str, dict[str, None]] = defaultdict(dict)  # all that is known is in the flows
    for flow in design.flows:
        link = _Link(flow.lane, f"{flow.lane} from", f"{flow.lane} to")
        panels[flow.lane] = [link]
        nodes[link.source][flow.source] = nodes[link.target][flow.target] = None
    return {group: list(names) for group, names in nodes.items()}, panels


def _columns(links: list[_Link]) -> list[list[str]]:
    """Each group goes one column to the right of the groups that send to it."""
    depth = {group: 0 for link in links for group in (link.source, link.target)}
    for _ in links:
        for link in links:
            depth[link.target] = max(depth[link.target], depth[link.source] + 1)
    return [[group for group in depth if depth[group] == n] for n in range(max(depth.values()) + 1)]


def _places(
    columns: list[list[str]],
    groups: dict[str, Sequence[str]],
    flows: dict[tuple[Node, Node], float],
) -> dict[Node, tuple[int, float]]:
    """Move each node toward those it trades with, which untangles the lines; idle nodes go last."""
    partners: dict[Node, list[tuple[Node, float]]] = defaultdict(list)
    for (source, target), quantity in flows.items():
        partners[source].append((target, quantity))
        partners[target].append((source, quantity))
    places: dict[Node, tuple[int, float]] = {}

    def pull(node: Node) -> float:
        placed = [(places[other][1], weight) for other, weight in partners[node] if other in places]
        if not placed:
            return 0.5 if partners[node] else 2.0
        return sum(y * weight for y, weight in placed) / sum(weight for _, weight in placed)

    for x in [*range(len(columns)), *reversed(range(len(columns)))] * 8:
        rows: list[Node | None] = []
        for group in columns[x]:
            gap = [None] * (1 + len(rows) // 25) if rows else []  # room for the group's heading
            rows += [*gap, *sorted(((group, name) for name in groups[group]), key=pull)]
        places |= {node: (x, (row + 0.5) / len(rows)) for row, node in enumerate(rows) if node}
    return places


def _draw_flows(
    axes: Any,
    flows: dict[tuple[Node, Node], float],
    places: dict[Node, tuple[int, float]],
    shade: str,
) -> None:
    lines = np.array([[places[source], places[target]] for source, target in flows]).reshape(
        -1, 2, 2
    )
    few = len(flows) <= _MOST_FIGURES
    widths = np.array(list(flows.values())) / max(flows.values(), default=1) * (6 if few else 2.4)
    axes.add_collection(
        LineCollection(list(lines), linewidths=0.3 + widths, color=shade, alpha=0.5)
    )
    for (start, end), quantity in zip(lines, flows.values(), strict=True) if few else ():
        where = 0.64 * start + 0.36 * end  # off centre, where crossing lines are still apart
        axes.text(*where, f"{quantity:,.6g}", fontsize=7, ha="center", va="center", bbox=_BACKING)


def _draw_nodes(
    axes: Any,
    columns: list[list[str]],
    groups: dict[str, Sequence[str]],
    places: dict[Node, tuple[int, float]],
    design: Design,
    tallest: int,
) -> None:
    for x, column in enumerate(columns):
        labelled = sum(len(groups[group]) for group in column) <= _MOST_LABELLED
        for number, group in enumerate(column):
            names, opened = groups[group], set(design.open.get(group, groups[group]))
            heights = [places[group, name][1] for name in names]
            for name, y in zip(names, heights, strict=True) if labelled else ():
                ink, fill = ("black", "#FFE9A8") if name in opened else ("grey", "white")
                box = {"boxstyle": "round,pad=0.2", "ec": ink, "lw": 0.5}
                box["fc"] = fill if group in design.open else "#EEEEEE"
                short = name if len(name) <= _LONGEST_NAME else f"{name[: _LONGEST_NAME - 1]}…"
                size = 9 if tallest <= 20 else 5.5
                axes.text(
                    x, y, plain(short), color=ink, fontsize=size, ha="center", va="center", bbox=box
                )
            if not labelled:
                inks = ["black" if name in opened else "lightgrey" for name in names]
                axes.scatter([x] * len(names), heights, s=3, c=inks, zorder=3)
            count = (
                f"{len(opened)} of {len(names)} open" if group in design.open else f"{len(names)}"
            )
            where, lift = ((x, min(heights)), 10) if number else ((x, 0), 4)
            heading = f"{plain(group)}\n{count}"
            look = {"ha": "center", "fontsize": 9, "bbox": _BACKING}
            axes.annotate(heading, where, (0, lift), textcoords="offset points", **look)
    axes.set(xlim=(-0.4, len(columns) - 0.6), ylim=(1.01, -0.45 / axes.figure.get_figheight()))
    axes.axis("off")
