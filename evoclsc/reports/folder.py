"""A result as a folder of JSON, tables and pictures."""

import os
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from evoclsc.core.design import Design, flow_table, site_table
from evoclsc.core.errors import unknown
from evoclsc.core.problem import Problem
from evoclsc.files.csv_file import write_csv
from evoclsc.fronts.indicators import INDICATORS, Comparison, objectives_of
from evoclsc.reports import fronts, progress
from evoclsc.reports.designs.geography import placed_groups
from evoclsc.reports.designs.load import load_panels
from evoclsc.reports.designs.usage import usage_of
from evoclsc.reports.plotting import is_front, plot_design, shown_design
from evoclsc.reports.plotting import method_label as method_label
from evoclsc.reports.style import FORMATS, font_notes, save_all
from evoclsc.results.result import Result

_Pictures = dict[str, Callable[[], Figure]]
_KNOWN_FORMATS = ("png", "pdf", "svg")
# All that `write_report` can write. What a run does not write is removed, lest it pass for new.
_TABLES = ("flows", "sites", "loads", "activities", "history", "points", "cells")
_PICTURES = (
    "network", "map", "load", "convergence", "operators", "front", "front-3d", "parallel",
    "hypervolume",
)  # fmt: skip


def write_report(
    problem: Problem,
    result: Result,
    folder: str | os.PathLike[str],
    *,
    formats: Sequence[str] = FORMATS,
) -> list[str]:
    """Write result.json, CSV tables and pictures, and return notes on them for the user.

    For a front, the tables and pictures of a design show the compromise. Each picture is written
    in each of the `formats`, which may be ``png``, ``pdf`` and ``svg``.
    """
    folder, formats = Path(folder), [formats] if isinstance(formats, str) else formats
    for kind in formats:
        if kind not in _KNOWN_FORMATS:
            raise unknown("format of pictures", kind, _KNOWN_FORMATS)
    earlier = (folder / "result.json").exists()
    result.save(folder / "result.json")
    own = [f"{name}.{kind}" for name in _PICTURES for kind in _KNOWN_FORMATS]
    for name in [*own, *(f"{name}.csv" for name in _TABLES)] if earlier else ():
        (folder / name).unlink(missing_ok=True)
    if result.history:
        write_csv(
            folder / "history.csv", list(result.history), zip(*result.history.values(), strict=True)
        )
    if result.sweep:
        _write_cells(result, folder / "cells.csv")
    if not result.designs:
        return []
    design = shown_design(result)
    pictures = _write_design(problem, design, folder)
    if is_front(result):
        _write_points(result, design, folder / "points.csv")
        pictures |= _front_pictures({method_label(result): result})
    elif result.history:
        pictures["convergence"] = partial(progress.convergence, result)
    if result.operators:
        pictures["operators"] = partial(progress.operator_success, result.operators)
    _save(pictures, folder, formats)
    return font_notes(
        problem.name, *(name for flow in design.flows for name in (flow.source, flow.target))
    )


def write_comparison(results: Mapping[str, Result], comparison: Comparison, folder: Path) -> None:
    """Write indicators.csv, scale.csv and the overlaid pictures."""
    first, later = INDICATORS[:4], INDICATORS[4:]  # the first release's columns keep their places
    header = ["front", "encoding", *first, *(f"covers {name}" for name in results), *later]
    rows = [
        [
            name,
            results[name].settings.get("encoding"),
            *(own[each] for each in first),
            *comparison.coverage[name].values(),
            *(own[each] for each in later),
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
    _save(_front_pictures(results, scale), folder, FORMATS)


def _save(pictures: _Pictures, folder: Path, formats: Sequence[str]) -> None:
    for name, draw in pictures.items() if formats else ():
        save_all(draw(), folder / name, formats)


def _write_design(problem: Problem, design: Design, folder: Path) -> _Pictures:
    """Write its tables, and return its pictures."""
    write_csv(folder / "flows.csv", *flow_table(design))
    if design.open:
        write_csv(folder / "sites.csv", *site_table(design))
    kinds = ["network"] * bool(design.flows)
    if usage := usage_of(problem, design):
        write_csv(folder / "loads.csv", *usage.load_table())
        write_csv(folder / "activities.csv", *usage.activity_table())
        kinds += ["map"] * bool(design.flows and placed_groups(usage.network))
        kinds += ["load"] * bool(len(usage.network.periods) > 1 and load_panels(usage))
    return {kind: partial(plot_design, problem, design, kind=kind) for kind in kinds}


def _front_pictures(
    results: Mapping[str, Result], scale: Mapping[str, Any] | None = None
) -> _Pictures:
    pictures: _Pictures = {
        "front": partial(fronts.projections, results),
        "parallel": partial(fronts.parallel_coordinates, results),
    }
    count = len(objectives_of(next(iter(results.values()))))
    if count > 2:
        pictures["front-3d"] = partial(fronts.three_dimensions, results)
    # With more objectives, one hypervolume can take longer than the run did.
    if count <= 4 and any(each.trace for each in results.values()):
        pictures["hypervolume"] = partial(progress.hypervolumes, results, scale=scale)
    return pictures


def _write_points(result: Result, suggested: Design, path: Path) -> None:
    groups = list(suggested.open)
    rows = [
        [
            number,
            *each.objectives.values(),
            int(each is suggested),
            *("; ".join(each.open.get(group, ())) for group in groups),
        ]
        for number, each in enumerate(result.designs, 1)
    ]
    header = ["point", *suggested.objectives, "compromise", *(f"open {name}" for name in groups)]
    write_csv(path, header, rows)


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
