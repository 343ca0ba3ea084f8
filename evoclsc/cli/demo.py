"""`evoclsc demo`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from evoclsc.cli.terminal import figure, progress, require_folder, say, table

if TYPE_CHECKING:
    from evoclsc.core.problem import Problem
    from evoclsc.results.result import Result

_EVALUATIONS = 40_000
_MEMETIC_EVALUATIONS = 8_000  # an LP counts as one, so fewer take as long


def demo(
    out: Annotated[Path, typer.Option(help="The folder for the files.", metavar="DIR")] = Path(
        "evoclsc-demo"
    ),
    seed: Annotated[int, typer.Option(help="Of the instance and of the searches.")] = 1,
) -> None:
    """Solve a small instance by GA-WOA and exactly, then compare four ways to its front."""
    from evoclsc.problems.clsc import ClosedLoop, generate

    require_folder(out)
    instance = generate(1, seed=seed)
    instance.save(out / "net.json")
    problem = ClosedLoop(instance)
    say(f"A fuzzy closed-loop supply chain of the paper's size 1: {out / 'net.json'}\n")
    _least_cost(problem, out, seed)
    _fronts(problem, out / "fronts", seed)
    say(
        f"\nPictures: {out / 'fronts' / 'front.png'}, "
        f"and network.png and convergence.png in {out / 'ga-woa'}"
    )


def _least_cost(problem: "Problem", out: Path, seed: int) -> None:
    from evoclsc.algorithms.solving import solve
    from evoclsc.reports.folder import write_report
    from evoclsc.reports.progress import convergence
    from evoclsc.reports.style import save

    results = {name: _run(name, solve, problem, name, seed=seed) for name in ("ga-woa", "exact")}
    optimum = results["exact"].best.objectives["cost"]
    say("Least cost")
    rows = [
        [
            name,
            each.status,
            figure(each.value),
            f"{each.best.objectives['cost'] / optimum - 1:.3%}",
            f"{each.seconds:.2f}",
        ]
        for name, each in results.items()
    ]
    table(["algorithm", "status", "cost", "gap", "s"], rows, text_columns=2)
    for name, result in results.items():
        write_report(problem, result, out / name)
    save(convergence(results["ga-woa"], optimum), out / "ga-woa" / "convergence.png")


def _fronts(problem: "Problem", out: Path, seed: int) -> None:
    from evoclsc.cli.summary import show_comparison
    from evoclsc.fronts.api import front
    from evoclsc.fronts.indicators import compare
    from evoclsc.reports.folder import write_comparison

    alike = {"encoding": "two-layer", "evaluations": _EVALUATIONS, "population": 50}
    methods: dict[str, dict[str, Any]] = {
        "exact epsilon": {"algorithm": "exact"},
        "ga-woa epsilon": {"algorithm": "ga-woa", **alike},
        "nsga2": {"method": "nsga2", **alike},
        "memetic epsilon": {"algorithm": "memetic", "evaluations": _MEMETIC_EVALUATIONS},
    }
    fronts = {name: _run(name, front, problem, seed=seed, **own) for name, own in methods.items()}
    comparison = compare(fronts)
    say("\nCost against CO2 against social benefit")
    show_comparison(fronts, comparison)
    for name, result in fronts.items():
        result.save(out / f"{name.replace(' ', '-')}.json")
    write_comparison(fronts, comparison, out)


def _run(label: str, command: Any, *arguments: Any, **options: Any) -> "Result":
    with progress(label) as show:
        result: Result = command(*arguments, **options, on_progress=show)
    if result.interrupted:
        raise KeyboardInterrupt
    return result
