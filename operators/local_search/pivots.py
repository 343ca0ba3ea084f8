"""Local search for fixed charges on lanes: annealing over pivots of the flow basis."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from evoclsc.core.arrays import Floats, Ints
from evoclsc.core.context import Context
from evoclsc.core.errors import require_whole
from evoclsc.core.linear_model import TOLERANCE, LinearModel
from evoclsc.core.population import Population, beats
from evoclsc.core.search import Search, columns_of
from evoclsc.linear.program import Program
from evoclsc.linear.whole import round_flows
from evoclsc.operators.local_search.structure import Structure, structure_of
from evoclsc.operators.local_search.tableau import Tableau, anneal, make_basic

_MOST_ENTRIES = 4_000_000
# The tableau holds this many columns for each row, chosen by cost with noise.
_COLUMNS_PER_ROW = 12
# Temperatures, as shares of the mean charge on the lanes in use.
_HOTTEST, _COLDEST = (0.2, 0.45), 0.07
_STAGES = 25  # the clock is read between them


@dataclass(frozen=True, kw_only=True)
class PivotSearch:
    """Improve the best child of a problem whose linear model has fixed charges on single columns.

    With such charges an optimum lies at a vertex, so the search walks from basis to basis and
    prices each step with the charges that it adds and saves. Sites stay as they are.

    Parameters
    ----------
    trials
        The pivots to consider in one call, which counts as one evaluation.
    """

    trials: int = 500_000

    def __post_init__(self) -> None:
        require_whole("trials", self.trials, 1)

    def __call__(
        self, children: Population, rng: np.random.Generator, context: Context
    ) -> Population:
        search, model = context._search, context.problem.linear_model()
        usable = children.order[children.own_violation[children.order] == 0]
        if model is None or not len(usable):
            return children
        if not search.workspace.get("has charges", True):
            return children
        program = Program.of(model, search.goal)
        structure = structure_of(search, model, program)
        search.workspace["has charges"] = len(structure.charges) > 0
        child = children.take(usable[0])
        columns = columns_of(context.problem, child) if len(structure.charges) else None
        if columns is not None:
            columns = _annealed(search, model, structure, columns, self.trials)
        whole = None if columns is None else round_flows(model, program, columns)
        if whole is None:
            return children
        search.meter.count(1)
        keys = context.problem.write_binaries(child.keys, whole[None, model.binaries] > 0.5)
        member = search.adopt_columns(keys[0], whole)
        return children.replace(usable[0], member) if beats(member, child) else children


def _annealed(
    search: Search, model: LinearModel, structure: Structure, columns: Floats, trials: int
) -> Floats | None:
    rng = search.rng
    cost = (_blend(search, model.values(columns))[:, None] * model.objectives).sum(axis=0)
    cost /= np.abs(cost[structure.charges]).mean() or 1.0  # the tableau's tolerances are absolute
    charge = np.zeros(len(cost))
    charge[structure.charged] = cost[structure.charges]
    rows = np.setdiff1d(np.arange(len(model.row_lower)), structure.charge_rows)
    free = _free_columns(
        model, len(rows), cost + charge / np.maximum(model.upper, TOLERANCE), columns, rng
    )
    in_use = charge[free][columns[free] > 0]
    if len(rows) * (len(free) + len(rows)) > _MOST_ENTRIES or not len(in_use):
        return None

    # Each row gets a slack: its distance from the upper end, or from the lower if there is none.
    lower, upper, activity = (
        model.row_lower[rows],
        model.row_upper[rows],
        (model.matrix @ columns)[rows],
    )
    side = np.where(np.isfinite(upper), 1.0, -1.0)
    tableau = Tableau(
        entries=np.vstack([model.matrix[rows][:, free].toarray().T * side, np.eye(len(rows))]),
        basic=len(free) + np.arange(len(rows)),
        values=np.append(columns[free], np.where(side > 0, upper - activity, activity - lower)),
        upper=np.append(np.full(len(free), np.inf), upper - lower),
        cost=np.append(cost[free], np.zeros(len(rows))),
        charge=np.append(charge[free], np.zeros(len(rows))),
    )
    tableau = tableau._replace(entries=np.ascontiguousarray(tableau.entries))
    make_basic(tableau)
    scale = max(in_use.mean(), TOLERANCE)
    temperatures = scale * np.geomspace(rng.uniform(*_HOTTEST), _COLDEST, _STAGES + 1)
    met = [tableau.values.copy()]
    for hotter, colder in pairwise(temperatures):
        if not search.meter.out_of_time:
            met.append(anneal(tableau, rng.random((2, -(-trials // _STAGES))), hotter, colder))
    best = min(met, key=lambda values: values @ tableau.cost + (values > 0) @ tableau.charge)
    columns = columns.copy()
    columns[free] = best[: len(free)]
    columns[structure.charges] = columns[structure.charged] > TOLERANCE
    return columns


def _blend(search: Search, values: Floats) -> Floats:
    """The goal's weights plus a random price on each limit, since pivots cannot keep to one."""
    goal, weights = search.goal, search.goal.weights.copy()
    for n in goal.limited:
        price = (
            search.rng.random() ** 2 * 4 * (abs(values @ goal.weights) or 1) / (abs(values[n]) or 1)
        )
        weights[n] += price if np.isfinite(goal.upper[n]) else -price
    return weights


def _free_columns(
    model: LinearModel, rows: int, appeal: Floats, columns: Floats, rng: np.random.Generator
) -> Ints:
    flows = np.flatnonzero(~model.integer)
    noisy = appeal[flows] + 0.5 * appeal[flows].std() * rng.random(len(flows))
    noisy[columns[flows] > 0] = -np.inf
    return np.sort(flows[np.argsort(noisy, kind="stable")[: _COLUMNS_PER_ROW * rows]])
