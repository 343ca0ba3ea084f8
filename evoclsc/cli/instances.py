"""Commands that make and convert closed-loop instances."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from evoclsc.cli.options import numbers
from evoclsc.cli.terminal import say
from evoclsc.core.errors import InputError

_FORMS = "A .json file, an .xlsx workbook, or a folder for CSV files."
_COUNTS = "Instead of a size: suppliers,plants,hubs,customers,recyclers,landfills,parts."


def generate(
    out: Annotated[Path, Option(help=_FORMS)],
    size: Annotated[int | None, Option(help="The paper's size, 1 (default) to 6.")] = None,
    counts: Annotated[str | None, Option(help=_COUNTS)] = None,
    seed: int = 1,
    spread: Annotated[float, Option(help="Of every fuzzy number, as a share of nominal.")] = 0.2,
    headroom: Annotated[
        float, Option(help="Scale capacity up to this multiple of need; 0 for never.")
    ] = 1.25,
) -> None:
    """Draw a closed-loop instance as the paper does."""
    from evoclsc.problems.clsc import generator

    if size is not None and counts is not None:
        raise InputError("give --size or --counts, not both")
    given = None if counts is None else numbers(counts, "--counts")
    if given is not None and not all(each.is_integer() for each in given):
        raise InputError(f"--counts takes whole numbers, not {counts!r}")
    chosen = [int(each) for each in given] if given else 1 if size is None else size
    instance = generator.generate(chosen, seed=seed, spread=spread, headroom=headroom or None)
    instance.save(out)
    sizes = ", ".join(
        f"{len(getattr(instance, group).names)} {group}" for group in generator.GROUPS
    )
    say(f"Wrote {out}: {sizes}")


def template(out: Annotated[Path, Argument(help=_FORMS)]) -> None:
    """Write a small instance to fill in with your own network."""
    from evoclsc.problems.clsc.files import write_template

    if out.exists():
        raise InputError(f"{out} exists, and a template would replace it: choose another name")
    write_template(out)
    say(f"Wrote {out}")


def convert(
    source: Annotated[Path, Argument(help="The instance to read.")],
    target: Annotated[Path, Argument(help=_FORMS)],
) -> None:
    """Convert an instance between JSON, a workbook and a folder of CSV files."""
    from evoclsc.problems.clsc.instance import Instance

    if target.exists() and source.exists() and target.samefile(source):
        raise InputError(f"{target} is the source itself: choose another name")
    Instance.load(source).save(target)
    say(f"Wrote {target}")
