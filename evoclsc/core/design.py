"""A design: what is open, what flows, and what that scores."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple


class Flow(NamedTuple):
    """A quantity on one lane. `part` is None on lanes that carry whole products."""

    lane: str
    source: str
    target: str
    quantity: float
    part: str | None = None


@dataclass(frozen=True)
class Design:
    """One answer to a problem, in the problem's own names, units and signs.

    `data` holds, as JSON values, whatever does not fit `open` and `flows`.
    """

    objectives: Mapping[str, float]
    open: Mapping[str, Sequence[str]] = field(default_factory=dict)
    flows: Sequence[Flow] = ()
    data: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        values = {name: float(value) for name, value in self.objectives.items()}
        opened = {group: tuple(map(str, names)) for group, names in self.open.items()}
        object.__setattr__(self, "objectives", values)
        object.__setattr__(self, "open", opened)
        object.__setattr__(self, "flows", tuple(self.flows))
