"""Reading the document of a network: JSON values, in which an array may also be NumPy's."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from evoclsc.core.errors import InputError
from evoclsc.core.faults import require_format, shown
from evoclsc.core.limits import MAX_LANES
from evoclsc.core.problem import Objective, signs
from evoclsc.network.crisp import CrispNetwork, Group, LaneBlock
from evoclsc.network.fuzzy import Crispness
from evoclsc.network.reading.parts import (
    ACTIVITY_FIELDS,
    GROUP_FIELDS,
    LANE_FIELDS,
    Fields,
    PartReader,
)
from evoclsc.network.reading.values import Role, Values

FORMAT_NAME, VERSION = "evoclsc/network", 1
ONLY_ITEM = "product"
_FIELDS = (
    *("format", "version", "name", "objectives", "items", "periods", "whole", "meta"),
    *("groups", "lanes", "activities"),
)
# The fields of each kind of part, those that it needs, and those that name a group.
_PARTS = {
    "groups": (GROUP_FIELDS, ("name", "nodes"), ()),
    "lanes": (LANE_FIELDS, ("name", "from", "to"), ("from", "to")),
    "activities": (ACTIVITY_FIELDS, ("name", "at"), ("at",)),
}


def read_document(
    document: Any, source: object, crispness: Crispness, locate: Callable[[str], str] = str
) -> CrispNetwork:
    """The crisp network, or one `InputError` that names `source` and each faulty field."""
    if not isinstance(document, Mapping):
        raise InputError(f"{source}: a network is a JSON object, not {shown(document)}")
    require_format(source, document.get("format"), document.get("version"), FORMAT_NAME, VERSION)
    values = Values(source, crispness, locate)
    top = values.fields(document, "", _FIELDS, ("objectives", "groups", "activities"))
    objectives, (items, sizes) = _objectives(values, top), _items(values, top)
    if top.get("periods") is not None:
        values.periods = values.names(top["periods"], "periods")
    whole = values.flag(top.get("whole"), "whole")
    for key, kind, word in (("name", str, "text"), ("meta", Mapping, "an object")):
        if top.get(key) is not None and not isinstance(top[key], kind):
            values.add(key, f"must be {word}, not {shown(top[key])}")
    groups, lanes, activities = (_named_parts(values, top, kind) for kind in _PARTS)
    nodes = [values.names(each["nodes"], f"groups.{name}.nodes") for name, each in groups.items()]
    names = list(groups)
    ends = [_groups_of(values, "lanes", name, each, names) for name, each in lanes.items()]
    homes = [_groups_of(values, "activities", n, each, names) for n, each in activities.items()]
    values.raise_any()

    counts = [len(each) for each in nodes]
    _require_size(values, len(items), counts, groups, lanes, ends, homes, activities)
    values.objectives = [each.name for each in objectives]
    values.record("", [[each.name, each.sense] for each in objectives], items, sizes, whole)
    values.record("order", values.periods, names, list(lanes), list(activities))
    reader = PartReader(values, items, np.array(sizes), signs(objectives), whole)
    read_groups = [
        reader.group(fields, f"groups.{name}", name, own)
        for (name, fields), own in zip(groups.items(), nodes, strict=True)
    ]
    read_lanes = [
        reader.lanes(fields, f"lanes.{name}", read_groups, (pair[0], pair[1]))
        for (name, fields), pair in zip(lanes.items(), ends, strict=True)
    ]
    read_activities = [
        reader.activity(fields, f"activities.{name}", home, read_groups[home])
        for (name, fields), (home,) in zip(activities.items(), homes, strict=True)
    ]
    _require_loads(values, read_groups, read_lanes, list(groups.values()))
    values.raise_any()
    return CrispNetwork(
        name=top.get("name") or "",
        objectives=objectives,
        items=items,
        sizes=reader.sizes,
        periods=tuple(values.periods),
        whole=whole,
        groups=tuple(read_groups),
        lanes=tuple(read_lanes),
        activities=tuple(read_activities),
        digest=values.digest,
        notes=tuple(values.notes),
    )


def _objectives(values: Values, top: Fields) -> tuple[Objective, ...]:
    objectives = []
    for number, entry in enumerate(values.entries(top.get("objectives"), "objectives")):
        place = f"objectives[{number}]"
        if fields := values.fields(entry, place, ("name", "sense"), ("name",)):
            sense = values.choice(fields.get("sense"), f"{place}.sense", ("min", "max"))
            objectives.append(Objective(values.name(fields.get("name") or "?", place), sense))
    values.distinct([each.name for each in objectives], "objectives")
    if top.get("objectives") in ([], ()):
        values.add("objectives", "needs at least one")
    return tuple(objectives)


def _items(values: Values, top: Fields) -> tuple[tuple[str, ...], list[float]]:
    if top.get("items") is None:
        return (ONLY_ITEM,), [1.0]
    names, sizes = [], []
    for number, entry in enumerate(values.entries(top["items"], "items")):
        place = f"items[{number}]"
        fields = entry if isinstance(entry, Mapping) else {"name": entry}
        fields = values.fields(fields, place, ("name", "size"))
        names.append(fields.get("name"))
        size = fields.get("size", 1)
        if isinstance(size, list | tuple | Mapping | str | bool | np.ndarray):
            values.add(f"{place}.size", f"must be one number, not {shown(size)}")
            size = 1
        sizes.append(float(values.array(size, f"{place}.size", (), Role.NEED)))
    return values.names(names, "items"), sizes


def _named_parts(values: Values, top: Fields, kind: str) -> dict[str, Fields]:
    """The sound entries of a list of groups, lanes or activities, by name."""
    known, required, _ = _PARTS[kind]
    found: dict[str, Fields] = {}
    names = []
    for number, entry in enumerate(values.entries(top.get(kind), kind)):
        name = entry.get("name") if isinstance(entry, Mapping) else None
        place = f"{kind}.{name}" if isinstance(name, str) else f"{kind}[{number}]"
        fields = values.fields(entry, place, known, required)
        if all(fields.get(key) is not None for key in required):
            names.append(values.name(name, f"{place}.name"))
            found[names[-1]] = fields
    values.distinct(names, kind)
    if kind != "lanes" and top.get(kind) in ([], ()):
        values.add(kind, "needs at least one")
    return found


def _groups_of(
    values: Values, kind: str, name: str, fields: Fields, groups: Sequence[str]
) -> list[int]:
    return [
        values.among(fields[key], f"{kind}.{name}.{key}", groups, "group") or 0
        for key in _PARTS[kind][2]
    ]


def _require_size(
    values: Values,
    items: int,
    counts: Sequence[int],
    groups: Mapping[str, Fields],
    lanes: Mapping[str, Fields],
    ends: Sequence[Sequence[int]],
    homes: Sequence[Sequence[int]],
    activities: Mapping[str, Fields],
) -> None:
    """Refuse a network that is too large, before any array of its size is made."""

    def length(value: Any, default: int) -> int:
        return len(value) if isinstance(value, list | tuple | Mapping) else default

    flows = sum(
        counts[source] * counts[target] * length(fields.get("items"), items)
        for fields, (source, target) in zip(lanes.values(), ends, strict=True)
    )
    at_nodes = sum(
        count * (items + length(fields.get("levels"), 0))
        for count, fields in zip(counts, groups.values(), strict=True)
    ) + sum(
        counts[home] * (length(fields.get("takes"), 0) + length(fields.get("gives"), 0))
        for fields, (home,) in zip(activities.values(), homes, strict=True)
    )
    for count, what in ((flows, "possible flows"), (at_nodes, "amounts at its nodes")):
        if (count := count * len(values.periods)) > MAX_LANES:
            raise InputError(
                f"{values.source}: the network has {count:,} {what} (each item and period counts), "
                f"over the limit of {MAX_LANES:,}: list the items of each block of lanes, or use "
                "fewer nodes or periods, for instance by merging customers into zones"
            )


def _require_loads(
    values: Values, groups: Sequence[Group], lanes: Sequence[LaneBlock], fields: Sequence[Fields]
) -> None:
    sides = {(block.source, "out") for block in lanes} | {(block.target, "in") for block in lanes}
    for number, (group, own) in enumerate(zip(groups, fields, strict=True)):
        limits = ("capacity", "minimum", "item_capacity", "levels")
        given = [key for key in limits if own.get(key) is not None]
        if given and (number, group.load) not in sides:
            verb, other = ("leaves", "in") if group.load == "out" else ("reaches", "out")
            advice = "limit an activity with its max instead"
            if (number, other) in sides:
                advice = f'set "load": "{other}", or {advice}'
            values.add(
                f"groups.{group.name}.{given[0]}",
                f"limits what {verb} {group.name} on lanes, but no lane does: {advice}",
            )
