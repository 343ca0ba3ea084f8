"""What all pictures share: no global Matplotlib state, users' text as text, atomic saving."""

import os
import warnings
from functools import cache
from pathlib import Path
from typing import Any, BinaryIO

from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.ticker import FuncFormatter, MaxNLocator

from evoclsc.files.atomic import atomic_file

# Okabe and Ito's colours, which stay apart for colour-blind readers.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999999")
MARKERS = "os^Dv<>P"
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


def new_figure(width: float, height: float) -> Figure:
    return Figure(figsize=(width, height), dpi=130, layout="constrained")


def colour(number: int) -> str:
    return COLOURS[number % len(COLOURS)]


def tidy(axes: Any) -> None:
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(alpha=0.25)
    axes.set_axisbelow(True)


def short_ticks(*axis: Any) -> None:
    """Few ticks, written out in full, so that no offset or exponent hides in a corner."""
    for each in axis:
        each.set_major_locator(MaxNLocator(5))
        each.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.10g}"))
        each.set_tick_params(labelsize=8)


def plain(text: object) -> str:
    """A user's text for a label: never mathematics, never hidden from a legend, always drawable."""
    shown = "".join(c if _drawable(c) else f"U+{ord(c):04X}" for c in " ".join(str(text).split()))
    return ("\u200b" if shown.startswith("_") else "") + shown.replace("$", r"\$")


def font_notes(*texts: object) -> list[str]:
    """A note if `plain` has to replace characters of these texts."""
    characters = {c for text in texts for c in str(text) if not c.isspace()}
    return [] if all(map(_drawable, characters)) else [MISSING_FONT_NOTE]


def save(figure: Figure, path: str | os.PathLike[str]) -> None:
    """Write the picture atomically, in the format that its suffix names."""
    with atomic_file(path) as file:
        render(figure, file, Path(path).suffix[1:])


def render(figure: Figure, file: BinaryIO, kind: str) -> None:
    for text in figure.findobj(Text):
        if not text.get_text().isascii():
            text.set_fontfamily(list(_families()))
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "constrained_layout not applied")
        figure.savefig(file, format=kind)


@cache
def _families() -> tuple[str, ...]:
    installed = {font.name for font in font_manager.fontManager.ttflist}
    return ("DejaVu Sans", *(name for name in _WIDE_FONTS if name in installed))


@cache
def _drawable(character: str) -> bool:
    if character.isascii():
        return character.isprintable()
    fonts = (font_manager.get_font(font_manager.findfont(name)) for name in _families())
    return any(font.get_char_index(ord(character)) for font in fonts)
