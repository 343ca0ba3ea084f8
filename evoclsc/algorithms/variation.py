"""Turning parents into children: by the recipe's rates, or adaptively."""

import sys

import numpy as np

from evoclsc.algorithms.lineup import Lineup, slots_of
from evoclsc.core.arrays import Bools, Ints, Keys
from evoclsc.core.calling import vary_rows
from evoclsc.core.context import Context
from evoclsc.core.jit import over_rows
from evoclsc.core.search import Search
from evoclsc.operators.whale import MOVES, choose_moves

# Adaptive choice forgets this share of its counts each generation, and hands out this share of
# the children evenly, so that no operator dies out.
_FORGETTING = 0.1
_EVEN_SHARE = 0.3


class Nursery:
    """Copies of the parents' rows, so that no operator can damage them.

    Fresh memory for a large population costs as much as the copy itself, so a matrix is used
    again once nothing refers to it, an operator's own notes included.
    """

    def __init__(self) -> None:
        self._matrices: list[Keys] = []

    def copies(self, keys: Keys, parents: Ints) -> Keys:
        children = self._spare((len(parents), keys.shape[1]))

        def copy(share: slice) -> None:
            np.take(keys, parents[share], axis=0, out=children[share], mode="clip")

        over_rows(copy, len(parents), keys.shape[1] // 8)
        return children

    def _spare(self, shape: tuple[int, int]) -> Keys:
        unshared = [np.empty(0)]
        for n in range(len(self._matrices)):
            if sys.getrefcount(self._matrices[n]) == sys.getrefcount(unshared[0]):
                return self._matrices[n]
        self._matrices = [np.empty(shape, np.float32), *self._matrices[:2]]
        return self._matrices[0]


def vary(
    lineup: Lineup, keys: Keys, parents: Ints, search: Search, context: Context
) -> dict[str, Ints]:
    """Change `keys` in place, and return the rows that each slot's operator got."""
    if lineup.adaptive:
        plan = _adaptive_plan(lineup, len(keys), search)
    else:
        plan = _plan_by_rates(lineup, len(keys), search.rng, context.progress)
    for slot, rows in plan.items():
        vary_rows(slot, lineup[slot], keys, rows, search.rng, context, parents)
    return plan


def credit(search: Search, plan: dict[str, Ints], better: Bools) -> None:
    """Count a success for each operator that had a hand in a child better than its parent."""
    for slot, rows in plan.items():
        rows = rows[rows < len(better)]  # the budget may have ended within the generation
        counts = np.array([len(rows), better[rows].sum()])
        search.tally(slot, *counts)
        search.recent[slot] = (1 - _FORGETTING) * search.recent.get(slot, 0.0) + counts


def _plan_by_rates(
    lineup: Lineup, count: int, rng: np.random.Generator, progress: float
) -> dict[str, Ints]:
    plan = {}
    for slot, kind, rate in lineup.steps:
        if kind == "mate":
            pairs = rng.permutation(count)[: count // 2 * 2].reshape(-1, 2)
            plan[slot] = pairs[rng.random(len(pairs)) < rate].ravel()
        elif kind == "mutate":
            plan[slot] = np.flatnonzero(rng.random(count) < rate)
        elif kind == "whale":
            whales = np.flatnonzero(rng.random(count) < rate)
            moves = choose_moves(len(whales), rng, progress)
            plan |= {
                move: whales[moves == n] for n, move in enumerate(MOVES) if move in lineup.slots
            }
    return plan


def _adaptive_plan(lineup: Lineup, count: int, search: Search) -> dict[str, Ints]:
    """Probability matching. Children go in pairs, so that a crossover always has two."""
    every = slots_of([step for step in lineup.steps if step.kind != "improve"], lineup.slots)
    if not every:
        return {}
    rng, idle = search.rng, lineup.idle(search)
    slots = [slot for slot in every if slot not in idle] or every
    uses, successes = np.array([search.recent.get(slot, (0, 0)) for slot in slots]).T
    merit = (successes + 0.1) / (uses + 10)
    shares = _EVEN_SHARE / len(slots) + (1 - _EVEN_SHARE) * merit / merit.sum()
    chosen = np.repeat(rng.choice(len(slots), (count + 1) // 2, p=shares), 2)[:count]
    children = rng.permutation(count)
    return {slot: children[np.array(slots)[chosen] == slot] for slot in every}
