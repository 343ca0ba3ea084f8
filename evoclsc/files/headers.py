"""Finding a table's header, of one row or two, and telling which column is which."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from difflib import get_close_matches
from functools import lru_cache
from itertools import islice, pairwise, zip_longest
from typing import Any, NamedTuple

from evoclsc.core.faults import Faults, shown, suggestion
from evoclsc.files.cells import Column, Rows, has_content, letters, text_of

HEADER_WITHIN = 50
# What people call the three values of a range.
LOW = ("low", "lower", "lowest", "lo", "min", "minimum", "lower bound", "lb")
HIGH = ("high", "upper", "highest", "hi", "max", "maximum", "upper bound", "ub")
NOMINAL = ("nominal", "likely", "most likely", "mode", "mid", "middle", "base")


class Header(NamedTuple):
    """The header's last row, and for each cell its text and the column that it names, if any."""

    row: int
    titles: list[str]
    names: list[str | None]

    @property
    def named(self) -> set[str]:
        return {name for name in self.names if name}


def folded(name: str) -> str:
    """A header or sheet name without its case, spaces and punctuation."""
    return re.sub(r"[^\w%]|_", "", unicodedata.normalize("NFKC", name).casefold())


@lru_cache(64)
def spellings(columns: tuple[Column, ...]) -> dict[str, str]:
    """The column that each folded title names. A column's own name goes before any alias."""
    aliases = {folded(each): column.name for column in columns for each in column.aliases}
    return aliases | {folded(column.name): column.name for column in columns}


def top_rows(rows: Rows) -> Iterator[int]:
    """The rows that may hold a header."""
    return islice((at for at, row in enumerate(rows) if has_content(row)), HEADER_WITHIN)


def header_at(rows: Rows, at: int, columns: Sequence[Column]) -> Header:
    known = spellings(tuple(columns))
    titles = [_title(cell) for cell in rows[at]]
    keys = list(map(folded, titles))
    names = [known.get(key) for key in keys]
    # Beside the column from, one called source is something else.
    proper = {name for name in names if name and folded(name) in keys}
    pairs = zip(names, keys, strict=True)
    return Header(
        at, titles, [None if n and n in proper and folded(n) != key else n for n, key in pairs]
    )


def find_header(rows: Rows, columns: Sequence[Column]) -> Header:
    """The first of the top rows, or pair of rows, that names the most columns."""
    known = spellings(tuple(columns))
    singles = [header_at(rows, at, columns) for at in top_rows(rows)]
    pairs = [
        pair
        for upper, lower in pairwise(singles)
        if not any(re.fullmatch(r"[-+\d.,% ]+", title) for title in lower.titles)
        and (pair := _paired(upper, lower, known)).named >= upper.named
    ]
    best = max([*singles, *pairs], key=lambda each: len(each.named), default=Header(0, [], []))
    return _with_bare_ends(best, known)


def positions_of(
    header: Header, body: Rows, columns: Sequence[Column], faults: Faults, place: str
) -> dict[str, int] | None:
    """Where each column is. None, with faults, if one is missing, twice there or misspelt."""
    before = faults.count
    positions: dict[str, int] = {}
    for at, name in enumerate(header.names):
        if name and positions.setdefault(name, at) != at and not _repeats_left(header, body, at):
            both = f"{letters(positions[name])} and {letters(at)}"
            faults.add(place, f"the column {name} appears twice, as {both}")
    others = [title for title, name in zip(header.titles, header.names, strict=True) if not name]
    absent = [column for column in columns if column.name not in positions]
    for column in absent:
        if not column.optional:
            near = suggestion(column.name, others).replace("did you mean", "misspelt as")
            faults.add(place, f"the column {column.name} is missing{near}")
    # So close a miss is surely meant as the column, and a note would be too little.
    optional = spellings(tuple(column for column in absent if column.optional))
    for other in others if faults.count == before else ():
        bare = folded(re.sub(r"[(\[].*", "", other))
        if nearest := get_close_matches(bare[:100], optional, n=1, cutoff=0.9):
            percent = ", with a % after each value" * ("%" in other)
            faults.add(
                place,
                f"rename the column {shown(other)} to {optional[nearest[0]]}{percent}; "
                "or to something else, to leave it out",
            )
    return positions if faults.count == before else None


def unused_columns(header: Header, body: Rows, used: set[int]) -> list[str]:
    """Each column that has a title or holds something, and that is not read."""
    found = []
    for at in range(max([len(header.titles), *map(len, body)])):
        title = header.titles[at] if at < len(header.titles) else ""
        if at in used or _repeats_left(header, body, at):
            continue
        if title:
            found.append(f"{shown(title)} ({letters(at)})")
        elif any(has_content(row[at : at + 1]) for row in body):
            found.append(f"{letters(at)} (no header)")
    return found


def _title(cell: Any) -> str:
    return text_of(cell) or ("" if isinstance(cell, str) else str(getattr(cell, "reason", cell)))


def _paired(upper: Header, lower: Header, known: dict[str, str]) -> Header:
    """Two rows as one header: ``demand`` over ``low`` and ``high``.

    A CSV file has a merged cell's text in its first column only, so that text is carried on.
    """
    titles, names, carried = [], [], ""
    for above, below in zip_longest(upper.titles, lower.titles, fillvalue=""):
        carried = above or (carried if below else "")
        if not below or below == carried:
            readings = [carried]
        elif not above and folded(below) in known:
            readings = [below]
        else:
            readings = [f"{carried} {below}".strip(), below]
        name = next((known[key] for key in map(folded, readings) if key in known), None)
        titles.append(readings[0])
        names.append(name)
    return Header(lower.row, titles, names)


def _with_bare_ends(header: Header, known: dict[str, str]) -> Header:
    """Give a bare ``low`` and ``high`` to the column that they follow or stand around."""
    names = list(header.names)
    ends = set(map(folded, LOW + HIGH))
    bare = {at for at, title in enumerate(header.titles) if not names[at] and folded(title) in ends}
    for at, owner in enumerate(header.names):
        for pair in ((at - 1, at + 1), (at + 1, at + 2)):
            if owner and bare.issuperset(pair):
                found = [known.get(folded(f"{owner} {header.titles[each]}")) for each in pair]
                if all(found) and found[0] != found[1] and not set(found) & set(names):
                    names[pair[0]], names[pair[1]] = found
                    bare -= set(pair)
    # One that is left over means that the layout is another, so nothing is assumed.
    return header if bare else header._replace(names=names)


def _repeats_left(header: Header, body: Rows, at: int) -> bool:
    """Whether the column is the rest of cells that were merged with those on its left."""
    return (
        0 < at < len(header.titles)
        and header.titles[at] == header.titles[at - 1] != ""
        and all(row[at] in ("", row[at - 1]) for row in body if at < len(row))
    )
