"""The memetic method without each of its parts, at equal time: the mean gap to the best known.

The files are hard ones from every set. A run has one thread, and stops at the best known value.
"""

import argparse
import os
import signal
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from itertools import product
from pathlib import Path
from statistics import mean

from cases import cases
from common import gap, header, percent, row

import evoclsc

FILES = {
    "flow-heavy4": "clsc",
    "capb-6000": "capa-capb",
    "i300-1": "avella",
    "PSC1-C4-50": "tscflp-50",
    "PSC2-C4-50-5": "mp-50-5",
    "ran14x18": "fctp",
    "N3304": "glover",
    "holmberg-p58": "holmberg",
    "yang-p6": "yang",
    "mix-25": "network",
    "mix-29": "network",
    "expansion": "network-large",
}

default = evoclsc.algorithm("memetic")
whole = default.configure(idle=())
PARTS = "whale", "mate", "mutate", "site_search", "flow_search", "pivot_search", "part_search"
VARIANTS = {
    "every part at work": whole,
    **{f"without {slot}": whole.without(slot) for slot in PARTS},
    "without any variation": whole.without("whale", "mate", "mutate"),
    "the default": default,
}


@cache
def loaded(data: Path, name: str) -> tuple[evoclsc.Problem, float]:
    case = next(each for each in cases(data, FILES[name]) if each.name == name)
    return case.load(), case.best


def run(data: Path, seconds: float, job: tuple[str, str, int]) -> float:
    name, variant, seed = job
    problem, best = loaded(data, name)
    reached = []

    def stop_at_best(progress: evoclsc.Progress) -> None:
        if not reached and progress.best is not None and progress.best <= best * (1 + 1e-7):
            reached.append(signal.raise_signal(signal.SIGINT))

    settings = {"seconds": seconds, "seed": seed, "threads": 1, "on_progress": stop_at_best}
    return max(gap(evoclsc.solve(problem, VARIANTS[variant], **settings), best), 0)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path, help="the folder with clsc/, glover/ and so on")
    parser.add_argument("--files", nargs="+", choices=FILES, default=list(FILES))
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--seconds", type=float, default=3)
    parser.add_argument("--workers", type=int, default=os.cpu_count())
    options = parser.parse_args()
    header("file", *VARIANTS)
    with ProcessPoolExecutor(options.workers) as pool:
        for name in options.files:
            jobs = list(product([name], VARIANTS, range(1, options.seeds + 1)))
            gaps = list(pool.map(partial(run, options.data, options.seconds), jobs))
            starts = range(0, len(gaps), options.seeds)
            row([name, *(percent(mean(gaps[n : n + options.seeds])) for n in starts)])
