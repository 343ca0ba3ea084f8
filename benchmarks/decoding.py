"""How well the general encodings do by themselves, on folders of networks with a reference.csv.

python benchmarks/decoding.py ga-woa FOLDER     the paper's hybrid on two-layer
python benchmarks/decoding.py sample FOLDER     the first 40 members of compact
"""

import argparse
import time
from pathlib import Path
from statistics import median

import numpy as np
from common import references

import evoclsc
from evoclsc.core.jit import using_threads


def by_search(problem: evoclsc.Problem, seed: int, evaluations: int) -> tuple[float, float]:
    """The least cost found, and the seconds for each evaluation."""
    start = time.process_time()
    result = evoclsc.solve(problem, "ga-woa", evaluations=evaluations, seed=seed, threads=1)
    seconds = (time.process_time() - start) / evaluations
    found = result.status in ("feasible", "optimal")
    return result.best.objectives["cost"] if found else np.inf, seconds


def by_sample(problem: evoclsc.Problem, seed: int, _evaluations: int) -> tuple[float, float]:
    keys = problem.sample(40, np.random.default_rng(seed))
    start = time.process_time()
    objectives, violation = problem.evaluate(keys)
    seconds = (time.process_time() - start) / len(keys)
    return objectives[violation == 0, 0].min(initial=np.inf), seconds


def main() -> None:
    methods = {"ga-woa": (by_search, "two-layer"), "sample": (by_sample, "compact")}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("method", choices=methods)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--format")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--evaluations", type=int, default=20_000)
    options = parser.parse_args()
    run, encoding = methods[options.method]
    print("| File | Gap | Microseconds an evaluation |\n|---|---|---|")
    gaps = []
    for row in references(options.folder):
        if row.get("objective", "cost") != "cost" or row["best"] == "infeasible":
            continue
        problem = evoclsc.load(options.folder / row["file"], format=options.format)
        problem = problem.with_encoding(encoding)
        problem.evaluate(np.zeros((1, problem.layout.size)))  # compiles
        runs = [run(problem, seed, options.evaluations) for seed in range(options.seeds)]
        cost, seconds = map(median, zip(*runs, strict=True))
        gaps.append((cost - float(row["best"])) / abs(float(row["best"])))
        print(f"| {row['file']} | {gaps[-1]:.2%} | {seconds * 1e6:.0f} |", flush=True)
    print(f"\nFeasible on {np.isfinite(gaps).sum()} of {len(gaps)}; median gap {median(gaps):.2%}.")


if __name__ == "__main__":
    with using_threads(1):
        main()
