"""The heuristic that finds designs for the exact solver, a few generations at a time."""

import threading
from collections.abc import Callable
from math import inf

from evoclsc.core import registry
from evoclsc.core.arrays import Floats
from evoclsc.core.budget import Budget, Meter
from evoclsc.core.errors import InputError, PluginError
from evoclsc.core.population import Population
from evoclsc.core.search import Search, Solver, columns_of

_RECIPE = "memetic"
_FIRST_SHARE = 0.25  # of the time left
_FIRST_GENERATIONS = 10
_PATIENCE = 2


class Until(Meter):
    """A meter whose time is up as soon as an event is set."""

    def __init__(self, parent: Meter, event: threading.Event) -> None:
        super().__init__(Budget(), parent)
        self._event = event

    @property
    def seconds_left(self) -> float:
        return 0.0 if self._event.is_set() else super().seconds_left


class Scout:
    """A search of its own toward the same goal, which hands on each better design as columns."""

    def __init__(self, search: Search, hand_on: Callable[[Floats], None]) -> None:
        self._recipe: Solver = registry.find("algorithms", _RECIPE)
        problem, encoding = search.problem, self._recipe.encoding
        if encoding is not None and encoding in problem.encodings:
            problem = problem.with_encoding(encoding)
        self._own = Search(problem, search.goal, search.meter, search.rng)
        self._own.on_members = self._met
        self._own.on_progress = lambda _: search.on_progress(search)
        self._hand_on, self._handed, self._generations = hand_on, inf, 0
        self._failed = False

    @property
    def bound(self) -> float:
        return self._own.bound

    def begin(self, meter: Meter, enough: Callable[[], bool]) -> None:
        """Search until that stops paying."""
        meter, idle = meter.share(_FIRST_SHARE), 0
        while self._generations < _FIRST_GENERATIONS and idle < _PATIENCE and not enough():
            before = self._own.best_score
            if not self.step(meter):
                break
            idle = 0 if self._own.best_score < before else idle + 1

    def step(self, meter: Meter) -> bool:
        """Run one more generation, or say that there is no point or no budget."""
        own = self._own
        if self._failed or meter.spent or own.status in ("optimal", "infeasible"):
            return False
        own.meter = Meter(Budget(generations=self._generations + 1), meter)
        own.meter.generations = self._generations
        try:
            self._recipe.run(own)
        except (InputError, PluginError):  # the linear model alone is enough for an exact answer
            self._failed = True
        self._generations += 1
        return True

    def _met(self, _: Population) -> None:
        own = self._own
        if own.best is not None and own.best_score < self._handed:
            self._handed = own.best_score
            if (columns := columns_of(own.problem, own.best)) is not None:
                self._hand_on(columns)
