"""Results of other software, from a CSV file."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from math import isnan
from pathlib import Path

import numpy as np

from evoclsc.core.design import Design
from evoclsc.core.faults import Faults, shown, suggestion
from evoclsc.files.tables import Column, Table, read_csv
from evoclsc.results.result import Result
from evoclsc.results.result_file import STATUSES
from evoclsc.studies.planning.instances import Case

_WITH_DESIGN = ("optimal", "feasible")


@dataclass(frozen=True)
class Outside:
    """One run of other software."""

    instance: str
    algorithm: str
    seed: int | None
    result: Result


def read_external(path: Path, cases: Mapping[str, Case], fronts: bool) -> list[Outside]:
    """A row a run or, for fronts, a row a point."""
    measured = list(dict.fromkeys(name for case in cases.values() for name in case.measured))
    table = read_csv(
        path,
        [
            Column("instance", "text"),
            Column("algorithm", "text"),
            Column("seed", blanks=True),
            Column("status", "text", optional=True),
            *(Column(name, blanks=True) for name in measured),
            Column("evaluations", optional=True),
            Column("seconds", optional=True),
        ],
    )
    faults = Faults(path)
    if not len(table):
        faults.add("", "the table has no rows")
    runs: dict[tuple[str, str, int | None], Result] = {}
    for row, (label, algorithm) in enumerate(
        zip(table.texts["instance"], table.texts["algorithm"], strict=True)
    ):
        if label not in cases:
            hint = suggestion(label, cases) or f" (it has {', '.join(list(cases)[:10])})"
            faults.add(table.place(row, "instance"), f"the study has no {shown(label)}{hint}")
            continue
        seed = _count(table, row, "seed", faults)
        result = _result(table, row, cases[label], faults)
        earlier = runs.get((label, algorithm, seed))
        if earlier is not None and not (fronts and earlier.designs and result.designs):
            faults.add(table.place(row), "an earlier row has this instance, algorithm and seed")
        elif earlier is not None:
            result = replace(earlier, designs=earlier.designs + result.designs)
        runs[label, algorithm, seed] = result
    faults.raise_any()
    return [Outside(*run, result) for run, result in runs.items()]


def _count(table: Table, row: int, column: str, faults: Faults) -> int | None:
    value = float(table.numbers[column][row])
    if isnan(value):
        return None
    if value < 0 or value % 1:
        faults.add(table.place(row, column), f"must be a whole number of at least 0, not {value:g}")
    return int(value)


def _result(table: Table, row: int, case: Case, faults: Faults) -> Result:
    values = {name: float(table.numbers[name][row]) for name in case.measured}
    empty = [name for name, value in values.items() if isnan(value)]
    status = table.texts["status"][row].lower()
    status = status or ("no-solution" if len(empty) == len(values) else "feasible")
    if status not in STATUSES:
        known = ", ".join(STATUSES)
        faults.add(table.place(row, "status"), f"must be one of {known}, not {shown(status)}")
    if status in _WITH_DESIGN and empty:
        faults.add(table.place(row, empty[0]), f"the value is missing, but the run is {status}")
    seconds = float(np.nan_to_num(table.numbers["seconds"][row]))
    if seconds < 0:
        faults.add(table.place(row, "seconds"), f"must be at least 0, not {seconds:g}")
    front = {"method": "external", "objectives": list(values)}
    return Result(
        status=status,
        designs=(Design(values),) if status in _WITH_DESIGN else (),
        objectives=tuple(case.problem.objectives),
        evaluations=_count(table, row, "evaluations", faults) or 0,
        seconds=seconds,
        settings=front if len(values) > 1 else {"objective": case.measured[0]},
    )
