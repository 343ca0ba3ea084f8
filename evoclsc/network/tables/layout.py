"""The tables of a network and their columns, which reading and writing share."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from evoclsc.files.about import ABOUT
from evoclsc.files.books import HELP
from evoclsc.files.cells import NO_LANE, Column
from evoclsc.files.headers import folded
from evoclsc.network.reading.values import Role
from evoclsc.network.tables.ranges import range_columns

# The tables of activities, in the order in which their activities are numbered.
KINDS = ("supply", "process", "stock", "demand", "disposal")
# Each table, with the other names that it may have.
TITLES = {
    ABOUT: (),
    "objectives": ("objective",),
    "items": ("item", "products"),
    "periods": ("period",),
    "groups": ("group",),
    "nodes": ("node",),
    "levels": ("level",),
    "lanes": ("lane",),
    "supply": ("supplies",),
    "process": ("processes",),
    "recipes": ("recipe",),
    "stock": ("stocks", "inventory"),
    "demand": ("demands",),
    "returns": ("return",),
    "disposal": ("disposals",),
}
RESERVED = {folded(each) for title, others in TITLES.items() for each in (title, *others, HELP)}
COORDINATES = {"lat": ("latitude",), "lon": ("longitude", "lng", "long"), "x": (), "y": ()}
_NO_LIMIT = ("no limit", "unlimited", "inf", "infinity", "\u221e")
_NULL_WORDS = {
    Role.LIMIT: _NO_LIMIT,
    Role.LANE_PRICE: NO_LANE[:1],  # in a list, a dash may as well mean a price of 0
    Role.LEVEL: ("not offered", *NO_LANE[1:]),
}


class Quantity(NamedTuple):
    """A column of numbers that may be fuzzy and vary by period, and where a document has it."""

    name: str
    path: tuple[str, ...]
    role: Role
    by_item: bool = False
    aliases: tuple[str, ...] = ()
    kind: str = "number"

    @property
    def is_price(self) -> bool:
        return self.role in (Role.PRICE, Role.LANE_PRICE)

    @property
    def columns(self) -> list[Column]:
        nulls = _NULL_WORDS.get(self.role, ())
        return range_columns(Column(self.name, self.kind, True, aliases=self.aliases, nulls=nulls))


@dataclass(frozen=True)
class Layout:
    """A table's columns: those that say what a row is about, its quantities, and its settings."""

    keys: tuple[Column, ...]
    quantities: tuple[Quantity, ...] = ()
    settings: tuple[Column, ...] = ()

    @property
    def columns(self) -> list[Column]:
        numbers = (column for quantity in self.quantities for column in quantity.columns)
        return [*self.keys, *numbers, *self.settings]


def _text(name: str, *aliases: str, needed: bool = False) -> Column:
    return Column(name, "text", optional=not needed, aliases=aliases)


def _number(name: str, *aliases: str) -> Column:
    return Column(name, optional=True, aliases=aliases)


def _name(*aliases: str) -> Column:
    return _text("name", *aliases, needed=True)


_PERIOD, _ITEM, _NODE = _text("period"), _text("item", "product"), _text("node", "site")
OBJECTIVES = Layout((_name("objective"),), (), (_text("sense"), _text("column")))
ITEMS = Layout((_name("item", "product"),), (), (_number("size"),))
PERIODS = Layout((_name("period"),))
OPENING = Quantity("opening", (), Role.NEED, aliases=("opening stock", "initial stock"))
RATE = Quantity("rate", (), Role.NEED, aliases=("return rate",), kind="share")
TAKES = Quantity("takes", (), Role.NEED, aliases=("input",), kind="share")
GIVES = Quantity("gives", (), Role.YIELD, aliases=("output", "yield"), kind="share")


def layouts(objectives: Sequence[str], words: Sequence[str]) -> dict[str, Layout]:
    """The tables whose columns depend on the objectives, which go by `words` in headers.

    ``pairs`` is the table that a block of lanes may have to itself.
    """

    def prices(
        field: str, *titles: str, role: Role = Role.PRICE, by_item: bool = False
    ) -> list[Quantity]:
        bare = {words[0]: [field]}  # as in Python, a bare price is for the first objective
        return [
            Quantity(spelt[0], (field, objective), role, by_item, (*spelt[1:], *bare.get(word, ())))
            for objective, word in zip(objectives, words, strict=True)
            for spelt in [[title.format(word) for title in titles]]
        ]

    def limit(name: str, *aliases: str, role: Role = Role.LIMIT) -> Quantity:
        return Quantity(name, (name,), role, name == "item_capacity", aliases)

    unit, fixed = ("{}", "unit {}", "{} per unit"), prices("fixed", "fixed_{}")
    on_lanes = (
        *prices("unit", *unit, role=Role.LANE_PRICE, by_item=True),
        *prices("per_distance", "{}_per_distance", "{} per km", by_item=True),
        *fixed,
        limit("capacity"),
        limit("max_distance"),
    )
    at_nodes = (
        limit("capacity"),
        limit("minimum", role=Role.FLOOR),
        limit("item_capacity"),
        *fixed,
        *prices("running", "running_{}"),
    )
    ends = (
        _text("from", "origin", "source", needed=True),
        _text("to", "destination", "target", needed=True),
    )
    group, delay = _text("group", needed=True), _number("delay", "lead time")

    def activities(kind: str) -> Layout:
        amount = Quantity("amount", ("amount",), Role.NEED, aliases=("quantity",))
        if kind == "demand":
            amount = amount._replace(name="demand", aliases=("amount", "quantity"))
        quantities = (
            amount,
            limit("min", "minimum", role=Role.FLOOR),
            limit("max", "maximum", "capacity"),
            *[OPENING] * (kind == "stock"),
            *prices("unit", *unit, *["holding {}"] * (kind == "stock")),
            *prices("unmet", "unmet_{}", "shortage {}"),
        )
        name = _name("process") if kind == "process" else _text("name")
        keys = (name, _text("group", "at"), _NODE, *[_ITEM] * (kind != "process"), _PERIOD)
        settings = (delay, _text("levels", "level"), _text("leftover"), _number("order"))
        return Layout(keys, quantities, settings)

    return {
        "groups": Layout(
            (_name("group"),),
            (),
            (
                *map(_text, ("load", "opens")),
                *map(_number, ("open_min", "open_max")),
                _text("single_source"),
            ),
        ),
        "nodes": Layout(
            (group, _text("node", "name", "site"), _ITEM, _PERIOD),
            at_nodes,
            (
                *(_number(name, *aliases) for name, aliases in COORDINATES.items()),
                *map(_text, ("must_open", "must_close")),
            ),
        ),
        "levels": Layout(
            (group, _text("level", "name", needed=True), _NODE, _PERIOD),
            (limit("capacity", role=Role.LEVEL), *fixed),
        ),
        "lanes": Layout(
            (_name("lanes", "mode"), *ends, _text("items", "item", "product"), _PERIOD),
            on_lanes,
            (delay, _text("table"), _text("only_listed")),
        ),
        "pairs": Layout((*ends, _ITEM, _PERIOD), on_lanes),
        **{kind: activities(kind) for kind in KINDS},
        "recipes": Layout(
            (_text("process", "name", needed=True), _text("item", needed=True), _NODE, _PERIOD),
            (TAKES, GIVES),
            (_text("unwanted", "burden"),),
        ),
        "returns": Layout(
            (
                _text("demand"),
                _text("group"),
                _NODE,
                _ITEM,
                _text("returned", needed=True),
                _PERIOD,
            ),
            (RATE,),
            (delay,),
        ),
    }


def clashing_column(words: Sequence[str]) -> str | None:
    """A header that would mean two things, were the objectives to go by these words."""
    for layout in layouts(words, words).values():
        seen = {""}
        for column in layout.columns:
            if folded(column.name) in seen:
                return column.name
            seen.add(folded(column.name))
    return None


def titles_of(block: str) -> list[str]:
    """The names that a block's own table may have, unless the table ``lanes`` gives it one."""
    return [title for title in (f"lanes_{block}", block) if folded(title) not in {"", *RESERVED}]


def spellings_of(titles: Iterable[str]) -> list[str]:
    return [each for title in titles for each in (title, *TITLES[title])]
