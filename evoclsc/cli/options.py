"""Options that several commands share, and turning them into arguments."""

import inspect
import json
from collections.abc import Callable
from dataclasses import asdict, dataclass, fields, is_dataclass
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from evoclsc.cli.terminal import quiet_output
from evoclsc.core.errors import InputError

if TYPE_CHECKING:
    from evoclsc.core.problem import Problem
    from evoclsc.results.result import Result


def in_panel(panel: str, text: str, *names: str, metavar: str | None = None) -> Any:
    return Option(*names, help=text, rich_help_panel=panel, metavar=metavar, show_default=False)


InstancePath = Annotated[
    Path, Argument(metavar="INSTANCE", help="A file, or a folder of CSV files.")
]
Format = Annotated[
    str | None, in_panel("Problem", "Where the file does not tell; see `evoclsc list`.")
]
Model = Annotated[str | None, in_panel("Problem", "lam (default), uam, me or nominal.")]
Confidence = Annotated[float | None, in_panel("Problem", "Of the fuzzy constraints; default 0.9.")]
Attitude = Annotated[float | None, in_panel("Problem", "The paper's lambda, 0 to 1; default 0.5.")]
Accounting = Annotated[str | None, in_panel("Problem", "per-site (default) or published.")]
Set = Annotated[
    list[str] | None,
    in_panel(
        "Problem", "An option of the format, such as capacity=8000.", "--set", metavar="NAME=VALUE"
    ),
]
Maximum = Annotated[
    list[str] | None,
    in_panel("Goal", "An upper limit, such as co2=9000.", "--max", metavar="NAME=N"),
]
Minimum = Annotated[
    list[str] | None,
    in_panel("Goal", "A lower limit, such as social=900.", "--min", metavar="NAME=N"),
]
Algorithm = Annotated[
    str | None,
    in_panel("Method", "memetic (default), ga-woa, ga, woa, random, exact, or a recipe FILE.toml."),
]
Encoding = Annotated[
    str | None, in_panel("Method", "two-layer or compact; default: the algorithm's.")
]
Population = Annotated[int | None, in_panel("Method", "Members; default: the algorithm's.")]
Gap = Annotated[float | None, in_panel("Method", "Let exact stop at this relative gap.")]
Seed = Annotated[int, in_panel("Method", "Of the random generator; default 1.")]
Seconds = Annotated[float | None, in_panel("Budget", "Without start-up, compiling and file I/O.")]
Evaluations = Annotated[int | None, in_panel("Budget", "Designs to evaluate.")]
Generations = Annotated[int | None, in_panel("Budget", "Generations after the first population.")]
Threads = Annotated[int | None, in_panel("Budget", "Default: all cores.")]
Out = Annotated[
    Path | None, in_panel("Output", "A folder for the result, tables and pictures.", metavar="DIR")
]
Json = Annotated[bool, in_panel("Output", "Print the result as JSON, and nothing else.", "--json")]


@dataclass(frozen=True)
class Source:
    """Which problem to load."""

    instance: InstancePath
    format: Format = None
    model: Model = None
    confidence: Confidence = None
    attitude: Attitude = None
    accounting: Accounting = None
    assignments: Set = None

    def load(self) -> "Problem":
        named = asdict(self)
        with quiet_output():
            return load_problem(named.pop("instance"), named.pop("assignments"), **named)


@dataclass(frozen=True)
class Running:
    """The options that `solve` and `front` share, under their names in Python."""

    maximum: Maximum = None
    minimum: Minimum = None
    encoding: Encoding = None
    population: Population = None
    gap: Gap = None
    seed: Seed = 1
    seconds: Seconds = None
    evaluations: Evaluations = None
    generations: Generations = None
    threads: Threads = None

    def keywords(self) -> dict[str, Any]:
        limits = {"maximum": pairs(self.maximum, "--max"), "minimum": pairs(self.minimum, "--min")}
        return asdict(self) | limits


def grouped(command: Callable[..., None]) -> Callable[..., None]:
    """Let a command take a dataclass of options as one argument; Typer sees its fields."""
    own = inspect.signature(command).parameters
    groups: dict[str, Any] = {
        name: each.annotation for name, each in own.items() if is_dataclass(each.annotation)
    }
    flat = [
        each.replace(kind=each.KEYWORD_ONLY)
        for name in own
        for each in (
            inspect.signature(groups[name]).parameters.values() if name in groups else [own[name]]
        )
    ]

    @wraps(command)
    def with_groups(**given: Any) -> None:
        made = {
            name: group(**{each.name: given.pop(each.name) for each in fields(group)})
            for name, group in groups.items()
        }
        command(**made, **given)

    with_groups.__signature__ = inspect.Signature(flat)  # type: ignore[attr-defined]
    with_groups.__annotations__ = {each.name: each.annotation for each in flat}
    return with_groups


def pairs(texts: list[str] | None, flag: str) -> dict[str, Any]:
    """NAME=VALUE options. A value that reads as JSON (a number, say) becomes that."""
    found: dict[str, Any] = {}
    for text in texts or ():
        name, equals, value = (each.strip() for each in text.partition("="))
        if not (name and equals and value):
            raise InputError(f"{flag} takes NAME=VALUE, not {text!r}")
        if name in found:
            raise InputError(f"{flag} names {name} twice")
        found[name] = _value(value)
    return found


def _value(text: str) -> Any:
    for parse in (json.loads, float):
        try:
            return parse(text)
        except (ValueError, RecursionError):
            continue
    return text


def problem_options(assignments: list[str] | None, **named: Any) -> dict[str, Any]:
    """The options for `load`: those of --set, and the named ones that were given."""
    return pairs(assignments, "--set") | {
        n: value for n, value in named.items() if value is not None
    }


def load_problem(path: Path, assignments: list[str] | None, **named: Any) -> "Problem":
    from evoclsc.core.formats import load

    return load(path, **problem_options(assignments, **named))


def load_result(path: Path) -> "Result":
    """A result from its file, or from the folder that --out wrote."""
    from evoclsc.results.result import Result

    return Result.load(path / "result.json" if path.is_dir() else path)


def numbers(text: str, flag: str) -> list[float]:
    """A list of numbers with commas between."""
    try:
        return [float(each) for each in text.split(",")]
    except ValueError:
        raise InputError(f"{flag} takes numbers with commas between, not {text!r}") from None
