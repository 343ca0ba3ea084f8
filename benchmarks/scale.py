"""The memetic method on ten times the lanes of size 6."""

import time

import numpy as np
from common import arguments, gap, header, peak_megabytes, percent, row
from scipy import sparse
from scipy.optimize import linprog

import evoclsc
from evoclsc.core.jit import using_threads
from evoclsc.problems.clsc import ClosedLoop, generate


def microseconds_each(problem: ClosedLoop) -> float:
    keys, times = problem.sample(200, np.random.default_rng(1)), []
    with using_threads(1):
        for _ in range(7):
            began = time.perf_counter()
            problem.evaluate(keys)
            times.append(time.perf_counter() - began)
    return 1e6 * float(np.median(times)) / len(keys)


def lp_bound(model: evoclsc.LinearModel) -> float:
    """The whole relaxation in one piece, apart from the memetic method's own pricing."""
    rows, ends = (
        sparse.vstack([model.matrix, -model.matrix], "csr"),
        np.append(model.row_upper, -model.row_lower),
    )
    equal = model.row_lower == model.row_upper
    unequal = np.isfinite(ends) & ~np.tile(equal, 2)
    bounds = np.column_stack([0 * model.upper, model.upper])
    equations = model.matrix.tocsr()[equal], model.row_lower[equal]
    return linprog(model.objectives[0], rows[unequal], ends[unequal], *equations, bounds).fun


options = arguments(__doc__, seeds=2, data=False)
small = ClosedLoop(generate(6), encoding="compact")
large = ClosedLoop(generate((190, 253, 253, 316, 190, 126, 2)), encoding="compact")
lanes = len(large.linear_model().upper) / len(small.linear_model().upper)
times = microseconds_each(small), microseconds_each(large)
results = [evoclsc.solve(large, seconds=60, threads=1, seed=seed) for seed in options.seeds]
memory = peak_megabytes()
peer = evoclsc.solve(large, "exact", seconds=60, threads=1)
bound = lp_bound(large.linear_model())

header("measure", "value")
row(["memetic above the LP bound after 60 s", ", ".join(percent(gap(r, bound)) for r in results)])
row(["HiGHS above it after 60 s", percent(gap(peer, bound))])
row(["the LP bound; the memetic method's own", f"{bound:,.0f}; {results[0].bound:,.0f}"])
row(["longest run; HiGHS's", f"{max(r.seconds for r in results):.1f} s; {peer.seconds:.1f} s"])
row(["peak memory of the memetic runs", f"{memory:.0f} MB"])
row(
    [
        "one evaluation, size 6 and here",
        f"{times[0]:.0f} and {times[1]:.0f} us: "
        f"{times[1] / times[0]:.1f} times, for {lanes:.1f} times the lanes",
    ]
)
