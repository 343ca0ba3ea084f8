"""Pictures of a sweep."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from evoclsc.reports.style import canvas, legend, line, marker, plain
from evoclsc.reports.ticks import short_ticks


def trend(
    x: Sequence[float],
    lines: Mapping[str, Sequence[float | None]],
    varied: str,
    measure: str,
    ax: Any = None,
) -> Figure:
    """One measure against what was varied, a line a model. A point with no design is a break."""
    figure, axes = canvas(ax, varied, measure)
    for number, (name, values) in enumerate(lines.items()):
        lost = sum(value is None for value in values)
        label = plain(name) + (f" (no design at {lost} of {len(values)})" if lost else "")
        look = {"marker": marker(number), "fillstyle": "none", **line(number)}
        axes.plot(x, np.array(values, float), label=label, **look)
    axes.update_datalim([(each, 0) for each in x], updatey=False)
    axes.autoscale_view()
    short_ticks(axes.xaxis, axes.yaxis)
    legend(axes)
    return figure
