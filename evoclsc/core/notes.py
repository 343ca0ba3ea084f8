"""Notes on an input that was accepted: what was left out of it, guessed or rounded.

A reader calls `note`. The user gets an `InputNote` warning, and `load` also keeps the text in
the problem's `input_notes`, from where it reaches every result.
"""

import inspect
import warnings
from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar


class InputNote(UserWarning):
    """The input was accepted, but something in it was left out, guessed or rounded."""


_gathered: ContextVar[dict[Hashable, str] | None] = ContextVar("notes", default=None)


def note(text: str, *, topic: Hashable = None) -> None:
    """Tell the user something about the input. Of the notes on one `topic`, the first is kept."""
    gathered = _gathered.get()
    if gathered is None:
        warnings.warn(text, InputNote, stacklevel=_depth_of_caller())
    else:
        gathered.setdefault(text if topic is None else topic, text)


@contextmanager
def gathering(*, pass_on: bool = True) -> Iterator[dict[Hashable, str]]:
    """Hold notes back, by topic, until the block ends. They may explain an error, too."""
    gathered: dict[Hashable, str] = {}
    token = _gathered.set(gathered)
    try:
        yield gathered
    finally:
        _gathered.reset(token)
        for topic, text in gathered.items() if pass_on else ():
            note(text, topic=topic)


def _depth_of_caller() -> int:
    """The `stacklevel` that points a warning at the user's own line."""
    depth, frame = 0, inspect.currentframe()
    while frame and frame.f_globals.get("__name__", "").startswith(("evoclsc.", "contextlib")):
        depth, frame = depth + 1, frame.f_back
    return depth
