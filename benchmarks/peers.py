"""The strong solvers that we compare with, on any problem that has a linear model.

The peer is the best of HiGHS on our model, HiGHS on the textbook model, and SCIP on the textbook
model. The textbook model is ours with every lane tied to its sites. Where a customer has one
source, each solver is told that a flow is the whole demand or nothing. Each gets all of the time
and threads, and its flows need not be whole, which can only favour it.

    python benchmarks/peers.py FILE --seconds 20 --threads 2 [--format F] [--set capacity=8000]
"""

import argparse
import tempfile
import time
from math import inf
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from common import header, row

import evoclsc
from evoclsc.core.budget import Budget, Meter
from evoclsc.core.goal import Goal
from evoclsc.core.jit import using_threads
from evoclsc.linear import cuts, highs
from evoclsc.linear.equalities import with_equalities
from evoclsc.linear.links import links_of
from evoclsc.linear.milp import Job, Worker
from evoclsc.linear.program import Program

SOLVERS = ("HiGHS, our model", "HiGHS, textbook", "SCIP, textbook")
GAP = 5e-7  # as `exact`


class Peer(NamedTuple):
    """One solver's answer in the objective's own sign; None where it has no value or bound."""

    solver: str
    value: float | None
    bound: float | None
    seconds: float


def peers(
    problem: evoclsc.Problem,
    seconds: float,
    threads: int = 2,
    solvers: tuple[str, ...] = SOLVERS,
    **goal: Any,
) -> list[Peer]:
    """Each solver's answer, the best first. `goal` takes objective, maximum and minimum."""
    model, aim = problem.linear_model(), Goal.of(problem.objectives, **goal)
    ours, links = Program.of(model, aim), links_of(model)
    lanes = cuts.lane_rows(links, *cuts.links_at(links, np.flatnonzero(~links.is_binary)))
    textbook = ours.with_rows(*lanes.without(cuts.Rows(ours.matrix.tocsr(), ours.row_upper)))
    runs = dict(zip(SOLVERS, [(_highs, ours), (_highs, textbook), (_scip, textbook)], strict=True))
    answers = [(*runs[name][0](runs[name][1], seconds, threads), name) for name in solvers]

    def signed(value: float) -> float | None:
        return float(aim.weights.sum() * value / ours.factor) if abs(value) < 1e19 else None

    return [
        Peer(name, signed(value), signed(bound), took)
        for value, bound, took, name in sorted(answers, key=lambda each: (each[0], -each[1]))
    ]


def _highs(program: Program, seconds: float, threads: int) -> tuple[float, float, float]:
    meter = Meter(Budget(seconds))
    with using_threads(threads):
        job = Job(program, meter, gap=GAP)
    job.data["options"]["parallel"] = "on" if threads > 1 else "off"
    with Worker(job) as worker:
        while not (worker.finished or meter.out_of_time):
            worker.news(0.02)
        columns, bound = worker.best
        return inf if columns is None else float(program.cost @ columns), bound, meter.seconds


def _scip(program: Program, seconds: float, threads: int) -> tuple[float, float, float]:
    import pyscipopt

    scip = pyscipopt.Model()
    scip.hideOutput()
    with tempfile.TemporaryDirectory() as folder:
        path, (rows, columns) = Path(folder, "model.mps"), program.matrix.shape
        names = [f"c{n}" for n in range(columns)], [f"r{n}" for n in range(rows)]
        highs.write(with_equalities(program).arrays(), *names, False, path)
        scip.readProblem(str(path))
    scip.setParams({"limits/time": seconds, "limits/gap": GAP})
    started = time.perf_counter()
    if threads > 1:
        scip.setParams({"parallel/minnthreads": threads, "parallel/maxnthreads": threads})
        scip.solveConcurrent()
    else:
        scip.optimize()
    return scip.getPrimalbound(), scip.getDualbound(), time.perf_counter() - started


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("file", type=Path)
    parser.add_argument("--seconds", type=float, default=20)
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--format")
    parser.add_argument("--set", action="append", default=[], metavar="NAME=VALUE")
    given = parser.parse_args()
    own = dict(each.split("=", 1) for each in given.set)
    header(*Peer._fields)
    loaded = evoclsc.load(given.file, format=given.format, **own)
    for peer in peers(loaded, given.seconds, given.threads):
        row([*peer[:3], f"{peer.seconds:.1f}"])
