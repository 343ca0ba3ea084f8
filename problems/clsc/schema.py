"""The numeric fields of an instance as one flat list, which every file form walks."""

from collections.abc import Mapping
from math import prod
from typing import Any, NamedTuple

import numpy as np

from evoclsc.core.arrays import Bools
from evoclsc.network.fuzzy import Fuzzy
from evoclsc.problems.clsc.data import (
    LANE_AXES,
    SITE_GROUPS,
    Customers,
    Hubs,
    InstanceData,
    LaneData,
    Parts,
    Recyclers,
    Sites,
    Suppliers,
)

FORMAT_NAME = "evoclsc/clsc"
VERSION = 1
GROUPS: Mapping[str, Any] = {
    "parts": Parts,
    "suppliers": Suppliers,
    "plants": Sites,
    "hubs": Hubs,
    "customers": Customers,
    "recyclers": Recyclers,
    "landfills": Sites,
}


class Field(NamedTuple):
    """An array of a group or a lane (its `owner`), over the names of the groups in `axes`."""

    owner: str
    name: str
    axes: tuple[str, ...]
    fuzzy: bool = False

    @property
    def on_lane(self) -> bool:
        return self.owner in LANE_AXES

    @property
    def is_share(self) -> bool:
        return self.name in ("return_rate", "reverse_share", "scrap_rate")

    @property
    def path(self) -> str:
        return f"{'lanes.' if self.on_lane else ''}{self.owner}.{self.name}"


Names = Mapping[str, tuple[str, ...]]
Values = Mapping[Field, Fuzzy]  # a crisp field has spreads of 0

FIELDS = (
    Field("parts", "per_product", ("parts",)),
    Field("parts", "landfill_cost", ("parts",), fuzzy=True),
    Field("suppliers", "capacity", ("suppliers", "parts"), fuzzy=True),
    *(
        Field(group, name, (group,), fuzzy=name in ("capacity", "fixed_cost"))
        for group in SITE_GROUPS
        for name in ("capacity", "fixed_cost", "unit_co2", "build_co2", "jobs", "lost_days")
    ),
    Field("hubs", "reverse_share", ("hubs",)),
    Field("recyclers", "scrap_rate", ("recyclers", "parts")),
    Field("customers", "demand", ("customers",), fuzzy=True),
    Field("customers", "return_rate", ("customers",), fuzzy=True),
    *(
        Field(lane, name, axes, fuzzy=name == "cost")
        for lane, axes in LANE_AXES.items()
        for name in ("cost", "co2")
    ),
)
FIELD = {(field.owner, field.name): field for field in FIELDS}


def fields_of(owner: str) -> list[Field]:
    return [field for field in FIELDS if field.owner == owner]


def shape_of(axes: tuple[str, ...], names: Names) -> tuple[int, ...]:
    return tuple(len(names[axis]) for axis in axes)


def lane_count(names: Names) -> int:
    return sum(prod(shape_of(axes, names)) for axes in LANE_AXES.values())


def in_use(field: Field, values: Values) -> Bools:
    """Where the field means something: everywhere but on lanes that do not exist."""
    if field.on_lane:
        return ~np.isnan(values[FIELD[field.owner, "cost"]].nominal)
    return np.ones(values[field].nominal.shape, bool)


def names_of(instance: InstanceData) -> Names:
    return {group: tuple(getattr(instance, group).names) for group in GROUPS}


def stored(instance: InstanceData, field: Field) -> Any:
    """The field as the instance holds it."""
    owner = instance.lanes[field.owner] if field.on_lane else getattr(instance, field.owner)
    return getattr(owner, field.name)


def values_of(instance: InstanceData) -> Values:
    return {
        field: stored(instance, field) if field.fuzzy else Fuzzy(stored(instance, field))
        for field in FIELDS
    }


def assemble(name: str, meta: Any, names: Names, values: Values) -> InstanceData:
    """The instance that has these names and values."""

    def arrays(owner: str) -> dict[str, Any]:
        return {
            field.name: values[field] if field.fuzzy else values[field].nominal
            for field in fields_of(owner)
        }

    groups = {group: kind(names=names[group], **arrays(group)) for group, kind in GROUPS.items()}
    lanes = {lane: LaneData(**arrays(lane)) for lane in LANE_AXES}
    return InstanceData(name=name, meta=meta, lanes=lanes, **groups)
