"""Budgets for work on other threads, each of which has a clock of its own."""

from collections.abc import Callable
from math import inf
from time import perf_counter

from evoclsc.core.budget import Budget, Meter


class ThreadMeter(Meter):
    """Make it on the thread that spends it. `deadline` is a time of `perf_counter`."""

    def __init__(self, deadline: float, evaluations: float, stopping: Callable[[], bool]) -> None:
        seconds = None if deadline == inf else max(deadline - perf_counter(), 1e-9)
        super().__init__(Budget(seconds, None if evaluations == inf else int(evaluations)))
        self._stopping = stopping

    @property
    def interrupted(self) -> bool:
        return self._stopping()

    @property
    def seconds_left(self) -> float:
        return 0.0 if self._stopping() else super().seconds_left  # its shares ask only this


def deadline_of(meter: Meter) -> float:
    return perf_counter() + meter.seconds_left
