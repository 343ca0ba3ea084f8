"""The default front: an epsilon sweep whose cells share all their work.

Three sources of designs feed one archive. The first gets most of the budget for as long as its
designs join the front:

- ``cell_lp``: the LP of the most promising cell, rounded to a whole design;
- ``moves``: small changes to the designs in the archive;
- ``recipe``: the memetic recipe on one cell of the grid, from the archive's best designs for it.
"""

from collections import Counter
from collections.abc import Callable, Iterable
from contextlib import closing
from dataclasses import replace
from itertools import compress
from math import inf

import numpy as np

from evoclsc.algorithms.recipe import Algorithm
from evoclsc.algorithms.recipes import MEMETIC
from evoclsc.core.arrays import Floats
from evoclsc.core.budget import Budget, Meter
from evoclsc.core.jit import clock, thread_count
from evoclsc.core.linear_model import LinearModel
from evoclsc.core.population import joined
from evoclsc.core.search import columns_of
from evoclsc.fronts.archive import priorities, unit_box
from evoclsc.fronts.bound import Plane
from evoclsc.fronts.cell_solvers import CellSolvers
from evoclsc.fronts.epsilon import grid_cells
from evoclsc.fronts.moves import Moves
from evoclsc.fronts.stages import Stages
from evoclsc.fronts.targets import Targets
from evoclsc.linear.links import links_of
from evoclsc.linear.program import Program

# Each source's share of the budget when cells have stopped adding to the front, and while most do.
_SHARES = {"cell_lp": (0.2, 0.88), "moves": (0.65, 0.1), "recipe": (0.15, 0.02)}
_STARTS_SHARE, _STARTS_PER_ROW = 0.1, 25  # of an exact sweep's seconds; and in evaluations
_LAST_SHARE = 0.015  # of the seconds, for reading off the cells and for the bound
_FADING = 0.08
_WORTH_A_CORE = 0.35  # the share of the latest cells that must have added to the front
_FILLING = 0.75  # from this share of the budget on, moves fill in more: later cells will not
_MOST_DESIGNS, _MOST_AMOUNTS = 1500, 600_000  # in the archive: designs, and their flows together
_RECIPE_EVALUATIONS, _RECIPE_SHARE = 400, 0.03  # at most, for one cell


def shares_work(stages: Stages) -> bool:
    """Any other recipe is there to be judged, so it gets the paper's plain sweep."""
    solver, model = stages.run.solver, None
    if isinstance(solver, Algorithm) and solver.describe() == MEMETIC.describe():
        model = stages.run.problem.linear_model()
    return model is not None and not model.outgrows_floats()


def find_starts(stages: Stages) -> list[Plane]:
    """Give the exact solver's cells designs to start from. Returns the planes met on the way."""
    model, meter = stages.run.problem.linear_model(), stages.run.meter
    if model is None or model.outgrows_floats():
        return []
    seconds = meter.budget.seconds and _STARTS_SHARE * meter.budget.seconds
    evaluations = _STARTS_PER_ROW * (len(model.row_lower) + len(model.binaries))
    quick = stages.on_budget(MEMETIC, Meter(Budget(seconds, evaluations + 1000), meter))
    planes = SharedSweep(quick, with_recipe=False).run()
    stages.starts = quick.archive
    return planes


class SharedSweep:
    def __init__(self, stages: Stages, with_recipe: bool = True) -> None:
        run, model = stages.run, stages.run.problem.linear_model()
        assert model is not None
        self._stages, self._archive, self._meter = stages, stages.archive, run.meter
        self._model: LinearModel = model
        self._search = stages.search(stages.limits, run.meter)
        self._gathering = stages.search(stages.limits, run.meter)
        self._gathering.on_members = lambda members: None
        self._shares, self._with_recipe = _Shares(), with_recipe
        self._visits: Counter[int] = Counter()

    def run(self) -> list[Plane]:
        """Spend the budget. Returns the planes that were proved."""
        stages, search, meter = self._stages, self._search, self._meter
        stages.nearest, self._archive.most = search, _MOST_DESIGNS
        self._archive.kept_back = _LAST_SHARE * (meter.budget.seconds or 0.0)
        count = stages.run.solver.population or 1
        first = search.evaluate(np.asarray(search.problem.sample(count, search.rng), np.float32))
        points = first.objectives[:, stages.chosen] * self._archive.signs
        self._targets = Targets(unit_box(points)[1], search.rng)
        self._moves = Moves(self._model, self._archive, search, self._adopt)
        search.on_progress(search)
        if meter.spent:
            return []
        with closing(self._cell_solvers()) as self._solvers:
            while not meter.spent and search.bound < inf and self._turn():
                search.on_progress(search)
        while self._solvers.busy:
            self._take_cell()
        return self._targets.planes + self._plain_planes()

    def _plain_planes(self) -> list[Plane]:
        """From the columns' bounds alone, so that even the shortest run has a bound."""
        rows = self._model.objectives[self._stages.chosen] * self._archive.signs[:, None]
        upper = links_of(self._model).upper * self._model.units.columns
        least = [float(row[row < 0] @ upper[row < 0]) for row in rows]
        return list(map(Plane, np.eye(len(rows)), least))

    def _cell_solvers(self) -> CellSolvers:
        model, search, best = self._model, self._search, self._search.best
        assert best is not None
        program = Program.of(model, replace(search.goal, weights=0 * search.goal.weights))
        objectives = model.objectives[self._stages.chosen] * self._archive.signs[:, None]
        start = None if best.violation[0] else columns_of(search.problem, best)
        return CellSolvers(
            model, program, objectives, start, self._meter, search.rng, thread_count()
        )

    def _turn(self) -> bool:
        """Give one source a turn. False if none has anything to do."""
        solvers = self._solvers
        # With only the clock to go by nothing repeats anyway, so no thread need wait for its turn.
        # Cells that add little must wait all the same: small ones are always ready.
        eager = self._meter.evaluations_left == inf and thread_count() > 1
        eager &= self._shares.success > _WORTH_A_CORE
        solvers.hand_out(self._targets)
        able = (solvers.busy, len(self._moves.waiting()), self._with_recipe)
        if not (sources := list(compress(_SHARES, able))):
            return False
        source = "cell_lp" if eager and solvers.ready else self._shares.behind(sources)
        if source == "cell_lp" or (solvers.busy and solvers.unpromised < _RECIPE_EVALUATIONS):
            self._take_cell()
        elif source == "moves":
            self._account(source, lambda: self._moves.turn(solvers.unpromised))
        else:
            self._account(source, self._run_recipe)
        return True

    def _take_cell(self) -> None:
        solved = self._solvers.take()

        def take_in() -> None:
            self._meter.count(solved.evaluations)
            if all(plane.least < inf for plane in solved.planes):
                self._targets.note(solved.planes, solved.optimum)
            elif not len(self._archive):
                self._search.bound, self._stages.nearest = inf, self._search
            if solved.designs:
                amounts = max(int(np.count_nonzero(solved.designs[0])), 1)
                self._archive.most = min(
                    self._archive.most or 1, max(_MOST_AMOUNTS // amounts, 100)
                )
                self._adopt(solved.designs)

        self._account("cell_lp", take_in, solved.seconds)

    def _adopt(self, solutions: Iterable[Floats]) -> None:
        search, members = self._search, []
        assert search.best is not None
        for columns in solutions:
            opened = columns[None, self._model.binaries] > 0.5
            keys = search.problem.write_binaries(search.best.keys, opened)
            members.append(self._gathering.adopt_columns(keys[0], columns))
        search.meet(joined(members))

    def _run_recipe(self) -> None:
        """The rows of the payoff table and the cells of the grid take turns."""
        stages, archive, meter = self._stages, self._archive, self._meter
        goal, count = stages.limits, len(stages.chosen)
        if len(archive):
            turn = self._visits[0] = self._visits[0] + 1
            if turn % 2 and turn < 6 * count:
                goal = stages.goal({turn // 2 % count: 1.0}, {})
            else:
                limits = self._cell() * archive.signs[1:]
                goal = stages.goal({0: 1.0}, dict(enumerate(limits.tolist(), 1)))
        seconds = min(_RECIPE_SHARE * (meter.budget.seconds or inf), meter.seconds_left)
        evaluations = int(min(_RECIPE_EVALUATIONS, self._solvers.unpromised))
        budget = Budget(None if seconds == inf else max(seconds, 1e-9), max(evaluations, 1))
        before = meter.evaluations
        stages.solve_on(goal, Meter(budget, meter))
        if meter.evaluations == before:
            meter.count()  # so that a budget of evaluations always comes to an end

    def _cell(self) -> Floats:
        """The limits of a cell that has a design, and has had the fewest turns."""
        stages, archive, points = self._stages, self._archive, self._archive.points
        rows = [archive.first_by(order).objectives[0] for order in priorities(len(stages.chosen))]
        table = np.array(rows)[:, stages.chosen] * archive.signs
        cells = grid_cells(stages, table.min(axis=0), table.max(axis=0))
        order = sorted(self._search.rng.permutation(len(cells)), key=lambda n: self._visits[n + 1])
        for number in order[:50]:
            self._visits[number + 1] += 1
            if (points[:, 1:] <= cells[number]).all(axis=1).any():
                break
        return np.asarray(cells[number])

    def _account(self, source: str, work: Callable[[], None], seconds: float = 0.0) -> None:
        meter, archive = self._meter, self._archive
        serial = archive.serials.max(initial=-1)
        evaluations, began = meter.evaluations, clock()
        work()
        seconds_in_all = meter.budget.seconds or inf
        if meter.budget.evaluations:
            cost = max(meter.evaluations - evaluations, 1) / meter.budget.evaluations
        else:
            cost = (seconds + clock() - began) / seconds_in_all
        success = bool((archive.serials > serial).any())
        self._shares.record(source, cost, success, meter.progress + meter.reserve / seconds_in_all)
        self._search.tally(source, 1, success)


class _Shares:
    """Deals the budget out among the sources."""

    def __init__(self) -> None:
        # What each has cost, over its share at the time. Moves fill the wait for a first LP.
        self._used = {"cell_lp": 0.0, "moves": -0.2, "recipe": 0.2}
        self.success = 1.0  # of the latest cells

    def behind(self, sources: list[str]) -> str:
        source = min(sources, key=self._used.__getitem__)
        for idle in self._used.keys() - sources:  # having nothing to do earns no credit
            self._used[idle] = max(self._used[idle], self._used[source])
        return source

    def record(self, source: str, cost: float, success: bool, progress: float) -> None:
        if source == "cell_lp":
            self.success += _FADING * (success - self.success)
        early = 1.0 if progress < _FILLING else 0.4
        self._used[source] += cost / np.interp(self.success * early, (0, 0.7), _SHARES[source])
