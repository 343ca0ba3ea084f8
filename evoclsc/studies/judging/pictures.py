"""The pictures of one instance."""

from collections.abc import Callable, Sequence
from functools import partial
from math import inf, isfinite
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from evoclsc.core.arrays import Floats
from evoclsc.reports import comparisons
from evoclsc.reports.document import Picture
from evoclsc.reports.fronts import attainment_surfaces, projections
from evoclsc.studies.judging.analysis import Contest, Outcome, Sample
from evoclsc.studies.judging.findings import gap_text, names
from evoclsc.studies.judging.statistics import quartiles
from evoclsc.studies.running.folder import Manifest

_GRID = 200


def pictures(contest: Contest, manifest: Manifest, stem: str = "") -> list[Picture]:
    """Each is named `stem` and then its kind, and its `draw` takes ``ax``."""
    if not any(isfinite(sample.scores.min()) for sample in contest.samples):
        return []
    order, found = [each.label for each in manifest.algorithms], []
    entrants = comparisons.Entrants(order, {s.label: s.lack_text for s in contest.samples})

    def add(kind: str, caption: str, draw: Callable[..., Figure], *data: object) -> None:
        found.append(Picture(stem + kind, f"{contest.label}: {caption}", partial(draw, *data)))

    if manifest.fronts:
        named = {", ".join(filter(None, [s.label, s.lack_text])): s for s in contest.samples}
        middle = {name: _median_run(sample).result for name, sample in named.items()}
        if any(result.designs for result in middle.values()):
            caption = "the front of each algorithm's median run, with its number of points."
            add("fronts", caption, projections, middle)
        runs = {name: [run.result for run in sample.runs] for name, sample in named.items()}
        caption = (
            "attainment surfaces, for two objectives at a time. A line bounds what at least half "
            "of the runs reach or beat; its band goes from what any run does to what all do."
        )
        add("attainment", caption, attainment_surfaces, runs)
    own = [sample for sample in contest.samples if not sample.algorithm.external]
    traced = [sample for sample in own if not manifest.fronts or _is_traced(sample)]
    about = "median and interquartile band of the " + (
        "hypervolume of all points found so far; the first moments may lie below the picture."
        if manifest.fronts
        else "best so far; the scale is logarithmic, but linear near 0."
    )
    about += (
        " A line starts once most runs have a design. A run that has ended keeps its last value."
    )
    if untraced := [sample.label for sample in own if manifest.fronts and not _is_traced(sample)]:
        about += f" Left out, as an earlier release kept no such record: {names(untraced)}."
    counted = [sample for sample in traced if sample.algorithm.random]
    for axis, samples in (("evaluations", counted), ("seconds", traced)):
        if samples:
            cheap = axis == "evaluations" and any(s.algorithm.local_search for s in samples)
            caption = about + " Local search counts a whole LP as one evaluation." * cheap
            add(axis, caption, _curves, contest, samples, entrants, axis)
    if traced:
        times = {s.label: times_to_target(contest, s, manifest.target) for s in traced}
        end = max(run.result.seconds for sample in traced for run in sample.runs)
        caption = f"time to come within {gap_text(contest, manifest.target)} of the best known."
        add("target", caption, comparisons.time_to_target, times, entrants, end)
    values = {sample.label: contest.sign * sample.scores for sample in contest.samples}
    caption = "every run, with the range, quartiles and median where all runs have a design."
    add("boxes", caption, comparisons.box_plots, values, entrants, contest.measure)
    if rates := {sample.label: shares for sample in own if (shares := _success_rates(sample))}:
        caption = (
            "how often a child beat its parent, credited to every operator that it got; "
            "for local search, how often a call improved a member."
        )
        add("operators", caption, comparisons.operator_success, rates, entrants)
    return found


def trace(contest: Contest, run: Outcome, axis: str) -> tuple[Floats, Floats]:
    """The best score against evaluations or seconds, from no design to the run's answer."""
    if contest.scale:
        steps, values = run.result.trace.get(axis, ()), run.volumes
    else:
        steps, values = run.result.history.get(axis, ()), run.result.history.get("best", ())
    scores = [inf if value is None else contest.sign * value for value in values]
    spent = [0, *steps[: len(scores)], getattr(run.result, axis)]
    return np.array(spent, float), np.array([inf, *scores, run.score])


def band(contest: Contest, sample: Sample, axis: str) -> comparisons.Band:
    """In gaps, or for fronts in hypervolume."""

    def shown(scores: Any) -> Any:
        if contest.scale:
            return contest.sign * scores
        return (100 if contest.best else 1) * contest.gaps(scores)

    traces = [trace(contest, run, axis) for run in sample.runs]
    grid = np.linspace(0, max(spent[-1] for spent, _ in traces), _GRID)
    scores = [best[np.searchsorted(spent, grid, side="right") - 1] for spent, best in traces]
    proofs = [
        (float(getattr(run.result, axis)), float(shown(run.score)))
        for run in sample.runs
        if run.result.status == "optimal"
    ]
    return comparisons.Band(grid, shown(quartiles(scores)), proofs)


def _curves(
    contest: Contest,
    samples: Sequence[Sample],
    entrants: comparisons.Entrants,
    axis: str,
    ax: Any = None,
) -> Figure:
    bands = {sample.label: band(contest, sample, axis) for sample in samples}
    if contest.scale:
        return comparisons.growth(bands, entrants, axis, contest.measure, ax)
    label = "gap to the best known" + " (%)" * (contest.best != 0)
    return comparisons.convergence(bands, entrants, axis, label, ax)


def _is_traced(sample: Sample) -> bool:
    return all(len(run.volumes) or not run.result.designs for run in sample.runs)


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
