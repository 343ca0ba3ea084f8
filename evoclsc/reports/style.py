"""What all pictures share: their size, their looks, users' text as text, and atomic saving.

A figure is drawn `COLUMN` inches wide in Matplotlib's usual 10-point type. Shrunk to a journal's
column of 3.5 inches, that is 8 points, and the smallest type ("small") is nearly 7. Series differ
in dashes or marks as well as in colour, so they stay apart in grey.
"""

import os
import warnings
from collections.abc import Sequence
from functools import cache
from io import BytesIO
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from matplotlib import font_manager, rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.text import Text

from evoclsc.core.errors import InputError
from evoclsc.files.atomic import atomic_file

COLUMN = 4.3
FORMATS = ("png", "pdf")
# Okabe and Ito's colours, which stay apart for colour-blind readers; dark and light take turns.
COLOURS = ("#0072B2", "#E69F00", "#000000", "#CC79A7", "#009E73", "#56B4E9", "#D55E00", "#999999")
MARKERS = "os^Dv<>PX"
DASHES = (
    "-",
    (0, (4, 1.5)),
    (0, (1, 1.2)),
    (0, (5, 1.2, 1, 1.2)),
    (0, (8, 2)),
    (0, (4, 1.2, 1, 1.2, 1, 1.2)),
    (0, (2, 2.5)),
)
_DOTS_PER_INCH = 250  # 300 at the width of a column
_LETTERS_AN_INCH = 14  # of small type
_WIDE_FONTS = (
    "Noto Sans CJK SC",
    "Noto Sans CJK JP",
    "Source Han Sans SC",
    "Microsoft YaHei",
    "PingFang SC",
    "WenQuanYi Zen Hei",
    "SimHei",
    "Arial Unicode MS",
)
MISSING_FONT_NOTE = (
    "no installed font has some characters of your names, so pictures show them as codes such as "
    "U+4E0A; install a font that has them (Noto Sans CJK, say) and delete Matplotlib's font cache"
)


class Drawing(Figure):
    """A figure that pyplot does not know of, and that still shows itself in a notebook."""

    def _repr_svg_(self) -> str:
        file = BytesIO()
        render(self, file, "svg")
        return file.getvalue().decode()


def new_figure(width: float = COLUMN, height: float = 3.1) -> Figure:
    return Drawing(figsize=(width, height), dpi=130, layout="constrained")


def canvas(ax: Any, x: str = "", y: str = "", height: float = 3.1) -> tuple[Figure, Any]:
    """Labelled axes and their figure: `ax`, or else new ones that are a column wide."""
    axes = new_figure(COLUMN, height).subplots() if ax is None else given_axes(ax, 1)[0]
    axes.set(xlabel=plain(x), ylabel=plain(y))
    tidy(axes)
    return figure_of(axes), axes


def stacked(ax: Any, count: int, height: float) -> list[Any]:
    """Axes above each other: new ones of this height, the user's, or parts of the user's one."""
    if ax is None:
        found = list(new_figure(COLUMN, 0.3 + height * count).subplots(count, squeeze=False).flat)
    elif isinstance(ax, Axes) and count > 1:
        ax.axis("off")
        found = [ax.inset_axes((0, n / count, 1, 0.72 / count)) for n in reversed(range(count))]
    else:
        found = given_axes(ax, count)
    for axes in found:
        tidy(axes)
    return found


def given_axes(ax: Any, count: int) -> list[Any]:
    """The user's axes as a list, once they are known to be as many as the picture needs."""
    found = list(np.ravel(np.array(ax, object)))
    if not all(isinstance(each, Axes) for each in found):
        raise InputError(f"ax must be Matplotlib axes, not a {type(ax).__name__}")
    if len(found) != count:
        raise InputError(f"this picture needs {count} axes, but ax has {len(found)}")
    return found


def figure_of(axes: Any) -> Figure:
    figure: Figure = axes.figure.figure  # of a subfigure, the whole
    return figure


def colour(number: int) -> str:
    return COLOURS[number % len(COLOURS)]


def marker(number: int) -> str:
    return MARKERS[number % len(MARKERS)]


def line(number: int) -> dict[str, Any]:
    """The look of a series' line."""
    return {"color": colour(number), "linestyle": DASHES[number % len(DASHES)]}


def tidy(axes: Any) -> None:
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(alpha=0.25)
    axes.set_axisbelow(True)
    axes.tick_params(labelsize="small")


def legend(axes: Any, handles: Sequence[Any] | None = None) -> None:
    """Name the series: above a figure of ours, which grows to make room, or in a user's axes."""
    handles = axes.get_legend_handles_labels()[0] if handles is None else handles
    figure, look = axes.figure, {"handles": handles, "fontsize": "small", "handlelength": 2.4}
    if not handles:
        return
    if not isinstance(figure, Drawing):
        axes.legend(**look, framealpha=0.8, edgecolor="none")
        return
    room = int(_LETTERS_AN_INCH * figure.get_figwidth())
    for each in handles:
        each.set_label(wrapped(each.get_label(), room - 8))
    longest = max(len(part) for each in handles for part in each.get_label().split("\n"))
    columns = max(1, min(len(handles), room // (longest + 7)))
    lines = sum(1 + each.get_label().count("\n") for each in handles)
    figure.set_figheight(figure.get_figheight() + 0.17 * -(-lines // columns))
    figure.legend(**look, loc="outside upper center", ncols=columns, frameon=False, columnspacing=1)


def wrapped(label: str, width: int) -> str:
    """A label in lines of about this many letters, broken at spaces only."""
    lines: list[str] = []
    for word in label.split(" "):
        if lines and len(lines[-1]) + len(word) < width:
            lines[-1] += f" {word}"
        else:
            lines.append(word)
    return "\n".join(lines)


def plain(text: object, most: int | None = None) -> str:
    """A user's text for a label: never mathematics, never hidden from a legend, always drawable.

    Past `most` letters it loses its middle, since names mostly differ at one end.
    """
    words = " ".join(str(text).split())
    if most is not None and len(words) > most:
        words = f"{words[: most // 2]}…{words[len(words) - (most - 1) // 2 :]}"
    shown = "".join(c if _drawable(c) else f"U+{ord(c):04X}" for c in words)
    return ("\u200b" if shown.startswith("_") else "") + shown.replace("$", r"\$")


def font_notes(*texts: object) -> list[str]:
    """A note if `plain` has to replace characters of these texts."""
    characters = {c for text in texts for c in str(text) if not c.isspace()}
    return [] if all(map(_drawable, characters)) else [MISSING_FONT_NOTE]


def save(figure: Figure, path: str | os.PathLike[str]) -> None:
    """Write the picture atomically, in the format that its suffix names."""
    with atomic_file(path) as file:
        render(figure, file, Path(path).suffix[1:])


def save_all(
    figure: Figure, stem: str | os.PathLike[str], formats: Sequence[str] = FORMATS
) -> None:
    """Write the picture once in each format, with the suffix added to `stem`."""
    for kind in formats:
        save(figure, f"{os.fspath(stem)}.{kind}")
        figure.set_layout_engine("none")  # laying out is most of the work, and is done


def render(figure: Figure, file: BinaryIO, kind: str) -> None:
    with_fonts(figure)
    # Many journals refuse Type 3 fonts, but Matplotlib can embed some wide ones in no other way.
    plain_type = all(_in_font(_families()[0], c) for c in _characters(figure))
    undated = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}.get(kind)
    with warnings.catch_warnings(), rc_context({"pdf.fonttype": 42 if plain_type else 3}):
        warnings.filterwarnings("ignore", "constrained_layout not applied")
        figure.savefig(file, format=kind, dpi=_DOTS_PER_INCH, metadata=undated)


def with_fonts(figure: Figure) -> Figure:
    """The figure, with fallback fonts on the texts that the usual font cannot draw."""
    for text in figure.findobj(Text) if len(_families()) > 1 else ():
        if not all(_in_font(_families()[0], c) for c in text.get_text() if not c.isascii()):
            text.set_fontfamily(list(_families()))
    return figure


def _characters(figure: Figure) -> set[str]:
    return {c for text in figure.findobj(Text) for c in text.get_text() if not c.isascii()}


@cache
def _families() -> tuple[str, ...]:
    installed = {font.name for font in font_manager.fontManager.ttflist}
    return ("DejaVu Sans", *(name for name in _WIDE_FONTS if name in installed))


@cache
def _in_font(family: str, character: str) -> bool:
    return bool(font_manager.get_font(font_manager.findfont(family)).get_char_index(ord(character)))


def _drawable(character: str) -> bool:
    if character.isascii():
        return character.isprintable()
    return any(_in_font(family, character) for family in _families())
