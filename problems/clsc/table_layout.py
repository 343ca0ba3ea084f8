"""The tidy tables of an instance: the sheets of a workbook, or the files of a CSV folder."""

from typing import NamedTuple

from evoclsc.files.cells import Column
from evoclsc.network.tables.ranges import range_columns
from evoclsc.problems.clsc.data import LANE_AXES
from evoclsc.problems.clsc.schema import FIELD, GROUPS, Field, fields_of

LANE_KEYS = ("from", "to", "part")
_KEY_WORDS = {"from": ("origin", "source"), "to": ("destination", "target")}


class Layout(NamedTuple):
    """A table whose `keys` columns name a member of each axis of its `fields`."""

    keys: tuple[str, ...]
    fields: tuple[Field, ...]

    @property
    def axes(self) -> tuple[str, ...]:
        return self.fields[0].axes


def _layout(keys: tuple[str, ...], owner: str) -> Layout:
    return Layout(keys, tuple(each for each in fields_of(owner) if len(each.axes) == len(keys)))


def _columns(layout: Layout) -> list[Column]:
    columns = [
        Column(key, "text", aliases=(axis.removesuffix("s"), *_KEY_WORDS.get(key, ())))
        for key, axis in zip(layout.keys, layout.axes, strict=True)
    ]
    for field in layout.fields:
        column = Column(field.name, "share" if field.is_share else "number")
        columns += range_columns(column) if field.fuzzy else [column]
    return columns


LAYOUTS = {
    **{
        group: _layout(("name", "part") if group == "suppliers" else ("name",), group)
        for group in GROUPS
    },
    "scrap_rates": Layout(("recycler", "part"), (FIELD["recyclers", "scrap_rate"],)),
    **{lane: _layout(LANE_KEYS[: len(axes)], lane) for lane, axes in LANE_AXES.items()},
}
# JSON can hold numbers for a lane that does not exist. They mean nothing, but are not lost.
ABSENT = "absent_lanes"
ABSENT_VALUES = ("cost_left", "cost_right", "co2")
TABLES = {
    **{name: _columns(layout) for name, layout in LAYOUTS.items()},
    ABSENT: [
        *(Column(key, "text", blanks=True) for key in ("lane", *LANE_KEYS)),
        *(Column(name, blanks=True) for name in ABSENT_VALUES),
    ],
}
