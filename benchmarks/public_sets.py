"""The default algorithm beside HiGHS at equal time on three public sets, one thread each."""

from collections import defaultdict
from statistics import mean

from common import arguments, gap, header, percent, references, row

import evoclsc

# The reference values are printed to three decimals.
AT_BEST = 1e-6


def set_and_seconds(format: str, file: str) -> tuple[str, int]:
    if format == "orlib-cap":
        return ("capa, capb", 20) if file[3].isalpha() else ("small OR-Library", 2)
    if format == "tscflp":
        return ("two-stage, 100 plants", 30) if "-100" in file else ("two-stage, 50 plants", 8)
    return "fixed-charge transportation", 5


options = arguments(__doc__, seeds=1)
gaps: dict[tuple[str, int], dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
for format in ("orlib-cap", "tscflp", "fctp"):
    for known in references(options.data / format):
        own = {"capacity": known["capacity"]} if known.get("capacity") else {}
        problem = evoclsc.load(options.data / format / known["file"], format=format, **own)
        group = set_and_seconds(format, known["file"])
        for algorithm, seeds in (("memetic", options.seeds), ("exact", [1])):
            for seed in seeds:
                result = evoclsc.solve(problem, algorithm, seconds=group[1], threads=1, seed=seed)
                gaps[group][algorithm].append(found := gap(result, float(known["best"])))
                print(
                    known["file"],
                    *own.values(),
                    algorithm,
                    percent(found, 4),
                    f"{result.seconds:.2f} s",
                    flush=True,
                )

header(
    "set",
    "seconds",
    "memetic: mean",
    "worst",
    "at the best known",
    "HiGHS: mean",
    "worst",
    "at the best known",
)
for group, by_algorithm in gaps.items():
    cells = []
    for found in by_algorithm.values():
        cells += [
            percent(mean(found)),
            percent(max(found)),
            f"{sum(g <= AT_BEST for g in found)} of {len(found)}",
        ]
    row([*group, *cells])
