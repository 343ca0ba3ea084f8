"""Numbers as people type them: 1,234.5 and 1.234,5 and 1 234,5 and 20%."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from math import isfinite

import numpy as np

from evoclsc.core.arrays import Floats
from evoclsc.core.faults import shown

_CURRENCY = " $\u20ac\xa3\xa5"
_SPELLINGS = {
    mark: re.compile(
        rf"([-+]?)(\d*|[1-9]\d{{0,2}}(?:[{grouping} '\u2019]\d{{3}})+)"
        rf"(?:[{mark}](\d*))?(?:[eE]([-+]?\d{{1,4}}))? ?(%?)"
    )
    for mark, grouping in (".,", ",.")
}


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The marks that some cell proves: 0,2 proves the comma, while 1,234 proves nothing."""
    proved: set[str] = set()
    for cell in cells:
        readings = _readings(cell)
        if len(readings) == 1:
            proved.update(readings)
    return proved


def parse_number(cell: str, marks: set[str], *, share: bool) -> float:
    """The value of a cell in a table whose decimal marks are `marks`. Only a `share` takes %.

    Raises `ValueError` with the reason.
    """
    readings = _readings(cell)
    if not readings:
        raise ValueError(f"{shown(cell.strip())} is not a number")
    if "%" in _tidied(cell) and not share:
        raise ValueError(f"{shown(cell.strip())} is a percentage, but this column takes an amount")
    if len(set(readings.values())) == 1:
        return next(iter(readings.values()))
    if len(marks) == 1:
        return readings[next(iter(marks))]
    small, large = sorted(readings.values(), key=abs)
    decimals = re.sub(r"([.,]\d{3})", r"\g<1>0", _tidied(cell))
    raise ValueError(
        f"{shown(cell.strip())} could be {small:g} or {large:.15g}: "
        f"write {decimals} or {large:.15g}"
    )


def rounding_note(
    what: str, amounts: Floats, axes: Sequence[Sequence[str]], *, up: bool
) -> list[str]:
    """A note if some of the stated `amounts` are not whole. `axes` has the names along each."""
    with np.errstate(invalid="ignore"):
        places = np.argwhere(np.abs(amounts - np.rint(amounts)) > 1e-9 + 1e-15 * np.abs(amounts))
    if not len(places):
        return []
    first = tuple(places[0])
    names = ", ".join(axis[at] for axis, at in zip(axes, first, strict=False))
    more = f", and {len(places) - 1:,} more" if len(places) > 1 else ""
    return [
        f"{what} is rounded {'up' if up else 'down'} to whole units ({amounts[first]:.12g}"
        f"{f' for {names}' if names else ''}{more}): if fractions matter, count in a smaller unit"
    ]


def _tidied(cell: str) -> str:
    """Full-width digits and hard spaces become plain ones; a currency sign is dropped."""
    if not cell.isascii():
        # Character by character, as NFKC would also turn a footnote's superscript into a digit.
        cell = "".join(
            each if unicodedata.category(each) == "No" else unicodedata.normalize("NFKC", each)
            for each in cell
        ).replace("\u2212", "-")
    return cell.strip().strip(_CURRENCY)


def _readings(cell: str) -> dict[str, float]:
    """The value under each decimal mark that the spelling allows."""
    text, found = _tidied(cell), {}
    for mark, spelling in _SPELLINGS.items():
        match = spelling.fullmatch(text)
        if match and (match[2] or match[3]):
            sign, whole, fraction, exponent, percent = match.groups("")
            # Shifting the exponent keeps 15.8% exactly 0.158, which dividing would not.
            power = int(exponent or 0) - (2 if percent else 0)
            digits = whole if whole.isdecimal() else re.sub(r"\D", "", whole)
            value = float(f"{sign}0{digits}.{fraction}e{power}")
            if isfinite(value):
                found[mark] = value
    return found
