"""LP-based improvement of a member: better sites, optimal flows, whole units."""

from dataclasses import dataclass
from math import inf

import numpy as np

from evoclsc.core.arrays import Bools, Floats
from evoclsc.core.budget import Budget, Meter
from evoclsc.core.context import Context
from evoclsc.core.errors import require_whole
from evoclsc.core.linear_model import TOLERANCE, LinearModel, fractional
from evoclsc.core.population import Population, beats
from evoclsc.core.search import Search
from evoclsc.linear.program import Program
from evoclsc.linear.whole import round_flows, round_totals
from evoclsc.operators.local_search.descent import Descent, set_name
from evoclsc.operators.local_search.flow_lp import FlowLP, Flows
from evoclsc.operators.local_search.structure import structure_of

_SMALL_MOVES = (2, 3)
_ALL_MOVES = (2, 3, 4, 5, 6, 8)
# Shares of the time left: the most for the relaxation, and a first guess at what rounding takes.
_RELAXATION_SHARE = 0.4
_ROUNDING_SHARE = 0.08
_QUICK_GAP = 2e-5
# Careful rounding waits for more generations the larger the model and the less it can gain.
_PATIENCE_PER_ROW = 4e-7


@dataclass(frozen=True, kw_only=True)
class FlowSearch:
    """Improve the best child with new sites by LP, for any problem with a linear model.

    The first call solves the relaxation, for a bound and a first set of sites. The improved design
    is kept beside the member; only the keys of its binaries are written back.

    Parameters
    ----------
    tries
        How many LPs may fail to improve before the search goes on to larger moves.
    """

    tries: int = 20

    def __post_init__(self) -> None:
        require_whole("tries", self.tries, 0)

    def __call__(
        self, children: Population, rng: np.random.Generator, context: Context
    ) -> Population:
        model = context.problem.linear_model()
        if model is None:
            return children
        polisher = _Polisher(context._search, model, self.tries)
        children = polisher.improve(children)
        polisher.descent.remember()
        return children


class _Polisher:
    """One generation's work. Its solver is made anew each time, so a resumed run repeats."""

    def __init__(self, search: Search, model: LinearModel, tries: int) -> None:
        self._search, self._model, self._tries = search, model, tries
        self._program = Program.of(model, search.goal)
        self._structure = structure_of(search, model, self._program)
        self._lp = FlowLP(self._program, self._structure)
        self.descent = Descent(search, self._program, self._structure, self._lp)

    @property
    def _best_value(self) -> float:
        return self._search.best_score * self._program.factor

    def improve(self, children: Population) -> Population:
        search, memory = self._search, self._search.memory
        seed = None if "reduced costs" in memory else self._relax()
        if search.bound == inf:
            return children
        child, opened = (
            (int(children.order[-1]), seed) if seed is not None else self._fresh_child(children)
        )
        found = None if opened is None else self._descend(opened)
        if found is not None:
            member = self._member(children.take(child), *found)
            if beats(member, children.take(child)):
                children = children.replace(child, member)
        return self._refine(children)

    def _descend(self, opened: Bools) -> tuple[Bools, Flows] | None:
        """Small moves for every set of sites, and large ones too for a new best."""
        search, memory = self._search, self._search.memory
        meter = search.meter.share(1)
        if meter.seconds_left < inf:
            rounding = search.workspace.get(
                "seconds to round", _ROUNDING_SHARE * meter.seconds_left
            )
            meter.reserve = min(2 * rounding, meter.seconds_left / 2)
        flows = self.descent.solve(opened, memory["reduced costs"], inf, search.meter)
        if flows is None:
            return None
        opened, flows = self.descent.improve(opened, flows, _SMALL_MOVES, self._tries, meter)
        if flows.columns is not None and flows.value < memory["best relaxed"] - 1e-9 * abs(
            flows.value
        ):
            opened, flows = self.descent.improve(opened, flows, _ALL_MOVES, 2 * self._tries, meter)
            memory["best relaxed"], memory["best age"] = np.array(flows.value), np.array(0)
            memory["best sites"], memory["reduced costs"] = opened, flows.reduced
        return None if flows.columns is None else (opened, flows)

    def _relax(self) -> Bools | None:
        """Set the bound, and round the relaxation to a set of sites."""
        search, program = self._search, self._program
        search.meter.count(1)
        bound, flows = self._lp.relax(program.cost, search.meter.share(_RELAXATION_SHARE))
        if bound < inf or search.best_score == inf:
            search.bound = max(search.bound, bound / program.factor)
        search.memory |= {"best relaxed": np.array(inf), "best age": np.array(0)}
        search.memory["reduced costs"] = program.cost if flows is None else flows.reduced
        if flows is None or flows.columns is None:
            return None
        if np.isfinite(flows.cut).all():
            search.memory["relaxed terms"] = flows.cut[:-1]
        shares = flows.columns[self._structure.sites]
        return self.descent.repaired(shares > 0.5, np.argsort(np.abs(shares - 0.5), kind="stable"))

    def _fresh_child(self, children: Population) -> tuple[int, Bools | None]:
        """The best child whose set of sites has not been solved yet."""
        binaries = self._search.problem.binaries(children.keys)
        if binaries is not None:
            for child in children.order:
                opened = binaries[child, self._structure.site_positions]
                opened = self.descent.repaired(opened, self._search.rng.permutation(len(opened)))
                if set_name(opened) not in self.descent.known:
                    return int(child), opened
        return 0, None

    def _member(self, child: Population, opened: Bools, flows: Flows) -> Population:
        """The child with these sites, and with these flows in whole units if that is worth it."""
        assert flows.columns is not None
        search, model = self._search, self._model
        columns = self._with_charges(flows.columns)
        keys = search.problem.write_binaries(child.keys, columns[None, model.binaries] > 0.5)
        whole = None
        if not fractional(columns[model.integer]).any():
            whole = round_flows(model, self._program, columns)
        elif flows.value < self._best_value and self._first_time(f"rounded {set_name(opened)}"):
            # After Ctrl-C this is what saves the descent's work, so only the clock can stop it.
            left = search.meter.seconds_left
            meter = Meter(Budget(None if left == inf else max(left, 1e-9)))
            whole = self._rounded(opened, flows, meter, per_row=1, reach=3, gap=_QUICK_GAP)
            search.workspace["seconds to round"] = meter.seconds
            if whole is None:
                whole = self._rounded(
                    opened, flows, search.meter, per_row=3, reach=15, gap=_QUICK_GAP
                )
        if whole is not None:
            return search.adopt_columns(keys[0], whole)
        return child if search.meter.spent else search.evaluate(keys)

    def _refine(self, children: Population) -> Population:
        """Round the best set's flows with more care, once it has stood long enough to pay off."""
        search, memory, best = self._search, self._search.memory, self._search.best
        memory["best age"] = memory["best age"] + 1
        relaxed = float(memory["best relaxed"])
        loss = (self._best_value - relaxed) / (abs(relaxed) or 1.0)
        if best is None or not loss > 1e-9:
            return children
        opened = memory["best sites"]
        patience = 2 + _PATIENCE_PER_ROW * len(self._program.row_lower) / loss
        if memory["best age"] < patience or not self._first_time(f"refined {set_name(opened)}"):
            return children
        flows = self.descent.solve(opened, memory["reduced costs"], inf, search.meter)
        if flows is None or flows.columns is None:
            return children
        whole = self._rounded(opened, flows, search.meter, per_row=3, reach=inf, gap=0)
        if whole is None:
            return children
        keys = search.problem.write_binaries(best.keys, whole[None, self._model.binaries] > 0.5)
        return children.replace(children.order[-1], search.adopt_columns(keys[0], whole))

    def _rounded(
        self, opened: Bools, flows: Flows, meter: Meter, *, per_row: int, reach: float, gap: float
    ) -> Floats | None:
        assert flows.columns is not None
        free = np.setdiff1d(self._lp.promising(opened, flows, per_row), self._structure.charges)
        columns = self._with_charges(flows.columns)
        totals = round_totals(self._program, columns, free, meter, reach=reach, gap=gap)
        return None if totals is None else round_flows(self._model, self._program, totals)

    def _with_charges(self, columns: Floats) -> Floats:
        """The LP pays a lane's charge pro rata; a design pays all of it."""
        paid = columns.copy()
        paid[self._structure.charges] = columns[self._structure.charged] > TOLERANCE
        return paid

    def _first_time(self, name: str) -> bool:
        first = name not in self._search.memory
        self._search.memory[name] = np.array(True)
        return first
