"""Measuring labels, and keeping them apart. Lengths are in points."""

from functools import lru_cache

import numpy as np
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path
from numpy.typing import ArrayLike

SIZE = 8.3  # of the type
LINE = 10.0  # from one line of it to the next
_FONT = FontProperties(family="DejaVu Sans", size=SIZE)


def width_of(label: str) -> float:
    return max(sum(map(_advance, line)) for line in label.replace("\\$", "$").split("\n"))


def height_of(label: str) -> float:
    return LINE * (1 + label.count("\n"))


@lru_cache(maxsize=4096)
def _advance(character: str) -> float:
    if ord(character) >= 0x2E80:  # East Asian letters are square, and in another font
        return SIZE
    between, bare = (
        text_to_path.get_text_width_height_descent(text, _FONT, ismath=False)[0]
        for text in (f"|{character}|", "||")
    )
    return float(between - bare)


class Room:
    """The rectangles that are taken, each by its centre and size."""

    def __init__(self) -> None:
        self._centres, self._sizes = np.empty((0, 2)), np.empty((0, 2))

    def is_free(self, centre: ArrayLike, size: ArrayLike) -> bool:
        apart = 2 * np.abs(self._centres - np.asarray(centre)) >= self._sizes + np.asarray(size)
        return bool(apart.any(axis=1).all())

    def take(self, centre: ArrayLike, size: ArrayLike) -> None:
        self._centres, self._sizes = (
            np.vstack([self._centres, centre]),
            np.vstack([self._sizes, size]),
        )
