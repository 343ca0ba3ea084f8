"""Collecting the faults of one input, so that the user sees several at once."""

from collections.abc import Iterable

from evoclsc.core.errors import InputError, nearest

MOST_LISTED = 20


class Faults:
    """The faults of `source`: the first few in words, the rest as a count."""

    def __init__(self, source: object) -> None:
        self.source = str(source)
        self.listed: list[str] = []
        self.count = 0

    @property
    def full(self) -> bool:
        """Whether further faults are only counted, so that wording them is wasted."""
        return len(self.listed) >= MOST_LISTED

    def add(self, place: str, what: str) -> None:
        """Record that `what` is wrong at `place` (empty for the input as a whole)."""
        self.count += 1
        if not self.full:
            self.listed.append(f"{place}: {what}" if place else what)

    def raise_any(self) -> None:
        """Raise one `InputError` for all that was recorded, if anything was."""
        if self.count == 1:
            raise InputError(f"{self.source}: {self.listed[0]}")
        if self.count:
            rest = self.count - len(self.listed)
            lines = [*self.listed, f"... and {rest:,} more"] if rest else self.listed
            raise InputError("\n  ".join([f"{self.source} has {self.count:,} faults:", *lines]))


def shown(value: object) -> str:
    """A value from a file, short enough for a message."""
    if value is None or isinstance(value, bool):
        return {None: "null", True: "true", False: "false"}[value]
    if isinstance(value, list | dict):
        return "a list" if isinstance(value, list) else "an object"
    text = repr(value) if isinstance(value, str) else str(value)
    return text if len(text) <= 60 else f"{text[:57]}..."


def suggestion(name: str, known: Iterable[str]) -> str:
    """`` (did you mean ...?)`` with the nearest of `known`, or nothing."""
    match = nearest(name, known)
    return "" if match is None else f" (did you mean {match!r}?)"


def require_format(source: object, found: object, version: object, name: str, newest: int) -> None:
    """Refuse a file that is not of the format `name`, or is of a version after `newest`."""
    if found != name:
        what = "is missing" if found is None else f"is {shown(found)}"
        raise InputError(f"{source}: format {what}, but must be {name!r}")
    if isinstance(version, bool) or not isinstance(version, int | float) or version % 1 != 0:
        raise InputError(f"{source}: version must be a whole number, not {shown(version)}")
    if version < 1:
        raise InputError(f"{source}: version must be at least 1, not {shown(version)}")
    if version > newest:
        raise InputError(
            f"{source}: version {shown(version)} of {name} is newer than this release reads "
            f"(up to {newest}): upgrade evoclsc"
        )
