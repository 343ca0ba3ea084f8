"""`evoclsc list`."""

import inspect
from typing import Any

from evoclsc.cli.terminal import say, table
from evoclsc.core.errors import EvoclscError

_TITLES = {"algorithms": "algorithms", "operators": "operators", "problems": "problem formats"}


def listing() -> None:
    """Show the algorithms, operators and problem formats, plug-ins included."""
    from evoclsc.core import registry
    from evoclsc.fronts.api import METHODS

    for group, title in _TITLES.items():
        rows = []
        for name, point in registry.registered(group).items():
            try:
                about = _about(registry.find(group, name))
            except EvoclscError as error:
                about = f"BROKEN: {error}"
            rows.append((name, point.dist.name if point.dist else "", about))
        table([title, "from", ""], rows, text_columns=3)
        say()
    say(f"front methods: {', '.join(METHODS)}")


def _about(thing: Any) -> str:
    from evoclsc.algorithms.recipe import Algorithm

    if isinstance(thing, Algorithm):
        return (
            f"Recipe on {thing.encoding}: {', '.join(step.slot for step in thing.active_steps())}."
        )
    described = getattr(thing, "read", getattr(thing, "make", thing))  # a format, a pymoo algorithm
    return (inspect.getdoc(described) or "").partition("\n")[0]
