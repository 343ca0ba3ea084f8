"""The inside of a worker process: tasks arrive on standard input, answers leave on its output."""

import os
import pickle
import queue
import sys
import threading
from collections.abc import Mapping
from contextlib import suppress
from typing import Any, BinaryIO

from evoclsc.algorithms.solving import solve
from evoclsc.core.errors import EvoclscError, located
from evoclsc.core.version import VERSION
from evoclsc.fronts.api import front
from evoclsc.fronts.payoff import payoff_table
from evoclsc.results.result import Result, to_json
from evoclsc.studies.planning.task import Answer, Task

_REHEARSAL_SECONDS = 0.2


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
    while True:
        task, rehearse_only = inbox.get()
        if task.rehearsal not in rehearsed:
            rehearsed.add(task.rehearsal)
            _rehearse(task)
        answers.write(pickle.dumps(Answer() if rehearse_only else _answer(task)))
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
    if task.version != VERSION:
        return Answer(error=f"the worker has evoclsc {VERSION}, not {task.version}")
    try:
        result = _perform(task, task.options)
    except EvoclscError as error:
        return Answer(error=str(error))
    except (Exception, KeyboardInterrupt, SystemExit) as error:
        return Answer(error=located(error))
    if result.interrupted:
        return Answer(error="the run was interrupted")
    return Answer(to_json(result))


def _perform(task: Task, given: Mapping[str, Any]) -> Result:
    # Unpacked afresh, so that a run sees nothing that an earlier one left in a plug-in.
    problem, solver = pickle.loads(task.problem.content), pickle.loads(task.solver.content)
    options = {**given, "threads": task.threads}
    if task.kind == "solve":
        return solve(problem, solver, **options)
    if task.kind == "front":
        return front(problem, solver, **options)
    if task.kind == "epsilon":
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
