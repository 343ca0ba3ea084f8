"""Pictures that compare algorithms. A value is infinite where a run has no feasible design."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from evoclsc.core.arrays import Floats
from evoclsc.reports.style import canvas, colour, legend, line, plain
from evoclsc.reports.ticks import short_ticks

_LONGEST_NAME = 24


@dataclass(frozen=True)
class Entrants:
    """The algorithms, in the order that fixes their looks, and what to say of runs they lost."""

    order: Sequence[str]
    lacks: Mapping[str, str]

    def look(self, name: str) -> dict[str, Any]:
        return line(self.order.index(name))

    def label(self, name: str, gap: str = " ") -> str:
        lack = self.lacks.get(name)
        return plain(name, _LONGEST_NAME) + (f"{gap}({lack})" if lack else "")


@dataclass(frozen=True)
class Band:
    """Quartiles [3, len(x)] of one algorithm's runs, and the points where a proof ended one."""

    x: Floats
    quartiles: Floats
    proofs: Sequence[tuple[float, float]] = ()


def convergence(
    bands: Mapping[str, Band], entrants: Entrants, x: str, y: str, ax: Any = None
) -> Figure:
    """Median gaps with their interquartile bands."""
    figure, axes = canvas(ax, x, y)
    drawn = np.concatenate([band.quartiles.ravel() for band in bands.values()])
    top = 1.3 * drawn[np.isfinite(drawn)].max(initial=0) or 1.0
    _draw_bands(axes, bands, entrants, (0, top))
    linear = 10 ** (np.floor(np.log10(top)) - 2)
    axes.set_yscale("symlog", linthresh=linear, linscale=0.5, subs=range(2, 10))
    axes.set_ylim(-0.25 * linear, top)
    axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.10g}"))
    return figure


def growth(bands: Mapping[str, Band], entrants: Entrants, x: str, y: str, ax: Any = None) -> Figure:
    """Median hypervolumes with their interquartile bands."""
    figure, axes = canvas(ax, x, y)
    drawn = np.concatenate([band.quartiles.ravel() for band in bands.values()])
    # Every run starts far below, and showing that would squeeze the rest into one line.
    later = np.concatenate([b.quartiles[:, len(b.x) // 20 :].ravel() for b in bands.values()])
    top = drawn[np.isfinite(drawn)].max(initial=0)
    low = later[np.isfinite(later)].min(initial=top)
    margin = 0.06 * (top - low) or 0.05
    _draw_bands(axes, bands, entrants, (low - margin, top + margin))
    axes.set_ylim(low - margin, top + margin)
    short_ticks(axes.yaxis)
    return figure


def _draw_bands(
    axes: Any, bands: Mapping[str, Band], entrants: Entrants, view: tuple[float, float]
) -> None:
    end = max(band.x[-1] for band in bands.values())
    for name, band in bands.items():
        look = entrants.look(name)
        median = np.where(np.isfinite(band.quartiles[1]), band.quartiles[1], np.nan)
        axes.step(band.x, median, where="post", label=entrants.label(name), **look)
        shade = {"step": "post", "alpha": 0.18, "color": look["color"], "linewidth": 0}
        axes.fill_between(band.x, *np.clip(band.quartiles[::2], *view), **shade)
        axes.plot(band.x[-1], median[-1], ".", color=look["color"])
        if band.proofs:
            axes.plot(*zip(*band.proofs, strict=True), "*", color=look["color"], markersize=9)
            axes.plot([band.x[-1], end], median[[-1, -1]], linewidth=0.6, **look)
    if any(band.proofs for band in bands.values()):
        axes.plot([], [], "k*", markersize=9, label="stopped on a proof")
    axes.set_xlim(left=0)
    short_ticks(axes.xaxis)
    legend(axes)


def time_to_target(
    times: Mapping[str, Floats], entrants: Entrants, end: float, ax: Any = None
) -> Figure:
    """The share of all runs that had reached the target by each time."""
    figure, axes = canvas(ax, "seconds", "runs that reached the target (%)")
    for name, own in times.items():
        reached = np.sort(own[np.isfinite(own)])
        shares = 100 * np.arange(len(reached) + 1) / len(own)
        label = f"{entrants.label(name)}: {len(reached)} of {len(own)}"
        points = [0, *reached, end], [*shares, shares[-1]]
        axes.step(*points, where="post", label=label, **entrants.look(name))
    axes.set(ylim=(-3, 103), xlim=(0, None))
    short_ticks(axes.xaxis)
    legend(axes)
    return figure


def box_plots(
    values: Mapping[str, Floats], entrants: Entrants, label: str, ax: Any = None
) -> Figure:
    """Every run as a dot. A box is drawn only where all runs have a design, or it would flatter."""
    figure, axes = canvas(ax, label, "", max(2.0, 0.8 + 0.4 * len(values)))
    for row, (name, own) in enumerate(values.items()):
        found, tint = own[np.isfinite(own)], entrants.look(name)["color"]
        if len(found) == len(own) > 1:
            low, median, high = np.quantile(own, (0.25, 0.5, 0.75))
            axes.hlines(row, own.min(), own.max(), color=tint, linewidth=1)
            axes.fill_between([low, high], row - 0.28, row + 0.28, color=tint, alpha=0.3)
            axes.vlines(median, row - 0.28, row + 0.28, color="black")
        spread = np.linspace(-0.15, 0.15, len(found) + 2)[1:-1]
        axes.plot(found, row + spread, ".", color=tint)
    axes.set_yticks(range(len(values)), [entrants.label(name, "\n") for name in values])
    axes.set_ylim(len(values) - 0.5, -0.5)
    short_ticks(axes.xaxis)
    return figure


def operator_success(
    rates: Mapping[str, Mapping[str, float]], entrants: Entrants, ax: Any = None
) -> Figure:
    """For each algorithm and operator, the share of uses that were a success."""
    bars = [(name, slot, rate) for name, own in rates.items() for slot, rate in own.items()]
    figure, axes = canvas(ax, "successes (% of uses)", "", max(2.0, 0.7 + 0.19 * len(bars)))
    tints = [entrants.look(name)["color"] for name, _, _ in bars]
    drawn = axes.barh(range(len(bars)), [100 * rate for *_, rate in bars], color=tints)
    axes.bar_label(drawn, fmt="%.1f", padding=2, fontsize="small")
    labels = [f"{plain(name, _LONGEST_NAME)}: {plain(slot, 12)}" for name, slot, _ in bars]
    axes.set_yticks(range(len(bars)), labels)
    axes.margins(x=0.2, y=0.02)
    short_ticks(axes.xaxis)
    axes.invert_yaxis()
    return figure


def critical_difference(ranks: Mapping[str, float], difference: float, ax: Any = None) -> Figure:
    """Demsar's diagram: a bar joins algorithms whose mean ranks are within `difference`."""
    names = sorted(ranks, key=ranks.__getitem__)
    means, count = [ranks[name] for name in names], len(names)
    groups = cliques(means, difference)
    depth = 0.8 + 0.35 * len(groups)
    figure, axes = canvas(ax, height=0.8 + 0.22 * (depth + count))
    for place, mean in enumerate(means):
        axes.plot([mean, mean, 0.9], [0, depth + place, depth + place], "k", linewidth=0.8)
    for level, (first, last) in enumerate(groups):
        span = [means[first] - 0.03, means[last] + 0.03]
        axes.plot(span, [0.45 + 0.35 * level] * 2, color=colour(0), linewidth=3.5)
    axes.set(xlim=(0.9, count + 0.1), ylim=(depth + count - 0.5, 0))
    labels = [f"{plain(name, _LONGEST_NAME)} ({ranks[name]:.2f})" for name in names]
    axes.set_yticks(depth + np.arange(count), labels)
    axes.set_xticks(range(1, count + 1, 1 + count // 13))
    axes.xaxis.tick_top()
    axes.xaxis.set_label_position("top")
    axes.set_xlabel(f"mean rank (1 is best)\ncritical difference {difference:.2f}")
    axes.spines[["left", "bottom"]].set_visible(False)
    axes.spines["top"].set_visible(True)
    axes.grid(False)
    return figure


def cliques(means: Sequence[float], difference: float) -> list[tuple[int, int]]:
    """The longest stretches of sorted mean ranks that span less than `difference`."""
    found: list[tuple[int, int]] = []
    for first, mean in enumerate(means):
        last = max(at for at, other in enumerate(means) if other - mean < difference)
        if last > first and (not found or last > found[-1][1]):
            found.append((first, last))
    return found
