"""What an operator is told about the search, and what it may hand back to it."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from math import isnan
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from evoclsc.core.arrays import Floats, Ints, Keys, read_only
from evoclsc.core.budget import Meter
from evoclsc.core.dominance import crowding_distances, pareto_ranks, ranked_together
from evoclsc.core.errors import PluginError
from evoclsc.core.goal import Goal
from evoclsc.core.layout import Layout
from evoclsc.core.linear_model import LinearModel
from evoclsc.core.population import Population
from evoclsc.core.problem import Problem, title
from evoclsc.core.search import Search, columns_of

Operator = Callable[..., Any]


@dataclass(frozen=True, eq=False)
class Context:
    """The last argument of every operator. Its arrays are read-only.

    Attributes
    ----------
    progress
        The share of the budget that was spent when the generation began, from 0 to 1.
    population
        The current members; empty while the first ones are sampled.
    leader
        The keys of the member to follow: the best one when the generation began or, in a front,
        one from the archive.
    archive
        In a front, members that no other dominates, at most as many as the population. None
        when the search has one goal.
    repair
        The recipe's operator for keys outside [0, 1].
    """

    progress: float
    population: Population
    leader: Keys
    _search: Search
    repair: Operator
    _slot: str = ""
    _parents: Ints | Callable[[], Ints] | None = None
    archive: Population | None = None
    _leaders: Ints | None = None  # for each member, its leader's place in the archive

    @property
    def problem(self) -> Problem:
        return self._search.problem

    @property
    def layout(self) -> Layout:
        return self._search.problem.layout

    @property
    def parents(self) -> Ints:
        """For each row or child that the operator was given, its parent's place in `population`.

        A row's parent is the member that it was copied from, whatever varied it since.
        """
        if self._parents is None:
            raise PluginError(
                f"the operator in {self._slot} has no context.parents: "
                "only variations, improve steps and survive are given children"
            )
        return read_only(self._parents() if callable(self._parents) else self._parents)

    @property
    def leaders(self) -> Keys:
        """A leader's keys for each row that the operator was given. They differ only in a front."""
        if self.archive is None or self._leaders is None:
            return np.broadcast_to(self.leader, (len(self.parents), len(self.leader)))
        return read_only(self.archive.keys[self._leaders[self.parents]])

    @property
    def memory(self) -> dict[Any, Any]:
        """The operator's own notes: empty when a run starts, and kept in checkpoints.

        It may hold None, booleans, numbers, text, NumPy arrays and a `Population`, and lists,
        tuples and dicts of those.
        """
        return self.memory_of(self._slot)

    def memory_of(self, slot: str) -> dict[Any, Any]:
        """The memory of the operator in another slot, for operators that work as a team."""
        return self._search.memories.setdefault(slot, {})

    @property
    def cache(self) -> dict[Hashable, Any]:
        """Room for anything that can be rebuilt from the problem.

        All operators and all cells of a front share it. It is never saved, so what a run finds
        must not depend on whether something is in it.
        """
        return self._search.workspace

    @property
    def goal(self) -> Goal:
        """Minimise ``objectives @ goal.weights``, from ``goal.lower`` to ``goal.upper``."""
        return self._search.goal

    @property
    def budget(self) -> Meter:
        """``evaluations_left``, ``seconds_left``, ``spent``, ``count(n)`` and ``share(part)``."""
        return self._search.meter

    @property
    def best(self) -> Population | None:
        """The best member so far, feasible or not; None before the first evaluation."""
        return self._search.best

    @property
    def bound(self) -> float:
        """The highest score proved to be unbeatable; minus infinity until there is one."""
        return self._search.bound

    @property
    def linear_model(self) -> LinearModel | None:
        """The problem as a MILP, if it has that form."""
        if LinearModel not in self.cache:
            self.cache[LinearModel] = self.problem.linear_model()
        model: LinearModel | None = self.cache[LinearModel]
        return model

    def of_rows(self, rows: ArrayLike) -> "Context":
        """The context for another operator, to which this one passes some of its rows."""
        return replace(self, _parents=lambda: self.parents[np.asarray(rows)])

    def evaluate(self, keys: ArrayLike) -> Population:
        """Evaluate rows of keys, clipped to [0, 1], on the run's budget.

        Only the first rows are evaluated where the budget does not cover them all.
        """
        rows = np.atleast_2d(np.asarray(keys))
        rows = as_keys(rows, (len(rows), self.layout.size), "Context.evaluate was given")
        return self._ranked(self._search.evaluate(np.clip(rows, 0, 1)))

    def _ranked(self, members: Population) -> Population:
        axes = self._search.axes
        return members if axes is None else ranked_together([members, self.population], axes)[0]

    def points(self, members: Population | None = None) -> Floats:
        """What is minimised, a row for each of these members or of the population.

        In a front these are its objectives, the maximised ones negated; otherwise the score alone.
        """
        members, axes = self.population if members is None else members, self._search.axes
        return members.score[:, None] if axes is None else members.objectives @ axes

    def pareto_ranks(self, members: Population | None = None) -> Ints:
        """0 for members that no other dominates, 1 for the next, and so on; the infeasible last."""
        members = self.population if members is None else members
        return pareto_ranks(self.points(members), members.violation)

    def crowding(self, members: Population | None = None) -> Floats:
        """NSGA-II's crowding distance within each rank: more is more room, infinite at the ends."""
        return crowding_distances(self.points(members), self.pareto_ranks(members))

    def columns(self, member: Population) -> Floats | None:
        """The first of these members as a solution of the linear model, if the problem can tell."""
        return columns_of(self.problem, member)

    def offer(self, columns: ArrayLike, keys: ArrayLike | None = None) -> Population:
        """Hand in a solution of the linear model, and get it back as one member.

        It must keep every rule of the model, and becomes the best member if it beats that. The
        member has a copy of `keys` (by default the best member's), changed to ask for the
        solution's binaries. Offering is free: pay for the work with ``budget.count``.
        """
        who, model = f"the operator in {self._slot} offered", self.linear_model
        if model is None:
            raise PluginError(f"{who} columns, but {title(self.problem)} has no linear model")
        solution = np.asarray(columns, float)
        if solution.shape != model.upper.shape or not np.isfinite(solution).all():
            raise PluginError(f"{who} no vector of {len(model.upper)} finite columns")
        if faults := model.broken_rules(solution):
            raise PluginError(f"{who} a solution that breaks the linear model: {faults[0]}")
        if keys is None:
            keys = np.full(self.layout.size, 0.5) if self.best is None else self.best.keys
        row = as_keys(np.atleast_2d(np.asarray(keys)), (1, self.layout.size), f"{who} keys of")
        row = self.problem.write_binaries(np.clip(row, 0, 1), solution[None, model.binaries] > 0.5)
        return self._ranked(self._search.adopt_columns(row[0], solution))

    def offer_bound(self, score: float) -> None:
        """Hand in a proof that no design scores less; infinity says that none meets the goal."""
        if isnan(score):
            raise PluginError(f"the operator in {self._slot} offered NaN as a bound")
        if self._search.axes is not None and score < np.inf:
            return  # a front has no one score to bound
        if score < np.inf or self._search.best_score == np.inf:  # a design outweighs a proof
            self._search.bound = max(self._search.bound, float(score))

    def tally(self, name: str, uses: int = 1, successes: int = 0) -> None:
        """Add to the counts that the result shows under this name."""
        self._search.tally(str(name), uses, successes)


def for_slot(
    context: Context, slot: str, parents: Ints | Callable[[], Ints] | None = None
) -> Context:
    """The context as the operator in one slot gets it."""
    return replace(context, _slot=slot, _parents=parents)


def as_keys(answer: Any, shape: tuple[int, ...], who: str) -> Keys:
    """An operator's answer as a new float32 matrix of this shape, or an error naming it."""
    try:
        with np.errstate(over="ignore"):
            keys = np.array(answer, np.float32, order="C")
    except (TypeError, ValueError):
        raise PluginError(f"{who} a {type(answer).__name__}, not a matrix of keys") from None
    if keys.shape != shape:
        given = "None" if answer is None else f"shape {keys.shape}"
        raise PluginError(f"{who} {given}, not shape {shape}")
    if not np.isfinite(keys).all():
        raise PluginError(f"{who} NaN or infinity")
    return keys
