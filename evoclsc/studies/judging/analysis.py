"""From a folder's runs to scores, gaps and tests."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations
from math import inf, isclose, isfinite
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from evoclsc.core.arrays import Floats
from evoclsc.core.design import Design
from evoclsc.core.errors import InputError
from evoclsc.core.search import OPTIMAL_GAP
from evoclsc.fronts.indicators import hypervolume_history, measured
from evoclsc.results.result import Result
from evoclsc.studies.judging import statistics
from evoclsc.studies.judging.statistics import ALPHA, SAME, Ranking, RankSum
from evoclsc.studies.running.folder import AlgorithmEntry, Folder, InstanceEntry, Manifest, RunEntry
from evoclsc.studies.running.runner import payoff_of

# Why a run has no design: it raised an error, its budget ended first, or it proved there is none.
FAILED, NO_DESIGN, INFEASIBLE = "failed", "no design", "infeasible"


@dataclass
class Outcome:
    """One run. Its `score` is to be minimised, and is infinite without a feasible design.

    For a front, `volumes` has the hypervolume at each step of the result's trace.
    """

    entry: RunEntry
    result: Result
    error: str | None
    values: dict[str, float | None] = field(default_factory=dict)
    score: float = inf
    volumes: Sequence[float] = ()

    @property
    def lack(self) -> str | None:
        """Why it has no design; None if it has one."""
        if self.error is not None:
            return FAILED
        if self.score < inf:
            return None
        return INFEASIBLE if self.result.status == "infeasible" else NO_DESIGN


@dataclass(frozen=True)
class Sample:
    """The runs of one algorithm on one instance."""

    algorithm: AlgorithmEntry
    runs: Sequence[Outcome]

    @property
    def label(self) -> str:
        return self.algorithm.label

    @property
    def scores(self) -> Floats:
        return np.array([run.score for run in self.runs])

    @property
    def median(self) -> float:
        return float(statistics.quartiles(self.scores)[1])

    @property
    def lacks(self) -> Counter[str]:
        return Counter(sorted(run.lack for run in self.runs if run.lack))

    @property
    def lack_text(self) -> str:
        """Such as "2 failed, 1 no design"; empty if every run has a design."""
        return ", ".join(f"{count} {lack}" for lack, count in self.lacks.items())

    @property
    def finished(self) -> list[Outcome]:
        """The runs that did not fail. With none, nothing is known of the algorithm."""
        return [run for run in self.runs if run.error is None]


@dataclass(frozen=True)
class Pair:
    """A test of two algorithms. `too_few`: not even a clean sweep would pass Holm's first step.

    In a study with a control, that is always the `first`.
    """

    first: str
    second: str
    test: RankSum
    p_holm: float
    too_few: bool

    @property
    def winner(self) -> str | None:
        if self.p_holm > ALPHA:
            return None
        return self.first if self.test.a12 > 0.5 else self.second

    @property
    def sign(self) -> str:
        """+ if the first is shown to be better, - if the second is, and else =."""
        return {self.first: "+", self.second: "-", None: "="}[self.winner]


@dataclass(frozen=True)
class Contest:
    """One instance. `sign` turns a score into the `measure`; `best` and `bound` are scores."""

    instance: InstanceEntry
    measure: str
    sign: float
    samples: Sequence[Sample]
    best: float
    basis: str
    bound: float
    pairs: Sequence[Pair]
    scale: Mapping[str, Any]
    payoff: Result | None

    @property
    def label(self) -> str:
        return self.instance.label

    def gaps(self, scores: ArrayLike) -> Floats:
        """Shares of the best known value; plain differences where that is 0."""
        own = np.asarray(scores, float)
        if not isfinite(self.best):
            return np.full(own.shape, inf)
        gaps = (own - self.best) / (abs(self.best) or 1.0)
        return np.where(np.isclose(own, self.best, rtol=SAME, atol=0), 0.0, gaps)

    def within(self, scores: ArrayLike, target: float) -> Any:
        return self.gaps(scores) <= target * (1 + SAME)


@dataclass(frozen=True)
class Analysis:
    """`ranked` names the columns of `ranking`: the algorithms with runs on every instance."""

    manifest: Manifest
    contests: Sequence[Contest]
    ranked: Sequence[str]
    ranking: Ranking | None


def analyse(folder: Folder) -> Analysis:
    manifest = folder.manifest()
    outcomes: dict[str, list[Outcome]] = defaultdict(list)
    missing = 0
    for entry in manifest.runs:
        result = folder.result(entry.key)
        error = folder.failure(entry.key) if result is None else None
        missing += result is None and error is None
        result = result or Result(status="failed")
        slim = tuple(Design(design.objectives) for design in result.designs)  # flows fill memory
        steps = [np.array(step, float) for step in result.trace.get("points", ())]
        result = replace(result, designs=slim, trace={**result.trace, "points": steps})
        outcomes[entry.instance].append(Outcome(entry, result, error))
    if missing:
        raise InputError(
            f"{folder.path} lacks {missing} of its {len(manifest.runs)} runs: "
            "run its study file again to finish them"
        )
    contests = [
        _contest(each, outcomes[each.label], manifest, folder) for each in manifest.instances
    ]
    medians = [{s.label: s.median for s in each.samples if s.finished} for each in contests]
    ranked = [a.label for a in manifest.algorithms if all(a.label in row for row in medians)]
    ranking = None
    if len(contests) > 1 and len(ranked) > 1:
        ranking = statistics.friedman([[row[name] for name in ranked] for row in medians])
    return Analysis(manifest, contests, ranked, ranking)


def _contest(
    instance: InstanceEntry, runs: Sequence[Outcome], manifest: Manifest, folder: Folder
) -> Contest:
    payoff = folder.result(instance.payoff) if instance.payoff else None
    scale: Mapping[str, Any] = {}
    if manifest.fronts:
        measure, sign, scale = "hypervolume", -1.0, _measure_fronts(runs)
    else:
        measure = instance.measured[0]
        sign = 1.0 if instance.senses[measure] == "min" else -1.0
        _measure_designs(runs, instance, payoff)
    for run in runs:
        value = run.values.get(measure)
        run.score = sign * value if run.result.designs and value is not None else inf
    for run, score in zip(runs, statistics.with_ties([run.score for run in runs]), strict=True):
        run.score = float(score)
    samples = [
        Sample(algorithm, own)
        for algorithm in manifest.algorithms
        if (own := [run for run in runs if run.entry.algorithm == algorithm.label])
    ]
    bounds = [sign * run.result.bound for run in runs if run.result.bound is not None]
    bound = -inf if manifest.fronts else max(bounds, default=-inf)
    best, basis = min(run.score for run in runs), "best run"
    if instance.best is not None and sign * instance.best <= best + SAME * abs(instance.best):
        best, basis = sign * instance.best, "stated"
    if isclose(best, bound, rel_tol=OPTIMAL_GAP):
        basis = "proved optimal"
    pairs = _pairs([sample for sample in samples if sample.finished], manifest.control)
    return Contest(instance, measure, sign, samples, best, basis, bound, pairs, scale, payoff)


def _measure_designs(
    runs: Sequence[Outcome], instance: InstanceEntry, payoff: Result | None
) -> None:
    for run in runs:
        found = run.result.best.objectives if run.result.designs else {}
        run.values = {name: found.get(name) for name in instance.senses}
        if payoff is not None:
            whole = set(found) >= set(instance.senses)
            run.values["qw"] = payoff_of(payoff).qw(run.result.best) if whole else None


def _measure_fronts(runs: Sequence[Outcome]) -> Mapping[str, Any]:
    # The instance is the same by construction, but its record may name it in several ways.
    fronts = {
        str(number): replace(run.result, instance={})
        for number, run in enumerate(runs)
        if run.error is None
    }
    if not fronts:
        return {}
    indicators, scale = measured(fronts)
    for number, own in indicators.items():
        run = runs[int(number)]
        run.values = dict(own)
        if run.result.designs:
            run.volumes = hypervolume_history(run.result, scale)[:-1]
    return scale


def _pairs(samples: Sequence[Sample], control: str | None) -> list[Pair]:
    """The control against each of the rest, or else every two random algorithms."""
    if control is None:
        matches = list(combinations([each for each in samples if each.algorithm.random], 2))
    else:
        matches = [
            (first, second)
            for first in samples
            for second in samples
            if first.label == control != second.label
            and (first.algorithm.random or second.algorithm.random)
        ]
    tests = [_test(first, second) for first, second in matches]
    adjusted = statistics.holm([test.p for test in tests])
    return [
        Pair(first.label, second.label, test, p, p > ALPHA and test.least_p * len(tests) > ALPHA)
        for (first, second), test, p in zip(matches, tests, adjusted, strict=True)
    ]


def _test(first: Sample, second: Sample) -> RankSum:
    fixed = any(not each.algorithm.random and len(each.runs) == 1 for each in (first, second))
    return (statistics.sign_test if fixed else statistics.mann_whitney)(first.scores, second.scores)
