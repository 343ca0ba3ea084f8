"""Checks that authors can run on their own operators and problems."""

import random
from dataclasses import dataclass
from typing import Any

import numpy as np

from evoclsc.algorithms.recipe import make_operator
from evoclsc.algorithms.run import require_problem
from evoclsc.core.arrays import Floats, Keys
from evoclsc.core.context import Context, Operator, label, vary_rows
from evoclsc.core.design import Design
from evoclsc.core.errors import PluginError
from evoclsc.core.hosting import hosted_search
from evoclsc.core.layout import Layout
from evoclsc.core.linear_model import LinearModel
from evoclsc.core.problem import Objective, Problem, misstated, title
from evoclsc.core.search import checked_design, evaluated
from evoclsc.operators.bounds import redraw

_MEMBERS, _GENERATIONS, _REPEATS = 40, 25, 20


@dataclass(frozen=True)
class Drift:
    """Where an operator takes uniform keys when nothing selects. Both are about 0 without bias.

    Attributes
    ----------
    toward_zero
        0.5 less the mean key: 0.5 if every key ends at 0.
    toward_centre
        0.25 less the mean distance from 0.5: 0.25 if all end at 0.5, negative toward the ends.
    """

    toward_zero: float
    toward_centre: float


class _Flat(Problem):
    objectives = (Objective("nothing"),)
    layout = Layout({"first": [6, (6, 4)], "second": [4, (2, 4, 3)], "third": 6})

    def evaluate(self, keys: Keys) -> tuple[Floats, Floats]:
        return np.ones((len(keys), 1)), np.zeros(len(keys))

    def decode(self, keys: Keys) -> Design:
        return Design({"nothing": 1})


def check_operator(
    operator: Operator | str,
    *,
    problem: Problem | None = None,
    repair: Operator | str = redraw,
    seed: int = 1,
) -> Drift:
    """Try a variation operator, raise `PluginError` at its first fault, and measure its drift.

    It must keep the shape, give no NaN, cope with 1 to 3 rows and with keys of 0 and 1, and draw
    only from the generator that it is given. For the drift it varies 40 uniform members 25 times,
    as progress goes from 0 to 1, with a random member as leader; the mean of 20 runs is returned.
    """
    operator, repair = make_operator(operator, "mutate"), make_operator(repair, "repair")
    rng, problem = np.random.default_rng(seed), problem or _Flat()
    size = problem.layout.size

    def varied(keys: Keys, progress: float, own: np.random.Generator) -> Keys:
        search = hosted_search(problem, own)
        members = search.evaluate(keys)
        context = Context(progress, members, members.keys[own.integers(len(keys))], search, repair)
        children = keys.copy()
        vary_rows("a variation", operator, children, np.arange(len(keys)), own, context)
        return children

    states = _global_states()
    for rows in (1, 2, 3, _MEMBERS):
        for keys in (
            rng.random((rows, size), np.float32),
            *np.indices((2, rows, size), np.float32)[0],
        ):
            for progress in (0.0, 0.5, 1.0):
                one, two = (varied(keys, progress, np.random.default_rng(seed)) for _ in range(2))
                if not np.array_equal(one, two) or _global_states() != states:
                    raise PluginError(
                        f"{label('a variation', operator)} does not repeat from a seed: "
                        "draw only from the generator passed in, and keep no state"
                    )
    ends = []
    for _ in range(_REPEATS):
        keys = rng.random((_MEMBERS, size), np.float32)
        for generation in range(_GENERATIONS):
            keys = varied(rng.permutation(keys), generation / _GENERATIONS, rng)
        ends.append(keys)
    return Drift(0.5 - float(np.mean(ends)), 0.25 - float(np.abs(np.array(ends) - 0.5).mean()))


def _global_states() -> tuple[Any, ...]:
    legacy: Any = np.random.get_state()  # noqa: NPY002
    return random.getstate(), legacy[1].tobytes(), legacy[2]


def check_problem(problem: Problem, *, samples: int = 50, seed: int = 1) -> None:
    """Try a problem on random and extreme keys, and raise `PluginError` at its first fault.

    On each encoding, `evaluate` must repeat, and give a row the same values alone as in a batch.
    Each feasible member must decode to a design with those objectives that passes `check` and fits
    the linear model.
    """
    require_problem(problem)
    rng = np.random.default_rng(seed)
    for own in [problem.with_encoding(name) for name in problem.encodings] or [problem]:
        size = own.layout.size
        extremes = np.repeat([[0.0], [0.5], [1.0]], size, axis=1)
        keys = np.vstack([extremes, rng.random((samples, size)), own.sample(samples, rng)]).astype(
            np.float32
        )
        members = hosted_search(own, rng).evaluate(keys)
        model = own.linear_model()
        for row in range(len(keys)):
            values, violation = evaluated(own, keys[row : row + 1])
            alone, together = (
                np.append(values, violation),
                np.append(members.objectives[row], members.violation[row]),
            )
            if not np.allclose(alone, together, rtol=1e-9, atol=1e-9):
                raise PluginError(
                    f"{title(own)}: evaluate gives a row other values alone than in a batch"
                )
            if not violation[0]:
                design = checked_design(own, members.take(row))
                if model is not None:
                    _check_model(own, model, design)
        if (
            model is not None
            and own.binary_keys is not None
            and len(own.binary_keys) != len(model.binaries)
        ):
            raise PluginError(
                f"{title(own)}: binary_keys needs a key for each binary of the linear model"
            )


def _check_model(problem: Problem, model: LinearModel, design: Design) -> None:
    columns = problem.columns_from_design(design)
    if columns is None:
        return
    faults = model.broken_rules(columns) + misstated(problem, design, model.values(columns))
    faults += misstated(problem, problem.design_from_columns(columns), model.values(columns))
    if faults:
        raise PluginError(
            f"{title(problem)}: a feasible design does not fit the linear model: {faults[0]}"
        )
