"""Solving a MILP within a budget."""

import pickle
import queue
import subprocess
import sys
import threading
from contextlib import suppress
from math import inf, isnan
from typing import Any, NamedTuple

import numpy as np

from evoclsc.core.arrays import Floats
from evoclsc.core.budget import Meter
from evoclsc.core.errors import EvoclscError, InputError
from evoclsc.core.jit import off_the_clock, thread_count
from evoclsc.linear import highs
from evoclsc.linear.equalities import with_equalities
from evoclsc.linear.program import Program

# On larger models HiGHS can go many seconds without looking at its clock or at Ctrl-C, so those
# run in a process that can be ended. Starting one takes too long to do it for small models.
COLUMNS_IN_PROCESS = 5000
_POLL_SECONDS = 0.02
_LEAN_COLUMNS = 2500
_LEAN = {
    **{f"mip_heuristic_run_{name}": False for name in ("rins", "rens", "root_reduced_cost")},
    "mip_heuristic_effort": 0.0,
    "mip_allow_restart": False,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_pscost_minreliable": 1,
}


class Outcome(NamedTuple):
    columns: Floats | None
    bound: float  # infinite if there is no solution


def solve_milp(
    program: Program,
    meter: Meter | None,
    *,
    gap: float,
    nodes: int | None = None,
    start: Floats | None = None,
    strict: bool = False,
    lean: bool = False,
    on_news: highs.News = lambda columns, bound: None,
) -> Outcome:
    """Run HiGHS to the relative `gap`.

    With `nodes` the run is a helper's: limited by work, so that it repeats, and on one thread.
    `strict` tightens the tolerance under which a value counts as whole. `lean` is for many short
    runs from good starts, where HiGHS's heuristics and restarts take longer than the proof.
    """
    if meter is not None and meter.out_of_time:
        return Outcome(None, -inf)
    job = Job(program, meter, gap=gap, nodes=nodes, start=start, strict=strict)
    if lean and start is not None and len(job.kept) <= _LEAN_COLUMNS:
        job.data["options"] |= _LEAN
    if meter is None or len(job.kept) <= COLUMNS_IN_PROCESS:
        answer = highs.run_milp(
            job.data,
            lambda *news: on_news(*job.outcome(*news)),
            lambda: meter is not None and meter.out_of_time,
        )
        return job.outcome(*answer)
    with Worker(job) as worker:
        while not (worker.finished or meter.out_of_time):
            if news := worker.news(_POLL_SECONDS):
                on_news(*news)
        return worker.best


class Job:
    """One run of HiGHS as plain `data`, without the columns that are held at 0."""

    def __init__(
        self,
        program: Program,
        meter: Meter | None,
        *,
        gap: float,
        nodes: int | None = None,
        start: Floats | None = None,
        strict: bool = False,
    ) -> None:
        options: dict[str, Any] = {
            "mip_rel_gap": gap,
            "mip_abs_gap": max(1e-9, gap * program.scale),
            "threads": thread_count(),
        }
        if nodes is not None:
            options |= {
                "mip_max_nodes": nodes,
                "threads": 1,
                "mip_heuristic_run_feasibility_jump": False,
                "mip_allow_restart": False,
                "mip_detect_symmetry": False,
            }
        if start is not None:
            options["mip_heuristic_run_feasibility_jump"] = False
        if strict:
            options |= {"mip_feasibility_tolerance": 1e-9, "primal_feasibility_tolerance": 1e-9}
        if meter is not None:
            options["time_limit"] = max(meter.seconds_left, 0.0)
        needed = (program.lower != 0) | (program.upper != 0)
        needed[:1] = True  # HiGHS does not judge a model without columns
        self._size, self.kept = len(needed), np.flatnonzero(needed)
        self.data: dict[str, Any] = {
            "arrays": with_equalities(program.only(self.kept)).arrays(),
            "options": options,
            "start": None if start is None else start[self.kept],
        }

    def outcome(self, kept: Floats | None, bound: float) -> Outcome:
        if isnan(bound):
            raise InputError(
                "the linear model is unbounded for this goal: give its columns `upper`"
            )
        if kept is None:
            return Outcome(None, bound)
        columns = np.zeros(self._size)
        columns[self.kept] = kept
        return Outcome(columns, bound)


class Worker:
    """A job in a process of its own, from entering the ``with`` block to leaving it.

    Attributes
    ----------
    best
        The best solution and bound among the `news` so far.
    ended
        Set as soon as the solver has ended, while `finished` waits for its news to be read.
    """

    def __init__(self, job: Job) -> None:
        self._job, self.best, self.finished = job, Outcome(None, -inf), False
        self.ended = threading.Event()
        self._news: queue.SimpleQueue[Any] = queue.SimpleQueue()

    def __enter__(self) -> "Worker":
        command, pipe = [sys.executable, "-P", highs.__file__], subprocess.PIPE
        # Its own session keeps Ctrl-C from reaching it; it ends when its input closes.
        self._process = subprocess.Popen(command, stdin=pipe, stdout=pipe, start_new_session=True)
        self._listener = threading.Thread(target=self._listen, daemon=True)
        self._listener.start()
        with off_the_clock():  # waits for the worker's start-up
            self._send(self._job.data)
        return self

    def __exit__(self, *_: object) -> None:
        self._process.kill()
        self._listener.join()
        with suppress(BrokenPipeError), self._process:
            pass

    def suggest(self, columns: Floats) -> None:
        """Tell the solver of a solution that was found elsewhere."""
        self._send(columns[self._job.kept])

    def news(self, seconds: float = 0.0) -> Outcome | None:
        """What the solver has found since the last call, if anything, after at most this wait."""
        columns, heard = None, False
        with suppress(queue.Empty):
            while not self.finished:
                message = self._news.get(timeout=0.0 if heard else seconds)
                if message is None:
                    status = self._process.wait()
                    raise EvoclscError(f"HiGHS ended without an answer (exit status {status})")
                latest, heard, self.finished = self._job.outcome(*message[:2]), True, message[2]
                columns = columns if latest.columns is None else latest.columns
                best = self.best.columns if columns is None else columns
                self.best = Outcome(best, max(self.best.bound, latest.bound))
        return Outcome(columns, self.best.bound) if heard else None

    def _send(self, message: object) -> None:
        assert self._process.stdin is not None
        with suppress(BrokenPipeError):
            pickle.dump(message, self._process.stdin)
            self._process.stdin.flush()

    def _listen(self) -> None:
        with suppress(EOFError, OSError, ValueError, pickle.UnpicklingError):
            while self._process.stdout and not self.ended.is_set():
                self._news.put(message := pickle.load(self._process.stdout))
                if message[2]:
                    self.ended.set()
        self._news.put(None)
        self.ended.set()
