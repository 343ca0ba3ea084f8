"""Pictures of a sweep."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure

from evoclsc.reports.style import MARKERS, colour, new_figure, plain, tidy


def trend(
    x: Sequence[float], lines: Mapping[str, Sequence[float | None]], varied: str, measure: str
) -> Figure:
    """One measure against what was varied, a line a model. A point with no design is a break."""
    figure = new_figure(5.4, 3.6)
    axes = figure.subplots()
    for number, (name, values) in enumerate(lines.items()):
        lost = sum(value is None for value in values)
        axes.plot(
            x,
            [np.nan if value is None else value for value in values],
            marker=MARKERS[number % len(MARKERS)],
            linestyle="--" if number % 2 else "-",
            fillstyle="none",
            color=colour(number),
            label=plain(name) + (f" (no design at {lost} of {len(values)})" if lost else ""),
        )
    axes.update_datalim([(each, 0) for each in x], updatey=False)
    axes.autoscale_view()
    axes.set(xlabel=plain(varied), ylabel=plain(measure))
    axes.yaxis.set_major_formatter("{x:,.10g}")
    tidy(axes)
    figure.legend(loc="outside upper center", ncols=2, frameon=False)
    return figure
