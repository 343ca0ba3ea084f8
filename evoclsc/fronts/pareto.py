"""Any recipe as a front method: the same loop, on Pareto ranks instead of one goal."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from evoclsc.algorithms.lineup import Lineup
from evoclsc.algorithms.recipe import FOR_FRONTS, Algorithm
from evoclsc.core.arrays import Floats
from evoclsc.core.calling import label
from evoclsc.core.context import Context
from evoclsc.core.directions import spread_directions
from evoclsc.core.dominance import pareto_ranks, ranked_together
from evoclsc.core.errors import InputError, PluginError
from evoclsc.core.jit import off_the_clock
from evoclsc.core.population import Population, joined
from evoclsc.core.problem import signs
from evoclsc.core.search import Search
from evoclsc.operators.pareto import least_crowded, sparse_leaders

# Improve steps take turns on this many weighted goals.
_GOALS = 105
# Every objective weighs at least this much, so that no goal is content with a dominated design.
_LEAST_WEIGHT = 1e-3
# All goals but the corners move inward: on the lattice's edges they would ignore an objective.
_INWARD = 0.2
# A front gains more from another good point than from perfecting one.
_TOLERANCE = 2e-3


def evolve_front(recipe: Algorithm, search: Search, chosen: Sequence[int]) -> None:
    """Optimise the objectives at these positions together, within the limits of the search's goal.

    The front is what the search's `on_members` sees.
    """
    with off_the_clock():  # importing DEAP's tools is start-up, not search
        from evoclsc.algorithms.loop import evolve

    evolve(ParetoLineup(recipe, search, chosen), search)


class ParetoLineup(Lineup):
    """Keeps an archive no larger than the population, and draws the leaders from it."""

    # Breeding fills the front between the few designs that the far dearer improve steps give.
    improve_every = 5

    def __init__(self, recipe: Algorithm, search: Search, chosen: Sequence[int]) -> None:
        for slot in {step.slot for step in recipe.active_steps()} & {*FOR_FRONTS}:
            raise InputError(
                f"in a front, {slot} is a slot of its own: give your step another name"
            )
        super().__init__(recipe, search, lead=sparse_leaders, prune=least_crowded)
        search.axes = axes = np.diag(signs(search.problem.objectives))[:, list(chosen)]
        self._axes, self._goals = axes, _Goals(search, axes)
        self._archive: Population | None = None
        self._met: list[Population] = []
        self._pass_on: Callable[[Population], None] = search.on_members
        search.on_members = self._meet

    def _meet(self, members: Population) -> None:
        self._pass_on(members)
        self._met.append(self._undominated([members]))

    def _undominated(self, populations: list[Population]) -> Population:
        """The first rank with each point once; while nothing is feasible, the nearest to it."""
        points = np.vstack([each.objectives for each in populations]) @ self._axes
        violation = np.concatenate([each.violation for each in populations])
        first = np.flatnonzero(pareto_ranks(points, violation) == 0)
        pool = populations[0] if len(populations) == 1 else joined(populations)
        return pool.take(first[np.unique(points[first], axis=0, return_index=True)[1]])

    def ranked(self, *populations: Population) -> Sequence[Population]:
        return ranked_together(populations, self._axes)

    def context(self, search: Search, population: Population) -> Context:
        context = super().context(search, population)
        if not len(population):
            return context
        if self._met:
            known = [] if self._archive is None else [self._archive]
            self._archive, self._met = self.ranked(self._undominated(self._met + known))[0], []
        archive = self._archive
        assert archive is not None
        if len(archive) > self.size:
            staying = self.positions(
                "prune", self.size, archive, search, replace(context, archive=archive)
            )
            if len(np.unique(staying)) < len(staying):
                raise PluginError(f"{label('prune', self['prune'])} returned a position twice")
            archive = self._archive = self.ranked(archive.take(staying))[0]
        context = replace(context, archive=archive)
        leaders = self.positions("lead", len(population), archive, search, context)
        return replace(context, leader=archive.keys[search.rng.choice(leaders)], _leaders=leaders)

    def for_improving(
        self, children: Population, search: Search, context: Context
    ) -> tuple[Population, Search, Context]:
        """Improve steps were written for one goal, so each call hands them the next."""
        assert context.archive is not None
        single = self._goals.next(context.archive)
        single.start_from_best_of(context.archive, children)
        assert single.best is not None
        population, leader = single.scored(context.population), single.best.keys[0]
        own = Context(context.progress, population, leader, single, context.repair)
        return single.scored(children), single, own


class _Goals:
    """Searches for weighted sums of the objectives, each with its own memories, best and bound."""

    def __init__(self, search: Search, axes: Floats) -> None:
        self._search, self._axes = search, axes
        count = axes.shape[1]
        self._weights = np.maximum(spread_directions(_GOALS, count), _LEAST_WEIGHT)
        self._weights[count:] += _INWARD / count
        self._searches: dict[int, Search] = {}

    def next(self, archive: Population) -> Search:
        whole = self._search
        turn = whole.meter.generations // ParetoLineup.improve_every % _GOALS
        if turn not in self._searches:
            points = archive.objectives @ self._axes
            sizes = np.abs(points).max(axis=0)
            spans = np.ptp(points, axis=0)
            spans = np.where(spans > 0, spans, np.where(sizes > 0, sizes, 1.0))
            weights = self._weights[turn] / spans
            goal = replace(
                whole.goal,
                weights=self._axes @ weights,
                scale=float(weights @ sizes),
                tolerance=_TOLERANCE,
            )
            single = self._searches[turn] = Search(whole.problem, goal, whole.meter, whole.rng)
            single.workspace, single.counts = whole.workspace, whole.counts
            single.on_members = lambda members: whole.meet(whole.scored(members))  # type: ignore[assignment]
        return self._searches[turn]
