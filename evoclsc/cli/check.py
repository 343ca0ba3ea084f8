"""`evoclsc check`."""

from pathlib import Path
from typing import Annotated

import typer

from evoclsc.cli import options as o
from evoclsc.cli.terminal import say


def check(
    instance: o.InstancePath,
    result: Annotated[Path, typer.Argument(help="A result file, or its folder.")],
    format: o.Format = None,
    model: o.Model = None,
    confidence: o.Confidence = None,
    attitude: o.Attitude = None,
    accounting: o.Accounting = None,
    assignments: o.Set = None,
) -> None:
    """Verify every design of a result, rule by rule, under the model that it records."""
    import numpy as np

    from evoclsc.core import registry
    from evoclsc.core.formats import load
    from evoclsc.core.goal import Goal

    saved = o.load_result(result)
    recorded, settings = saved.instance, saved.settings
    options = {n: value for n, value in (recorded.get("options") or {}).items() if n != "format"}
    # A format given as file.py:reader is code, which a result must not be able to make us run.
    if recorded.get("format") in registry.registered("problems"):
        options["format"] = recorded["format"]
    options |= o.problem_options(
        assignments,
        format=format,
        model=model,
        confidence=confidence,
        attitude=attitude,
        accounting=accounting,
    )
    problem = load(instance, **options)
    if settings.get("encoding") in problem.encodings:
        problem = problem.with_encoding(settings["encoding"])
    if recorded.get("hash", problem.origin["hash"]) != problem.origin["hash"]:
        say(f"Note: the result was made from data that differs from {instance}.")
    goal = Goal.of(problem.objectives, None, settings.get("maximum"), settings.get("minimum"))
    faulty = 0
    for number, design in enumerate(saved.designs, 1):
        values = np.array([design.objectives.get(each.name, np.nan) for each in problem.objectives])
        faults = problem.check(design) + goal.broken_limits(problem.objectives, values)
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
    if faulty or not count:
        raise typer.Exit(1)
