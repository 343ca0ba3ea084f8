"""Pictures that compare algorithms. A value is infinite where a run has no feasible design."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from evoclsc.core.arrays import Floats
from evoclsc.reports.style import COLOURS, colour, new_figure, plain, tidy

_SHORT = FuncFormatter(lambda value, _: f"{value:,.10g}")


@dataclass(frozen=True)
class Band:
    """Quartiles [3, len(x)] of one algorithm's runs, and the points where a proof ended one."""

    x: Floats
    quartiles: Floats
    proofs: Sequence[tuple[float, float]] = ()


def convergence(bands: Mapping[str, Band], order: Sequence[str], x: str, y: str) -> Figure:
    """Median gaps with their interquartile bands. `order` fixes the colours."""
    figure, axes = _canvas(x, y)
    drawn = np.concatenate([band.quartiles.ravel() for band in bands.values()])
    top = 1.3 * drawn[np.isfinite(drawn)].max(initial=0) or 1.0
    end = max(band.x[-1] for band in bands.values())
    for name, band in bands.items():
        low, median, high = band.quartiles
        look = _look(order, name)
        never = "" if np.isfinite(median[-1]) else " (median infeasible)"
        axes.step(band.x, _seen(median), where="post", label=plain(name) + never, **look)
        shade = {"step": "post", "alpha": 0.18, "color": look["color"], "linewidth": 0}
        axes.fill_between(band.x, _seen(low), np.minimum(high, top), **shade)
        axes.plot(band.x[-1], _seen(median)[-1], ".", color=look["color"])
        if band.proofs:
            axes.plot(*zip(*band.proofs, strict=True), "*", color=look["color"], markersize=9)
            axes.plot([band.x[-1], end], _seen(median)[[-1, -1]], ":", color=look["color"])
    if any(band.proofs for band in bands.values()):
        axes.plot([], [], "k*:", label="stopped on a proof")
    linear = 10 ** (np.floor(np.log10(top)) - 2)
    axes.set_yscale("symlog", linthresh=linear, linscale=0.5, subs=range(2, 10))
    axes.set_ylim(-0.25 * linear, top)
    axes.set_xlim(left=0)
    axes.yaxis.set_major_formatter(_SHORT)
    axes.xaxis.set_major_formatter(_SHORT)
    axes.locator_params("x", nbins=6)
    return _with_legend(figure, axes)


def time_to_target(times: Mapping[str, Floats], order: Sequence[str], end: float) -> Figure:
    """The share of all runs that had reached the target by each time."""
    figure, axes = _canvas("seconds", "runs that reached the target (%)")
    for name, own in times.items():
        reached = np.sort(own[np.isfinite(own)])
        shares = 100 * np.arange(len(reached) + 1) / len(own)
        label = f"{plain(name)} ({len(reached)} of {len(own)})"
        points = [0, *reached, end], [*shares, shares[-1]]
        axes.step(*points, where="post", label=label, **_look(order, name))
    axes.set(ylim=(-3, 103), xlim=(0, None))
    return _with_legend(figure, axes)


def box_plots(values: Mapping[str, Floats], order: Sequence[str], label: str) -> Figure:
    """Every run as a dot. A box is drawn only where all runs are feasible, or it would flatter."""
    figure, axes = _canvas(label, "", max(3.6, 1 + 0.4 * len(values)))
    names = []
    for row, (name, own) in enumerate(values.items()):
        found, tint = own[np.isfinite(own)], colour(order.index(name))
        lost = len(own) - len(found)
        names.append(plain(name) + (f"\n({lost} of {len(own)} without a design)" if lost else ""))
        if not lost and len(own) > 1:
            low, median, high = np.quantile(own, (0.25, 0.5, 0.75))
            axes.hlines(row, own.min(), own.max(), color=tint, linewidth=1)
            axes.fill_between([low, high], row - 0.28, row + 0.28, color=tint, alpha=0.3)
            axes.vlines(median, row - 0.28, row + 0.28, color="black")
        spread = np.linspace(-0.15, 0.15, len(found) + 2)[1:-1]
        axes.plot(found, row + spread, ".", color=tint)
    axes.set_yticks(range(len(names)), names)
    axes.set_ylim(len(names) - 0.5, -0.5)
    axes.xaxis.set_major_formatter(_SHORT)
    axes.locator_params("x", nbins=4)
    return figure


def operator_success(rates: Mapping[str, Mapping[str, float]], order: Sequence[str]) -> Figure:
    """For each algorithm and operator, the share of uses that were a success."""
    bars = [(name, slot, rate) for name, own in rates.items() for slot, rate in own.items()]
    figure, axes = _canvas("successes (% of uses)", "", max(2.0, 0.9 + 0.22 * len(bars)))
    tints = [colour(order.index(name)) for name, _, _ in bars]
    drawn = axes.barh(range(len(bars)), [100 * rate for *_, rate in bars], color=tints)
    axes.bar_label(drawn, fmt="%.1f", padding=2, fontsize=8)
    axes.set_yticks(range(len(bars)), [plain(f"{name}: {slot}") for name, slot, _ in bars])
    axes.margins(x=0.12, y=0.02)
    axes.invert_yaxis()
    return figure


def critical_difference(ranks: Mapping[str, float], difference: float) -> Figure:
    """Demsar's diagram: a bar joins algorithms whose mean ranks are within `difference`."""
    names = sorted(ranks, key=ranks.__getitem__)
    means, count = [ranks[name] for name in names], len(names)
    groups = cliques(means, difference)
    depth = 0.6 + 0.35 * len(groups)
    figure = new_figure(6.4, 1.4 + 0.25 * (depth + count / 2))
    axes = figure.subplots()
    for place, (name, mean) in enumerate(zip(names, means, strict=True)):
        left = place < count / 2
        edge, level = (0.9, place) if left else (count + 0.1, count - 1 - place)
        axes.plot([mean, mean, edge], [0, depth + level, depth + level], "k", linewidth=0.8)
        label = f" {plain(name)} ({mean:.2f}) "
        axes.text(edge, depth + level, label, ha="right" if left else "left", va="center")
    for level, (first, last) in enumerate(groups):
        span = [means[first] - 0.03, means[last] + 0.03]
        axes.plot(span, [0.45 + 0.35 * level] * 2, color=colour(1), linewidth=3.5)
    axes.set(xlim=(0.9, count + 0.1), ylim=(depth + count / 2, 0), yticks=[])
    axes.set_xticks(range(1, count + 1))
    axes.xaxis.tick_top()
    axes.spines[["left", "right", "bottom"]].set_visible(False)
    axes.set_title(f"mean rank (1 is best); critical difference {difference:.2f}", fontsize=10)
    return figure


def cliques(means: Sequence[float], difference: float) -> list[tuple[int, int]]:
    """The longest stretches of sorted mean ranks that span less than `difference`."""
    found: list[tuple[int, int]] = []
    for first, mean in enumerate(means):
        last = max(at for at, other in enumerate(means) if other - mean < difference)
        if last > first and (not found or last > found[-1][1]):
            found.append((first, last))
    return found


def _canvas(x: str, y: str, height: float = 3.6) -> tuple[Figure, Any]:
    figure = new_figure(5.8, height)
    axes = figure.subplots()
    axes.set(xlabel=plain(x), ylabel=plain(y))
    tidy(axes)
    return figure, axes


def _with_legend(figure: Figure, axes: Any) -> Figure:
    labels = axes.get_legend_handles_labels()[1]
    columns = max(1, min(4, 70 // (max(map(len, labels)) + 7)))
    figure.set_figheight(figure.get_figheight() + 0.2 * ((len(labels) - 1) // columns))
    figure.legend(loc="outside upper center", ncols=columns, frameon=False, fontsize=9)
    return figure


def _look(order: Sequence[str], name: str) -> dict[str, Any]:
    number = order.index(name)
    return {"color": colour(number), "linestyle": ("-", "--", "-.")[number // len(COLOURS) % 3]}


def _seen(values: Floats) -> Floats:
    return np.where(np.isfinite(values), values, np.nan)
