"""The commands, in the order of `--help`."""

from collections.abc import Callable
from typing import Annotated

import typer

from evoclsc.cli import check, demo, front, instances, listing, solve, study, sweep, tune
from evoclsc.core.version import VERSION

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
_COMMANDS: dict[str, Callable[..., None]] = {
    "demo": demo.demo,
    "generate": instances.generate,
    "template": instances.template,
    "convert": instances.convert,
    "solve": solve.solve,
    "front": front.front,
    "compare": front.compare,
    "check": check.check,
    "study": study.study,
    "tune": tune.tune,
    "sweep": sweep.sweep,
    "list": listing.listing,
}
for _name, _command in _COMMANDS.items():
    app.command(_name)(_command)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"evoclsc {VERSION}")
        raise typer.Exit


@app.callback()
def _evoclsc(
    version: Annotated[
        bool, typer.Option("--version", help="Show the version.", callback=_show_version)
    ] = False,
) -> None:
    """Pluggable metaheuristics for network design, checked against exact answers.

    Exit status: 0 with a feasible design, 1 without one, 2 for bad input.
    """
