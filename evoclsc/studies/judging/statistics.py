"""Rank statistics on scores: lower is better, and a run without a design scores infinity."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import comb, inf, isclose, sqrt

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from evoclsc.core.arrays import Floats

ALPHA = 0.05
# One design, summed in two orders, must not count as a win for either.
SAME = 1e-9
_MOST_PERMUTATIONS = 20_000
_MOST_EXACT = 50
_FEWEST_INSTANCES = 5


def with_ties(scores: ArrayLike) -> Floats:
    """The scores, with those that differ only by rounding made equal."""
    tied = np.array(scores, float)
    anchor = -inf
    for at in np.argsort(tied):
        if not isclose(tied[at], anchor, rel_tol=SAME):
            anchor = tied[at]
        tied[at] = anchor
    return tied


def quartiles(scores: ArrayLike) -> Floats:
    """Quartiles along the first axis, as NumPy's default; infinite if an infinite score counts."""
    values = np.asarray(scores, float)
    shares = (0.25, 0.5, 0.75)
    upper = np.quantile(values, shares, axis=0, method="higher")
    finite = np.isfinite(values)
    stand_in = values[finite].max() if finite.any() else 0.0
    between = np.quantile(np.where(finite, values, stand_in), shares, axis=0)
    return np.where(np.isfinite(upper), between, inf)


@dataclass(frozen=True)
class RankSum:
    """`a12` is the chance that a run of the first beats one of the second, ties counting half."""

    p: float
    a12: float
    method: str
    least_p: float  # that samples of these sizes could give


def mann_whitney(first: ArrayLike, second: ArrayLike) -> RankSum:
    """The two-sided Mann-Whitney U test, exact wherever that is affordable."""
    n, m = np.size(first), np.size(second)
    ranks = stats.rankdata(np.concatenate([first, second]))
    distinct, splits = len(set(ranks)), comb(n + m, n)
    least = min(1.0, 2 / splits)
    if distinct == 1:
        return RankSum(1.0, 0.5, "all tied", least)
    if distinct == n + m and max(n, m) <= _MOST_EXACT:
        name, method = "exact", "exact"
    elif splits <= _MOST_PERMUTATIONS:
        name, method = "exact permutation", stats.PermutationMethod(n_resamples=splits)
    else:
        name, method = "normal approximation", "asymptotic"
    test = stats.mannwhitneyu(ranks[:n], ranks[n:], alternative="two-sided", method=method)
    return RankSum(float(test.pvalue), 1 - float(test.statistic) / (n * m), name, least)


def holm(p_values: Sequence[float]) -> list[float]:
    """Holm's step-down adjusted p-values, in the order given."""
    adjusted, highest = [1.0] * len(p_values), 0.0
    for step, at in enumerate(np.argsort(p_values, kind="stable")):
        highest = max(highest, (len(p_values) - step) * p_values[at])
        adjusted[at] = min(1.0, highest)
    return adjusted


@dataclass(frozen=True)
class Ranking:
    """Mean ranks over instances (1 is best), and whether they differ."""

    ranks: tuple[float, ...]
    instances: int
    test: str
    statistic: float | None
    p: float
    critical_difference: float
    too_few: bool


def friedman(scores: ArrayLike) -> Ranking:
    """Friedman's test on a row an instance and a column an algorithm; for two, the sign test."""
    ranks = stats.rankdata([with_ties(row) for row in np.asarray(scores, float)], axis=1)
    count, k = ranks.shape
    q = stats.studentized_range.ppf(1 - ALPHA, k, inf) / sqrt(2)
    statistic, p, too_few = None, 1.0, count < _FEWEST_INSTANCES
    if k == 2:
        test, too_few = "two-sided exact sign test", 2 / 2**count > ALPHA
        wins, losses = int((ranks[:, 0] == 1).sum()), int((ranks[:, 0] == 2).sum())
        p = stats.binomtest(wins, wins + losses).pvalue if wins + losses else 1.0
    else:
        test = "Friedman test (chi-squared approximation, corrected for ties)"
        if np.ptp(ranks):
            statistic, p = map(float, stats.friedmanchisquare(*ranks.T))
    difference = float(q * sqrt(k * (k + 1) / (6 * count)))
    means = tuple(ranks.mean(axis=0).tolist())
    return Ranking(means, count, test, statistic, float(p), difference, too_few)
