"""`check_operator`: what authors can run on an operator before they trust it."""

import random
import warnings
from contextlib import suppress
from typing import Any

import numpy as np

from evoclsc.algorithms.lineup import Lineup, fresh_copies
from evoclsc.algorithms.loop import evolve
from evoclsc.algorithms.plugins import digests
from evoclsc.algorithms.recipe import FOR_FRONTS, OPTIONAL, REQUIRED, Algorithm
from evoclsc.algorithms.recipes import GA, GA_WOA
from evoclsc.bridges.adapting import make_operator
from evoclsc.checking.variation_check import Drift, Variation
from evoclsc.core.arrays import Floats, Keys
from evoclsc.core.budget import Meter
from evoclsc.core.calling import label
from evoclsc.core.context import Context, Operator
from evoclsc.core.design import Design
from evoclsc.core.errors import InputError, PluginError, unknown
from evoclsc.core.goal import Goal
from evoclsc.core.layout import Layout
from evoclsc.core.memory import packed, unpacked
from evoclsc.core.population import Population
from evoclsc.core.problem import Objective, Problem, require_problem
from evoclsc.core.search import Search
from evoclsc.fronts.pareto import ParetoLineup
from evoclsc.operators.bounds import redraw
from evoclsc.operators.whale import MOVES

_VARIATIONS = (*MOVES, "mate", "mutate")
# Populations and their generations: long enough for a slow counter to show, and the least.
_TRIALS = ((12, 40), (3, 4), (2, 4))


class _Bowls(Problem):
    """Two objectives at odds, with ties, and about a fifth of random members infeasible."""

    objectives = (Objective("near"), Objective("far", "max"))
    layout = Layout({"first": [6, (6, 4)], "second": [4, (2, 4, 3)], "third": 6})

    def evaluate(self, keys: Keys) -> tuple[Floats, Floats]:
        values = [((keys - 0.3) ** 2).sum(axis=1), -((keys - 0.7) ** 2).sum(axis=1)]
        return np.column_stack(values).astype(float).round(2), np.maximum(keys[:, 0] - 0.8, 0.0)

    def decode(self, keys: Keys) -> Design:
        return Design(dict(zip(("near", "far"), self.evaluate(keys[None])[0][0], strict=True)))


def check_operator(
    operator: Operator | str,
    *,
    slot: str = "mutate",
    recipe: Algorithm | None = None,
    front: bool = False,
    problem: Problem | None = None,
    repair: Operator | str = redraw,
    seed: int = 1,
) -> Drift | None:
    """Try an operator in short runs, and raise `PluginError` at its first fault.

    It must keep its slot's contract, draw only from the generator that it is given, and keep its
    state in ``context.memory``. A variation must also cope with 1 to 3 rows and with keys of 0 and
    1, and its `Drift` is returned; for other slots, a `recipe` or a `front`, the answer is None.

    Parameters
    ----------
    slot
        Any slot of a recipe, or ``improve`` for a step of that kind.
    recipe
        The recipe to try it in, for an operator that needs its team mates. By default ``ga``.
    front
        Try it in a front, as ``lead`` and ``prune`` always are.
    problem
        By default a small one with two objectives and no linear model.
    """
    known = dict.fromkeys([*REQUIRED, *OPTIONAL, "improve", *(recipe.operators if recipe else ())])
    if slot not in known:
        raise unknown("slot", slot, known)
    problem = _Bowls() if problem is None else problem
    require_problem(problem)
    front = front or slot in FOR_FRONTS
    if front and len(problem.objectives) < 2:
        raise InputError(f"to try {slot} in a front, give a problem with two or more objectives")
    operator = fresh_copies({slot: make_operator(operator, slot)}, problem)[slot]
    repair = make_operator(repair, "repair")
    variation = None
    if slot in _VARIATIONS and recipe is None and not front:
        variation = Variation(slot, operator, problem, repair, seed)
    host, watch = _hosting(recipe, slot, operator, repair), _Watch(slot, operator)
    if variation is not None:
        watch.require(variation.repeats_on_odd_rows())
    for size, generations in _TRIALS if recipe is None else [(recipe.population, _TRIALS[0][1])]:
        sized = host.configure(population=size, generations=generations)
        runs = [_Trial(sized, slot, operator, problem, front, seed) for _ in range(3)]
        for _ in range(generations + 1):  # in turn, so that each would spoil the others' state
            first, second, resumed = (run.step() for run in runs)
            watch.require(first == second)
            if first != resumed:
                watch.require(not watch.changed)
                raise PluginError(
                    f"{label(slot, operator)} does not resume from a checkpoint, which copies each "
                    "array in context.memory: keep no views of other arrays there"
                )
            runs[-1].pass_through_a_checkpoint()
    if watch.changed:
        warnings.warn(
            f"{label(slot, operator)} changes state outside context.memory. That made no "
            "difference in these short runs, and must make none in a long one",
            stacklevel=2,
        )
    return None if variation is None else variation.drift()


def _hosting(
    recipe: Algorithm | None, slot: str, operator: Operator, repair: Operator
) -> Algorithm:
    """A recipe in which the operator is called often."""
    if recipe is None:
        recipe = GA_WOA if slot in FOR_FRONTS else GA  # only the whales follow leaders
        recipe = recipe.replace(repair=repair).configure(rates={"mutate": 0.6})
        if slot == "repair":
            recipe = recipe.replace(mutate=_overshoot)
    if slot == "improve" and slot not in recipe.operators:
        return recipe.add(slot, operator, kind="improve")
    return recipe.replace(**{slot: operator})


def _overshoot(keys: Keys, rng: np.random.Generator, context: Context) -> Floats:
    return keys + rng.standard_cauchy(keys.shape)


class _Watch:
    """Tells why an operator does not repeat."""

    def __init__(self, slot: str, operator: Operator) -> None:
        self._held, self._who = {slot: operator}, label(slot, operator)
        self._generators, self._digests = _global_generators(), digests(self._held)

    @property
    def changed(self) -> bool:
        return digests(self._held) != self._digests

    def require(self, repeated: bool) -> None:
        if _global_generators() != self._generators:
            cause = "it uses the global random or numpy.random; draw only from the rng passed in"
        elif repeated:
            return
        elif self.changed:
            cause = "it keeps state on itself, in a closure or in a global; use context.memory"
        else:
            cause = "it has another source of randomness or state; draw only from the rng passed in"
        raise PluginError(f"{self._who} does not repeat from a seed: {cause}")


def _global_generators() -> tuple[Any, ...]:
    legacy: Any = np.random.get_state()  # noqa: NPY002
    return random.getstate(), legacy[1].tobytes(), legacy[2:]


class _Paused(Exception):
    pass


def _pause(search: Search) -> None:
    raise _Paused


class _Trial:
    """A run that goes a generation at a time, on the very operator that it is given."""

    def __init__(
        self,
        recipe: Algorithm,
        slot: str,
        operator: Operator,
        problem: Problem,
        front: bool,
        seed: int,
    ) -> None:
        meter, rng = Meter(recipe.default_budget()), np.random.default_rng(seed)
        self._search = search = Search(problem, Goal.of(problem.objectives), meter, rng)
        search.on_progress = _pause
        if front:
            self._lineup: Lineup = ParetoLineup(recipe, search, range(len(problem.objectives)))
        else:
            self._lineup = Lineup(recipe, search)
        self._lineup.toolbox.register(slot, operator)

    def step(self) -> tuple[Any, ...]:
        """What the next generation leaves."""
        search = self._search
        with suppress(_Paused):
            evolve(self._lineup, search)
        self._lineup.require_sound_memories(search)
        assert search.population is not None
        return search.population.keys.tobytes(), search.meter.evaluations, search.best_score

    def pass_through_a_checkpoint(self) -> None:
        stored: list[Any] = []

        def store(thing: Any) -> str:
            stored.append(thing if isinstance(thing, Population) else np.array(thing))
            return str(len(stored) - 1)

        search = self._search
        search.memories = {
            slot: unpacked(packed(memory, slot, store), lambda name: stored[int(name)])
            for slot, memory in search.memories.items()
        }
