"""Talking to the user: results on standard output, everything else on standard error."""

import ctypes
import os
import sys
import tempfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, redirect_stdout, suppress
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn
from rich.table import Table
from rich.text import Text

from evoclsc.core.errors import InputError

if TYPE_CHECKING:
    from evoclsc.algorithms.run import Progress as RunProgress

# Markup is off so that names from users' files stay text.
errors = Console(stderr=True, markup=False, highlight=False, emoji=False, soft_wrap=True)


def say(text: str = "") -> None:
    print(text)


def tell(text: str) -> None:
    errors.print(text)


def table(header: Sequence[str], rows: Iterable[Sequence[object]], text_columns: int = 1) -> None:
    """Print a table whose first columns hold text and whose others hold figures."""
    grid = Table(box=None, pad_edge=False)
    for number, name in enumerate(header):
        grid.add_column(
            Text(name), justify="left" if number < text_columns else "right", overflow="fold"
        )
    for row in rows:
        grid.add_row(*(Text(figure(cell)) for cell in row))
    Console(width=None if sys.stdout.isatty() else 240).print(grid)


def figure(value: object) -> str:
    if not isinstance(value, float):
        return "-" if value is None else str(value)
    if value.is_integer():
        return f"{value:,.0f}"
    return f"{value:,.2f}" if abs(value) >= 100 else f"{value:.5g}"


def require_folder(folder: Path | None) -> None:
    """Find out before a long run, not after it, that its output has nowhere to go."""
    if folder is not None:
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError as error:
            raise InputError(f"cannot write to the folder {folder}: {error.strerror}") from error


@cache
def announce_compiling() -> None:
    from evoclsc.core.jit import when_compiling

    when_compiling(cache(lambda: tell("Compiling kernels; later runs load them from the cache...")))


@contextmanager
def quiet_output() -> Iterator[None]:
    """Send what solvers and plug-ins print, from C too, to standard error."""
    sys.stdout.flush()
    saved = os.dup(1)
    os.dup2(2, 1)
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        with suppress(OSError, TypeError, AttributeError):
            ctypes.CDLL(None).fflush(None)
        os.dup2(saved, 1)
        os.close(saved)


@contextmanager
def progress(label: str) -> "Iterator[Callable[[RunProgress], None]]":
    """A bar for one run, shown on a terminal only."""
    announce_compiling()
    columns = TextColumn("{task.description}", markup=False), BarColumn(), TimeElapsedColumn()
    bar = Progress(
        *columns,
        TextColumn("{task.fields[news]}", markup=False),
        console=errors,
        transient=True,
        disable=not errors.is_terminal,
        refresh_per_second=4,
        redirect_stdout=False,
    )
    task = bar.add_task(label, total=None, news="")

    def show(state: "RunProgress") -> None:
        facts = {"best": state.best, "bound": state.bound, "points": state.points or None}
        news = "  ".join(
            f"{name} {figure(value)}" for name, value in facts.items() if value is not None
        )
        bar.update(
            task,
            total=1 if state.fraction else None,
            completed=min(state.fraction, 0.999),
            news=news,
        )

    with quiet_output(), bar:
        yield show
