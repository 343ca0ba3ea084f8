"""How soon the memetic method comes within 0.01% of the best known on the closed loop.

Run it with the Python of an earlier release too, to compare the two side by side.
"""

from contextlib import suppress
from math import inf
from statistics import median

from common import Case, arguments, clsc_cases, header, row

import evoclsc

NAMES = ["size1", "size2", "size3", "size4", "size5", "size6", "irregular2"]
NAMES += [f"flow-heavy{n}" for n in (3, 4, 6)] + [f"size{n} midpoint" for n in (1, 2, 3)]
MOST_SECONDS = 10


class ReachedError(Exception):
    pass


def seconds_to_best(case: Case, seed: int, threads: int) -> float:
    """On a problem loaded anew, so that building its model counts."""
    reached = [inf]

    def watch(progress: evoclsc.Progress) -> None:
        if progress.best is not None and progress.best <= 1.0001 * case.best:
            reached.append(progress.seconds)
            raise ReachedError

    run = {"seconds": MOST_SECONDS, "seed": seed, "threads": threads, **case.limits}
    with suppress(ReachedError):
        evoclsc.solve(case.problem(), on_progress=watch, **run)
    return reached[-1]


options = arguments(__doc__, seeds=5)
cases = clsc_cases(options.data)
seconds_to_best(cases["size3"], 1, 2)  # loads the kernels
header(f"instance, evoclsc {evoclsc.__version__}", "seconds, one thread", "two threads")
for name in NAMES:
    times = [median(seconds_to_best(cases[name], s, n) for s in options.seeds) for n in (1, 2)]
    row([name, *(f"{each:.2f}" for each in times)])
