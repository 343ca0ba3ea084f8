"""Figs. 3-6: the best value by generation and by time."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from evoclsc import Study

LOOKS = {"ga-woa": ("#0072B2", "-"), "ga": ("#E69F00", "--")}


def convergence(study: Study, folder: Path) -> list[Path]:
    """Write the four figures as PNG and PDF, and return the PNG files."""
    folder.mkdir(parents=True, exist_ok=True)
    best_known = {row["instance"]: row["best_known"] for row in study.summary}
    files: list[Path] = []
    for axis in ("generation", "seconds"):
        for instance in sorted(best_known, reverse=True):  # uam first, as in the paper
            figure = Figure(figsize=(5.6, 3.6), dpi=250, layout="constrained")
            axes = figure.subplots()
            for algorithm, (colour, dashes) in LOOKS.items():
                runs = [
                    r
                    for r in study.runs
                    if (r["instance"], r["algorithm"]) == (instance, algorithm)
                ]
                histories = [{} if run["error"] else study.result(run).history for run in runs]
                grid, (low, median, high) = _quartiles(histories, axis)
                feasible = sum(run["cost"] is not None for run in runs)
                label = f"{algorithm} ({feasible} of {len(runs)} feasible)"
                axes.step(grid, median, where="post", color=colour, ls=dashes, label=label)
                axes.fill_between(grid, low, high, step="post", color=colour, alpha=0.2, lw=0)
            if best_known[instance] is not None:
                axes.axhline(best_known[instance], color="black", ls=":", label="best known")
            axes.set(xlabel=axis, ylabel="best cost: median and quartiles", title=instance)
            axes.set_xlim(left=0)
            axes.yaxis.set_major_formatter("{x:,.0f}")
            axes.legend(frameon=False)
            files.append(folder / f"fig{3 + len(files)}-{axis}-{instance.split()[-1]}.png")
            figure.savefig(files[-1])
            figure.savefig(files[-1].with_suffix(".pdf"))
    return files


def _quartiles(histories: list, axis: str) -> tuple[np.ndarray, np.ndarray]:
    """A run counts as worst until it is feasible; a quartile that such a run enters is left out."""
    grid = np.unique([0, *(spent for history in histories for spent in history.get(axis, ()))])
    curves = []
    for history in histories:
        best = np.array([None, *history.get("best", ())], float)
        curves.append(best[np.searchsorted(history.get(axis, ()), grid, side="right")])
    ordered = np.sort(curves, axis=0)  # NaN sorts last
    places = (len(ordered) - 1) * np.array([0.25, 0.5, 0.75])
    below, above = ordered[np.floor(places).astype(int)], ordered[np.ceil(places).astype(int)]
    return grid, below + (places % 1)[:, None] * (above - below)
