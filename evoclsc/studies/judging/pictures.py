"""The pictures of one instance."""

from collections.abc import Callable, Sequence
from functools import partial
from math import inf, isfinite

import numpy as np
from matplotlib.figure import Figure

from evoclsc.core.arrays import Floats
from evoclsc.reports import comparisons
from evoclsc.reports.document import Picture
from evoclsc.reports.fronts import projections
from evoclsc.studies.judging.analysis import Contest, Outcome, Sample
from evoclsc.studies.judging.findings import gap_text
from evoclsc.studies.judging.statistics import quartiles
from evoclsc.studies.running.folder import Manifest

_GRID = 200


def pictures(contest: Contest, manifest: Manifest, stem: str) -> list[Picture]:
    if not any(isfinite(sample.scores.min()) for sample in contest.samples):
        return []
    order, found = [each.label for each in manifest.algorithms], []

    def add(name: str, caption: str, draw: Callable[..., Figure], *data: object) -> None:
        found.append(Picture(f"{stem}-{name}", f"{contest.label}: {caption}", partial(draw, *data)))

    own = [sample for sample in contest.samples if not sample.algorithm.external]
    if manifest.fronts:
        middle = {s.label: _median_run(s).result for s in contest.samples}
        shown = {name: result for name, result in middle.items() if result.designs}
        if shown:
            caption = "the front of each algorithm's median run, where that has one."
            add("fronts", caption, projections, shown)
    else:
        label = "gap to the best known" + " (%)" * (contest.best != 0)
        about = (
            "median and interquartile band of the best so far; the scale is logarithmic, but "
            "linear near 0. A line starts once most runs are feasible. A run that has ended "
            "keeps its last value."
        )
        counted = [sample for sample in own if sample.algorithm.random]
        for axis, samples in (("evaluations", counted), ("seconds", own)):
            if samples:
                bands = {sample.label: band(contest, sample, axis) for sample in samples}
                cheap = axis == "evaluations" and any(s.algorithm.local_search for s in samples)
                caption = about + " Local search counts a whole LP as one evaluation." * cheap
                add(axis, caption, comparisons.convergence, bands, order, axis, label)
        times = {sample.label: times_to_target(contest, sample, manifest.target) for sample in own}
        end = max(run.result.seconds for sample in own for run in sample.runs)
        caption = f"time to come within {gap_text(contest, manifest.target)} of the best known."
        add("target", caption, comparisons.time_to_target, times, order, end)
    values = {sample.label: contest.sign * sample.scores for sample in contest.samples}
    caption = "every run, with the range, quartiles and median where all runs are feasible."
    add("boxes", caption, comparisons.box_plots, values, order, contest.measure)
    if rates := {sample.label: shares for sample in own if (shares := _success_rates(sample))}:
        caption = (
            "how often a child beat its parent, credited to every operator that it got; "
            "for local search, how often a call improved a member."
        )
        add("operators", caption, comparisons.operator_success, rates, order)
    return found


def trace(contest: Contest, run: Outcome, axis: str) -> tuple[Floats, Floats]:
    """The best score against evaluations or seconds, from no design to the run's answer."""
    history = run.result.history
    scores = [inf if best is None else contest.sign * best for best in history.get("best", ())]
    spent = [0, *history.get(axis, ()), getattr(run.result, axis)]
    return np.array(spent, float), np.array([inf, *scores, run.score])


def band(contest: Contest, sample: Sample, axis: str) -> comparisons.Band:
    traces = [trace(contest, run, axis) for run in sample.runs]
    grid = np.linspace(0, max(spent[-1] for spent, _ in traces), _GRID)
    scores = [best[np.searchsorted(spent, grid, side="right") - 1] for spent, best in traces]
    unit = 100 if contest.best else 1
    proofs = [
        (float(getattr(run.result, axis)), unit * float(contest.gaps(run.score)))
        for run in sample.runs
        if run.result.status == "optimal"
    ]
    return comparisons.Band(grid, unit * contest.gaps(quartiles(scores)), proofs)


def times_to_target(contest: Contest, sample: Sample, target: float) -> Floats:
    """Infinite for a run that never got there."""
    traces = (trace(contest, run, "seconds") for run in sample.runs)
    return np.array(
        [spent[contest.within(best, target)].min(initial=inf) for spent, best in traces]
    )


def _median_run(sample: Sample) -> Outcome:
    runs: Sequence[Outcome] = sorted(sample.runs, key=lambda run: run.score)
    return runs[len(runs) // 2]


def _success_rates(sample: Sample) -> dict[str, float]:
    totals: dict[str, Floats] = {}
    for run in sample.runs:
        for slot, counts in run.result.operators.items():
            totals[slot] = totals.get(slot, 0) + np.array([counts["successes"], counts["uses"]])
    return {slot: successes / uses for slot, (successes, uses) in totals.items() if uses}
