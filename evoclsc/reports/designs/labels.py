"""Measuring labels, and keeping them apart. Lengths are in points."""

from functools import lru_cache

from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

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
        self._taken: list[tuple[float, float, float, float]] = []

    def is_free(self, x: float, y: float, width: float, height: float) -> bool:
        return not any(
            2 * abs(x - a) < width + w and 2 * abs(y - b) < height + h for a, b, w, h in self._taken
        )

    def take(self, x: float, y: float, width: float, height: float) -> None:
        self._taken.append((x, y, width, height))
