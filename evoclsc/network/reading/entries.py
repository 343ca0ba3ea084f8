"""Reading the plain entries of a network document: objects, lists, names and flags."""

from collections import Counter
from collections.abc import Callable, Collection, Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np

from evoclsc.core.faults import Faults, shown, suggestion

LARGEST = 1e100  # products of two such numbers are still floats


class Entries(Faults):
    """Typed access to a document. A wrong entry is recorded, and a harmless one stands in.

    `locate` turns a place in the document into one in the file that it came from.
    """

    def __init__(self, source: object, locate: Callable[[str], str]) -> None:
        super().__init__(source)
        self.locate = locate

    def add(self, place: str, what: str) -> None:
        super().add(place if self.full else self.locate(place), what)

    def fields(
        self, value: Any, place: str, known: Collection[str], required: Collection[str] = ()
    ) -> dict[str, Any]:
        """The known fields of an object."""
        if not isinstance(value, Mapping):
            self.add(place, f"must be an object, not {shown(value)}")
            return {}
        for key in value:
            if key not in known:
                self.add(place, f"unknown field {shown(key)}{suggestion(str(key), known)}")
        for key in required:
            if value.get(key) is None:
                self.add(place, f"needs the field {key!r}")
        return {key: each for key, each in value.items() if key in known}

    def entries(self, value: Any, place: str) -> list[Any]:
        if value is None:
            return []
        if not isinstance(value, list | tuple):
            self.add(place, f"must be a list, not {shown(value)}")
            return []
        return list(value)

    def name(self, value: Any, place: str) -> str:
        """Text; a whole number, such as a year, counts as its digits."""
        if isinstance(value, bool) or not isinstance(value, str | int) or not str(value).strip():
            self.add(place, f"must be a name, not {shown(value)}")
            return "?"
        return str(value)

    def names(self, value: Any, place: str) -> tuple[str, ...]:
        """One or more different names."""
        before = self.count
        names = [self.name(x, f"{place}[{n}]") for n, x in enumerate(self.entries(value, place))]
        if self.count == before:
            self.distinct(names, place)
            if not names:
                self.add(place, "needs at least one name")
        return tuple(names)

    def distinct(self, names: Sequence[str], place: str) -> None:
        for name, count in Counter(names).items():
            if count > 1:
                self.add(place, f"the name {shown(name)} stands {count} times")

    def among(self, value: Any, place: str, known: Sequence[str], kind: str) -> int | None:
        """The position of a name."""
        before, name = self.count, self.name(value, place)
        if name in known:
            return known.index(name)
        if self.count == before:
            self.add(place, f"there is no {kind} {shown(name)}{suggestion(name, known)}")
        return None

    def several(self, value: Any, place: str, known: Sequence[str], kind: str) -> list[int]:
        """The positions of a list of names."""
        found = [self.among(each, place, known, kind) for each in self.entries(value, place)]
        positions = [each for each in found if each is not None]
        self.distinct([known[n] for n in positions], place)
        return list(dict.fromkeys(positions))

    def choice(self, value: Any, place: str, choices: Sequence[str]) -> str:
        """One of some words; the first by default."""
        if value is None or (isinstance(value, str) and value in choices):
            return value or choices[0]
        self.add(place, f"must be {' or '.join(map(repr, choices))}, not {shown(value)}")
        return choices[0]

    def flag(self, value: Any, place: str) -> bool:
        if value is not None and not isinstance(value, bool | np.bool_):
            self.add(place, f"must be true or false, not {shown(value)}")
            return False
        return bool(value)

    def whole(self, value: Any, place: str, default: int) -> int:
        if value is None:
            return default
        if not is_number(value) or not 0 <= value <= LARGEST or value % 1:
            self.add(place, f"must be a whole number of 0 or more, not {shown(value)}")
            return default
        return int(value)


def is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)
