"""A network in outline: a small LP in which each group is one node.

Every design sums to a solution of it. So it tells what must pass through each group, for the
model's cover rows, and if it has no solution, neither has the network.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import highspy
import numpy as np

from evoclsc.core.arrays import Floats, Ints
from evoclsc.core.goal import Goal
from evoclsc.core.problem import Objective
from evoclsc.linear import highs
from evoclsc.linear.builder import ModelBuilder
from evoclsc.linear.program import Program
from evoclsc.network.crisp import Activity, CrispNetwork, Group, later
from evoclsc.network.model.bounds import can_be_open

_MARGIN = 1e-9  # of a need, for the solver's error


@dataclass(frozen=True)
class Clause:
    """One need or limit, summed over a group: a bound on one column of the outline."""

    column: int
    period: int
    amount: float
    subject: Activity | Group | str  # a name stands for a block of lanes
    is_need: bool = False
    item: int | None = None


class Conflict(NamedTuple):
    """Clauses that cannot all hold, and what the last limit lacks, if raising it would do."""

    needs: list[Clause]
    limits: list[Clause]
    short: float | None


class Outline:
    """Solver objects are made for each question, so that this can be copied and pickled."""

    def __init__(self, network: CrispNetwork) -> None:
        self._network, self._periods = network, len(network.periods)
        objectives = [Objective("none")]
        self._builder = ModelBuilder(objectives)
        self._clauses: list[Clause] = []
        self._flows = [self._add_block(number) for number in range(len(network.lanes))]
        self._loads: dict[tuple[int, int | None], Ints] = {}
        self._shares: list[Ints] = []
        self._extras: list[Ints] = []
        for activity in network.activities:
            self._add_activity(activity)
        for number in range(len(network.groups)):
            self._add_loads(number)
            for item in network.items_at(number):
                self._add_balance(number, item)
        self._program = Program.of(self._builder.build(), Goal.of(objectives))
        self._lower = np.zeros(len(self._program.cost))
        self._lower[np.concatenate(self._shares)] = 1

    def must_pass(self, group: int, item: int | None) -> tuple[Floats, Floats]:
        """The least load, by size or of one item: in each period, and up to each."""
        loads, solver = self._loads[group, item], self._solver()
        each = np.array([self._least(solver, loads[n : n + 1]) for n in range(self._periods)])
        by_then = [each[0], *(self._least(solver, loads[: n + 1]) for n in range(1, len(loads)))]
        needs = np.nan_to_num([each, by_then]) * (1 - _MARGIN)
        counted = item is not None or not (self._network.sizes % 1).any()
        needs = np.ceil(needs - 1e-6) + 0.0 if self._network.whole and counted else needs
        return needs[0], needs[1]

    def conflict(self) -> Conflict | None:
        """Limits that cannot all hold, of which none can be left out, and the needs behind them."""
        solver = self._solver()
        if not self._is_infeasible(solver):
            return None
        kept = self._essential(solver, self._clauses, lambda: self._is_infeasible(solver))
        needs, limits = ([c for c in kept if c.is_need == side] for side in (True, False))
        if not limits:
            return Conflict(needs, limits, None)
        # The fewest needs that conflict understate the shortage, so count all that add to it.
        last, every_need = np.array([limits[-1].column]), [c for c in self._clauses if c.is_need]
        self._bind(solver, limits[-1:], False)
        self._bind(solver, every_need, True)
        if np.isnan(due := self._least(solver, last)):
            return Conflict(needs, limits, None)
        needs = self._essential(
            solver, every_need, lambda: self._least(solver, last) >= due * (1 - _MARGIN)
        )
        most = (self._program.upper * self._program.unit)[last[0]]
        return Conflict(needs, limits, due - most)

    def _essential(
        self, solver: Any, clauses: list[Clause], holds: Callable[[], bool]
    ) -> list[Clause]:
        """Release clauses, many at a time, as long as something still holds; give the rest."""
        kept, chunks = [], [clauses]
        while chunks:
            self._bind(solver, chunk := chunks.pop(), False)
            if not holds():
                self._bind(solver, chunk, True)
                if len(chunk) > 1:
                    chunks += [chunk[: len(chunk) // 2], chunk[len(chunk) // 2 :]]
                else:
                    kept += chunk
        return sorted(kept, key=lambda clause: (clause.period, clause.column))

    def _solver(self) -> Any:
        arrays = self._program.arrays() | {"lower": self._lower / self._program.unit}
        return highs.new_highs(arrays, **highs.WARM_LP)

    def _is_infeasible(self, solver: Any) -> bool:
        solver.run()
        return bool(solver.getModelStatus() == highspy.HighsModelStatus.kInfeasible)

    def _least(self, solver: Any, columns: Ints) -> float:
        """The least sum of some columns; NaN if there is none."""
        units, places = self._program.unit[columns], columns.astype(np.int32)
        solver.changeColsCost(len(places), places, units / units.max())
        solver.run()
        least = solver.getObjectiveValue() * units.max() if highs.solved(solver) else np.nan
        solver.changeColsCost(len(places), places, np.zeros(len(places)))
        return float(least)

    def _bind(self, solver: Any, clauses: list[Clause], binding: bool) -> None:
        for clause in clauses:
            column, upper = clause.column, self._program.upper[clause.column]
            if clause.is_need:
                solver.changeColBounds(column, upper * binding, upper)
            else:
                solver.changeColBounds(column, 0, upper if binding else np.inf)

    def _limited(self, most: Floats, subject: Any, item: int | None = None, base: Any = 0) -> Ints:
        """A column for each period, with a clause for each finite limit."""
        columns = self._builder.columns(self._periods, upper=most)
        for period in np.flatnonzero(np.isfinite(most)).tolist():
            amount = float((most + base)[period])
            self._clauses.append(Clause(int(columns[period]), period, amount, subject, item=item))
        return columns

    def _add_block(self, number: int) -> Ints:
        block = self._network.lanes[number]
        exists = np.asarray(block.exists.any(axis=(2, 3)))
        flows = np.where(exists, self._builder.columns(exists.shape), -1)
        room = np.where(block.exists.any(axis=1), block.capacity, 0).sum(axis=(1, 2))
        load = self._limited(np.where(exists.any(axis=1), room, np.inf), block.name)
        sizes = self._network.sizes[list(block.items)]
        self._builder.rows(block.name, [(sizes, flows), (-1, load)], upper=0)
        return flows

    def _add_activity(self, activity: Activity) -> None:
        """Its quantity is a share, normally all, of what it must do, and an extra."""
        group, due = self._network.groups[activity.group], self._due(activity).sum(axis=1)
        self._shares.append(self._builder.columns(self._periods, upper=1))
        for period in np.flatnonzero(due).tolist():
            column = int(self._shares[-1][period])
            self._clauses.append(Clause(column, period, float(due[period]), activity, is_need=True))
        most = np.where(can_be_open(group)[activity.levels].any(axis=0), activity.most, 0)
        extra = np.maximum(_largest(most, group) - due, 0)
        self._extras.append(self._limited(extra, activity, base=due))

    def _due(self, activity: Activity) -> Floats:
        """The quantities that every design has at least, as [period, node]."""
        group = self._network.groups[activity.group]
        runs = group.must_open & activity.levels.all() if group.is_site else True
        return np.asarray(activity.least * runs * (activity.unmet is None))

    def _carried(self, group: int, side: str, item: int) -> Ints:
        """[period, block]."""
        blocks = [np.full(self._periods, -1)]
        for block, flows in zip(self._network.lanes, self._flows, strict=True):
            if item in block.items and (block.source if side == "out" else block.target) == group:
                own = flows[:, block.items.index(item)]
                blocks.append(own if side == "out" else np.roll(own, block.delay))
        return np.column_stack(blocks)

    def _add_loads(self, number: int) -> None:
        network, group = self._network, self._network.groups[number]
        usable, terms = can_be_open(group), []
        for item in network.items_at(number):
            most = _largest(np.where(usable.any(axis=0), group.item_capacity[:, item], 0), group)
            self._loads[number, item] = own = self._limited(most, group, item)
            carried = self._carried(number, group.load, item)
            self._builder.rows(group.name, [(1, carried), (-1, own)], lower=0, upper=0)
            terms.append((network.sizes[item], own))
        most = _largest(np.where(usable, group.capacity, 0).max(axis=0), group)
        self._loads[number, None] = load = self._limited(most, group)
        self._builder.rows(group.name, [*terms, (-1, load)], lower=0, upper=0)

    def _add_balance(self, number: int, item: int) -> None:
        """Ratios differ between nodes, so one row holds the most that is left, one the least."""
        network = self._network
        for side in (1, -1):
            terms: list[tuple[Any, Ints]] = [
                (side, self._carried(number, "in", item)),
                (-side, self._carried(number, "out", item)),
            ]
            rounding = np.zeros(self._periods)
            for n, activity in enumerate(network.activities):
                for gives, ratios in enumerate((activity.takes, activity.gives)):
                    if activity.group != number or item not in ratios:
                        continue
                    sign, delay = (side, activity.delay) if gives else (-side, 0)
                    ratio, due = sign * ratios[item], self._due(activity)
                    total = network.given if gives else network.taken
                    fixed, up = due == activity.most, not gives or item in activity.burdens
                    base = np.where(fixed, sign * total(activity, item, due), ratio * due)
                    terms.append((later(base.sum(axis=1), delay), np.roll(self._shares[n], delay)))
                    terms.append((later(ratio.max(axis=1), delay), np.roll(self._extras[n], delay)))
                    if network.whole and up == (sign > 0):
                        rounding += later(((ratio % 1 != 0) & ~fixed).sum(axis=1), delay)
            self._builder.rows("balance", terms, lower=-rounding)


def _largest(amounts: Floats, group: Group) -> Floats:
    """For each period, the sum over as many nodes as may be open."""
    return np.asarray(np.sort(amounts, axis=1)[:, len(group.nodes) - group.most_open :].sum(axis=1))
