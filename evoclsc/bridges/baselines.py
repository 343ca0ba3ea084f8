"""pymoo's NSGA-II, alone and with the whale moves."""

from typing import Any

from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.mating import Mating
from pymoo.core.population import Population

from evoclsc.bridges.pymoo_bridge import to_pymoo_mutation
from evoclsc.bridges.pymoo_solver import OwnSampling, PymooSolver
from evoclsc.operators.whale import whale_moves

_WHALE_SHARE = 0.5


class _WithWhales(Mating):  # type: ignore[misc]
    """Some offspring come from crossover and mutation, the others from one whale move each."""

    def _do(
        self, problem: Any, pop: Any, n_offsprings: int, random_state: Any, **kwargs: Any
    ) -> Any:
        shared = {"random_state": random_state, **kwargs}
        count = int(random_state.binomial(n_offsprings - 1, _WHALE_SHARE))
        bred = super()._do(problem, pop, n_offsprings - count, **shared)[: n_offsprings - count]
        if not count:
            return bred
        parents = self.selection.do(problem, pop, count, 1, to_pop=False, **shared).ravel()
        whales = Population.new(X=pop[parents].get("X"))
        return Population.merge(bred, to_pymoo_mutation(whale_moves).do(problem, whales, **shared))


def _nsga2(population: int) -> Any:
    # Eliminating duplicates costs population^2 * keys, and misses keys that decode alike.
    return NSGA2(pop_size=population, sampling=OwnSampling(), eliminate_duplicates=False)


def _nsga2_woa(population: int) -> Any:
    algorithm = _nsga2(population)
    usual = algorithm.mating
    algorithm.mating = _WithWhales(usual.selection, usual.crossover, usual.mutation)
    return algorithm


SOLVERS = {"nsga2": PymooSolver("nsga2", _nsga2), "nsga2-woa": PymooSolver("nsga2-woa", _nsga2_woa)}
