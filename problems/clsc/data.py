"""The data of a closed-loop supply chain, before it is made crisp."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, is_dataclass, replace
from typing import Any

from evoclsc.core.arrays import Floats
from evoclsc.files.labels import aligned, is_labelled
from evoclsc.network.fuzzy import Fuzzy

SITE_GROUPS = ("plants", "hubs", "recyclers", "landfills")
LANE_AXES = {
    "supplier_plant": ("suppliers", "plants", "parts"),
    "plant_hub": ("plants", "hubs"),
    "hub_customer": ("hubs", "customers"),
    "customer_hub": ("customers", "hubs"),
    "hub_recycler": ("hubs", "recyclers"),
    "recycler_plant": ("recyclers", "plants", "parts"),
    "recycler_landfill": ("recyclers", "landfills", "parts"),
}


@dataclass(frozen=True, eq=False, kw_only=True)
class Parts:
    names: tuple[str, ...]
    per_product: Floats
    landfill_cost: Fuzzy


@dataclass(frozen=True, eq=False, kw_only=True)
class Suppliers:
    names: tuple[str, ...]
    capacity: Fuzzy  # [supplier, part]


@dataclass(frozen=True, eq=False, kw_only=True)
class Sites:
    names: tuple[str, ...]
    capacity: Fuzzy
    fixed_cost: Fuzzy
    unit_co2: Floats
    build_co2: Floats
    jobs: Floats
    lost_days: Floats


@dataclass(frozen=True, eq=False, kw_only=True)
class Hubs(Sites):
    reverse_share: Floats


@dataclass(frozen=True, eq=False, kw_only=True)
class Recyclers(Sites):
    scrap_rate: Floats  # [recycler, part]


@dataclass(frozen=True, eq=False, kw_only=True)
class Customers:
    names: tuple[str, ...]
    demand: Fuzzy
    return_rate: Fuzzy


@dataclass(frozen=True, eq=False, kw_only=True)
class LaneData:
    """Arrays over `LANE_AXES`. A nominal cost of NaN means that the lane does not exist."""

    cost: Fuzzy
    co2: Floats


@dataclass(frozen=True, eq=False, kw_only=True)
class InstanceData:
    """All that an instance holds. `Instance` adds the methods that read and write it."""

    name: str
    parts: Parts
    suppliers: Suppliers
    plants: Sites
    hubs: Hubs
    customers: Customers
    recyclers: Recyclers
    landfills: Sites
    lanes: Mapping[str, LaneData]
    meta: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for group in ("parts", "suppliers", "customers", *SITE_GROUPS):
            by_part = ("parts",) * (group in ("suppliers", "recyclers"))
            owner = self._aligned(getattr(self, group), group, (group, *by_part))
            object.__setattr__(self, group, owner)
        lanes = {
            name: self._aligned(lane, f"lanes.{name}", LANE_AXES.get(name, ()))
            for name, lane in self.lanes.items()
        }
        object.__setattr__(self, "lanes", lanes)

    def _aligned(self, owner: Any, place: str, groups: tuple[str, ...]) -> Any:
        """A group or lane with plain arrays in place of its labelled ones."""
        changes = {}
        for each in fields(owner) if is_dataclass(owner) else ():
            value = getattr(owner, each.name)
            if each.name == "names":
                continue
            if each.type is Fuzzy and is_labelled(value):
                value = Fuzzy(value)
            if value.labels if isinstance(value, Fuzzy) else is_labelled(value):
                axes = [(group, tuple(getattr(self, group).names)) for group in groups]
                what = f"{place}.{each.name}"
                changes[each.name] = (
                    value.aligned(axes, what)
                    if isinstance(value, Fuzzy)
                    else aligned(value, axes, what)
                )
        return replace(owner, **changes) if changes else owner
