"""`study`: instances x algorithms x seeds, with a report."""

import os
from collections.abc import Callable, Mapping
from contextlib import closing
from pathlib import Path
from typing import Any

from evoclsc.core.errors import InputError
from evoclsc.studies.judging.finished import Study, reported
from evoclsc.studies.planning.plan import read_plan
from evoclsc.studies.running.folder import Folder
from evoclsc.studies.running.runner import pool_for, run_missing


def study(
    source: str | os.PathLike[str] | Mapping[str, Any],
    out: str | os.PathLike[str] | None = None,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    on_progress: Callable[[int, int], None] | None = None,
) -> Study:
    """Do the runs that the folder `out` lacks, and write the tables and the report there.

    A run that fails is logged to ``evoclsc.study`` and recorded, and the others go on.

    Parameters
    ----------
    source
        A study file, or a mapping with its keys, which may also hold problems and algorithms.
        Or, with no `out`, a study folder, whose report is then rebuilt.
    workers
        Local processes; by default as many as the cores allow.
    scheduler
        The address of a Dask scheduler to use instead.
    on_progress
        Called with the runs done and the runs due; payoff tables, if any, are counted first.
    """
    if isinstance(source, str | os.PathLike) and os.path.isdir(source):
        if out is not None or not os.path.exists(Path(source) / "study.json"):
            raise InputError(f"{source} is a folder: name a study file, or a study folder alone")
        folder = Folder(source)
        with folder.locked():
            return reported(folder, 0)
    plan = read_plan(source)
    if out is None:
        raise InputError("a study needs a folder for its runs: --out DIR")
    folder = Folder(out)
    with closing(pool_for(workers, scheduler, plan.threads)) as pool, folder.locked():
        done = run_missing(plan, folder, pool, on_progress or (lambda done, due: None))
        pool.close()
        return reported(folder, done)
