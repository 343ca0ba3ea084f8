"""The inside of a worker process: tasks arrive on standard input, answers leave on its output."""

import os
import pickle
import queue
import sys
import threading
from collections import defaultdict
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cache
from typing import Any, BinaryIO

from evoclsc.algorithms.solving import solve
from evoclsc.core.errors import EvoclscError, located
from evoclsc.core.file_watch import Digests, watching_reads
from evoclsc.fronts.api import front
from evoclsc.fronts.payoff import payoff_table
from evoclsc.identity.software import own_source
from evoclsc.results.result import Result, to_json
from evoclsc.studies.planning.parcel import unpacked
from evoclsc.studies.planning.task import Answer, Task

_REHEARSAL_SECONDS = 0.2
_OTHER_SOURCE = "the worker has another release of evoclsc, or it was edited after the study began"


def serve() -> None:
    """Work until the parent is gone."""
    requests, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    # What plug-ins and solvers read or print must not touch the two pipes.
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    sys.stdout = sys.stderr
    inbox: queue.SimpleQueue[tuple[Task, bool]] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests, inbox), daemon=True).start()
    rehearsed: set[str] = set()
    # A plug-in may read a file once and remember it, so its later runs count that file too.
    inputs: dict[tuple[str, str], Digests] = defaultdict(dict)
    _source_in_use()
    while True:
        task, rehearse_only = inbox.get()
        with watching_reads() as read:
            if task.rehearsal not in rehearsed:
                rehearsed.add(task.rehearsal)
                _rehearse(task)
            answer = Answer() if rehearse_only else _answer(task)
        known = inputs[task.problem.digest, task.solver.digest]
        known.update(read)
        answers.write(pickle.dumps(replace(answer, read=known)))
        answers.flush()


def _listen(requests: BinaryIO, inbox: "queue.SimpleQueue[tuple[Task, bool]]") -> None:
    """The pipe closes however the parent ends, and this process ends with it, even in mid-run."""
    try:
        while True:
            inbox.put(pickle.load(requests))
    finally:
        os._exit(1)


def _rehearse(task: Task) -> None:
    """A tiny run that is thrown away, so that no real one pays for imports and first calls."""
    options = {**task.options, "seconds": _REHEARSAL_SECONDS, "evaluations": None}
    if task.kind != "payoff":
        options["generations"] = 2
    with suppress(Exception):  # the real run reports it
        _perform(task, options)


def _answer(task: Task) -> Answer:
    if _source_in_use() != task.source:
        return Answer(error=_OTHER_SOURCE)
    try:
        result = _perform(task, task.options)
    except EvoclscError as error:
        return Answer(error=str(error))
    except (Exception, KeyboardInterrupt, SystemExit) as error:
        return Answer(error=located(error))
    if result.interrupted:
        return Answer(error="the run was interrupted")
    return (
        Answer(to_json(result)) if _source_in_use() == task.source else Answer(error=_OTHER_SOURCE)
    )


def _source_in_use() -> str:
    """The disk is read again only after an import, as no later edit reaches this process."""
    return _source_with(sum(name.startswith("evoclsc.") for name in list(sys.modules)))


@cache
def _source_with(_modules: int) -> str:
    return own_source()


def _perform(task: Task, given: Mapping[str, Any]) -> Result:
    with unpacked(task.problem, task.solver) as (problem, solver):
        return _called(task.kind, problem, solver, {**given, "threads": task.threads})


def _called(kind: str, problem: Any, solver: Any, options: Mapping[str, Any]) -> Result:
    if kind == "solve":
        return solve(problem, solver, **options)
    if kind == "front":
        return front(problem, solver, **options)
    if kind == "epsilon":
        return front(problem, "epsilon", algorithm=solver, **options)
    payoff = payoff_table(problem, solver, **options)
    return Result(
        status="optimal" if set(payoff.statuses) == {"optimal"} else "feasible",
        designs=payoff.designs,
        objectives=payoff.objectives,
        settings={"method": "payoff", "algorithm": solver.name, **options},
        instance={"name": problem.name, **problem.origin},
        sweep={"statuses": payoff.statuses},
    )
