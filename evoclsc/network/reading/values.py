"""Reading the values of a network document: numbers, arrays, fuzzy, by period and by item."""

import hashlib
import json
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from enum import Enum, auto
from typing import Any

import numpy as np

from evoclsc.core.arrays import Floats
from evoclsc.core.faults import shown
from evoclsc.files.numerals import rounding_note
from evoclsc.network.fuzzy import Crispness, Fuzzy
from evoclsc.network.reading.entries import LARGEST, Entries, is_number

_FUZZY_KEYS = ("nominal", "spread", "left", "right")
_PLAIN = {int, float, type(None)}
# For each axis of an array, the group's name and its nodes.
Axes = Sequence[tuple[str, Sequence[str]]]


class Role(Enum):
    """How a value is made crisp, and what null means in it."""

    PRICE = auto()
    LANE_PRICE = auto()  # null, kept as NaN: no such lane
    LIMIT = auto()  # read as a capacity; null: no limit
    LEVEL = auto()  # read as a capacity; null, kept as NaN: not offered
    FLOOR = auto()  # read as a demand; null: no limit
    NEED = auto()  # read as a demand
    YIELD = auto()  # read as a capacity
    PLACE = auto()


_NULLS = {Role.LANE_PRICE: np.nan, Role.LIMIT: np.inf, Role.LEVEL: np.nan, Role.FLOOR: 0.0}
_SIGNED = (Role.PRICE, Role.LANE_PRICE, Role.PLACE)


class Values(Entries):
    """The values of a document, as crisp arrays.

    All that is read also goes into `digest`, in a form that ignores how it was written.
    """

    def __init__(
        self, source: object, crispness: Crispness, locate: Callable[[str], str] = str
    ) -> None:
        super().__init__(source, locate)
        self.crispness = crispness
        self.periods: Sequence[str] = ("1",)
        self.objectives: Sequence[str] = ()
        self.notes: list[str] = []
        self._parts: dict[str, str] = {}

    @property
    def digest(self) -> str:
        text = json.dumps(self._parts, sort_keys=True, ensure_ascii=False)
        return hashlib.sha256(
            unicodedata.normalize("NFC", text).encode("utf-8", "backslashreplace")
        ).hexdigest()

    def record(self, place: str, *facts: object) -> None:
        self._parts[place] = json.dumps(facts, ensure_ascii=False)

    def price(
        self,
        value: Any,
        place: str,
        axes: Axes,
        items: Sequence[str] | None = None,
        role: Role = Role.PRICE,
    ) -> Floats:
        """``{objective: value}`` as an array like that of `value`, with the objectives last."""
        if value is not None and (
            not isinstance(value, Mapping)
            or any(key in value and key not in self.objectives for key in ("nominal", "period"))
        ):
            example = f'{{"{self.objectives[0]}": ...}}'
            self.add(place, f"a price names its objectives, as in {example}")
            value = None
        given = value or {}
        for name in given:
            self.among(name, place, self.objectives, "objective")
        parts = [
            self.value(given.get(name, 0), f"{place}.{name}", axes, role, items)
            for name in self.objectives
        ]
        return np.stack(parts, axis=-1)

    def value(
        self,
        value: Any,
        place: str,
        axes: Axes,
        role: Role,
        items: Sequence[str] | None = None,
        *,
        rounded: bool = False,
    ) -> Floats:
        """A crisp array [period, item, *nodes]; without `items`, it has no item axis.

        `rounded` says that the caller makes it whole, which the user is told.
        """
        triangles = self._nested(value, place, axes, role, items, by_period=True)
        shape = (len(self.periods), len(items or " "), *(len(nodes) for _, nodes in axes))
        self._digest(place, triangles, shape, role)
        number = Fuzzy(*triangles)
        if rounded and not triangles[1:].any():  # a fuzzy amount is seldom whole, and needs no note
            stated = np.broadcast_to(number.nominal, shape)[:, 0].T
            names = [axes[0][1], *[self.periods] * (len(self.periods) > 1)]
            self.notes += rounding_note(place, stated, names, up=role is not Role.LIMIT)
        if role in (Role.FLOOR, Role.NEED):
            crisp = np.maximum(self.crispness.requirement(number), 0)
        elif role in _SIGNED:
            crisp = self.crispness.price(number)
        else:
            crisp = np.maximum(self.crispness.capacity(number), 0)
        full = np.broadcast_to(crisp, shape)
        return full if items is not None else full[:, 0]

    def triangles(self, value: Any, axes: Axes, role: Role, items: Sequence[str] | None) -> Floats:
        """A sound value as it is stated: [nominal or left or right, period, item, *nodes]."""
        return self._nested(value, "", axes, role, items, by_period=True)

    def array(self, value: Any, place: str, axes: Axes, role: Role) -> Floats:
        """One number, or one for each node, with as many axes as `axes`."""
        shape, before = tuple(len(nodes) for _, nodes in axes), self.count
        if value is None or is_number(value):
            shape = (1,) * len(axes)
        else:
            self._require_shape(value, place, axes)
        if self.count > before:
            return np.zeros((1,) * len(axes))
        try:
            numbers = np.array(value, float).reshape(shape)
        except OverflowError:
            self.add(place, f"holds a number over the limit of {LARGEST:g}")
            return np.zeros((1,) * len(axes))
        null = np.isnan(numbers) | (np.isposinf(numbers) & (role is Role.LIMIT))
        wrong = {
            "must be a number, not null": null & (role not in _NULLS),
            f"is over the limit of {LARGEST:g}": ~null & (np.abs(numbers) > LARGEST),
            "cannot be negative": (numbers < 0) & (role not in _SIGNED),
        }
        for what, where in wrong.items():
            for at in np.argwhere(where)[:3]:
                nodes = " to ".join(names[n] for (_, names), n in zip(axes, at, strict=True))
                spot = f"{place}, at {nodes}" if np.ndim(value) else place
                self.add(spot, what if null[*at] else f"{numbers[*at]:g} {what}")
            numbers[where] = 0
        return np.where(null, _NULLS.get(role, 0.0), numbers)

    def _require_shape(self, value: Any, place: str, axes: Axes) -> None:
        (group, nodes), inner = axes[0], axes[1:]
        if isinstance(value, np.ndarray):
            if value.dtype.kind in "iuf" and value.shape == tuple(len(n) for _, n in axes):
                return
            value = value.tolist()
        if not isinstance(value, list | tuple):
            what = "a list with a row" if inner else "a list with a number"
            self.add(place, f"must be {what} for each of the {group}, not {shown(value)}")
        elif len(value) != len(nodes):
            self.add(place, f"has {len(value):,} entries for the {len(nodes):,} {group}")
        elif inner:
            for node, row in zip(nodes, value, strict=True):
                self._require_shape(row, f"{place}, from {node}", inner)
        elif not set(map(type, value)) <= _PLAIN:
            for node, each in zip(nodes, value, strict=True):
                if each is not None and not is_number(each):
                    self.add(f"{place}, at {node}", f"must be a number, not {shown(each)}")

    def _nested(
        self,
        value: Any,
        place: str,
        axes: Axes,
        role: Role,
        items: Sequence[str] | None,
        by_period: bool,
    ) -> Floats:
        """[nominal or left or right, period, item, *nodes]; an axis that is alike has length 1."""
        keys = set(value) if isinstance(value, Mapping) else set()
        if keys == {"period"} and by_period:
            listed = self.entries(value["period"], f"{place}.period")
            if len(listed) == len(self.periods):
                parts = [
                    self._nested(each, f"{place}, in {name}", axes, role, items, False)
                    for name, each in zip(self.periods, listed, strict=True)
                ]
                return np.concatenate(np.broadcast_arrays(*parts), axis=1)
            self.add(place, f"has {len(listed)} values for {len(self.periods)} periods")
        elif keys == {"item"} and items is not None:
            given = self._by_item(value["item"], place, items, role)
            parts = [
                self._nested(each, f"{place}, for {item}", axes, role, None, by_period)
                for item, each in zip(items, given, strict=True)
            ]
            return np.concatenate(np.broadcast_arrays(*parts), axis=2)
        elif keys & {"period", "item"}:
            way = "item" if "item" in keys else "period"
            alone = "it stands alone in its object; nest the rest within it"
            self.add(place, f"cannot go by {way} here" if len(keys) == 1 else f"{way!r}: {alone}")
        else:
            return self._triangles(value, place, axes, role)[:, None, None]
        return np.zeros((3, 1, 1, *(1,) * len(axes)))

    def _by_item(self, given: Any, place: str, items: Sequence[str], role: Role) -> list[Any]:
        if not isinstance(given, Mapping):
            self.add(f"{place}.item", f"must map items to values, not {shown(given)}")
            return [0] * len(items)
        for name in given:
            self.among(name, place, items, "item here called")
        if role is not Role.LIMIT and (missing := [item for item in items if item not in given]):
            self.add(place, f"a price by item names every item, and lacks {shown(missing[0])}")
        return [given.get(item, None if role is Role.LIMIT else 0) for item in items]

    def _triangles(self, value: Any, place: str, axes: Axes, role: Role) -> Floats:
        if not isinstance(value, Mapping):
            value = {"nominal": value}
        else:
            value = self.fields(value, place, (*_FUZZY_KEYS, "period", "item"))
            if set(value) not in ({"nominal"}, {"nominal", "spread"}, {"nominal", "left", "right"}):
                self.add(place, "a fuzzy number has nominal, and spread or both left and right")
                value = {"nominal": 0}
        nominal = self.array(value["nominal"], place, axes, role)
        known = np.isfinite(nominal)
        sides = {
            key: np.where(known, self.array(value[key], f"{place}.{key}", axes, Role.FLOOR), 0)
            for key in _FUZZY_KEYS[1:]
            if key in value
        }
        width = sides.get("spread", 0.0) * np.abs(np.where(known, nominal, 0))
        return np.stack(
            np.broadcast_arrays(nominal, sides.get("left", width), sides.get("right", width))
        )

    def _digest(self, place: str, triangles: Floats, shape: tuple[int, ...], role: Role) -> None:
        """Hash the value without the axes along which it is alike."""
        triangles = np.where(np.isnan(triangles), -np.inf, triangles + 0.0)
        for axis in range(1, len(shape) + 1):
            first = triangles.take([0], axis)
            triangles = first if (triangles == first).all() else triangles
        data = np.ascontiguousarray(triangles, "<f8")
        self.record(place, role.name, data.shape, hashlib.sha256(data.tobytes()).hexdigest())
