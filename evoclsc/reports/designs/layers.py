"""The order of a network's picture: groups in columns, and nodes so that few lines cross."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from evoclsc.reports.designs.sketch import Line, Link, Node, Panel, Sketch

_MOST_WITH_CLOSED = 12  # in a larger group, closed sites are counted but not drawn
_SWEEPS = 6


class Gap(NamedTuple):
    """A row kept free in a column, for the lines of one node that skip that column."""

    column: int
    lane: str
    source: Node


Row = Node | Gap


class Strand(NamedTuple):
    """What is drawn as one curve. Lines that share their gaps are a trunk, and then branches."""

    link: Link
    route: tuple[Row, ...]
    quantity: float


class Layers:
    """`columns` has for each column its groups, and for each group its rows, from the top."""

    def __init__(self, sketch: Sketch, panel: Panel) -> None:
        self.depth = _depths(panel.links)
        self.columns: list[dict[str, list[Row]]] = [{} for _ in range(max(self.depth.values()) + 1)]
        busy = {node for line in panel.lines for node in (line.source, line.target)}
        for group, depth in self.depth.items():
            nodes = [(group, name) for name in sketch.groups[group]]
            small = len(nodes) <= _MOST_WITH_CLOSED
            shown = [n for n in nodes if small or n in busy or not sketch.is_closed(n)]
            self.columns[depth][group] = list(shown)
        self.strands = list(self._strands(panel.lines))
        rows = dict.fromkeys(row for strand in self.strands for row in strand.route)
        for gap in (row for row in rows if isinstance(row, Gap)):
            next(reversed(self.columns[gap.column].values())).append(gap)
        self._untangle()

    def _strands(self, lines: Sequence[Line]) -> Iterator[Strand]:
        fans: dict[tuple[Link, Node], list[Line]] = defaultdict(list)
        for line in lines:
            fans[line.link, line.source].append(line)
        for (link, source), fan in fans.items():
            start, end = self.depth[link.source], self.depth[link.target]
            passed = range(start, end, 1 if end > start else -1)[1:]
            way: tuple[Row, ...] = (source, *(Gap(n, link.lane, source) for n in passed))
            if passed and len(fan) > 1:
                yield Strand(link, way, sum(line.quantity for line in fan))
                way = way[-1:]
            yield from (Strand(link, (*way, line.target), line.quantity) for line in fan)

    def _untangle(self) -> None:
        """Move each row toward those it trades with; idle nodes go last."""
        partners: dict[Row, list[tuple[Row, float]]] = defaultdict(list)
        for _, route, quantity in self.strands:
            for one, other in pairwise(route):
                partners[one].append((other, quantity))
                partners[other].append((one, quantity))
        heights: dict[Row, float] = {}

        def pull(row: Row) -> float:
            placed = [(heights[each], weight) for each, weight in partners[row] if each in heights]
            if not placed:
                return 0.5 if partners[row] else 2.0
            return sum(y * weight for y, weight in placed) / sum(weight for _, weight in placed)

        for column in [*self.columns, *reversed(self.columns)] * _SWEEPS:
            for own in column.values():
                own.sort(key=pull)
            rows = [row for own in column.values() for row in own]
            heights |= {row: (n + 0.5) / len(rows) for n, row in enumerate(rows)}


def _depths(links: Sequence[Link]) -> Mapping[str, int]:
    """Each group goes right of those that send to it. A link that closes a circle is left out."""
    depth = {group: 0 for link in links for group in (link.source, link.target)}
    reach = {group: {group} for group in depth}
    onward = []
    for link in links:
        if link.source not in reach[link.target]:
            onward.append(link)
            for own in reach.values():
                own |= reach[link.target] if link.source in own else set()
    for link in onward * len(depth):
        depth[link.target] = max(depth[link.target], depth[link.source] + 1)
    return depth
