"""A linear model as the improvement steps see it under one goal."""

from functools import cached_property
from math import inf

import numpy as np

from evoclsc.core.arrays import Bools, Floats
from evoclsc.core.context import Context
from evoclsc.core.goal import Goal
from evoclsc.core.linear_model import LinearModel
from evoclsc.core.population import Population, beats
from evoclsc.linear.program import Program
from evoclsc.operators.local_search.binaries import Binaries
from evoclsc.operators.local_search.pricing import cheapest, shut_columns
from evoclsc.operators.local_search.structure import Structure

_MANY_KEYS, _MANY_COLUMNS = 300, 3000
_SECONDS_PER_COLUMN = 2e-6  # roughly, for an analysis that cannot be stopped


class View:
    """The goal's `program`, the same with its lanes loosened, and what its binaries decide."""

    def __init__(self, model: LinearModel, goal: Goal, last: "View | None" = None) -> None:
        self.model, self.goal, self.program = model, goal, Program.of(model, goal)
        self.binaries: Binaries = Binaries(model) if last is None else last.binaries
        self.loose = self.binaries.loosened(self.program, len(model.row_lower))
        self.structures: dict[bytes, Structure] = {} if last is None else last.structures

    @cached_property
    def structure(self) -> Structure:
        """Of the loose program. Goals that give it the same matrix share it."""
        name = bytes(self.goal.limited) + np.packbits(self.loose.integer).tobytes()
        if name not in self.structures:
            self.structures[name] = Structure(self.loose, self.binaries, len(self.goal.limited))
        return self.structures[name]

    def usable(self, opened: Bools) -> Bools:
        """The loose program's columns that may be above zero with these sites, but for sites."""
        gates = self.structure.gates
        shut = shut_columns(gates, self.structure.off(opened))
        return np.asarray((shut == 0) & (self.loose.upper > 0) & (gates.site_of < 0))

    def promising(self, usable: Bools, reduced: Floats, per_row: int) -> Bools:
        """Of the usable columns, the integer ones and the cheapest few in each row."""
        marked = cheapest(self.structure.gates, reduced, usable, inf, per_row)
        return np.asarray(marked | (self.loose.integer & usable))


def view_of(context: Context, children: Population) -> View | None:
    """The view for the context's goal; None without a linear model, or at the wrong time."""
    if too_soon(context, children):
        return None
    model, last = context.linear_model, context.cache.get(View)
    if model is not None and last is None and no_time_to_read(context, model):
        return None
    if model is not None and (last is None or last.goal is not context.goal):
        last = context.cache[View] = View(model, context.goal, last)
    return None if context.budget.spent else last


def no_time_to_read(context: Context, model: LinearModel) -> bool:
    """Whether there is a design, and an analysis of the model could outlast the time left."""
    needed = _SECONDS_PER_COLUMN * len(model.upper)
    return best_score(context) < inf and context.budget.seconds_left < needed


def too_soon(context: Context, children: Population) -> bool:
    """Whether these are a large problem's first members, with a design to report at once."""
    budget = context.budget
    first = not budget.generations and np.array_equal(context.parents, np.arange(len(children)))
    if not (first and budget.evaluations_left > 10 * len(children) and best_score(context) < inf):
        return False
    if context.layout.size > _MANY_KEYS:  # even building its model would delay the design
        return True
    model = context.linear_model
    return model is not None and len(model.upper) > _MANY_COLUMNS


def best_score(context: Context) -> float:
    """The best design's score; infinite while there is none."""
    best = context.best
    return inf if best is None or best.violation[0] else float(best.score[0])


def offered(context: Context, children: Population, place: int, columns: Floats) -> Population:
    """The children, with this solution of the model at `place` if it beats the child there."""
    child = children.take(place)
    member = context.offer(columns, child.keys)
    return children.replace(place, member) if beats(member, child) else children
