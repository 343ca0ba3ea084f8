"""Calling HiGHS. This file also runs as a worker process, so it imports nothing of evoclsc."""

import os
import pickle
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Mapping
from contextlib import suppress
from math import inf, nan
from pathlib import Path
from typing import Any

import highspy
import numpy as np

News = Callable[[Any, float], None]
_Status = highspy.HighsModelStatus
_STOPPED_EARLY = (_Status.kTimeLimit, _Status.kInterrupt, _Status.kSolutionLimit)
_LP_OUTCOMES = {
    _Status.kOptimal: "solved",
    _Status.kInfeasible: "infeasible",
    _Status.kTimeLimit: "stopped",
    _Status.kIterationLimit: "stopped",
}
_NEWS_INTERVAL = 0.1
# For LPs that are solved again and again: Devex pricing needs no set-up after each change.
WARM_LP = {"presolve": "off", "simplex_dual_edge_weight_strategy": 1}


def new_highs(arrays: Mapping[str, Any], **options: Any) -> Any:
    """A silent solver that holds the model given by `Program.arrays`.

    HiGHS keeps one scheduler for each calling thread, so threads may each run their own solver.
    But never call this from a callback of a running solver: it ends that solver's threads.
    """
    highspy.Highs.resetGlobalScheduler(True)  # or another number of threads is refused
    highs = highspy.Highs()
    for name, value in {"output_flag": False, "threads": 1, **options}.items():
        highs.setOptionValue(name, value)
    names = (
        "cost",
        "lower",
        "upper",
        "row_lower",
        "row_upper",
        "starts",
        "rows",
        "values",
        "integer",
    )
    sizes = len(arrays["cost"]), len(arrays["row_lower"]), len(arrays["values"])
    column_wise, minimise, offset = 1, 1, 0.0
    status = highs.passModel(*sizes, column_wise, minimise, offset, *(arrays[n] for n in names))
    if status == highspy.HighsStatus.kError:
        raise OverflowError("HiGHS refuses the model: its numbers are too large or not finite")
    return highs


def write(
    arrays: Mapping[str, Any], columns: list[str], rows: list[str], maximise: bool, path: Path
) -> bool:
    """Write a model in the format of the path's suffix, if that keeps all of its numbers."""
    try:
        highs = new_highs(arrays, small_matrix_value=1e-12)
    except OverflowError:
        return False
    if highs.getNumNz() < np.count_nonzero(arrays["values"]):
        return False
    model = highs.getLp()
    model.col_names_, model.row_names_, model.model_name_ = columns, rows, "evoclsc"
    model.sense_ = highspy.ObjSense.kMaximize if maximise else highspy.ObjSense.kMinimize
    highs.passModel(model)
    if highs.writeModel(str(path)) == highspy.HighsStatus.kError:
        raise OSError(f"HiGHS could not write {path}")
    return True


def solved(highs: Any) -> bool:
    return bool(highs.getModelStatus() == _Status.kOptimal)


def new_lp() -> Any:
    """An empty LP, to be grown and solved again and again."""
    highs = highspy.Highs()
    for name, value in {"output_flag": False, "threads": 1, **WARM_LP}.items():
        highs.setOptionValue(name, value)
    return highs


def add_columns(highs: Any, cost: Any, lower: Any, upper: Any, by_column: Any) -> None:
    highs.addCols(len(cost), cost, lower, upper, *_entries(by_column))


def add_rows(highs: Any, lower: Any, upper: Any, by_row: Any) -> None:
    highs.addRows(len(lower), lower, upper, *_entries(by_row))


def _entries(matrix: Any) -> tuple[Any, ...]:
    starts, places = matrix.indptr[:-1].astype(np.int32), matrix.indices.astype(np.int32)
    return matrix.nnz, starts, places, matrix.data


def run_lp(highs: Any, most_steps: float, meter: Any) -> tuple[str, int]:
    """Go on with an LP. Returns solved, infeasible, stopped or failed, and the simplex steps."""
    highspy.Highs.resetGlobalScheduler(True)
    highs.setOptionValue("simplex_iteration_limit", int(min(most_steps + 1, 2**31 - 1)))
    steps = 0
    for _ in range(2):
        # HiGHS counts its time limit over all runs of one object.
        highs.setOptionValue("time_limit", highs.getRunTime() + max(meter.seconds_left, 0))
        highs.run()
        status = highs.getModelStatus()
        steps += max(highs.getInfo().simplex_iteration_count, 0)
        if status in _LP_OUTCOMES:
            return _LP_OUTCOMES[status], steps
        highs.clearSolver()  # a warm start can fail where a cold one does not
    return "failed", steps


def run_milp(
    job: Mapping[str, Any],
    tell: News,
    should_stop: Callable[[], bool],
    suggested: deque[Any] | None = None,
) -> tuple[Any, float]:
    """The best columns (or None) and a bound: infinite if infeasible, NaN if unbounded.

    Solutions that appear in `suggested` during the run are handed to the solver.
    """
    highs = new_highs(job["arrays"], **job["options"])
    if job["start"] is not None:
        highs.setSolution(
            len(job["start"]), np.arange(len(job["start"]), dtype=np.int32), job["start"]
        )
    told = time.monotonic()
    raised: list[BaseException] = []

    def guarded(handle: Callable[[Any], None]) -> Callable[[Any], None]:
        def call(event: Any) -> None:
            try:
                handle(event)
            except BaseException as error:  # it must not unwind through the solver
                raised.append(error)

        return call

    def on_solution(event: Any) -> None:
        tell(np.array(event.data_out.mip_solution), -inf)

    def on_pause(event: Any) -> None:
        nonlocal told
        if raised or should_stop():
            event.interrupt()
        elif time.monotonic() > told + _NEWS_INTERVAL and event.data_out.mip_dual_bound < inf:
            told = time.monotonic()
            tell(None, event.data_out.mip_dual_bound)

    def on_asking(event: Any) -> None:
        if suggested:
            event.data_in.setSolution(suggested.pop())

    if suggested is not None:
        highs.cbMipUserSolution.subscribe(guarded(on_asking))
    highs.cbMipImprovingSolution.subscribe(guarded(on_solution))
    highs.cbMipInterrupt.subscribe(guarded(on_pause))
    highs.run()
    highspy.Highs.resetGlobalScheduler(True)
    if raised:
        raise raised[0]
    status, info = highs.getModelStatus(), highs.getInfo()
    if status == _Status.kUnboundedOrInfeasible and job["arrays"]["cost"].any():
        costless = {**job["arrays"], "cost": np.zeros_like(job["arrays"]["cost"])}
        columns, bound = run_milp({**job, "arrays": costless}, lambda *_: None, should_stop)
        return None, nan if columns is not None else inf if bound == inf else -inf
    if status == _Status.kUnbounded:
        return None, nan
    if status in (_Status.kInfeasible, _Status.kUnboundedOrInfeasible):
        return None, inf
    feasible = info.primal_solution_status == int(highspy.SolutionStatus.kSolutionStatusFeasible)
    columns = np.array(highs.getSolution().col_value) if feasible else None
    if not job["arrays"]["integer"].any():
        return columns, info.objective_function_value if solved(highs) else -inf
    trusted = (solved(highs) or status in _STOPPED_EARLY) and info.mip_dual_bound < inf
    return columns, info.mip_dual_bound if trusted else -inf


def _serve() -> None:
    """Read a job, then suggestions. Write (columns, bound, finished) as the solver gets on."""
    channel = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # some builds print even when silenced
    job = pickle.load(sys.stdin.buffer)

    suggested: deque[Any] = deque(maxlen=1)

    def listen() -> None:
        with suppress(EOFError, pickle.UnpicklingError):
            while True:
                suggested.append(pickle.load(sys.stdin.buffer))
        os._exit(0)  # the parent has gone

    def send(columns: Any, bound: float, finished: bool = False) -> None:
        pickle.dump((columns, bound, finished), channel)
        channel.flush()

    threading.Thread(target=listen, daemon=True).start()
    send(*run_milp(job, send, lambda: False, suggested), finished=True)
    os._exit(0)  # a usual exit would wait for the input that the listener holds


if __name__ == "__main__":
    _serve()
