"""Our algorithms on the public sets and the large networks, beside strong solvers.

Each finished run is added to a CSV file, and runs that are there already are not repeated, so the
tables can be made in parts. With `--sets` and no names, they are only printed. A third seed is left
out where the first two end at the same value, since it could not change the median.

    python benchmarks/sets.py DATA --sets glover yang --solvers memetic peer --seeds 3
"""

import argparse
import csv
import json
from collections import defaultdict
from fnmatch import fnmatch
from math import inf, isclose
from pathlib import Path
from statistics import mean, median_high
from typing import NamedTuple

from cases import SETS, Case, cases
from common import header, percent, row
from peers import SOLVERS, peers

import evoclsc

# The solvers that are not ours. Where no value is on file, `reference` gives one.
PEERS = {"peer": SOLVERS, "textbook": ("HiGHS, textbook",), "reference": ("HiGHS, our model",)}
REFERENCE_SECONDS = 180.0
AT_BEST = 1e-4  # in percent; the values on file are rounded


class Run(NamedTuple):
    """`steps` has the seconds and the value of each of our gains; `winner` is the best peer."""

    set: str
    name: str
    solver: str
    threads: int
    limit: float
    seed: int
    best: float | None
    value: float
    bound: float
    seconds: float
    steps: list[tuple[float, float]]
    winner: str

    @property
    def printed_gap(self) -> float:
        return 100 * (1 - self.bound / self.value) if self.value < inf else inf

    def seconds_to(self, target: float) -> float:
        return next((t for t, value in self.steps if value <= target * (1 + AT_BEST / 100)), inf)


def read_runs() -> list[Run]:
    if not options.csv.exists():
        return []
    with options.csv.open(newline="") as file:
        return [Run(*map(json.loads, cells)) for cells in list(csv.reader(file))[1:]]


def add_run(run: Run) -> None:
    new = not options.csv.exists()
    with options.csv.open("a", newline="") as file:
        csv.writer(file).writerows([Run._fields] * new + [list(map(json.dumps, run))])
    print(*run[:-2], run.winner, flush=True)


def measured(case: Case, solver: str, limit: float, seed: int) -> Run:
    """The problem is loaded anew, so nothing is warm."""
    problem, threads, steps, winner = case.load(), options.threads, {}, ""
    if solver in PEERS:
        answer = peers(problem, limit, threads, PEERS[solver])[0]
        winner = answer.solver
    else:
        answer = evoclsc.solve(problem, solver, seconds=limit, threads=threads, seed=seed)
        for seconds, value in zip(answer.history["seconds"], answer.history["best"], strict=True):
            steps.setdefault(value, round(seconds, 3))
    return Run(
        *(case.set, case.name, solver, threads, limit, seed, case.best),
        value=inf if answer.value is None else answer.value,
        bound=-inf if answer.bound is None else answer.bound,
        seconds=round(answer.seconds, 2),
        steps=[(seconds, value) for value, seconds in steps.items() if value is not None],
        winner=winner,
    )


def run_missing(case: Case) -> None:
    wanted = [("reference", REFERENCE_SECONDS)] * (case.best is None)
    wanted += [(solver, float(options.seconds or case.seconds)) for solver in options.solvers]
    for solver, limit in wanted:
        what = case.set, case.name, solver, options.threads, limit
        for seed in range(1, 1 + (1 if solver in PEERS else options.seeds)):
            values = {run.seed: run.value for run in read_runs() if run[:5] == what}
            settled = seed == options.seeds == 3 and isclose(values[1], values[2], rel_tol=1e-9)
            if seed not in values and not settled:
                add_run(measured(case, solver, limit, seed))


def by_file(runs: list[Run]) -> dict[tuple, list[Run]]:
    """The seeds of each file and solver, all with a best known value, in the order of the sets."""
    found = {run.name: run.value for run in runs if run.solver == "reference"}
    files = defaultdict(list)
    for run in sorted(runs, key=lambda run: SETS.index(run.set)):
        if run.solver != "reference":
            files[run[:5]].append(run._replace(best=run.best or found[run.name]))
    return files


def above_best(seeds: list[Run]) -> float:
    return median_high(100 * (run.value / run.best - 1) for run in seeds)


def print_sets(files: dict[tuple, list[Run]]) -> None:
    """For each file the median over its seeds, and then the mean and the worst of the files."""
    groups = defaultdict(list)
    for (name, _, solver, threads, limit), seeds in files.items():
        groups[name, solver, f"{limit:g}", threads].append(seeds)
    names = "set", "solver", "seconds", "threads", "files", "mean", "worst", "at the best known"
    header(*names, "below it", "widest printed gap", "latest first design", "longest run")
    for group, own in groups.items():
        gaps = list(map(above_best, own))
        ties, wins = sum(gap <= AT_BEST for gap in gaps), sum(gap < -AT_BEST for gap in gaps)
        printed = max(median_high(run.printed_gap for run in seeds) for seeds in own)
        first = max(median_high(run.seconds_to(inf) for run in seeds) for seeds in own)
        longest = max(run.seconds for seeds in own for run in seeds)
        times = "" if first == inf else f"{first:.2f}", f"{longest:.1f}"
        spread = percent(mean(gaps)), percent(max(gaps))
        row([*group, len(own), *spread, ties, wins, percent(printed, 2), *times])


def print_duels(files: dict[tuple, list[Run]]) -> None:
    """Each file that one of our algorithms and a peer both had for the same time."""
    names = "file", "seconds", "ours", "above the best known", "gap", "seconds run"
    header(*names, "peer", "above the best known", "gap", "seconds run", "seconds to its value")
    for (group, name, solver, *budget), seeds in files.items():
        rival = files.get((group, name, "textbook" if solver == "exact" else "peer", *budget))
        if rival and solver not in PEERS:
            cells = [name, f"{budget[1]:g}"]
            for who, own in ((solver, seeds), (rival[0].winner, rival)):
                printed = median_high(run.printed_gap for run in own)
                took = median_high(run.seconds for run in own)
                cells += [who, percent(above_best(own)), percent(printed, 2), f"{took:.1f}"]
            reached = median_high(run.seconds_to(rival[0].value) for run in seeds)
            row([*cells, "never" if reached == inf else f"{reached:.2f}"])


parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
parser.add_argument("data", type=Path, help="the folder with clsc/, orlib-cap/ and so on")
parser.add_argument("--sets", nargs="*", choices=SETS, default=SETS, metavar="SET", help=str(SETS))
parser.add_argument("--files", nargs="+", default=["*"], help="patterns for names, such as 'N3?04'")
parser.add_argument("--solvers", nargs="+", default=["memetic"], help="algorithms, peer, textbook")
parser.add_argument("--seeds", type=int, default=3)
parser.add_argument("--threads", type=int, default=2)
parser.add_argument("--seconds", type=float, help="in place of each set's own")
parser.add_argument("--csv", type=Path, default=Path("sets.csv"))
options = parser.parse_args()
for name in options.sets:
    for case in cases(options.data, name):
        if any(fnmatch(case.name, pattern) for pattern in options.files):
            run_missing(case)
print_sets(by_file(read_runs()))
print_duels(by_file(read_runs()))
