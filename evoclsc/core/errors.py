"""The errors that a user can cause, and help in wording them."""

from collections.abc import Iterable
from difflib import get_close_matches
from math import isfinite
from numbers import Integral, Real


class EvoclscError(Exception):
    """Base of every error that the command line shows without a traceback."""


class InputError(EvoclscError, ValueError):
    """A file, option or argument is wrong. The message names the cause."""


class PluginError(EvoclscError):
    """An operator or a problem broke its contract. The message names it."""


def nearest(name: str, known: Iterable[str], cutoff: float = 0.6) -> str | None:
    """The one of `known` most like `name`, whatever their case, if any is like it."""
    folded = {each.casefold(): each for each in known}
    matches = get_close_matches(name.casefold()[:100], folded, n=1, cutoff=cutoff)
    return folded[matches[0]] if matches else None


def unknown(kind: str, name: object, known: Iterable[str]) -> InputError:
    """The error for a name that is not among `known`, with the nearest match."""
    choices = list(known)
    match = nearest(str(name), choices, cutoff=0.5)
    hint = "" if match is None else f" Did you mean {match!r}?"
    listing = f" Known: {', '.join(choices)}." if 0 < len(choices) <= 30 else ""
    return InputError(f"unknown {kind} {name!r}.{hint}{listing}")


def require_whole(name: str, value: object, least: int) -> int:
    """`value` as an int, if it is a whole number of at least `least`."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}")
    return int(value)


def require_number(
    name: str, value: object, least: float = float("-inf"), most: float = float("inf")
) -> float:
    """`value` as a float, if it is a finite number from `least` to `most`."""
    if isinstance(value, bool) or not isinstance(value, Real) or not isfinite(value):
        raise InputError(f"{name} must be a finite number, not {value!r}")
    if not least <= float(value) <= most:
        span = f"from {least:g} to {most:g}" if isfinite(most) else f"at least {least:g}"
        raise InputError(f"{name} must be {span}, not {value!r}")
    return float(value)


def located(error: BaseException) -> str:
    """An error from a plug-in in one line, with the place that raised it."""
    trace = error.__traceback__
    while trace is not None and trace.tb_next is not None:
        trace = trace.tb_next
    place = f" ({trace.tb_frame.f_code.co_filename}, line {trace.tb_lineno})" if trace else ""
    return f"{type(error).__name__}: {error}{place}"


def require_flag(name: str, value: object) -> bool:
    """`value`, if it is true or false."""
    if not isinstance(value, bool):
        raise InputError(f"{name} must be true or false, not {value!r}")
    return value
