"""Branch and bound on a model's binaries, with the tightened relaxation at every node.

HiGHS has to carry every column and lane row through its tree. This one prices and separates them
as it goes, which is far quicker on wide models with few sites. It can stop and go on at any time.
"""

import heapq
from collections.abc import Callable
from dataclasses import dataclass, field
from math import inf

import numpy as np

from evoclsc.core.arrays import Array, Floats
from evoclsc.core.budget import Meter
from evoclsc.core.linear_model import LinearModel
from evoclsc.linear.milp import solve_milp
from evoclsc.linear.relaxation import Relaxation

_FREE = -1
_NEARLY_WHOLE = 0.02
_MOST_ROUNDS = 30
_UNDECIDED = 0.3  # a node is split once its LP is unsure of under this share of its gap
_LEAF_NODES = 20
_DIVE = 0.5  # a dive goes on within this share of the gap


@dataclass(order=True)
class _Node:
    bound: float
    number: int
    state: Array = field(compare=False)  # for each binary 0, 1 or _FREE
    # The binary that was branched on, its side, and how far that moved it.
    branch: tuple[int, int, float] | None = field(default=None, compare=False)


class Tree:
    """The search under a relaxation, which it takes over. All is in that program's units.

    Parameters
    ----------
    cutoff
        Gives the value from which on designs are of no interest.
    offer
        Is given the solution for each set of binaries that is solved to the end.
    gap
        The relative gap to which those are solved.
    """

    def __init__(
        self,
        model: LinearModel,
        relaxation: Relaxation,
        cutoff: Callable[[], float],
        offer: Callable[[Floats], None],
        gap: float,
    ) -> None:
        self._binaries, self._relaxation, self._program = (
            model.binaries,
            relaxation,
            relaxation.program,
        )
        self._cutoff, self._offer, self._gap = cutoff, offer, gap
        self._root = relaxation.bound, relaxation.reduced[model.binaries]
        free = np.where(self._program.upper[model.binaries] > 0, _FREE, 0).astype(np.int8)
        self._open = [_Node(relaxation.bound, 0, free)]
        self._next: _Node | None = None
        self._closed = inf  # the least bound of all that was left behind
        self._solved: dict[bytes, float] = {}
        self._gains, self._tries = np.zeros((2, 2, len(free)))
        self._made = 0

    @property
    def bound(self) -> float:
        waiting = [*self._open[:1], *filter(None, [self._next])]
        return min([self._closed, *(node.bound for node in waiting)])

    @property
    def done(self) -> bool:
        return not self._open and self._next is None

    def advance(self, meter: Meter, work: float = inf) -> bool:
        """Go on until time or `work` is spent. Returns `done`."""
        stop = self._relaxation.work + work
        while not (self.done or meter.out_of_time or self._relaxation.work >= stop):
            node, self._next = self._next or heapq.heappop(self._open), None
            self._visit(node, meter)
        return self.done

    def _visit(self, node: _Node, meter: Meter) -> None:
        relaxation, state, before = self._relaxation, node.state, node.bound
        if self._leaves(node.bound) or not self._fix(state, *self._root):
            return
        if (state != _FREE).all():
            self._close(node, max(node.bound, self._solve(state, meter)), meter)
            return
        fixed = state != _FREE
        relaxation.fix(self._binaries[fixed], state[fixed].astype(float))
        self._relax(meter)
        node.bound = max(node.bound, relaxation.bound)
        if node.branch is not None and not meter.out_of_time:
            binary, side, step = node.branch
            gain = min(max(node.bound, relaxation.value), self._cutoff()) - before
            self._gains[side, binary] += gain / step if gain < inf else 0
            self._tries[side, binary] += 1
        if meter.out_of_time or self._leaves(node.bound):
            self._close(node, node.bound, meter)
            return
        shares = np.full(len(state), 0.5)
        if relaxation.columns is not None:
            shares = relaxation.columns[self._binaries]
            if (np.abs(shares - np.round(shares)) < _NEARLY_WHOLE).all():
                self._solve(np.round(shares).astype(np.int8), meter)
        reduced = np.where(fixed, 0, relaxation.reduced[self._binaries])
        if not self._leaves(node.bound) and self._fix(state, relaxation.bound, reduced):
            self._branch(node, shares, reduced)

    def _relax(self, meter: Meter) -> None:
        """Work on a node for as long as that may cut it off."""
        relaxation, cutoff = self._relaxation, self._cutoff()
        for rounds in range(_MOST_ROUNDS):
            relaxation.next_round(meter, cutoff)
            exact = relaxation.done and not relaxation.heavy
            if exact or relaxation.bound >= cutoff or meter.out_of_time:
                break
            spread, left = abs(relaxation.value - relaxation.bound), cutoff - relaxation.bound
            if (rounds or relaxation.heavy) and spread < _UNDECIDED * left:
                break

    def _leaves(self, bound: float) -> bool:
        """Whether a part of the tree with this bound is left behind."""
        if bound < self._cutoff():
            return False
        self._closed = min(self._closed, bound)
        return True

    def _close(self, node: _Node, bound: float, meter: Meter) -> None:
        if meter.out_of_time:
            heapq.heappush(self._open, node)
        else:
            self._closed = min(self._closed, bound)

    def _fix(self, state: Array, bound: float, reduced: Floats) -> bool:
        """Fix the binaries that would cost too much the other way; say whether a design is left."""
        other_way, best = bound + np.abs(reduced), (reduced < 0).astype(np.int8)
        settled = (other_way >= self._cutoff()) & (state != best) & (reduced != 0)
        if settled.any():
            self._closed = min(self._closed, other_way[settled].min())
        sound = not (state[settled] != _FREE).any()
        state[settled] = best[settled]
        return sound

    def _branch(self, node: _Node, shares: Floats, reduced: Floats) -> None:
        """Split on the binary whose two sides have gained most so far."""
        free = np.flatnonzero(node.state == _FREE)
        if not len(free):
            self._next = _Node(node.bound, node.number, node.state)
            return
        steps = np.array([shares[free], 1 - shares[free]]).clip(0, 1)
        usual = (self._gains.sum(axis=1) + 1e-9) / (self._tries.sum(axis=1) + 1e-9)
        rates = (self._gains[:, free] + usual[:, None] / 2) / (self._tries[:, free] + 0.5)
        merit = np.maximum(rates * steps, 1e-12).prod(axis=0) * (steps.min(axis=0) > 1e-4)
        place = int(merit.argmax() if merit.any() else np.abs(reduced[free]).argmin())
        children = []
        for side in np.argsort(steps[:, place]).tolist():
            state, self._made = node.state.copy(), self._made + 1
            state[free[place]] = side
            branch = (free[place], side, steps[side, place]) if merit.any() else None
            children.append(_Node(node.bound, -self._made, state, branch))
        heapq.heappush(self._open, children[1])
        least = self._open[0].bound
        if node.bound <= least + _DIVE * (self._cutoff() - least):
            self._next = children[0]
        else:
            heapq.heappush(self._open, children[0])

    def _solve(self, state: Array, meter: Meter) -> float:
        """Offer the best solution with these binaries, and return a bound for them."""
        name = state.tobytes()
        if name in self._solved:
            return self._solved[name]
        program = self._relaxation.links.shutting(self._program.fixing(self._binaries, state))
        outcome = solve_milp(program, meter, gap=self._gap, nodes=_LEAF_NODES)
        if outcome.columns is not None:
            self._offer(outcome.columns)
        if not meter.out_of_time:
            self._solved[name] = outcome.bound
        return outcome.bound
