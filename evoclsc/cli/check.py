"""`evoclsc check`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from evoclsc.cli import options as o
from evoclsc.cli.terminal import say

if TYPE_CHECKING:
    from evoclsc.core.design import Design
    from evoclsc.core.goal import Goal
    from evoclsc.core.problem import Problem

_SOLUTION_SUFFIXES = (".sol", ".mst")
_MOST_FAULTS = 50


def check(
    instance: o.InstancePath,
    result: Annotated[
        Path, typer.Argument(help="A result file or its folder, or another solver's .sol file.")
    ],
    format: o.Format = None,
    model: o.Model = None,
    confidence: o.Confidence = None,
    attitude: o.Attitude = None,
    accounting: o.Accounting = None,
    assignments: o.Set = None,
    maximum: o.Maximum = None,
    minimum: o.Minimum = None,
) -> None:
    """Verify every design of a result, rule by rule, under the model that it records.

    A .sol file records none, so give the options and limits that convert was given.
    """
    options = o.problem_options(
        assignments,
        format=format,
        model=model,
        confidence=confidence,
        attitude=attitude,
        accounting=accounting,
    )
    limits = o.pairs(maximum, "--max"), o.pairs(minimum, "--min")
    checker = _check_solution if result.suffix.lower() in _SOLUTION_SUFFIXES else _check_result
    if not checker(instance, result, options, *limits):
        raise typer.Exit(1)


def _check_result(
    instance: Path,
    path: Path,
    given: dict[str, Any],
    maximum: dict[str, float],
    minimum: dict[str, float],
) -> bool:
    from evoclsc.core import registry
    from evoclsc.core.formats import load
    from evoclsc.core.goal import Goal

    saved = o.load_result(path)
    recorded, settings = saved.instance, saved.settings
    options = {n: value for n, value in (recorded.get("options") or {}).items() if n != "format"}
    # A format given as file.py:reader is code, which a result must not be able to make us run.
    if recorded.get("format") in registry.registered("problems"):
        options["format"] = recorded["format"]
    problem = load(instance, **options | given)
    if settings.get("encoding") in problem.encodings:
        problem = problem.with_encoding(settings["encoding"])
    if recorded.get("hash", problem.origin["hash"]) != problem.origin["hash"]:
        say(f"Note: the result was made from data that differs from {instance}.")
    maximum = {**(settings.get("maximum") or {}), **maximum}
    minimum = {**(settings.get("minimum") or {}), **minimum}
    goal, faulty = Goal.of(problem.objectives, None, maximum, minimum), 0
    for number, design in enumerate(saved.designs, 1):
        faults = problem.check(design) + _broken_limits(problem, goal, design)
        faulty += bool(faults)
        for fault in faults:
            say(f"design {number}: {fault}")
    count = len(saved.designs)
    if not count:
        say(f"The result holds no design; its status is {saved.status}.")
    elif faulty:
        say(f"Faults in {faulty} of {count} design{'s' * (count > 1)}.")
    else:
        subject = "The design keeps" if count == 1 else f"All {count} designs keep"
        say(f"{subject} every rule, and the objectives are right.")
    return bool(count and not faulty)


def _check_solution(
    instance: Path,
    path: Path,
    options: dict[str, Any],
    maximum: dict[str, float],
    minimum: dict[str, float],
) -> bool:
    from evoclsc.core.formats import load
    from evoclsc.core.goal import Goal
    from evoclsc.linear.solution_file import judged

    problem = load(instance, **options)
    goal = Goal.of(problem.objectives, None, maximum, minimum)
    design, faults = judged(problem, path, goal)
    if design is not None:
        faults += _broken_limits(problem, goal, design)
        for name, value in design.objectives.items():
            say(f"{name}: {value:,.12g}")
        for group, names in design.open.items():
            say(f"open {group}: {', '.join(names) or 'none'}")
    for fault in faults[:_MOST_FAULTS]:
        say(fault)
    if faults:
        count = f"{len(faults)} fault{'s' * (len(faults) > 1)}"
        say(f"Not a sound design: {count}. Give check the same options as convert.")
    else:
        say("The design keeps every rule.")
    return not faults


def _broken_limits(problem: "Problem", goal: "Goal", design: "Design") -> list[str]:
    import numpy as np

    values = np.array([design.objectives.get(each.name, np.nan) for each in problem.objectives])
    return goal.broken_limits(problem.objectives, values)
