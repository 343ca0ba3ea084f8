"""Large neighbourhood search: small MILPs, each over a part of a design's decisions."""

from dataclasses import dataclass
from functools import partial
from math import inf
from typing import Any

import numpy as np

from evoclsc.core.arrays import Floats
from evoclsc.core.budget import Meter
from evoclsc.core.context import Context
from evoclsc.core.errors import require_whole
from evoclsc.core.population import Population
from evoclsc.linear.whole import round_flows
from evoclsc.operators.local_search.descent import set_name
from evoclsc.operators.local_search.flow_lp import FlowLP, steep_price
from evoclsc.operators.local_search.parts import LARGEST_SHARE, choose_part, shortfall, solve_part
from evoclsc.operators.local_search.strands import note_outcome, resting, run_strands
from evoclsc.operators.local_search.view import View, best_score, offered, view_of

_ROUNDS = 3  # the parts that each walk solves in one call
_FIRST_SIZE, _LEAST_SIZE = 40.0, 4.0
# Parts grow while they take fewer simplex steps than this, and the longer nothing is gained.
_WORK, _MORE_WORK = 800, 50
# After so many parts without gain, the second walk starts anew.
_PATIENCE = 4
# Where other steps move every kind of decision, this one waits a generation for so many columns.
_COLUMNS_PER_REST = 2000


@dataclass(frozen=True, kw_only=True)
class PartSearch:
    """Free a few related decisions, hold the others, and let HiGHS choose the free ones anew.

    It moves binaries of every kind together, and repairs members that break rows or limits. One
    walk improves the best member, and a second one improves other starts. A part never has more
    than two thirds of the binaries, and counts as one evaluation.

    Parameters
    ----------
    nodes
        The most branch-and-bound nodes for one part.
    """

    nodes: int = 200

    def __post_init__(self) -> None:
        require_whole("nodes", self.nodes, 1)

    def __call__(
        self, children: Population, rng: np.random.Generator, context: Context
    ) -> Population:
        memory, before = context.memory, best_score(context)
        view = None if resting(memory) and before < inf else view_of(context, children)
        if view is None or len(view.binaries.columns) < 2 or context.bound == inf:
            return children
        rest = _rest(view)
        if "walks" not in memory:
            memory["walks"] = [{"size": _FIRST_SIZE, "failures": 0} for _ in range(2)]
            if rest and before < inf:
                note_outcome(memory, False, rest)
                return children
        walks = [_Walk(view, notes, self.nodes) for notes in memory["walks"]]
        self._place(walks, children, rng, context)
        work = _WORK + _MORE_WORK * memory.get("failures", 0)
        designs = run_strands([partial(each.go, work) for each in walks], rng, context.budget)
        for place, design in zip(children.order[::-1], designs, strict=False):
            if design is not None:
                children = offered(context, children, int(place), design)
        note_outcome(memory, best_score(context) < before, rest)
        return children

    def _place(
        self, walks: list["_Walk"], children: Population, rng: np.random.Generator, context: Context
    ) -> None:
        """Put the first walk on the best member, and the second, once stuck, near it or a child."""
        first, second = walks
        if context.best is not None and not context.best.own_violation[0]:
            first.start_from(context.columns(context.best), if_better=True)
        if second.notes["failures"] >= _PATIENCE or "positions" not in second.notes:
            sound = children.order[children.own_violation[children.order] == 0]
            if len(sound) and rng.random() < 0.3:
                second.start_from(context.columns(children.take(rng.choice(sound[:5]))))
            else:
                second.stand_on(first.columns)
                second.forced = True


def _rest(view: View) -> float:
    """Generations to wait for each failure: none if some lanes are moved by no other step."""
    binaries = view.binaries
    mixed = binaries.is_lane.any() and len(binaries.charges) < len(binaries.columns)
    return 0.0 if mixed else 1 + len(view.program.cost) / _COLUMNS_PER_REST


class _Walk:
    """A solution, perhaps with broken rows, that goes from part to part. `notes` holds it."""

    def __init__(self, view: View, notes: dict[str, Any], nodes: int) -> None:
        self._view, self.notes, self._nodes, self.forced = view, notes, nodes, False
        self.columns = np.zeros(len(view.program.cost))
        self.columns[notes.get("positions", [])] = notes.get("values", [])

    def start_from(self, solution: Floats | None, if_better: bool = False) -> None:
        if solution is not None:
            columns = self._view.program.from_model(solution)
            if not (if_better and "positions" in self.notes) or self._gains(columns):
                self.stand_on(columns)

    def stand_on(self, columns: Floats) -> None:
        self.columns, used = columns, np.flatnonzero(columns)
        self.notes |= {"positions": used, "values": columns[used], "failures": 0}

    def go(self, work: float, rng: np.random.Generator, meter: Meter) -> Floats | None:
        """Solve a few parts, and give the solution of the model where that ends on a new one."""
        view, notes, start = self._view, self.notes, self.columns
        for _ in range(_ROUNDS):
            reduced = self._reduced(meter)
            if meter.out_of_time or not meter.count():
                break
            program, part = (
                view.program,
                choose_part(view, self.columns, reduced, notes["size"], rng),
            )
            if not len(part.columns):
                continue
            if self.forced:
                program = program.fixing(np.array([part.centre]), 1 - self.columns[[part.centre]])
            found = solve_part(view, program, self.columns, part.columns, self._nodes, meter)
            change = 1.12 if found.work < work else 1.0 if found.work < 2 * work else 0.8
            largest = LARGEST_SHARE * len(view.binaries.columns)
            notes["size"] = max(min(change * notes["size"], largest), _LEAST_SIZE)
            if found.columns is not None and (self.forced or self._gains(found.columns)):
                self.stand_on(found.columns)
                self.forced = False
            else:
                notes["failures"] += 1
        return None if self.columns is start else self._design(meter)

    def _gains(self, columns: Floats) -> bool:
        program = self._view.program
        new, old = (
            program.cost @ each + steep_price(program) * np.abs(shortfall(program, each)).sum()
            for each in (columns, self.columns)
        )
        return bool(new < old - 1e-9 * abs(old))

    def _reduced(self, meter: Meter) -> Floats:
        """The reduced costs of the loose LP at these sites, which tell the flows worth freeing."""
        view, notes = self._view, self.notes
        opened, reduced = (
            self.columns[view.binaries.sites] > 0.5,
            notes.get("reduced", view.loose.cost),
        )
        if notes.get("sites") != set_name(opened) and self.columns.any() and meter.count():
            flows = FlowLP(view.loose, view.structure).solve(opened, reduced, inf, meter)
            if flows is not None:
                reduced = notes["reduced"] = flows.reduced
                notes["sites"] = set_name(opened)
        return np.asarray(reduced)

    def _design(self, meter: Meter) -> Floats | None:
        view, columns = self._view, self._view.binaries.paying(self.columns)
        if shortfall(view.program, self.columns).any():
            return None
        if shortfall(view.program, columns).any():  # some row wants a lane's binary for itself
            columns = self.columns
        design = round_flows(view.model, view.program, columns)
        if design is None and view.model.whole[~view.program.integer].any() and meter.count():
            whole = view.program.all_whole(view.model)
            flows = view.usable(columns[view.binaries.sites] > 0.5)
            flows = view.promising(flows, self._reduced(meter), 3) | (flows & (columns > 0))
            found = solve_part(view, whole, columns, np.flatnonzero(flows), self._nodes, meter)
            if found.columns is not None:
                design = round_flows(view.model, view.program, found.columns)
        return design
