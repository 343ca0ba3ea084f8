"""The memetic method without each of its parts, at equal time: the mean gap to the best known."""

import argparse
from pathlib import Path
from statistics import mean

from cases import cases
from common import gap, header, percent, row

import evoclsc
from evoclsc.operators import FlowSearch

FILES = {
    "size6": "clsc",
    "flow-heavy4": "clsc",
    "PSC1-C4-50": "tscflp-50",
    "N3304": "glover",
    "yang-p6": "yang",
    "expansion": "network-large",
    "contracts": "network-large",
}

whole = evoclsc.algorithm("memetic")
STEPS = "site_search", "flow_search", "pivot_search", "part_search"
VARIANTS = {
    "the whole method": whole,
    "without whale moves": whole.without("whale"),
    "without crossover": whole.without("mate"),
    **{f"without {slot}": whole.without(slot) for slot in STEPS},
    "without moves in flow_search": whole.replace(flow_search=FlowSearch(tries=0)),
    "without all four steps": whole.without(*STEPS),
}

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("data", type=Path, help="the folder with clsc/, glover/ and so on")
parser.add_argument("--files", nargs="+", choices=FILES, default=list(FILES))
parser.add_argument("--seeds", type=int, default=3)
parser.add_argument("--seconds", type=float, default=3)
options = parser.parse_args()
chosen = [next(c for c in cases(options.data, FILES[n]) if c.name == n) for n in options.files]
problems = [(case.load(), case.best) for case in chosen]

header("variant", *options.files)
for name, recipe in VARIANTS.items():
    gaps = [
        mean(
            gap(evoclsc.solve(problem, recipe, seconds=options.seconds, seed=seed), best)
            for seed in range(1, options.seeds + 1)
        )
        for problem, best in problems
    ]
    row([name, *map(percent, gaps)])
