"""Reading another solver's answer to a file of `write_model`, as a design."""

import os
import re
from collections.abc import Iterator
from dataclasses import replace
from math import isfinite
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

import numpy as np

from evoclsc.core.arrays import Floats
from evoclsc.core.design import Design
from evoclsc.core.errors import InputError
from evoclsc.core.goal import Goal
from evoclsc.core.linear_model import LinearModel
from evoclsc.core.problem import Problem, title
from evoclsc.files.text import read_text
from evoclsc.linear.milp import solve_milp
from evoclsc.linear.model_file import column_names, model_of
from evoclsc.linear.program import Program

# What solvers forgive by default, and what is lost where they print six digits.
_LOOSENESS = 1e-5
_HEADINGS = re.compile(
    r"#|=obj=|(solution status|objective value)\s*:|no solution available"
    r"|(optimal|stopped on|(integer )?infeasible|unbounded)\b.* objective value",
    re.IGNORECASE,
)
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?", re.IGNORECASE | re.ASCII)


class _Entry(NamedTuple):
    place: str
    name: str
    value: str


def read_solution(problem: Problem, path: str | os.PathLike[str]) -> Design:
    """The design in a solution file of HiGHS, SCIP, Gurobi, CPLEX or CBC.

    The problem must have the options with which its model was written. A solution that breaks a
    rule is refused.
    """
    design, faults = judged(problem, path, Goal.of(problem.objectives))
    if design is None or faults:
        raise InputError(f"{path} is no sound design: {'; '.join(faults[:5])}")
    return design


def judged(
    problem: Problem, path: str | os.PathLike[str], goal: Goal
) -> tuple[Design | None, list[str]]:
    """The design, if the solution is one, and each rule that it breaks, limits aside."""
    model = model_of(problem)
    columns = _columns(problem, model, Path(path))
    if columns is None:
        return None, ["the file holds no solution"]
    columns = _mended(model, goal, columns)
    if faults := model.broken_rules(columns):
        return None, faults
    design = problem.design_from_columns(problem.as_designed(columns))
    own_rules = type(problem).check is not Problem.check
    return design, problem.check(design) if own_rules else []


def _columns(problem: Problem, model: LinearModel, path: Path) -> Floats | None:
    """A value for each column, with 0 for those left out; None if the solver found nothing."""
    whole_text = read_text(path)
    text = whole_text.strip()
    if not text:
        raise InputError(f"{path} is empty")
    entries = list(_cplex(text, path) if text.startswith("<") else _lines(whole_text, path))
    if not entries and not re.search(r"objective|=obj=", text, re.IGNORECASE):
        return None
    if re.match(r"(integer )?infeasible|unbounded|solution status: *(infeas|unbou)", text.lower()):
        return None
    positions = {name: n for n, name in enumerate(column_names(model))}
    columns = np.full(len(positions), np.nan)
    for place, name, value in entries:
        if name not in positions:
            raise InputError(
                f"{path}, {place}: the model of {title(problem)} has no column {name!r}: give the "
                "instance and the options with which the model was written"
            )
        if not (_NUMBER.fullmatch(value) and isfinite(float(value))):
            raise InputError(f"{path}, {place}: the value of {name} is {value!r}, not a number")
        if not np.isnan(columns[positions[name]]):
            raise InputError(f"{path}, {place}: {name} has a value already")
        columns[positions[name]] = float(value)
    return np.where(np.isnan(columns), 0.0, columns)


def _cplex(text: str, path: Path) -> Iterator[_Entry]:
    """The first solution of an XML file, which is the best."""
    try:
        root = ElementTree.fromstring(text)
    except ElementTree.ParseError as error:
        raise InputError(f"{path} is not well-formed XML: {error}") from error
    variables = root.find(".//{*}variables")
    if variables is None:
        raise InputError(f"{path} is XML without the <variables> of a CPLEX solution")
    for number, each in enumerate(variables, 1):
        yield _Entry(f"variable {number}", each.get("name", ""), each.get("value", "").strip())


def _lines(text: str, path: Path) -> Iterator[_Entry]:
    """A name and a value on each line, as all the other solvers write them."""
    lines = [(n, line.strip()) for n, line in enumerate(text.split("\n"), 1) if line.strip()]
    if lines[0][1] == "Columns":
        yield from _highs_table(lines)
        return
    if lines[0][1] == "Model status":
        lines = _highs_columns(lines, path)
    for number, line in lines:
        words = line.removeprefix("**").split()
        if _HEADINGS.match(line):
            continue
        if len(words) == 4 and words[0].isdigit():  # CBC numbers its lines
            words = words[1:3]
        # After the value SCIP adds a cost, and HiGHS may add a position.
        if len(words) < 2 or not all(re.fullmatch(r"\(obj:.*\)|\d+", w) for w in words[2:3]):
            raise InputError(f"{path}, line {number}: {line[:80]!r} is not a name and a value")
        yield _Entry(f"line {number}", words[0], words[1])


def _highs_columns(lines: list[tuple[int, str]], path: Path) -> list[tuple[int, str]]:
    """The primal values of the columns, without those of the rows, the duals and the basis."""
    for at, (number, line) in enumerate(lines):
        if line.startswith("# Dual"):
            break
        if heading := re.fullmatch(r"#\s*Columns\s+-?(\d+)( sparse)?", line):
            own = lines[at + 1 :][: int(heading[1])]
            if len(own) < int(heading[1]) or any(text.startswith("#") for _, text in own):
                raise InputError(f"{path}, line {number}: fewer than {heading[1]} columns follow")
            return own
    if not any(line == "None" for _, line in lines):
        raise InputError(f"{path} begins as HiGHS's solutions do, but has no line '# Columns'")
    return []


def _highs_table(lines: list[tuple[int, str]]) -> Iterator[_Entry]:
    """The table for people to read."""
    for number, line in lines[2:]:
        if line == "Rows":
            break
        cells = [word for word in line.split() if _NUMBER.fullmatch(word) or "inf" in word[:4]]
        if len(cells) > 3:  # the index, both bounds, and then the value
            yield _Entry(f"line {number}", line.split()[-1], cells[3])


def _mended(model: LinearModel, goal: Goal, columns: Floats) -> Floats:
    """The solution without the solver's rounding errors, where those are all that is wrong."""
    unit = np.where(model.whole, 1, model.units.columns)
    nearest = np.where(model.whole, np.round(columns), 0)
    columns = np.where(np.abs(columns - nearest) <= _LOOSENESS * unit, nearest, columns)
    free = np.flatnonzero(~model.whole & (columns > 0))
    kept = not (len(model.broken_rows(columns, 0)) or goal.excesses(model.values(columns)).any())
    if kept or not len(free):
        return columns
    program = Program.of(model, replace(goal, weights=0 * goal.weights))
    scaled = program.from_model(columns)
    near, room = program.around(scaled, free), _LOOSENESS * (1 + scaled[free])
    least, most = np.maximum(scaled[free] - room, 0), np.minimum(scaled[free] + room, near.upper)
    answer = solve_milp(replace(near, lower=least, upper=most), None, gap=0, nodes=1, strict=True)
    if answer.columns is not None:
        scaled[free] = answer.columns
    return program.to_model(scaled)
