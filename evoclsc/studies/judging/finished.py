"""A finished study: its report, its CSV files, and the `Study` that Python gets."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from evoclsc.core import views
from evoclsc.core.errors import InputError, unknown
from evoclsc.files.atomic import write_text
from evoclsc.files.csv_file import write_csv
from evoclsc.results.result import Result
from evoclsc.studies.judging import rows
from evoclsc.studies.judging.analysis import Analysis, analyse
from evoclsc.studies.judging.method import Method
from evoclsc.studies.running.folder import Folder

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

# The columns of those tables that may be empty.
_TABLES = {"runs": (), "summary": (), "tests": rows.TEST_COLUMNS, "control": rows.CONTROL_COLUMNS}
_SHOWN = ("instance", "algorithm", "runs", "median", "mean", "sd", "best", "outcome")


@dataclass(frozen=True, kw_only=True, repr=False)
class Study:
    """A finished study.

    Attributes
    ----------
    findings, cautions
        The sentences that open the report.
    method
        A paragraph that says what was done, for a paper.
    runs, summary, tests, control
        The rows of the CSV files of these names. An empty cell is None.
    instances
        By label: the limits (``maximum``, ``minimum``), the status of the ``payoff`` table behind
        them and the algorithm that found it (``payoff_by``), and for fronts the ``scale``.
    new_runs
        How many runs this call did; the folder had the others.
    """

    folder: Path
    findings: tuple[str, ...]
    cautions: tuple[str, ...]
    runs: tuple[Mapping[str, Any], ...]
    summary: tuple[Mapping[str, Any], ...]
    tests: tuple[Mapping[str, Any], ...]
    instances: Mapping[str, Mapping[str, Any]]
    new_runs: int
    method: str
    control: tuple[Mapping[str, Any], ...]
    _analysis: Analysis = field(compare=False)

    def result(self, run: Mapping[str, Any]) -> Result:
        """The whole result, with designs and history, of one of the `runs`."""
        if run["error"] is not None:
            raise InputError(f"this run failed: {run['error']}")
        return Result.load(Folder(self.folder).run_path(run["key"]))

    def to_frame(self, table: str = "runs") -> "DataFrame":
        """One of ``runs``, ``summary``, ``tests`` and ``control`` as a pandas frame."""
        if table not in _TABLES:
            raise unknown("table", table, _TABLES)
        return views.frame(getattr(self, table), _header(self, table))

    def plot(self, kind: str, *, instance: str | None = None, ax: Any = None) -> "Figure":
        """One of the report's pictures, as a new Matplotlib figure or on the axes `ax`.

        Parameters
        ----------
        kind
            ``evaluations``, ``seconds``, ``target``, ``boxes`` or ``operators``; for fronts also
            ``fronts`` and ``attainment``; and over all instances, ``ranks``.
        instance
            Its label; the first by default.
        """
        from evoclsc.reports.style import with_fonts
        from evoclsc.studies.judging.pictures import pictures
        from evoclsc.studies.judging.report import rank_pictures

        contests = {each.label: each for each in self._analysis.contests}
        label = next(iter(contests)) if instance is None else instance
        if label not in contests:
            raise unknown("instance", label, contests)
        own = pictures(contests[label], self._analysis.manifest)
        offered = {each.name: each for each in (*own, *rank_pictures(self._analysis))}
        if kind not in offered:
            if not own:
                raise InputError(f"there is nothing to draw, as no run on {label} has a design")
            raise unknown("picture", kind, offered)
        return with_fonts(offered[kind].draw(ax=ax))

    def __repr__(self) -> str:
        return f"<Study: {self._headline()}>"

    def _repr_html_(self) -> str:
        table = [[row[name] for name in _SHOWN] for row in self.summary]
        return views.html_table(f"{self._headline()}. {self.findings[0]}", _SHOWN, table, 30)

    def _headline(self) -> str:
        algorithms = views.listed([each.label for each in self._analysis.manifest.algorithms])
        failed = sum(row["failed"] for row in self.summary)
        return (
            f"{views.counted(len(self.runs), 'run')}{f' ({failed} failed)' * bool(failed)} of "
            f"{algorithms} on {views.counted(len(self.instances), 'instance')}, in {self.folder}"
        )


def reported(folder: Folder, new_runs: int) -> Study:
    from evoclsc.reports.document import write
    from evoclsc.studies.judging.report import document

    analysis = analyse(folder)
    report, method = document(analysis), Method(analysis)
    study = Study(
        folder=folder.path,
        findings=tuple(report.findings),
        cautions=tuple(report.cautions),
        runs=tuple(rows.run_rows(analysis)),
        summary=tuple(rows.summary_rows(analysis)),
        tests=tuple(rows.pair_rows(analysis)),
        instances={each.label: rows.instance_row(each) for each in analysis.contests},
        new_runs=new_runs,
        method=method.paragraph,
        control=tuple(rows.control_rows(analysis)),
        _analysis=analysis,
    )
    for name in _TABLES:
        table = getattr(study, name)
        write_csv(folder.path / f"{name}.csv", _header(study, name), map(dict.values, table))
    text = "\n\n".join([method.paragraph, *method.references])
    write_text(folder.path / "method.txt", f"{text}\n")
    write_text(folder.path / "method.bib", method.bibtex)
    folder.note_outputs(write(report, folder.path))
    return study


def _header(study: Study, table: str) -> Sequence[str]:
    return _TABLES[table] or list(getattr(study, table)[0])
