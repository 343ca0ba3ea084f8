"""`evoclsc solve`."""

from pathlib import Path
from typing import Annotated

from evoclsc.cli import options as o
from evoclsc.cli.terminal import progress, quiet_output, require_folder
from evoclsc.core.errors import InputError

_Objective = Annotated[
    str | None, o.in_panel("Goal", "What to optimise; default: the first, cost.")
]
_Start = Annotated[
    Path | None, o.in_panel("Method", "A result whose first design to start from.", metavar="FILE")
]
_Checkpoint = Annotated[
    Path | None,
    o.in_panel("Output", "Keep the run's state here; resume if it exists.", metavar="FILE"),
]


def solve(
    instance: o.InstancePath,
    format: o.Format = None,
    model: o.Model = None,
    confidence: o.Confidence = None,
    attitude: o.Attitude = None,
    accounting: o.Accounting = None,
    assignments: o.Set = None,
    objective: _Objective = None,
    maximum: o.Maximum = None,
    minimum: o.Minimum = None,
    algorithm: o.Algorithm = None,
    encoding: o.Encoding = None,
    population: o.Population = None,
    gap: o.Gap = None,
    seed: o.Seed = 1,
    start: _Start = None,
    seconds: o.Seconds = None,
    evaluations: o.Evaluations = None,
    generations: o.Generations = None,
    threads: o.Threads = None,
    out: o.Out = None,
    checkpoint: _Checkpoint = None,
    as_json: o.Json = False,
) -> None:
    """Find one best design. Ctrl-C stops the search and gives the best so far."""
    from evoclsc.algorithms import solving
    from evoclsc.cli.summary import conclude
    from evoclsc.results.result import Result

    with quiet_output():
        problem = o.load_problem(
            instance,
            assignments,
            format=format,
            model=model,
            confidence=confidence,
            attitude=attitude,
            accounting=accounting,
        )
    earlier = None if start is None else Result.load(start)
    if earlier is not None and not earlier.designs:
        raise InputError(f"{start} holds no design to start from")
    require_folder(out)
    with progress(algorithm or "memetic") as show:
        result = solving.solve(
            problem,
            algorithm or "memetic",
            objective=objective,
            maximum=o.pairs(maximum, "--max"),
            minimum=o.pairs(minimum, "--min"),
            seconds=seconds,
            evaluations=evaluations,
            generations=generations,
            population=population,
            encoding=encoding,
            seed=seed,
            threads=threads,
            gap=gap,
            start=earlier.best if earlier else None,
            checkpoint=checkpoint,
            on_progress=show,
        )
    conclude(problem, result, out, as_json)
