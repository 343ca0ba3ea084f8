"""`check_problem`: what authors can run on a problem before they trust it."""

import numpy as np

from evoclsc.core.design import Design
from evoclsc.core.errors import PluginError
from evoclsc.core.hosting import hosted_search
from evoclsc.core.linear_model import LinearModel
from evoclsc.core.problem import Problem, misstated, require_problem, title
from evoclsc.core.search import checked_design, evaluated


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
