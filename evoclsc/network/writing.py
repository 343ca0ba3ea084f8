"""From Python's arrays, dicts and labelled pandas objects to the fields of a network document."""

from collections.abc import Iterable, Mapping, Sequence
from math import isfinite
from typing import Any

import numpy as np

from evoclsc.core.errors import InputError, unknown
from evoclsc.files.labels import Labelled, aligned, unpacked
from evoclsc.network.fuzzy import Fuzzy
from evoclsc.network.reading.document import ONLY_ITEM
from evoclsc.network.reading.parts import ACTIVITY_FIELDS, GROUP_FIELDS, LANE_FIELDS

Axes = Sequence[tuple[str, Sequence[str]]]
_FIELDS = {"groups": GROUP_FIELDS, "lanes": LANE_FIELDS, "activities": ACTIVITY_FIELDS}
_PRICES = ("fixed", "running", "unit", "per_distance", "unmet")
# Values in which a node may be left out, for no limit; and the others.
_LIMITS = ("capacity", "minimum", "item_capacity", "max_distance", "min", "max")
_VALUES = ("amount", "lat", "lon", "x", "y")
_LISTS = ("items", "burdens", "levels", "must_open", "must_close")
_FUZZY_PARTS = ("nominal", "left", "right")


class FieldWriter:
    """Writes fields for one document. The reader checks them later, as it does a file's."""

    def __init__(self, document: Mapping[str, Any]) -> None:
        listed = [ONLY_ITEM] if document.get("items") is None else document["items"]
        self.items = [str(each["name"] if isinstance(each, Mapping) else each) for each in listed]
        self._periods = [str(each) for each in document.get("periods") or ()]
        self._objectives = [each["name"] for each in document["objectives"]]
        self._groups = {each["name"]: each["nodes"] for each in document["groups"]}

    def fields(self, kind: str, entry: Mapping[str, Any], given: Mapping[str, Any]) -> Any:
        """The `given` fields of a group, a block of lanes or an activity."""
        if kind == "groups":
            axes = [(entry["name"], entry["nodes"])]
        else:
            ends = [entry[key] for key in ("from", "to", "at") if key in entry]
            for name in ends:
                if name not in self._groups:
                    raise unknown("group", name, self._groups)
            axes = [(name, self._groups[name]) for name in ends]
        axes = [(name, [str(node) for node in nodes]) for name, nodes in axes]
        known = [key for key in _FIELDS[kind] if key not in entry or key not in ("name", "nodes")]
        for key in given:
            if key not in known:
                raise unknown(f"option of {entry['name']!r}:", key, known)
        return {
            key: self._field(kind, key, value, axes, f"{key} of {entry['name']}")
            for key, value in given.items()
            if value is not None
        }

    def _field(self, kind: str, key: str, value: Any, axes: Axes, what: str) -> Any:
        if key in _PRICES:
            return self._price(value, axes, what, gaps=kind == "lanes" and key == "unit")
        if key in _LIMITS or key in _VALUES:
            return self._value(value, axes, what, gaps=key in _LIMITS)
        if key in ("takes", "gives"):
            ratios = {value: 1} if isinstance(value, str) else value
            if not hasattr(ratios, "items"):
                raise InputError(f"{what} must map items to amounts, as in {{'leg': 4}}")
            return {
                self._item(item): self._value(each, axes, f"{what}, {item}", gaps=False)
                for item, each in ratios.items()
            }
        if key == "levels" and kind == "groups":
            return self._levels(value, axes, what)
        if key in _LISTS and isinstance(value, Iterable):
            names = [value] if isinstance(value, str) else [str(each) for each in value]
            return [self._item(each) for each in names] if key in ("items", "burdens") else names
        return pure(value)

    def _item(self, name: object) -> str:
        if str(name) not in self.items:
            raise unknown("item", name, self.items)
        return str(name)

    def _levels(self, given: Any, axes: Axes, what: str) -> list[dict[str, Any]]:
        if isinstance(given, Mapping):
            given = [
                {"name": name, **(each if isinstance(each, Mapping) else {"capacity": each})}
                for name, each in given.items()
            ]
        if not isinstance(given, Sequence) or not all(isinstance(x, Mapping) for x in given):
            raise InputError(f"{what} must be {{name: {{'capacity': ..., 'fixed': ...}}}}")
        return [
            {key: self._field("", key, each[key], axes, f"{key} of {what}") for key in each}
            for each in given
        ]

    def _price(self, given: Any, axes: Axes, what: str, gaps: bool) -> dict[str, Any]:
        others = {"nominal", "period", "item", *self._periods, *self.items, *axes[0][1]}
        keys = list(given) if isinstance(given, Mapping) else []
        bare = not any(key in self._objectives for key in keys) and (
            not keys or any(isinstance(key, tuple) or str(key) in others for key in keys)
        )
        if bare and not (isinstance(given, Mapping) and not keys):
            given = {self._objectives[0]: given}
        for name in given:
            if name not in self._objectives:
                raise unknown(f"objective in {what}:", name, self._objectives)
        return {name: self._value(given[name], axes, f"{what}, {name}", gaps) for name in given}

    def _value(self, given: Any, axes: Axes, what: str, gaps: bool) -> Any:
        """With `gaps`, nodes and lanes that labelled data leave out get null."""
        if isinstance(given, Fuzzy):
            labels = given.labels or ((), (), ())
            parts = (
                Labelled(getattr(given, part), own)
                for part, own in zip(_FUZZY_PARTS, labels, strict=True)
            )
            return _fuzzy(*(self._value(part, axes, what, gaps) for part in parts))
        if isinstance(given, Mapping):
            if "nominal" in given and "nominal" not in axes[0][1]:
                return {key: self._value(each, axes, what, gaps) for key, each in given.items()}
            for way in ("period", "item"):
                if list(given) == [way] and way not in axes[0][1]:
                    return self._split(way, given[way], axes, what, gaps)
            if way := self._way(list(given), axes):
                return self._split(way, given, axes, what, gaps)
        if given is None:
            return None
        data = unpacked(given, what)
        ways = [self._way(labels or (), axes) for labels in data.labels]
        if not any(data.labels) and data.values.shape[: -len(axes)] == (len(self._periods),):
            return self._split("period", list(data.values), axes, what, gaps)
        for axis, way in enumerate(ways):
            if way:
                rest = data.labels[:axis] + data.labels[axis + 1 :]
                slices = [Labelled(each, rest) for each in np.moveaxis(data.values, axis, 0)]
                parts_by_name = dict(zip(data.labels[axis] or (), slices, strict=True))
                return self._split(way, parts_by_name, axes, what, gaps)
        values = aligned(data, axes, what, fill=np.nan if gaps else None)
        if values.shape not in ((), shape := tuple(len(nodes) for _, nodes in axes)):
            over = " by ".join(name for name, _ in axes)
            raise InputError(f"{what} has shape {values.shape}, not {shape} for {over}")
        return np.array(values, float) if values.ndim else float(values)

    def _way(self, labels: Sequence[Any], axes: Axes) -> str:
        """Whether labels are those of periods or of items, and not of nodes."""
        names = set(map(str, labels))
        if any(names <= set(nodes) for _, nodes in axes):
            return ""
        shared = {"period": len(names & set(self._periods)), "item": len(names & set(self.items))}
        at_nodes = max(len(names & set(nodes)) for _, nodes in axes)
        way = max(shared, key=shared.__getitem__)
        return way if shared[way] > at_nodes else ""

    def _split(self, way: str, given: Any, axes: Axes, what: str, gaps: bool) -> dict[str, Any]:
        def written(name: object, each: Any) -> Any:
            return self._value(each, axes, f"{what}, {name}", gaps)

        if way == "item":
            return {way: {self._item(name): written(name, each) for name, each in given.items()}}
        if isinstance(given, Mapping):
            by_name = {str(name): each for name, each in given.items()}
            for name in by_name.keys() - set(self._periods):
                raise unknown(f"period in {what}:", name, self._periods)
            for name in (name for name in self._periods if name not in by_name):
                raise InputError(f"{what} has no value for the period {name!r}")
            given = [by_name[name] for name in self._periods]
        return {way: [written(f"period {n + 1}", each) for n, each in enumerate(given)]}


def _fuzzy(nominal: Any, left: Any, right: Any) -> Any:
    """Three values that are split alike, as one with fuzzy numbers innermost."""
    if not isinstance(nominal, dict):
        if not np.any(np.nan_to_num(left)) and not np.any(np.nan_to_num(right)):
            return nominal
        return {"nominal": nominal, "left": left, "right": right}
    ((way, parts),) = nominal.items()

    def at(key: Any) -> Any:
        sides = (side[way][key] if isinstance(side, dict) else side for side in (left, right))
        return _fuzzy(parts[key], *sides)

    return {
        way: {key: at(key) for key in parts} if way == "item" else list(map(at, range(len(parts))))
    }


def over_periods(value: Any, count: int) -> Any:
    """Parts of a document with each list by period cut, or drawn out by its last entry."""
    if isinstance(value, list):
        return [over_periods(each, count) if isinstance(each, dict) else each for each in value]
    if not isinstance(value, dict):
        return value
    if list(value) == ["period"] and isinstance(value["period"], list):
        return {"period": (value["period"] + value["period"][-1:] * count)[:count]}
    return {key: over_periods(each, count) for key, each in value.items()}


def pure(value: Any) -> Any:
    """Plain JSON values. NaN and infinity, which stand for null in a document, become None."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): pure(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [pure(each) for each in value]
    return None if isinstance(value, float) and not isfinite(value) else value
