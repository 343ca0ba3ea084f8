"""A design: what is open, what flows, and what that scores."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

from evoclsc.core import views
from evoclsc.core.errors import unknown

if TYPE_CHECKING:
    from pandas import DataFrame

Table = tuple[list[str], list[list[Any]]]  # a header and rows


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


@dataclass(frozen=True, repr=False)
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

    def to_frame(self, table: str = "flows") -> "DataFrame":
        """A pandas frame of the ``flows``, of the open ``sites``, or of the ``activities``."""
        if table not in _TABLES:
            raise unknown("table", table, _TABLES)
        header, rows = _TABLES[table](self)
        return views.frame((dict(zip(header, row, strict=True)) for row in rows), header)

    def __repr__(self) -> str:
        return f"<Design: {self._headline()}>"

    def _repr_html_(self) -> str:
        opened = [f"Open {group}: {views.listed(names)}" for group, names in self.open.items()]
        return views.html_table(". ".join([self._headline(), *opened]), *flow_table(self))

    def _headline(self) -> str:
        sites = views.counted(sum(map(len, self.open.values())), "open site")
        return f"{views.named(self.objectives)}; {sites}, {views.counted(len(self.flows), 'flow')}"


def flow_table(design: Design) -> Table:
    """It has a column of periods only where there are several."""
    header = ["lane", "from", "to", "part", "quantity", "period"]
    rows = [[f.lane, f.source, f.target, f.part, f.quantity, f.period] for f in design.flows]
    if any(flow.period is not None for flow in design.flows):
        return header, rows
    return header[:-1], [row[:-1] for row in rows]


def site_table(design: Design) -> Table:
    """The open sites, with their levels and periods of opening where there is a choice."""
    rows = [
        [group, name, *(_entry(design.data, key, group, name) for key in ("levels", "opened"))]
        for group, names in design.open.items()
        for name in names
    ]
    return ["group", "site", "level", "opened"], rows


def _activity_table(design: Design) -> Table:
    header = ["name", "at", "period", "quantity"]
    listed = design.data.get("activities", ())
    return header, [[_entry(each, key) for key in header] for each in listed]


def _entry(data: Any, *keys: str) -> Any:
    for key in keys:
        data = data.get(key) if isinstance(data, Mapping) else None
    return data


_TABLES = {"flows": flow_table, "sites": site_table, "activities": _activity_table}
