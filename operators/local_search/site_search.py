"""Local search on a member's binaries, judged by the problem's own decoder."""

from dataclasses import dataclass

import numpy as np

from evoclsc.core.arrays import Bools, Ints
from evoclsc.core.context import Context
from evoclsc.core.errors import require_whole
from evoclsc.core.population import Population, beats
from evoclsc.operators.local_search.view import too_soon

# How many sites each kind of move closes and opens: close, open, swap, and two for one.
_MOVES = np.array([(1, 0), (0, 1), (1, 1), (1, 1), (1, 1), (1, 1), (2, 1), (1, 2)])


@dataclass(frozen=True, kw_only=True)
class SiteSearch:
    """Improve the best child by opening, closing and swapping sites. Needs only `binary_keys`.

    Each step tries `moves` random moves and takes the best, for at most `steps` steps.
    """

    moves: int = 32
    steps: int = 8

    def __post_init__(self) -> None:
        require_whole("moves", self.moves, 1)
        require_whole("steps", self.steps, 1)

    def __call__(
        self, children: Population, rng: np.random.Generator, context: Context
    ) -> Population:
        problem, top = context.problem, int(children.order[0])
        if problem.binary_keys is None or not len(problem.binary_keys):
            return children
        if too_soon(context, children):
            return children
        starts = [segment.start for segment in problem.layout.segments]
        groups = np.searchsorted(starts, problem.binary_keys, side="right")
        member = children.take(top)
        for _ in range(self.steps):
            binaries = problem.binaries(member.keys)
            if binaries is None or context.budget.spent:
                break
            moved = _random_moves(binaries[0], groups, self.moves, rng)
            tried = context.evaluate(
                problem.write_binaries(member.keys.repeat(len(moved), 0), moved)
            )
            best = tried.take(tried.order[0])
            if not beats(best, member):
                break
            member = best
        return children.replace(top, member)


def _random_moves(opened: Bools, groups: Ints, count: int, rng: np.random.Generator) -> Bools:
    """Neighbours of `opened`, each changed within one segment of the layout."""
    within = groups == rng.choice(groups, count)[:, None]
    sizes = _MOVES[rng.integers(len(_MOVES), size=count)]
    moved, rows = np.tile(opened, (count, 1)), np.arange(count)
    for side, state in enumerate((True, False)):
        draws = np.where(within & (opened == state), rng.random(within.shape), -1.0)
        for turn in range(2):
            sites = draws.argmax(axis=1)
            flip = (sizes[:, side] > turn) & (draws[rows, sites] >= 0)
            moved[rows[flip], sites[flip]] = not state
            draws[rows, sites] = -1
    return moved
