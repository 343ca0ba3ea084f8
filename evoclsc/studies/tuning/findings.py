"""What a tuning found, as sentences and as rows."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from evoclsc.core.errors import EvoclscError
from evoclsc.core.views import counted
from evoclsc.studies.judging.analysis import Analysis
from evoclsc.studies.judging.rows import Row, finite
from evoclsc.studies.judging.statistics import ALPHA
from evoclsc.studies.tuning.effects import Effect
from evoclsc.studies.tuning.plan import TuningPlan
from evoclsc.studies.tuning.recipes import shown
from evoclsc.studies.tuning.scores import Trial, winner
from evoclsc.studies.tuning.space import Factor
from evoclsc.studies.tuning.verdict import Verdict, verdict

_MATTERS = 0.1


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
        if all(run.error for trial in self.trials for run in trial.runs):
            return "Every run failed, so nothing was tuned."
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
        level = f"at the {ALPHA:.0%} level"
        return f"The tuned recipe is no better than the start {level} {figures}.{advice}"

    def sentences(self) -> list[str]:
        best, start, found = winner(self.trials), self.trials[0], [self.judgement()]
        if best is not start:
            settings = ", ".join(f"{path} = {shown(v)}" for path, v in self.settings.items())
            found.append(
                f"The winner is trial {best.number} of {len(self.trials) - 1}: {settings}. "
                f"While tuning, its mean gap was {percent(best.gap)}, "
                f"and the start's {percent(start.gap)}."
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
            found.append(f"{counted(len(errors), 'trial')} could not be built; one: {errors[0]}")
        if errors := [run.error for run in runs if run.error]:
            found.append(
                f"{len(errors)} of {len(runs)} runs failed and count as worst; one: {errors[0]}"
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
        for factor in filter(self._could_go_further, self.plan.start.factors):
            found.append(f"{factor.path} ended at an edge of its range; a wider one may do better.")
        return found

    def _could_go_further(self, factor: Factor) -> bool:
        span, value = factor.range, self.settings.get(factor.path)
        if span is None or value not in (span.low, span.high):
            return False
        step = 1 if span.whole else (span.high - span.low) / 1000
        beyond = value + step if value == span.high else value - step
        try:
            self.plan.entrant(self.settings | {factor.path: beyond}, "trial")
        except EvoclscError:
            return False
        return True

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


def _cell(value: Any) -> Any:
    return value if value is None or isinstance(value, int | float) else shown(value)


def percent(share: float | None, digits: int = 2) -> str:
    return "-" if share is None else f"{share:.{digits}%}"
