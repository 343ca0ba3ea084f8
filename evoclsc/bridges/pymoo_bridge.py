"""Our problems and operators in stock pymoo, and pymoo's problems and operators with us."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from pymoo.core.crossover import Crossover
from pymoo.core.mutation import Mutation
from pymoo.core.problem import Problem as PymooProblem

from evoclsc.bridges.adapting import make_operator
from evoclsc.bridges.from_pymoo import PymooOperator
from evoclsc.bridges.pymoo_problems import OurProblem, TheirProblem
from evoclsc.bridges.pymoo_variables import variables_of
from evoclsc.core.arrays import Array, Floats, Keys, read_only
from evoclsc.core.calling import vary_rows
from evoclsc.core.context import Context, Operator
from evoclsc.core.errors import InputError
from evoclsc.core.goal import Goal, position
from evoclsc.core.hosting import hosted_search
from evoclsc.core.population import Population
from evoclsc.core.problem import Problem, require_problem
from evoclsc.operators.bounds import redraw

# With several objectives, the rows of one call follow this many leaders from the first front.
_LEADERS = 8


def to_pymoo(
    problem: Problem,
    *,
    objectives: Sequence[str] | None = None,
    maximum: Mapping[str, float] | None = None,
    minimum: Mapping[str, float] | None = None,
) -> Any:
    """The problem for `pymoo.optimize.minimize`, on its keys and its current encoding.

    Maximised objectives are negated in ``F``. The one constraint ``G`` is the violation, limits
    included. Use ``problem.decode(X)`` for the design.
    """
    require_problem(problem)
    names = [each.name for each in problem.objectives] if objectives is None else objectives
    goal = Goal.of(problem.objectives, names[0], maximum, minimum)
    search = hosted_search(problem, np.random.default_rng(0), goal)
    return OurProblem(search, [position(problem.objectives, n) for n in names], search.evaluate)


def to_pymoo_mutation(operator: Operator | str) -> Any:
    """One of our variations, a whale move say, as a pymoo mutation of every offspring."""
    return _OurMutation(make_operator(operator, "mutate"))


def to_pymoo_crossover(operator: Operator | str, *, prob: float = 0.9) -> Any:
    """One of our crossovers as a pymoo crossover of the share `prob` of the pairs."""
    return _OurCrossover(make_operator(operator, "mate"), prob)


def from_pymoo(thing: Any, *, variables: str | None = None) -> Any:
    """A pymoo problem as a `Problem`, or a pymoo operator as one of ours.

    The problem's objectives are ``f1``, ``f2``...; a design holds its variables in ``data["x"]``.

    Parameters
    ----------
    variables
        ``real``, ``integer``, ``binary`` or ``permutation``. By default the problem's ``vtype`` or
        ``vars`` tells, but pymoo has no way to declare a permutation.
    """
    if isinstance(thing, PymooProblem):
        return TheirProblem(thing, variables)
    if variables is not None:
        raise InputError("variables is an option for a pymoo problem, not for an operator")
    return PymooOperator(thing)


class _OurMutation(Mutation):  # type: ignore[misc]
    def __init__(self, operator: Operator) -> None:
        super().__init__(prob=1.0)
        self._operator = operator

    def _do(self, problem: Any, x: Array, *args: Any, random_state: Any, **kwargs: Any) -> Floats:
        return _varied("mutate", self._operator, problem, x, random_state, kwargs.get("algorithm"))


class _OurCrossover(Crossover):  # type: ignore[misc]
    def __init__(self, operator: Operator, prob: float) -> None:
        super().__init__(n_parents=2, n_offsprings=2, prob=prob)
        self._operator = operator

    def _do(self, problem: Any, x: Array, *args: Any, random_state: Any, **kwargs: Any) -> Floats:
        rows = x.swapaxes(0, 1).reshape(-1, x.shape[2])
        varied = _varied(
            "mate", self._operator, problem, rows, random_state, kwargs.get("algorithm")
        )
        return varied.reshape(-1, 2, x.shape[2]).swapaxes(0, 1)


def _varied(
    slot: str, operator: Operator, problem: Any, x: Array, rng: np.random.Generator, algorithm: Any
) -> Floats:
    """Apply an operator to pymoo's variables, with a context made from its population."""
    if algorithm is None or algorithm.pop is None or not len(algorithm.pop):
        raise InputError("our operators need the population: pass algorithm= to pymoo's do()")
    ours, variables = isinstance(problem, OurProblem), variables_of(problem)
    search = problem.search if ours else hosted_search(TheirProblem(problem), rng)
    search.memories = algorithm.data.setdefault("evoclsc", {})  # one problem can serve many runs

    def as_keys(rows: Array) -> Keys:
        return np.ascontiguousarray(np.clip(variables.as_keys(rows), 0, 1), np.float32)

    keys = as_keys(x)
    rows, values, violation = algorithm.pop.get("X", "F", "CV")
    score = values[:, 0] if values.shape[1] == 1 else _front_numbers(values)
    own_violation = violation = violation[:, 0]
    if ours:
        known = algorithm.pop.get("evoclsc")
        values, own_violation, violation = known[:, :-2], known[:, -2], known[:, -1]
    unpolished = np.empty(len(score), object)
    population = Population(as_keys(rows), values, score, violation, own_violation, unpolished)
    top = population.order[0]
    first_front = np.flatnonzero((score == score[top]) & (violation == violation[top]))
    leaders = rng.permutation(first_front)[:_LEADERS]
    following = np.repeat(rng.integers(len(leaders), size=len(keys)), 2)[
        : len(keys)
    ]  # pair by pair
    for number, leader in enumerate(leaders):
        progress = min(1.0, float(algorithm.termination.perc))
        context = Context(progress, population, read_only(population.keys[leader]), search, redraw)
        vary_rows(slot, operator, keys, np.flatnonzero(following == number), rng, context)
    return variables.of_keys(keys)


def _front_numbers(values: Floats) -> Floats:
    import moocore

    return np.asarray(moocore.pareto_rank(values), float)
