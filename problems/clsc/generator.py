"""Random instances after the paper's Tables 6 and 7."""

from collections.abc import Sequence
from dataclasses import fields, is_dataclass, replace
from math import prod
from typing import Any

import numpy as np

from evoclsc.core.arrays import Floats
from evoclsc.core.errors import InputError, require_number, require_whole
from evoclsc.core.limits import require_lanes
from evoclsc.network.fuzzy import Fuzzy
from evoclsc.problems.clsc.data import (
    LANE_AXES,
    Customers,
    Hubs,
    LaneData,
    Parts,
    Recyclers,
    Sites,
    Suppliers,
)
from evoclsc.problems.clsc.instance import Instance

GROUPS = ("suppliers", "plants", "hubs", "customers", "recyclers", "landfills", "parts")
SIZES = {
    1: (3, 4, 4, 5, 3, 2, 2),
    2: (6, 8, 8, 10, 6, 4, 2),
    3: (12, 16, 16, 20, 12, 8, 2),
    4: (24, 32, 32, 40, 24, 16, 2),
    5: (48, 64, 64, 80, 48, 32, 2),
    6: (60, 80, 80, 100, 60, 40, 2),
}
_PREFIXES = dict(zip(GROUPS, "SPHCRLF", strict=True))
# Ranges of capacity, fixed cost, unit CO2, build CO2 and jobs.
_SITE_RANGES = {
    "plants": ((400, 600), (150e3, 450e3), (0.2, 1.2), (100, 200), (60, 160)),
    "hubs": ((700, 1000), (100e3, 300e3), (0.2, 1.2), (100, 200), (60, 160)),
    "recyclers": ((400, 500), (50e3, 200e3), (0.2, 1.2), (60, 100), (30, 100)),
    "landfills": ((300, 400), (50e3, 200e3), (0.2, 1.0), (60, 100), (30, 100)),
}
_REVERSE_SHARE = 0.2
_SCRAP_RATE = 0.2


def generate(
    size: int | Sequence[int] = 1,
    *,
    seed: int | np.random.Generator = 1,
    spread: float = 0.2,
    headroom: float | None = 1.25,
) -> Instance:
    """Draw an instance.

    Parameters
    ----------
    size
        One of the paper's sizes, 1 to 6, or the counts of suppliers, plants, hubs, customers,
        recyclers, landfills and parts.
    spread
        Both spreads of every fuzzy number, as a share of its nominal value.
    headroom
        An echelon whose pessimistic capacity is under this multiple of its need is scaled up to
        it. With None the draws stay as the paper prints them, which is usually infeasible.
    """
    counts = _counts(size)
    spread = require_number("spread", spread, 0, 0.99)
    if headroom is not None:
        require_number("headroom", headroom, 0, 1000)
    meta: dict[str, Any] = {"spread": spread, "headroom": headroom}
    if not isinstance(seed, np.random.Generator):
        meta["seed"] = require_whole("seed", seed, 0)
    rng = np.random.default_rng(seed)

    def draw(bounds: tuple[float, float], digits: int, *axes: str) -> Floats:
        return rng.uniform(*bounds, [counts[axis] for axis in axes]).round(digits)

    def fuzzy(nominal: Floats) -> Fuzzy:
        return Fuzzy.with_spread(nominal, spread)

    def names(group: str) -> tuple[str, ...]:
        return tuple(f"{_PREFIXES[group]}{number + 1}" for number in range(counts[group]))

    per_product = rng.integers(1, 4, counts["parts"]).astype(float)
    demand, return_rate = draw((200, 500), 0, "customers"), draw((0.15, 0.25), 3, "customers")
    sold, back = demand.sum(), demand @ return_rate
    needs = {
        "suppliers": per_product * sold,
        "plants": sold,
        "hubs": max(sold + back, back / _REVERSE_SHARE),
        "recyclers": back,
        "landfills": back * _SCRAP_RATE * per_product.sum(),
    }

    def capacity(group: str, drawn: Floats) -> Fuzzy:
        factor = np.maximum(1, (headroom or 0) * needs[group] / ((1 - spread) * drawn.sum(axis=0)))
        if (factor > 1).any():
            meta.setdefault("capacity_scaled_by", {})[group] = factor.round(4).tolist()
        return fuzzy(np.ceil(drawn * factor))

    def site_fields(group: str) -> dict[str, Any]:
        room, fixed_cost, unit_co2, build_co2, jobs = _SITE_RANGES[group]
        return {
            "names": names(group),
            "capacity": capacity(group, draw(room, 0, group)),
            "fixed_cost": fuzzy(draw(fixed_cost, 0, group)),
            "unit_co2": draw(unit_co2, 2, group),
            "build_co2": draw(build_co2, 1, group),
            "jobs": draw(jobs, 0, group),
            "lost_days": draw((1, 10), 0, group),
        }

    return Instance(
        name="-".join(map(str, counts.values())) if np.ndim(size) else f"size{size}",
        parts=Parts(
            names=names("parts"),
            per_product=per_product,
            landfill_cost=fuzzy(draw((4, 8), 2, "parts")),
        ),
        suppliers=Suppliers(
            names=names("suppliers"),
            capacity=capacity("suppliers", draw((700, 1500), 0, "suppliers", "parts")),
        ),
        plants=Sites(**site_fields("plants")),
        hubs=Hubs(**site_fields("hubs"), reverse_share=np.full(counts["hubs"], _REVERSE_SHARE)),
        customers=Customers(
            names=names("customers"), demand=fuzzy(demand), return_rate=fuzzy(return_rate)
        ),
        recyclers=Recyclers(
            **site_fields("recyclers"),
            scrap_rate=np.full((counts["recyclers"], counts["parts"]), _SCRAP_RATE),
        ),
        landfills=Sites(**site_fields("landfills")),
        lanes={
            lane: LaneData(
                cost=fuzzy(draw((10, 20) if lane == "supplier_plant" else (1, 15), 2, *axes)),
                co2=draw((0.2, 1.2) if "parts" in axes else (0.3, 1.3), 2, *axes),
            )
            for lane, axes in LANE_AXES.items()
        },
        meta=meta,
    )


def with_spread(data: Any, spread: float) -> Any:
    """A copy of an instance in which every fuzzy number has this share as both spreads."""
    if isinstance(data, Fuzzy):
        return Fuzzy.with_spread(data.nominal, spread)
    if isinstance(data, dict):
        return {name: with_spread(value, spread) for name, value in data.items()}
    if is_dataclass(data) and not isinstance(data, type):
        changed = {
            each.name: with_spread(getattr(data, each.name), spread) for each in fields(data)
        }
        return replace(data, **changed)
    return data


def _counts(size: Any) -> dict[str, int]:
    if np.ndim(size) == 0:
        if size not in SIZES:
            raise InputError(f"size must be 1 to 6, not {size!r}")
        size = SIZES[size]
    if len(size) != len(GROUPS):
        raise InputError(f"counts needs {len(GROUPS)} numbers: {', '.join(GROUPS)}")
    counts = {group: require_whole(group, n, 1) for group, n in zip(GROUPS, size, strict=True)}
    require_lanes(sum(prod(counts[axis] for axis in axes) for axes in LANE_AXES.values()))
    return counts
