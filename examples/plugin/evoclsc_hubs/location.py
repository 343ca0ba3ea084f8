"""Single-allocation hub location: a network problem outside the layered kit."""

import json
from pathlib import Path

import numpy as np

from evoclsc import Design, Flow, Format, InputError, Layout, Objective, Problem


class HubLocation(Problem):
    """All traffic goes from a city to its nearest hub, between hubs at a discount, and on."""

    objectives = (Objective("cost"), Objective("longest_trip"))

    def __init__(self, cities: list[dict], hub_cost: float, discount: float) -> None:
        self.names = [str(city["name"]) for city in cities]
        places = np.array([(city["x"], city["y"]) for city in cities], float)
        sizes = np.array([city["size"] for city in cities], float)
        self.distance = np.linalg.norm(places[:, None] - places, axis=2)
        self.traffic = np.outer(sizes, sizes) * (1 - np.eye(len(cities)))
        self.hub_cost, self.discount = float(hub_cost), float(discount)
        self.layout = Layout({"hubs": len(cities)})
        self.binary_keys = np.arange(len(cities))  # lets the memetic method open and close hubs

    def binaries(self, keys: np.ndarray) -> np.ndarray:
        return (keys >= 0.5) | (keys == keys.max(axis=1, keepdims=True))

    def nearest_hubs(self, hubs: np.ndarray) -> np.ndarray:
        return np.where(hubs[:, None], self.distance, np.inf).argmin(axis=2)

    def evaluate(self, keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        hubs = self.binaries(keys)
        hub_of = self.nearest_hubs(hubs)
        access = self.distance[np.arange(len(self.names)), hub_of]
        ends = access[:, :, None] + access[:, None]
        between = self.distance[hub_of[:, :, None], hub_of[:, None]]
        carriage = ((ends + self.discount * between) * self.traffic).sum(axis=(1, 2))
        longest = ((ends + between) * (self.traffic > 0)).max(axis=(1, 2))
        cost = carriage + self.hub_cost * hubs.sum(axis=1)
        return np.column_stack([cost, longest]), np.zeros(len(keys))

    def decode(self, keys: np.ndarray) -> Design:
        hubs, (cost, longest) = self.binaries(keys[None]), self.evaluate(keys[None])[0][0]
        flows = [
            Flow("city_hub", self.names[city], self.names[hub], float(self.traffic[city].sum()))
            for city, hub in enumerate(self.nearest_hubs(hubs)[0])
        ]
        opened = [self.names[hub] for hub in np.flatnonzero(hubs[0])]
        return Design({"cost": cost, "longest_trip": longest}, {"hubs": opened}, flows)


def read(path: Path, *, discount: float = 0.6) -> HubLocation:
    """Hub location, from a .hubs file of JSON."""
    try:
        data = json.loads(path.read_bytes())
        return HubLocation(data["cities"], data["hub_cost"], discount)
    except (ValueError, KeyError, TypeError) as error:
        raise InputError(f"{path} is not a hub instance: {error!r}") from error


FORMAT = Format(read, recognises=lambda path: path.suffix == ".hubs")
