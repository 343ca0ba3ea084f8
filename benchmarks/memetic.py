"""The memetic method beside HiGHS on the closed loop, one thread each."""

from statistics import median

from common import arguments, clsc_cases, gap, header, percent, row, seconds_to

import evoclsc

SECONDS = {
    **dict.fromkeys(["size1", "size2", "size3", "size4", "irregular2", "flow-heavy3"], 5),
    **dict.fromkeys(["size5", "size6", "flow-heavy4", "flow-heavy6"], 10),
    **dict.fromkeys(["size1 midpoint", "size2 midpoint", "size3 midpoint"], 5),
}

options = arguments(__doc__)
cases, overruns = clsc_cases(options.data), []
header("instance", "seconds", "memetic, median", "worst", "seconds to 0.01%", "HiGHS")
for name, seconds in SECONDS.items():
    case = cases[name]
    problem, budget = case.problem(), {"seconds": seconds, "threads": 1, **case.limits}
    results = [evoclsc.solve(problem, seed=seed, **budget) for seed in options.seeds]
    peer = evoclsc.solve(problem, "exact", **budget)
    overruns += [each.seconds / seconds - 1 for each in (*results, peer)]
    gaps = [gap(each, case.best) for each in results]
    reached = median(seconds_to(each, case.best * 1.0001) for each in results)
    ended = f", done in {peer.seconds:.1f} s" if peer.seconds < 0.99 * seconds else ""
    spread = [percent(median(gaps), 4), percent(max(gaps), 4)]
    row([name, seconds, *spread, f"{reached:.2f}", percent(gap(peer, case.best), 4) + ended])

case = cases["size6"]
peer = evoclsc.solve(case.problem(), "exact", seconds=40, threads=1)
results = [evoclsc.solve(case.problem(), seconds=4, threads=1, seed=seed) for seed in options.seeds]
overruns += [peer.seconds / 40 - 1, *(each.seconds / 4 - 1 for each in results)]
target = peer.value or float("inf")
sooner = median(seconds_to(each, target) for each in results)
print(
    f"\nsize6: HiGHS after 40 s {percent(gap(peer, case.best))}, "
    f"first had at {seconds_to(peer, target):.1f} s"
)
print(f"memetic after 4 s, worst seed: {percent(max(gap(each, case.best) for each in results))}")
print(f"memetic is as good as HiGHS's 40 s after {sooner:.2f} s: {40 / sooner:.0f} times sooner")
print(f"largest overrun of the time limit: {max(overruns):.1%}")
