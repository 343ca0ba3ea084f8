"""A new network with two objectives, declared as data: farms, dairies, depots and shops."""

import numpy as np

import evoclsc
from evoclsc import Echelon, Lanes, LayeredNetwork, Objective

rng = np.random.default_rng(1)
farms, dairies, depots, shops = (rng.uniform(0, 100, (count, 2)) for count in (5, 4, 6, 12))


def roads(name, sources, targets):
    km = np.linalg.norm(sources[:, None] - targets, axis=2)
    return Lanes(name, unit={"cost": 0.1 * km, "co2": 0.05 * km})


problem = LayeredNetwork(
    echelons=[
        Echelon("farms", capacity=[200] * 5),
        Echelon("dairies", capacity=[400] * 4, fixed={"cost": [900, 700, 800, 600], "co2": 40}),
        Echelon("depots", capacity=[250] * 6, fixed={"cost": 300}),
        Echelon("shops", demand=rng.integers(20, 70, 12)),
    ],
    lanes=[
        roads("milk", farms, dairies),
        roads("bulk", dairies, depots),
        roads("vans", depots, shops),
    ],
    objectives=[Objective("cost"), Objective("co2")],
)
print("memetic", evoclsc.solve(problem, generations=10).value)
print("exact", evoclsc.solve(problem, "exact").value)
for design in evoclsc.front(problem, algorithm="exact", grid=5).designs:
    print(design.objectives, design.open)
