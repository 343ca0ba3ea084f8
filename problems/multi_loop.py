"""Random closed loops with several products and periods, as general networks."""

from collections.abc import Sequence

import numpy as np

from evoclsc.core.arrays import Floats
from evoclsc.core.errors import InputError, require_number, require_whole
from evoclsc.core.limits import require_lanes
from evoclsc.network.builder import Network
from evoclsc.network.fuzzy import Fuzzy

_GROUPS = ("suppliers", "plants", "warehouses", "customers", "centres")
_SIZES = {
    1: (2, 3, 4, 8, 3),
    2: (3, 5, 8, 20, 5),
    3: (5, 10, 20, 60, 10),
    4: (6, 15, 30, 100, 15),
    5: (8, 20, 45, 160, 20),
    6: (10, 25, 60, 250, 25),
}
_MATERIALS = ("metal", "board")
# All sites of a group together can handle this many times its peak need, at their least hopeful.
_HEADROOM = 2.5


def generate_network(
    size: int | Sequence[int] = 1,
    *,
    products: int = 2,
    periods: int = 3,
    seed: int | np.random.Generator = 1,
    spread: float = 0.2,
) -> Network:
    """A random closed loop on a square of 1000 km, for cost, CO2 and jobs.

    Plants make each product from two materials, and warehouses keep stock. Demand grows by the
    period. Used products come back a period later, to centres that repair or recycle them.
    Plants and warehouses have two levels, and every site may open in any period.

    Parameters
    ----------
    size
        From 1 to 6; or the numbers of suppliers, plants, warehouses, customers and centres.
    spread
        How far fuzzy values reach to both sides, as a share of the nominal value.
    """
    counts = dict(zip(_GROUPS, _counts(size), strict=True))
    products, periods = require_whole("products", products, 1), require_whole("periods", periods, 1)
    require_lanes(products * periods * counts["warehouses"] * counts["customers"])
    if not isinstance(seed, np.random.Generator):
        seed = require_whole("seed", seed, 0)
    drawing = _Drawing(counts, products, periods, np.random.default_rng(seed), spread)
    drawing.add_groups()
    drawing.add_lanes()
    drawing.add_activities()
    drawing.network.meta["generated"] = {
        "counts": counts,
        "seed": seed if isinstance(seed, int) else None,
        "spread": spread,
    }
    return drawing.network


def _counts(size: int | Sequence[int]) -> Sequence[int]:
    if np.ndim(size) == 0 and size in _SIZES:
        return _SIZES[size]
    if np.ndim(size) != 1 or np.size(size) != len(_GROUPS):
        raise InputError(f"size must be 1 to 6, or the numbers of {', '.join(_GROUPS)}, not {size}")
    numbers = zip(_GROUPS, np.asarray(size).tolist(), strict=True)
    return [require_whole(f"the number of {group}", count, 1) for group, count in numbers]


class _Drawing:
    def __init__(
        self,
        counts: dict[str, int],
        products: int,
        periods: int,
        rng: np.random.Generator,
        spread: float,
    ) -> None:
        self._counts, self._periods, self._rng = counts, periods, rng
        self._spread = require_number("spread", spread, 0, 0.9)
        self._goods = [f"product {n + 1}" for n in range(products)]
        self._used = [f"used {each}" for each in self._goods]
        self._sizes = rng.integers(1, 4, products)
        self._bills = rng.integers(1, 4, (products, len(_MATERIALS)))
        growth = np.linspace(1, 1.5, periods)[:, None]
        usual = rng.uniform(20, 60, (products, 1, counts["customers"]))
        self._demand = np.round(usual * growth * rng.uniform(0.8, 1.2, (products, periods, 1)))
        self._peaks = self._demand.sum(axis=2).max(axis=1) * (1 + spread)
        items = dict(zip(self._goods, self._sizes.tolist(), strict=True))
        self.network = Network(
            f"loop-{'x'.join(map(str, counts.values()))}",
            objectives={"cost": "min", "co2": "min", "jobs": "max"},
            items=items | dict.fromkeys([*_MATERIALS, *self._used, "waste"], 1),
            periods=range(1, periods + 1),
        )

    def _draw(self, low: float, high: float, group: str, digits: int = 2) -> Floats:
        return np.round(self._rng.uniform(low, high, self._counts[group]), digits)

    def _fuzzy(self, nominal: Floats) -> Fuzzy:
        return Fuzzy.with_spread(nominal, self._spread)

    def _shares_of(self, need: float, group: str) -> Floats:
        weights = self._draw(0.7, 1.3, group)
        room = weights / weights.sum() * _HEADROOM * need / (1 - self._spread)
        return np.asarray(np.ceil(room))

    def add_groups(self) -> None:
        sold, returned = self._peaks @ self._sizes, 0.4 * (1 + self._spread) * self._peaks.sum()
        # For each group of sites: its peak need, and the fixed cost of a unit of capacity.
        sites = {"plants": (sold, 6.0), "warehouses": (sold, 2.5), "centres": (returned, 4.0)}
        for group, count in self._counts.items():
            nodes = [f"{group[:-1].title()} {n + 1}" for n in range(count)]
            self.network.group(group, nodes, **{k: self._draw(0, 1000, group, 0) for k in "xy"})
            if group not in sites:
                continue
            need, price = sites[group]
            room = self._shares_of(need, group)
            cost = np.round(room * price * self._periods**0.5 * self._draw(0.7, 1.3, group))
            fixed = {
                "cost": self._fuzzy(cost),
                "co2": np.round(cost * self._draw(0.05, 0.2, group)),
                "jobs": self._draw(10, 60, group, 0),
            }
            self.network.change(group, fixed=fixed, running=np.round(cost / 8), opens="any")
            if group == "centres":
                self.network.change(group, capacity=self._fuzzy(room), load="in")
                continue
            large = {"capacity": self._fuzzy(room), "fixed": {"cost": cost / 2, "jobs": 15}}
            small = {"capacity": self._fuzzy(np.ceil(room / 2))}
            self.network.change(group, levels={"small": small, "large": large})

    def add_lanes(self) -> None:
        blocks = [  # with the cost of carrying a unit 100 km
            ("inbound", "suppliers", "plants", _MATERIALS, 0.3),
            ("truck", "plants", "warehouses", self._goods, 1.2),
            ("van", "warehouses", "customers", self._goods, 3.0),
            ("collect", "customers", "centres", self._used, 2.0),
            ("recovered", "centres", "plants", _MATERIALS[:1], 0.3),
            ("repaired", "centres", "warehouses", self._goods, 1.2),
        ]
        for name, source, target, items, rate in blocks:
            shape = self._counts[source], self._counts[target]
            cost, co2 = np.round(rate / 100 * self._rng.uniform([0.8, 0.1], [1.2, 0.5]), 5)
            self.network.lanes(
                source,
                target,
                name=name,
                items=items,
                unit={
                    key: np.round(self._rng.uniform(0.5, 2, shape), 2) for key in ("cost", "co2")
                },
                per_distance={"cost": cost, "co2": co2},
            )

    def add_activities(self) -> None:
        network = self.network

        def price(group: str, low: float, high: float) -> dict[str, Floats]:
            return {"cost": self._draw(low, high, group), "co2": self._draw(0.5, 4, group)}

        for material, need in zip(_MATERIALS, self._peaks @ self._bills, strict=True):
            most = self._fuzzy(self._shares_of(need, "suppliers"))
            network.supply("suppliers", material, max=most, unit=price("suppliers", 3, 6))
        for n, (good, used) in enumerate(zip(self._goods, self._used, strict=True)):
            bill = dict(zip(_MATERIALS, self._bills[n].tolist(), strict=True))
            making = price("plants", 2, 8)
            network.process(f"make {good}", "plants", takes=bill, gives=good, unit=making)
            network.demand("customers", good, amount=self._fuzzy(self._demand[n]))
            rate = self._fuzzy(self._draw(0.2, 0.4, "customers"))
            network.returns("customers", used, of=good, rate=rate, delay=int(self._periods > 1))
            if self._periods > 1:
                network.stock("warehouses", good, unit=self._draw(0.4, 1.2, "warehouses"))
            network.process(
                f"repair {good}",
                "centres",
                takes=used,
                gives={good: 0.5},
                max=float(np.ceil(0.2 * self._peaks[n] / self._counts["centres"])),
                unit=price("centres", 3, 9),
            )
            network.process(
                f"recycle {good}",
                "centres",
                takes=used,
                gives={"metal": bill["metal"] / 2, "waste": 0.5},
                burdens=["waste"],
                unit=price("centres", 1, 4),
            )
        for item in ("waste", "metal"):
            network.disposal("centres", item, unit={"cost": 4, "co2": 3})
