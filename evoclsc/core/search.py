"""The state of one run toward one goal: its spending, its best member and its record."""

from collections.abc import Callable
from dataclasses import replace
from math import inf
from typing import Any, Protocol, runtime_checkable

import numpy as np

from evoclsc.core.arrays import Array, Floats, Keys, read_only
from evoclsc.core.budget import Budget, Meter
from evoclsc.core.design import Design
from evoclsc.core.errors import EvoclscError, PluginError, located
from evoclsc.core.goal import Goal
from evoclsc.core.linear_model import Solution
from evoclsc.core.population import Population, beats
from evoclsc.core.problem import Problem, misstated, title

OPTIMAL_GAP = 1e-6
HISTORY_COLUMNS = ("generation", "evaluations", "seconds", "best", "mean")


class Search:
    """Solvers evaluate through this, so that budgets and bests hold whatever they do."""

    def __init__(
        self, problem: Problem, goal: Goal, meter: Meter, rng: np.random.Generator
    ) -> None:
        self.problem, self.goal, self.meter, self.rng = problem, goal, meter, rng
        # For a front, the matrix that turns objectives into the points to minimise.
        self.axes: Floats | None = None
        self.best: Population | None = None
        self.starts: Population | None = None
        self.population: Population | None = None
        self.bound = -inf  # on the score; infinite once it is proved that no design exists
        self.history: dict[str, list[Any]] = {name: [] for name in HISTORY_COLUMNS}
        self.counts: dict[str, dict[str, int]] = {}
        self.recent: dict[str, Floats] = {}  # each variation's uses and successes, fading
        self.operators: dict[str, Callable[..., Any]] = {}  # a recipe's, copied for this search
        self.memories: dict[str, dict[Any, Any]] = {}  # `Context.memory`, by slot
        # What operators can rebuild from the problem; the cells of a sweep share it.
        self.workspace: dict[Any, Any] = {}
        self.on_members: Callable[[Population], None] = lambda members: None
        self.on_progress: Callable[[Search], None] = lambda search: None

    @property
    def best_score(self) -> float:
        """The best feasible score; infinite while there is none."""
        return inf if self.best is None or self.best.violation[0] else float(self.best.score[0])

    @property
    def status(self) -> str:
        if self.best_score == inf:
            return "infeasible" if self.bound == inf else "no-solution"
        return (
            "optimal" if self.goal.gap(self.best_score, self.bound) <= OPTIMAL_GAP else "feasible"
        )

    def evaluate(self, keys: Keys) -> Population:
        """Evaluate as many of the rows as the budget allows."""
        if len(keys) > self.meter.evaluations_left:
            keys = keys[: int(self.meter.evaluations_left)]
        objectives, violation = evaluated(self.problem, keys)
        self.meter.count(len(keys))
        return self.meet(self.members(keys, objectives, violation, np.empty(len(keys), object)))

    def adopt_columns(self, keys: Keys, columns: Floats) -> Population:
        """One member that has a sound solution of the linear model beside its keys."""
        model = self.problem.linear_model()
        assert model is not None
        columns, beside = self.problem.as_designed(columns), np.empty(1, object)
        beside[0] = Solution.of(columns)
        values = model.values(columns)[None]
        return self.meet(self.members(keys[None].copy(), values, np.zeros(1), beside))

    def start_from(self, members: Population) -> None:
        """Take over members that were evaluated before, perhaps for another goal."""
        self.starts = self.meet(self.scored(members))

    def start_from_best_of(self, *populations: Population) -> None:
        """Take as the best member the best of these, which a wider search has met already."""
        for members in map(self.scored, populations):
            self._note_best(members)

    def scored(self, members: Population) -> Population:
        """Members of another search, as this goal sees them."""
        return self.members(
            members.keys, members.objectives, members.own_violation, members.solutions
        )

    def members(self, keys: Keys, values: Floats, violation: Floats, polished: Array) -> Population:
        """Score members for this goal."""
        total = violation + self.goal.excesses(values).sum(axis=1)
        return Population(keys, values, values @ self.goal.weights, total, violation, polished)

    def meet(self, members: Population) -> Population:
        if len(members):
            self._note_best(members)
            self.on_members(members)
        return members

    def _note_best(self, members: Population) -> None:
        top = members.take(members.order[0])
        if self.best is None or beats(top, self.best):
            self.best = top

    def tally(self, operator: str, uses: int, successes: int) -> None:
        counts = self.counts.setdefault(operator, {"uses": 0, "successes": 0})
        counts["uses"] += int(uses)
        counts["successes"] += int(successes)

    def log(self, population: Population | None = None) -> dict[str, Any]:
        """Add an entry to the history: figures in the objective's own sign, never members."""
        sign = float(np.sign(self.goal.weights.sum()))
        feasible = () if population is None else population.score[population.violation == 0]
        entry = {
            "generation": self.meter.generations,
            "evaluations": self.meter.evaluations,
            "seconds": self.meter.seconds,
            "best": None if self.best_score == inf else sign * self.best_score,
            "mean": sign * float(np.mean(feasible)) if len(feasible) else None,
        }
        for name, value in entry.items():
            self.history[name].append(value)
        self.on_progress(self)
        return entry


@runtime_checkable
class Solver(Protocol):
    """Whatever works toward a goal: a recipe, a pymoo algorithm or HiGHS."""

    @property
    def name(self) -> str: ...

    @property
    def encoding(self) -> str | None:
        """The encoding to use where the problem offers it and the user names none."""

    @property
    def population(self) -> int | None: ...

    def default_budget(self) -> Budget: ...

    def describe(self) -> dict[str, Any]: ...

    def run(self, search: Search) -> None: ...


def evaluated(problem: Problem, keys: Keys) -> tuple[Floats, Floats]:
    """`Problem.evaluate`, held to its contract."""
    shape = (len(keys), len(problem.objectives))
    if not len(keys):
        return np.empty(shape), np.empty(0)
    answer: Any = _call(problem, "evaluate", read_only(keys))
    if not isinstance(answer, tuple) or len(answer) != 2:
        raise PluginError(f"{title(problem)}: evaluate must return (objectives, violation)")
    objectives, violation = (np.array(each, float) for each in answer)
    if shape[1] == 1 and objectives.ndim == 1:
        objectives = objectives[:, None]
    if objectives.shape != shape or violation.shape != shape[:1]:
        raise PluginError(
            f"{title(problem)}: evaluate returned shapes {objectives.shape} and "
            f"{violation.shape}, not {shape} and {shape[:1]}"
        )
    if not (np.isfinite(objectives).all() and np.isfinite(violation).all()):
        raise PluginError(
            f"{title(problem)}: evaluate returned NaN or infinity; "
            "give an infeasible member finite objectives and a violation above 0"
        )
    if (violation < 0).any():
        raise PluginError(f"{title(problem)}: evaluate returned a negative violation")
    return objectives, violation


def design_of(problem: Problem, member: Population) -> Design:
    """The design of the first member, unchecked."""
    polished = member.solutions[0]
    if polished is not None:
        design = _call(problem, "design_from_columns", polished.dense())
    else:
        design = _call(problem, "decode", member.keys[0])
    if not isinstance(design, Design):
        raise PluginError(f"{title(problem)} gave a {type(design).__name__}, not a Design")
    if type(problem).check is Problem.check and polished is None:
        return replace(design, data={**design.data, "keys": member.keys[0].tolist()})
    return design


def columns_of(problem: Problem, member: Population) -> Floats | None:
    """The first member as a solution of the linear model, if the problem can tell."""
    polished = member.solutions[0]
    if isinstance(polished, Solution):
        return polished.dense()
    return problem.columns_from_design(design_of(problem, member))


def checked_design(problem: Problem, member: Population) -> Design:
    """The design of a feasible member, once the problem's checker agrees with the search."""
    design = design_of(problem, member)
    faults = misstated(problem, design, member.objectives[0])
    if type(problem).check is not Problem.check:
        faults += _call(problem, "check", design)
    elif (model := problem.linear_model()) is not None:
        # Without a checker of its own, a problem is held to its linear model where it can be.
        columns = problem.columns_from_design(design)
        if columns is None and member.solutions[0] is not None:
            columns = member.solutions[0].dense()
        if columns is not None:
            faults += model.broken_rules(columns) + misstated(
                problem, design, model.values(columns)
            )
    if faults:
        raise PluginError(
            f"{title(problem)}: a design that the search took as feasible fails its check: "
            + "; ".join(faults[:5])
        )
    return design


def _call(problem: Problem, method: str, argument: object) -> Any:
    try:
        return getattr(problem, method)(argument)
    except (EvoclscError, MemoryError):
        raise
    except Exception as error:
        raise PluginError(f"{title(problem)}: {method} raised {located(error)}") from error
