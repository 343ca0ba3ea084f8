"""How memory and time grow with the lanes: two kinds of network, each also ten times as large.

Each network runs in a process of its own, so that its peak memory is its own.
"""

import argparse
import time
from concurrent.futures import ProcessPoolExecutor
from math import inf
from multiprocessing import get_context

import numpy as np
from common import header, peak_megabytes, percent, row, seconds_to

import evoclsc
from evoclsc.core.jit import using_threads
from evoclsc.problems.clsc import ClosedLoop, generate

# Suppliers, plants, warehouses, customers and centres, with three products and one period.
RECOVERY = (5, 10, 20, 60, 10), (16, 32, 63, 190, 32)
CLOSED_LOOP = 6, (190, 253, 253, 316, 190, 126, 2)


def network(kind: str, size: int | tuple[int, ...]) -> evoclsc.Problem:
    if kind == "closed loop":
        return ClosedLoop(generate(size), encoding="compact")
    declared = evoclsc.generate_network(size, products=3, periods=1)
    return evoclsc.NetworkProblem(declared).with_encoding("compact")


def microseconds_each(problem: evoclsc.Problem) -> float:
    keys, times = problem.sample(100, np.random.default_rng(1)), []
    with using_threads(1):
        for _ in range(7):
            began = time.perf_counter()
            problem.evaluate(keys)
            times.append(time.perf_counter() - began)
    return 1e6 * float(np.median(times)) / len(keys)


def measure(kind: str, size: int | tuple[int, ...], seconds: float) -> list[object]:
    evoclsc.solve(network(kind, 2), generations=5)  # loads the libraries and the kernels
    before, problem = peak_megabytes(), network(kind, size)
    result = evoclsc.solve(problem, seconds=seconds, seed=1)
    return [
        kind,
        f"{len(problem.linear_model().upper):,}",
        f"{microseconds_each(problem):.0f}",
        f"{seconds_to(result, inf):.3f}",
        f"{peak_megabytes():.0f}, from {before:.0f}",
        percent(inf if result.gap is None else 100 * result.gap, 2),
        f"{result.seconds:.1f}",
    ]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seconds", type=float, default=30)
    seconds = parser.parse_args().seconds
    names = "network", "columns", "us an evaluation", "seconds to a design", "peak MB"
    header(*names, "printed gap", "seconds run")
    for kind, sizes in (("recovery", RECOVERY), ("closed loop", CLOSED_LOOP)):
        for size in sizes:
            with ProcessPoolExecutor(1, get_context("spawn")) as pool:
                row(pool.submit(measure, kind, size, seconds).result())
