"""`evoclsc sweep`."""

from decimal import Decimal
from typing import Annotated

from typer import Exit, Option

from evoclsc.cli import options, terminal
from evoclsc.cli.study import counting
from evoclsc.core.errors import InputError

_MOST_STEPS = 1000
_VARY = "confidence, attitude, spread or weights, as NAME=FIRST:LAST:STEP or NAME=A,B,C."


def sweep(
    instance: options.InstancePath,
    vary: Annotated[list[str], Option(metavar="NAME=VALUES", help=_VARY, show_default=False)],
    model: Annotated[str | None, Option(help="With commas between; default: lam,uam.")] = None,
    limits: Annotated[
        str, Option(help="On the other objectives: midpoints of the payoff table, or none.")
    ] = "midpoints",
    algorithm: Annotated[str, Option(help="As for solve.")] = "exact",
    format: options.Format = None,
    confidence: options.Confidence = None,
    attitude: options.Attitude = None,
    accounting: options.Accounting = None,
    assignments: options.Set = None,
    seconds: Annotated[float | None, Option(help="For each payoff table and each solve.")] = None,
    evaluations: Annotated[int | None, Option(help="Likewise, for a heuristic.")] = None,
    seed: options.Seed = 1,
    threads: options.Threads = None,
    out: options.Out = None,
) -> None:
    """Show how the best design changes with one parameter, for lam and uam side by side."""
    from evoclsc.studies.sweeping import sweep as run_sweep

    if len(vary) > 1:
        raise InputError("a sweep varies one parameter: give --vary once")
    parameter, values = varied(vary[0])
    fixed = options.problem_options(
        assignments, confidence=confidence, attitude=attitude, accounting=accounting
    )
    terminal.require_folder(out)
    terminal.announce_compiling()
    with counting("sweep") as show:
        found = run_sweep(
            instance,
            parameter,
            values,
            models=None if model is None else [each.strip() for each in model.split(",")],
            limits=limits,
            format=format,
            options=fixed,
            algorithm=algorithm,
            seconds=seconds,
            evaluations=evaluations,
            seed=seed,
            threads=threads,
            on_progress=show,
        )
    rows = sorted(found.rows, key=lambda row: row[parameter])
    header = (parameter, "model", "status", *found.measures, "open_sites")
    terminal.table(header, ([row[name] for name in header] for row in rows), text_columns=3)
    for row in rows:
        if row["note"]:
            where = " ".join(filter(None, [row["model"], f"at {parameter} {row[parameter]:g}"]))
            terminal.say(f"{where}: {row['note']}")
    if parameter == "weights":
        terminal.say("Weights scale QW; under fixed limits they leave the best design as it is.")
    if out is not None:
        found.save(out)
        terminal.say(f"The table and pictures are in {out}")
    if all(row["open_sites"] is None for row in rows):
        raise Exit(1)


def varied(text: str) -> tuple[str, list[float]]:
    """The name and values of ``--vary``. Decimal steps, so that 0.5:1:0.1 ends at exactly 1."""
    name, _, given = (each.strip() for each in text.partition("="))
    if not name or not given:
        raise InputError(f"--vary takes NAME=FIRST:LAST:STEP or NAME=A,B,C, not {text!r}")
    if ":" not in given:
        return name, options.numbers(given, "--vary")
    try:
        first, last, step = map(Decimal, given.split(":"))
        steps = (last - first) / step
        sound = 0 <= steps < _MOST_STEPS
    except (ValueError, ArithmeticError):
        sound = False
    if not sound:
        raise InputError(
            f"--vary needs FIRST:LAST:STEP with a step that gets there within {_MOST_STEPS} "
            f"values, such as 0.5:1:0.1, not {given!r}"
        )
    return name, [float(first + count * step) for count in range(int(steps) + 1)]
