"""A design: what is open, what flows, and what that scores."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple


class _FlowFields(NamedTuple):
    lane: str
    source: str
    target: str
    quantity: float
    part: str | None = None


class Flow(_FlowFields):
    """A quantity on one lane.

    `part` is the item carried and `period` that of departure; each is None where there is only
    one. A flow unpacks as its first five fields, without the period.
    """

    period: str | None = None

    def __new__(
        cls,
        lane: str,
        source: str,
        target: str,
        quantity: float,
        part: str | None = None,
        period: str | None = None,
    ) -> "Flow":
        flow = tuple.__new__(cls, (lane, source, target, quantity, part))
        if period is not None:
            flow.period = period
        return flow

    def __eq__(self, other: object) -> bool:
        return tuple.__eq__(self, other) is True and self.period == getattr(other, "period", None)

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:
        return tuple.__hash__(self)

    def __repr__(self) -> str:
        return f"Flow({', '.join(f'{name}={value!r}' for name, value in self._asdict().items())})"

    def _asdict(self) -> dict[str, Any]:
        return super()._asdict() | ({} if self.period is None else {"period": self.period})

    def _replace(self, **changes: Any) -> "Flow":
        return Flow(**(self._asdict() | changes))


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
