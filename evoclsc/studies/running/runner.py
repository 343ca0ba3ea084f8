"""Doing the runs of a plan that its folder lacks."""

import logging
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from typing import Any

from evoclsc.core.errors import EvoclscError, InputError, require_whole
from evoclsc.core.jit import thread_count
from evoclsc.fronts.payoff import Payoff
from evoclsc.identity.software import key_of
from evoclsc.results.result import Result, from_json, to_json
from evoclsc.studies.planning.entrants import Entrant
from evoclsc.studies.planning.fields import BUDGET_KEYS
from evoclsc.studies.planning.instances import Case
from evoclsc.studies.planning.plan import Plan
from evoclsc.studies.planning.task import Task
from evoclsc.studies.running.cluster import ClusterPool
from evoclsc.studies.running.folder import AlgorithmEntry, Folder, InstanceEntry, Manifest, RunEntry
from evoclsc.studies.running.pool import LocalPool

OnProgress = Callable[[int, int], None]
Pool = LocalPool | ClusterPool
_log = logging.getLogger("evoclsc.study")
_SUPERSEDED = (
    "some finished runs are no longer part of the study, since its settings, its data, a plug-in, "
    "evoclsc or a library changed; for the report as it was, run: evoclsc study %s"
)


def pool_for(workers: int | None, scheduler: str | None, threads: int) -> Pool:
    if scheduler is not None:
        if workers is not None:
            raise InputError("give workers or a scheduler, not both")
        return ClusterPool(scheduler)
    cores = thread_count()
    size = max(1, cores // threads) if workers is None else require_whole("workers", workers, 1)
    if size * threads > cores:
        _log.warning("%d threads on %d cores: times will be too long", size * threads, cores)
    return LocalPool(size, threads)


class Runner:
    """Does tasks on a pool, unless the folder has their runs. `new_runs` counts those it did."""

    def __init__(self, folder: Folder, pool: Pool, on_progress: OnProgress) -> None:
        self.folder, self._pool, self.on_progress = folder, pool, on_progress
        self.new_runs = 0

    def key(self, task: Task) -> str:
        return self.folder.current_key(task.key)

    def complete(self, tasks: Sequence[tuple[str, Task]]) -> None:
        """Each task comes with what to call it, should it fail."""
        folder = self.folder
        named = {self.key(task): (name, task) for name, task in tasks}
        due = {each[1].key: key for key, each in named.items() if folder.result(key) is None}
        if not due:
            return
        folder.keep_reserve()
        self.on_progress(0, len(due))
        with closing(self._pool.answers([named[key][1] for key in due.values()])) as answers:
            for done, (task, answer) in enumerate(answers, 1):
                key = due[task.key]
                if answer.result is None:
                    _log.warning("%s failed: %s", named[key][0], answer.error)
                    folder.save_failure(key, answer.error)
                else:
                    folder.save(key, from_json(answer.result), answer.read)
                self.new_runs += 1
                self.on_progress(done, len(due))

    def instances(self, plan: Plan) -> list[InstanceEntry]:
        """The plan's cases with their limits, for which payoff tables may have to be found."""
        payoffs = {case.label: plan.payoff_task(case) for case in plan.cases if case.midpoints}
        keys = {label: self.key(task) for label, task in payoffs.items()}
        before = self.new_runs
        self.complete([(f"the payoff table of {label}", task) for label, task in payoffs.items()])
        self.new_runs = before
        return [_instance(case, keys.get(case.label), self.folder) for case in plan.cases]

    def planned(
        self, plan: Plan, instances: Sequence[InstanceEntry], entrants: Sequence[Entrant]
    ) -> tuple[list[RunEntry], list[tuple[str, Task]]]:
        """The entrants' runs as the manifest lists them, and their tasks in the order of work."""
        runs, tasks = [], []
        for case, instance in zip(plan.cases, instances, strict=True):
            limits = {"maximum": instance.maximum, "minimum": instance.minimum}
            for entrant in entrants:
                for turn, (seed, task) in enumerate(plan.tasks(case, entrant, limits).items()):
                    key = self.key(task)
                    runs.append(_entry(case.label, entrant.label, seed, key, task.options))
                    name = f"{entrant.label} on {case.label}" + f", seed {seed}" * entrant.random
                    tasks.append((turn, name, task))
        # Seed by seed, so that a slow spell of the machine hits all algorithms alike.
        tasks.sort(key=lambda each: each[0])
        return runs, [(name, task) for _, name, task in tasks]


def run_missing(plan: Plan, folder: Folder, pool: Pool, on_progress: OnProgress) -> int:
    """Write the manifest and do what it lacks. Returns the number of runs that were due."""
    runner = Runner(folder, pool, on_progress)
    instances = runner.instances(plan)
    runs, tasks = runner.planned(plan, instances, plan.entrants)
    algorithms = [AlgorithmEntry(e.label, e.random, e.local_search, False) for e in plan.entrants]
    for run in plan.external:
        key = key_of(to_json(run.result))
        if folder.result(key) is None:
            folder.save(key, run.result)
        runs.append(_entry(run.instance, run.algorithm, run.seed, key, {}))
    for label in dict.fromkeys(run.algorithm for run in plan.external):
        seeded = any(run.seed is not None for run in plan.external if run.algorithm == label)
        algorithms.append(AlgorithmEntry(label, seeded, False, True))
    earlier = folder.write_manifest(
        Manifest(plan.title, plan.fronts, plan.target, instances, algorithms, runs, plan.control)
    )
    if earlier is not None:
        _log.warning(_SUPERSEDED, earlier)
    runner.complete(tasks)
    return runner.new_runs


def payoff_of(result: Result) -> Payoff:
    """The payoff table that a worker stored as a result."""
    return Payoff(result.objectives, result.designs, tuple(result.sweep["statuses"]))


def _instance(case: Case, payoff: str | None, folder: Folder) -> InstanceEntry:
    maximum, minimum = case.maximum, case.minimum
    if payoff is not None:
        result = folder.result(payoff)
        if result is None:
            raise EvoclscError(f"{case.label} has no midpoint limits: {folder.failure(payoff)}")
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
        payoff=payoff,
    )


def _entry(
    instance: str, algorithm: str, seed: int | None, key: str, options: Mapping[str, Any]
) -> RunEntry:
    budget = {name: options[name] for name in BUDGET_KEYS if options.get(name)}
    encoding, population = options.get("encoding"), options.get("population")
    return RunEntry(instance, algorithm, seed, key, encoding, population, budget)
