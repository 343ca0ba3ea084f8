"""pymoo's algorithms by name, as baselines, and the options that each takes.

All start from the problem's own first members. None eliminates duplicates, which costs
population^2 * keys and misses keys that decode alike.
"""

from copy import deepcopy
from typing import Any

import numpy as np
from pymoo.algorithms.moo.moead import MOEAD
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.moo.nsga3 import NSGA3
from pymoo.algorithms.moo.sms import SMSEMOA
from pymoo.algorithms.soo.nonconvex.de import DE
from pymoo.algorithms.soo.nonconvex.pso import PSO
from pymoo.core.mating import Mating
from pymoo.core.population import Population
from pymoo.decomposition.pbi import PBI
from pymoo.decomposition.tchebicheff import Tchebicheff
from pymoo.decomposition.weighted_sum import WeightedSum

from evoclsc.bridges.pymoo_bridge import to_pymoo_mutation
from evoclsc.bridges.pymoo_problems import INFEASIBLE
from evoclsc.bridges.pymoo_solver import Option, OwnSampling, PymooSolver
from evoclsc.core.directions import spread_directions
from evoclsc.core.errors import require_whole
from evoclsc.operators.whale import whale_moves

_SHARE, _FLAG = Option(0, 1), Option(choices=(True, False))
# Each option's operator, its name there, and its values.
_VARIATION = {
    "crossover_rate": ("crossover", "prob", _SHARE),
    "crossover_eta": ("crossover", "eta", Option(0)),
    "crossover_key_rate": ("crossover", "prob_var", _SHARE),
    "mutation_rate": ("mutation", "prob", _SHARE),
    "mutation_eta": ("mutation", "eta", Option(0)),
    "mutation_key_rate": ("mutation", "prob_var", _SHARE),
}
_DECOMPOSITIONS = {"pbi": PBI, "tchebicheff": Tchebicheff, "weighted-sum": WeightedSum}
_DE_VARIANTS = tuple(
    f"DE/{base}/{differences}/{crossover}"
    for base in ("best", "rand", "target-to-best")
    for differences in (1, 2)
    for crossover in ("bin", "exp")
)


class _WithWhales(Mating):  # type: ignore[misc]
    """Some offspring come from crossover and mutation, the others from one whale move each."""

    share = 0.5

    def _do(
        self, problem: Any, pop: Any, n_offsprings: int, random_state: Any, **kwargs: Any
    ) -> Any:
        shared = {"random_state": random_state, **kwargs}
        count = int(random_state.binomial(n_offsprings - 1, self.share))
        bred = super()._do(problem, pop, n_offsprings - count, **shared)[: n_offsprings - count]
        if not count:
            return bred
        parents = self.selection.do(problem, pop, count, 1, to_pop=False, **shared).ravel()
        whales = Population.new(X=pop[parents].get("X"))
        return Population.merge(bred, to_pymoo_mutation(whale_moves).do(problem, whales, **shared))


class _ScaledMOEAD(MOEAD):  # type: ignore[misc]
    """MOEA/D adds objectives up, so each generation scales them by the population's range."""

    decomposition: Any

    def _next(self) -> Any:
        values = self.pop.get("F")
        feasible = values[values[:, 0] < INFEASIBLE]
        span = np.ones(values.shape[1])
        if len(feasible):
            span = feasible.max(axis=0) - self.ideal
            span = np.where(span > 0, span, np.where(self.ideal != 0, np.abs(self.ideal), 1.0))
        self.decomposition = _Scaled(getattr(self.decomposition, "plain", self.decomposition), span)
        return super()._next()


class _Scaled:
    def __init__(self, plain: Any, span: Any) -> None:
        self.plain, self._span = plain, span

    def do(self, values: Any, weights: Any, ideal_point: Any) -> Any:
        return self.plain.do(
            values / self._span, weights=weights, ideal_point=ideal_point / self._span
        )


def _varying(algorithm: Any, options: dict[str, Any]) -> Any:
    """Set the options of its SBX crossover and polynomial mutation."""
    algorithm = deepcopy(algorithm)  # pymoo's default operators are shared by all its algorithms
    for option, value in options.items():
        operator, name, _ = _VARIATION[option]
        setattr(getattr(algorithm.mating, operator), name, value)
    return algorithm


def _alike(population: int) -> dict[str, Any]:
    return {"pop_size": population, "sampling": OwnSampling(), "eliminate_duplicates": False}


def _nsga2(population: int, objectives: int, **options: Any) -> Any:
    """pymoo's NSGA-II."""
    return _varying(NSGA2(**_alike(population)), options)


def _nsga2_woa(population: int, objectives: int, whale_rate: float = 0.5, **options: Any) -> Any:
    """NSGA-II with whale moves for some of its offspring."""
    algorithm = _nsga2(population, objectives, **options)
    usual = algorithm.mating
    algorithm.mating = _WithWhales(usual.selection, usual.crossover, usual.mutation)
    algorithm.mating.share = whale_rate
    return algorithm


def _nsga3(population: int, objectives: int, **options: Any) -> Any:
    """pymoo's NSGA-III."""
    directions = spread_directions(population, objectives)
    return _varying(NSGA3(directions, **_alike(population)), options)


def _sms_emoa(population: int, objectives: int, **options: Any) -> Any:
    """pymoo's SMS-EMOA."""
    return _varying(SMSEMOA(**_alike(population)), options)


def _moead(
    population: int,
    objectives: int,
    neighbours: int = 20,
    neighbour_rate: float = 0.9,
    decomposition: str | None = None,
    **options: Any,
) -> Any:
    """pymoo's MOEA/D."""
    algorithm = _ScaledMOEAD(
        spread_directions(population, objectives),
        n_neighbors=neighbours,
        prob_neighbor_mating=neighbour_rate,
        decomposition=_DECOMPOSITIONS[decomposition]() if decomposition else None,
        sampling=OwnSampling(),
    )
    return _varying(algorithm, options)


def _de(population: int, objectives: int, **options: Any) -> Any:
    """pymoo's differential evolution."""
    differences = int(options.get("variant", _DE_VARIANTS[0]).split("/")[2])
    require_whole("the population of de", population, 3 + 2 * differences)
    theirs = {"scale": "F", "crossover_rate": "CR", "mutation_rate": "prob_mut"}
    renamed = {theirs.get(name, name): value for name, value in options.items()}
    return DE(pop_size=population, sampling=OwnSampling(), **renamed)


def _pso(population: int, objectives: int, **options: Any) -> Any:
    """pymoo's particle swarm optimisation."""
    theirs = {"inertia": "w", "cognitive": "c1", "social": "c2", "max_speed": "max_velocity_rate"}
    renamed = {theirs.get(name, name): value for name, value in options.items()}
    return PSO(pop_size=population, sampling=OwnSampling(), **renamed)


def _for_fronts(name: str, make: Any, **own: Option) -> PymooSolver:
    known = {option: values for option, (_, _, values) in _VARIATION.items()}
    return PymooSolver(name, make, makes_fronts=True, known=known | own)


SOLVERS = {
    each.name: each
    for each in (
        _for_fronts("nsga2", _nsga2),
        _for_fronts("nsga2-woa", _nsga2_woa, whale_rate=_SHARE),
        _for_fronts("nsga3", _nsga3),
        _for_fronts(
            "moead",
            _moead,
            neighbours=Option(2, whole=True),
            neighbour_rate=_SHARE,
            decomposition=Option(choices=tuple(_DECOMPOSITIONS)),
        ),
        _for_fronts("sms-emoa", _sms_emoa),
    )
}
# The entry points.
nsga2, nsga2_woa, nsga3, moead, sms_emoa = SOLVERS.values()
de = PymooSolver(
    "de",
    _de,
    least_population=5,
    known={
        "variant": Option(choices=_DE_VARIANTS),
        "scale": Option(0, 2),
        "crossover_rate": _SHARE,
        "mutation_rate": _SHARE,
        "jitter": _FLAG,
    },
)
pso = PymooSolver(
    "pso",
    _pso,
    known={
        "inertia": Option(0, 2),
        "cognitive": Option(0),
        "social": Option(0),
        "max_speed": Option(1e-6, 1),
        "adaptive": _FLAG,
    },
)
