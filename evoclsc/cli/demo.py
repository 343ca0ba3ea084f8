"""`evoclsc demo`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from evoclsc.cli.terminal import figure, progress, require_folder, say, table

if TYPE_CHECKING:
    from evoclsc.core.problem import Problem
    from evoclsc.results.result import Result

_EVALUATIONS = 20_000
_DEFAULT_EVALUATIONS = 10_000  # they take longer
# With twice the capacity that is needed, sites compete, and the cheapest design opens few.
_HEADROOM = 2.0
_LEVELS = {"co2": 6, "social": 8}


def demo(
    out: Annotated[Path, typer.Option(help="The folder for the files.", metavar="DIR")] = Path(
        "evoclsc-demo"
    ),
    seed: Annotated[int, typer.Option(help="Of the instance and of the searches.")] = 1,
) -> None:
    """Solve a small instance by GA-WOA and exactly, then compare four ways to its front."""
    from evoclsc.problems.clsc import ClosedLoop, generate

    require_folder(out)
    instance = generate(1, seed=seed, headroom=_HEADROOM)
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
    from evoclsc.reports.style import save_all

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
    save_all(convergence(results["ga-woa"], optimum), out / "ga-woa" / "convergence")


def _fronts(problem: "Problem", out: Path, seed: int) -> None:
    from evoclsc.cli.design_summary import show_design
    from evoclsc.cli.summary import show_comparison
    from evoclsc.fronts.api import front
    from evoclsc.fronts.indicators import compare, compromise
    from evoclsc.reports.folder import write_comparison

    default = _run("memetic epsilon", front, problem, seed=seed, evaluations=_DEFAULT_EVALUATIONS)
    alike = {"encoding": "two-layer", "evaluations": _EVALUATIONS, "population": 50}
    methods: dict[str, dict[str, Any]] = {
        "exact epsilon": {"algorithm": "exact", "levels": _levels(default), "gap": 1e-3},
        "ga-woa epsilon": {"algorithm": "ga-woa", "bound": False, **alike},
        "nsga2": {"method": "nsga2", **alike},
    }
    fronts = {name: _run(name, front, problem, seed=seed, **own) for name, own in methods.items()}
    fronts["memetic epsilon"] = default
    comparison = compare(fronts)
    say("\nCost against CO2 against social benefit")
    show_comparison(fronts, comparison)
    say("\nSuggested compromise, the exact point nearest the ideal:")
    show_design(compromise(fronts["exact epsilon"]))
    for name, result in fronts.items():
        result.save(out / f"{name.replace(' ', '-')}.json")
    write_comparison(fronts, comparison, out)


def _levels(front: "Result") -> dict[str, list[float]]:
    """Limits that lie close where a front's points do: even steps would leave out a band of it."""
    import numpy as np

    values = {name: [each.objectives[name] for each in front.designs] for name in _LEVELS}
    return {
        name: np.quantile(values[name], np.linspace(0.02, 0.98, count)).tolist()
        for name, count in _LEVELS.items()
    }


def _run(label: str, command: Any, *arguments: Any, **options: Any) -> "Result":
    with progress(label) as show:
        result: Result = command(*arguments, **options, on_progress=show)
    if result.interrupted:
        raise KeyboardInterrupt
    return result
