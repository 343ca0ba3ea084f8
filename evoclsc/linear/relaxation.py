"""The tightened LP relaxation of any linear model: a bound that means something.

A model that ties only a site's total to its binary lets the LP open a sliver of every site. The
rows that tie each lane too are far too many to add, but few of them bind. So the LP here starts on
a few cheap columns, and each round adds the rows that its solution breaks and the columns that
would lower it. Every round proves a bound, so the work can stop and go on at any time.

Rounds are solved by the simplex method until that gets slow, and then by a first-order method.
"""

from dataclasses import replace
from math import inf, isnan

import numpy as np

from evoclsc.core.arrays import Floats, Ints
from evoclsc.core.budget import Meter
from evoclsc.core.linear_model import LinearModel
from evoclsc.linear import cuts
from evoclsc.linear.cuts import Rows
from evoclsc.linear.duals import Proof, prove
from evoclsc.linear.first_order import FirstOrderLP
from evoclsc.linear.links import links_of, one_sided
from evoclsc.linear.program import Program
from evoclsc.linear.restricted import Answer, RestrictedLP
from evoclsc.linear.simplex import SimplexLP

_FEW_COLUMNS = 2000
_FIRST_PER_ROW = 5
_MORE_PER_ROW = 12  # for the first-order method, which is slow to recover from too few
_PRICED_PER_ROW = 3
_CLOSE = 1e-7  # the share of the LP's value that its unheld columns may still save
_STALLED = (3, 1e-5)  # so many rounds of cuts that gain under this share
_SLOW_ROUND = 2e5  # the work of a simplex round at which the first-order method takes over
_MANY_CUTS = 1500  # or the number of cuts
_NEAR = 5e-5  # the share of its value within which that method is done
_PATIENCE = 12  # or after so many rounds that gain under that share
_MOST_ROUNDING_ROUNDS = 30
_STEEPER = (100.0, 3)  # the factor on the price of elastic rows, and how often it may apply


class Relaxation:
    """The relaxation of one program. Everything is in that program's units.

    Attributes
    ----------
    bound
        No design is below it. It is infinite once it is proved that there is none.
    reduced
        A design's value is at least `bound` plus, for each column, the size of its reduced cost
        times its distance from its lower bound (if positive) or its upper bound (if negative).
    columns, value
        The latest fractional solution that keeps the program's rows, or None; and its value. If
        the LP is `heavy` it keeps them only nearly.
    done
        Whether more work would gain nothing.
    """

    _program: Program
    _unanswered: float  # the work since the last answer
    _values: list[float]  # what the last rounds reached

    def __init__(self, model: LinearModel, program: Program) -> None:
        self._model, self.links = model, links_of(model)
        self._begin(program)

    @property
    def program(self) -> Program:
        """The program with the bounds that its rows imply, and those that were fixed."""
        return self._program

    @property
    def work(self) -> float:
        """What has been spent, in units that repeat from run to run: very roughly microseconds."""
        return self._lp.work

    @property
    def rows(self) -> Rows:
        """The added rows that bind, or lately did. They hold for every design and goal."""
        return self._lp.cuts

    @property
    def heavy(self) -> bool:
        """Whether the LP has become too slow for the simplex method."""
        return not isinstance(self._lp, SimplexLP)

    @property
    def held(self) -> Ints:
        """The columns that the LP has found worth a look."""
        return np.flatnonzero(self._lp.held)

    def aim(self, program: Program) -> None:
        """Turn to another goal. With limits on the same objectives, all that was found is kept."""
        old, new = self._program.matrix, program.matrix
        if old is not new and (old.shape != new.shape or (old != new).nnz):
            found = self.rows
            self._begin(program)
            self._lp.add(found)
            return
        self._program = replace(program, upper=self.links.upper)
        self._lp.aim(self._program)
        self._reset()

    def fix(self, binaries: Ints, values: Floats) -> None:
        """Hold these columns at these values, and free those held before.

        `bound` and `reduced` then speak only of the designs that agree.
        """
        free = replace(self._program, lower=np.zeros(len(self.reduced)), upper=self.links.upper)
        self._program = self.links.shutting(free.fixing(binaries, values))
        self._lp.aim(self._program)
        self._lp.hold(binaries[values > 0])
        self._reset()

    def advance(self, meter: Meter, work: float = inf, cutoff: float = inf) -> bool:
        """Go on until time or `work` is spent, or the bound reaches `cutoff`. Returns `done`."""
        stop = self.work + work
        while not (self.done or meter.out_of_time or self.work >= stop or self.bound >= cutoff):
            self.next_round(meter, cutoff, stop - self.work)
        return self.done

    def next_round(self, meter: Meter, cutoff: float = inf, work: float = inf) -> None:
        """Solve the LP once, and grow it."""
        before, heavy = self.work, self.heavy
        answer = self._lp.solve(meter, min(work, _SLOW_ROUND))
        self._unanswered += self.work - before
        if isinstance(answer, Answer):
            self._unanswered = 0.0
            self._round(answer, cutoff)
        elif answer == inf:
            self.done, self.bound = True, inf
        failed = isinstance(answer, float) and isnan(answer)
        many = len(self.rows.upper) > _MANY_CUTS and not self._program.lower.any()
        if heavy:
            self.done |= failed
        elif not self.done and (failed or many or self._unanswered >= _SLOW_ROUND):
            self._leave_simplex()

    def _begin(self, program: Program) -> None:
        links, own = self.links, len(self._model.row_lower)
        self._program = program = replace(program, upper=links.upper)
        self._limits = len(program.row_lower) - own
        self._lp: RestrictedLP = SimplexLP(program, links.is_binary, self._limits)
        self._last: Answer | None = None
        by_row = program.matrix.tocsr()
        lengths = np.diff(by_row.indptr)
        self._quota = np.zeros(len(lengths))
        self._quota[:own] = np.where(links.is_gate, np.minimum(lengths[:own] / 100, 1), 1)
        pure = np.flatnonzero((abs(by_row) @ ~links.is_binary == 0)[:own] & (lengths[:own] > 1))
        sides = Rows(*one_sided(by_row[pure], program.row_lower[pure], program.row_upper[pure])[:2])
        uneven = (abs(sides.matrix) > 1).sum(axis=1) + (sides.upper % 1 != 0)
        self._knapsacks = sides.take(uneven > 0)
        self._seed(self._lp, _FIRST_PER_ROW)
        self._rounding_rounds = 0
        self._reset()

    def _seed(self, lp: RestrictedLP, per_row: int) -> None:
        amounts = np.flatnonzero(~self.links.is_binary & (self.links.upper > 0))
        if len(amounts) > _FEW_COLUMNS:
            amounts = self._best(amounts, self._with_charges()[amounts], per_row)
        lp.hold(amounts)

    def _leave_simplex(self) -> None:
        old, lp = self._lp, FirstOrderLP(self._program, self.links.is_binary, self._limits)
        lp.hold(self.held)
        self._seed(lp, _MORE_PER_ROW)
        lp.add(old.cuts)
        if self._last is not None:
            lp.start_from(self._last)
        lp.work, self._lp, self._values = old.work, lp, []

    def _with_charges(self) -> Floats:
        """Each column's cost with its share of the switches that it needs."""
        links, cost = self.links, self._program.cost
        options = np.maximum(np.diff(links.options.indptr), 1)
        users = np.maximum(links.needs.T @ links.upper.clip(0, 1e30), 1e-9)
        return np.asarray(cost + links.needs @ (links.options @ cost / options / users))

    def _reset(self) -> None:
        self.done, self._values, self._steeper = False, [], 0
        self.columns: Floats | None = None
        self.value = -inf
        self._unanswered = 0.0
        cost, lower, upper = self._program.cost, self._program.lower, self._program.upper
        self.bound, self.reduced = float(cost @ np.where(cost < 0, upper, lower)), cost

    def _prove(self, program: Program, answer: Answer) -> Proof:
        return prove(program, self.links, self.rows, answer.duals, answer.cut_duals)

    def _round(self, answer: Answer, cutoff: float) -> None:
        lp, proof = self._lp, self._prove(self._program, answer)
        if proof.bound > self.bound:
            self.bound, self.reduced = proof.bound, proof.reduced
            self._last = answer
        if not answer.short:
            self.columns, self.value = answer.columns, answer.value
        if answer.short and self._proves_infeasible(answer):
            self.done, self.bound = True, inf
        if self.bound >= cutoff:
            return
        wanted = np.flatnonzero((proof.savings < 0) & ~lp.held)
        if abs(answer.value - proof.bound) <= _CLOSE * abs(answer.value):
            wanted = wanted[:0]
        if isinstance(lp, SimplexLP):
            stalled = not len(wanted) and self._stalled(answer.value, *_STALLED)
            found = self._cuts(answer)
            self.done = stalled or not (len(wanted) or len(found.upper))
            if self.done and answer.short and self._steeper < _STEEPER[1]:
                self._steeper, self.done = self._steeper + 1, False
                lp.charge(lp.penalty * _STEEPER[0])
        else:
            found = self._cuts(answer)
            near = abs(answer.value - self.bound) <= _NEAR * abs(answer.value) and not answer.short
            waited = 2 if near else 8 * _PATIENCE if answer.short or len(wanted) else _PATIENCE
            self.done = self._stalled(proof.bound, waited, _NEAR)
        if self.bound < inf:
            lp.drop_idle_cuts(answer)
            lp.add(found)
            lp.hold(self._best(wanted, proof.savings[wanted], _PRICED_PER_ROW))

    def _stalled(self, value: float, rounds: int, gain: float) -> bool:
        """Whether the last rounds, with this one, got no further than as many before them."""
        self._values.append(value)
        recent, before = self._values[-rounds:], self._values[-2 * rounds : -rounds]
        # Written so that rounds without a finite value count as stalled too.
        gained = max(recent) > max(before, default=-inf) + gain * abs(max(recent))
        return len(before) == rounds and not gained

    def _proves_infeasible(self, answer: Answer) -> bool:
        """Whether the duals show that no design would do even if all were free."""
        free = replace(self._program, cost=np.zeros(len(self.reduced)))
        dearest = np.abs(np.append(answer.duals, answer.cut_duals)).max(initial=0)
        return bool(self._prove(free, answer).bound > 1e-4 * dearest > 0)

    def _cuts(self, answer: Answer) -> Rows:
        found = [cuts.broken_lane_rows(self.links, answer.columns)]
        found.append(cuts.broken_group_rows(self.links, answer.columns, self._lp.held))
        if self._rounding_rounds < _MOST_ROUNDING_ROUNDS and not answer.short:
            found.append(cuts.broken_rounding_rows(self._knapsacks, answer.columns))
            self._rounding_rounds += bool(len(found[-1].upper))
        return Rows.joined(*found).without(self.rows)

    def _best(self, columns: Ints, costs: Floats, per_row: int) -> Ints:
        """Of these columns, the cheapest few in each row, and the cheapest of all."""
        if len(columns) <= _FEW_COLUMNS // 20:
            return columns
        columns = columns[np.argsort(costs, kind="stable")]
        by_row = self._program.matrix[:, columns].tocsr()
        lengths = np.diff(by_row.indptr)
        place = np.arange(by_row.nnz) - np.repeat(by_row.indptr[:-1], lengths)
        chosen = by_row.indices[place + 1 <= np.repeat(self._quota * per_row, lengths)]
        return np.union1d(columns[chosen], columns[: _FEW_COLUMNS // 20])
