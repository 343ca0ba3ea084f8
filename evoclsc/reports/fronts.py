"""Pictures of fronts, with the methods overlaid."""

from collections.abc import Iterator, Mapping
from itertools import combinations
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from evoclsc.core.arrays import Floats
from evoclsc.core.problem import Objective, signs
from evoclsc.fronts.indicators import objectives_of, values_of
from evoclsc.reports.style import MARKERS, colour, new_figure, plain, tidy
from evoclsc.reports.ticks import short_ticks
from evoclsc.results.result import Result


def projections(fronts: Mapping[str, Result]) -> Figure:
    """Each pair of objectives against each other."""
    objectives = _objectives(fronts)
    pairs = list(combinations(range(len(objectives)), 2))
    across = min(3, len(pairs))
    down = -(-len(pairs) // across)
    figure = new_figure(max(6.5, 4.2 * across), 3.8 * down + 0.5)
    for place, (x, y) in enumerate(pairs, 1):
        axes = figure.add_subplot(down, across, place)
        for values, look in _series(fronts):
            axes.scatter(values[:, x], values[:, y], **look)
        axes.set(xlabel=_axis_label(objectives[x]), ylabel=_axis_label(objectives[y]))
        short_ticks(axes.xaxis, axes.yaxis)
        tidy(axes)
    _legend(figure)
    return figure


def three_dimensions(fronts: Mapping[str, Result]) -> Figure:
    """The first three objectives."""
    figure = new_figure(7.5, 6.5)
    axes: Any = figure.add_subplot(projection="3d")
    for values, look in _series(fronts):
        axes.scatter(*values[:, :3].T, depthshade=False, **look)
    for axis, objective in zip(
        (axes.xaxis, axes.yaxis, axes.zaxis), _objectives(fronts), strict=False
    ):
        axis.set_label_text(_axis_label(objective))
        short_ticks(axis)
    axes.view_init(elev=20, azim=-125)
    axes.set_box_aspect(None, zoom=0.9)
    _legend(figure)
    return figure


def parallel_coordinates(fronts: Mapping[str, Result]) -> Figure:
    """A line for each point, with the best value of each objective at the top."""
    objectives = _objectives(fronts)
    sign = signs(objectives)
    everything = np.vstack([values for values, _ in _series(fronts)]) * sign
    figure = new_figure(max(7.0, 2.2 * len(objectives)), 4.6)
    axes, places = figure.add_subplot(), np.arange(len(objectives))
    if len(everything):
        best, span = everything.min(axis=0), np.ptp(everything, axis=0)
        for values, look in _series(fronts):
            heights = 1 - (values * sign - best) / np.where(span > 0, span, 1.0)
            lines = [np.column_stack([places, row]) for row in heights]
            alpha = float(np.clip(25 / max(len(lines), 1), 0.04, 0.7))
            own = {"color": look["edgecolors"], "zorder": look["zorder"]}
            axes.add_collection(LineCollection(lines, alpha=alpha, linewidths=0.8, **own))
            axes.plot([], [], label=look["label"], **own)
        for place in range(len(places)):
            axes.axvline(place, color="black", linewidth=0.8)
            for height, value in ((1.04, best[place]), (-0.07, best[place] + span[place])):
                box = {"facecolor": "white", "edgecolor": "none", "pad": 1}
                axes.text(place, height, f"{value * sign[place]:,.7g}", ha="center", bbox=box)
    axes.set_xticks(places, [_axis_label(each) for each in objectives])
    axes.set(xlim=(-0.25, len(places) - 0.75), ylim=(-0.1, 1.1))
    axes.set_yticks([0, 1], ["worst", "best"])
    axes.spines[:].set_visible(False)
    _legend(figure)
    return figure


def _objectives(fronts: Mapping[str, Result]) -> list[Objective]:
    return objectives_of(next(iter(fronts.values())))


def _series(fronts: Mapping[str, Result]) -> Iterator[tuple[Floats, dict[str, Any]]]:
    """Each front's values and look. Fronts of few points get larger marks, drawn on top."""
    for number, (name, result) in enumerate(fronts.items()):
        count = len(result.designs)
        look = {
            "label": plain(f"{name} ({count})"),
            "marker": MARKERS[number % len(MARKERS)],
            "s": float(np.clip(350 / max(count, 1) ** 0.5, 7, 50)),
            "facecolors": "none",
            "edgecolors": colour(number),
            "linewidths": 0.9,
            "zorder": 2 + 1 / (1 + count),
        }
        yield values_of(result, _objectives(fronts)), look


def _axis_label(objective: Objective) -> str:
    return plain(f"{objective.name} ({objective.sense})")


def _legend(figure: Figure) -> None:
    handles, labels = figure.axes[0].get_legend_handles_labels()
    if handles:
        columns = min(len(labels), 3 if figure.get_figwidth() > 10 else 2)
        figure.legend(handles, labels, loc="outside upper center", ncols=columns, frameon=False)
