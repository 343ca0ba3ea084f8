"""What the pictures of a design show: groups, the lanes between them, and what flows there."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from matplotlib.collections import LineCollection

from evoclsc.core.arrays import Floats
from evoclsc.core.design import Design, Flow, site_table
from evoclsc.core.errors import InputError, unknown
from evoclsc.core.problem import Problem
from evoclsc.core.views import figure, listed
from evoclsc.network.crisp import CrispNetwork
from evoclsc.reports import style

Node = tuple[str, str]  # its group and its name
_WITHIN = 2  # the first look of lanes within a group, which must stand out from those leaving it


class Link(NamedTuple):
    """A block of lanes. `mode` numbers its look, which differs among blocks with the same ends."""

    lane: str
    source: str
    target: str
    mode: int = 0


class Line(NamedTuple):
    """What one lane carries, over the items and periods that are shown."""

    link: Link
    source: Node
    target: Node
    quantity: float


@dataclass(frozen=True)
class Panel:
    title: str
    links: Sequence[Link]
    lines: Sequence[Line]


@dataclass(frozen=True)
class Sketch:
    """`open` has the groups of sites; `remarks`, a site's level and period of opening."""

    title: str
    groups: Mapping[str, Sequence[str]]
    open: Mapping[str, frozenset[str]]
    remarks: Mapping[Node, str]
    panels: Sequence[Panel]
    summed: str

    @property
    def has_closed(self) -> bool:
        return any(len(names) < len(self.groups[group]) for group, names in self.open.items())

    def is_closed(self, node: Node) -> bool:
        return node[0] in self.open and node[1] not in self.open[node[0]]

    def modes(self) -> dict[int, str]:
        """The names of the lanes that do not all look alike, by their look."""
        links = [link for panel in self.panels for link in panel.links]
        shared = {(link.source, link.target) for link in links if link.mode}
        used = {line.link for panel in self.panels for line in panel.lines}
        names: dict[int, list[str]] = defaultdict(list)
        for link in links:
            if (link.source, link.target) in shared and link in used:
                names[link.mode].append(style.plain(link.lane, 20))
        if names and any((link.source, link.target) not in shared for link in used):
            names[0].append("other lanes")
        return {mode: listed(names[mode], 3) for mode in sorted(names)}


def mode_look(mode: int) -> dict[str, Any]:
    return style.line(mode) | {"color": ("#0072B2", "#D55E00", "#000000", "#009E73")[mode % 4]}


def collection(
    curves: Sequence[Floats], modes: Sequence[int], quantities: Sequence[float], scale: float = 1.0
) -> LineCollection:
    """Lines that are thick where much flows, and thinner all round where they are many."""
    looks, most = list(map(mode_look, modes)), 4.5 if len(curves) <= 40 else 2.4
    scale *= 1 if len(curves) <= 200 else 0.6
    return LineCollection(
        curves,
        colors=[look["color"] for look in looks],
        linestyles=[look["linestyle"] for look in looks],
        linewidths=scale * (0.4 + most * np.array(quantities) / max(quantities)),
        alpha=0.65 if len(curves) <= 600 else 0.4,
    )


def network_of(problem: Problem) -> CrispNetwork | None:
    network = getattr(problem, "network", None)
    return network if isinstance(network, CrispNetwork) else None


def sketch(
    problem: Problem, design: Design, item: str | None = None, period: str | None = None
) -> Sketch:
    """Of one item or period, or by default of all together."""
    network, flows = network_of(problem), design.flows
    if network is None:
        groups, links = _guessed(flows)
    else:
        groups, links = {g.name: g.nodes for g in network.groups}, _declared(network)
    if not any(links.values()):
        raise InputError("there is nothing to draw, as the design has no flows")
    summed = []
    for what, field, wanted in (("item", "part", item), ("period", "period", period)):
        known = list(dict.fromkeys(getattr(flow, field) for flow in design.flows))
        if wanted is None:
            summed += [f"{what}s"] * (len(known) > 1)
        elif wanted not in known:
            raise unknown(f"{what} among this design's flows:", wanted, filter(None, known))
        else:
            flows = [flow for flow in flows if getattr(flow, field) == wanted]
    panels = _panels(groups, links, flows)
    values = ", ".join(f"{name} {figure(value)}" for name, value in design.objectives.items())
    about = ", ".join(filter(None, [problem.name, item, period]))
    return Sketch(
        f"{about}: {values}" if about else values,
        groups,
        {group: frozenset(names) for group, names in design.open.items() if group in groups},
        _remarks(design, network),
        panels,
        f", all {' and '.join(summed)} together" if summed else "",
    )


def _panels(
    groups: Mapping[str, Sequence[str]], links: Mapping[str, Sequence[Link]], flows: Sequence[Flow]
) -> list[Panel]:
    totals: dict[str, dict[tuple[str, str], float]] = defaultdict(lambda: defaultdict(float))
    for flow in flows:
        if flow.quantity > 0:
            totals[flow.lane][flow.source, flow.target] += flow.quantity
    nodes = {(group, name) for group, names in groups.items() for name in names}
    panels = []
    for title, own in links.items():
        lines = [
            Line(link, (link.source, source), (link.target, target), quantity)
            for link in own
            for (source, target), quantity in totals.pop(link.lane, {}).items()
        ]
        panels.append(Panel(title, own, lines))
    if totals or any({each.source, each.target} - nodes for p in panels for each in p.lines):
        raise InputError("the design has lanes or nodes that this problem does not")
    return [panel for panel in panels if panel.lines] or panels[:1]


def _remarks(design: Design, network: CrispNetwork | None) -> dict[Node, str]:
    first = network.periods[0] if network else None
    remarks = {}
    for group, site, level, opened in site_table(design)[1]:
        late = None if opened in (None, first) else f"from {opened}"
        remarks[group, site] = ", ".join(map(str, filter(None, [level, late])))
    return remarks


def _declared(network: CrispNetwork) -> dict[str, list[Link]]:
    """The links by panel. A block is forward if it can carry something on its way to demand."""
    fresh, seen = _fresh_items(network), Counter[tuple[str, int, int]]()
    links: dict[str, list[Link]] = {"Forward flows": [], "Returns and waste": []}
    for block in network.lanes:
        forward = any((block.source, item) in fresh for item in block.items)
        title = "Forward flows" if forward else "Returns and waste"
        source, target = (network.groups[each].name for each in (block.source, block.target))
        mode = seen[title, block.source, block.target] + _WITHIN * (block.source == block.target)
        links[title].append(Link(block.name, source, target, mode))
        seen[title, block.source, block.target] += 1
    return links if all(links.values()) else {"": [n for own in links.values() for n in own]}


def _fresh_items(network: CrispNetwork) -> set[tuple[int, int]]:
    """Each group and item that supply reaches without passing through demand or as a burden."""
    demanding = {each.group for each in network.activities if each.kind == "demand"}
    fresh: set[tuple[int, int]] = set()
    while True:
        known = len(fresh)
        for each in network.activities:
            fed = any((each.group, item) in fresh for item in each.takes)
            if each.kind != "demand" and (fed or not (each.takes or each.group in demanding)):
                fresh |= {(each.group, item) for item in each.gives.keys() - each.burdens}
        for block in network.lanes:
            fresh |= {(block.target, n) for n in block.items if (block.source, n) in fresh}
        if len(fresh) == known:
            return fresh


def _guessed(flows: Sequence[Flow]) -> tuple[dict[str, Sequence[str]], dict[str, list[Link]]]:
    """From the flows alone. A lane called ``plant_hub`` is taken to join two such groups."""
    nodes: dict[str, dict[str, None]] = defaultdict(dict)
    links: dict[str, Link] = {}
    for flow in flows:
        ends = flow.lane.split("_")
        source, target = ends if len(ends) == 2 else (f"{flow.lane} from", f"{flow.lane} to")
        links[flow.lane] = Link(flow.lane, source, target)
        nodes[source][flow.source] = nodes[target][flow.target] = None
    return {group: list(names) for group, names in nodes.items()}, {"": list(links.values())}
