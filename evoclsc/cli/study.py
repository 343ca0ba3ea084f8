"""`evoclsc study`."""

import logging
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta
from pathlib import Path
from typing import Annotated

from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn
from typer import Argument, Exit, Option

from evoclsc.cli import terminal

_SECONDS_BETWEEN_LINES = 30

Folder = Annotated[
    Path | None, Option(metavar="DIR", help="The folder for the runs and the report.")
]
Workers = Annotated[int | None, Option(help="Local processes; default: one a core.")]
Scheduler = Annotated[
    str | None, Option(metavar="ADDRESS", help="Run on this Dask cluster instead.")
]


def study(
    file: Annotated[
        Path,
        Argument(metavar="STUDY", help="A study file; or a study folder, to rebuild its report."),
    ],
    out: Folder = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Compare algorithms over instances and seeds. Running again does only what is missing."""
    from evoclsc.studies.api import study as run_study

    with resumable("study") as show:
        done = run_study(file, out, workers=workers, scheduler=scheduler, on_progress=show)
    outcome = ["outcome"] * any(row["outcome"] for row in done.summary)
    terminal.table(
        ("instance", "algorithm", "encoding", "feasible", "median", "best", "seconds", *outcome),
        (
            (
                *(row["instance"], row["algorithm"], row["encoding"]),
                *(f"{row['feasible']}/{row['runs']}", row["median"], row["best"]),
                row["median_seconds"] and f"{row['median_seconds']:.2f}",
                *(row[name] for name in outcome),
            )
            for row in done.summary
        ),
        text_columns=3,
    )
    terminal.say("\n".join(["", *done.findings, *(f"Note: {each}" for each in done.cautions), ""]))
    terminal.say(
        f"{len(done.runs)} runs, {done.new_runs} new. Report: {done.folder / 'report.html'}"
    )
    if any(run["error"] is not None for run in done.runs):
        raise Exit(1)
    if not any(row["feasible"] for row in done.summary):
        raise Exit(1)


@contextmanager
def resumable(label: str) -> Iterator[Callable[[int, int], None]]:
    """`counting` for a command whose runs are saved, with its warnings shown as they come."""
    try:
        with counting(label) as show, _warnings_shown():
            yield show
    except KeyboardInterrupt:
        terminal.tell("Stopped. The finished runs are saved; the same command does the rest.")
        raise Exit(130) from None


@contextmanager
def counting(label: str) -> Iterator[Callable[[int, int], None]]:
    """A count with the time left: a bar on a terminal, and a line now and then in a log."""
    bar = Progress(
        *(TextColumn(label), BarColumn(), MofNCompleteColumn(), TimeElapsedColumn()),
        TextColumn("{task.fields[left]}"),
        console=terminal.errors,
        transient=True,
        disable=not terminal.errors.is_terminal,
        refresh_per_second=2,
        redirect_stdout=False,
    )
    task = bar.add_task(label, total=None, left="")
    started = told = time.monotonic()

    def show(done: int, due: int) -> None:
        nonlocal started, told
        now, left = time.monotonic(), ""
        if done:
            left = f"about {timedelta(seconds=round((now - started) * (due - done) / done))} left"
        else:
            started = now
            bar.reset(task)
        bar.update(task, completed=done, total=due, left=left)
        if bar.disable and done and now - told >= _SECONDS_BETWEEN_LINES:
            told = now
            terminal.tell(f"{done} of {due} done, {left}")

    with terminal.quiet_output(), bar:
        yield show


class _Teller(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        terminal.tell(record.getMessage())


@contextmanager
def _warnings_shown() -> Iterator[None]:
    log, handler = logging.getLogger("evoclsc.study"), _Teller()
    log.addHandler(handler)
    try:
        yield
    finally:
        log.removeHandler(handler)
