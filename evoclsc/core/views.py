"""Records as pandas frames, and as short text and HTML for a prompt or a notebook."""

from collections.abc import Iterable, Mapping, Sequence
from html import escape
from typing import TYPE_CHECKING, Any

from evoclsc.core.errors import EvoclscError

if TYPE_CHECKING:
    from pandas import DataFrame

_MOST_ROWS = 12
_MOST_NAMES = 6
_MOST_LETTERS = 200


def frame(rows: Iterable[Mapping[str, Any]], columns: Sequence[str] | None = None) -> "DataFrame":
    """A frame of the rows. With `columns`, an empty one has them too."""
    try:
        import pandas
    except ImportError:
        raise EvoclscError(
            "to_frame needs pandas, which is not installed: pip install pandas"
        ) from None
    return pandas.DataFrame(
        [dict(row) for row in rows], columns=None if columns is None else list(columns)
    )


def figure(value: object) -> str:
    """A cell as people read it: 2,182,509.76, and a dash for nothing."""
    if isinstance(value, float) and 1000 <= abs(value) < 1e15:
        return f"{value:,.2f}".removesuffix(".00")
    if isinstance(value, float):
        return f"{value:.6g}"
    return "-" if value is None else f"{value:,}" if type(value) is int else str(value)


def listed(names: Sequence[str], most: int = _MOST_NAMES) -> str:
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more or "none"


def named(values: Mapping[str, object]) -> str:
    return listed([f"{name} {figure(value)}" for name, value in values.items()])


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" + "s" * (count != 1)


def html_table(
    caption: str, header: Sequence[str], rows: Sequence[Sequence[object]], most: int = _MOST_ROWS
) -> str:
    """A table of at most `most` rows, from both ends. Every cell is shown as text."""

    def cells(tag: str, row: Iterable[object]) -> str:
        texts = (escape(figure(cell)[:_MOST_LETTERS]) for cell in row)
        return "<tr>" + "".join(f"<{tag}>{text}</{tag}>" for text in texts) + "</tr>"

    if len(rows) > most:
        rows = [*rows[: most // 2], ["…"] * len(rows[0]), *rows[-(most // 2) :]]
    head = f"<thead>{cells('th', header)}</thead>" if header and rows else ""
    body = "".join(cells("td", row) for row in rows)
    # The classes keep Jupyter from reading dollar signs in names as mathematics.
    return (
        f'<div class="tex2jax_ignore mathjax_ignore"><p>{escape(caption)}</p>'
        f"<table>{head}<tbody>{body}</tbody></table></div>"
    )
