"""`exact` and the tightened bound on the hard sets, beside HiGHS on the textbook model."""

import argparse
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import median

from common import clsc_cases, gap, header, percent, references, row
from peers import peers

import evoclsc
from evoclsc.core.budget import Budget, Meter
from evoclsc.core.goal import Goal
from evoclsc.linear.program import Program
from evoclsc.linear.relaxation import Relaxation

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("data", type=Path, help="the folder with clsc/, orlib-cap/ and so on")
parser.add_argument("--seconds", type=float, default=60)
parser.add_argument("--seeds", type=int, default=3)
parser.add_argument("--threads", type=int, default=2)
parser.add_argument("--only", nargs="*", default=[""], help="parts of the instances' names")
parser.add_argument("--no-peer", action="store_true")
options = parser.parse_args()


def cases() -> Iterator[tuple[str, Path, dict[str, str], float]]:
    for known in references(options.data / "orlib-cap"):
        if known["capacity"]:
            own = {"format": "orlib-cap", "capacity": known["capacity"]}
            path = options.data / "orlib-cap" / known["file"]
            yield f"{path.stem} {known['capacity']}", path, own, float(known["best"])
    for folder, format in (("avella", "avella"), ("network-large", "network")):
        for known in references(options.data / folder):
            path = options.data / folder / known["file"]
            yield path.stem, path, {"format": format}, float(known["best"])
    for name, case in clsc_cases(options.data).items():
        if name in ("size4", "flow-heavy4", "size6"):
            yield name, case.path, {}, case.best


def relaxed(problem: evoclsc.Problem, best: float) -> list[str]:
    model, started = problem.linear_model(), time.perf_counter()
    program = Program.of(model, Goal.of(problem.objectives))
    relaxation = Relaxation(model, program)
    relaxation.advance(Meter(Budget(options.seconds)))
    below = 100 * (1 - relaxation.bound / program.factor / best)
    return [percent(below, 2), f"{time.perf_counter() - started:.1f}"]


names = ["instance", "relaxation below the best known", "seconds"]
names += ["exact above it", "gap", "seconds", "first design, seconds"]
header(*names, *["textbook above it", "gap", "seconds"] * (not options.no_peer))
for name, path, own, best in cases():
    if not any(part in name for part in options.only):
        continue
    problem, figures = evoclsc.load(path, **own), []
    for seed in range(1, options.seeds + 1):
        run = {"seconds": options.seconds, "threads": options.threads, "seed": seed}
        result = evoclsc.solve(problem, "exact", **run)
        proved = float("inf") if result.gap is None else 100 * result.gap
        figures.append((gap(result, best), proved, result.seconds, result.history["seconds"][0]))
    off, proved, *seconds = map(median, zip(*figures, strict=True))
    cells = [percent(off), percent(proved), *(f"{each:.1f}" for each in seconds)]
    if not options.no_peer:
        peer = peers(problem, options.seconds, options.threads, ("HiGHS, textbook",))[0]
        found = peer.value is not None
        off = 100 * (peer.value / best - 1) if found else float("inf")
        left = 100 * (1 - peer.bound / peer.value) if found and peer.bound else float("inf")
        cells += [percent(off), percent(left), f"{peer.seconds:.1f}"]
    row([name, *relaxed(problem, best), *cells])
