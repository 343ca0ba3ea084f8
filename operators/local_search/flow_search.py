"""LP-based improvement of a member: better sites, optimal flows, whole units."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from math import inf
from typing import NamedTuple

import numpy as np

from evoclsc.core.arrays import Bools, Floats
from evoclsc.core.budget import Budget, Meter
from evoclsc.core.context import Context
from evoclsc.core.errors import require_whole
from evoclsc.core.population import Population, beats
from evoclsc.operators.local_search.descent import Descent, Lessons, set_name
from evoclsc.operators.local_search.designs import CAREFUL, QUICK, WIDER, design_from, is_design
from evoclsc.operators.local_search.flow_lp import FlowLP, Flows
from evoclsc.operators.local_search.rules import Rules
from evoclsc.operators.local_search.strands import note_outcome, resting, run_strands
from evoclsc.operators.local_search.view import View, best_score, offered, view_of

_SMALL_MOVES = (2, 3)
_ALL_MOVES = (2, 3, 4, 5, 6, 8)
# Shares of the time left: the most for the relaxation, and a first guess at what rounding takes.
_RELAXATION_SHARE = 0.4
_ROUNDING_SHARE = 0.08
# Careful rounding waits for more generations the larger the model and the less it can gain.
_PATIENCE_PER_ROW = 4e-7
_MOST_KICKS = 3
_HOPEFULS_KEPT = 50


@dataclass(frozen=True, kw_only=True)
class FlowSearch:
    """Improve members with new sites, levels and sources by LP, given a linear model.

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
        view = None if resting(context.memory) else view_of(context, children)
        if view is None:
            return children
        before = best_score(context)
        children = _Generation(context, view, self.tries).improve(children, rng)
        rest = 0.25 * view.binaries.is_lane.any()  # other steps then have more to gain
        note_outcome(context.memory, best_score(context) < before, rest)
        return children


class _Found(NamedTuple):
    descent: Descent
    opened: Bools
    flows: Flows | None = None
    design: Floats | None = None


_Job = Callable[[np.random.Generator, Meter], _Found]


class _Generation:
    """One call's work. Its solvers are made anew each time, so a resumed run repeats."""

    def __init__(self, context: Context, view: View, tries: int) -> None:
        self._context, self._memory, self._view, self._tries = context, context.memory, view, tries
        self._rules = Rules(view.loose, view.structure)
        self._lessons = Lessons(self._memory, len(view.structure.sites))

    @property
    def _best_value(self) -> float:
        return best_score(self._context) * self._view.program.factor

    def improve(self, children: Population, rng: np.random.Generator) -> Population:
        context, memory, worst = self._context, self._memory, int(children.order[-1])
        seed = None if "reduced" in memory else self._relax()
        if context.bound == inf or "reduced" not in memory:
            return children
        jobs: list[tuple[int, _Job]] = []
        if seed is not None:
            jobs.append((worst, partial(self._descend, seed, None)))
        elif (fresh := self._fresh_child(children, rng)) is not None:
            jobs.append((fresh[0], partial(self._descend, fresh[1], None)))
        if (hopeful := self._hopeful()) is not None:
            jobs.append((worst, hopeful))
        if "best sites" in memory and len(memory["best sites"]) and self._tries:
            jobs += [(worst, self._kick)] * (2 - len(jobs))
        results = run_strands([job for _, job in jobs], rng, context.budget)
        self._lessons.learn([found.descent for found in results])
        for (place, _), found in zip(jobs, results, strict=False):
            self._note(found)
            children = self._with_member(children, place, found)
        return children

    def _relax(self) -> Bools | None:
        """Set the bound, and round the relaxation to a set of sites."""
        context, view = self._context, self._view
        if not context.budget.count():
            return None
        meter = context.budget.share(_RELAXATION_SHARE)
        bound, flows = FlowLP(view.loose, view.structure).relax(view.loose.cost, meter)
        context.offer_bound(bound / view.program.factor)
        self._memory |= {"best value": inf, "age": 0, "rounded": [], "hopefuls": {}}
        self._memory["reduced"] = view.loose.cost if flows is None else flows.reduced
        if flows is None or flows.columns is None:
            return None
        if np.isfinite(flows.cut).all():
            self._memory["appeal"] = flows.cut[:-1]
        return self._rules.rounded(flows.columns[view.structure.sites])

    def _fresh_child(
        self, children: Population, rng: np.random.Generator
    ) -> tuple[int, Bools] | None:
        """The best child whose set of sites has not been solved yet."""
        binaries = self._context.problem.binaries(children.keys)
        for child in children.order if binaries is not None else ():
            assert binaries is not None
            opened = binaries[child, ~self._view.binaries.is_lane]
            opened = self._rules.repaired(opened, rng.permutation(len(opened)))
            if set_name(opened) not in self._lessons.floors:
                return int(child), opened
        return None

    def _hopeful(self) -> _Job | None:
        """Another go at a design for sites whose LP is below the best design, if one is due."""
        memory, best = self._memory, self._best_value
        memory["age"] += 1
        loss = (best - memory["best value"]) / (abs(memory["best value"]) or 1.0)
        if not loss > 1e-9:
            return None
        hopefuls = [each for each in memory["hopefuls"].values() if each["floor"] < best]
        if self._view.binaries.is_source.any() and hopefuls:
            # Each try at a set counts against it, as a share of what it could gain.
            chosen = max(hopefuls, key=lambda h: min(best - h["floor"], 1e300) * 0.6 ** h["tries"])
            chosen["tries"] += 1
            return partial(self._round_again, chosen["sites"], chosen["tries"] > 1)
        patience = 2 + _PATIENCE_PER_ROW * len(self._view.loose.row_lower) / loss
        if memory["age"] < patience or memory.get("refined") == memory["best value"]:
            return None
        memory["refined"] = memory["best value"]
        return partial(self._round_again, memory["best sites"], True)

    def _descent(self, rng: np.random.Generator) -> Descent:
        return Descent(self._view, self._rules, self._lessons, self._memory.get("appeal"), rng)

    def _kick(self, rng: np.random.Generator, meter: Meter) -> _Found:
        """Descend from the best sites with a few decisions changed, which at first stay so."""
        opened, decision = self._memory["best sites"], self._view.structure.decision
        appeal = self._memory.get("appeal", np.zeros(len(opened)))
        regret = np.argsort(np.argsort(np.where(opened, -appeal, appeal), kind="stable"))
        order = np.argsort((regret + 0.1 * len(opened)) * rng.exponential(size=len(opened)))
        order, movable = order[self._rules.allowed[order]], np.ones(len(opened), bool)
        kicked = order[opened[order] == (rng.random() < 0.6)][: rng.integers(_MOST_KICKS) + 1]
        for site in kicked:
            opened, movable = (
                self._rules.flipped(opened, site),
                movable & (decision != decision[site]),
            )
        opened = self._rules.repaired(opened, order[movable[order]])
        return self._descend(self._rules.repaired(opened, order), movable, rng, meter)

    def _descend(
        self, opened: Bools, movable: Bools | None, rng: np.random.Generator, meter: Meter
    ) -> _Found:
        """Small moves for every set of sites, and large ones too for a new best."""
        descent, moving, tries = self._descent(rng), meter.share(1), self._tries
        if moving.seconds_left < inf:
            rounding = self._context.cache.get(_Found, _ROUNDING_SHARE * moving.seconds_left)
            moving.reserve = min(2 * rounding, moving.seconds_left / 2)
        flows = descent.solve(opened, self._memory["reduced"], inf, meter)
        if flows is None:
            return _Found(descent, opened)
        if movable is not None:
            opened, flows = descent.improve(opened, flows, _SMALL_MOVES, tries, moving, movable)
        opened, flows = descent.improve(opened, flows, _SMALL_MOVES, tries, moving)
        if flows.columns is not None and self._is_best(flows):
            opened, flows = descent.improve(opened, flows, _ALL_MOVES, 2 * tries, moving)
        if flows.columns is None:
            return _Found(descent, opened)
        return _Found(descent, opened, flows, self._first_design(opened, flows, rng, meter))

    def _first_design(
        self, opened: Bools, flows: Flows, rng: np.random.Generator, meter: Meter
    ) -> Floats | None:
        """These flows as a design, if that is free or may be a new best."""
        view, new = self._view, set_name(opened) not in self._memory["rounded"]
        if not (is_design(view, flows) or (new and flows.value < self._best_value)):
            return None
        # After Ctrl-C this is what saves the descent's work, so only the clock can stop it.
        left = meter.seconds_left
        timed = Meter(Budget(None if left == inf else max(left, 1e-9)))
        design = design_from(view, opened, flows, QUICK, rng, timed)
        self._context.cache[_Found] = timed.seconds  # matters only under a limit on time
        if design is None and not is_design(view, flows):
            design = design_from(view, opened, flows, WIDER, rng, meter)
        return design

    def _round_again(
        self, opened: Bools, careful: bool, rng: np.random.Generator, meter: Meter
    ) -> _Found:
        descent = self._descent(rng)
        flows = descent.solve(opened, self._memory["reduced"], inf, meter)
        if flows is None or flows.columns is None or flows.value >= self._best_value:
            return _Found(descent, opened)
        design = design_from(self._view, opened, flows, CAREFUL if careful else WIDER, rng, meter)
        return _Found(descent, opened, flows, design)

    def _is_best(self, flows: Flows) -> bool:
        return bool(flows.value < self._memory["best value"] - 1e-9 * abs(flows.value))

    def _note(self, found: _Found) -> None:
        memory, name = self._memory, set_name(found.opened)
        if found.flows is not None:
            if found.flows.value < self._best_value and name not in memory["rounded"]:
                memory["rounded"].append(name)
            if self._is_best(found.flows):
                memory |= {"best value": found.flows.value, "best sites": found.opened, "age": 0}
                memory["reduced"] = found.flows.reduced
        if self._view.binaries.is_source.any():
            hopefuls = memory["hopefuls"]
            for floor, opened in found.descent.tried:
                new = {"sites": opened, "tries": 0}
                hopefuls.setdefault(str(set_name(opened)), new)["floor"] = floor
            ranked = sorted(hopefuls.items(), key=lambda item: item[1]["floor"])
            memory["hopefuls"] = dict(ranked[:_HOPEFULS_KEPT])

    def _with_member(self, children: Population, place: int, found: _Found) -> Population:
        """The children with the design, or else with the sites, where that beats the one there."""
        context, child = self._context, children.take(place)
        if found.design is not None:
            return offered(context, children, place, found.design)
        if found.flows is None or found.flows.columns is None or context.budget.spent:
            return children
        binaries = self._view.binaries
        asked = binaries.paying(found.flows.columns)[None, binaries.columns] > 0.5
        member = context.evaluate(context.problem.write_binaries(child.keys, asked))
        return children.replace(place, member) if beats(member, child) else children
