"""The report of a study."""

import re
from collections.abc import Mapping
from functools import partial
from math import inf
from statistics import median
from typing import Any

from evoclsc.fronts.indicators import SHAPE_CAUTION
from evoclsc.reports import comparisons
from evoclsc.reports.document import Document, Picture, Section, Table
from evoclsc.reports.style import font_notes
from evoclsc.studies.judging.analysis import Analysis, Contest, Sample
from evoclsc.studies.judging.findings import (
    budget_text,
    cautions,
    findings,
    gap_text,
    name_of_tests,
    no_median,
    nothing_found,
    number,
    p_text,
)
from evoclsc.studies.judging.journal import journal_tables
from evoclsc.studies.judging.method import Method
from evoclsc.studies.judging.pictures import pictures
from evoclsc.studies.judging.rows import finite, summary_row
from evoclsc.studies.judging.statistics import ALPHA, quartiles

# The heading of each, and the sign that makes less better.
_INDICATORS = {
    "igd_plus": ("IGD+", 1),
    "epsilon": ("epsilon", 1),
    "points": ("points", -1),
    "spacing": ("spacing", 1),
    "spread": ("spread", -1),
    "mean_ideal_distance": ("MID", 1),
}


def document(analysis: Analysis) -> Document:
    manifest = analysis.manifest
    results = [*journal_tables(analysis), results_table(analysis), _references(analysis)]
    sections = [Section("Results", tables=results)]
    if manifest.fronts:
        sections.append(Section("Other measures of the fronts", tables=[_indicators(analysis)]))
    if any(contest.pairs for contest in analysis.contests):
        sections.append(Section("Tests on each instance", tables=[_tests(analysis)]))
    if analysis.ranking is not None:
        sections.append(_ranks(analysis))
    for place, contest in enumerate(analysis.contests, 1):
        stem = "-".join([str(place), *re.findall("[A-Za-z0-9]+", contest.label[:40]), ""])
        sections.append(
            Section(contest.label, _about(contest), (), pictures(contest, manifest, stem))
        )
    runs = [run for c in analysis.contests for sample in c.samples for run in sample.runs]
    failed = [
        (run.entry.instance, run.entry.algorithm, number(run.entry.seed), run.error[:200])
        for run in runs
        if run.error is not None
    ]
    if failed:
        header = ("instance", "algorithm", "seed", "error")
        table = Table("failures", "Runs that failed.", header, failed, 4)
        sections.append(Section("Failures", tables=[table]))
    method = Method(analysis)
    sections.append(Section("Method", [method.paragraph, *method.references]))
    versions = {", ".join(map(" ".join, run.result.versions.items())) for run in runs} - {""}
    about = [f"Run with {each}." for each in sorted(versions)]
    sections.append(Section("Settings", about, [_settings(analysis)]))
    fonts = font_notes(*(each.label for each in manifest.algorithms))
    return Document(manifest.title, findings(analysis), cautions(analysis) + fonts, sections)


def results_table(analysis: Analysis) -> Table:
    target, rows = analysis.manifest.target, []
    for contest in analysis.contests:
        for sample in contest.samples:
            row = summary_row(contest, sample, target)
            spread = None if None in (row["q1"], row["q3"]) else row["q3"] - row["q1"]
            seconds = row["median_seconds"]
            rows.append(
                (
                    contest.label,
                    sample.label,
                    "external" if sample.algorithm.external else row["encoding"] or "-",
                    f"{row['feasible']}/{row['runs']}"
                    + f" ({sample.lack_text})" * bool(sample.lacks),
                    no_median(sample) if row["median"] is None else number(row["median"]),
                    number(spread if sample.algorithm.random else None),
                    number(row["best"]),
                    gap_text(contest, row["median_gap"]),
                    f"{row['successes']}/{row['runs']}",
                    "-" if seconds is None else f"{seconds:.2f}",
                )
            )
    measures = " or ".join(dict.fromkeys(contest.measure for contest in analysis.contests))
    caption = (
        f"Median, interquartile range and best of {measures}; the median's gap to the best known; "
        f"runs within {100 * target:g}% of the best known; median seconds. "
        "A run without a feasible design counts as worst."
    )
    header = "instance algorithm encoding feasible median IQR best gap success seconds".split()  # noqa: SIM905
    return Table("results", caption, header, rows, 3)


def _indicators(analysis: Analysis) -> Table:
    rows = [
        [contest.label, sample.label, *(_median_of(sample, name) for name in _INDICATORS)]
        for contest in analysis.contests
        for sample in contest.samples
    ]
    caption = (
        "Medians. More is better for points and spread, and less for the rest; MID is the mean "
        f"ideal distance, and a front of one point has no spacing. {SHAPE_CAUTION}"
    )
    header = ("instance", "algorithm", *(heading for heading, _ in _INDICATORS.values()))
    return Table("indicators", caption, header, rows, 2)


def _median_of(sample: Sample, indicator: str) -> str:
    """A run without the figure counts as worst."""
    if sample.median == inf:
        return no_median(sample)
    sign, values = _INDICATORS[indicator][1], [run.values.get(indicator) for run in sample.runs]
    middle = quartiles([inf if each is None else sign * each for each in values])[1]
    return number(finite(float(f"{sign * middle:.{8 if indicator == 'points' else 4}g}")))


def _references(analysis: Analysis) -> Table:
    rows = []
    for contest in analysis.contests:
        limits = [f"{name} <= {number(v)}" for name, v in contest.instance.maximum.items()]
        limits += [f"{name} >= {number(v)}" for name, v in contest.instance.minimum.items()]
        goal = f"{'min' if contest.sign > 0 else 'max'} {contest.measure}"
        best, bound = (finite(contest.sign * each) for each in (contest.best, contest.bound))
        basis = "-" if best is None else contest.basis
        rows.append((contest.label, ", ".join([goal, *limits]), basis, number(best), number(bound)))
    caption = "What gaps are measured from, and the best proved bound."
    return Table(
        "instances", caption, ("instance", "goal", "source", "best known", "bound"), rows, 3
    )


def _tests(analysis: Analysis) -> Table:
    rows = []
    for contest in analysis.contests:
        for pair in contest.pairs:
            verdict = pair.winner or ("(too few runs)" if pair.too_few else "(not shown)")
            figures = f"{pair.test.a12:.3f}", p_text(pair.test.p), p_text(pair.p_holm)
            rows.append(
                (contest.label, pair.first, pair.second, verdict, pair.test.method, *figures)
            )
    control = analysis.manifest.control
    family = "pairs of" if control is None else f"comparisons with {control} on"
    caption = (
        f"Two-sided {name_of_tests(analysis)}, with Holm's correction over the {family} each "
        "instance, "
        f"at the {ALPHA:.0%} level. Vargha and Delaney's A12 is the chance that a run of the first "
        "beats a run of the second. The normal approximation is corrected for ties and continuity."
    )
    header = ("instance", "first", "second", "better", "method", "A12", "p", "p (Holm)")
    return Table("tests", caption, header, rows, 5)


def _ranks(analysis: Analysis) -> Section:
    ranking = analysis.ranking
    assert ranking is not None
    ranks = dict(zip(analysis.ranked, ranking.ranks, strict=True))
    rows = [(name, f"{ranks[name]:.2f}") for name in sorted(ranks, key=ranks.__getitem__)]
    statistic = "" if ranking.statistic is None else f"statistic {ranking.statistic:.4g}, "
    caption = (
        f"Mean ranks of the medians on {ranking.instances} instances; {ranking.test}: "
        f"{statistic}p = {p_text(ranking.p)}." + " Too few instances to rely on." * ranking.too_few
    )
    absent = [each.label for each in analysis.manifest.algorithms if each.label not in ranks]
    why = "Not ranked, as on some instance all runs failed or are missing"
    text = [f"{why}: {', '.join(absent)}."] * bool(absent)
    table = Table("ranks", caption, ("algorithm", "mean rank"), rows)
    return Section("Ranks over all instances", text, [table], rank_pictures(analysis))


def rank_pictures(analysis: Analysis) -> list[Picture]:
    if (ranking := analysis.ranking) is None:
        return []
    ranks = dict(zip(analysis.ranked, ranking.ranks, strict=True))
    about = f"Nemenyi test at the {ALPHA:.0%} level: a bar joins those that it cannot tell apart."
    if ranking.too_few:
        about += " There are too few instances to rely on it."
    elif ranking.p > ALPHA:
        about += " The test of ranks shows no difference, so read none from this."
    draw = partial(comparisons.critical_difference, ranks, ranking.critical_difference)
    return [Picture("ranks", about, draw)]


def _about(contest: Contest) -> list[str]:
    def point(values: Mapping[str, Any]) -> str:
        return ", ".join(f"{name} {number(value)}" for name, value in values.items())

    text, scale, payoff = [], contest.scale, contest.payoff
    if "best" in scale:
        text.append(
            f"All runs share one scale, from the {scale['source']} front: "
            f"0 is {point(scale['best'])}; 1 is {point(scale['worst'])}. "
            f"The hypervolume's reference point is {scale['reference_point']} on each axis."
        )
    if payoff is not None:
        proved = "proved" if payoff.status == "optimal" else "not proved"
        text.append(
            "The limits are the midpoints of one payoff table that all algorithms share, "
            f"found by {payoff.settings['algorithm']} and {proved} optimal."
        )
    runs = [run for sample in contest.samples for run in sample.runs]
    if not any(run.result.designs for run in runs):
        notes = next((run.result.notes for run in runs if run.result.notes), ())
        text.append("; ".join([nothing_found(contest.samples), *notes[:3]]) + ".")
    return text


def _settings(analysis: Analysis) -> Table:
    rows = []
    for contest in analysis.contests:
        for sample in contest.samples:
            if not sample.algorithm.external:
                entry, results = sample.runs[0].entry, [run.result for run in sample.finished]
                spent = median(each.evaluations for each in results) if results else None
                head = contest.label, sample.label, entry.encoding or "-", budget_text(entry.budget)
                proofs = sum(result.status == "optimal" for result in results)
                counts = entry.population, len(sample.runs), proofs, spent
                rows.append((*head, *map(number, counts)))
    caption = "Budgets, the runs that stopped on a proof of optimality, and median evaluations."
    header = ("instance", "algorithm", "encoding", "budget", "population", "runs", "proved")
    return Table("settings", caption, (*header, "evaluations"), rows, 4)
