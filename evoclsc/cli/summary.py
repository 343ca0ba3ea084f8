"""What `solve`, `front` and `compare` print."""

import json
from collections import Counter
from collections.abc import Mapping
from pathlib import Path

import typer

from evoclsc.cli.design_summary import MOST_NAMES, show_design, show_usage
from evoclsc.cli.streams import untold
from evoclsc.cli.terminal import figure, say, table, tell
from evoclsc.core.problem import Problem
from evoclsc.fronts.indicators import Comparison, compromise
from evoclsc.results.result import Result, to_json

_MOST_POINTS = 15


def conclude(problem: Problem, result: Result, out: Path | None, as_json: bool) -> None:
    """Print the result, write its folder, and exit with 1 if it has no design."""
    if as_json:
        say(json.dumps(to_json(result)))
        for note in untold(result.notes):
            tell(note)
    else:
        _summarise(problem, result)
    if out is not None:
        from evoclsc.reports.folder import write_report

        for note in write_report(problem, result, out):
            tell(f"Note: {note}")
        (tell if as_json else say)(
            f"\nWrote {out / 'result.json'}, with tables and pictures beside it"
        )
    if not result.designs:
        raise typer.Exit(1)


def _summarise(problem: Problem, result: Result) -> None:
    settings = result.settings
    method = "epsilon with " * (settings.get("method") == "epsilon") + settings["algorithm"]
    encoding = f" ({settings['encoding']})" if settings["encoding"] else ""
    spent = (
        f"{result.evaluations:,} evaluations, " * bool(result.evaluations)
        + f"{result.seconds:.2f} s"
    )
    stopped = ", stopped by Ctrl-C" * result.interrupted
    say(f"{result.instance['name']}: {result.status}, by {method}{encoding} in {spent}{stopped}")
    for note in untold(result.notes):
        say(f"  {note}")
    if result.designs:
        say()
        (_show_front if "method" in settings else _show_best)(problem, result)


def _show_best(problem: Problem, result: Result) -> None:
    design, objective = result.best, result.settings["objective"]
    show_design(design)
    if result.gap is not None:
        say(
            f"  gap: at most {result.gap:.4%} from the optimum; "
            f"the bound on {objective} is {figure(result.bound)}"
        )
    show_usage(problem, design)
    if amounts := problem.breakdown(design, objective):
        total = sum(map(abs, amounts.values()))
        ranked = sorted(amounts.items(), key=lambda each: -abs(each[1]))
        say()
        table(
            [f"where the {objective} goes", objective, "share"],
            [(n, v, f"{v / total:.1%}") for n, v in ranked],
        )


def _show_front(problem: Problem, result: Result) -> None:
    designs, suggested = result.designs, compromise(result)
    step = -(-len(designs) // _MOST_POINTS)
    listed = sum(map(len, suggested.open.values())) <= MOST_NAMES
    rows = [
        [
            f"{n + 1}{' *' * (d is suggested)}",
            *d.objectives.values(),
            *(" ".join(s) if listed else len(s) for s in d.open.values()),
        ]
        for n, d in enumerate(designs)
        if n % step == 0 or n == len(designs) - 1 or d is suggested
    ]
    table(["point", *suggested.objectives, *suggested.open], rows)
    say(
        f"\n{len(designs):,} points"
        + f" ({len(rows)} shown; --out writes them all)" * (len(rows) < len(designs))
    )
    if cells := result.sweep.get("cells"):
        statuses = ", ".join(
            f"{n} {status}" for status, n in Counter(c["status"] for c in cells).items()
        )
        solved = sum(cell["solved"] for cell in cells)
        say(
            f"{len(cells)} cells"
            + f", of which {solved} needed a solve" * bool(solved)
            + f": {statuses}"
        )
    if result.front_bound is not None:
        share = int(1000 * result.front_bound["share"]) / 10  # rounded down, to stay true
        say(f"The front holds at least {share:g}% of the best possible hypervolume.")
    if result.settings["algorithm"] != "exact":
        say("These points approximate the Pareto front; only the exact sweep proves points.")
    say("\n* Suggested compromise, the point nearest the ideal:")
    show_design(suggested)
    show_usage(problem, suggested)


def show_comparison(results: Mapping[str, Result], comparison: Comparison) -> None:
    scale = comparison.scale
    whole = scale.get("reference_hypervolume")
    rows = [
        [
            name,
            results[name].settings.get("encoding"),
            own["points"],
            f"{own['hypervolume']:.4f}",
            f"{own['hypervolume'] / whole:.1%}" if whole else None,
            *(
                None if own[each] is None else f"{own[each]:.4f}"
                for each in ("igd_plus", "epsilon")
            ),
            f"{results[name].evaluations:,}",
            f"{results[name].seconds:.1f}",
        ]
        for name, own in comparison.indicators.items()
    ]
    header = [
        "front",
        "encoding",
        "points",
        "hypervolume",
        "share",
        "IGD+",
        "epsilon",
        "evaluations",
        "s",
    ]
    table(header, rows, text_columns=2)
    say(
        f"\nScaled to the {scale['source']} front, with 1.1 as reference point; "
        "share is of its hypervolume."
    )
    if scale["source"] == "exact":
        say("A grid is a sample of the true front, so a denser front can pass 100%.")
    if len({each.settings.get("encoding") for each in results.values()} - {None}) > 1:
        say("The encodings are mixed: a difference may come from the encoding, not the algorithm.")
