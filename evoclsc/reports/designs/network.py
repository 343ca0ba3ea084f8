"""A picture of a design: groups as columns, and flows as lines.

It is laid out in points, so that no label covers another. On a user's axes it shrinks as a whole.
"""

from typing import Any

import numpy as np
from matplotlib.collections import PatchCollection
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from evoclsc.core.arrays import Floats
from evoclsc.reports import style
from evoclsc.reports.designs.labels import LINE, SIZE, Room, height_of, width_of
from evoclsc.reports.designs.layers import Gap
from evoclsc.reports.designs.sheet import Sheet
from evoclsc.reports.designs.sketch import Sketch, collection, mode_look
from evoclsc.reports.ticks import tick_labels

_PAGE = 720  # points for all panels together
_MOST_FIGURES = 30  # lines in a panel that still get their quantity written on them
_LETTER = 4.9  # the usual width of one
_BACKING = {"facecolor": "white", "edgecolor": "none", "pad": 0.4, "alpha": 0.9}
# The fill, edge and ink of an open site, a closed one, and any other node.
_OPEN, _CLOSED = ("#FFDD80", "black", "black"), ("white", "0.7", "0.5")
_OTHER = ("0.94", "0.45", "black")


class _Pen:
    """Draws in the points of the layout, whatever their size on the axes."""

    def __init__(self, ax: Any, width: float, height: float) -> None:
        if ax is None:
            figure = style.new_figure(width / 72, height / 72)
            figure.set_layout_engine("none")
            self.axes: Any = figure.add_axes((0, 0, 1, 1))
        else:
            (self.axes,) = style.given_axes(ax, 1)
        room = self.axes.bbox.size * 72 / self.axes.figure.dpi
        self.scale = float((room / (width, height)).min())
        self.axes.set(xlim=(0, width), ylim=(height, 0), aspect="equal")
        self.axes.axis("off")

    def text(self, x: float, y: float, text: str, **look: Any) -> None:
        usual = {"fontsize": SIZE * self.scale, "ha": "center", "va": "center", "zorder": 4}
        self.axes.text(x, y, text, **(usual | {"linespacing": 1.1} | look))

    def arrow(self, curve: Floats, mode: int) -> None:
        """A head at the end of the curve."""
        way = (curve[-1] - curve[-3]) / np.linalg.norm(curve[-1] - curve[-3])
        size, side = 6, np.array([-way[1], way[0]]) / 2
        corners = curve[-1] + size * np.array([(0, 0), side - way, -side - way])
        self.axes.fill(*corners.T, color=mode_look(mode)["color"], linewidth=0, zorder=2.5)


def network_picture(sketch: Sketch, ax: Any = None) -> Figure:
    """Forward flows above returns and waste; closed sites are hollow and grey."""
    sheets = [Sheet(sketch, panel, _PAGE / len(sketch.panels)) for panel in sketch.panels]
    keys = (40 + width_of(names) for names in sketch.modes().values())
    width = max(72 * style.COLUMN, *(sheet.least_width for sheet in sheets), *keys)
    letters = int(width / _LETTER)
    title = style.wrapped(style.plain(sketch.title, 200), letters)
    note = f"Line width shows the quantity{sketch.summed}."
    note += " Closed sites are hollow and grey, or left out." * sketch.has_closed
    note, modes = style.wrapped(note, letters), sketch.modes()
    top, tops = height_of(title) + 8, []
    for sheet in sheets:
        tops.append(top)
        top += (LINE + 4) * bool(sheet.panel.title)
        sheet.place(width, top)
        top += sheet.height + 6
    pen = _Pen(ax, width, top + LINE * len(modes) + height_of(note) + 6)
    pen.text(width / 2, 3, title, va="top")
    for sheet, above in zip(sheets, tops, strict=True):
        if sheet.panel.title:
            pen.axes.plot([4, width - 4], [above] * 2, color="0.75", linewidth=0.5)
            pen.text(4, above + 3, sheet.panel.title, ha="left", va="top", fontweight="bold")
        _draw_lines(pen, sheet, _draw_nodes(pen, sheet, sketch))
    for mode, names in modes.items():
        pen.axes.plot([6, 30], [top + LINE / 2] * 2, linewidth=1.5 * pen.scale, **mode_look(mode))
        pen.text(34, top + LINE / 2, names, ha="left")
        top += LINE
    pen.text(4, top + 2, note, ha="left", va="top", color="0.3")
    return style.figure_of(pen.axes)


def _draw_nodes(pen: _Pen, sheet: Sheet, sketch: Sketch) -> Room:
    """Returns the room that they and the headings take."""
    room, boxes, dots = Room(), [], []
    for x, y, heading in sheet.headings:
        pen.text(x, y, heading, bbox=_BACKING)
        room.take((x, y), (width_of(heading), height_of(heading)))
    for node, (x, y, width, height, label) in sheet.boxes.items():
        if isinstance(node, Gap):
            continue
        site = _CLOSED if sketch.is_closed(node) else _OPEN
        fill, edge, ink = site if node[0] in sketch.open else _OTHER
        room.take((x, y), (width, height))
        if label:
            corner = x - width / 2, y - height / 2
            boxes.append(Rectangle(corner, width, height, fc=fill, ec=edge, lw=0.5 * pen.scale))
            pen.text(x, y + 0.5, label, color=ink)
        else:
            dots.append((x, y, edge))
    pen.axes.add_collection(PatchCollection(boxes, match_original=True, zorder=3), autolim=False)
    if dots:
        across, down, inks = zip(*dots, strict=True)
        pen.axes.scatter(across, down, s=5 * pen.scale**2, c=inks, linewidths=0, zorder=3)
    return room


def _draw_lines(pen: _Pen, sheet: Sheet, room: Room) -> None:
    if not (strands := sorted(sheet.strands, key=lambda each: (each.link.mode, -each.quantity))):
        return
    curves, quantities = list(map(sheet.curve, strands)), [each.quantity for each in strands]
    lines = collection(curves, [each.link.mode for each in strands], quantities, pen.scale)
    pen.axes.add_collection(lines, autolim=False)
    for (link, route, _), curve in zip(strands, curves, strict=True):
        if sheet.boxes[route[-1]].x <= sheet.boxes[route[0]].x:  # the rest run to the right
            pen.arrow(curve, link.mode)
    if len(strands) <= _MOST_FIGURES:
        _write_quantities(pen, quantities, curves, room)


def _write_quantities(pen: _Pen, quantities: list[float], curves: list[Floats], room: Room) -> None:
    """Each where its line is farthest from the others, if it has room and clearly belongs there."""
    for number, (quantity, curve) in enumerate(zip(quantities, curves, strict=True)):
        rounded = round(quantity) if 1000 <= quantity < 1e6 else float(f"{quantity:.4g}")
        (label,) = tick_labels([rounded])
        size = width_of(label) + 3, LINE
        others = np.vstack([[(1e6, 1e6)], *curves[:number], *curves[number + 1 :]])
        # In halves of the label, so that under 1 means that another line runs beneath it.
        apart = (np.abs(curve[:, None] - others) * 2 / size).max(axis=2).min(axis=1)
        central = -np.abs(np.linspace(-0.1, 0.1, len(curve)))
        for at in np.argsort(-(np.minimum(apart, 2) + central)):
            if apart[at] >= 0.45 and room.is_free(curve[at], size):
                room.take(curve[at], size)
                pen.text(curve[at, 0], curve[at, 1], label, bbox=_BACKING)
                break
