"""Doing the trials of a tuning, batch by batch."""

import logging
from collections.abc import Sequence

from evoclsc.core.errors import EvoclscError
from evoclsc.studies.planning.task import Task
from evoclsc.studies.running.folder import RunEntry
from evoclsc.studies.running.runner import OnProgress, Runner
from evoclsc.studies.tuning.plan import TuningPlan
from evoclsc.studies.tuning.scores import Run, Trial, points_of, score
from evoclsc.studies.tuning.space import Settings

_log = logging.getLogger("evoclsc.study")


def run_trials(plan: TuningPlan, runner: Runner, on_progress: OnProgress) -> list[Trial]:
    """The start and all trials, scored. Runs that the folder has are not done again."""
    instances = {each.label: each for each in runner.instances(plan.tuning)}
    stated = {
        label: each.best and each.best * (1 if each.senses[each.measured[0]] == "min" else -1)
        for label, each in instances.items()
    }
    trials: list[Trial] = []
    runs_a_trial = len(instances) * len(plan.tuning.seeds)

    def do(batch: Sequence[Settings]) -> None:
        entries: list[tuple[Trial, RunEntry]] = []
        tasks: list[tuple[str, Task]] = []
        for settings in batch:
            trials.append(trial := Trial(len(trials), settings))
            try:
                entrant = plan.entrant(settings, f"trial {trial.number}")
            except EvoclscError as error:
                trial.error = str(error)
                _log.warning("trial %d cannot be run: %s", trial.number, error)
                continue
            runs, own = runner.planned(plan.tuning, list(instances.values()), [entrant])
            entries += [(trial, each) for each in runs]
            tasks += own
        before, later = runner.new_runs, runs_a_trial * max(plan.method.size + 1 - len(trials), 0)

        def report(done: int, due: int) -> None:
            if done or not before:
                on_progress(before + done, before + due + later)

        runner.on_progress = report
        runner.complete(sorted(tasks, key=lambda each: each[1].options["seed"]))
        for trial, entry in entries:
            result = runner.folder.result(entry.key)
            failure = runner.folder.failure(entry.key) if result is None else None
            instance = instances[entry.instance]
            single = result is not None and result.designs and not plan.tuning.fronts
            value = result.best.objectives[instance.measured[0]] if result and single else None
            trial.runs.append(Run(entry, points_of(result, instance), value, failure))
        score(trials, stated)

    do([{}])
    for batch in plan.method.batches(trials):
        do(batch)
    return trials
