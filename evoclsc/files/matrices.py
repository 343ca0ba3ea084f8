"""Tables laid out as a matrix, such as origins down the side and destinations along the top."""

import unicodedata
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from evoclsc.files.cells import Column, Rows, has_content, text_of
from evoclsc.files.headers import Header, folded, header_at, top_rows


class Matrix(NamedTuple):
    """A layout in which the header holds the `members` that a list has in its column `across`.

    The cells under them hold the column `value`. The column `down` needs no title of its own.
    """

    across: str
    members: Sequence[str]
    value: str
    down: str


class Spread(NamedTuple):
    """A matrix that was found: its header, and the positions of the members in it."""

    matrix: Matrix
    header: Header
    positions: list[int]


def lane_matrices(origins: Sequence[str], ends: Sequence[str], value: str) -> list[Matrix]:
    """Origins down the side, or else along the top."""
    return [Matrix("to", ends, value, "from"), Matrix("from", origins, value, "to")]


def find_matrix(
    rows: Rows, listed: Header, columns: Sequence[Column], matrices: Sequence[Matrix]
) -> Spread | None:
    """The first of the top rows that is mostly members, unless `listed` heads a plain list."""
    matrices = [m for m in matrices if not {m.across, m.down, m.value} <= listed.named]
    members = [_spellings(each.members) for each in matrices]
    for at in top_rows(rows) if matrices else ():
        if at < listed.row and len(listed.named) > 1 and matrices[0].value in listed.named:
            continue  # a title such as "Demand, 2027"
        header = header_at(rows, at, columns)
        found = [_spread(header, rows, *each) for each in zip(matrices, members, strict=True)]
        if fitting := [each for each in found if each]:
            return max(fitting, key=lambda each: _fit(each, header))
        if at == listed.row and len(listed.named) > 1:
            break  # what follows is the list's own rows
    return None


def _spellings(members: Sequence[str]) -> dict[str, str]:
    """Each member by its own name and, unless another shares it, by its name as a header."""
    shared = Counter(map(_plain, members))
    plain = {_plain(member): member for member in members if shared[_plain(member)] == 1}
    return plain | {member: member for member in members}


def _plain(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().replace("_", " ").split())


def _spread(header: Header, rows: Rows, matrix: Matrix, members: dict[str, str]) -> Spread | None:
    meant = [members.get(title) or members.get(_plain(title)) for title in header.titles]
    names = list(header.names)
    if matrix.across in names[1:]:
        # The one landfill may be called Landfill, which is also a title for a column of them.
        at = names.index(matrix.across, 1)
        under = {text_of(row[at]) for row in rows[header.row + 1 :] if at < len(row)}
        if meant[at] and under.isdisjoint(matrix.members):
            names[at] = None
    first = int(matrix.down not in names)  # without a title, that column comes first
    others = [at for at in range(first, len(names)) if header.titles[at] and not names[at]]
    positions = [at for at in others if meant[at]]
    if not positions or 2 * len(positions) < len(others):
        return None
    if matrix.down not in names:
        below = rows[header.row + 1 :]
        corners = (
            at
            for at in range(positions[0])
            if names[at] in (None, matrix.across, matrix.value)
            and any(has_content(row[at : at + 1]) for row in below)
        )
        # Of several, the first: those after it may be misspelt members.
        if (corner := next(corners, None)) is not None:
            names[corner] = matrix.down
    if matrix.across in names or matrix.value in names:
        return None
    titles = list(header.titles)
    for at in positions:
        titles[at] = meant[at] or ""
    return Spread(matrix, Header(header.row, titles, names), positions)


def _fit(spread: Spread, header: Header) -> tuple[int, bool]:
    """Where both axes have the same names, a corner such as ``to \\ from`` tells them apart."""
    corner = folded(spread.matrix.down + spread.matrix.across)
    told = spread.matrix.down in header.names or corner in map(folded, header.titles)
    return len(spread.positions), told
