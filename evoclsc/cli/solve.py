"""`evoclsc solve`."""

from pathlib import Path
from typing import Annotated

from evoclsc.cli import options as o
from evoclsc.cli.terminal import progress, require_folder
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


@o.grouped
def solve(
    *,
    source: o.Source,
    objective: _Objective = None,
    algorithm: o.Algorithm = None,
    running: o.Running,
    start: _Start = None,
    out: o.Out = None,
    checkpoint: _Checkpoint = None,
    as_json: o.Json = False,
) -> None:
    """Find one best design. Ctrl-C stops the search and gives the best so far."""
    from evoclsc.algorithms import solving
    from evoclsc.cli.summary import conclude
    from evoclsc.results.result import Result

    problem = source.load()
    earlier = None if start is None else Result.load(start)
    if earlier is not None and not earlier.designs:
        raise InputError(f"{start} holds no design to start from")
    require_folder(out)
    with progress(algorithm or "memetic") as show:
        result = solving.solve(
            problem,
            algorithm or "memetic",
            objective=objective,
            start=earlier.best if earlier else None,
            checkpoint=checkpoint,
            on_progress=show,
            **running.keywords(),
        )
    conclude(problem, result, out, as_json)
