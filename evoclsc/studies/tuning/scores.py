"""How good each trial is: the gaps of its runs to the best that the tuning has seen."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import moocore
import numpy as np

from evoclsc.core.arrays import Floats
from evoclsc.fronts.indicators import REFERENCE_POINT
from evoclsc.results.result import Result
from evoclsc.studies.running.folder import InstanceEntry, RunEntry
from evoclsc.studies.tuning.space import Settings


@dataclass
class Run:
    """`points` has a row a design, with every objective turned into one to minimise.

    `value` is the objective in its own sign, unless the run is a front or has no design.
    """

    entry: RunEntry
    points: Floats
    value: float | None
    error: str | None
    gap: float = np.inf


@dataclass
class Trial:
    """One choice of settings. Number 0 is the start. `error` says why it could not be built."""

    number: int
    settings: Settings
    runs: list[Run] = field(default_factory=list)
    error: str | None = None

    @property
    def gap(self) -> float:
        return float(np.mean([run.gap for run in self.runs])) if self.runs else np.inf

    @property
    def feasible(self) -> int:
        return sum(len(run.points) > 0 for run in self.runs)

    @property
    def signal_to_noise(self) -> float:
        return signal_to_noise([1 + run.gap for run in self.runs]) if self.runs else -np.inf


def signal_to_noise(values: Sequence[float]) -> float:
    """Taguchi's smaller-the-better ratio, in decibels. More is better."""
    return float(-10 * np.log10(np.mean(np.square(values)))) + 0.0


def points_of(result: Result | None, instance: InstanceEntry) -> Floats:
    names = instance.measured
    rows = [[each.objectives[n] for n in names] for each in (result.designs if result else ())]
    signs = np.array([1.0 if instance.senses[name] == "min" else -1.0 for name in names])
    return np.array(np.reshape(rows, (-1, len(names))) * signs)


def score(trials: Sequence[Trial], stated: Mapping[str, float | None]) -> None:
    """Set the gap of every run. `stated` is each instance's best known value, to be minimised."""
    for label, best in stated.items():
        runs = [run for trial in trials for run in trial.runs if run.entry.instance == label]
        found = [run for run in runs if len(run.points)]
        gaps = _gaps([run.points for run in found], best) if found else np.zeros(0)
        for run in runs:
            run.gap = max(1.0, 2 * float(gaps.max(initial=0)))  # worse than any design
        for run, gap in zip(found, gaps, strict=True):
            run.gap = float(gap)


def _gaps(results: Sequence[Floats], stated: float | None) -> Floats:
    points = np.vstack(results)
    if points.shape[1] == 1:
        best = min(points.min(), np.inf if stated is None else stated)
        return np.array((points[:, 0] - best) / (abs(best) or 1.0))
    # The box holds every run, since all fronts beyond its corner would score alike.
    low, span = points.min(axis=0), np.ptp(points, axis=0)
    corner = np.full(len(low), REFERENCE_POINT)

    def volume(front: Floats) -> float:
        return float(moocore.hypervolume((front - low) / np.where(span, span, 1), ref=corner))

    whole = volume(moocore.filter_dominated(points))
    return np.array([max(1 - volume(each) / whole, 0.0) for each in results])


def winner(trials: Sequence[Trial]) -> Trial:
    """The most runs with a design, then the least mean gap; among equals the earliest."""
    return min(trials, key=lambda trial: (-trial.feasible, trial.gap))
