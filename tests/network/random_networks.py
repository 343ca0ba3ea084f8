"""A Hypothesis strategy for small network documents, with every feature of the format."""

import numpy as np
from hypothesis import strategies as st

FEATURES = (
    *("whole", "sizes", "fuzzy", "periods", "returns", "repair", "batches", "by-product"),
    *("levels", "technology", "opens", "count", "must", "minimum", "item_capacity", "load in"),
    *("single", "single hubs", "modes", "charges", "delay", "transfer", "direct", "missing"),
    *("stock", "leftover", "spoilage", "opening stock", "forced", "scarce", "unmet", "revenue"),
    *("sale", "rebate", "distance"),
)
SCALES = (1e-9, 1e-3, 1.0, 1e4, 1e9)


@st.composite
def documents(draw, scales=SCALES):
    """Hypothesis picks and shrinks the features; a seed fills in the numbers."""
    features = {name for name in FEATURES if draw(st.integers(0, 2)) == 2}
    return network_with(features, draw(st.integers(0, 10**6)), draw(st.sampled_from(scales)))


def network_with(features, seed, scale=1.0):
    return _Maker(set(features), np.random.default_rng(seed), scale).document()


class _Maker:
    """Suppliers, plants, hubs and towns, and centres for returns. Amounts grow with `scale`."""

    def __init__(self, features, rng, scale):
        self.has, self.rng = features.__contains__, rng
        self.scale = max(scale, 1) if self.has("whole") else scale
        self.periods = int(rng.integers(2, 4)) if self.has("periods") else 1
        self.goods = ["A", "B"][: rng.integers(1, 3)]
        self.used = [f"used {good}" for good in self.goods] if self.has("returns") else []
        names = ["suppliers", "plants", "hubs", "towns"] + ["centres"] * bool(self.used)
        self.counts = {name: int(rng.integers(1 + (name != "suppliers"), 4)) for name in names}
        self.sold = 20 * self.counts["towns"] * len(self.goods)

    def document(self):
        names = [*self.goods, *self.used, "ore", "scrap"]
        sizes = self.rng.choice([0.5, 1, 1.3, 2] if self.has("sizes") else [1], len(names))
        return {
            "format": "evoclsc/network",
            "version": 1,
            "objectives": [{"name": "cost", "sense": "min"}, {"name": "jobs", "sense": "max"}],
            "items": [{"name": n, "size": float(s)} for n, s in zip(names, sizes, strict=True)],
            "periods": [f"t{n}" for n in range(self.periods)],
            "whole": self.has("whole"),
            "groups": [self.group(name) for name in self.counts],
            "lanes": list(self.lanes()),
            "activities": list(self.activities()),
        }

    def maybe(self, feature):
        return self.has(feature) and self.rng.random() < 0.6

    def numbers(self, low, high, *groups, times=1.0, gaps=False):
        """A value over the groups' nodes, which may change with the period."""

        def one():
            values = self.rng.uniform(low, high, [self.counts[g] for g in groups]).round(2) * times
            return np.where(gaps & (self.rng.random(values.shape) < 0.2), None, values).tolist()

        if self.periods > 1 and self.rng.random() < 0.4:
            return {"period": [one() for _ in range(self.periods)]}
        return {"nominal": one(), "spread": 0.1} if self.maybe("fuzzy") and not gaps else one()

    def amounts(self, low, high, *groups, gaps=False):
        return self.numbers(low, high, *groups, times=self.scale, gaps=gaps)

    def price(self, low, high, *groups):
        return {"cost": self.numbers(low, high, *groups)}

    def group(self, name):
        count, sold = self.counts[name], self.sold
        nodes = [f"{name[0]}{n}" for n in range(count)]
        group = {"name": name, "nodes": nodes}
        if self.has("distance"):
            group["x"], group["y"] = self.rng.uniform(0, 10, (2, count)).tolist()
        if name in ("towns", "hubs"):
            group["single_source"] = self.has("single" if name == "towns" else "single hubs")
        if name == "towns" or (name == "suppliers" and self.rng.random() < 0.7):
            return group
        if name == "centres" or (name == "hubs" and self.has("load in")):
            group["load"] = "in"
        sold *= 4 if name == "suppliers" else 1
        group["fixed"] = {"cost": self.amounts(50, 300, name), "jobs": self.numbers(1, 9, name)}
        if self.has("levels"):
            large = self.amounts(1.5 * sold, 2.5 * sold, name, gaps=True)
            group["levels"] = [
                {"name": "small", "capacity": self.amounts(0.5 * sold, 1.2 * sold, name)},
                {"name": "large", "capacity": large, "fixed": {"cost": 80 * self.scale}},
            ]
        elif self.rng.random() < 0.8:
            group["capacity"] = self.amounts(0.6 * sold, 2 * sold, name)
        if self.maybe("opens"):
            group |= {"opens": "any", "running": {"cost": self.amounts(5, 40, name)}}
        if self.maybe("count"):
            least = int(self.rng.integers(0, count + 1))
            group["open"] = {"min": least, "max": max(least, count - 1, 1)}
        elif self.maybe("must") and count > 1:
            group |= {"must_open": nodes[:1], "must_close": nodes[2:]}
        if name in ("plants", "hubs") and self.maybe("minimum"):
            group["minimum"] = self.amounts(0, 0.3 * sold, name)
        if name in ("plants", "hubs") and self.maybe("item_capacity"):
            group["item_capacity"] = {"item": {"A": self.amounts(20, 70, name)}}
        return group

    def block(self, name, *ends, items, limited=False):
        low = -2 if self.maybe("rebate") and ends[0] != ends[1] else 0.5
        unit = self.numbers(low, 4, *ends, gaps=self.maybe("missing"))
        block = {"name": name, "from": ends[0], "to": ends[1], "items": items}
        block["unit"] = {"cost": unit}
        if self.maybe("distance"):
            block |= {"per_distance": {"cost": 0.2}, "max_distance": 10}
        if self.maybe("charges"):
            block["fixed"] = {"cost": self.amounts(0, 30, *ends)}
        if limited:
            block["capacity"] = self.amounts(5, 30, *ends)
            block["delay"] = int(self.periods > 1 and self.maybe("delay"))
        return block

    def lanes(self):
        yield self.block("inbound", "suppliers", "plants", items=["ore"])
        yield self.block("truck", "plants", "hubs", items=self.goods)
        yield self.block("van", "hubs", "towns", items=self.goods)
        for feature, ends in (
            ("modes", ("plants", "hubs")),
            ("delay", ("hubs", "towns")),
            ("transfer", ("hubs", "hubs")),
            ("direct", ("plants", "towns")),
        ):
            if self.has(feature):
                yield self.block(feature, *ends, items=self.goods, limited=True)
        if self.used:
            yield self.block("collect", "towns", "centres", items=self.used)
            yield self.block("recovered", "centres", "plants", items=["ore"])
            if self.has("repair"):
                yield self.block("repaired", "centres", "hubs", items=self.goods)

    def activity(self, name, at, takes=None, gives=None, **fields):
        recipe = {key: value for key, value in (("takes", takes), ("gives", gives)) if value}
        return {"name": name, "at": at, "unit": self.price(0.5, 5, at), **recipe, **fields}

    def activities(self):
        most = self.sold / self.counts["suppliers"] * (1.5 if self.has("scarce") else 5)
        buy = self.activity("buy", "suppliers", gives={"ore": 1})
        buy["max"] = self.amounts(most, 1.5 * most, "suppliers")
        if self.has("forced"):
            buy["min"] = self.amounts(0, 0.3 * self.sold, "suppliers")
        yield buy
        if self.has("by-product"):
            yield self.activity("burn", "plants", takes={"scrap": 1})
        if self.used:
            yield self.activity("bury", "centres", takes={"scrap": 1})
            yield self.activity("dump", "centres", {"ore": 1}, max=self.amounts(0, 30, "centres"))
        for good in self.goods:
            yield from self.making(good)
            yield from self.selling(good)
            yield from self.keeping(good)

    def making(self, good):
        ore = self.numbers(1, 2, "plants") if self.has("batches") else int(self.rng.integers(1, 3))
        gives = {good: float(self.rng.choice([0.8, 2, 3])) if self.has("batches") else 1}
        make = self.activity(f"make {good}", "plants", {"ore": ore}, gives)
        if self.has("by-product"):
            make |= {"gives": gives | {"scrap": 0.15}, "burdens": ["scrap"]}
        if self.maybe("forced"):
            make |= {"min": self.amounts(0, 15, "plants"), "unmet": self.price(0, 9, "plants")}
        yield make
        if self.has("levels") and self.has("technology"):
            lean = {"levels": ["small"], "min": self.amounts(0, 5, "plants")}
            yield self.activity(f"lean {good}", "plants", {"ore": 1}, {good: 1}, **lean)
        if self.used:
            used, parts = {f"used {good}": 1}, {"ore": 0.7, "scrap": 0.3}
            yield self.activity(f"recycle {good}", "centres", used, parts, burdens=["scrap"])
            if self.has("repair"):
                most = self.amounts(2, 12, "centres")
                yield self.activity(f"repair {good}", "centres", used, {good: 0.5}, max=most)

    def selling(self, good):
        sell = self.activity(f"sell {good}", "towns", {good: 1})
        sell["amount"] = self.amounts(0, 30, "towns")
        if self.maybe("revenue"):
            sell["unit"] = self.price(-40, -10, "towns")
        if self.maybe("unmet"):
            sell["unmet"] = self.price(5, 60, "towns")
        if self.used and self.rng.random() < 0.7:
            sell |= {"gives": {f"used {good}": self.numbers(0.1, 0.5, "towns")}}
            sell |= {"burdens": [f"used {good}"], "delay": int(self.maybe("delay"))}
        elif self.used:
            span = {"min": self.amounts(0, 5, "towns"), "max": self.amounts(7, 15, "towns")}
            yield self.activity(f"return {good}", "towns", gives={f"used {good}": 1}, **span)
        yield sell
        if self.maybe("sale"):
            outlet = {"max": self.amounts(0, 20, "hubs"), "unit": self.price(-25, -2, "hubs")}
            yield self.activity(f"sale {good}", "hubs", {good: 1}, **outlet)

    def keeping(self, good):
        if self.has("stock"):
            at, kept = str(self.rng.choice(["plants", "hubs", "towns"])), 1
            kept = 0.9 if self.maybe("spoilage") else kept
            fields = {"delay": 1, "max": self.amounts(5, 40, at), "leftover": self.has("leftover")}
            yield self.activity(f"stock {good}", at, {good: 1}, {good: kept}, **fields)
        if self.maybe("opening stock"):
            first = {"period": [4 * self.scale] + [0] * (self.periods - 1)}
            yield self.activity(f"opening {good}", "hubs", gives={good: 1}, amount=first)
