"""The mean gap to the optimum of the paper's methods at least cost, on the paper's budget."""

from statistics import mean

from common import arguments, clsc_cases, gap, header, percent, row

import evoclsc

BUDGETS = {"size1": 200, "size2": 300, "size3": 400}

options = arguments(__doc__, seeds=5)
cases = clsc_cases(options.data)
header("method", *BUDGETS)
for algorithm in ("random", "ga", "woa", "ga-woa"):
    gaps = []
    for name, size in BUDGETS.items():
        problem, budget = cases[name].problem(), {"population": size, "generations": size}
        results = [evoclsc.solve(problem, algorithm, seed=seed, **budget) for seed in options.seeds]
        gaps.append(mean(gap(result, cases[name].best) for result in results))
    row([algorithm, *(percent(each, 2) for each in gaps)])
