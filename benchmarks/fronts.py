"""How good the default front is beside nsga2, and how long exact fronts take."""

import argparse
import json
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from statistics import median

import moocore
import numpy as np
from common import header, row
from numpy.typing import ArrayLike

import evoclsc

Share = Callable[[evoclsc.Result], float]
TIMED = {"size4": 10, "flow-heavy4": 10, "size6": 20}
METHODS = ("epsilon", "nsga2", "memetic")


def table(path: Path) -> np.ndarray:
    return np.loadtxt(path, delimiter=",", skiprows=1)


def runs(path: Path, seconds: float) -> dict[str, list[evoclsc.Result]]:
    problem = evoclsc.load(path)
    seconds *= options.time
    return {
        method: [evoclsc.front(problem, method, seconds=seconds, seed=s) for s in options.seeds]
        for method in options.methods
    }


def report(name: str, seconds: float, results: dict, share: Share) -> None:
    for method, own in results.items():
        proved = [each.front_bound["share"] for each in own if each.front_bound]
        row(
            [
                name,
                f"{seconds * options.time:g}",
                method,
                f"{median(map(share, own)):.2%}",
                f"{median(proved):.1%}" if proved else "",
                f"{median(len(each.designs) for each in own):.0f}",
                f"{max(each.seconds for each in own):.1f}",
            ]
        )


def columns(share: str) -> None:
    header("instance", "budget, s", "method", share, "reported share", "points", "longest, s")


def share_of_planes(folder: Path, name: str) -> Share:
    """A function that gives a front's share of what the data's planes allow in their box."""
    planes, (best, worst) = (table(folder / f"{name}-{each}.csv") for each in ("planes", "box"))
    weights, least = planes[:, :3] * (worst - best), planes[:, 3] - planes[:, :3] @ best
    steps = (np.arange(300) + 0.5) * 1.1 / 300
    limits = np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2)
    floor = ((least - limits @ weights[:, 1:].T) / weights[:, 0]).max(axis=1)
    allowed = 1.1**2 * (1.1 - floor.clip(0, 1.1)).mean()

    def share(result: evoclsc.Result) -> float:
        points = np.array([list(each.objectives.values()) for each in result.designs]) * [1, 1, -1]
        scaled = np.maximum((points - best) / (worst - best), 0)
        return moocore.hypervolume(scaled, ref=[1.1] * 3) / allowed

    return share


def share_of_front(reference: ArrayLike) -> Share:
    def share(result: evoclsc.Result) -> float:
        comparison = evoclsc.compare({"it": result}, reference=reference)
        whole = comparison.scale["reference_hypervolume"]
        return comparison.indicators["it"]["hypervolume"] / whole

    return share


def bounds() -> None:
    columns("share of the bound")
    folder = options.data / "clsc"
    for name, seconds in [*TIMED.items(), ("size4", 2)]:
        if name in options.instances:
            results = runs(folder / f"{name}.json", seconds)
            report(name, seconds, results, share_of_planes(folder, name))


def published() -> None:
    columns("share of the published front")
    for path in sorted((options.data / "three-objective").glob("*.json")):
        known = table(path.with_name(f"{path.stem}-front.csv"))
        report(path.stem, 10, runs(path, 10), share_of_front(known))


def networks() -> None:
    columns("share of the pooled front")
    for name in ("recovery", "expansion"):
        results = runs(options.data / "network-large" / f"{name}.json", 20)
        designs = [design for own in results.values() for each in own for design in each.designs]
        pooled = [list(design.objectives.values()) for design in designs]
        report(name, 20, results, share_of_front(pooled))


def exact() -> None:
    header("exact grid at size 2", "seconds", "points", "cells solved")
    path = (options.data / "clsc" / "size2.json").resolve()
    for label, python in (("now", sys.executable), ("earlier release", options.release)):
        if python is not None:
            command = [python, "-m", "evoclsc", "front", path, "--algorithm", "exact", "--json"]
            with tempfile.TemporaryDirectory() as elsewhere:  # or this checkout would be imported
                done = subprocess.run(command, cwd=elsewhere, capture_output=True, check=True)
            result = json.loads(done.stdout)
            solved = sum(cell["solved"] for cell in result["sweep"]["cells"])
            row([label, f"{result['seconds']:.0f}", len(result["designs"]), solved])


def complete() -> None:
    header("knapsack", "points", "the published ones", "solves", "seconds")
    for name in options.knapsacks:
        folder = options.data / "knapsack" / name
        result = evoclsc.front(evoclsc.load(folder), complete=True)
        known = sorted(table(folder / "pareto_sols.csv")[:, 1:].tolist())
        same = sorted(list(each.objectives.values()) for each in result.designs) == known
        solves, seconds = len(result.sweep["cells"]), f"{result.seconds:.0f}"
        row([name, len(result.designs), "exactly" if same else "NO", solves, seconds])


PARTS = {part.__name__: part for part in (bounds, published, networks, exact, complete)}
parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("data", type=Path, help="the folder with clsc/, three-objective/ and so on")
parser.add_argument("--parts", nargs="+", choices=PARTS, default=list(PARTS))
parser.add_argument("--methods", nargs="+", default=METHODS)
parser.add_argument("--instances", nargs="+", default=list(TIMED), help="for the bounds")
parser.add_argument("--knapsacks", nargs="+", default=["2kp50", "3kp40"])
parser.add_argument("--seeds", type=int, default=3, help="figures are medians over them")
parser.add_argument("--time", type=float, default=1.0, help="a factor on every budget")
parser.add_argument("--release", help="the Python of an earlier release, for the exact grid")
options = parser.parse_args()
options.seeds = range(1, options.seeds + 1)
for part in options.parts:
    PARTS[part]()
