"""Fronts against known ones: the complete mode on knapsacks, and hypervolume on the closed loop."""

import numpy as np
from common import arguments, header, row

import evoclsc

options = arguments(__doc__)

header("knapsack", "points", "the published ones", "solves", "seconds")
for name in ("2kp50", "3kp40"):
    folder = options.data / "knapsack" / name
    result = evoclsc.front(evoclsc.load(folder), complete=True, threads=1)
    published = np.loadtxt(folder / "pareto_sols.csv", delimiter=",", skiprows=1)[:, 1:]
    same = sorted(list(d.objectives.values()) for d in result.designs) == sorted(published.tolist())
    row(
        [
            name,
            len(result.designs),
            "exactly" if same else "NO",
            len(result.sweep["cells"]),
            f"{result.seconds:.0f}",
        ]
    )

TIMED = {"seconds": 10, "encoding": "compact"}
header("instance", "method", "hypervolume, worst seed", "points", "cells solved", "seconds")
for name, label, settings in [
    ("size1", "exact epsilon", {"algorithm": "exact"}),
    ("size2", "exact epsilon", {"algorithm": "exact"}),
    ("size2", "memetic epsilon", TIMED),
    ("size2", "nsga2, compact", {"method": "nsga2", **TIMED}),
    ("size2", "nsga2-woa, compact", {"method": "nsga2-woa", **TIMED}),
]:
    problem = evoclsc.load(options.data / "clsc" / f"{name}.json")
    known = np.loadtxt(options.data / "clsc" / f"{name}-front.csv", delimiter=",", skiprows=1)
    seeds = options.seeds if "seconds" in settings else [1]
    fronts = {str(seed): evoclsc.front(problem, seed=seed, threads=1, **settings) for seed in seeds}
    comparison = evoclsc.compare(fronts, reference=known)
    worst = min(fronts, key=lambda seed: comparison.indicators[seed]["hypervolume"])
    share = comparison.indicators[worst]["hypervolume"] / comparison.scale["reference_hypervolume"]
    cells, longest = fronts[worst].sweep.get("cells", ()), max(f.seconds for f in fronts.values())
    solved = f"{sum(cell['solved'] for cell in cells)} of {len(cells)}" if cells else ""
    row([name, label, f"{share:.2%}", len(fronts[worst].designs), solved, f"{longest:.1f}"])
