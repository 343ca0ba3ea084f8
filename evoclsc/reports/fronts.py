"""Pictures of fronts, with the methods overlaid."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from evoclsc.core.arrays import Floats
from evoclsc.core.errors import InputError, unknown
from evoclsc.core.problem import Objective, signs
from evoclsc.fronts.indicators import compromise, objectives_of, values_of
from evoclsc.fronts.shape import attainment
from evoclsc.reports import style
from evoclsc.reports.style import COLUMN, colour, figure_of, given_axes, new_figure, plain
from evoclsc.reports.ticks import short_ticks, tick_labels
from evoclsc.results.result import Result

Names = Sequence[str] | None
_Panel = tuple[Any, list[Objective]]
_BOUND_REACH = 0.3  # how far past the front's best, as a share of its range, to look for the bound
_LONGEST_NAME = 22


def projections(fronts: Mapping[str, Result], objectives: Names = None, ax: Any = None) -> Figure:
    """Each pair of objectives against each other, with the compromise and any proved bound."""
    panels = _panels(_chosen(fronts, objectives), ax)
    filled = {name: each for name, each in fronts.items() if each.designs}
    bounded = max(filled.values(), key=lambda each: len(_planes(each)), default=None)
    drawn = tuple(design for each in filled.values() for design in each.designs)
    for axes, pair in panels:
        for values, look in _series(fronts, pair, 1.0 if len(panels) == 1 else 0.45):
            axes.scatter(*values.T, **look)
        for name, result in list(filled.items())[:1]:
            point = [compromise(result).objectives[each.name] for each in pair]
            label = "compromise" + f" of {plain(name)}" * (len(fronts) > 1)
            look = {"s": 130, "facecolors": "white", "edgecolors": "black", "zorder": 5}
            axes.scatter(*point, marker="*", label=label, **look)
        if bounded is not None and _planes(bounded):
            _draw_bound(axes, replace(bounded, designs=drawn), pair)
    return _finished(panels)


def attainment_surfaces(
    runs: Mapping[str, Sequence[Result]], objectives: Names = None, ax: Any = None
) -> Figure:
    """What at least half of each method's runs reach, in a band from what any to what all do."""
    every = [result for own in runs.values() for result in own]
    panels = _panels(_chosen({str(n): each for n, each in enumerate(every)}, objectives), ax)
    reach: dict[Objective, list[float]] = defaultdict(list)
    surfaces = [{name: _surfaces(own, pair) for name, own in runs.items()} for _, pair in panels]
    for (_, pair), by_name in zip(panels, surfaces, strict=True):
        corners = np.vstack([each for own in by_name.values() for each in own])
        for objective, values in zip(pair, corners.T, strict=True):
            reach[objective] += values.tolist() or [0]
    for (axes, pair), by_name in zip(panels, surfaces, strict=True):
        far = np.array([max(reach[each]) + 0.05 * np.ptp(reach[each]) for each in pair])
        for number, (name, own) in enumerate(by_name.items()):
            best, median, worst = (_stairs(each, far) * signs(pair) for each in own)
            label = plain(name) + " (no median)" * (not len(median))
            axes.plot(*median.T, label=label, linewidth=1.2, **style.line(number))
            if len(best):
                band = np.vstack([best, worst[::-1] if len(worst) else [far * signs(pair)]])
                axes.fill(*band.T, color=colour(number), alpha=0.16, linewidth=0)
    return _finished(panels)


def _surfaces(runs: Sequence[Result], pair: list[Objective]) -> list[Floats]:
    """The corners of what one, half and all of the runs reach, with both objectives minimised."""
    points = [values_of(each, pair) * signs(pair) for each in runs]
    return [attainment(points, count) for count in (1, -(-len(runs) // 2), len(runs))]


def three_dimensions(
    fronts: Mapping[str, Result], objectives: Names = None, ax: Any = None
) -> Figure:
    """The first three objectives."""
    chosen = _chosen(fronts, objectives)[:3]
    if len(chosen) < 3:
        raise InputError("a picture in three dimensions needs three objectives")
    axes: Any = (
        new_figure(COLUMN, 4).add_subplot(projection="3d") if ax is None else given_axes(ax, 1)[0]
    )
    if axes.name != "3d":
        raise InputError('a picture in three dimensions needs axes made with projection="3d"')
    for values, look in _series(fronts, chosen, 0.7):
        axes.scatter(*values.T, depthshade=False, **look)
    for axis, objective in zip((axes.xaxis, axes.yaxis, axes.zaxis), chosen, strict=True):
        axis.set_label_text(_axis_label(objective, _LONGEST_NAME))
        axis.labelpad = 8
        short_ticks(axis)
    axes.view_init(elev=20, azim=-125)
    axes.set_box_aspect(None, zoom=0.85)
    style.legend(axes)
    return figure_of(axes)


def parallel_coordinates(
    fronts: Mapping[str, Result], objectives: Names = None, ax: Any = None
) -> Figure:
    """A line for each point, with the best value of each objective at the top."""
    chosen = _chosen(fronts, objectives)
    sign, places = signs(chosen), np.arange(len(chosen))
    everything = np.vstack([values for values, _ in _series(fronts, chosen)]) * sign
    figure, axes = style.canvas(ax)
    if ax is None:
        figure.set_figwidth(COLUMN * max(1, len(chosen) / 5))
    if len(everything):
        best, span = everything.min(axis=0), np.ptp(everything, axis=0)
        for number, (values, look) in enumerate(_series(fronts, chosen)):
            heights = 1 - (values * sign - best) / np.where(span > 0, span, 1.0)
            lines = [np.column_stack([places, row]) for row in heights]
            alpha = float(np.clip(25 / max(len(lines), 1), 0.04, 0.7))
            own = {"zorder": look["zorder"], **style.line(number)}
            dashes = [own.pop("linestyle")]
            axes.add_collection(
                LineCollection(lines, alpha=alpha, linewidths=0.8, linestyles=dashes, **own)
            )
            axes.plot([], [], label=look["label"], **style.line(number))
        for place, ends in enumerate(np.column_stack([best, best + span]) * sign[:, None]):
            axes.vlines(place, 0, 1, color="black", linewidth=0.8, zorder=4)
            labels = tick_labels([float(f"{end:.6g}") for end in ends])
            for height, label in zip((1.06, -0.06), labels, strict=True):
                axes.text(place, height, label, ha="center", va="center", fontsize="small")
    axes.set_xticks(places, [_axis_label(each, max(9, 42 // len(chosen))) for each in chosen])
    axes.set(xlim=(-0.3, len(places) - 0.7), ylim=(-0.12, 1.12))
    axes.set_yticks([0, 1], ["worst", "best"])
    axes.spines[:].set_visible(False)
    axes.grid(False)
    style.legend(axes)
    return figure


def bound_line(result: Result, pair: Sequence[Objective], across: Floats) -> Floats:
    """For each value of the first objective, the best that the planes allow in the second.

    It holds for designs that are no worse than the front's worst in every other objective. Both
    objectives are minimised, and a value that no design can have gives infinity.
    """
    sense = {o.name: s for o, s in zip(result.objectives, signs(result.objectives), strict=True)}
    others = sense.keys() - {each.name for each in pair}
    worst = {
        name: max(sense[name] * each.objectives.get(name, np.inf) for each in result.designs)
        for name in others
    }
    least = np.full(len(across), -np.inf)
    for plane in _planes(result):
        weights = {name: weight for name, weight in plane["weights"].items() if weight}
        first, second = (weights.pop(each.name, 0) for each in pair)
        left = plane["least"] - sum(w * worst.get(n, np.inf) for n, w in weights.items())
        left = left - first * across
        least = np.maximum(least, left / second if second else np.where(left > 0, np.inf, -np.inf))
    return least


def _planes(result: Result) -> list[Mapping[str, Any]]:
    return list((result.front_bound or {}).get("planes") or ())


def _draw_bound(axes: Any, result: Result, pair: list[Objective]) -> None:
    """Hatch what no design can reach, and widen the view to show where that begins."""
    sign = signs(pair)
    low, high = np.sort(axes.dataLim.get_points() * sign, axis=0)
    span = np.where(high > low, high - low, 0.01 * np.abs(high) + (high == 0))
    near, far = low - _BOUND_REACH * span, high + 0.05 * span
    across = np.linspace(near[0], far[0] + 0.1 * span[0], 600)
    least = bound_line(result, pair, across)
    seen = least < far[1]
    if seen.any():
        near = np.maximum(near, np.minimum([across[seen][0], least.min()], low) - 0.07 * span)
    edge = sign[0] * across, sign[1] * np.clip(least, near[1] - span[1], far[1] + span[1])
    look = {"facecolor": "0.94", "edgecolor": "0.72", "hatch": "////", "linewidth": 0, "zorder": 1}
    axes.fill_between(*edge, sign[1] * (near[1] - span[1]), label="proved out of reach", **look)
    axes.plot(*edge, color="0.25", linewidth=0.9, zorder=1.5)
    x, y = np.sort(np.array([near, far]) * sign, axis=0).T
    axes.set(xlim=x, ylim=y)


def _stairs(corners: Floats, far: Floats) -> Floats:
    """The edge of what the corners dominate, as far as the point `far`."""
    if not len(corners):
        return corners
    across = np.append(corners[:, 0].repeat(2), far[0])
    return np.column_stack([across, np.append(far[1], corners[:, 1].repeat(2))])


def _chosen(fronts: Mapping[str, Result], names: Names) -> list[Objective]:
    first = max(fronts.values(), key=lambda each: bool(each.objectives))  # a failed run has none
    declared = {each.name: each for each in first.objectives}
    for name in names or ():
        if name not in declared:
            raise unknown("objective", name, declared)
    chosen = objectives_of(first) if names is None else [declared[n] for n in dict.fromkeys(names)]
    if len(chosen) < 2:
        raise InputError("a picture of a front needs two or more objectives")
    return chosen


def _panels(objectives: list[Objective], ax: Any) -> list[_Panel]:
    """Axes for each pair: a triangle of new ones, or the user's, where one gets the first pair."""
    pairs = list(combinations(range(len(objectives)), 2))
    if ax is not None:
        pairs = pairs[:1] if np.size(np.array(ax, object)) == 1 else pairs
        all_axes = given_axes(ax, len(pairs))
    else:
        side = len(objectives) - 1
        figure = new_figure(COLUMN * max(1, side / 3), 3.2 if side == 1 else 4 * max(1, side / 3))
        all_axes = [figure.add_subplot(side, side, (y - 1) * side + x + 1) for x, y in pairs]
    for axes, (x, y) in zip(all_axes, pairs, strict=True):
        room = 40 if len(pairs) == 1 else 20 if len(pairs) == 3 else 12  # letters along an axis
        axes.set(xlabel=_axis_label(objectives[x], room), ylabel=_axis_label(objectives[y], room))
        short_ticks(axes.xaxis, axes.yaxis)
        style.tidy(axes)
        if ax is None:
            axes.label_outer()
    return [(a, [objectives[n] for n in pair]) for a, pair in zip(all_axes, pairs, strict=True)]


def _finished(panels: list[_Panel]) -> Figure:
    """The figure, with one range an objective, and the legend in the empty corner if it fits."""
    views: dict[Objective, list[float]] = defaultdict(list)
    for axes, (x, y) in panels:
        views[x] += axes.get_xlim()
        views[y] += axes.get_ylim()
    for axes, pair in panels if len(panels) > 1 else ():
        x_view, y_view = ((min(views[each]), max(views[each])) for each in pair)
        axes.set(xlim=x_view, ylim=y_view)
    axes = panels[0][0]
    handles, labels = axes.get_legend_handles_labels()
    labels = [style.wrapped(label, _LONGEST_NAME) for label in labels]
    lines = "\n".join(labels).split("\n")
    ours = isinstance(axes.figure, style.Drawing)
    if ours and len(panels) > 1 and len(lines) <= 10 and max(map(len, lines)) <= _LONGEST_NAME:
        look = {"frameon": False, "fontsize": "small", "handletextpad": 0.5}
        axes.figure.legend(handles, labels, loc="upper right", **look)
    else:
        style.legend(axes)
    return figure_of(axes)


def _series(
    fronts: Mapping[str, Result], objectives: Sequence[Objective], size: float = 1.0
) -> Iterator[tuple[Floats, dict[str, Any]]]:
    """Each front's values and look. Fronts of few points get larger marks, drawn on top."""
    for number, (name, result) in enumerate(fronts.items()):
        count = len(result.designs)
        look = {
            "label": plain(f"{name} ({count:,})"),
            "marker": style.marker(number),
            "s": size * float(np.clip(280 / max(count, 1) ** 0.5, 10, 45)),
            "facecolors": "none",
            "edgecolors": colour(number),
            "linewidths": 0.5 + 0.3 * size,
            "zorder": 2 + 1 / (1 + count),
        }
        yield values_of(result, objectives), look


def _axis_label(objective: Objective, room: int) -> str:
    words = (plain(word, room) for word in objective.name.split()[:6])
    return style.wrapped(f"{' '.join(words)} ({objective.sense})", room)
