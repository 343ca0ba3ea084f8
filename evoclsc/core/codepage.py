"""The code page that the user has named for text files that are not UTF-8.

It holds for every file that is read within `named`, so that no reader has to pass it on.
"""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from evoclsc.core.errors import InputError

VARIABLE = "EVOCLSC_CODEPAGE"
# Unset where there is no option for it; None where the option was not given.
_named: ContextVar[object] = ContextVar("codepage")


@contextmanager
def named(name: object) -> Iterator[None]:
    """Read files in the code page `name`. None keeps the one that holds already."""
    token = _named.set(_named.get(None) if name is None else name)
    try:
        yield
    finally:
        _named.reset(token)


def current() -> str | None:
    """The code page that was named, by an option or in the environment."""
    name = _named.get(None) or os.environ.get(VARIABLE)
    if not name:
        return None
    for spelling in (str(name), f"cp{name}"):
        try:
            b"text".decode(spelling, "ignore")
        except (LookupError, ValueError):
            continue
        return spelling
    raise InputError(
        f"unknown codepage {name!r}: use a name such as cp1250, cp1254, shift_jis or gb18030"
    )


def advice() -> str:
    """How to name a code page for the file that is being read."""
    if _named.get(VARIABLE) is VARIABLE:
        return f"name its code page in the environment variable {VARIABLE}, such as cp1250"
    return (
        "name its code page, as in --set codepage=cp1250 "
        '(in Python and in a study\'s instance, codepage="cp1250")'
    )
