"""Our problems as pymoo's, and pymoo's as ours."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from pymoo.core.problem import Problem as PymooProblem

from evoclsc.bridges.pymoo_variables import variables_of
from evoclsc.core.arrays import Floats, Keys
from evoclsc.core.design import Design
from evoclsc.core.layout import Layout
from evoclsc.core.population import Population
from evoclsc.core.problem import Objective, Problem, signs
from evoclsc.core.search import Search

# For a library without constraints, an infeasible member's objectives are this x (1 + violation).
INFEASIBLE = 1e30
_EQUALITY_TOLERANCE = 1e-4  # pymoo's own


class OurProblem(PymooProblem):  # type: ignore[misc]
    """With `objectives` None, the one objective is the search's score.

    Unless it is `constrained`, the violation goes into the objectives, where it has the same
    effect: feasible beats infeasible, and a smaller violation beats a larger.
    """

    def __init__(
        self,
        search: Search,
        objectives: Sequence[int] | None,
        evaluate: Callable[[Keys], Population],
        constrained: bool = True,
    ) -> None:
        count = 1 if objectives is None else len(objectives)
        size = search.problem.layout.size
        super().__init__(n_var=size, n_obj=count, n_ieq_constr=int(constrained), xl=0.0, xu=1.0)
        self.search, self._objectives, self._members_of = search, objectives, evaluate
        self._signs = signs(search.problem.objectives)

    def __deepcopy__(self, memo: object) -> "OurProblem":
        return self  # pymoo copies whole algorithms, and this never changes

    def _evaluate(self, x: Floats, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        keys = np.array(x, np.float32)
        members = self._members_of(np.clip(keys, 0, 1, out=keys))
        chosen, violation = self._objectives, members.violation[:, None]
        minimised = members.objectives * self._signs
        values = members.score[:, None].copy() if chosen is None else minimised[:, list(chosen)]
        if self.n_ieq_constr:
            out["F"], out["G"] = values, violation.copy()
        else:
            out["F"] = np.where(violation > 0, INFEASIBLE * (1 + violation), values)
        # What our operators are told of a member: every objective in its own sign.
        out["evoclsc"] = np.column_stack([members.objectives, members.own_violation, violation])


class TheirProblem(Problem):
    def __init__(self, problem: Any, variables: str | None = None) -> None:
        self._problem, self.name = problem, problem.name()
        self.variables = variables_of(problem, variables)
        self.objectives = [Objective(f"f{n + 1}") for n in range(problem.n_obj)]
        self.layout = Layout({"x": int(problem.n_var)})

    def evaluate(self, keys: Keys) -> tuple[Floats, Floats]:
        values, over, off = self._problem.evaluate(
            self.variables.of_keys(keys), return_values_of=["F", "G", "H"]
        )
        off = np.abs(off) - _EQUALITY_TOLERANCE
        return values, np.maximum(over, 0).sum(axis=1) + np.maximum(off, 0).sum(axis=1)

    def decode(self, keys: Keys) -> Design:
        row = np.asarray(keys, np.float32)[None]
        values = self.evaluate(row)[0][0]
        named = {each.name: value for each, value in zip(self.objectives, values, strict=True)}
        return Design(named, data={"x": _plain(self.variables.of_keys(row).tolist()[0])})


def _plain(value: Any) -> Any:
    """As JSON values; the options of a `Choice` can be any objects."""
    if isinstance(value, dict):
        return {str(name): _plain(each) for name, each in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    return value if isinstance(value, bool | int | float | str | None) else repr(value)
