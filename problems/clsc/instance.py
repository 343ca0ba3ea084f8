"""The data of a closed-loop supply chain, before it is made crisp."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from evoclsc.core.arrays import Floats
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
class Instance:
    """A closed-loop network with fuzzy data. Its fields are those of the instance file."""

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

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a .json file, an .xlsx workbook or, for a path with no suffix, a CSV folder."""
        from evoclsc.problems.clsc import files

        files.write_instance(self, path)

    @staticmethod
    def load(path: str | os.PathLike[str]) -> "Instance":
        """Read any of the three forms."""
        from evoclsc.problems.clsc import files

        return files.read_instance(path)
