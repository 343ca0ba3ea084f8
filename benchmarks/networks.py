"""The memetic method on general networks: the small ones with known optima, and the large ones."""

import argparse
from fnmatch import fnmatch
from math import inf
from pathlib import Path
from statistics import median

from common import gap, header, peak_megabytes, percent, references, row, seconds_to

import evoclsc

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("data", type=Path, help="the folder with network/ and network-large/")
parser.add_argument("--files", default="*", help="a pattern for names, such as 'mix-0*'")
parser.add_argument("--seeds", type=int, default=3)
options = parser.parse_args()


def solved(folder: str, seconds: float) -> list[tuple[str, float, list[evoclsc.Result]]]:
    """Each feasible file at least cost, with its reference value and a result for each seed."""
    runs = []
    for known in references(options.data / folder):
        path, feasible = options.data / folder / known["file"], known["best"] != "infeasible"
        if known["objective"] == "cost" and feasible and fnmatch(path.stem, options.files):
            results = [
                evoclsc.solve(evoclsc.load(path, format="network"), seconds=seconds, seed=seed)
                for seed in range(1, options.seeds + 1)
            ]
            runs.append((path.stem, float(known["best"]), results))
    return runs


if small := solved("network", 3):
    gaps = [median(gap(each, best) for each in results) for _, best, results in small]
    times = [median(seconds_to(each, 1.001 * best) for each in own) for _, best, own in small]
    header("small networks, 3 s", "median of the seeds")
    for name, most in (("at the optimum", 1e-4), ("within 0.1%", 0.1), ("within 1%", 1)):
        row([name, f"{sum(each <= most for each in gaps)} of {len(gaps)}"])
    row(["worst file", percent(max(gaps))])
    row(["worst single run", percent(max(gap(r, best) for _, best, own in small for r in own))])
    row(["seconds to 0.1%: median file, slowest", f"{median(times):.2f}, {max(times):.2f}"])

if large := solved("network-large", 10):
    header("network, 10 s", "seconds to a design", "above the reference", "worst seed", "its gap")
    for name, best, results in large:
        first = max(seconds_to(each, inf) for each in results)
        gaps = [gap(each, best) for each in results]
        printed = median(100 * each.gap if each.gap is not None else inf for each in results)
        row([name, f"{first:.2f}", percent(median(gaps)), percent(max(gaps)), percent(printed, 2)])
    print(f"\npeak memory: {peak_megabytes():.0f} MB")
