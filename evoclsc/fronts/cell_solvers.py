"""A few warm LPs that solve cells beside each other, on as many threads as the run has."""

from collections import deque
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import suppress
from dataclasses import dataclass, field
from math import inf

import numpy as np

from evoclsc.core.arrays import Floats
from evoclsc.core.budget import Meter
from evoclsc.core.linear_model import LinearModel
from evoclsc.fronts.bound import Plane
from evoclsc.fronts.cell_lp import CellLP, Stopped
from evoclsc.fronts.diving import Diver
from evoclsc.fronts.targets import LEAST_WEIGHT, Targets
from evoclsc.fronts.threads import ThreadMeter, deadline_of
from evoclsc.linear.program import Program
from evoclsc.linear.whole import round_flows

# However many threads there are, so that a seed gives the same front on any machine.
_COUNT = 4
_REROUTING = 0.45  # the largest change in the logarithm of a weight
_LEAST_ALLOWED = 20  # evaluations for a cell


@dataclass
class Solved:
    """What a cell gave: planes, the LP's optimum, and designs in the model's columns."""

    planes: list[Plane] = field(default_factory=list)
    optimum: Floats | None = None
    designs: list[Floats] = field(default_factory=list)
    evaluations: int = 0
    seconds: float = 0.0


class _Solver:
    def __init__(self, model: LinearModel, lp: CellLP, rng: np.random.Generator) -> None:
        self._model, self._lp, self._diver, self._rng = model, lp, Diver(lp), rng
        self.weights: Floats | None = None

    def solve(self, weights: Floats, spans: Floats, meter: Meter) -> Solved:
        lp, solved = self._lp, Solved()
        lp.meter = meter
        with suppress(Stopped):
            if not weights.all():  # for its plane alone
                solved.planes.append(lp.relax(weights, spans))
            solved.planes.append(lp.relax(np.maximum(weights, LEAST_WEIGHT), spans))
            if solved.planes[-1].least < inf:
                solved.optimum = lp.point
                if self._keep(self._diver.dive(self._rng), solved):
                    self._reroute(np.maximum(weights, LEAST_WEIGHT), spans, solved)
        solved.evaluations, solved.seconds = meter.evaluations, meter.seconds
        return solved

    def _reroute(self, weights: Floats, spans: Floats, solved: Solved) -> None:
        """One set of sites has a whole curve of designs: take one on either side."""
        step = self._rng.normal(size=len(weights)) * self._lp.on_flows
        if self._lp.on_flows.sum() > 1:
            step = (step - step[self._lp.on_flows].mean()) * self._lp.on_flows
            step *= _REROUTING / np.abs(step).max()
            for side in (1, -1):
                self._keep(self._diver.rerouted(weights * np.exp(side * step), spans), solved)

    def _keep(self, columns: Floats | None, solved: Solved) -> bool:
        whole = None if columns is None else round_flows(self._model, self._lp.priced, columns)
        solved.designs += [] if whole is None else [whole]
        return whole is not None


class CellSolvers:
    """Hands cells out to the solvers, and takes back what they found."""

    def __init__(
        self,
        model: LinearModel,
        program: Program,
        objectives: Floats,
        start: Floats | None,
        meter: Meter,
        rng: np.random.Generator,
        threads: int,
    ) -> None:
        self._meter, self._closed = meter, False
        self._idle = deque(
            _Solver(model, CellLP(model, program, objectives, start, n == _COUNT - 1), own_rng)
            for n, own_rng in enumerate(
                map(np.random.default_rng, rng.integers(1 << 63, size=_COUNT))
            )
        )
        self._busy: list[tuple[_Solver, float, Future[Solved]]] = []
        self._pool = ThreadPoolExecutor(min(threads, _COUNT), "evoclsc-cell")

    def _stopping(self) -> bool:
        return self._closed or self._meter.interrupted

    @property
    def busy(self) -> bool:
        return bool(self._busy)

    @property
    def ready(self) -> bool:
        """Whether `take` would not have to wait."""
        return any(job.done() for _, _, job in self._busy)

    @property
    def unpromised(self) -> float:
        """The evaluations that are left and that no cell may yet spend."""
        left = self._meter.evaluations_left
        return left if left == inf else left - sum(allowed for _, allowed, _ in self._busy)

    def hand_out(self, targets: Targets) -> None:
        while (
            self._idle
            and not self._meter.out_of_time
            and self.unpromised >= _LEAST_ALLOWED * _COUNT
        ):
            solver, allowed = self._idle.popleft(), np.floor(self.unpromised / _COUNT)
            solver.weights = targets.next(solver.weights)
            deadline = deadline_of(self._meter)
            job = self._pool.submit(self._solve, solver, targets.spans, deadline, allowed)
            self._busy.append((solver, allowed, job))

    def take(self) -> Solved:
        """The oldest cell or, with no budget of evaluations to repeat for, the first to end."""
        place = 0
        if self._meter.evaluations_left == inf:
            jobs = [job for _, _, job in self._busy]
            ended = wait(jobs, return_when=FIRST_COMPLETED).done
            place = min(map(jobs.index, ended))
        solver, _, job = self._busy.pop(place)
        self._idle.append(solver)
        return job.result()

    def close(self) -> None:
        self._closed = True
        self._pool.shutdown()

    def _solve(self, solver: _Solver, spans: Floats, deadline: float, allowed: float) -> Solved:
        assert solver.weights is not None
        return solver.solve(solver.weights, spans, ThreadMeter(deadline, allowed, self._stopping))
