"""`evoclsc tune`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Exit

from evoclsc.cli import terminal
from evoclsc.cli.study import Folder, Scheduler, Workers, resumable


def tune(
    file: Annotated[Path, Argument(metavar="TUNING", help="A tuning file.")],
    out: Folder = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Find good settings for a recipe, and write them to best.toml. Running again resumes."""
    from evoclsc.studies.tuning.api import tune as run_tuning

    with resumable("tune") as show:
        done = run_tuning(file, out, workers=workers, scheduler=scheduler, on_progress=show)
    if done.test is not None:
        columns = ("instance", "algorithm", "measure", "median", "best")
        rows = ([row[name] for name in columns] for row in done.test.summary)
        terminal.table(columns, rows, text_columns=3)
        terminal.say("")
    terminal.say("\n".join([*done.findings, *(f"Note: {each}" for each in done.cautions), ""]))
    terminal.say(f"{len(done.trials) - 1} trials, {done.new_runs} new runs.")
    if (done.folder / "best.toml").exists():
        terminal.say(f"Recipe: {done.folder / 'best.toml'}")
    terminal.say(f"Report: {done.folder / 'report.html'}")
    if not any(trial["feasible"] for trial in done.trials):
        raise Exit(1)
