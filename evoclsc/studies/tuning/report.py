"""The report of a tuning."""

from collections.abc import Sequence
from functools import partial

from evoclsc.core.views import counted, figure
from evoclsc.reports.document import Document, Picture, Section, Table
from evoclsc.studies.judging.analysis import Analysis
from evoclsc.studies.judging.rows import finite
from evoclsc.studies.judging.statistics import mann_whitney
from evoclsc.studies.tuning import pictures
from evoclsc.studies.tuning.findings import Findings, percent
from evoclsc.studies.tuning.methods import Orthogonal

_MOST_TRIALS_SHOWN = 50


def document(found: Findings, cautions: Sequence[str]) -> Document:
    method, tuning = found.plan.method, found.plan.tuning
    measure = "hypervolume" if tuning.fronts else "value"
    about = (
        f"The trials were chosen by {method.name}. Each ran on "
        f"{counted(len(tuning.cases), 'instance')} with {counted(len(tuning.seeds), 'seed')}. "
        f"A run's gap is the distance of its {measure} from the best known on its instance, as "
        "a share of that. A run without a design counts as at least 100%."
    )
    history = Picture(
        "trials", "The mean gap of each trial.", partial(pictures.progress, found.trials)
    )
    sections = [
        _effects_section(found),
        Section("Trials", [about], [_trials_table(found)], [history]),
    ]
    if found.test is not None:
        sections.insert(0, _test_section(found.test))
    return Document(tuning.title, found.sentences(), cautions, sections)


def _test_section(test: Analysis) -> Section:
    rows = []
    for contest in test.contests:
        medians = [figure(finite(contest.sign * each.median)) for each in contest.samples]
        start, tuned = contest.samples
        own = mann_whitney(tuned.scores, start.scores)
        cells = *medians, f"{own.a12:.2f}", f"{own.p:.2g}"
        rows.append((contest.label, contest.measure, *cells))
    caption = (
        "Medians on fresh seeds. A12 is the chance that a tuned run beats one of the start; "
        "p is that of the two-sided Mann-Whitney U test on the instance alone."
    )
    table = Table("test", caption, ("instance", "measure", "start", "tuned", "A12", "p"), rows, 2)
    return Section(
        "The winner against the start", ["The whole study is in test/report.html."], [table]
    )


def _effects_section(found: Findings) -> Section:
    method = found.plan.method
    taguchi = isinstance(method, Orthogonal)
    text = (lambda value: "-" if value is None else f"{value:.4f}") if taguchi else percent
    rows, last = [], None
    for row in found.effect_rows():
        whole = text(row["delta"]), percent(row["share"], 0), figure(row["rank"])
        first, last = row["setting"] != last, row["setting"]
        head = row["setting"] * first, figure(row["level"]), text(row[method.measure])
        rows.append((*head, *(cell * first for cell in whole)))
    mean = "mean S/N (dB)" if taguchi else "mean gap"
    caption = (
        "The signal-to-noise ratio (S/N, smaller-the-better) of 1 + gap; a higher one is better."
        if taguchi
        else "The mean gap at each level; less is better."
    ) + (
        " Delta is the span of a setting's means, and share its part of the sum of squares in "
        "an analysis of variance for main effects."
    )
    table = Table("effects", caption, ("setting", "level", mean, "delta", "share", "rank"), rows, 2)
    words = (
        "Each trial against each setting."
        if method.sampled
        else "Main effects; the dotted line is the mean of all trials."
    )
    picture = Picture("main-effects", words, partial(pictures.main_effects, method, found.trials))
    return Section("Which settings mattered", (), [table], [picture])


def _trials_table(found: Findings) -> Table:
    paths, rows = [factor.path for factor in found.plan.start.factors], found.trial_rows()
    caption = "The trials; the first is the start."
    if len(rows) > _MOST_TRIALS_SHOWN + 1:
        best = sorted(found.trials[1:], key=lambda trial: (-trial.feasible, trial.gap))
        rows = [rows[0], *(rows[trial.number] for trial in best[:_MOST_TRIALS_SHOWN])]
        caption = f"The start and the {_MOST_TRIALS_SHOWN} best trials; trials.csv has them all."
    if isinstance(found.plan.method, Orthogonal):
        caption += " The last confirms the best level of each setting."
    cells = [
        (
            *(str(row["trial"] or "start"), *(figure(row[path]) for path in paths)),
            *(percent(row["mean_gap"]), figure(row["signal_to_noise"])),
            f"{row['feasible']}/{row['runs']}",
        )
        for row in rows
    ]
    return Table("trials", caption, ("trial", *paths, "mean gap", "S/N (dB)", "feasible"), cells)
