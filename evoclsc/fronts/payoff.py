"""The lexicographic payoff table, and the paper's QW value."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import inf
from typing import TYPE_CHECKING, Any

import numpy as np

from evoclsc.algorithms.run import OnProgress, Run, why_nothing
from evoclsc.algorithms.solving import solver_for
from evoclsc.core import views
from evoclsc.core.budget import Budget
from evoclsc.core.design import Design
from evoclsc.core.errors import EvoclscError, InputError, require_number
from evoclsc.core.population import Population
from evoclsc.core.problem import Objective, Problem
from evoclsc.core.search import Search, Solver, checked_design
from evoclsc.fronts.archive import priorities
from evoclsc.fronts.stages import Stages

if TYPE_CHECKING:
    from pandas import DataFrame

DELTA = 1e-4
DEFAULT_EVALUATIONS = 50_000
_FIRST_WEIGHT = 0.4
# A heuristic seldom gains under the tight limits of a row's later stages, so they get less.
_LATER_STAGE_EFFORT = 0.2


@dataclass(frozen=True, repr=False)
class Payoff:
    """A row for each objective: the design that is best in it, then in the others as declared.

    With three or more objectives, `worst` can be better than the true nadir.
    """

    objectives: tuple[Objective, ...]
    designs: tuple[Design, ...]
    statuses: tuple[str, ...]

    @property
    def best(self) -> dict[str, float]:
        return {
            o.name: (min if o.sense == "min" else max)(self._column(o)) for o in self.objectives
        }

    @property
    def worst(self) -> dict[str, float]:
        return {
            o.name: (max if o.sense == "min" else min)(self._column(o)) for o in self.objectives
        }

    def midpoints(self) -> dict[str, dict[str, float]]:
        """Limits halfway from worst to best on all but the first objective, as `solve` options."""
        limits: dict[str, dict[str, float]] = {"maximum": {}, "minimum": {}}
        for each in self.objectives[1:]:
            side = "maximum" if each.sense == "min" else "minimum"
            limits[side][each.name] = (self.best[each.name] + self.worst[each.name]) / 2
        return limits

    def qw(
        self,
        design: Design,
        *,
        limits: Mapping[str, Any] | None = None,
        weights: Sequence[float] | None = None,
        delta: float = DELTA,
    ) -> float:
        """The paper's equation 44: ``w1 * first - delta * sum(w * slack / range)``.

        `limits` is by objective name, or as `midpoints` gives it, which is the default. If the
        first objective is maximised, the slack is added instead.
        """
        given: Mapping[str, Any] = self.midpoints() if limits is None else limits
        if all(isinstance(each, Mapping) for each in given.values()):
            given = {name: limit for side in given.values() for name, limit in side.items()}
        first, *others = self.objectives
        shares, best, worst = checked_weights(weights, len(self.objectives)), self.best, self.worst
        reward = sum(
            weight * (given[o.name] - design.objectives[o.name]) / (worst[o.name] - best[o.name])
            for o, weight in zip(others, shares[1:], strict=True)
            if worst[o.name] != best[o.name] and o.name in given
        )
        sign = 1 if first.sense == "min" else -1
        return float(shares[0] * design.objectives[first.name] - sign * delta * reward)

    def to_frame(self) -> "DataFrame":
        """The table as a pandas frame. A row is labelled with the objective that it is best in."""
        table = views.frame((each.objectives for each in self.designs), list(self.best))
        return table.set_axis(list(self.best)).rename_axis("best in")

    def __repr__(self) -> str:
        return f"<Payoff: best {views.named(self.best)}; worst {views.named(self.worst)}>"

    def _repr_html_(self) -> str:
        names = list(self.best)
        rows = [
            [name, *(design.objectives[each] for each in names), status]
            for name, design, status in zip(names, self.designs, self.statuses, strict=True)
        ]
        return views.html_table("Payoff table", ["best in", *names, "status"], rows)

    def _column(self, objective: Objective) -> list[float]:
        return [design.objectives[objective.name] for design in self.designs]


def checked_weights(weights: Sequence[float] | None, count: int) -> list[float]:
    """By default the paper's: 0.4 for the first objective, and the rest shared evenly."""
    if weights is None:
        return [_FIRST_WEIGHT, *[(1 - _FIRST_WEIGHT) / (count - 1)] * (count - 1)]
    checked = [require_number("each weight", weight, 0) for weight in weights]
    if len(checked) != count or not all(checked):
        raise InputError(f"weights needs {count} numbers above 0, one for each objective")
    return checked


def payoff_table(
    problem: Problem,
    algorithm: Any = "exact",
    *,
    objectives: Sequence[str] | None = None,
    seconds: float | None = None,
    evaluations: int | None = None,
    population: int | None = None,
    encoding: str | None = None,
    seed: int | np.random.Generator = 1,
    threads: int | None = None,
    gap: float | None = None,
    on_progress: OnProgress | None = None,
) -> Payoff:
    """Optimise each objective in turn, lexicographically. The options are those of `front`.

    Raises `EvoclscError` if nothing feasible is found, and `KeyboardInterrupt` on Ctrl-C.
    """
    solver = solver_for(algorithm, population, gap)
    run = Run(problem, solver, encoding, sweep_budget(solver, Budget(seconds, evaluations)), seed)
    stages = Stages(run, objectives, None, None, on_progress)
    notes, payoff = run.problem.shortfalls(), None
    if not notes:
        with run.running(threads):
            payoff = find_payoff(stages, 1.0)
    if run.meter.interrupted:
        raise KeyboardInterrupt
    if payoff is None:
        notes = notes or (why_nothing(stages.nearest) if stages.nearest else [])
        raise EvoclscError("; ".join(["no payoff table, as nothing feasible was found", *notes]))
    return payoff


def sweep_budget(solver: Solver, budget: Budget) -> Budget:
    """A budget that goals can share: generations count as that many populations' evaluations."""
    if solver.population is None:
        return Budget(budget.seconds)
    if budget.unlimited:
        return Budget(evaluations=DEFAULT_EVALUATIONS)
    if budget.generations is None:
        return budget
    evaluations = solver.population * (budget.generations + 1)
    return Budget(budget.seconds, min(evaluations, budget.evaluations or evaluations))


def find_payoff(stages: Stages, share: float) -> Payoff | None:
    """Spend this share of the budget on the table. None if nothing feasible is found."""
    count = len(stages.chosen)
    efforts = [1.0, *[1.0 if stages.exact else _LATER_STAGE_EFFORT] * (count - 1)]
    effort_left = count * sum(efforts) / share
    statuses = []
    for order in priorities(count):
        limits: dict[int, float] = {}
        searches: list[Search] = []
        answer: Population | None = None
        for objective, effort in zip(order, efforts, strict=True):
            goal = stages.goal({objective: 1}, limits)
            # Under such tight limits a cold start may find nothing, so each stage has the last's.
            start = answer if stages.exact else None
            own_share = min(1, effort / effort_left)
            if stages.exact and answer is None and not len(stages.archive):
                own_share = max(own_share, 0.5)  # HiGHS keeps nothing of a try that was too short
            searches.append(search := stages.solve(goal, own_share, start))
            effort_left = max(effort_left - effort, 1e-9)
            if search.status == "infeasible" and not len(stages.archive):
                return None
            if search.best is not None and search.best_score < inf:
                answer = search.best
                limits[objective] = float(answer.objectives[0, stages.chosen[objective]])
        if answer is not None:
            stages.archive.add(answer)
        statuses.append("optimal" if all(s.status == "optimal" for s in searches) else "feasible")
    return payoff_of(stages, statuses) if len(stages.archive) else None


def payoff_of(stages: Stages, statuses: Sequence[str]) -> Payoff:
    """The table of the whole archive: one row's search may have met a better design for another."""
    problem, orders = stages.run.problem, priorities(len(stages.chosen))
    designs = tuple(checked_design(problem, stages.archive.first_by(order)) for order in orders)
    return Payoff(tuple(problem.objectives[n] for n in stages.chosen), designs, tuple(statuses))
