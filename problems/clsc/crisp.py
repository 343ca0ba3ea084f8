"""From fuzzy data to the whole numbers of one crisp model."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from evoclsc.core.arrays import Floats
from evoclsc.core.errors import InputError, unknown
from evoclsc.network.crisp import round_down, round_up
from evoclsc.network.fuzzy import (
    DEFAULT_CONFIDENCE,
    crisp_capacity,
    crisp_requirement,
    require_confidence,
)
from evoclsc.problems.clsc.instance import SITE_GROUPS, Instance

# Each family of fuzzy constraints, and the nodes that it has a constraint for.
FAMILIES = {
    "suppliers": "suppliers",
    "plants": "plants",
    "hubs": "hubs",
    "hubs_reverse": "hubs",
    "recyclers": "recyclers",
    "landfills": "landfills",
    "returns": "customers",
    "demand": "customers",
}


class Crisp(NamedTuple):
    """Capacities and requirements in whole units."""

    suppliers: Floats  # [part, supplier]
    plants: Floats
    hubs: Floats
    hubs_reverse: Floats
    recyclers: Floats
    landfills: Floats
    demand: Floats
    returns: Floats
    per_product: Floats
    scrap_per_product: Floats  # [part, recycler]


def make_crisp(instance: Instance, model: str, confidence: Any, attitude: float) -> Crisp:
    """Round capacities down and requirements up."""
    levels = _levels(instance, model, confidence)

    def capacity(family: str) -> Floats:
        fuzzy = getattr(instance, FAMILIES[family]).capacity
        level = levels[family][:, None] if family == "suppliers" else levels[family]
        return np.maximum(crisp_capacity(fuzzy, model, level, attitude), 0)

    customers, per_product = instance.customers, np.asarray(instance.parts.per_product, float)
    demand = _up(crisp_requirement(customers.demand, model, levels["demand"], attitude))
    rate = crisp_requirement(customers.return_rate, model, levels["returns"], attitude)
    sites = {group: round_down(capacity(group)) for group in SITE_GROUPS}
    reverse = round_down(instance.hubs.reverse_share * capacity("hubs_reverse"))
    return Crisp(
        suppliers=np.ascontiguousarray(round_down(capacity("suppliers")).T),
        hubs_reverse=np.minimum(reverse, sites["hubs"]),
        demand=demand,
        returns=_up(np.minimum(1, rate) * demand),
        per_product=per_product.copy(),
        scrap_per_product=np.ascontiguousarray((instance.recyclers.scrap_rate * per_product).T),
        **sites,
    )


def needs(crisp: Crisp) -> dict[str, float]:
    """The least that must pass through each family of sites."""
    sold, back = float(crisp.demand.sum()), float(crisp.returns.sum())
    return {
        "plants": sold,
        "hubs": sold + back,
        "hubs_reverse": back,
        "recyclers": back,
        "landfills": float(_up(back * crisp.scrap_per_product.min(axis=1) - 1e-6).sum()),
    }


def _up(values: Floats) -> Floats:
    return np.maximum(round_up(values), 0)


def _levels(instance: Instance, model: str, confidence: Any) -> dict[str, Floats]:
    """A confidence for each node of each family."""
    given = dict(confidence) if isinstance(confidence, Mapping) else {"default": confidence}
    for family in given:
        if family != "default" and family not in FAMILIES:
            raise unknown("family of constraints", family, [*FAMILIES, "default"])

    def level(name: str, value: object) -> float:
        return require_confidence(name, value, model)

    default = level("confidence", given.get("default", DEFAULT_CONFIDENCE))
    levels = {}
    for family, group in FAMILIES.items():
        names, own = getattr(instance, group).names, given.get(family, default)
        if isinstance(own, Mapping):
            for name in own:
                if name not in names:
                    raise unknown(f"name among {group}:", name, names)
            own = [own.get(name, default) for name in names]
        own = own if np.ndim(own) else [own] * len(names)
        if len(own) != len(names):
            raise InputError(
                f"confidence of {family} has {len(own)} values for {len(names)} {group}"
            )
        levels[family] = np.array([level(f"confidence of {family}", value) for value in own])
    return levels
