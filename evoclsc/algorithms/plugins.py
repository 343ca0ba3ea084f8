"""Telling when an operator that is not ours has changed, in its code or in what it holds."""

from collections.abc import Mapping
from functools import partial

from evoclsc.core.context import Operator


def is_ours(operator: Operator) -> bool:
    """Whether it is a built-in operator, and not one of our adapters around another's."""
    inner = operator.func if isinstance(operator, partial) else operator
    return str(getattr(inner, "__module__", "")).startswith("evoclsc.operators.")


def digests(operators: Mapping[str, Operator]) -> dict[str, str]:
    """A hash for each slot that holds a plug-in."""
    foreign = {slot: each for slot, each in operators.items() if not is_ours(each)}
    if not foreign:
        return {}
    from evoclsc.identity.fingerprint import Fingerprint

    return {slot: Fingerprint(each).digest for slot, each in foreign.items()}


def changed_slots(before: Mapping[str, str], operators: Mapping[str, Operator]) -> list[str]:
    """The slots whose plug-ins no longer have the `digests` that they had."""
    return [slot for slot, now in digests(operators).items() if before.get(slot, now) != now]
