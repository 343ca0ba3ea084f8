"""`tune`: good settings for one algorithm, judged against those that it started with."""

import os
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from evoclsc.algorithms.lookup import from_table
from evoclsc.core import views
from evoclsc.core.errors import InputError
from evoclsc.files.csv_file import write_csv
from evoclsc.reports.document import write
from evoclsc.studies.judging.analysis import analyse
from evoclsc.studies.judging.finished import Study, reported
from evoclsc.studies.running.folder import Folder
from evoclsc.studies.running.runner import OnProgress, Pool, Runner, pool_for, run_missing
from evoclsc.studies.tuning import best, pictures
from evoclsc.studies.tuning.findings import Findings
from evoclsc.studies.tuning.plan import TuningPlan, read_tuning
from evoclsc.studies.tuning.report import document
from evoclsc.studies.tuning.scores import winner
from evoclsc.studies.tuning.search import run_trials
from evoclsc.studies.tuning.space import Settings

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame


@dataclass(frozen=True, kw_only=True)
class Tuning:
    """A finished tuning.

    Attributes
    ----------
    best, settings
        The winning algorithm, and its values by path. If the start won, there are none.
    better
        Whether the winner is significantly better than the start in `test`.
    findings, cautions
        The sentences that open the report.
    trials, effects
        The rows of trials.csv and effects.csv. Trial 0 is the start.
    test
        The study of the winner against the start; None if the start won.
    new_runs
        How many runs this call did; the folder had the others.
    """

    folder: Path
    best: Any = field(repr=False)
    settings: Mapping[str, Any]
    better: bool
    findings: tuple[str, ...] = field(repr=False)
    cautions: tuple[str, ...] = field(repr=False)
    trials: tuple[Mapping[str, Any], ...] = field(repr=False)
    effects: tuple[Mapping[str, Any], ...] = field(repr=False)
    test: Study | None = field(repr=False)
    new_runs: int
    _found: Findings = field(repr=False, compare=False)

    def to_frame(self) -> "DataFrame":
        """The trials as a pandas frame."""
        return views.frame(self.trials)

    def plot(self, *, ax: Any = None) -> "Figure":
        """The main effects. `ax` has Matplotlib axes for each setting that was varied."""
        return pictures.main_effects(self._found.plan.method, self._found.trials, ax)

    def _repr_html_(self) -> str:
        caption = " ".join([*self.findings, *self.cautions])
        return views.html_table(caption, ("setting", "value"), list(self.settings.items()))


def tune(
    source: str | os.PathLike[str] | Mapping[str, Any],
    out: str | os.PathLike[str] | None = None,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    on_progress: Callable[[int, int], None] | None = None,
) -> Tuning:
    """Do the runs that the folder `out` lacks, and write best.toml and the report there.

    Parameters
    ----------
    source
        A tuning file, or a mapping with its keys, which may also hold problems and an algorithm.
    workers, scheduler
        As for `study`.
    on_progress
        Called with the runs done and the runs due: first for the trials, then for the test.
    """
    plan = read_tuning(source)
    if out is None:
        raise InputError("a tuning needs a folder for its runs: --out DIR")
    folder, report = Folder(out), on_progress or (lambda done, due: None)
    _require_free(folder.path, plan)
    with closing(pool_for(workers, scheduler, plan.tuning.threads)) as pool, folder.locked():
        runner = Runner(folder, pool, report)
        trials = run_trials(plan, runner, report)
        settings = winner(trials).settings
        test = _tested(plan, settings, folder.path / "test", pool, report) if settings else None
        found = Findings(plan, trials, analyse(Folder(test.folder)) if test else None)
        return _written(found, folder, test, runner.new_runs + (test.new_runs if test else 0))


def _require_free(folder: Path, plan: TuningPlan) -> None:
    if (folder / "study.json").exists():
        raise InputError(f"{folder} holds a study, whose report would be lost: choose another")
    if str((folder / best.NAME).resolve()) in (str(plan.start.file), plan.start.recipe["base"]):
        raise InputError(f"the recipe to tune would be overwritten in {folder}: choose another")


def _tested(
    plan: TuningPlan, settings: Settings, place: Path, pool: Pool, report: OnProgress
) -> Study:
    entrants = [*plan.test.entrants, plan.entrant(settings, "tuned")]
    folder = Folder(place)
    with folder.locked():
        done = run_missing(replace(plan.test, entrants=entrants), folder, pool, report)
        pool.close()
        return reported(folder, done)


def _written(found: Findings, folder: Folder, test: Study | None, new_runs: int) -> Tuning:
    table = best.best_table(found.plan, winner(found.trials).settings)
    algorithm = from_table(table, folder.path, table["name"])
    cautions = found.cautions()
    if not best.write_best(table, algorithm, folder.path, found.judgement()):
        cautions.append(best.NOT_WRITTEN)
    trials, effects = found.trial_rows(), found.effect_rows()
    tables: dict[str, Sequence[Mapping[str, Any]]]
    tables = {"trials": trials, "effects": effects, "runs": found.run_rows()}
    for name, rows in tables.items():
        write_csv(folder.path / f"{name}.csv", list(rows[0]), (row.values() for row in rows))
    folder.note_outputs(write(document(found, cautions), folder.path))
    return Tuning(
        folder=folder.path,
        best=algorithm,
        settings=found.settings,
        better=found.verdict is not None and found.verdict.better,
        findings=tuple(found.sentences()),
        cautions=tuple(cautions),
        trials=tuple(trials),
        effects=tuple(effects),
        test=test,
        new_runs=new_runs,
        _found=found,
    )
