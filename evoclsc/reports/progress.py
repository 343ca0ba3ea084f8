"""Pictures of how a run went."""

from collections.abc import Mapping

import numpy as np
from matplotlib.figure import Figure

from evoclsc.reports.style import colour, new_figure, plain, tidy
from evoclsc.reports.ticks import short_ticks
from evoclsc.results.result import Result


def convergence(result: Result, optimum: float | None = None) -> Figure:
    """The best value so far and the population's mean, by evaluations (exact: by time)."""
    figure = new_figure(7, 4.2)
    axes, history = figure.add_subplot(), result.history
    along = "evaluations" if result.evaluations else "seconds"
    best, mean = (np.array(history[name], float) for name in ("best", "mean"))
    axes.step(
        history[along],
        best,
        where="post",
        color=colour(0),
        label="best so far",
        marker="o",
        markevery=[-1],
    )
    if np.isfinite(mean).any():
        axes.plot(
            history[along],
            mean,
            color=colour(5),
            linewidth=0.8,
            label="mean of feasible members",
            zorder=1,
        )
    for name, level in (("bound", result.bound), ("optimum", optimum)):
        if level is not None:
            axes.axhline(level, color=colour(1), linestyle="--", label=name)
    title = f"{result.settings.get('algorithm')} on {result.instance.get('name')}"
    axes.set(xlabel=along, ylabel=plain(result.settings.get("objective")), title=plain(title))
    axes.set_xlim(left=0)
    axes.legend(frameon=False)
    short_ticks(axes.xaxis, axes.yaxis)
    tidy(axes)
    return figure


def operator_success(counts: Mapping[str, Mapping[str, int]]) -> Figure:
    """How often each operator was used, and how often that gave a better member."""
    figure = new_figure(8, 1.4 + 0.32 * len(counts))
    used, succeeded = figure.subplots(1, 2, sharey=True)
    rows = np.arange(len(counts))
    uses, successes = (
        np.array([each[n] for each in counts.values()]) for n in ("uses", "successes")
    )
    used.bar_label(used.barh(rows, uses, color=colour(0)), fmt="{:,.0f}", padding=2, fontsize=8)
    shares = succeeded.barh(rows, 100 * successes / np.maximum(uses, 1), color=colour(2))
    succeeded.bar_label(shares, [f"{n:,}" for n in successes], padding=2, fontsize=8)
    used.set_yticks(rows, [plain(name) for name in counts])
    used.invert_yaxis()
    used.set_xlabel("uses (children; for local search, calls)")
    succeeded.set_xlabel("successes, % of uses (labels: count)")
    for axes in (used, succeeded):
        axes.margins(x=0.18)
        short_ticks(axes.xaxis)
        tidy(axes)
    return figure
