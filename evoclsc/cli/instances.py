"""Commands that make and convert instances."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from evoclsc.cli import options as o
from evoclsc.cli.options import numbers
from evoclsc.cli.terminal import say
from evoclsc.core.errors import InputError, unknown

_FORMS = "A .json file, an .xlsx workbook, or a folder for CSV files."
_COUNTS = (
    "Instead of a size: suppliers,plants,hubs,customers,recyclers,landfills,parts. "
    "With --products or --periods: suppliers,plants,warehouses,customers,centres."
)


def generate(
    out: Annotated[Path, Option(help=_FORMS)],
    size: Annotated[int | None, Option(help="The paper's size, 1 (default) to 6.")] = None,
    counts: Annotated[str | None, Option(help=_COUNTS)] = None,
    seed: int = 1,
    spread: Annotated[float, Option(help="Of every fuzzy number, as a share of nominal.")] = 0.2,
    headroom: Annotated[
        float | None,
        Option(help="Scale capacity up to this multiple of need (1.25 by default); 0 for never."),
    ] = None,
    products: Annotated[int | None, Option(help="Draw a general network with this many.")] = None,
    periods: Annotated[int | None, Option(help="Draw a general network with this many.")] = None,
) -> None:
    """Draw a closed loop as the paper does, or one with several products and periods."""
    from evoclsc.problems.clsc import generator
    from evoclsc.problems.multi_loop import generate_network

    if size is not None and counts is not None:
        raise InputError("give --size or --counts, not both")
    given = None if counts is None else numbers(counts, "--counts")
    if given is not None and not all(each.is_integer() for each in given):
        raise InputError(f"--counts takes whole numbers, not {counts!r}")
    chosen = [int(each) for each in given] if given else 1 if size is None else size
    if products is None and periods is None:
        headroom = 1.25 if headroom is None else headroom or None
        instance = generator.generate(chosen, seed=seed, spread=spread, headroom=headroom)
        instance.save(out)
        sizes = {group: len(getattr(instance, group).names) for group in generator.GROUPS}
    else:
        if headroom is not None:
            raise InputError("--headroom is for the paper's closed loop: leave it out")
        kinds = {"products": products, "periods": periods}
        sizes = {name: 1 if count is None else count for name, count in kinds.items()}
        network = generate_network(chosen, seed=seed, spread=spread, **sizes)
        network.save(out)
        sizes = network.meta["generated"]["counts"] | sizes
    say(f"Wrote {out}: {', '.join(f'{count} {name}' for name, count in sizes.items())}")


def template(
    out: Annotated[Path, Argument(help=_FORMS)],
    format: Annotated[
        str, Option(help="clsc for the paper's closed loop, or network for any other.")
    ] = "clsc",
) -> None:
    """Write a small instance to fill in with your own network."""
    from evoclsc.network import files as network_files
    from evoclsc.problems.clsc import files as loop_files

    writers = {"clsc": loop_files.write_template, "network": network_files.write_template}
    if format not in writers:
        raise unknown("format of a template:", format, writers)
    if out.exists():
        raise InputError(f"{out} exists, and a template would replace it: choose another name")
    writers[format](out)
    say(f"Wrote {out}")


def convert(
    source: Annotated[Path, Argument(help="The instance to read.")],
    target: Annotated[Path, Argument(help=f"{_FORMS} For other solvers, an .mps or .lp file.")],
    to: Annotated[
        str | None,
        Option(help="network: write a closed loop or a public file as a network, to extend."),
    ] = None,
    format: o.Format = None,
    model: o.Model = None,
    confidence: o.Confidence = None,
    attitude: o.Attitude = None,
    accounting: o.Accounting = None,
    assignments: o.Set = None,
    objective: Annotated[
        str | None, o.in_panel("Goal", "What an .mps or .lp file optimises; default: the first.")
    ] = None,
    maximum: o.Maximum = None,
    minimum: o.Minimum = None,
) -> None:
    """Convert an instance between JSON, a workbook and CSV files, or write its linear model."""
    if to not in (None, "network"):
        raise unknown("format for --to:", to, ["network"])
    if not source.exists():
        raise InputError(f"{source}: no such file or folder")
    if target.exists() and target.samefile(source):
        raise InputError(f"{target} is the source itself: choose another name")
    options = o.problem_options(
        assignments, model=model, confidence=confidence, attitude=attitude, accounting=accounting
    )
    goal = {"maximum": o.pairs(maximum, "--max"), "minimum": o.pairs(minimum, "--min")}
    if target.suffix.lower() in (".mps", ".lp"):
        if to is not None:
            raise InputError(f"--to {to} writes data, not a linear model: leave it out")
        _write_model(source, target, options | {"format": format}, goal | {"objective": objective})
    elif objective or maximum or minimum:
        raise InputError("--objective, --max and --min apply only to an .mps or .lp file")
    else:
        _convert_data(source, target, format, options, to_network=to is not None)
    say(f"Wrote {target}")


def _write_model(source: Path, target: Path, options: dict[str, Any], goal: dict[str, Any]) -> None:
    from evoclsc.core.formats import load
    from evoclsc.linear.model_file import write_model

    for warning in write_model(load(source, **options), target, **goal):
        say(f"Note: {warning}.")


def _convert_data(
    source: Path, target: Path, format: str | None, options: dict[str, Any], *, to_network: bool
) -> None:
    from evoclsc.core.codepage import named
    from evoclsc.core.formats import detect, load
    from evoclsc.files.books import form_of
    from evoclsc.network.builder import Network
    from evoclsc.problems.clsc.instance import Instance

    form_of(target)  # a wrong suffix is refused before a long read
    with named(options.get("codepage")):
        format = format or detect(source)
    if format == "network" or (format == "clsc" and not to_network):
        if idle := [name for name in options if name != "codepage"]:
            advice = "leave it out" + ", or add --to network" * (format == "clsc")
            raise InputError(f"the option {idle[0]} has no effect on a copy of the data: {advice}")
        (Network if format == "network" else Instance).load(source, **options).save(target)
        return
    problem = load(source, format=format, **options)
    if not hasattr(problem, "to_network"):
        raise InputError(f"{source} is of the format {format}, which is no network")
    if not to_network:
        raise InputError(f"the format {format} cannot be written: add --to network")
    problem.to_network().save(target)
