"""The sections of summary.md. Every figure and verdict comes from the runs."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import pairwise
from math import isclose
from statistics import mean
from typing import Any

import evoclsc
from evoclsc import Sensitivity, Study

Studies = Mapping[int, Study]
Row = Mapping[str, Any]
MEMETIC = "memetic (compact)"
SETTING = (
    "Instances are `generate(size, seed=1)`, as the paper's own were never published. Confidence "
    "0.9, attitude 0.5, spread 0.2, `published` accounting, one thread a run. Every run minimises "
    "cost within the midpoint limits of one payoff table an instance. QW is 0.4 x cost, less a "
    "reward for slack of about 1e-5. A run without a feasible design counts as worst; a figure "
    "that such a run would enter is shown as -."
)
_PAPER_FIGURES = {"confidence": "7-10", "attitude": "11-12", "spread": "13-16"}


def table_8(studies: Studies) -> str:
    rows, limits = [], []
    for study, instance, by_algorithm in _instances(studies):
        for name, row in by_algorithm.items():
            runs = _runs(study, row)
            whole = row["feasible"] == row["runs"]
            seconds = [run["seconds"] for run in runs if run["seconds"] is not None]
            rows.append(
                [
                    *(instance, name, row["encoding"] or "-", f"{row['feasible']}/{row['runs']}"),
                    _amount(mean(run["qw"] for run in runs) if whole else None),
                    _amount(row["median"]),
                    _percent(row["median_gap"]),
                    _percent(_above(row["median"], row["bound"])),
                    f"{mean(seconds):.2f}" if seconds else "-",
                ]
            )
        exact, about = by_algorithm["exact"], study.instances[instance]
        limits.append(
            [
                *(instance, _amount(about["maximum"]["co2"]), _amount(about["minimum"]["social"])),
                f"{about['payoff_by']}, {'not ' * (about['payoff'] != 'optimal')}proved",
                *(_amount(exact["best_known"]), exact["best_known_is"], _amount(exact["bound"])),
            ]
        )
    return _section(
        "Table 8",
        "`ga-woa` and `ga` have equal populations and generations. `exact` runs once and, like "
        "`memetic`, has a time limit. The gaps are those of the median cost. The true gap to the "
        "optimum lies between the two.",
        _table(
            "instance|algorithm|encoding|feasible|mean QW|median cost|gap to best known"
            "|gap to bound|mean seconds",
            rows,
        ),
        _table("instance|co2 at most|social at least|payoff table|best known|source|bound", limits),
    )


def near_the_optimum(studies: Studies) -> str:
    rows = []
    for study, instance, by_algorithm in _instances({s: studies[s] for s in studies if s <= 3}):
        for name in ("ga-woa", "ga", MEMETIC):
            row = by_algorithm[name]
            gaps = [run["gap"] for run in _runs(study, row) if run["gap"] is not None]
            average = mean(gaps) if len(gaps) == row["runs"] else None
            most = (
                None if average is None else _above(row["best_known"] * (1 + average), row["bound"])
            )
            holds = "no" if average is None or average >= 0.01 else "unproved"
            rows.append(
                [
                    *(instance, name, _percent(min(gaps, default=None)), _percent(average)),
                    _percent(None if average is None else max(gaps)),
                    f"{row['successes']}/{row['runs']}",
                    "yes" if most is not None and most < 0.01 else holds,
                ]
            )
    return _section(
        "Claim: under 1% from the optimum at sizes 1-3",
        "Gaps are to the best known cost. The paper's error is the mean gap; yes means that it "
        "is under 1% even from the proved bound.",
        _table("instance|algorithm|least gap|mean gap|largest gap|runs within 1%|under 1%", rows),
    )


def against_ga(studies: Studies) -> str:
    rows = []
    for study, instance, by_algorithm in _instances(studies):
        woa, ga = by_algorithm["ga-woa"], by_algorithm["ga"]
        pair = (instance, "ga-woa", "ga")
        test = next(t for t in study.tests if (t["instance"], t["first"], t["second"]) == pair)
        rows.append(
            [
                *(instance, woa["runs"], f"{woa['feasible']}, {ga['feasible']}"),
                _percent(_above(woa["median"], ga["median"])),
                _percent(_above(woa["median_seconds"], ga["median_seconds"])),
                *(
                    f"{test['a12']:.3f}",
                    f"{test['p']:.3g}",
                    f"{test['p_holm']:.3g}",
                    test["method"],
                ),
                test["better"] or ("too few runs" if test["too_few"] else "not shown"),
            ]
        )
    return _section(
        "Claim: GA-WOA beats GA",
        "Cost and time are GA-WOA's medians above GA's. Two-sided Mann-Whitney U test at the 5% "
        "level, with Holm's correction over the three pairs of heuristics on an instance. A12 is "
        "the chance that a GA-WOA run beats a GA run.",
        _table("instance|seeds|feasible (GA-WOA, GA)|cost|time|A12|p|p (Holm)|method|better", rows),
    )


def against_exact(studies: Studies) -> str:
    rows = []
    for study, instance, by_algorithm in _instances(studies):
        exact = by_algorithm["exact"]
        for name in ("ga-woa", MEMETIC):
            row = by_algorithm[name]
            costs = [run["cost"] for run in _runs(study, row) if run["cost"] is not None]
            wins = sum(exact["best"] is None or _sign(exact["best"], cost) < 0 for cost in costs)
            rows.append(
                [
                    *(instance, _runs(study, exact)[0]["status"], _amount(exact["median_seconds"])),
                    *(name, _amount(row["median_seconds"])),
                    *(_percent(_above(row["median"], exact["best"])), f"{wins}/{row['runs']}"),
                ]
            )
    return _section(
        "Claim: GA-WOA beats the exact solver at sizes 4-6",
        "The exact solver is HiGHS on a tightened model; the paper used CPLEX 12.5. "
        "The smaller sizes are listed for comparison.",
        _table(
            "instance|exact status|exact seconds|heuristic|median seconds"
            "|median cost above exact|runs that beat exact",
            rows,
        ),
    )


def lam_against_uam(studies: Studies) -> str:
    rows = []
    for size, study in studies.items():
        known = {row["instance"].split()[-1]: row for row in study.summary}
        lam, uam = known["lam"]["best_known"], known["uam"]["best_known"]
        verdict = "not proved"
        if None not in (uam, known["lam"]["bound"]) and known["lam"]["bound"] > uam:
            verdict = "yes, proved"
        elif None not in (lam, known["uam"]["bound"]) and known["uam"]["bound"] >= lam:
            verdict = "no, proved"
        rows.append([size, _amount(lam), _amount(uam), _percent(_above(lam, uam)), verdict])
    return _section(
        "Claim: lam costs more than uam",
        "Best known costs, each within its own model's midpoint limits. Proved means that one "
        "model's bound is above the other's design.",
        _table("size|lam|uam|lam above uam|lam costs more", rows),
    )


def table_9(problem: evoclsc.Problem) -> str:
    payoff = evoclsc.payoff_table(problem, threads=1)
    middle = evoclsc.solve(problem, "exact", threads=1, **payoff.midpoints())
    if middle.interrupted:
        raise KeyboardInterrupt
    names, groups = [each.name for each in problem.objectives], list(middle.best.open)
    rows = [
        [
            *(name, status, *(_amount(design.objectives[each]) for each in names)),
            *(" ".join(design.open[group]) for group in groups),
        ]
        for name, design, status in zip(
            [*names, "QW"],
            [*payoff.designs, middle.best],
            [*payoff.statuses, middle.status],
            strict=True,
        )
    ]
    return _section(
        "Table 9: each objective's optimum (size 1, nominal)",
        _table("|".join(["optimised", "status", *names, *groups]), rows),
        f"At the midpoint limits, QW is {_amount(payoff.qw(middle.best))}.",
    )


def trends(sweep: Sensitivity) -> str:
    parameter = sweep.parameter
    lines = {
        model: [row for row in sweep.rows if row["model"] == model] for model in ("lam", "uam")
    }
    points = [
        [
            *(row["model"], f"{row[parameter]:g}", row["status"]),
            *(_amount(row[name]) for name in (*sweep.measures, "co2_limit", "social_limit")),
            row["open_sites"] or "-",
        ]
        for row in sweep.rows
    ]
    directions = [
        [model, *(_trend([row[name] for row in line]) for name in sweep.measures)]
        for model, line in lines.items()
    ]
    pairs = [(a["cost"], b["cost"]) for a, b in zip(*lines.values(), strict=True)]
    signs = [_sign(uam, lam) for lam, uam in pairs if None not in (lam, uam)]
    return _section(
        f"Figs. {_PAPER_FIGURES[parameter]}: {parameter} (size 1, exact)",
        f"Each point has its own payoff table and midpoint limits. As {parameter} rises:",
        _table("|".join(["model", *sweep.measures]), directions),
        f"Of the {len(signs)} values at which both have a design, lam costs more than uam at "
        f"{signs.count(1)}, the same at {signs.count(0)} and less at {signs.count(-1)}.",
        _table(
            "|".join(["model", parameter, "status", *sweep.measures])
            + "|co2 limit|social limit|open sites",
            points,
        ),
        *(f"![{name}](figures/{parameter}-{name}.png)" for name in sweep.measures),
    )


def _trend(values: Sequence[float | None]) -> str:
    found = [value for value in values if value is not None]
    if len(found) < 2:
        return "too few designs"
    steps = [_sign(before, after) for before, after in pairwise(found)]
    up, down = steps.count(1), steps.count(-1)
    word = "mixed" if up and down else "rises" if up else "falls" if down else "constant"
    change = _percent(_above(found[-1], found[0]))
    return f"{word} ({up} up, {down} down of {len(steps)} steps; {change} in all)"


def _instances(studies: Studies) -> Iterator[tuple[Study, str, dict[str, Row]]]:
    for study in studies.values():
        for label in study.instances:
            yield study, label, {r["algorithm"]: r for r in study.summary if r["instance"] == label}


def _runs(study: Study, row: Row) -> list[Row]:
    return [run for run in study.runs if all(run[k] == row[k] for k in ("instance", "algorithm"))]


def _sign(before: float, after: float) -> int:
    return 0 if isclose(before, after, rel_tol=1e-9) else 1 if after > before else -1


def _above(value: float | None, base: float | None) -> float | None:
    if value is None or not base:
        return None
    return (value - base) / abs(base) if _sign(base, value) else 0.0


def _percent(share: float | None) -> str:
    return "-" if share is None else f"{100 * share:.3f}%"


def _amount(value: float | None) -> str:
    return "-" if value is None else f"{value:,.2f}"


def _table(header: str, rows: Iterable[Sequence[object]]) -> str:
    names = header.split("|")
    lines = [names, ["---"] * len(names), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


def _section(heading: str, *paragraphs: str) -> str:
    return "\n\n".join([f"## {heading}", *paragraphs])
