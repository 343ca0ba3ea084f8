"""The closed loop as a general network."""

from collections.abc import Callable, Mapping
from fractions import Fraction
from math import prod
from typing import Any

import numpy as np

from evoclsc.core.problem import Objective
from evoclsc.network.builder import Network
from evoclsc.network.fuzzy import Fuzzy
from evoclsc.problems.clsc.crisp import Crisp
from evoclsc.problems.clsc.instance import LANE_AXES, SITE_GROUPS, Instance

OBJECTIVES = (Objective("cost"), Objective("co2"), Objective("social", "max"))
_GROUPS = ("suppliers", "plants", "hubs", "customers", "recyclers", "landfills")
# The paper's segments in order, each with the group whose nodes have an amount to place.
SEGMENTS = {
    "hub_customer": "customers",
    "plant_hub": "hubs",
    "customer_hub": "customers",
    "hub_recycler": "hubs",
    "recycler_plant": "recyclers",
    "supplier_plant": "plants",
    "recycler_landfill": "recyclers",
}
PUSHED = [lane for lane, claimants in SEGMENTS.items() if LANE_AXES[lane][0] == claimants]
# The sites whose handling CO2 each lane bears. Recovered parts add nothing to a plant's load.
HANDLED_BY = {
    lane: LANE_AXES[lane][lane in PUSHED]
    for lane in SEGMENTS
    if lane not in ("recycler_plant", "supplier_plant")
}


class Declaration:
    """The network, and the names that it gives to the closed loop's items and rules.

    Parameters
    ----------
    price
        Applied to each cost, to make it crisp or to leave it fuzzy.
    fuzzy
        The families of constraints that stay fuzzy; the others come from `crisp`.
    """

    def __init__(
        self,
        instance: Instance,
        crisp: Crisp,
        accounting: str,
        price: Callable[[Fuzzy], Fuzzy],
        fuzzy: Mapping[str, bool],
    ) -> None:
        self._instance, self._crisp, self._price, self._fuzzy = instance, crisp, price, fuzzy
        self._parts = parts = list(instance.parts.names)
        self._items = list(parts)
        self._product, self._used = self._new_item("product"), self._new_item("used")
        self._scrap = [self._new_item(f"scrap {part}") for part in parts]
        items = [self._product, self._used, *parts, *self._scrap]
        self.network = Network(instance.name, objectives=OBJECTIVES, items=items, whole=True)
        for group in _GROUPS:
            self._add_group(group, accounting)
        for lane in SEGMENTS:
            self._add_lanes(lane)
        self._add_activities()

    @property
    def parts(self) -> dict[str, list[str | None]]:
        """What the flows of each lane call their items."""
        return {
            lane: [*self._parts] if len(axes) > 2 else [None] for lane, axes in LANE_AXES.items()
        }

    @property
    def rule_names(self) -> dict[str, str]:
        names = {f"{group} capacity": f"{group[:-1]} capacity" for group in SITE_GROUPS} | {
            f"hubs capacity of {self._used}": "hub reverse capacity",
            f"hubs balance of {self._product}": "hub delivers what it gets",
            f"hubs balance of {self._used}": "hub passes on its returns",
        }
        for part, scrap in zip(self._parts, self._scrap, strict=True):
            names |= {
                f"supply of {part}": f"supplier capacity of {part}",
                f"plants balance of {part}": f"plant's need of {part}",
                f"recyclers balance of {part}": f"usable {part}",
                f"recyclers balance of {scrap}": f"scrap of {part}",
            }
        return names

    def _new_item(self, name: str) -> str:
        while name in self._items:  # a part may have any name
            name += "'"
        self._items.append(name)
        return name

    def _either(self, family: str, fuzzy: Fuzzy, crisp: Any) -> Any:
        return fuzzy if self._fuzzy.get(family) else crisp

    def _add_group(self, name: str, accounting: str) -> None:
        nodes, fields = getattr(self._instance, name), dict[str, Any]()
        if name in SITE_GROUPS:
            others = (len(getattr(self._instance, g).names) for g in SITE_GROUPS if g != name)
            times = prod(others) if accounting == "published" else 1
            fields["capacity"] = self._either(name, nodes.capacity, getattr(self._crisp, name))
            fields["fixed"] = {
                "cost": self._price(nodes.fixed_cost),
                "co2": times * nodes.build_co2,
                "social": times * (nodes.jobs - nodes.lost_days),
            }
        if name == "hubs":
            reverse = _each(lambda part: nodes.reverse_share * part, nodes.capacity)
            reverse = self._either("hubs_reverse", reverse, self._crisp.hubs_reverse)
            fields["item_capacity"] = {"item": {self._used: reverse}}
        if name in ("recyclers", "landfills"):
            fields["load"] = "in"
        self.network.group(name, nodes.names, **fields)

    def _add_lanes(self, name: str) -> None:
        instance, (source, target, *by_part) = self._instance, LANE_AXES[name]
        cost = _each(np.atleast_3d, self._price(instance.lanes[name].cost))
        co2 = np.atleast_3d(instance.lanes[name].co2)
        items = [self._used if name in PUSHED else self._product]
        if by_part:
            items = self._scrap if target == "landfills" else self._parts
        if target == "landfills":
            cost = _each(np.add, cost, self._price(instance.parts.landfill_cost))
        if name in HANDLED_BY:
            handling = getattr(instance, HANDLED_BY[name]).unit_co2
            co2 = co2 + (handling[:, None] if name in PUSHED else handling[:, None, None])
        unit: dict[str, Any] = {
            "cost": [_part(cost, n) for n in range(len(items))],
            "co2": list(np.moveaxis(co2, 2, 0)),
        }
        for key, values in unit.items():
            unit[key] = {"item": dict(zip(items, values, strict=True))} if by_part else values[0]
        self.network.lanes(source, target, name=name, items=items, unit=unit)

    def _add_activities(self) -> None:
        network, instance, crisp = self.network, self._instance, self._crisp
        for n, part in enumerate(self._parts):
            most = self._either(
                "suppliers", _part(instance.suppliers.capacity, n), crisp.suppliers[n]
            )
            network.supply("suppliers", part, max=most)
        bill = dict(zip(self._parts, crisp.per_product, strict=True))
        network.process("make", "plants", takes=bill, gives=self._product)
        amount = self._either("demand", instance.customers.demand, crisp.demand)
        network.demand("customers", self._product, name="demand", amount=amount)
        back = {"min": crisp.returns, "max": crisp.demand, "burdens": [self._used]}
        network.activity("returns", "customers", gives=self._used, **back)
        gives = {}
        for n, (part, count) in enumerate(bill.items()):
            # By fractions, so that the two shares add up to the count even for large amounts.
            rates = [
                Fraction(r).limit_denominator(10**9) for r in instance.recyclers.scrap_rate[:, n]
            ]
            gives[part] = [float(int(count) * (1 - rate)) for rate in rates]
            gives[self._scrap[n]] = list(crisp.scrap_per_product[n])
        network.process(
            "take apart", "recyclers", takes=self._used, gives=gives, burdens=self._scrap
        )
        for scrap in self._scrap:
            network.disposal("landfills", scrap)


def _each(change: Callable[..., Any], *numbers: Fuzzy) -> Fuzzy:
    """A linear function of fuzzy numbers that keeps the order of each triangle."""
    parts = zip(*((each.nominal, each.left, each.right) for each in numbers), strict=True)
    return Fuzzy(*(change(*part) for part in parts))


def _part(number: Fuzzy, part: int) -> Fuzzy:
    return _each(lambda values: values[..., part], number)
