"""Populations in a checkpoint.

A member that local search improved has a solution of the linear model beside its keys. A later
release may number the model's columns otherwise, so the solution's design is stored with it.
"""

import json
from collections.abc import Mapping

import numpy as np

from evoclsc.core.arrays import Array, Floats
from evoclsc.core.design import Design
from evoclsc.core.errors import EvoclscError
from evoclsc.core.linear_model import Solution
from evoclsc.core.population import Population
from evoclsc.core.problem import Problem
from evoclsc.core.search import design_of, evaluated
from evoclsc.results.result import Result, from_json, to_json

# The fields of a population, by their names in the file.
_FIGURES = {name: name for name in ("keys", "objectives", "score", "violation")} | {
    "_own_violation": "own_violation"
}


class Misfit(Exception):
    """Stored members do not have their stored values on this problem."""


def member_arrays(problem: Problem, populations: Mapping[str, Population]) -> dict[str, Array]:
    arrays: dict[str, Array] = {}
    designs: list[Design] = []
    numbers: dict[bytes, int] = {}
    places: dict[str, int] = {}
    for name, members in populations.items():
        arrays |= {f"{name}/{figure}": getattr(members, own) for figure, own in _FIGURES.items()}
        for row, solution in enumerate(members.solutions):
            if solution is not None:
                arrays[f"{name}/{row}"] = flat = np.concatenate([[solution.size], *solution[1:]])
                places[f"{name}/{row}"] = numbers.setdefault(flat.tobytes(), len(designs))
                if len(numbers) > len(designs):
                    designs.append(design_of(problem, members.take(row)))
    listing = to_json(Result(status="feasible", designs=tuple(designs)))
    text = json.dumps({"places": places, "result": listing})
    return arrays | {"designs": np.frombuffer(text.encode(), np.uint8)}


class StoredMembers:
    """Reads populations, and holds each to its stored values. Raises `Misfit` if one fails."""

    def __init__(self, problem: Problem, arrays: Mapping[str, Array], same_model: bool) -> None:
        self._problem, self._arrays, self._same_model = problem, arrays, same_model
        self._model = problem.linear_model()
        self._designs: dict[str, Design] = {}
        if "designs" in arrays and not same_model:
            stored = json.loads(arrays["designs"].tobytes())
            designs = from_json(stored["result"]).designs
            self._designs = {name: designs[n] for name, n in stored["places"].items()}

    def __call__(self, name: str) -> Population:
        figures = {own: self._arrays[f"{name}/{figure}"] for figure, own in _FIGURES.items()}
        solutions = np.empty(len(figures["score"]), object)
        plain = np.array(
            [f"{name}/{row}" not in self._arrays for row in range(len(solutions))], bool
        )
        for row in np.flatnonzero(~plain):
            solutions[row] = self._solution(f"{name}/{row}", figures["objectives"][row])
        values, violation = evaluated(self._problem, figures["keys"][plain])
        _require_close(values, figures["objectives"][plain])
        _require_close(violation, figures["own_violation"][plain])
        return Population(**figures, solutions=solutions)

    def _solution(self, name: str, values: Floats) -> Solution:
        problem, model, flat = self._problem, self._model, self._arrays[name]
        positions, amounts = flat[1:].reshape(2, -1)
        columns = Solution(int(flat[0]), positions.astype(np.int64), amounts).dense()
        if not self._same_model:
            try:
                # Version 1 has no designs; problems still read the columns of that release.
                design = self._designs.get(name) or problem.design_from_columns(columns)
                anew = problem.columns_from_design(design)
            except (EvoclscError, LookupError, ValueError) as error:
                raise Misfit from error
            columns = columns if anew is None else anew
        if model is None or len(columns) != len(model.upper) or model.broken_rules(columns):
            raise Misfit
        _require_close(model.values(columns), values)
        return Solution.of(columns)


def _require_close(found: Floats, stored: Floats) -> None:
    if found.shape != stored.shape or not np.allclose(found, stored, rtol=1e-9, atol=1e-9):
        raise Misfit
