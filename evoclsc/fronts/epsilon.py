"""The weighted augmented epsilon-constraint sweep (the paper's equations 44-50).

Inside this module limits and points are minimised: a maximised objective is negated.
"""

from collections.abc import Generator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise, product
from math import inf, isfinite
from typing import Any

import numpy as np

from evoclsc.core.arrays import Floats
from evoclsc.core.design import Design
from evoclsc.core.errors import InputError
from evoclsc.core.goal import ROUNDING, Goal
from evoclsc.core.jit import clock
from evoclsc.core.limits import MAX_GRID_CELLS
from evoclsc.core.population import Population
from evoclsc.core.search import OPTIMAL_GAP
from evoclsc.fronts.bound import Plane, floors
from evoclsc.fronts.payoff import Payoff
from evoclsc.fronts.stages import Stages

# Most of the exact solver's cells turn out settled, so each may take several even shares of time.
_EXACT_SHARES = 3
_CHAINS = 4  # however many threads there are, so that the answers do not depend on them
_LARGEST_WHOLE = 1e10
_TOO_LARGE = "{} can pass 1e10, where the complete mode cannot tell units apart: use larger units"


@dataclass(frozen=True, eq=False)
class _Answer:
    status: str
    gap: float | None
    point: Floats | None
    proved: bool
    member: Population | None = None
    seconds: float = 0.0
    evaluations: int = 0


# Gives the limits of one cell after another, and is sent each answer.
_Chain = Generator[Floats | None, Any, object]
_Weights = dict[int, float] | None
_NOT_RUN, _ENDED = _Answer("not-run", None, None, False), object()
_UNSOLVED = {"solved": False, "seconds": 0.0, "evaluations": 0}


class Sweep:
    """Cells, each the first objective within limits on the others, and what they settle."""

    def __init__(self, stages: Stages, payoff: Payoff, weights: list[float], delta: float) -> None:
        self._stages, self._payoff, self._weights, self._delta = stages, payoff, weights, delta
        self._signs = stages.archive.signs
        self.best = np.array(list(payoff.best.values())) * self._signs
        self.worst = np.array(list(payoff.worst.values())) * self._signs
        self.cells: list[dict[str, Any]] = []
        self.finished = True
        self._answers: list[_Answer] = []
        # Answer n holds for all limits from its point up to those it was proved for.
        self._holds_from = np.empty((0, len(weights) - 1))
        self._holds_to = np.empty((0, len(weights) - 1))

    def grid(self) -> list[Floats]:
        """The limits of each cell, loosest first, so that their answers settle tighter ones."""
        return grid_cells(self._stages, self.best, self.worst)

    def over_grid(self) -> None:
        """The exact solver takes the grid's rows together, each a step behind the looser one."""
        cells, stages = self.grid(), self._stages
        rows = len({limits[0] for limits in cells}) if len(stages.names) > 2 else 0
        parts = np.array_split(np.array(cells), max(rows, _CHAINS) if stages.exact else 1)

        def chain(delay: int, own: Floats) -> Generator[Floats | None, Any, None]:
            for limits in [*[None] * delay, *own]:  # noqa: UP028 (a list cannot be sent answers)
                yield limits

        self._follow([chain(*each) for each in enumerate(parts)], len(cells), None)
        signs = dict(zip(stages.names, self._signs, strict=True))
        self.cells.sort(key=lambda cell: [-signs[n] * v for n, v in cell["limits"].items()])

    def read_off(self, planes: Sequence[Plane]) -> None:
        """Answer each cell with the archive's best point in it, and judge that by the planes."""
        points, cells = self._stages.archive.points, self.grid()
        for limits, floor in zip(cells, floors(planes, np.array(cells)).tolist(), strict=True):
            inside = points[(points[:, 1:] <= limits + ROUNDING * np.abs(limits)).all(axis=1)]
            if len(inside):
                point = inside[np.lexsort(inside.T[::-1])[0]]
                gap = max(point[0] - floor, 0) / (abs(point[0]) or 1) if isfinite(floor) else None
                status = "optimal" if gap is not None and gap <= OPTIMAL_GAP else "feasible"
                answer = _Answer(status, gap, point, False)
            else:
                answer = _Answer("infeasible" if floor == inf else "no-solution", None, None, False)
            self.cells.append(self._record(limits, answer) | _UNSOLVED)

    def completely(self, spans: Floats) -> None:
        """Every non-dominated point of whole-valued objectives, whose values lie within `spans`."""
        # Together the other objectives weigh less than one unit of the first.
        weights = {0: 1.0} | {n: 0.5 / (len(spans) * (1 + spans[n])) for n in range(1, len(spans))}
        # The last objective's range is cut into parts that are searched beside each other.
        cuts = np.unique(np.floor(np.linspace(self.best[-1], self.worst[-1], _CHAINS + 1)[1:-1]))
        ends, free = [inf, *cuts[::-1], -inf], [inf] * (len(spans) - 2)
        chains = [self._descend(np.array([*free, a]), len(free), b) for a, b in pairwise(ends)]
        self._follow(chains, None, weights)

    def _descend(
        self, limits: Floats, axis: int, end: float = -inf
    ) -> Generator[Floats, _Answer, list[Floats]]:
        """Tighten one limit to just under the worst value found at it, until nothing is left."""
        limits, found = limits.copy(), []
        while self.finished and limits[axis] > end:
            if axis:
                points = yield from self._descend(limits, axis - 1)
            else:
                point = (yield limits.copy()).point
                points = [] if point is None else [point]
            if not points:
                break
            found += points
            tighter = max(round(point[axis + 1]) for point in points) - 1
            if tighter >= limits[axis]:
                raise InputError(_TOO_LARGE.format(self._stages.names[axis + 1]))
            limits[axis] = tighter
        return found

    def _follow(self, chains: Sequence[_Chain], count: int | None, weights: _Weights) -> None:
        """Solve the next unsettled cell of each chain at once, until all have ended."""
        stages, shares = self._stages, _EXACT_SHARES if self._stages.exact else 1
        waiting = {chain: self._next(chain, None, count is not None) for chain in chains}
        while waiting := {chain: due for chain, due in waiting.items() if due is not _ENDED}:
            cells = {chain: limits for chain, limits in waiting.items() if limits is not None}
            share = min(1.0, shares / max(count - len(self.cells), 1)) if count else 1.0
            jobs = [partial(self._solve, limits, share, weights) for limits in cells.values()]
            answers = dict(zip(cells, stages.at_once(jobs), strict=True))
            for chain, answer in answers.items():
                self._enter(cells[chain], answer)
            for chain in waiting:
                waiting[chain] = self._next(chain, answers.get(chain), count is not None)
            stages.done = len(self.cells) / count if count else 0.0

    def _next(self, chain: _Chain, answer: _Answer | None, on_grid: bool) -> Any:
        """A chain's next cell that needs a solve; None if it waits a round."""
        while True:
            try:
                limits = chain.send(answer)
            except StopIteration:
                return _ENDED
            if limits is None or (answer := self._settled(limits)) is None:
                return limits
            self.finished &= answer is not _NOT_RUN
            if on_grid:  # the complete mode passes over settled cells many times
                self.cells.append(self._record(limits, answer) | _UNSOLVED)

    def _settled(self, limits: Floats) -> _Answer | None:
        slack = ROUNDING * np.abs(np.nan_to_num(limits, posinf=0))
        settling = ((self._holds_from <= limits + slack) & (limits <= self._holds_to)).all(axis=1)
        if settling.any():
            return self._answers[int(settling.argmax())]
        return _NOT_RUN if self._stages.run.meter.spent else None

    def _enter(self, limits: Floats, answer: _Answer) -> None:
        if answer.member is not None:
            self._stages.archive.add(answer.member)
        if answer.proved:
            self._answers.append(answer)
            least = np.full(len(limits), -inf) if answer.point is None else answer.point[1:]
            self._holds_from = np.vstack([self._holds_from, least])
            self._holds_to = np.vstack([self._holds_to, limits])
        self.finished &= answer.proved or not self._stages.exact
        spent = {"seconds": answer.seconds, "evaluations": answer.evaluations}
        self.cells.append({**self._record(limits, answer), "solved": True, **spent})

    def _solve(self, limits: Floats, share: float, weights: _Weights, stages: Stages) -> _Answer:
        began, evaluations = clock(), stages.run.meter.evaluations
        own = {n: limit * self._signs[n] for n, limit in enumerate(limits, 1) if isfinite(limit)}
        search = stages.solve(stages.goal(weights or {0: 1.0}, own), share)
        proved = search.status in ("optimal", "infeasible") and (
            stages.exact or search.bound == inf
        )
        best, gap, point = search.best if search.best_score < inf else None, None, None
        if best is not None:
            proved = proved or (stages.exact and not search.meter.out_of_time)
            if stages.exact and weights is None:
                finish = stages.solve(self._most_slack(own, best), share, best)
                best, proved = finish.best or best, proved and not finish.meter.out_of_time
            if isfinite(search.bound):
                gap = search.goal.gap(search.best_score, search.bound)
            point = best.objectives[0, stages.chosen] * self._signs
        spent = clock() - began, stages.run.meter.evaluations - evaluations
        return _Answer(search.status, gap, point, proved, best, *spent)

    def _most_slack(self, limits: dict[int, float], best: Population) -> Goal:
        """The paper's reward for slack is under any solver's tolerance, so it gets a stage."""
        values = best.objectives[0, self._stages.chosen]
        ranges = [(w - b) or abs(b) or 1.0 for b, w in zip(self.best, self.worst, strict=True)]
        weights = {n: self._weights[n] / ranges[n] for n in range(1, len(ranges))}
        weights = {n: weight / min(weights.values()) for n, weight in weights.items()}
        goal = self._stages.goal(weights, {0: values[0], **limits})
        return replace(goal, scale=sum(weight * abs(values[n]) for n, weight in weights.items()))

    def _record(self, limits: Floats, answer: _Answer) -> dict[str, Any]:
        names = self._stages.names
        signed = zip(names[1:], limits * self._signs[1:], strict=True)
        own = {name: float(limit) for name, limit in signed if isfinite(limit)}
        record = {
            "limits": own,
            "status": answer.status,
            "gap": answer.gap,
            "objectives": None,
            "qw": None,
        }
        if answer.point is None:
            return record
        design = Design(dict(zip(names, answer.point * self._signs, strict=True)))
        qw = self._payoff.qw(design, limits=own, weights=self._weights, delta=self._delta)
        return record | {"objectives": design.objectives, "qw": qw}


def grid_cells(stages: Stages, best: Floats, worst: Floats) -> list[Floats]:
    axes, settings = [], stages.run.settings
    for n, name in enumerate(stages.names[1:], 1):
        loosest, count = worst[n] + settings["widen"] * (worst[n] - best[n]), settings["grid"]
        if name in settings["levels"]:
            levels = np.multiply(settings["levels"][name], stages.archive.signs[n])
        else:
            levels = np.linspace(loosest, best[n], count) if count > 1 else (loosest + best[n]) / 2
        axes.append(np.unique(levels)[::-1])
    return [np.array(limits) for limits in product(*axes)]


def require_cells(cells: int) -> None:
    if cells > MAX_GRID_CELLS:
        raise InputError(
            f"the grid has {cells:,} cells, over the limit of {MAX_GRID_CELLS:,}: "
            "use fewer levels or fewer objectives"
        )


def whole_spans(stages: Stages) -> Floats:
    """How far apart two values of each objective can lie, if all its values are whole."""
    model = stages.run.problem.linear_model()
    if model is None or not stages.exact:
        raise InputError("the complete mode needs the exact algorithm and a linear model")
    spans = []
    for name, coefficients in zip(stages.names, model.objectives[stages.chosen], strict=True):
        used = coefficients != 0
        if (np.abs(coefficients - np.round(coefficients)) > 1e-9).any() or not model.whole[
            used
        ].all():
            raise InputError(f"the complete mode needs whole-valued objectives, and {name} is not")
        spans.append(np.abs(coefficients[used]) @ model.upper[used])
        if _LARGEST_WHOLE < spans[-1] < inf:
            raise InputError(_TOO_LARGE.format(name))
    return np.array(spans)
