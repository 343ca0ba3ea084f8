"""LP-based improvement of a member: better sites, optimal flows, whole units."""

from dataclasses import dataclass, replace
from math import inf

import numpy as np

from evoclsc.core.arrays import Bools, Floats
from evoclsc.core.budget import Meter
from evoclsc.core.context import Context
from evoclsc.core.errors import require_whole
from evoclsc.core.jit import clock
from evoclsc.core.linear.milp import solve_milp
from evoclsc.core.linear.model import TOLERANCE, LinearModel
from evoclsc.core.linear.program import Program
from evoclsc.core.linear.whole import dive, round_flows
from evoclsc.core.population import Population, beats
from evoclsc.core.search import Search
from evoclsc.operators.local_search.descent import Descent, set_name
from evoclsc.operators.local_search.flow_lp import FlowLP, Flows
from evoclsc.operators.local_search.structure import structure_of

_SMALL_MOVES = (2, 3)
_ALL_MOVES = (2, 3, 4, 5, 6, 8)
_RELAXATION_SHARE = 0.4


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

    def __call__(self, children: Population, rng: np.random.Generator, context: Context) -> Population:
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

    def improve(self, children: Population) -> Population:
        search, memory = self._search, self._search.memory
        seed = None if "reduced costs" in memory else self._relax()
        if search.bound == inf:
            return children
        child, opened = (int(children.order[-1]), seed) if seed is not None else self._fresh_child(children)
        if opened is None:
            return children
        began = clock()
        flows = self.descent.solve(opened, memory["reduced costs"], inf, search.meter)
        if flows is None:
            return children
        meter = search.meter.share(1)
        meter.reserve = 1.5 * search.workspace.get("seconds to make whole", 3 * (clock() - began))
        opened, flows = self.descent.improve(opened, flows, _SMALL_MOVES, self._tries, meter)
        if flows.value < memory["best relaxed"]:
            opened, flows = self.descent.improve(opened, flows, _ALL_MOVES, 2 * self._tries, meter)
        if flows.columns is None:
            return children
        if flows.value < memory["best relaxed"]:
            memory["best relaxed"], memory["reduced costs"] = np.array(flows.value), flows.reduced
        member = self._whole_member(children.take(child), opened, flows)
        return children if member is None else children.replace(child, member)

    def _relax(self) -> Bools | None:
        """Set the bound, and round the relaxation to a set of sites."""
        search, program = self._search, self._program
        search.meter.count(1)
        bound, flows = self._lp.relax(program.cost, search.meter.share(_RELAXATION_SHARE))
        if bound < inf or search.best_score == inf:
            search.bound = max(search.bound, bound)
        search.memory["best relaxed"] = np.array(inf)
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

    def _whole_member(self, child: Population, opened: Bools, flows: Flows) -> Population | None:
        search, name = self._search, f"whole {set_name(opened)}"
        if name in search.memory:
            return None
        search.memory[name] = np.array(True)
        began = clock()
        columns = self._made_whole(opened, flows, search.meter)
        search.workspace["seconds to make whole"] = clock() - began
        if columns is None:
            return None
        keys = search.problem.write_binaries(child.keys, columns[None, self._model.binaries] > 0.5)
        member = search.adopt_columns(keys[0], columns)
        return member if beats(member, child) else None

    def _made_whole(self, opened: Bools, flows: Flows, meter: Meter) -> Floats | None:
        assert flows.columns is not None
        model, program, structure = self._model, self._program, self._structure
        columns = flows.columns.copy()
        columns[structure.charges] = columns[structure.charged] > TOLERANCE
        free = np.setdiff1d(self._lp.promising(opened, flows, 3), structure.charges)
        dived = dive(program, columns, free, meter)
        return None if dived is None else round_flows(model, program, dived)
