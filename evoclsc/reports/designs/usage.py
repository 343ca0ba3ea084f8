"""How a design uses its network: the load of each node, and what is made, held and unmet."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from evoclsc.core.arrays import Bools, Floats
from evoclsc.core.design import Design, Table
from evoclsc.core.problem import Problem
from evoclsc.network.crisp import Activity, Group
from evoclsc.network.problem import DeclaredProblem
from evoclsc.network.totals import Totals

_NOISE = 1e-9  # a share of an amount that a solver may leave short


class Load(NamedTuple):
    """Arrays are [period, node], by size. A closed site has a capacity of 0."""

    group: Group
    open: Bools
    load: Floats
    capacity: Floats


class Work(NamedTuple):
    """Arrays are [period, node]."""

    activity: Activity
    quantity: Floats
    unmet: Floats


class Usage:
    """`loads` has the groups with sites or capacities, and `works` every activity."""

    def __init__(self, problem: DeclaredProblem, design: Design) -> None:
        self.network, plan = problem.network, problem.plan(design)
        totals = Totals(problem.numbering, plan)
        self.loads = []
        for number, group in enumerate(self.network.groups):
            if group.is_site or np.isfinite(group.capacity).any():
                held = totals.held(number)
                load = np.einsum("pin,i->pn", totals.load(number), self.network.sizes)
                capacity = np.where(held, group.capacity, 0).sum(axis=0)
                self.loads.append(Load(group, held.sum(axis=0) > 0, load, capacity))
        self.works = []
        for number, activity in enumerate(self.network.activities):
            quantity, unmet = (
                problem.numbering.activity(number, plan.quantities),
                totals.unmet(number),
            )
            self.works.append(Work(activity, quantity, unmet * (unmet > _NOISE * activity.least)))

    def load_table(self) -> Table:
        """A row for each node and period in which it is open."""
        rows = [
            [*place, load, *((capacity, load / capacity) if 0 < capacity < np.inf else [None] * 2)]
            for group, opened, loads, capacities in self.loads
            for place, (load, capacity) in self._cells(group, opened, loads, capacities)
        ]
        return ["group", "node", "period", "load", "capacity", "share"], rows

    def activity_table(self) -> Table:
        """A row wherever an activity runs or falls short."""
        rows = [
            [activity.name, activity.kind, *place, *figures]
            for activity, quantity, unmet in self.works
            for place, figures in self._cells(
                self.network.groups[activity.group], quantity + unmet > 0, quantity, unmet
            )
        ]
        return ["activity", "kind", "group", "node", "period", "quantity", "unmet"], rows

    def _cells(
        self, group: Group, where: Bools, *arrays: Floats
    ) -> Iterator[tuple[list[str | None], list[float]]]:
        periods = self.network.periods if len(self.network.periods) > 1 else (None,)
        for node, period in np.argwhere(where.T).tolist():
            figures = [float(array[period, node]) for array in arrays]
            tidy = [int(each) if each.is_integer() else each for each in figures]
            yield [group.name, group.nodes[node], periods[period]], tidy


def usage_of(problem: Problem, design: Design) -> Usage | None:
    """None for a problem that is not declared as a network."""
    return Usage(problem, design) if isinstance(problem, DeclaredProblem) else None
