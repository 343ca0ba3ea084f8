"""The findings, tables and page of a tuning."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

from evoclsc.core.views import counted, figure
from evoclsc.reports.document import Document, Picture, Section, Table
from evoclsc.studies.judging.analysis import Analysis
from evoclsc.studies.judging.rows import Row, finite
from evoclsc.studies.judging.statistics import ALPHA
from evoclsc.studies.tuning import pictures
from evoclsc.studies.tuning.effects import Effect
from evoclsc.studies.tuning.methods import Orthogonal
from evoclsc.studies.tuning.plan import TuningPlan
from evoclsc.studies.tuning.recipes import shown
from evoclsc.studies.tuning.scores import Trial, winner
from evoclsc.studies.tuning.verdict import Verdict, verdict

_MATTERS = 0.1
_MOST_TRIALS_SHOWN = 50


@dataclass(frozen=True)
class Findings:
    """A finished tuning. `test` is the winner against the start, unless the start won."""

    plan: TuningPlan
    trials: Sequence[Trial]
    test: Analysis | None

    @cached_property
    def verdict(self) -> Verdict | None:
        return None if self.test is None else verdict(self.test)

    @cached_property
    def effects(self) -> list[Effect]:
        return self.plan.method.effects(self.trials)

    @property
    def settings(self) -> dict[str, Any]:
        return self.plan.start.in_force(winner(self.trials).settings)

    def judgement(self) -> str:
        if not winner(self.trials).feasible:
            return "No trial found a feasible design, so nothing was tuned: raise the budget."
        if (found := self.verdict) is None:
            return "The tuning found nothing better than the start."
        test = self.plan.test
        place = "tuning" if test.cases is self.plan.tuning.cases else "test"
        figures = (
            f"on {counted(len(test.cases), f'{place} instance')} with "
            f"{counted(len(test.seeds), 'fresh seed')} ({found.test}, two-sided p = {found.p:.2g}; "
            f"it wins {found.a12:.0%} of the pairs of runs)"
        )
        if found.better:
            return f"The tuned recipe is significantly better than the start {figures}."
        if found.worse:
            return (
                f"The tuned recipe is no better than the start, but significantly worse, {figures}."
            )
        advice = " There are too few runs to tell: raise test_seeds." * found.too_few
        return f"The tuned recipe is no better than the start at the {ALPHA:.0%} level {figures}.{advice}"

    def sentences(self) -> list[str]:
        best, start, found = winner(self.trials), self.trials[0], [self.judgement()]
        if best is not start:
            settings = ", ".join(f"{path} = {shown(v)}" for path, v in self.settings.items())
            found.append(
                f"The winner is trial {best.number} of {len(self.trials) - 1}: {settings}. While "
                f"tuning, its mean gap was {_percent(best.gap)} and the start's {_percent(start.gap)}."
            )
        ranked = sorted(self.effects, key=lambda each: -(each.share or 0))
        named = [f"{e.factor.path} ({e.share:.0%})" for e in ranked if (e.share or 0) >= _MATTERS]
        if named:
            found.append(f"What mattered most, by its share of the variation: {', '.join(named)}.")
        elif ranked[0].share is not None:
            found.append(
                f"No setting explains even {_MATTERS:.0%} of the variation between trials."
            )
        else:
            found.append("The trials are too few, or too alike, to tell which settings mattered.")
        return found

    def cautions(self) -> list[str]:
        found, runs = list(self.plan.cautions), [run for t in self.trials for run in t.runs]
        if errors := [trial.error for trial in self.trials if trial.error]:
            found.append(
                f"{counted(len(errors), 'trial')} could not be built; the first: {errors[0]}"
            )
        if errors := [run.error for run in runs if run.error]:
            found.append(
                f"{len(errors)} of {len(runs)} runs failed, and count as worst; the first: {errors[0]}"
            )
        for contest in self.test.contests if self.test else ():
            if any(pair.winner == "start" for pair in contest.pairs):
                found.append(
                    f"On {contest.label} the start is significantly better than the winner."
                )
            if errors := [run.error for each in contest.samples for run in each.runs if run.error]:
                found.append(
                    f"{counted(len(errors), 'test run')} on {contest.label} failed: {errors[0]}"
                )
        for factor in self.plan.start.factors:
            value = self.settings.get(factor.path)
            if (
                factor.range
                and self.plan.method.sampled
                and value in (factor.range.low, factor.range.high)
            ):
                found.append(
                    f"{factor.path} ended at the edge of its range; a wider one may do better."
                )
        return found

    def trial_rows(self) -> list[Row]:
        rows = []
        for trial in self.trials:
            used = self.plan.start.in_force(trial.settings)
            rows.append(
                {"trial": trial.number}
                | {each.path: _cell(used.get(each.path)) for each in self.plan.start.factors}
                | {"mean_gap": finite(trial.gap), "signal_to_noise": finite(trial.signal_to_noise)}
                | {"runs": len(trial.runs), "feasible": trial.feasible, "error": trial.error}
            )
        return rows

    def run_rows(self) -> list[Row]:
        return [
            {"trial": trial.number, "instance": run.entry.instance, "seed": run.entry.seed}
            | {"value": run.value, "gap": run.gap, "key": run.entry.key, "error": run.error}
            for trial in self.trials
            for run in trial.runs
        ]

    def effect_rows(self) -> list[Row]:
        """A row a level; a sampled range has one row, with no level."""
        rows: list[Row] = []
        column = self.plan.method.measure
        for effect, rank in zip(self.effects, self._ranks(), strict=True):
            levels = zip(effect.factor.levels, effect.means, strict=True) if effect.means else None
            rows += (
                {"setting": effect.factor.path, "level": _cell(level)}
                | {column: None if mean is None else finite(mean), "delta": effect.delta}
                | {"share": effect.share, "rank": rank}
                for level, mean in levels or [(None, None)]
            )
        return rows

    def _ranks(self) -> list[int | None]:
        """By the span of the level means, as Taguchi ranks; for sampled trials, by the share."""
        sizes = [each.share if self.plan.method.sampled else each.delta for each in self.effects]
        return [None if s is None else 1 + sum((o or 0) > s for o in sizes) for s in sizes]

    def document(self, cautions: Sequence[str]) -> Document:
        method, tuning = self.plan.method, self.plan.tuning
        measure = "hypervolume" if tuning.fronts else "value"
        about = (
            f"The trials were chosen by {method.name}. Each ran on "
            f"{counted(len(tuning.cases), 'instance')} with {counted(len(tuning.seeds), 'seed')}. "
            f"A run's gap is the distance of its {measure} from the best known on its instance, as "
            "a share of that. A run without a design counts as at least 100%."
        )
        history = Picture(
            "trials", "The mean gap of each trial.", partial(pictures.progress, self.trials)
        )
        sections = [
            self._effects_section(),
            Section("Trials", [about], [self._trials_table()], [history]),
        ]
        if self.test is not None:
            sections.insert(0, self._test_section(self.test))
        return Document(tuning.title, self.sentences(), cautions, sections)

    def _test_section(self, test: Analysis) -> Section:
        rows = []
        for contest in test.contests:
            medians = [figure(finite(contest.sign * each.median)) for each in contest.samples]
            pair = contest.pairs[0]
            cells = *medians, f"{1 - pair.test.a12:.2f}", f"{pair.test.p:.2g}"
            rows.append((contest.label, contest.measure, *cells))
        caption = (
            "Medians on fresh seeds. A12 is the chance that a tuned run beats one of the start; p is "
            "that of the two-sided Mann-Whitney U test on the instance alone."
        )
        table = Table(
            "test", caption, ("instance", "measure", "start", "tuned", "A12", "p"), rows, 2
        )
        return Section(
            "The winner against the start", ["The whole study is in test/report.html."], [table]
        )

    def _effects_section(self) -> Section:
        method = self.plan.method
        taguchi = isinstance(method, Orthogonal)
        text = (lambda value: "-" if value is None else f"{value:.4f}") if taguchi else _percent
        rows, last = [], None
        for row in self.effect_rows():
            whole = text(row["delta"]), _percent(row["share"], 0), figure(row["rank"])
            first, last = row["setting"] != last, row["setting"]
            head = row["setting"] * first, figure(row["level"]), text(row[method.measure])
            rows.append((*head, *(cell * first for cell in whole)))
        mean = "mean S/N (dB)" if taguchi else "mean gap"
        caption = (
            "The smaller-the-better signal-to-noise ratio (S/N) of 1 + gap at each level; more is better."
            if taguchi
            else "The mean gap at each level; less is better."
        ) + (
            " Delta is the span of a setting's means, and share its part of the sum of squares in "
            "an analysis of variance for main effects."
        )
        table = Table(
            "effects", caption, ("setting", "level", mean, "delta", "share", "rank"), rows, 2
        )
        words = (
            "Each trial against each setting."
            if method.sampled
            else "Main effects; the dotted line is the mean of all trials."
        )
        picture = Picture(
            "main-effects", words, partial(pictures.main_effects, method, self.trials)
        )
        return Section("Which settings mattered", (), [table], [picture])

    def _trials_table(self) -> Table:
        paths, rows = [factor.path for factor in self.plan.start.factors], self.trial_rows()
        caption = "The trials; the first is the start."
        if len(rows) > _MOST_TRIALS_SHOWN + 1:
            best = sorted(self.trials[1:], key=lambda trial: (-trial.feasible, trial.gap))
            rows = [rows[0], *(rows[trial.number] for trial in best[:_MOST_TRIALS_SHOWN])]
            caption = (
                f"The start and the {_MOST_TRIALS_SHOWN} best trials; trials.csv has them all."
            )
        if isinstance(self.plan.method, Orthogonal):
            caption += " The last confirms the best level of each setting."
        cells = [
            (
                *(str(row["trial"] or "start"), *(figure(row[path]) for path in paths)),
                *(_percent(row["mean_gap"]), figure(row["signal_to_noise"])),
                f"{row['feasible']}/{row['runs']}",
            )
            for row in rows
        ]
        return Table(
            "trials", caption, ("trial", *paths, "mean gap", "S/N (dB)", "feasible"), cells
        )


def _cell(value: Any) -> Any:
    return value if value is None or isinstance(value, int | float) else shown(value)


def _percent(share: float | None, digits: int = 2) -> str:
    return "-" if share is None else f"{share:.{digits}%}"
