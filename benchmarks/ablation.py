"""The memetic method without each of its parts, at equal time: the mean gap to the best known."""

from statistics import mean

from common import arguments, clsc_cases, gap, header, percent, references, row

import evoclsc
from evoclsc.operators import FlowSearch

SECONDS = 3

whole = evoclsc.algorithm("memetic")
VARIANTS = {
    "the whole method": whole,
    "without whale moves": whole.without("whale"),
    "without crossover": whole.without("mate"),
    "without local search": whole.without("site_search", "pivot_search").replace(
        flow_search=FlowSearch(tries=0)
    ),
    "without LP": whole.without("flow_search"),
    "without LP and whale moves": whole.without("flow_search", "whale"),
}

options = arguments(__doc__)
cases = clsc_cases(options.data)
problems = {n: (cases[n].problem(), cases[n].best) for n in ("size4", "size6", "flow-heavy4")}
for folder, name in (("tscflp", "PSC1-C4-50"), ("fctp", "ran14x18")):
    best = next(r["best"] for r in references(options.data / folder) if r["file"] == f"{name}.txt")
    problems[name] = evoclsc.load(options.data / folder / f"{name}.txt"), float(best)

header("variant", *problems)
for name, recipe in VARIANTS.items():
    gaps = [
        mean(
            gap(evoclsc.solve(problem, recipe, seconds=SECONDS, threads=1, seed=s), best)
            for s in options.seeds
        )
        for problem, best in problems.values()
    ]
    row([name, *map(percent, gaps)])
