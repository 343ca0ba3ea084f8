"""Reading one group, one block of lanes or one activity."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from evoclsc.core.arrays import Bools, Floats
from evoclsc.core.faults import shown
from evoclsc.network.crisp import Activity, Group, LaneBlock, round_down, round_up
from evoclsc.network.reading.values import Axes, Role, Values

GROUP_FIELDS = (
    *("name", "nodes", "load", "capacity", "minimum", "item_capacity", "fixed", "running"),
    *("levels", "opens", "open", "must_open", "must_close", "single_source"),
    *("lat", "lon", "x", "y"),
)
LANE_FIELDS = (
    *("name", "from", "to", "items", "unit", "per_distance", "max_distance", "fixed"),
    *("capacity", "delay"),
)
ACTIVITY_FIELDS = (
    *("name", "at", "takes", "gives", "delay", "leftover", "levels", "min", "max", "amount"),
    *("unit", "unmet", "burdens"),
)
_EARTH_RADIUS_KM = 6371.0088
Fields = Mapping[str, Any]


@dataclass(frozen=True, eq=False)
class PartReader:
    """Reads the parts of a network whose top level is known."""

    values: Values
    items: Sequence[str]
    sizes: Floats
    signs: Floats
    whole: bool

    def group(self, fields: Fields, place: str, name: str, nodes: tuple[str, ...]) -> Group:
        values, axes = self.values, [(name, nodes)]
        is_site = any(fields.get(key) is not None for key in ("fixed", "running", "levels"))
        for key in ("opens", "open", "must_open", "must_close"):
            if fields.get(key) not in (None, [], {}, "first") and not is_site:
                values.add(f"{place}.{key}", "is only for sites: add fixed, running or levels")
        levels, capacity, fixed = self._levels(fields, place, axes)
        opens_late = values.choice(fields.get("opens"), f"{place}.opens", ("first", "any")) == "any"
        must_open, must_close = (
            _marks(values.several(fields.get(key), f"{place}.{key}", nodes, "node"), len(nodes))
            for key in ("must_open", "must_close")
        )
        # A level that is null in some period cannot be held through that period.
        offered = np.logical_and.accumulate(~np.isnan(capacity)[:, ::-1], axis=1)[:, ::-1]
        offered = offered & is_site & ~must_close
        offered[:, 1:] &= opens_late & ~must_open
        for node in np.flatnonzero(must_open & ~offered.any(axis=(0, 1)) & is_site):
            why = "must_close has it too" if must_close[node] else "no level is offered there"
            values.add(f"{place}.must_open", f"{shown(nodes[node])} cannot open: {why}")
        least_open, most_open = self._open_count(fields.get("open"), f"{place}.open", len(nodes))
        load = values.choice(fields.get("load"), f"{place}.load", ("out", "in"))
        single_source = values.flag(fields.get("single_source"), f"{place}.single_source")
        values.record(place, nodes, load, levels, is_site, opens_late, single_source)
        values.record(
            f"{place}.open", least_open, most_open, *np.c_[must_open, must_close].tolist()
        )
        minimum = values.value(fields.get("minimum"), f"{place}.minimum", axes, Role.FLOOR)
        by_item = fields.get("item_capacity"), f"{place}.item_capacity", axes, Role.LIMIT
        item_capacity = values.value(*by_item, self.items)
        return Group(
            name=name,
            nodes=nodes,
            load=load,
            capacity=self._room(np.where(np.isnan(capacity), 0, capacity)),
            minimum=round_up(minimum) if self._whole_room else minimum,
            item_capacity=round_down(item_capacity) if self.whole else item_capacity,
            levels=levels,
            is_site=is_site,
            opens_late=opens_late,
            offered=offered,
            fixed=fixed,
            running=values.price(fields.get("running"), f"{place}.running", axes),
            must_open=must_open,
            least_open=least_open,
            most_open=most_open,
            single_source=single_source,
            places=self._places(fields, place, axes),
            on_globe=fields.get("lat") is not None,
        )

    def lanes(
        self, fields: Fields, place: str, groups: Sequence[Group], ends: tuple[int, int]
    ) -> LaneBlock:
        values, source, target = self.values, groups[ends[0]], groups[ends[1]]
        axes = [(source.name, source.nodes), (target.name, target.nodes)]
        items = list(range(len(self.items)))
        if fields.get("items") is not None:
            items = sorted(values.several(fields["items"], f"{place}.items", self.items, "item"))
            if fields["items"] in ([], ()):
                values.add(f"{place}.items", "needs at least one item; leave it out for all")
        items = items or [0]
        names = [self.items[item] for item in items]
        unit = values.price(fields.get("unit"), f"{place}.unit", axes, names, Role.LANE_PRICE)
        exists = np.asarray(~np.isnan(unit).any(axis=-1))
        if any(fields.get(key) is not None for key in ("per_distance", "max_distance")):
            distance = self._distances(source, target, place)
            rate = values.price(fields.get("per_distance"), f"{place}.per_distance", axes, names)
            far = values.value(
                fields.get("max_distance"), f"{place}.max_distance", axes, Role.LIMIT
            )
            unit = unit + rate * distance[..., None]
            exists &= (distance <= far * (1 + 1e-12))[:, None]
        if source is target:
            exists &= ~np.eye(len(source.nodes), dtype=bool)
        delay = min(values.whole(fields.get("delay"), f"{place}.delay", 0), len(exists))
        exists[len(exists) - delay :] = False
        values.record(place, ends, items, delay)
        capacity = values.value(fields.get("capacity"), f"{place}.capacity", axes, Role.LIMIT)
        return LaneBlock(
            name=str(fields["name"]),
            source=ends[0],
            target=ends[1],
            items=tuple(items),
            delay=delay,
            exists=exists,
            unit=np.where(exists[..., None], unit, 0.0),
            fixed=self._penalty(fields.get("fixed"), f"{place}.fixed", axes),
            capacity=self._room(capacity),
        )

    def activity(self, fields: Fields, place: str, number: int, group: Group) -> Activity:
        values, axes = self.values, [(group.name, group.nodes)]
        burdens = values.several(fields.get("burdens"), f"{place}.burdens", self.items, "item")
        takes = self._ratios(fields.get("takes"), f"{place}.takes", axes, range(len(self.items)))
        gives = self._ratios(fields.get("gives"), f"{place}.gives", axes, burdens)
        if not fields.get("takes") and not fields.get("gives"):
            values.add(place, "needs takes, gives or both")
        for item in set(burdens) - gives.keys():
            values.add(f"{place}.burdens", f"{shown(self.items[item])} is not among its gives")
        delay = min(values.whole(fields.get("delay"), f"{place}.delay", 0), len(values.periods))
        leftover = values.flag(fields.get("leftover"), f"{place}.leftover")
        levels = np.ones(len(group.capacity), bool)
        if fields.get("levels") is not None:
            kind = f"level of {group.name} called"
            chosen = values.several(fields["levels"], f"{place}.levels", group.levels, kind)
            levels = _marks(chosen, len(levels))
            if fields["levels"] in ([], ()):
                values.add(f"{place}.levels", "needs at least one level; leave it out for all")
        least, most = self._limits(fields, place, axes)
        if takes.keys() & gives.keys() and not leftover:
            least[len(least) - delay :] = most[len(most) - delay :] = 0
        unmet = self._penalty(fields.get("unmet"), f"{place}.unmet", axes)
        if unmet is not None and fields.get("min") is None and fields.get("amount") is None:
            values.add(f"{place}.unmet", "needs a min or an amount to fall short of")
        values.record(place, number, delay, leftover, sorted(burdens), levels.tolist())
        return Activity(
            name=str(fields["name"]),
            group=number,
            takes=takes,
            gives=gives,
            burdens=frozenset(burdens),
            delay=delay,
            levels=levels,
            least=least,
            most=most,
            unit=values.price(fields.get("unit"), f"{place}.unit", axes),
            unmet=unmet,
        )

    @property
    def _whole_room(self) -> bool:
        """Whether every load by size is a whole number."""
        return self.whole and not (self.sizes % 1).any()

    def _room(self, capacity: Floats) -> Floats:
        return round_down(capacity) if self._whole_room else capacity

    def _levels(
        self, fields: Fields, place: str, axes: Axes
    ) -> tuple[tuple[str, ...], Floats, Floats]:
        values = self.values
        fixed = values.price(fields.get("fixed"), f"{place}.fixed", axes)
        capacity = values.value(fields.get("capacity"), f"{place}.capacity", axes, Role.LIMIT)
        names, capacities, prices = [], [], []
        for number, entry in enumerate(values.entries(fields.get("levels"), f"{place}.levels")):
            where = f"{place}.levels[{number}]"
            level = values.fields(entry, where, ("name", "capacity", "fixed"), ("name",))
            if level and "capacity" not in level:
                values.add(where, "needs the field 'capacity'")
            names.append(values.name(level.get("name") or "?", f"{where}.name"))
            room = values.value(level.get("capacity"), f"{where}.capacity", axes, Role.LEVEL)
            capacities.append(room)
            prices.append(fixed + values.price(level.get("fixed"), f"{where}.fixed", axes))
        values.distinct(names, f"{place}.levels")
        if fields.get("levels") in ([], ()):
            values.add(f"{place}.levels", "needs at least one level")
        return tuple(names), np.stack(capacities or [capacity]), np.stack(prices or [fixed])

    def _open_count(self, given: Any, place: str, count: int) -> tuple[int, int]:
        values = self.values
        limits = {} if given is None else values.fields(given, place, ("min", "max"))
        least = values.whole(limits.get("min"), f"{place}.min", 0)
        most = values.whole(limits.get("max"), f"{place}.max", count)
        if least > min(most, count):
            values.add(place, f"min is {least}, but at most {min(most, count)} can be open")
        return least, min(most, count)

    def _places(self, fields: Fields, place: str, axes: Axes) -> Floats | None:
        given = tuple(key for key in ("lon", "lat", "x", "y") if fields.get(key) is not None)
        if given not in (("lon", "lat"), ("x", "y")):
            if given:
                self.values.add(place, f"give lat and lon, or x and y, not {' and '.join(given)}")
            return None
        places = np.empty((len(axes[0][1]), 2))
        for column, key in enumerate(given):
            places[:, column] = self.values.array(fields[key], f"{place}.{key}", axes, Role.PLACE)
            most = {"lat": 90, "lon": 360}.get(key, np.inf)
            for node in np.flatnonzero(np.abs(places[:, column]) > most)[:3]:
                spot = f"{place}.{key}, at {axes[0][1][node]}"
                self.values.add(spot, f"{places[node, column]:g} is not from -{most} to {most}")
        self.values.record(f"{place}.places", given, (places + 0.0).tolist())
        return places

    def _distances(self, source: Group, target: Group, place: str) -> Floats:
        if source.places is None or target.places is None or source.on_globe != target.on_globe:
            both = f"{source.name} and {target.name}"
            self.values.add(place, f"distances need lat and lon, or x and y, at both {both}")
            return np.zeros((len(source.nodes), len(target.nodes)))
        here, there = source.places.T[:, :, None], target.places.T[:, None]
        if not source.on_globe:
            return np.asarray(np.hypot(*(here - there)))
        here, there = np.radians(here), np.radians(there)
        east, north = np.sin((here - there) / 2) ** 2
        haversine = np.minimum(north + np.cos(here[1]) * np.cos(there[1]) * east, 1)
        return np.asarray(2 * _EARTH_RADIUS_KM * np.arcsin(np.sqrt(haversine)))

    def _penalty(self, given: Any, place: str, axes: Axes) -> Floats | None:
        """A price that may not improve its objective: it would be claimed for nothing."""
        if given is None:
            return None
        price = self.values.price(given, place, axes)
        self.values.record(place, "given")
        gains = (price * self.signs < 0).reshape(-1, len(self.signs)).any(axis=0)
        for objective in np.flatnonzero(gains).tolist():
            name = self.values.objectives[objective]
            self.values.add(f"{place}.{name}", "this price cannot improve an objective")
        return price

    def _ratios(
        self, given: Any, place: str, axes: Axes, needs: Sequence[int]
    ) -> dict[int, Floats]:
        if given is not None and not isinstance(given, Mapping):
            self.values.add(place, f"must map items to amounts, not {shown(given)}")
            return {}
        ratios = {}
        for name, value in (given or {}).items():
            if (item := self.values.among(name, place, self.items, "item")) is not None:
                role = Role.NEED if item in needs else Role.YIELD
                ratios[item] = self.values.value(value, f"{place}.{name}", axes, role)
        return dict(sorted(ratios.items()))

    def _limits(self, fields: Fields, place: str, axes: Axes) -> tuple[Floats, Floats]:
        values = self.values
        least = values.value(
            fields.get("min"), f"{place}.min", axes, Role.FLOOR, rounded=self.whole
        )
        most = values.value(fields.get("max"), f"{place}.max", axes, Role.LIMIT, rounded=self.whole)
        if self.whole:
            least, most = round_up(least), round_down(most)
        if "amount" in fields:
            if fields.get("min") is not None or fields.get("max") is not None:
                values.add(place, "amount is both min and max, so give it or them")
            least = most = values.value(
                fields["amount"], f"{place}.amount", axes, Role.NEED, rounded=self.whole
            )
            if self.whole:
                least = most = round_up(least)
        return least.copy(), most.copy()


def _marks(positions: Sequence[int], count: int) -> Bools:
    return np.isin(np.arange(count), positions)
