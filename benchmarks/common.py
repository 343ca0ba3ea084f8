"""What the benchmarks share: their arguments, the reference values, and Markdown output."""

import argparse
import csv
import resource
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import evoclsc


class Case(NamedTuple):
    """A closed-loop instance at least cost under the default model, with its best known value."""

    path: Path
    limits: dict[str, Any]
    best: float

    def problem(self) -> evoclsc.Problem:
        return evoclsc.load(self.path)


def arguments(about: str | None, seeds: int = 3, data: bool = True) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=about)
    if data:
        parser.add_argument("data", type=Path, help="the folder with clsc/, orlib-cap/ and so on")
    parser.add_argument("--seeds", type=int, default=seeds)
    parsed = parser.parse_args()
    parsed.seeds = range(1, parsed.seeds + 1)
    return parsed


def references(folder: Path) -> Iterator[dict[str, str]]:
    with (folder / "reference.csv").open(newline="") as file:
        yield from csv.DictReader(file)


def clsc_cases(data: Path) -> dict[str, Case]:
    """By name; the rows with limits are called ``<instance> midpoint``."""
    cases = {}
    for row in references(data / "clsc"):
        if (row["model"], row["confidence"], row["objective"]) == ("lam", "0.9", "cost"):
            name, limits = row["instance"], {}
            if row["max_co2"]:
                name += " midpoint"
                limits["maximum"] = {"co2": float(row["max_co2"])}
                limits["minimum"] = {"social": float(row["min_social"])}
            cases[name] = Case(
                data / "clsc" / f"{row['instance']}.json", limits, float(row["best"])
            )
    return cases


def gap(result: evoclsc.Result, best: float) -> float:
    """Percent above `best`; infinite without a design."""
    return float("inf") if result.value is None else 100 * (result.value / best - 1)


def seconds_to(result: evoclsc.Result, target: float) -> float:
    """When the run first reported a design at least as good as `target`."""
    steps = zip(result.history["seconds"], result.history["best"], strict=True)
    return next((t for t, best in steps if best is not None and best <= target), float("inf"))


def percent(value: float, digits: int = 3) -> str:
    return "none found" if value == float("inf") else f"{round(value, digits) + 0.0:.{digits}f}%"


def peak_megabytes() -> float:
    """Of this process, plus its largest child."""
    whose = (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)
    unit = 1 if sys.platform == "darwin" else 1024
    return sum(resource.getrusage(who).ru_maxrss for who in whose) * unit / 1e6


def header(*names: str) -> None:
    print()
    row(names)
    row("---" for _ in names)


def row(cells: Iterable[object]) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)
