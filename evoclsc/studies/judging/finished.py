"""A finished study: its report, its CSV files, and the `Study` that Python gets."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from evoclsc.core.errors import InputError
from evoclsc.files.csv_file import write_csv
from evoclsc.results.result import Result
from evoclsc.studies.judging import rows
from evoclsc.studies.judging.analysis import analyse
from evoclsc.studies.running.folder import Folder


@dataclass(frozen=True, kw_only=True)
class Study:
    """A finished study.

    Attributes
    ----------
    findings, cautions
        The sentences that open the report.
    runs, summary, tests
        The rows of runs.csv, summary.csv and tests.csv. An empty cell is None.
    instances
        By label: the limits (``maximum``, ``minimum``), the status of the ``payoff`` table behind
        them and the algorithm that found it (``payoff_by``), and for fronts the ``scale``.
    new_runs
        How many runs this call did; the folder had the others.
    """

    folder: Path
    findings: tuple[str, ...]
    cautions: tuple[str, ...]
    runs: tuple[Mapping[str, Any], ...] = field(repr=False)
    summary: tuple[Mapping[str, Any], ...] = field(repr=False)
    tests: tuple[Mapping[str, Any], ...] = field(repr=False)
    instances: Mapping[str, Mapping[str, Any]] = field(repr=False)
    new_runs: int

    def result(self, run: Mapping[str, Any]) -> Result:
        """The whole result, with designs and history, of one of the `runs`."""
        if run["error"] is not None:
            raise InputError(f"this run failed: {run['error']}")
        return Result.load(Folder(self.folder).run_path(run["key"]))


def reported(folder: Folder, new_runs: int) -> Study:
    from evoclsc.reports.document import write
    from evoclsc.studies.judging.report import document

    analysis = analyse(folder)
    runs, summary, tests = (
        rows.run_rows(analysis),
        rows.summary_rows(analysis),
        rows.pair_rows(analysis),
    )
    _write_rows(folder.path / "runs.csv", list(runs[0]), runs)
    _write_rows(folder.path / "summary.csv", list(summary[0]), summary)
    _write_rows(folder.path / "tests.csv", rows.TEST_COLUMNS, tests)
    report = document(analysis)
    folder.note_outputs(write(report, folder.path))
    return Study(
        folder=folder.path,
        findings=tuple(report.findings),
        cautions=tuple(report.cautions),
        runs=tuple(runs),
        summary=tuple(summary),
        tests=tuple(tests),
        instances={each.label: rows.instance_row(each) for each in analysis.contests},
        new_runs=new_runs,
    )


def _write_rows(path: Path, header: Sequence[str], table: Sequence[rows.Row]) -> None:
    write_csv(path, header, (row.values() for row in table))
