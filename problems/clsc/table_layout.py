"""The tidy tables of an instance: the sheets of a workbook, or the files of a CSV folder."""

from pathlib import Path
from typing import NamedTuple

from evoclsc.core.errors import InputError
from evoclsc.files.tables import Column, folded
from evoclsc.problems.clsc.instance import LANE_AXES
from evoclsc.problems.clsc.schema import FIELD, GROUPS, Field, fields_of

LANE_KEYS = ("from", "to", "part")
_END_WORDS = {"low": ("low", "lower", "min"), "high": ("high", "upper", "max")}


class Layout(NamedTuple):
    """A table whose `keys` columns name a member of each axis of its `fields`."""

    keys: tuple[str, ...]
    fields: tuple[Field, ...]

    @property
    def axes(self) -> tuple[str, ...]:
        return self.fields[0].axes


def end_column(field: Field, end: str) -> str:
    """The column of the ``low`` or ``high`` values."""
    return f"{field.name}_{end}"


def exact_column(field: Field, side: str) -> str:
    """The column of the ``left`` or ``right`` spreads, where the ends do not give every digit."""
    return f"{field.name}_exact_{side}"


def _layout(keys: tuple[str, ...], owner: str) -> Layout:
    return Layout(keys, tuple(each for each in fields_of(owner) if len(each.axes) == len(keys)))


def _columns(layout: Layout) -> list[Column]:
    columns = [
        Column(key, "text", aliases=(axis.removesuffix("s"),))
        for key, axis in zip(layout.keys, layout.axes, strict=True)
    ]
    for field in layout.fields:
        kind = "share" if field.is_share else "number"
        columns.append(Column(field.name, kind))
        if field.fuzzy:
            for end, words in _END_WORDS.items():
                aliases = [f"{field.name} {word}" for word in words]
                aliases += [f"{word} {field.name}" for word in words]
                columns.append(Column(end_column(field, end), kind, True, aliases=tuple(aliases)))
            columns += [Column(exact_column(field, side), kind, True) for side in ("left", "right")]
    return columns


LAYOUTS = {
    **{
        group: _layout(("name", "part") if group == "suppliers" else ("name",), group)
        for group in GROUPS
    },
    "scrap_rates": Layout(("recycler", "part"), (FIELD["recyclers", "scrap_rate"],)),
    **{lane: _layout(LANE_KEYS[: len(axes)], lane) for lane, axes in LANE_AXES.items()},
}
ABOUT = "about"
# JSON can hold numbers for a lane that does not exist. They mean nothing, but are not lost.
ABSENT = "absent_lanes"
ABSENT_VALUES = ("cost_left", "cost_right", "co2")
TABLES = {
    ABOUT: [Column("field", "text"), Column("value", "text", blanks=True)],
    **{name: _columns(layout) for name, layout in LAYOUTS.items()},
    ABSENT: [
        *(Column(key, "text", blanks=True) for key in ("lane", *LANE_KEYS)),
        *(Column(name, blanks=True) for name in ABSENT_VALUES),
    ],
}
_BY_FOLDED_NAME = {folded(name): name for name in TABLES}


def table_named(title: str) -> str | None:
    """The table that a sheet or file of this name holds, if any."""
    return _BY_FOLDED_NAME.get(folded(title))


def csv_files(folder: Path) -> list[Path]:
    """The files of our tables, without the hidden and lock files that editors leave."""
    try:
        files = sorted(folder.iterdir())
    except OSError as error:
        raise InputError(f"cannot read {folder}: {error.strerror}") from error
    return [
        file
        for file in files
        if file.suffix.lower() == ".csv" and file.name[0] not in ".~" and table_named(file.stem)
    ]
