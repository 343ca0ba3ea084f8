"""Where everything stands in one panel of a network's picture. Lengths are in points, y down."""

from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from evoclsc.core.arrays import Floats
from evoclsc.reports.designs.labels import LINE, height_of, width_of
from evoclsc.reports.designs.layers import Gap, Layers, Row, Strand
from evoclsc.reports.designs.sketch import Panel, Sketch
from evoclsc.reports.style import plain, wrapped

_LONGEST_NAME = 16
_LEAST_GAP = 40  # between the boxes of two columns
_DOT, _PAD = 4.0, 2.0
_HEADING = 2 * LINE + 4
_LOOP = 20  # how far a lane within a group swings out
_MODE_SHIFT = 3.0
_STEPS = np.linspace(0, 1, 21)


class Box(NamedTuple):
    """A node by its centre. One without a label is a dot."""

    x: float
    y: float
    width: float
    height: float
    label: str


class Sheet:
    """Names are shown, with their remarks if possible, where a column stays within `tallest`."""

    def __init__(self, sketch: Sketch, panel: Panel, tallest: float) -> None:
        self.panel, self._sketch, self._layers = panel, sketch, Layers(sketch, panel)
        columns, self.strands = self._layers.columns, self._layers.strands
        self._labels: dict[Row, str] = {}
        for column in columns:
            self._label(column, tallest)
        needs = [self._need(column) for column in columns]
        rows = max(sum(map(len, column.values())) for column in columns)
        roomy = _HEADING + min(max(24 * rows, 9 * len(self.strands), 72), 0.6 * tallest)
        self.height = min(max(*needs, roomy), tallest)
        self._boxes = [
            max((self._size(row)[0] for own in column.values() for row in own), default=_DOT)
            for column in columns
        ]
        heads = [max(width_of(self._heading(group)) for group in column) for column in columns]
        half = [np.array(pair) / 2 for pair in zip(self._boxes, heads, strict=True)]
        loops = any(line.link.source == line.link.target for line in panel.lines)
        self._spans = [
            half[0].max() + 4,
            *((one + other + (_LEAST_GAP, 8)).max() for one, other in pairwise(half)),
            (half[-1] + (_LOOP * loops, 0)).max() + 4,
        ]
        self.least_width = float(sum(self._spans))
        self.boxes: dict[Row, Box] = {}
        self.headings: list[tuple[float, float, str]] = []

    def place(self, width: float, top: float) -> None:
        """Fill `boxes` and `headings`."""
        columns = self._layers.columns
        spare = (width - self.least_width) / max(len(columns) - 1, 1)
        x = self._spans[0] + spare / 2 * (len(columns) == 1)
        for column, span, wide in zip(columns, self._spans[1:], self._boxes, strict=True):
            rows = [row for own in column.values() for row in own]
            slack, y = self.height - self._need(column), top
            # A column that is too tall squeezes its dots and gaps; any other spreads out.
            giving = {row for row in rows if row not in self._labels}
            if slack >= 0:
                giving = {r for r in rows if isinstance(r, Gap) or not self._sketch.is_closed(r)}
            for group, own in column.items():
                self.headings.append((x, y + LINE, self._heading(group)))
                y += _HEADING
                for row in own:
                    size, label = self._size(row), self._labels.get(row, "")
                    pitch = size[1] + _PAD + (slack / len(giving) if row in giving else 0)
                    size = (wide, size[1]) if label or isinstance(row, Gap) else size
                    self.boxes[row] = Box(x, y + pitch / 2, *size, label)
                    y += pitch
            x += span + spare

    def curve(self, strand: Strand) -> Floats:
        """From the side of one box to the side of another, through the gaps on its way."""
        boxes = [self.boxes[row] for row in strand.route]
        first, last = boxes[0], boxes[-1]
        shift = _MODE_SHIFT * (0, 1, -1)[strand.link.mode % 3] * bool(first.label and last.label)
        if first.x == last.x:
            reach = _LOOP - 9 + min(abs(first.y - last.y) / 12, 4) + 6 * (first.y > last.y)
            swing = (reach + shift) * np.sin(np.pi * _STEPS)
            eased = (1 - np.cos(np.pi * _STEPS)) / 2
            ends = first.y - _PAD, last.y + _PAD  # so that there and back stay apart
            across = first.x + max(first.width, last.width) / 2 + swing
            return np.column_stack([across, ends[0] + (ends[1] - ends[0]) * eased])
        way, eased = np.sign(last.x - first.x), _STEPS**2 * (3 - 2 * _STEPS)
        shift += _MODE_SHIFT * (way < 0) * bool(first.label and last.label)
        pieces: list[Any] = []
        for one, other in pairwise(boxes):
            start, end = one.x + way * one.width / 2, other.x - way * other.width / 2
            along = eased if any(isinstance(r, Gap) for r in strand.route) else (eased + _STEPS) / 2
            pieces.append(
                [start + (end - start) * _STEPS, one.y + (other.y - one.y) * along + shift]
            )
        if isinstance(strand.route[-1], Gap):  # on to where the branches begin
            pieces.append([[last.x + way * last.width / 2], [last.y]])
        return np.hstack(pieces).T

    def _label(self, column: dict[str, list[Row]], tallest: float) -> None:
        """All names with remarks, or else without, or else none for the largest groups."""
        groups = sorted(column.values(), key=len)
        nodes = [[row for row in own if not isinstance(row, Gap)] for own in groups]
        for count, remarks in [
            (len(nodes), True),
            *((n, False) for n in range(len(nodes), -1, -1)),
        ]:
            for number, own in enumerate(nodes):
                for node in own:
                    self._labels.pop(node, None)
                    if number < count:
                        remark = self._sketch.remarks.get(node, "") * remarks
                        lines = plain(node[1], _LONGEST_NAME), wrapped(plain(remark, 30), 13)
                        self._labels[node] = "\n".join(filter(None, lines))
            unnamed = sum(row not in self._labels for own in groups for row in own)
            if self._need(column) - unnamed * (_DOT + _PAD - 1) <= tallest:
                return

    def _size(self, row: Row) -> tuple[float, float]:
        label = self._labels.get(row)
        return (_DOT, _DOT) if label is None else (width_of(label) + 6, height_of(label) + 1)

    def _need(self, column: dict[str, list[Row]]) -> float:
        return sum(_HEADING + sum(self._size(r)[1] + _PAD for r in own) for own in column.values())

    def _heading(self, group: str) -> str:
        count, opened = len(self._sketch.groups[group]), self._sketch.open.get(group)
        counts = f"{count:,}" if opened is None else f"{len(opened):,} of {count:,} open"
        return f"{plain(group, _LONGEST_NAME)}\n{counts}"
