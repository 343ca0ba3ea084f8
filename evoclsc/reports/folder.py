"""A result as a folder of JSON, tables and pictures."""

import os
from collections.abc import Mapping
from pathlib import Path

from matplotlib.figure import Figure

from evoclsc.core.problem import Problem
from evoclsc.files.csv_file import write_csv
from evoclsc.fronts.indicators import Comparison, compromise, objectives_of
from evoclsc.reports import fronts
from evoclsc.reports.network import network_picture
from evoclsc.reports.progress import convergence, operator_success
from evoclsc.reports.style import font_notes, save
from evoclsc.results.result import Result

# All that `write_report` can write. What a run does not write is removed, lest it pass for new.
_OWN_FILES = (
    "flows.csv", "history.csv", "points.csv", "cells.csv", "network.png", "convergence.png",
    "operators.png", "front.png", "front-3d.png", "parallel.png",
)  # fmt: skip
_INDICATORS = ("points", "hypervolume", "igd_plus", "epsilon")


def write_report(problem: Problem, result: Result, folder: str | os.PathLike[str]) -> list[str]:
    """Write result.json, CSV tables and pictures, and return notes on them for the user.

    For a front, flows.csv and network.png show the compromise design.
    """
    folder, is_front = Path(folder), "method" in result.settings
    earlier = (folder / "result.json").exists()
    result.save(folder / "result.json")
    for name in _OWN_FILES if earlier else ():
        (folder / name).unlink(missing_ok=True)
    if result.history:
        write_csv(
            folder / "history.csv", list(result.history), zip(*result.history.values(), strict=True)
        )
    if result.sweep:
        _write_cells(result, folder / "cells.csv")
    if not result.designs:
        return []
    design = compromise(result) if is_front else result.best
    rows = [(f.lane, f.source, f.target, f.part, f.quantity) for f in design.flows]
    write_csv(folder / "flows.csv", ["lane", "from", "to", "part", "quantity"], rows)
    pictures = {"network.png": network_picture(problem, design)} if design.flows else {}
    if result.history:
        pictures["convergence.png"] = convergence(result)
    if result.operators:
        pictures["operators.png"] = operator_success(result.operators)
    if is_front:
        points = [
            [
                number,
                *each.objectives.values(),
                int(each is design),
                *("; ".join(each.open.get(g, ())) for g in design.open),
            ]
            for number, each in enumerate(result.designs, 1)
        ]
        header = [
            "point",
            *design.objectives,
            "compromise",
            *(f"open {group}" for group in design.open),
        ]
        write_csv(folder / "points.csv", header, points)
        pictures |= _front_pictures({method_label(result): result})
    for name, figure in pictures.items():
        save(figure, folder / name)
    return font_notes(
        problem.name, *(name for flow in design.flows for name in (flow.source, flow.target))
    )


def write_comparison(results: Mapping[str, Result], comparison: Comparison, folder: Path) -> None:
    """Write indicators.csv and the overlaid pictures."""
    header = ["front", "encoding", *_INDICATORS, *(f"covers {name}" for name in results)]
    rows = [
        [
            name,
            results[name].settings.get("encoding"),
            *(own[each] for each in _INDICATORS),
            *comparison.coverage[name].values(),
        ]
        for name, own in comparison.indicators.items()
    ]
    write_csv(folder / "indicators.csv", header, rows)
    scale = comparison.scale
    rows = [
        [name, best, scale["worst"][name], scale["reference_point"], scale["source"]]
        for name, best in scale.get("best", {}).items()
    ]
    write_csv(
        folder / "scale.csv", ["objective", "best", "worst", "reference_point", "source"], rows
    )
    for name, figure in _front_pictures(results).items():
        save(figure, folder / name)


def method_label(result: Result) -> str:
    method, algorithm = (result.settings.get(name) for name in ("method", "algorithm"))
    return f"{algorithm} epsilon" if method == "epsilon" else str(algorithm)


def _front_pictures(results: Mapping[str, Result]) -> dict[str, Figure]:
    pictures = {
        "front.png": fronts.projections(results),
        "parallel.png": fronts.parallel_coordinates(results),
    }
    if len(objectives_of(next(iter(results.values())))) > 2:
        pictures["front-3d.png"] = fronts.three_dimensions(results)
    return pictures


def _write_cells(result: Result, path: Path) -> None:
    names, facts = (
        result.settings["objectives"],
        ("status", "solved", "gap", "seconds", "evaluations", "qw"),
    )
    rows = [
        [
            *(cell["limits"].get(name) for name in names[1:]),
            *(int(cell[fact]) if fact == "solved" else cell[fact] for fact in facts),
            *((cell["objectives"] or {}).get(name) for name in names),
        ]
        for cell in result.sweep["cells"]
    ]
    write_csv(path, [*(f"{name} limit" for name in names[1:]), *facts, *names], rows)
