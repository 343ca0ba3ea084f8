"""Pictures of a tuning."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from evoclsc.reports import style
from evoclsc.studies.tuning.effects import Effect
from evoclsc.studies.tuning.methods import Method, Orthogonal
from evoclsc.studies.tuning.recipes import shown
from evoclsc.studies.tuning.scores import Trial

_GAP = "mean gap (%)"
_MOST_TICKS = 6
_LETTERS_A_PANEL = 22


def main_effects(method: Method, trials: Sequence[Trial], ax: Any = None) -> Figure:
    """A panel a setting: the mean at each level or, where trials were sampled, each trial."""
    effects, points = method.effects(trials), method.responses(trials)
    scale, label = (1, "mean S/N (dB)") if isinstance(method, Orthogonal) else (100, _GAP)
    panels = _panels(len(effects), label) if ax is None else style.given_axes(ax, len(effects))
    y = scale * np.array([response for _, response in points])
    for axes, effect in zip(panels, effects, strict=True):
        factor = effect.factor
        x = [settings[factor.path] for settings, _ in points]
        if effect.means is not None:
            x = [factor.levels.index(each) for each in x]
            _levels(axes, effect, scale)
        elif factor.range and factor.range.log:
            axes.set_xscale("log")
            ticks = [
                float(f"{n:.2g}") for n in np.geomspace(factor.range.low, factor.range.high, 3)
            ]
            axes.set_xticks(ticks, [f"{each:g}" for each in ticks])
            axes.minorticks_off()
            axes.update_datalim([(each, 0) for each in ticks], updatey=False)
        if method.sampled:
            axes.plot(x, y, ".", color=style.colour(1), markersize=5, zorder=1)
        elif len(y):
            axes.axhline(y.mean(), color="grey", linestyle=":", linewidth=1)
        axes.set_xlabel(style.plain(factor.path.removeprefix("operators."), 26), fontsize="small")
        style.tidy(axes)
    if ax is not None:
        panels[0].set_ylabel(label)
    return style.figure_of(panels[0])


def _panels(count: int, label: str) -> list[Any]:
    columns = min(count, 2)
    rows = -(-count // columns)
    figure = style.new_figure(style.COLUMN, 0.5 + 1.7 * rows)
    panels = list(figure.subplots(rows, columns, sharey=True, squeeze=False).flat)
    figure.supylabel(label, fontsize="medium")
    for spare in panels[count:]:
        spare.remove()
    return panels[:count]


def _levels(axes: Any, effect: Effect, scale: float) -> None:
    names = [style.plain(shown(level), 18) for level in effect.factor.levels]
    axes.plot(scale * np.array(effect.means), "o-", color=style.colour(0))
    ticks = range(0, len(names), -(-len(names) // _MOST_TICKS))
    crowded = len(ticks) * (max(map(len, names)) + 1) > _LETTERS_A_PANEL
    slant = {"rotation": 30, "ha": "right", "rotation_mode": "anchor"} if crowded else {}
    axes.set_xticks(ticks, [names[n] for n in ticks], **slant)
    axes.set_xlim(-0.4, len(names) - 0.6)


def progress(trials: Sequence[Trial]) -> Figure:
    figure, axes = style.canvas(None, "trial", _GAP)
    gaps = 100 * np.array([trial.gap for trial in trials])
    axes.plot(range(1, len(gaps)), gaps[1:], ".", color=style.colour(1), label="trials")
    best = np.minimum.accumulate(gaps)
    axes.step(range(len(gaps)), best, where="post", **style.line(0), label="best so far")
    axes.axhline(gaps[0], **style.line(2), label="start")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    style.legend(axes)
    return figure
