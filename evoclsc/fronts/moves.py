"""New designs at no solver's cost: a small change that suited one design is tried on the others.

A *move* is a sparse vector that is added to a solution of the linear model. The first moves flip
one binary, as in opening an idle site for its jobs. More are learned: the difference between two
designs that are much alike, such as one customer served from elsewhere.
"""

from collections.abc import Callable
from itertools import combinations
from typing import Any

import numpy as np
from scipy import sparse

from evoclsc.core.arrays import Bools, Floats, Ints
from evoclsc.core.linear_model import LinearModel, Solution
from evoclsc.core.search import Search, columns_of
from evoclsc.fronts.archive import Archive, contributions, unit_box

# A turn has to rank the whole archive, so it takes more parents from a larger one.
_LEAST_PARENTS, _MEMBERS_PER_PARENT, _CHILDREN_PER_PARENT = 8, 40, 3
_NEIGHBOURS = 12  # that a design is compared with
_LONGEST, _MOST_LEARNED = 12, 6000
_MOST_FLIPS, _MOST_SWAPPED = 4000, 150
_EXACTLY = 1e-10  # of a row's or a column's unit
_RENEWAL = 1.1  # learned moves come into use in batches
_GROWTH = 1.3  # a design is tried again once the moves have grown by this factor


class Moves:
    """Tries the moves on the archive's members, those with the most room around them first."""

    def __init__(
        self, model: LinearModel, archive: Archive, search: Search, adopt: Callable[..., None]
    ) -> None:
        self._model, self._archive, self._search, self._adopt = model, archive, search, adopt
        worth = np.abs(model.objectives[:, model.binaries]).sum(axis=0)
        flipped = model.binaries[np.flatnonzero(worth)[:_MOST_FLIPS]]
        self._steps = [Solution(len(model.upper), np.array([n]), np.ones(1)) for n in flipped]
        if len(flipped) == len(model.upper) <= _MOST_SWAPPED:  # nothing but choices, so swap them
            pairs = map(np.array, combinations(flipped, 2))
            self._steps += [Solution(len(flipped), pair, np.array([1.0, -1.0])) for pair in pairs]
        self._known = {_name(step) for step in self._steps}
        self._most = len(self._steps) + _MOST_LEARNED
        self._tried: dict[int, int] = {}  # for each serial, how many moves there were then
        self._solutions: dict[int, Solution | None] = {}
        self._table = _Table(model, self._steps)

    def waiting(self) -> Ints:
        """The members that have not been tried with about all the moves."""
        serials, enough = self._archive.serials.tolist(), len(self._steps) / _GROWTH
        return np.flatnonzero([self._tried.get(serial, -1) < enough for serial in serials])

    def turn(self, allowed: float) -> None:
        """Each move that fits a member counts as one of the `allowed` evaluations."""
        archive, meter, waiting = self._archive, self._search.meter, self.waiting()
        if len(self._solutions) > 2 * len(archive):
            held = set(archive.serials.tolist())
            self._solutions = {n: each for n, each in self._solutions.items() if n in held}
        worth = contributions(archive.points)[waiting]
        parents = max(_LEAST_PARENTS, len(archive) // _MEMBERS_PER_PARENT)
        chosen = waiting[np.argsort(-worth, kind="stable")[:parents]].tolist()
        for member in chosen:
            if archive.serials[member] not in self._tried:
                self._learn_from(member)
        if len(self._steps) > _RENEWAL * self._table.count or len(waiting) <= parents:
            self._table = _Table(self._model, self._steps)
        found: list[tuple[Solution, int]] = []
        values = [np.empty((0, len(self._model.objectives)))]
        for member in chosen:
            self._tried[int(archive.serials[member])] = self._table.count
            if (solution := self._solution(member)) is not None:
                fitting = self._table.fitting(solution.dense())
                fitting = fitting[: int(min(len(fitting), allowed - len(found)))]
                meter.count(len(fitting))
                found += [(solution, move) for move in fitting.tolist()]
                values.append(archive.members[member].objectives + self._table.effects[fitting])
        if welcome := archive.welcome(np.vstack(values), _CHILDREN_PER_PARENT * parents).tolist():
            self._adopt(self._table.applied(*found[n]) for n in welcome)

    def _solution(self, member: int) -> Solution | None:
        serial, own = int(self._archive.serials[member]), self._archive.members[member]
        if own.solutions[0] is None and serial not in self._solutions:
            columns = columns_of(self._search.problem, own)
            self._solutions[serial] = None if columns is None else Solution.of(columns)
        return self._solutions.get(serial, own.solutions[0])

    def _learn_from(self, member: int) -> None:
        points, own = self._archive.points, self._solution(member)
        if own is None or len(self._steps) >= self._most:
            return
        distances = np.abs((points - points[member]) / unit_box(points)[1]).sum(axis=1)
        near = np.argsort(distances, kind="stable")[1 : 3 * _NEIGHBOURS]
        columns = own.dense()
        for other in map(self._solution, self._search.rng.permutation(near)[:_NEIGHBOURS].tolist()):
            if other is None or (columns[other.positions] != other.values).sum() > _LONGEST:
                continue
            step = Solution.of(other.dense() - columns)
            if 0 < len(step.values) <= _LONGEST and (name := _name(step)) not in self._known:
                self._known.add(name)
                self._steps.append(step)


class _Table:
    """Each move, forward and then backward, with what it does to the objectives and the rows."""

    def __init__(self, model: LinearModel, steps: list[Solution]) -> None:
        self._model, self.count = model, len(steps)
        starts = np.cumsum([0, *(len(step.values) for step in steps)])
        positions = np.concatenate([np.zeros(0, int), *(step.positions for step in steps)])
        values = np.concatenate([np.zeros(0), *(step.values for step in steps)])
        forward = sparse.csr_array((values, positions, starts), (len(steps), len(model.upper)))
        self._moves = sparse.csr_array(sparse.vstack([forward, -forward], "csr"))
        self._changes = sparse.csr_array(self._moves @ model.matrix.T)
        self.effects = self._moves @ model.objectives.T
        self._column_room = _EXACTLY * np.where(model.whole, 1, model.units.columns)
        self._row_room = _EXACTLY * model.units.rows

    def fitting(self, columns: Floats) -> Ints:
        """The moves after which a solution still keeps its bounds and the rows."""
        model, room, row_room = self._model, self._column_room, self._row_room
        used = model.matrix @ columns
        broken = _leaves(self._moves, columns, 0 * room, model.upper, room)
        broken |= _leaves(self._changes, used, model.row_lower, model.row_upper, row_room)
        return np.flatnonzero(~broken)

    def applied(self, solution: Solution, move: int) -> Floats:
        columns, span = solution.dense(), slice(*self._moves.indptr[move : move + 2])
        changed = self._moves.indices[span]
        moved = columns[changed] + self._moves.data[span]
        columns[changed] = np.where(moved > self._column_room[changed], moved, 0.0)
        return columns


def _leaves(changes: Any, values: Floats, least: Floats, most: Floats, room: Floats) -> Bools:
    """For each row of sparse changes, whether it takes some value out of its range."""
    at = changes.indices
    after = values[at] + changes.data
    outside = np.cumsum((after < least[at] - room[at]) | (after > most[at] + room[at]))
    return np.asarray(np.diff(np.append(0, outside)[changes.indptr]) > 0)


def _name(step: Solution) -> bytes:
    """The same for a move and its reverse."""
    return bytes(step.positions.tobytes() + (step.values * np.sign(step.values[0])).tobytes())
