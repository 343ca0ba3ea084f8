"""A recipe's operators as one run uses them, each call held to its slot's contract."""

from collections.abc import Container, Mapping, Sequence
from copy import deepcopy
from typing import Any, NamedTuple, Protocol

import numpy as np
from deap import base

from evoclsc.core.arrays import Ints
from evoclsc.core.calling import call, label, repaired
from evoclsc.core.context import Context, Operator, as_keys, for_slot
from evoclsc.core.errors import PluginError
from evoclsc.core.memory import packed
from evoclsc.core.population import Population
from evoclsc.core.search import Search
from evoclsc.operators.whale import MOVES


class Step(NamedTuple):
    """A slot of the loop that changes children, and the share of them that it gets."""

    slot: str
    kind: str  # "mutate", "mate", "improve", or "whale" for the three moves together
    rate: float = 1.0


def slots_of(steps: Sequence[Step], filled: Container[str]) -> list[str]:
    """The slots of these steps that have an operator, in their order."""
    slots = [slot for step in steps for slot in (MOVES if step.kind == "whale" else [step.slot])]
    return [slot for slot in slots if slot in filled]


def toolbox_of(operators: Mapping[str, Operator]) -> Any:
    toolbox = base.Toolbox()
    for slot, operator in operators.items():
        toolbox.register(slot, operator)
    return toolbox


def fresh_copies(operators: Mapping[str, Operator], *shared: object) -> dict[str, Operator]:
    """Copies for one run, so that what an object or a `partial` keeps cannot reach the next."""
    copies, memo = {}, {id(each): each for each in shared}
    for slot, operator in operators.items():
        trial = dict(memo)
        try:
            copies[slot], memo = deepcopy(operator, trial), trial
        except Exception:  # it holds an open file, a lock or the like
            copies[slot] = operator
    return copies


class Recipe(Protocol):
    """What a run needs of an `Algorithm`."""

    @property
    def operators(self) -> Mapping[str, Operator]: ...

    @property
    def population(self) -> int: ...

    @property
    def adaptive(self) -> bool: ...

    @property
    def idle(self) -> tuple[str, ...]: ...

    def active_steps(self) -> list[Step]: ...


class Lineup:
    """One search's copies of the operators, in a DEAP `Toolbox`. `usual` ones fill empty slots."""

    improve_every = 1  # generations

    def __init__(self, recipe: Recipe, search: Search, **usual: Operator) -> None:
        search.operators = fresh_copies({**usual, **recipe.operators}, search.problem)
        self.toolbox, self.slots = toolbox_of(search.operators), tuple(search.operators)
        self.steps, self.size = recipe.active_steps(), recipe.population
        self.adaptive, self._idle = recipe.adaptive, recipe.idle

    def __getitem__(self, slot: str) -> Operator:
        """A slot's operator, without the bare `partial` that DEAP wraps it in."""
        wrapped = getattr(self.toolbox, slot)
        operator: Operator = wrapped if wrapped.keywords or wrapped.args else wrapped.func
        return operator

    def idle(self, search: Search) -> tuple[str, ...]:
        """The slots that get no time now. A front needs many designs, so in it all breed."""
        by_model = search.best is not None and search.best.solutions[0] is not None
        return self._idle if self.adaptive and by_model and search.axes is None else ()

    def context(self, search: Search, population: Population) -> Context:
        leader = population.keys[:0].ravel() if search.best is None else search.best.keys[0]
        return Context(search.meter.progress, population, leader, search, self["repair"])

    def ranked(self, *populations: Population) -> Sequence[Population]:
        """The populations with scores that can be compared. For one goal they always can."""
        return populations

    def for_improving(
        self, children: Population, search: Search, context: Context
    ) -> tuple[Population, Search, Context]:
        """The children, the search and the context as this generation's improve steps get them."""
        return children, search, context

    def sampled(self, count: int, search: Search, context: Context) -> Population:
        """First members: the operator's own if it has evaluated them, or else its keys'."""
        drawn = call("sample", self["sample"], count, search.rng, for_slot(context, "sample"))
        who = f"{label('sample', self['sample'])} returned"
        if not isinstance(drawn, Population):
            keys = as_keys(drawn, (count, context.layout.size), who)
            return search.evaluate(repaired(keys, search.rng, context))
        if len(drawn) > count or (len(drawn) < count and not search.meter.spent):
            raise PluginError(f"{who} {len(drawn)} members, not {count}")
        return drawn

    def positions(
        self, slot: str, count: int, among: Population, search: Search, context: Context
    ) -> Ints:
        """The places in `among` that a selection chooses."""
        chosen = np.asarray(call(slot, self[slot], count, search.rng, for_slot(context, slot)))
        if chosen.shape != (count,) or chosen.dtype.kind not in "iu":
            raise PluginError(
                f"{label(slot, self[slot])} returned {chosen.dtype} values of shape "
                f"{chosen.shape}, not {count} positions"
            )
        if chosen.min() < 0 or chosen.max() >= len(among):
            where = "population" if slot == "select" else "archive"
            raise PluginError(f"{label(slot, self[slot])} returned a position outside the {where}")
        return chosen

    def members(
        self, slot: str, given: Population, parents: Ints | None, search: Search, context: Context
    ) -> Population:
        """What an improve step, a survival or a restart makes of members."""
        answer = call(slot, self[slot], given, search.rng, for_slot(context, slot, parents))
        if not isinstance(answer, Population) or not len(answer):
            who = label(slot, self[slot])
            raise PluginError(f"{who} must return a Population that is not empty")
        return answer

    def require_sound_memories(self, search: Search) -> None:
        for slot, memory in search.memories.items():
            if memory:
                who = label(slot, self[slot]) if slot in self.slots else f"the slot {slot}"
                packed(memory, who, lambda _: "")
