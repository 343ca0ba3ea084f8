"""Doing the runs of a plan that its folder lacks."""

import logging
from collections.abc import Callable, Mapping
from contextlib import closing
from typing import Any

from evoclsc.core.errors import EvoclscError
from evoclsc.fronts.payoff import Payoff
from evoclsc.identity.software import key_of
from evoclsc.results.result import Result, from_json, to_json
from evoclsc.studies.planning.fields import BUDGET_KEYS
from evoclsc.studies.planning.instances import Case
from evoclsc.studies.planning.plan import Plan
from evoclsc.studies.planning.task import Task
from evoclsc.studies.running.cluster import ClusterPool
from evoclsc.studies.running.folder import AlgorithmEntry, Folder, InstanceEntry, Manifest, RunEntry
from evoclsc.studies.running.pool import LocalPool

OnProgress = Callable[[int, int], None]
_log = logging.getLogger("evoclsc.study")


def run_missing(
    plan: Plan, folder: Folder, pool: LocalPool | ClusterPool, on_progress: OnProgress
) -> int:
    """Write the manifest and do what it lacks. Returns the number of runs that were due."""
    payoffs = {case.label: plan.payoff_task(case) for case in plan.cases if case.midpoints}
    names = {f"the payoff table of {label}": task for label, task in payoffs.items()}
    _run(names, folder, pool, on_progress)
    instances = [_instance(case, payoffs.get(case.label), folder) for case in plan.cases]

    runs, tasks = [], []
    for case, instance in zip(plan.cases, instances, strict=True):
        limits = {"maximum": instance.maximum, "minimum": instance.minimum}
        for entrant in plan.entrants:
            for turn, (seed, task) in enumerate(plan.tasks(case, entrant, limits).items()):
                runs.append(_entry(case.label, entrant.label, seed, task.key, task.options))
                name = f"{entrant.label} on {case.label}" + f", seed {seed}" * entrant.random
                tasks.append((turn, name, task))
    algorithms = [AlgorithmEntry(e.label, e.random, e.local_search, False) for e in plan.entrants]
    for run in plan.external:
        key = key_of(to_json(run.result))
        if folder.result(key) is None:
            folder.save(key, run.result)
        runs.append(_entry(run.instance, run.algorithm, run.seed, key, {}))
    for label in dict.fromkeys(run.algorithm for run in plan.external):
        seeded = any(run.seed is not None for run in plan.external if run.algorithm == label)
        algorithms.append(AlgorithmEntry(label, seeded, False, True))
    folder.write_manifest(
        Manifest(plan.title, plan.fronts, plan.target, instances, algorithms, runs)
    )
    # Seed by seed, so that a slow spell of the machine hits all algorithms alike.
    tasks.sort(key=lambda each: each[0])
    return _run({name: task for _, name, task in tasks}, folder, pool, on_progress)


def payoff_of(result: Result) -> Payoff:
    """The payoff table that a worker stored as a result."""
    return Payoff(result.objectives, result.designs, tuple(result.sweep["statuses"]))


def _run(
    tasks: Mapping[str, Task],
    folder: Folder,
    pool: LocalPool | ClusterPool,
    on_progress: OnProgress,
) -> int:
    names = {task.key: name for name, task in tasks.items()}
    due = [tasks[name] for key, name in names.items() if folder.result(key) is None]
    if not due:
        return 0
    folder.keep_reserve()
    on_progress(0, len(due))
    with closing(pool.answers(due)) as answers:
        for done, (task, answer) in enumerate(answers, 1):
            if answer.result is None:
                _log.warning("%s failed: %s", names[task.key], answer.error)
                folder.save_failure(task.key, answer.error)
            else:
                folder.save(task.key, from_json(answer.result))
            on_progress(done, len(due))
    return len(due)


def _instance(case: Case, payoff: Task | None, folder: Folder) -> InstanceEntry:
    maximum, minimum = case.maximum, case.minimum
    if payoff is not None:
        result = folder.result(payoff.key)
        if result is None:
            raise EvoclscError(f"{case.label} has no midpoint limits: {folder.failure(payoff.key)}")
        midpoints = payoff_of(result).midpoints()
        maximum, minimum = midpoints["maximum"], midpoints["minimum"]
    return InstanceEntry(
        label=case.label,
        data=case.problem.origin.get("hash"),
        senses={each.name: each.sense for each in case.problem.objectives},
        measured=case.measured,
        maximum=maximum,
        minimum=minimum,
        best=case.best,
        payoff=payoff.key if payoff else None,
    )


def _entry(
    instance: str, algorithm: str, seed: int | None, key: str, options: Mapping[str, Any]
) -> RunEntry:
    budget = {name: options[name] for name in BUDGET_KEYS if options.get(name)}
    encoding, population = options.get("encoding"), options.get("population")
    return RunEntry(instance, algorithm, seed, key, encoding, population, budget)
