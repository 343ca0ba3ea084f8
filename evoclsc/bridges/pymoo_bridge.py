"""Our problems and operators in stock pymoo, and pymoo's problems and operators with us."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from pymoo.core.crossover import Crossover
from pymoo.core.mutation import Mutation
from pymoo.core.problem import Problem as PymooProblem

from evoclsc.algorithms.recipe import make_operator
from evoclsc.algorithms.run import require_problem
from evoclsc.bridges.from_pymoo import PymooOperator
from evoclsc.core.arrays import Array, Floats, Keys, read_only
from evoclsc.core.context import Context, Operator, vary_rows
from evoclsc.core.design import Design
from evoclsc.core.errors import InputError
from evoclsc.core.goal import Goal, position
from evoclsc.core.hosting import hosted_search
from evoclsc.core.layout import Layout
from evoclsc.core.population import Population
from evoclsc.core.problem import Objective, Problem, signs
from evoclsc.core.search import Search
from evoclsc.operators.bounds import redraw

# With several objectives, the rows of one call follow this many leaders from the first front.
_LEADERS = 8
_EQUALITY_TOLERANCE = 1e-4  # pymoo's own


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


def from_pymoo(thing: Any) -> Any:
    """A continuous pymoo problem as a `Problem`, or a pymoo operator as one of ours.

    The problem's objectives are ``f1``, ``f2``...; a design holds its variables in ``data["x"]``.
    """
    return _TheirProblem(thing) if isinstance(thing, PymooProblem) else PymooOperator(thing)


class OurProblem(PymooProblem):  # type: ignore[misc]
    """With `objectives` None, the one objective is the search's score."""

    def __init__(
        self,
        search: Search,
        objectives: Sequence[int] | None,
        evaluate: Callable[[Keys], Population],
    ) -> None:
        count = 1 if objectives is None else len(objectives)
        super().__init__(
            n_var=search.problem.layout.size, n_obj=count, n_ieq_constr=1, xl=0.0, xu=1.0
        )
        self.search, self._objectives, self._members_of = search, objectives, evaluate

    def __deepcopy__(self, memo: object) -> "OurProblem":
        return self  # pymoo copies whole algorithms, and this never changes

    def _evaluate(self, x: Floats, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        members = self._members_of(np.clip(x, 0, 1).astype(np.float32))
        minimised = members.objectives * signs(self.search.problem.objectives)
        chosen = self._objectives
        out["F"] = members.score.copy() if chosen is None else minimised[:, list(chosen)]
        out["G"] = members.violation.copy()


class _TheirProblem(Problem):
    def __init__(self, problem: Any) -> None:
        bounds = [problem.xl, problem.xu]
        if not all(isinstance(each, np.ndarray) and np.isfinite(each).all() for each in bounds):
            raise InputError("a pymoo problem needs continuous variables with finite xl and xu")
        self._problem, self.name = problem, problem.name()
        self.objectives = [Objective(f"f{n + 1}") for n in range(problem.n_obj)]
        self.layout = Layout({"x": int(problem.n_var)})

    def _variables(self, keys: Keys) -> Floats:
        return np.asarray(
            self._problem.xl + keys.astype(float) * (self._problem.xu - self._problem.xl)
        )

    def evaluate(self, keys: Keys) -> tuple[Floats, Floats]:
        values, over, off = self._problem.evaluate(
            self._variables(keys), return_values_of=["F", "G", "H"]
        )
        off = np.abs(off) - _EQUALITY_TOLERANCE
        return values, np.maximum(over, 0).sum(axis=1) + np.maximum(off, 0).sum(axis=1)

    def decode(self, keys: Keys) -> Design:
        values = self.evaluate(np.asarray(keys, np.float32)[None])[0][0]
        named = {each.name: value for each, value in zip(self.objectives, values, strict=True)}
        return Design(named, data={"x": self._variables(keys).tolist()})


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
    span = np.where(problem.xu > problem.xl, problem.xu - problem.xl, 1.0)

    def as_keys(variables: Array) -> Keys:
        return np.ascontiguousarray(np.clip((variables - problem.xl) / span, 0, 1), np.float32)

    search = (
        problem.search
        if isinstance(problem, OurProblem)
        else hosted_search(_TheirProblem(problem), rng)
    )
    keys = as_keys(x)
    if algorithm is None or algorithm.pop is None or not len(algorithm.pop):
        raise InputError("our operators need the population: pass algorithm= to pymoo's do()")
    variables, values, violation = algorithm.pop.get("X", "F", "CV")
    score = values[:, 0] if values.shape[1] == 1 else _front_numbers(values)
    unpolished = np.empty(len(score), object)
    population = Population(
        as_keys(variables), values, score, violation[:, 0], violation[:, 0], unpolished
    )
    top = population.order[0]
    first_front = np.flatnonzero((score == score[top]) & (violation[:, 0] == violation[top, 0]))
    leaders = rng.permutation(first_front)[:_LEADERS]
    following = np.repeat(rng.integers(len(leaders), size=len(keys)), 2)[
        : len(keys)
    ]  # pair by pair
    for number, leader in enumerate(leaders):
        progress = min(1.0, float(algorithm.termination.perc))
        context = Context(progress, population, read_only(population.keys[leader]), search, redraw)
        vary_rows(slot, operator, keys, np.flatnonzero(following == number), rng, context)
    return np.asarray(problem.xl + keys * (problem.xu - problem.xl))


def _front_numbers(values: Floats) -> Floats:
    import moocore

    return np.asarray(moocore.pareto_rank(values), float)
