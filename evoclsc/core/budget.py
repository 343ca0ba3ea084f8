"""What a run may spend, what it has spent, and stopping on Ctrl-C."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from math import inf

from evoclsc.core.errors import InputError, require_number, require_whole
from evoclsc.core.jit import clock


@dataclass(frozen=True)
class Budget:
    """Limits on a run; the first one reached stops it. None means no limit."""

    seconds: float | None = None
    evaluations: int | None = None
    generations: int | None = None

    def __post_init__(self) -> None:
        if self.seconds is not None and require_number("seconds", self.seconds) <= 0:
            raise InputError(f"seconds must be more than 0, not {self.seconds!r}")
        for name in ("evaluations", "generations"):
            if getattr(self, name) is not None:
                object.__setattr__(self, name, require_whole(name, getattr(self, name), 1))

    @property
    def unlimited(self) -> bool:
        return self == Budget()


class Meter:
    """Spending against a budget, from now on. A share's spending counts for its parent too."""

    def __init__(self, budget: Budget, parent: "Meter | None" = None) -> None:
        self.budget = budget
        self.evaluations = 0
        self.generations = 0
        self.reserve = 0.0  # seconds kept back for decoding and checking the answer
        self.started = clock()
        self._parent = parent
        self._stopped = False

    @property
    def seconds(self) -> float:
        return clock() - self.started

    @property
    def seconds_left(self) -> float:
        own = (self.budget.seconds or inf) - self.seconds - self.reserve
        return min(own, self._parent.seconds_left) if self._parent else own

    @property
    def evaluations_left(self) -> float:
        own = (self.budget.evaluations or inf) - self.evaluations
        return min(own, self._parent.evaluations_left) if self._parent else own

    @property
    def interrupted(self) -> bool:
        return self._stopped or bool(self._parent and self._parent.interrupted)

    @property
    def out_of_time(self) -> bool:
        return self.interrupted or self.seconds_left <= 0

    @property
    def spent(self) -> bool:
        """Whether work within a generation has to stop."""
        return self.evaluations_left <= 0 or self.out_of_time

    @property
    def done(self) -> bool:
        """Whether another generation is out of the question."""
        return self.spent or self.generations >= (self.budget.generations or inf)

    @property
    def progress(self) -> float:
        """The share of the budget used, from 0 to 1."""
        used = (
            self.evaluations / (self.budget.evaluations or inf),
            self.generations / (self.budget.generations or inf),
            self.seconds / (self.budget.seconds or inf),
        )
        return min(1.0, max(used))

    def restart(self, evaluations: int = 0, generations: int = 0, seconds: float = 0.0) -> None:
        """Count from here, as if this much had been spent."""
        self.evaluations, self.generations, self.started = (
            evaluations,
            generations,
            clock() - seconds,
        )

    def count(self, evaluations: int = 1) -> bool:
        """Pay for work before doing it. False, with nothing paid, if too little is left."""
        evaluations = require_whole("the evaluations to count", evaluations, 0)
        if evaluations > self.evaluations_left:
            return False
        self.evaluations += evaluations
        return self._parent.count(evaluations) if self._parent else True

    def share(self, fraction: float) -> "Meter":
        """A meter for this fraction of the time and evaluations that are left."""
        seconds, evaluations = self.seconds_left, self.evaluations_left
        budget = Budget(
            None if seconds == inf else max(1e-9, seconds * fraction),
            None if evaluations == inf else max(1, int(evaluations * fraction)),
        )
        return Meter(budget, self)

    @contextmanager
    def stopping_on_interrupt(self) -> Iterator[None]:
        """Let the first Ctrl-C end the budget; a second one raises as usual."""
        usual = signal.getsignal(signal.SIGINT)
        on_main_thread = threading.current_thread() is threading.main_thread()
        if not on_main_thread or usual is not signal.default_int_handler:
            yield
            return

        def stop(*_: object) -> None:
            self._stopped = True
            signal.signal(signal.SIGINT, usual)

        signal.signal(signal.SIGINT, stop)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, usual)
