"""Pictures of how runs went."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from evoclsc.fronts.indicators import hypervolume_history, measured
from evoclsc.reports.style import canvas, colour, legend, line, marker, plain
from evoclsc.reports.ticks import short_ticks
from evoclsc.results.result import Result


def convergence(
    result: Result, optimum: float | None = None, along: str | None = None, ax: Any = None
) -> Figure:
    """The best value so far and the population's mean, by evaluations (exact: by time)."""
    along = along or _usual_axis({"": result})
    figure, axes = canvas(ax, along, result.settings.get("objective", ""))
    _draw_best(axes, "best so far", result, along, 0)
    mean = np.array(result.history.get("mean", ()), float)
    if np.isfinite(mean).any():
        look = {"color": colour(5), "linewidth": 0.7, "zorder": 1}
        axes.plot(result.history[along], mean, label="mean of feasible members", **look)
    for number, (name, level) in enumerate((("bound", result.bound), ("optimum", optimum)), 1):
        if level is not None:
            axes.axhline(level, label=name, **line(number))
    return _finished(figure, axes)


def convergences(results: Mapping[str, Result], along: str | None = None, ax: Any = None) -> Figure:
    """The best value so far of several runs."""
    along = along or _usual_axis(results)
    figure, axes = canvas(ax, along, next(iter(results.values())).settings.get("objective", ""))
    for number, (name, result) in enumerate(results.items()):
        _draw_best(axes, plain(name), result, along, number)
    return _finished(figure, axes)


def hypervolumes(
    fronts: Mapping[str, Result],
    along: str | None = None,
    ax: Any = None,
    scale: Mapping[str, Any] | None = None,
) -> Figure:
    """The hypervolume of all that each run had found, on a scale such as `compare` gives."""
    along, scale = along or _usual_axis(fronts), scale or measured(fronts)[1]
    figure, axes = canvas(ax, along, "hypervolume")
    for number, (name, result) in enumerate(fronts.items()):
        if result.designs:
            spent = [*result.trace.get(along, ()), getattr(result, along)]
            _draw_steps(axes, plain(name), spent, hypervolume_history(result, scale), number)
    return _finished(figure, axes)


def operator_success(counts: Mapping[str, Mapping[str, int]], ax: Any = None) -> Figure:
    """For each operator, the share of its uses that gave a better member, and both counts."""
    figure, axes = canvas(ax, "successes (% of uses)", "", 0.8 + 0.28 * max(len(counts), 2))
    shares = [100 * each["successes"] / max(each["uses"], 1) for each in counts.values()]
    labels = [f"{each['successes']:,} of {each['uses']:,}" for each in counts.values()]
    bars = axes.barh(range(len(counts)), shares, color=colour(0))
    axes.bar_label(bars, labels, padding=2, fontsize="small")
    axes.set_yticks(range(len(counts)), [plain(name, 18) for name in counts])
    axes.set_xlim(0, 1.75 * max(shares, default=0) or 1)
    axes.set_xticks([tick for tick in axes.get_xticks() if tick <= min(100, axes.get_xlim()[1])])
    axes.invert_yaxis()
    return figure


def _usual_axis(results: Mapping[str, Result]) -> str:
    counted = all(
        each.evaluations and each.settings.get("algorithm") != "exact" for each in results.values()
    )
    return "evaluations" if counted else "seconds"


def _draw_best(axes: Any, label: str, result: Result, along: str, number: int) -> None:
    spent = [*result.history.get(along, ()), getattr(result, along)]
    _draw_steps(axes, label, spent, [*result.history.get("best", ()), result.value], number)


def _draw_steps(axes: Any, label: str, spent: list[float], values: Any, number: int) -> None:
    look = {"marker": marker(number), "markevery": [-1], "markersize": 5, **line(number)}
    axes.step(spent, np.array(values, float), where="post", label=label, **look)


def _finished(figure: Figure, axes: Any) -> Figure:
    axes.set_xlim(left=0)
    short_ticks(axes.xaxis, axes.yaxis)
    legend(axes)
    return figure
