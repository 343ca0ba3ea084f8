"""Solving a MILP within a budget."""

import pickle
import queue
import subprocess
import sys
import threading
from contextlib import suppress
from math import inf, isnan
from typing import Any, NamedTuple

from evoclsc.core.arrays import Floats
from evoclsc.core.budget import Meter
from evoclsc.core.errors import EvoclscError, InputError
from evoclsc.core.jit import off_the_clock, thread_count
from evoclsc.linear import highs
from evoclsc.linear.program import Program

# On larger models HiGHS can go many seconds without looking at its clock or at Ctrl-C, so those
# run in a process that can be ended. Starting one takes too long to do it for small models.
_COLUMNS_IN_PROCESS = 5000
_POLL_SECONDS = 0.02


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
    on_news: highs.News = lambda columns, bound: None,
) -> Outcome:
    """Run HiGHS to the relative `gap`.

    With `nodes` the run is a helper's: limited by work, so that it repeats, and on one thread.
    `strict` tightens the tolerance under which a value counts as whole.
    """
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
    if strict:
        options |= {"mip_feasibility_tolerance": 1e-9, "primal_feasibility_tolerance": 1e-9}
    if meter is not None:
        if meter.out_of_time:
            return Outcome(None, -inf)
        options["time_limit"] = max(meter.seconds_left, 0.0)
    job = {"arrays": program.arrays(), "options": options, "start": start}
    if meter is not None and len(program.cost) > _COLUMNS_IN_PROCESS:
        return _in_worker(job, meter, on_news)
    columns, bound = highs.run_milp(job, on_news, lambda: meter is not None and meter.out_of_time)
    return Outcome(columns, _bounded(bound))


def _bounded(bound: float) -> float:
    if isnan(bound):
        raise InputError("the linear model is unbounded for this goal: give its columns `upper`")
    return bound


def _in_worker(job: dict[str, Any], meter: Meter, on_news: highs.News) -> Outcome:
    news: queue.SimpleQueue[Any] = queue.SimpleQueue()
    command = [sys.executable, "-P", highs.__file__]
    pipe = subprocess.PIPE
    # Its own session keeps Ctrl-C from reaching it; it ends when its input closes.
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, start_new_session=True) as worker:

        def listen() -> None:
            with suppress(EOFError, OSError, ValueError, pickle.UnpicklingError):
                while worker.stdout:
                    news.put(pickle.load(worker.stdout))
            news.put(None)

        listener = threading.Thread(target=listen, daemon=True)
        listener.start()
        best = Outcome(None, -inf)
        try:
            assert worker.stdin is not None
            with off_the_clock(), suppress(BrokenPipeError):  # waits for the worker's start-up
                pickle.dump(job, worker.stdin)
                worker.stdin.flush()
            while not meter.out_of_time:
                try:
                    message = news.get(timeout=_POLL_SECONDS)
                except queue.Empty:
                    continue
                if message is None:
                    raise EvoclscError(
                        f"HiGHS ended without an answer (exit status {worker.wait()})"
                    )
                columns, bound, finished = message
                best = Outcome(
                    best.columns if columns is None else columns, max(best.bound, _bounded(bound))
                )
                if finished:
                    break
                on_news(columns, bound)
        finally:
            worker.kill()
            listener.join()
    return best
