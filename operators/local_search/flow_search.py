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
from evoclsc.operators.local_search.designs import (
    CAREFUL,
    QUICK,
    WIDE,
    WIDER,
    Care,
    design_from,
    is_design,
)
from evoclsc.operators.local_search.flow_lp import FlowLP, Flows
from evoclsc.operators.local_search.rules import Rules
from evoclsc.operators.local_search.starts import (
    Hopefuls,
    Start,
    fresh_child,
    kicked,
    relaxed,
    widest,
)
from evoclsc.operators.local_search.strands import STRANDS, note_outcome, resting, run_strands
from evoclsc.operators.local_search.tightening import Guide, Tightening
from evoclsc.operators.local_search.view import View, best_score, offered, view_of

_SMALL_MOVES = (2, 3)
_ALL_MOVES = (2, 3, 4, 5, 6, 8)
# Shares of the time left: the most for the relaxation, and a first guess at what rounding takes.
_RELAXATION_SHARE, _FIRST_TURN_SHARE = 0.4, 0.7
_ROUNDING_SHARE = 0.08
# Careful rounding waits for more descents the larger the model and the less it can gain.
_PATIENCE_PER_ROW = 4e-7
_MANY_ROWS = 5000
# Beyond this the loose relaxation is often slower than the tightened one, and far weaker.
_MANY_COLUMNS = 75_000


@dataclass(frozen=True, kw_only=True)
class FlowSearch:
    """Improve members with new sites, levels and sources by LP, given a linear model.

    The first call solves a relaxation, for a bound and a first set of sites, and later calls
    tighten it. The improved design is kept beside the member; only the keys of its binaries are
    written back.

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
        # A descent reaches a first design far sooner than a later step's repair, so it cannot wait.
        waiting = "unfinished" in context.memory and not context.budget.spent
        if waiting and best_score(context) == inf:
            children = _Generation(context, view, self.tries).improve(children, rng)
        rest = 0.25 * view.binaries.is_lane.any()  # other steps then have more to gain
        note_outcome(context.memory, best_score(context) < before, rest)
        return children


class _Found(NamedTuple):
    """What a strand hands back. `flows` is None unless its sites are feasible."""

    descent: Descent
    opened: Bools
    flows: Flows | None = None
    design: Floats | None = None
    guide: Guide | None = None


_Job = Callable[[np.random.Generator, Meter], _Found]


class _Generation:
    """One call's work. Its solvers are made anew each time, so a resumed run repeats."""

    def __init__(self, context: Context, view: View, tries: int) -> None:
        self._context, self._memory, self._view, self._tries = context, context.memory, view, tries
        self._rules = Rules(view.loose, view.structure)
        if "least with" in self._memory:
            self._rules.allowed &= self._memory["least with"] <= self._best_value
        self._lessons = Lessons(self._memory, len(view.structure.sites))
        self._tightening, self._hopefuls = Tightening(context, view), Hopefuls(self._memory)
        # Where each LP is slow, the strands share one descent instead of having one each.
        self._slow = len(view.loose.row_lower) > _MANY_ROWS

    @property
    def _best_value(self) -> float:
        return best_score(self._context) * self._view.program.factor

    def improve(self, children: Population, rng: np.random.Generator) -> Population:
        jobs = self._jobs(children, rng)
        results = run_strands([job for _, job in jobs], rng, self._context.budget)
        self._lessons.learn([found.descent for found in results])
        for (place, _), found in zip(jobs, results, strict=False):
            self._note(found)
            children = self._with_member(children, place, found)
        return children

    def _jobs(self, children: Population, rng: np.random.Generator) -> list[tuple[int, _Job]]:
        """The most pressing work, each piece with the child that its design may replace."""
        memory, worst, due = self._memory, int(children.order[-1]), self._tightening.is_due()
        if "reduced" not in memory:
            memory |= {"reduced": self._view.loose.cost, "best value": inf, "age": 0, "rounded": []}
            if first := self._first_jobs():
                return [(worst, job) for job in first]
        if self._context.bound == inf:
            return []
        memory["age"] += 1
        jobs: list[tuple[int, _Job]] = []
        if (unfinished := memory.pop("unfinished", None)) is not None:
            jobs.append((worst, partial(self._descend, Start(unfinished, resumes=True))))
        if due and not (self._slow and jobs):
            jobs.insert(0, (worst, self._tighten))  # first, lest a lone thread run out of time
        count, can_kick = 1 if self._slow else STRANDS, self._tries and "best sites" in memory
        in_turn = not self._slow or memory["age"] % 2
        if len(jobs) < count and in_turn and (again := self._second_look()) is not None:
            jobs.append((worst, again))
        if len(jobs) < count and not (can_kick and (self._slow or jobs) and memory["age"] % 4):
            solved = self._lessons.floors
            if fresh := fresh_child(self._context, self._view, self._rules, children, solved, rng):
                jobs.append((fresh[0], partial(self._descend, fresh[1])))
        while len(jobs) < count and can_kick and len(memory["best sites"]):
            start = kicked(self._view, self._rules, memory["best sites"], memory.get("appeal"), rng)
            jobs.append((worst, partial(self._descend, start)))
        return jobs

    def _first_jobs(self) -> list[_Job]:
        """A relaxation and its sites. While there is no design, the safest sites as well."""
        safe: list[_Job] = []
        if self._best_value == inf:
            safe = [partial(self._polish, widest(self._view, self._rules).opened, QUICK)]
        if self._slow:
            return [self._tighten, *safe] if self._tightening.has_time else []
        # Neither a first design nor a front's other goals must wait for a descent.
        hurried = safe or self._view.goal.tolerance
        if len(self._view.loose.cost) > _MANY_COLUMNS and self._tightening.has_time and not hurried:
            return [self._tighten]
        if (seed := self._relax()) is None:
            return []
        if not hurried:
            return [partial(self._descend, Start(seed))]
        self._memory["unfinished"] = seed
        return [partial(self._polish, seed, QUICK), *safe]

    def _relax(self) -> Bools | None:
        """A quick bound from the loose relaxation, and that relaxation rounded."""
        context, view = self._context, self._view
        if not context.budget.count():
            return None
        meter = context.budget.share(_RELAXATION_SHARE)
        bound, flows = FlowLP(view.loose, view.structure).relax(view.loose.cost, meter)
        context.offer_bound(bound / view.program.factor)
        if flows is None:
            return None
        self._memory["reduced"] = flows.reduced
        if flows.columns is None:
            return None
        if np.isfinite(flows.cut).all():
            self._memory["appeal"] = flows.cut[:-1]
        return self._rules.rounded(flows.columns[view.structure.sites])

    def _second_look(self) -> _Job | None:
        """Another go at a design for sites whose LP is below the best design, if one is due."""
        memory, best = self._memory, self._best_value
        loss = (best - memory["best value"]) / (abs(memory["best value"]) or 1.0)
        if not loss > 1e-9:
            return None
        if (hopeful := self._hopefuls.next(best)) is not None:
            return partial(self._polish, hopeful[0], CAREFUL if hopeful[1] else WIDER)
        patience = 2 + _PATIENCE_PER_ROW * len(self._view.loose.row_lower) / loss
        descents = memory["age"] * (1 if self._slow else STRANDS)
        if descents < patience or memory.get("refined") == memory["best value"]:
            return None
        memory["refined"] = memory["best value"]
        return partial(self._polish, memory["best sites"], CAREFUL)

    def _descent(self, rng: np.random.Generator) -> Descent:
        appeal, width = self._memory.get("appeal"), STRANDS if self._slow else 1
        return Descent(self._view, self._rules, self._lessons, appeal, width, rng)

    def _tighten(self, rng: np.random.Generator, meter: Meter) -> _Found:
        """Raise the bound, and descend from the relaxation's sites if they are new."""
        share = _RELAXATION_SHARE if "best sites" in self._memory else _FIRST_TURN_SHARE
        guide = self._tightening.advance(self._best_value, meter.share(share))
        opened = np.zeros(len(self._view.structure.sites), bool)
        if guide is None or meter.spent or guide.bound >= self._best_value:
            return _Found(self._descent(rng), opened, guide=guide)
        if guide.columns is not None:
            opened = relaxed(self._view, self._rules, guide.columns).opened
            if set_name(opened) not in self._lessons.floors:
                reduced = None if "best sites" in self._memory else guide.reduced
                return self._descend(Start(opened), rng, meter, reduced)._replace(guide=guide)
        return _Found(self._descent(rng), opened, guide=guide)

    def _descend(
        self, start: Start, rng: np.random.Generator, meter: Meter, reduced: Floats | None = None
    ) -> _Found:
        """Small moves for every set of sites, and large ones too for a new best."""
        descent, moving, tries = self._descent(rng), meter.share(1), self._tries
        if moving.seconds_left < inf:
            rounding = self._context.cache.get(_Found, _ROUNDING_SHARE * moving.seconds_left)
            moving.reserve = min(2 * rounding, moving.seconds_left / 2)
        opened, reduced = start.opened, self._memory["reduced"] if reduced is None else reduced
        flows = descent.solve(opened, reduced, inf, meter)
        if flows is None:
            return _Found(descent, opened)
        if start.movable is not None:
            opened, flows = descent.improve(opened, flows, (2,), tries, moving, start.movable)
        opened, flows = descent.improve(opened, flows, _SMALL_MOVES, tries, moving)
        if flows.columns is not None and (start.resumes or self._is_best(flows)):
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
        has_totals = view.program.integer.sum() > len(view.binaries.columns)
        for care in (WIDE, WIDER) if has_totals else (WIDER,):
            if design is None and not is_design(view, flows):
                design = design_from(view, opened, flows, care, rng, meter)
        return design

    def _polish(self, opened: Bools, care: Care, rng: np.random.Generator, meter: Meter) -> _Found:
        """A design with just these sites, if it may be a new best."""
        descent = self._descent(rng)
        flows = descent.solve(opened, self._memory["reduced"], inf, meter)
        if flows is None or flows.columns is None or flows.value >= self._best_value:
            return _Found(descent, opened)
        design = design_from(self._view, opened, flows, care, rng, meter)
        return _Found(descent, opened, flows, design)

    def _is_best(self, flows: Flows) -> bool:
        return bool(flows.value < self._memory["best value"] - 1e-9 * abs(flows.value))

    def _note(self, found: _Found) -> None:
        memory, view, name = self._memory, self._view, set_name(found.opened)
        if (guide := found.guide) is not None:
            self._context.offer_bound(guide.bound / view.program.factor)
            reduced = guide.reduced[view.structure.sites]
            if np.isfinite(guide.bound):
                memory["least with"] = guide.bound - 1e-9 * abs(guide.bound) + reduced.clip(0)
            if "appeal" not in memory and guide.columns is not None:
                shares = guide.columns[view.structure.sites]
                memory["appeal"] = reduced - shares * np.median(np.abs(reduced))
        improved = found.flows is not None and self._is_best(found.flows)
        if found.flows is not None:
            if found.flows.value < self._best_value and name not in memory["rounded"]:
                memory["rounded"].append(name)
            if improved:
                memory |= {"best value": found.flows.value, "best sites": found.opened, "age": 0}
                memory["reduced"] = found.flows.reduced
        if found.descent.tired and (improved or "best sites" not in memory):
            memory["unfinished"] = found.opened
        if view.binaries.is_source.any():
            self._hopefuls.add(found.descent.tried)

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
