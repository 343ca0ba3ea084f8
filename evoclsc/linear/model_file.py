"""Writing a problem's linear model as an MPS or LP file, for other solvers."""

import json
import os
import re
import tempfile
import unicodedata
from collections.abc import Iterable, Mapping
from pathlib import Path

import numpy as np
from scipy import sparse

from evoclsc.core.errors import InputError
from evoclsc.core.goal import Goal
from evoclsc.core.linear_model import LinearModel
from evoclsc.core.problem import Problem, title
from evoclsc.files.atomic import atomic_file
from evoclsc.linear import highs
from evoclsc.linear.program import Program

_COMMENT_MARKS = {".mps": "*", ".lp": "\\"}
SUFFIXES = tuple(_COMMENT_MARKS)
_LONGEST_NAME = 200  # solvers take 255, and an LP file adds to the names of two-sided rows
_BRACKETS = str.maketrans("[]", "()")
_NUMBER_LIKE = re.compile(r"[^a-z]|e[\d.e]|inf|nan", re.IGNORECASE)


def write_model(
    problem: Problem,
    path: str | os.PathLike[str],
    *,
    objective: str | None = None,
    maximum: Mapping[str, float] | None = None,
    minimum: Mapping[str, float] | None = None,
) -> list[str]:
    """Write the problem as an ``.mps`` or ``.lp`` file, and return any warnings.

    The goal is stated as in `solve`. The file is in the problem's own units and signs, and all
    that must be whole is integer in it, so each solution is a design: see `read_solution`.
    """
    target, model = Path(path), model_of(problem)
    suffix = target.suffix.lower()
    if suffix not in SUFFIXES:
        raise InputError(f"{target}: a linear model is written as {' or '.join(SUFFIXES)}")
    goal = Goal.of(problem.objectives, objective, maximum, minimum)
    chosen, limited = int(np.flatnonzero(goal.weights)[0]), goal.limited
    program = Program(
        model.objectives[chosen],
        sparse.vstack([model.matrix, sparse.csc_array(model.objectives[limited])], "csc"),
        np.append(model.row_lower, goal.lower[limited]),
        np.append(model.row_upper, goal.upper[limited]),
        np.zeros(len(model.upper)),
        np.where(model.whole, np.floor(model.upper + model.dust), model.upper),
        model.whole,
        np.ones(len(model.upper)),
    )
    aim = problem.objectives[chosen]
    rows = portable([*model.row_names, *(f"limit[{problem.objectives[n].name}]" for n in limited)])
    about = [
        f"Written by evoclsc: {aim.sense}imise {json.dumps(aim.name)[:_LONGEST_NAME]}",
        f"Problem: {json.dumps(problem.name)[:_LONGEST_NAME]}",
        f"Options: {json.dumps(problem.origin.get('options', {}), default=str)[:_LONGEST_NAME]}",
    ]
    with tempfile.TemporaryDirectory() as folder:
        draft = Path(folder, f"model{suffix}")
        if not highs.write(program.arrays(), column_names(model), rows, aim.sense == "max", draft):
            raise InputError(
                f"the model of {title(problem)} has numbers that solvers do not take "
                "(under 1e-12, or 1e15 and more): state the problem in other units"
            )
        with atomic_file(target) as file:
            file.write("".join(f"{_COMMENT_MARKS[suffix]} {line}\n" for line in about).encode())
            file.write(draft.read_bytes())
    odd = model.units.typical[model.units.columns != 1]
    if odd.max(initial=1) > 1e7 or odd.min(initial=1) < 1e-3:
        return [
            "the amounts are so large or so small that a solver's tolerances may spoil its answer; "
            "units in which they lie between 1 and a million are safer"
        ]
    return []


def model_of(problem: Problem) -> LinearModel:
    model = problem.linear_model()
    if model is None:
        raise InputError(f"{title(problem)} has no linear model")
    return model


def column_names(model: LinearModel) -> list[str]:
    return portable(model.column_names or map(model.column_name, range(len(model.upper))))


def portable(names: Iterable[str]) -> list[str]:
    """Names that every solver takes, all different: ``rail[Köln,A 1]`` is ``rail(Koln,A_1)``."""
    seen: dict[str, int] = {}
    written = []
    for name in names:
        plain = (
            name if name.isascii() else "".join(map(_spelt, unicodedata.normalize("NFKD", name)))
        )
        plain = re.sub(r"[^\w(),.]", "_", plain.translate(_BRACKETS))[:_LONGEST_NAME]
        plain = "_" * bool(_NUMBER_LIKE.match(plain)) + plain
        seen[plain] = count = seen.get(plain, 0) + 1
        written.append(plain if count == 1 else f"{plain}~{count}")
    return written


def _spelt(letter: str) -> str:
    if letter.isascii():
        return letter
    return "" if unicodedata.combining(letter) else f"u{ord(letter):04x}"
