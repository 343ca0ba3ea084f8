"""`evoclsc front` and `evoclsc compare`."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

from typer import Argument

from evoclsc.cli import options as o
from evoclsc.cli.terminal import progress, require_folder, say, table

_Method = Annotated[
    str,
    o.in_panel(
        "Method",
        "epsilon (default); nsga2, nsga2-woa, nsga3, moead, sms-emoa; or a recipe: memetic, "
        "ga-woa, FILE.toml.",
    ),
]
_Objectives = Annotated[
    str | None, o.in_panel("Goal", "Such as cost,co2; default: all. epsilon optimises the first.")
]
_Grid = Annotated[int, o.in_panel("Epsilon", "Levels for each limited objective; default 10.")]
_Levels = Annotated[
    list[str] | None,
    o.in_panel("Epsilon", "The limits themselves, such as co2=9000,9500.", metavar="NAME=N,N"),
]
_Widen = Annotated[
    float, o.in_panel("Epsilon", "Go past each worst value by this share of the range.")
]
_Complete = Annotated[
    bool, o.in_panel("Epsilon", "Every point, exactly; for whole-valued objectives.", "--complete")
]
_Weights = Annotated[str | None, o.in_panel("Epsilon", "Of QW; default 0.4,0.3,0.3.")]
_Delta = Annotated[float, o.in_panel("Epsilon", "Of QW; default 1e-4.")]
_Bound = Annotated[
    bool | None,
    o.in_panel(
        "Method",
        "Prove how good the front is, outside the budget. Default: within it, but not for pymoo's.",
        "--bound/--no-bound",
    ),
]
_Reference = Annotated[
    Path | None,
    o.in_panel(
        "Goal",
        "The reference front: a result, or a CSV with a column an objective.",
        metavar="FILE",
    ),
]


@o.grouped
def front(
    *,
    source: o.Source,
    objectives: _Objectives = None,
    method: _Method = "epsilon",
    algorithm: o.Algorithm = None,
    bound: _Bound = None,
    grid: _Grid = 10,
    levels: _Levels = None,
    widen: _Widen = 0.0,
    complete: _Complete = False,
    weights: _Weights = None,
    delta: _Delta = 1e-4,
    running: o.Running,
    out: o.Out = None,
    as_json: o.Json = False,
) -> None:
    """Find a trade-off front. Ctrl-C stops and gives the points found so far."""
    from evoclsc.cli.summary import conclude
    from evoclsc.fronts import api

    problem = source.load()
    given = {
        name: o.numbers(str(text), "--levels") for name, text in o.pairs(levels, "--levels").items()
    }
    require_folder(out)
    with progress(method) as show:
        result = api.front(
            problem,
            method,
            algorithm=algorithm,
            objectives=None
            if objectives is None
            else [each.strip() for each in objectives.split(",")],
            bound=bound,
            grid=grid,
            levels=given or None,
            widen=widen,
            complete=complete,
            weights=None if weights is None else o.numbers(weights, "--weights"),
            delta=delta,
            on_progress=show,
            **running.keywords(),
        )
    conclude(problem, result, out, as_json)


def compare(
    results: Annotated[list[Path], Argument(help="Saved fronts: result files, or their folders.")],
    reference: _Reference = None,
    out: o.Out = None,
    as_json: o.Json = False,
) -> None:
    """Compare saved fronts by hypervolume, IGD+, additive epsilon and coverage."""
    from evoclsc.cli.summary import show_comparison
    from evoclsc.files.tables import Column, read_csv
    from evoclsc.fronts import indicators
    from evoclsc.reports.folder import method_label, write_comparison
    from evoclsc.results.result import Result

    loaded = [o.load_result(path) for path in results]
    names = [method_label(each) for each in loaded]
    fronts = dict(
        zip(names if len(set(names)) == len(names) else map(str, results), loaded, strict=True)
    )
    target: Result | list[tuple[float, ...]] | None = None
    if reference is not None and reference.suffix.lower() == ".csv":
        columns = [Column(each.name) for each in indicators.objectives_of(loaded[0])]
        values = read_csv(reference, columns).numbers
        target = list(zip(*(values[each.name] for each in columns), strict=True))
    elif reference is not None:
        target = o.load_result(reference)
    comparison = indicators.compare(fronts, reference=target)
    if as_json:
        say(json.dumps(asdict(comparison)))
    else:
        show_comparison(fronts, comparison)
        say()
        shares = comparison.coverage.items()
        rows = [
            [name, *(None if v is None else f"{v:.0%}" for v in row.values())]
            for name, row in shares
        ]
        table(["row covers column", *fronts], rows)
    if out is not None:
        write_comparison(fronts, comparison, out)
