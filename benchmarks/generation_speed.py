"""A GA-WOA generation at size 6 beside a streaming read and the same method on DEAP lists."""

import time
from statistics import median

import numpy as np
from common import arguments, clsc_cases, header, peak_megabytes, row
from plain_ga_woa import generation_seconds

import evoclsc

MEMBERS = 500


def streaming_read(keys_each: int) -> float:
    keys, times = np.random.default_rng(1).random((MEMBERS, keys_each), np.float32), []
    for _ in range(50):
        began = time.perf_counter()
        keys.max()
        times.append(time.perf_counter() - began)
    return median(times)


problem = clsc_cases(arguments(__doc__).data)["size6"].problem()
read = streaming_read(problem.layout.size)
result = evoclsc.solve(problem, "ga-woa", population=MEMBERS, generations=500, threads=2)
ours, memory = float(np.median(np.diff(result.history["seconds"]))), peak_megabytes()
plain = generation_seconds(problem, MEMBERS, generations=2)

header("measure", "value")
row(["one streaming read of the population, one thread", f"{1e3 * read:.1f} ms"])
row(
    [
        "one generation, two threads (median of 500)",
        f"{1e3 * ours:.1f} ms = {ours / read:.1f} reads",
    ]
)
row(["one generation on DEAP lists, one thread", f"{plain:.1f} s = {plain / ours:.0f} times ours"])
row(["the paper's full run, 500 x 500", f"{result.seconds:.1f} s"])
row(["peak memory of that run", f"{memory:.0f} MB"])
