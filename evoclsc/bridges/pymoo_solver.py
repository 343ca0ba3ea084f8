"""Any pymoo algorithm on our problems, budgets and seeds."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack, suppress
from copy import deepcopy
from dataclasses import dataclass, field, replace
from functools import partial
from math import inf
from typing import Any, NamedTuple

from pymoo.core.sampling import Sampling
from pymoo.core.termination import Termination
from pymoo.core.variable import get
from pymoo.termination.max_gen import MaximumGenerationTermination

from evoclsc.bridges.from_pymoo import described
from evoclsc.bridges.pymoo_problems import OurProblem
from evoclsc.bridges.seeding import global_randomness_from
from evoclsc.core.arrays import Keys
from evoclsc.core.budget import Budget, Meter
from evoclsc.core.errors import (
    EvoclscError,
    InputError,
    PluginError,
    located,
    require_number,
    require_whole,
    unknown,
)
from evoclsc.core.jit import off_the_clock
from evoclsc.core.limits import require_population
from evoclsc.core.population import Population
from evoclsc.core.search import Search

_DEFAULT_GENERATIONS = 200
_IDLE = 100  # an algorithm that evaluates nothing for this many steps has converged
# These refuse a problem that has constraints.
_UNCONSTRAINED = tuple(f"pymoo.algorithms.moo.{name}" for name in ("moead", "dnsga2", "kgb"))


class _Spent(Exception):
    """Ends pymoo's generation where the budget ends; it would otherwise finish it."""


class _Progress(Termination):  # type: ignore[misc]
    """Tells pymoo how far the budget is, and leaves stopping to us."""

    def __init__(self, meter: Meter) -> None:
        super().__init__()
        self._share: Callable[[], float] = lambda: min(meter.progress, 0.999)

    def _update(self, algorithm: Any) -> float:
        return self._share()


class _Generations(MaximumGenerationTermination):  # type: ignore[misc]
    """For RVEA, which plans by the number of generations: as many as the budget seems to buy."""

    def __init__(self, meter: Meter) -> None:
        super().__init__(_DEFAULT_GENERATIONS)
        self._progress = _Progress(meter)

    def _update(self, algorithm: Any) -> float:
        share = float(self._progress.update(algorithm))
        self.n_max_gen = round(algorithm.n_gen / max(share, 1e-6))
        return share


class OwnSampling(Sampling):  # type: ignore[misc]
    """The search's starts, then the problem's own first members."""

    def _do(
        self, problem: Any, n_samples: int, *args: Any, random_state: Any, **kwargs: Any
    ) -> Any:
        keys = problem.search.problem.sample(n_samples, random_state).astype(float)
        if (starts := problem.search.starts) is not None:
            best = starts.keys[starts.order[: n_samples // 2]]
            keys[: len(best)] = best
        return keys


class Option(NamedTuple):
    """A setting of a baseline. Its default, None, leaves pymoo's own in place.

    It is one of `choices`, or else a number from `least` to `most`.
    """

    least: float = 0.0
    most: float = inf
    whole: bool = False
    choices: tuple[Any, ...] = ()

    def checked(self, name: str, value: Any) -> Any:
        if self.choices:
            if not any(type(value) is type(each) and value == each for each in self.choices):
                raise unknown(f"value of {name}:", value, map(str, self.choices))
            return value
        if self.whole:
            return require_whole(name, value, int(self.least))
        return require_number(name, value, self.least, self.most)


@dataclass(frozen=True)
class PymooSolver:
    """A pymoo algorithm. Get one from `evoclsc.algorithm`; `configure` gives a changed copy.

    Attributes
    ----------
    make
        Gives a new pymoo algorithm for a population size, a number of objectives and the options.
    makes_fronts
        Whether it is a method for `front` or an algorithm for `solve`; None if it may be both.
    known, options
        The options that it takes, and those that are set.
    """

    name: str
    make: Callable[..., Any]
    population: int = 100
    encoding: str | None = "compact"
    makes_fronts: bool | None = False
    known: Mapping[str, Option] = field(default_factory=dict, repr=False)
    options: Mapping[str, Any] = field(default_factory=dict)
    least_population: int = 2

    def __post_init__(self) -> None:
        require_whole(f"the population of {self.name}", self.population, self.least_population)

    @classmethod
    def of(cls, algorithm: Any) -> "PymooSolver":
        name, size = type(algorithm).__name__, get(getattr(algorithm, "pop_size", None))
        if reason := _refusal(algorithm):
            raise InputError(f"pymoo's {name} {reason}")
        size = max(2, int(size or 100))
        fronts = False if _descends(algorithm, "pymoo.algorithms.soo.") else None
        return cls(name, partial(_copy, algorithm, size), size, makes_fronts=fronts)

    def configure(
        self,
        *,
        name: str | None = None,
        population: int | None = None,
        encoding: str | None = None,
        options: Mapping[str, Any] | None = None,
    ) -> "PymooSolver":
        """Change settings. `options` are such as ``{"crossover_rate": 0.8}``."""
        checked = dict(self.options)
        for option, value in (options or {}).items():
            if option not in self.known:
                raise unknown(f"option of {self.name}:", option, self.known)
            checked[option] = self.known[option].checked(option, value)
        return replace(
            self,
            name=str(name or self.name),
            population=self.population if population is None else population,
            encoding=encoding or self.encoding,
            options=checked,
        )

    def default_budget(self) -> Budget:
        return Budget(generations=_DEFAULT_GENERATIONS)

    def describe(self) -> dict[str, Any]:
        made = self.make(self.population, 2 if self.makes_fronts else 1, **self.options)
        return {"pymoo": described(made)} | (
            {"options": dict(self.options)} if self.options else {}
        )

    def run(self, search: Search) -> None:
        if self.makes_fronts:
            raise InputError(f"{self.name} finds fronts: pass it to front as its method")
        self.drive(search, None)

    def drive(self, search: Search, objectives: Sequence[int] | None) -> None:
        """Optimise these objectives together or, with None, the search's goal."""
        if objectives is not None and self.makes_fronts is False:
            raise InputError(f"{self.name} optimises one objective: pass it as epsilon's algorithm")
        # pymoo's keys are float64, twice the size of ours.
        require_population(self.population, search.problem.layout.size, copies=2)
        with off_the_clock():  # importing the algorithm is start-up
            algorithm = self.make(self.population, len(objectives or [0]), **self.options)
        try:
            with suppress(_Spent):
                _step_through(algorithm, search, objectives)
        except (EvoclscError, MemoryError):
            raise
        except Exception as error:
            raise PluginError(f"pymoo's {self.name} raised {located(error)}") from error
        if search.history["evaluations"][-1:] != [search.meter.evaluations]:
            search.log()


def _step_through(algorithm: Any, search: Search, objectives: Sequence[int] | None) -> None:
    """Run the algorithm to the end of the budget. Some take many steps for one generation."""
    meter, seeded = search.meter, ExitStack()

    def evaluate(keys: Keys) -> Population:
        if meter.out_of_time and meter.evaluations:
            raise _Spent
        seeded.close()  # other threads may have the global generators meanwhile
        members = search.evaluate(keys)
        if len(members) < len(keys):
            raise _Spent
        seeded.enter_context(global_randomness_from(search.rng))
        return members

    def step(work: Callable[[], object]) -> None:
        with seeded:
            seeded.enter_context(global_randomness_from(search.rng))
            work()

    problem = OurProblem(search, objectives, evaluate, not _descends(algorithm, *_UNCONSTRAINED))
    seed = int(search.rng.integers(1 << 32))
    progress = (_Generations if _descends(algorithm, "pymoo.algorithms.moo.rvea") else _Progress)(
        meter
    )
    step(lambda: algorithm.setup(problem, seed=seed, termination=progress))
    step(algorithm.next)
    search.log()
    took, idle = 0.0, 0  # breeding cannot be stopped halfway, so it starts only if it fits
    while not meter.done and algorithm.has_next() and took < meter.seconds_left and idle < _IDLE:
        began, evaluations, generation = meter.seconds, meter.evaluations, algorithm.n_iter
        step(algorithm.next)
        took, idle = meter.seconds - began, (idle + 1) * (meter.evaluations == evaluations)
        if algorithm.n_iter != generation:
            meter.generations += 1
            search.log()


def _refusal(algorithm: Any) -> str | None:
    if _descends(algorithm, "pymoo.algorithms.soo.univariate."):
        return "searches along one line, not over a vector of keys"
    if _descends(algorithm, "pymoo.algorithms.moo.pinsga2") and not algorithm.automated_dm:
        return "asks questions as it runs: give it an automated_dm"
    if _descends(algorithm, "pymoo.algorithms.soo.nonconvex.optuna", "pymoo.core.mixed"):
        return "needs named variables, and ours are a vector of keys"
    if type(algorithm).__name__ == "BGA":
        return "varies bits, and our keys are real: use GA"
    return None


def _descends(algorithm: Any, *modules: str) -> bool:
    return any(each.__module__.startswith(modules) for each in type(algorithm).__mro__)


def _copy(algorithm: Any, own_size: int, population: int, objectives: int) -> Any:
    if population != own_size:
        raise InputError("give a pymoo algorithm its population as its own pop_size")
    return deepcopy(algorithm)
