"""An analysis as rows of plain values, for the CSV files and for Python."""

from math import isfinite
from typing import Any

import numpy as np

from evoclsc.studies.judging.analysis import (
    FAILED,
    INFEASIBLE,
    NO_DESIGN,
    Analysis,
    Contest,
    Sample,
)
from evoclsc.studies.judging.statistics import mean_and_deviation, quartiles

Row = dict[str, Any]
TEST_COLUMNS = ("instance", "first", "second", "a12", "p", "p_holm", "method", "better", "too_few")
CONTROL_COLUMNS = ("control", "algorithm", "wins", "ties", "losses", "untested")


def run_rows(analysis: Analysis) -> list[Row]:
    runs = [(c, s, run) for c in analysis.contests for s in c.samples for run in s.runs]
    measures = dict.fromkeys(name for *_, run in runs for name in run.values)
    rows = []
    for contest, sample, run in runs:
        entry, result = run.entry, run.result
        untold = sample.algorithm.external or run.error is not None
        head = {"instance": entry.instance, "algorithm": entry.algorithm, "seed": entry.seed}
        head["status"] = result.status
        tail = {
            "evaluations": None if untold and not result.evaluations else result.evaluations,
            "seconds": None if untold and not result.seconds else result.seconds,
            "gap": finite(contest.gaps(run.score)),
            "bound": result.bound,
            "encoding": entry.encoding,
            "population": entry.population,
            "key": entry.key,
            "error": run.error,
        }
        # A plug-in may call an objective "seconds" or "gap".
        own = {f"objective {n}" if n in head | tail else n: run.values.get(n) for n in measures}
        rows.append(head | own | tail)
    return rows


def summary_row(contest: Contest, sample: Sample, target: float) -> Row:
    """Figures that a run without a design would enter are None."""
    scores, results = sample.scores, [run.result for run in sample.finished]
    mean, deviation = mean_and_deviation(contest.sign * scores)
    middle = quartiles(scores)
    q1, median, q3 = (finite(contest.sign * each) for each in middle[:: int(contest.sign)])
    if sample.algorithm.external:
        results = [result for result in results if result.seconds]
    return {
        "instance": contest.label,
        "algorithm": sample.label,
        "encoding": sample.runs[0].entry.encoding,
        "measure": contest.measure,
        "runs": len(scores),
        "feasible": int(np.isfinite(scores).sum()),
        "median": median,
        "q1": q1,
        "q3": q3,
        "best": finite(contest.sign * scores.min()),
        "median_gap": finite(contest.gaps(middle[1])),
        "successes": int(contest.within(scores, target).sum()),
        "median_seconds": float(np.median([r.seconds for r in results])) if results else None,
        "best_known": finite(contest.sign * contest.best),
        "best_known_is": contest.basis if isfinite(contest.best) else None,
        "bound": finite(contest.sign * contest.bound),
        "mean": mean,
        "sd": deviation,
        "failed": sample.lacks[FAILED],
        "no_design": sample.lacks[NO_DESIGN],
        "proved_infeasible": sample.lacks[INFEASIBLE],
        "outcome": sample.lack_text or None,
    }


def summary_rows(analysis: Analysis) -> list[Row]:
    target = analysis.manifest.target
    return [summary_row(c, sample, target) for c in analysis.contests for sample in c.samples]


def pair_rows(analysis: Analysis) -> list[Row]:
    rows = []
    for contest in analysis.contests:
        for pair in contest.pairs:
            test = pair.test
            cells = contest.label, pair.first, pair.second, test.a12, test.p, pair.p_holm
            verdict = test.method, pair.winner, pair.too_few
            rows.append(dict(zip(TEST_COLUMNS, (*cells, *verdict), strict=True)))
    return rows


def control_rows(analysis: Analysis) -> list[Row]:
    """For each other algorithm, the instances where the control is better, level and worse."""
    control, rows = analysis.manifest.control, []
    for other in analysis.manifest.algorithms if control else ():
        if other.label != control:
            own = [p.sign for c in analysis.contests for p in c.pairs if p.second == other.label]
            counts = *map(own.count, "+=-"), len(analysis.contests) - len(own)
            rows.append(dict(zip(CONTROL_COLUMNS, (control, other.label, *counts), strict=True)))
    return rows


def instance_row(contest: Contest) -> Row:
    payoff = contest.payoff
    return {
        "maximum": contest.instance.maximum,
        "minimum": contest.instance.minimum,
        "payoff": payoff and payoff.status,
        "payoff_by": payoff and payoff.settings["algorithm"],
        "scale": contest.scale or None,
    }


def finite(value: Any) -> float | None:
    return float(value) + 0.0 if isfinite(value) else None
