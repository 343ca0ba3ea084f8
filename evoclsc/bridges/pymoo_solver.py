"""Any pymoo algorithm on our problems, budgets and seeds."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from copy import deepcopy
from dataclasses import dataclass
from functools import partial
from typing import Any

from pymoo.core.sampling import Sampling
from pymoo.core.termination import Termination

from evoclsc.bridges.from_pymoo import described
from evoclsc.bridges.pymoo_bridge import OurProblem
from evoclsc.bridges.seeding import global_randomness_from
from evoclsc.core.arrays import Keys
from evoclsc.core.budget import Budget, Meter
from evoclsc.core.errors import EvoclscError, InputError, PluginError, located, require_whole
from evoclsc.core.limits import require_population
from evoclsc.core.population import Population
from evoclsc.core.search import Search

_DEFAULT_GENERATIONS = 200


class _Spent(Exception):
    """Ends pymoo's generation where the budget ends; it would otherwise finish it."""


class _Progress(Termination):  # type: ignore[misc]
    """Tells pymoo how far the budget is, and leaves stopping to us."""

    def __init__(self, meter: Meter) -> None:
        super().__init__()
        self._share: Callable[[], float] = lambda: min(meter.progress, 0.999)

    def _update(self, algorithm: Any) -> float:
        return self._share()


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


@dataclass(frozen=True)
class PymooSolver:
    """`make` gives a new pymoo algorithm for a population size."""

    name: str
    make: Callable[[int], Any]
    population: int = 100
    encoding: str | None = "compact"

    def __post_init__(self) -> None:
        require_whole("population", self.population, 2)

    @classmethod
    def of(cls, algorithm: Any) -> "PymooSolver":
        size = getattr(algorithm, "pop_size", None) or 100
        return cls(type(algorithm).__name__, partial(_copy, algorithm, size), size)

    def default_budget(self) -> Budget:
        return Budget(generations=_DEFAULT_GENERATIONS)

    def describe(self) -> dict[str, Any]:
        return {"pymoo": described(self.make(self.population))}

    def run(self, search: Search) -> None:
        self.drive(search, None)

    def drive(self, search: Search, objectives: Sequence[int] | None) -> None:
        """Optimise these objectives together or, with None, the search's goal."""
        meter = search.meter
        require_population(2 * self.population, search.problem.layout.size)  # pymoo's are float64

        def evaluate(keys: Keys) -> Population:
            if meter.out_of_time and meter.evaluations:
                raise _Spent
            members = search.evaluate(keys)
            if len(members) < len(keys):
                raise _Spent
            return members

        algorithm, problem = self.make(self.population), OurProblem(search, objectives, evaluate)
        seed = int(search.rng.integers(1 << 32))
        try:
            with global_randomness_from(search.rng), suppress(_Spent):
                algorithm.setup(problem, seed=seed, termination=_Progress(meter))
                algorithm.next()
                search.log()
                took = 0.0  # breeding cannot be stopped halfway, so it starts only if it fits
                while not meter.done and algorithm.has_next() and took < meter.seconds_left:
                    began = meter.seconds
                    algorithm.next()
                    took = meter.seconds - began
                    meter.generations += 1
                    search.log()
        except (EvoclscError, MemoryError):
            raise
        except Exception as error:
            raise PluginError(f"pymoo's {self.name} raised {located(error)}") from error
        if search.history["evaluations"][-1:] != [meter.evaluations]:
            search.log()


def _copy(algorithm: Any, own_size: int, population: int) -> Any:
    if population != own_size:
        raise InputError("give a pymoo algorithm its population as its own pop_size")
    return deepcopy(algorithm)


def _de(population: int) -> Any:
    """pymoo's differential evolution."""
    from pymoo.algorithms.soo.nonconvex.de import DE

    require_whole("the population of de", population, 5)
    return DE(pop_size=population, sampling=OwnSampling())


def _pso(population: int) -> Any:
    """pymoo's particle swarm optimisation."""
    from pymoo.algorithms.soo.nonconvex.pso import PSO

    return PSO(pop_size=population, sampling=OwnSampling())


DE = PymooSolver("de", _de)
PSO = PymooSolver("pso", _pso)
