"""A picture of a design over its periods: load against capacity, stock, and demand."""

from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure

from evoclsc.core.arrays import Floats
from evoclsc.core.errors import InputError
from evoclsc.reports import style
from evoclsc.reports.designs.labels import width_of
from evoclsc.reports.designs.usage import Usage
from evoclsc.reports.ticks import short_ticks

_AXIS_POINTS = 240  # about the length of the axis of periods


class Bars(NamedTuple):
    title: str
    heights: Floats
    capacity: Floats | None = None
    unmet: Floats | None = None


def load_picture(usage: Usage | None, ax: Any = None) -> Figure:
    """A panel for each group with sites or capacities, for stock, and for demand."""
    if usage is None or not (panels := load_panels(usage)):
        raise InputError("a picture of load needs a network with sites, capacities or demand")
    periods = [style.plain(each, 12) for each in usage.network.periods]
    places, handles = np.arange(len(periods)), {}
    all_axes = style.stacked(ax, len(panels), 1.15)
    for axes, (title, heights, capacity, unmet) in zip(all_axes, panels, strict=True):
        axes.bar(places, heights, 0.6, color=style.colour(5))
        if capacity is not None and np.isfinite(capacity).any():
            level = np.where(np.isfinite(capacity), capacity, np.nan)
            look = {"color": "black", "linewidth": 1.2, "label": "open capacity"}
            handles["capacity"] = axes.hlines(level, places - 0.45, places + 0.45, **look)
        if unmet is not None and unmet.any():
            look = {
                "facecolor": "white",
                "edgecolor": "#D55E00",
                "hatch": "/////",
                "label": "unmet",
            }
            handles["unmet"] = axes.bar(places, unmet, 0.6, heights, **look)
        axes.set_title(title, fontsize="small", loc="left", pad=3)
        axes.set_ylim(0, 1.08 * axes.dataLim.y1 or 1)
        axes.set_xlim(-0.6, len(periods) - 0.4)
        step = 1 + int(len(periods) * (max(map(width_of, periods)) + 6) // _AXIS_POINTS)
        axes.set_xticks(places[::step], periods[::step])
        axes.tick_params(labelbottom=axes is all_axes[-1] and len(periods) > 1)
        axes.grid(False, axis="x")
        short_ticks(axes.yaxis)
    style.legend(all_axes[0], list(handles.values()))
    return style.figure_of(all_axes[0])


def load_panels(usage: Usage) -> list[Bars]:
    by_size, panels = ", by size" * bool((usage.network.sizes != 1).any()), []
    for group, _, load, capacity in usage.loads:
        side = "leaves" if group.load == "out" else "reaches"
        title = f"load: what {side} {style.plain(group.name, 24)}{by_size}"
        panels.append(Bars(title, load.sum(axis=1), capacity.sum(axis=1)))
    for kind, title in (("stock", "units put in stock"), ("demand", "units of demand met")):
        if own := [work for work in usage.works if work.activity.kind == kind]:
            quantity = np.hstack([work.quantity for work in own]).sum(axis=1)
            unmet = np.hstack([work.unmet for work in own]).sum(axis=1)
            panels.append(Bars(title, quantity, None, unmet))
    return panels
