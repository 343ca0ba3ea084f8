"""Local search for fixed charges on lanes: annealing over pivots of the flow basis."""

from dataclasses import dataclass, replace
from functools import partial
from math import inf

import numpy as np

from evoclsc.core.arrays import Floats
from evoclsc.core.budget import Meter
from evoclsc.core.context import Context
from evoclsc.core.errors import require_whole
from evoclsc.core.population import Population
from evoclsc.linear.whole import round_flows
from evoclsc.operators.local_search.annealing import Annealed, Charged, on_tableau, on_tree
from evoclsc.operators.local_search.strands import STRANDS, note_outcome, resting, run_strands
from evoclsc.operators.local_search.view import View, best_score, offered, view_of

_FIRST_WARM = 0.2
_ELITE = 8
# Anneals grow by this factor with each call, until they have so many trials for each pair of rows.
_GROWTH, _MOST_PER_PAIR = 1.5, 1500
_TABLEAU_SHARE = 0.2  # of the trials, since a dense pivot costs more


@dataclass(frozen=True, kw_only=True)
class PivotSearch:
    """Improve the best children of a problem whose model has fixed charges on single columns.

    With such charges an optimum lies at a vertex, so the search walks from basis to basis and
    prices each step with the charges that it adds and saves. Sites stay as they are.

    Parameters
    ----------
    trials
        The pivots to consider for one evaluation. Unless the budget is in generations, later
        anneals on a large network are longer, and count as that many more evaluations.
    """

    trials: int = 500_000

    def __post_init__(self) -> None:
        require_whole("trials", self.trials, 1)

    def __call__(
        self, children: Population, rng: np.random.Generator, context: Context
    ) -> Population:
        memory = context.memory
        places = children.order[children.own_violation[children.order] == 0][:STRANDS]
        view = None if resting(memory) or not len(places) else view_of(context, children)
        if view is None or not len(view.binaries.charges):
            return children
        starts = [(int(place), context.columns(children.take(place))) for place in places]
        starts = [(place, columns) for place, columns in starts if columns is not None]
        favour, length = _favour(context, view), memory.get("length", 1.0)
        warm, before = memory.get("warm", _FIRST_WARM), best_score(context)
        job = partial(_annealed, view, warm, favour, self.trials, int(length))
        results = run_strands([partial(job, each) for _, each in starts], rng, context.budget)
        for (place, _), result in zip(starts, results, strict=False):
            if result is not None and result.use is not None:
                memory["warm"] = result.warm
                memory["use"] = 0.8 * memory.get("use", result.use) + 0.2 * result.use
            if result is not None and len(result.values):
                children = offered(context, children, place, result.values)
        if "use" in memory and context.budget.budget.generations is None:
            longest = _MOST_PER_PAIR * len(view.loose.row_lower) ** 2 / self.trials
            memory["length"] = max(min(_GROWTH * length, longest), 1.0)
        alone = len(view.binaries.charges) == len(view.binaries.columns)
        note_outcome(memory, best_score(context) < before, 0 if alone else 1)
        if not alone:
            memory["length"] = 1.0
        return children


def _favour(context: Context, view: View) -> Floats:
    """For each column, its use in earlier anneals plus its share among the best members."""
    members = context.population
    elite = [n for n in members.order[:_ELITE] if members.solutions[n] is not None]
    favour = np.zeros(len(view.program.cost)) + context.memory.get("use", 0)
    for place in elite:
        favour[members.solutions[place].positions] += 1 / len(elite)
    return np.asarray(favour)


def _annealed(
    view: View,
    warm: float,
    favour: Floats,
    trials: int,
    length: int,
    start: Floats,
    rng: np.random.Generator,
    meter: Meter,
) -> Annealed | None:
    """One anneal from a solution of the model. Its values are a solution too, or empty."""
    length = int(min(length, meter.evaluations_left))
    program, binaries = view.program, view.binaries
    columns, cost = program.from_model(start), _blend(view, start, rng) * program.unit
    charge = np.zeros(len(cost))
    charge[binaries.charged] = np.maximum(cost[binaries.charges], 0)
    in_use = charge[(columns > 0) & (charge > 0)]
    if not len(in_use) or not meter.count(length):
        return None
    columns[binaries.charges] = program.upper[binaries.charges]
    shut = binaries.shut(columns[binaries.columns] > 0.5)
    free = np.flatnonzero(~program.integer & ~shut & (program.upper > 0))
    own = slice(len(view.model.row_lower))  # pivots cannot keep to a limit
    flows = replace(
        program,
        cost=cost / in_use.mean(),
        matrix=program.matrix[own],
        row_lower=program.row_lower[own],
        row_upper=program.row_upper[own],
    ).around(columns, free)
    charged = Charged(flows, charge[free] / in_use.mean(), columns[free])
    found = on_tree(charged, warm, np.append(favour[free], 0), trials * length, rng, meter)
    if found is None:
        values = on_tableau(charged, int(_TABLEAU_SHARE * trials) + 1, rng, meter)
        if values is None:
            return None
        found = Annealed(values, warm)
    columns[free], use = found.values, None
    if found.use is not None:
        use = np.zeros(len(columns))
        use[free] = found.use
    whole = round_flows(view.model, program, binaries.paying(columns))
    return Annealed(np.empty(0) if whole is None else whole, found.warm, use)


def _blend(view: View, columns: Floats, rng: np.random.Generator) -> Floats:
    """Costs by the goal's weights plus a random price on each limit."""
    goal, values, weights = view.goal, view.model.values(columns), view.goal.weights.copy()
    for n in goal.limited:
        price = rng.random() ** 2 * 4 * (abs(values @ goal.weights) or 1) / (abs(values[n]) or 1)
        weights[n] += price if goal.upper[n] < inf else -price
    return np.asarray((weights[:, None] * view.model.objectives).sum(axis=0))
