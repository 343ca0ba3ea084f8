"""The default algorithm on the public sets and the large networks, beside strong solvers.

Each finished run is added to a CSV file, and runs that are there already are not repeated, so the
table can be made in parts. With `--sets` and no names, it is only printed.

    python benchmarks/sets.py DATA --sets glover yang --solvers memetic peer --seeds 3
"""

import argparse
import csv
from collections import defaultdict
from fnmatch import fnmatch
from math import inf
from pathlib import Path
from statistics import mean, median

from cases import SETS, Case, cases
from common import header, percent, row
from peers import best_peer, peers

import evoclsc

COLUMNS = ("set", "name", "solver", "seed", "threads", "limit", "best", "value", "bound", "seconds")
# Where no value is on file, the reference is what HiGHS finds on our model in this time.
REFERENCE_SECONDS = 180
AT_BEST = 1e-4  # in percent; the values on file are rounded


def read_runs(path: Path) -> list[dict[str, str]]:
    if not path.exists():
        return []
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def add_run(path: Path, cells: tuple[object, ...]) -> None:
    new = not path.exists()
    with path.open("a", newline="") as file:
        csv.writer(file).writerows([COLUMNS] * new + [cells])
    print(*cells, flush=True)


def run(case: Case, solver: str, seed: int, threads: int, limit: float) -> tuple[object, ...]:
    """The value, the bound and the seconds. The problem is loaded anew, so nothing is warm."""
    problem = case.load()
    if solver == "reference":
        answer = peers(problem, limit, threads, ("HiGHS, our model",))[0]
    elif solver == "peer":
        answer = best_peer(problem, limit, threads)
    else:
        answer = evoclsc.solve(problem, solver, seconds=limit, threads=threads, seed=seed)
    return answer.value, answer.bound, round(answer.seconds, 2)


def run_missing(case: Case, options: argparse.Namespace) -> None:
    done = {tuple(each[name] for name in COLUMNS[:6]) for each in read_runs(options.csv)}
    limit = float(options.seconds or case.seconds)
    wanted = [("reference", 1, float(REFERENCE_SECONDS))] * (case.best is None)
    for solver in options.solvers:
        seeds = range(1, 1 + (1 if solver in ("peer", "exact") else options.seeds))
        wanted += [(solver, seed, limit) for seed in seeds]
    for solver, seed, seconds in wanted:
        what = case.set, case.name, solver, seed, options.threads, seconds
        if tuple(map(str, what)) not in done:
            answer = run(case, solver, seed, options.threads, seconds)
            add_run(options.csv, (*what, case.best, *answer))


def print_table(runs: list[dict[str, str]]) -> None:
    """For each file the median over its seeds, and then the mean and the worst of the files."""
    found = {each["name"]: each["value"] for each in runs if each["solver"] == "reference"}
    groups = defaultdict(lambda: defaultdict(list))
    for each in runs:
        best = each["best"] or found.get(each["name"])
        if best and each["solver"] != "reference":
            value, bound = float(each["value"] or inf), float(each["bound"] or -inf)
            printed = 100 * (1 - bound / value) if value < inf else inf
            group = SETS.index(each["set"]), float(each["limit"]), each["threads"], each["solver"]
            groups[group][each["name"]].append((100 * (value / float(best) - 1), printed))
    names = "set", "seconds", "threads", "solver", "files x seeds", "mean", "worst"
    header(*names, "at the best known", "below it", "widest printed gap")
    for (number, limit, *rest), files in sorted(groups.items()):
        gaps, printed = ([median(run[n] for run in own) for own in files.values()] for n in (0, 1))
        count = f"{len(files)} x {min(map(len, files.values()))}"
        ties, wins = sum(gap <= AT_BEST for gap in gaps), sum(gap < -AT_BEST for gap in gaps)
        spread = percent(mean(gaps)), percent(max(gaps))
        row(
            [
                SETS[number],
                f"{limit:g}",
                *rest,
                count,
                *spread,
                ties,
                wins,
                percent(max(printed), 2),
            ]
        )


parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
parser.add_argument("data", type=Path, help="the folder with clsc/, orlib-cap/ and so on")
parser.add_argument("--sets", nargs="*", choices=SETS, default=SETS, metavar="SET", help=str(SETS))
parser.add_argument("--files", nargs="+", default=["*"], help="patterns for names, such as 'N3?04'")
parser.add_argument("--solvers", nargs="+", default=["memetic"], help="algorithms, and peer")
parser.add_argument("--seeds", type=int, default=3)
parser.add_argument("--threads", type=int, default=2)
parser.add_argument("--seconds", type=float, help="in place of each set's own")
parser.add_argument("--csv", type=Path, default=Path("sets.csv"))
options = parser.parse_args()
for name in options.sets:
    for case in cases(options.data, name):
        if any(fnmatch(case.name, pattern) for pattern in options.files):
            run_missing(case, options)
print_table(read_runs(options.csv))
