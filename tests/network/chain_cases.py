"""Problems whose decoding must stay as the last release had it. Run as a script to record it."""

import hashlib
import json

import numpy as np

from evoclsc import Echelon, Lanes, LayeredNetwork, Objective
from evoclsc.problems.clsc import ClosedLoop, generate


def layered(seed, customers, digits, charged):
    rng = np.random.default_rng(seed)
    demand = rng.uniform(1, 30, customers).round(digits)

    def sites(name, count):
        capacity = (rng.uniform(1, 3, count) * demand.sum() / count).round(digits)
        fixed = {"cost": rng.uniform(50, 500, count), "jobs": rng.integers(1, 9, count)}
        return Echelon(name, capacity=capacity, fixed=fixed)

    def lanes(name, *shape):
        cost = np.where(rng.random(shape) < 0.1, np.nan, rng.uniform(-1, 9, shape))
        fixed = {"cost": rng.uniform(0, 40, shape)} if charged else None
        return Lanes(name, unit={"cost": cost, "jobs": rng.random(shape)}, fixed=fixed)

    return LayeredNetwork(
        [sites("plants", 4), sites("depots", 6), Echelon("towns", demand=demand)],
        [lanes("rail", 4, 6), lanes("road", 6, customers)],
        [Objective("cost"), Objective("jobs", "max")],
    )


CASES = {
    "whole": lambda: layered(1, 12, 0, False),
    "fractional, long": lambda: layered(2, 230, 2, False),
    "charged": lambda: layered(3, 9, 1, True),
    "closed loop": lambda: ClosedLoop(generate(2, seed=4)),
}


def digests(problem):
    """A short hash of what each of the encoding's methods gives."""
    rng = np.random.default_rng(0)
    sampled = problem.sample(12, rng)
    keys = np.vstack([sampled, rng.random((12, problem.layout.size), dtype=np.float32)])
    objectives, violation = problem.evaluate(keys)
    design, binaries = problem.decode(keys[0]), problem.binaries(keys)
    found = {
        "layout": repr(problem.layout),
        "sample": sampled.tolist(),
        "evaluate": [f"{value:.11g}" for value in (*objectives.ravel(), *violation)],
        "binaries": binaries.tolist(),
        "decode": [(f.lane, f.source, f.target, f"{f.quantity:.11g}") for f in design.flows],
        "encode": problem.encode(design).round(5).tolist(),
        "write_binaries": problem.write_binaries(keys, binaries[::-1]).tolist(),
    }
    return {name: hashlib.sha256(repr(v).encode()).hexdigest()[:12] for name, v in found.items()}


if __name__ == "__main__":
    recorded = {
        name: {each: digests(make().with_encoding(each)) for each in ("two-layer", "compact")}
        for name, make in CASES.items()
    }
    print(json.dumps(recorded, indent=1))
