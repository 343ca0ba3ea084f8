"""Numbers along an axis, each written whole and never running into its neighbour."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.ticker import Formatter, MaxNLocator

_UNITS = ((1e12, "T"), (1e9, "B"), (1e6, "M"))
_MOST_TICKS = 6
_DIGIT_WIDTH = 0.64  # of the type's size


def short_ticks(*axis: Any) -> None:
    """Give each axis as many ticks as have room, with no offset or exponent hidden in a corner."""
    for each in axis:
        each.set_major_locator(_Roomy())
        each.set_major_formatter(_Short())
        each.set_tick_params(labelsize="small")


def tick_labels(values: Sequence[float]) -> list[str]:
    """Labels in one unit: 25k for whole thousands, and 2.5M, 2.5B or 2.5T for more."""
    top = max(map(abs, values), default=0)
    unit, suffix = next((each for each in _UNITS if each[0] <= top < 1e15), (1, ""))
    if unit == 1 and 2e4 <= top < 1e6 and len(values) > 1 and not np.fmod(values, 1e3).any():
        unit, suffix = 1e3, "k"
    return [
        f"{value / unit:,.12g}{suffix}" if abs(value) > 1e-12 * top else "0" for value in values
    ]


class _Short(Formatter):
    def __call__(self, x: float, pos: int | None = None) -> str:
        return tick_labels([x])[0]

    def format_ticks(self, values: list[float]) -> list[str]:
        return tick_labels(values)


class _Roomy(MaxNLocator):
    """It looks at the axis whenever that is drawn, so it holds at any size of figure."""

    def tick_values(self, vmin: float, vmax: float) -> Any:
        axis: Any = self.axis
        size, across = axis.majorTicks[0].label1.get_size(), axis.axis_name == "x"
        length = axis.axes.bbox.size[0 if across else 1] * 72 / axis.figure.dpi
        if axis.axes.name == "3d":  # any of its axes may run across, and none for the whole way
            across, length = axis.axis_name != "z", 0.5 * length
        low, high = sorted((vmin, vmax))
        for bins in range(_MOST_TICKS, 0, -1):
            ticks = np.asarray(MaxNLocator(bins, steps=[1, 2, 5, 10]).tick_values(low, high))
            slack = 1e-9 * (high - low)
            ticks = ticks[(ticks >= low - slack) & (ticks <= high + slack)]
            if len(ticks) < 2:
                return ticks
            longest = max(map(len, tick_labels(ticks.tolist())))
            needed = size * (_DIGIT_WIDTH * longest + 0.8 if across else 1.8)
            if length * (ticks[1] - ticks[0]) / (high - low) >= needed:
                return ticks
        # Even round numbers lie too close: the outermost two, or else one.
        fits = length * np.ptp(ticks) / (high - low) >= needed
        return ticks[[0, -1]] if fits else ticks[[len(ticks) // 2]]
