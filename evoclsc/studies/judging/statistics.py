"""Rank statistics on scores: lower is better, and a run without a design scores infinity."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import comb, inf, isclose, sqrt
from statistics import mean, stdev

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


def mean_and_deviation(scores: ArrayLike) -> tuple[float | None, float | None]:
    """The mean and the sample standard deviation, which one run does not have.

    Both are None if any score is infinite, since leaving such a run out would flatter the rest.
    """
    values = np.asarray(scores, float)
    if not len(values) or not np.isfinite(values).all():
        return None, None
    # These sum exactly, so equal runs have a deviation of 0 and not of rounding noise.
    return mean(values.tolist()), stdev(values.tolist()) if len(values) > 1 else None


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
    if distinct <= 1 or splits == 1:
        return RankSum(1.0, 0.5, "all tied", least)
    if min(n, m) == 1:  # SciPy permutes no sample of one, which could have had any of the ranks
        lone = ranks[0 if n == 1 else -1]
        p = 2 * min((ranks <= lone).mean(), (ranks >= lone).mean())
        lost = ranks[:n].sum() - n * (n + 1) / 2
        name = "exact" if distinct == n + m else "exact permutation"
        return RankSum(min(1.0, float(p)), 1 - float(lost) / (n * m), name, least)
    if distinct == n + m and max(n, m) <= _MOST_EXACT:
        name, method = "exact", "exact"
    elif splits <= _MOST_PERMUTATIONS:
        name, method = "exact permutation", stats.PermutationMethod(n_resamples=splits)
    else:
        name, method = "normal approximation", "asymptotic"
    test = stats.mannwhitneyu(ranks[:n], ranks[n:], alternative="two-sided", method=method)
    return RankSum(float(test.pvalue), 1 - float(test.statistic) / (n * m), name, least)


def sign_test(first: ArrayLike, second: ArrayLike) -> RankSum:
    """The two-sided exact sign test. One side may be a single score that is not random."""
    ours, theirs = np.broadcast_arrays(np.asarray(first, float), np.asarray(second, float))
    wins, losses = int((ours < theirs).sum()), int((ours > theirs).sum())
    p = stats.binomtest(wins, wins + losses).pvalue if wins + losses else 1.0
    a12 = 0.5 + (wins - losses) / (2 * ours.size)
    return RankSum(float(p), a12, "sign test", min(1.0, 0.5 ** (ours.size - 1)))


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
        signed = sign_test(*ranks.T)
        test, p, too_few = "two-sided exact sign test", signed.p, signed.least_p > ALPHA
    else:
        test = "Friedman test (chi-squared approximation, corrected for ties)"
        if np.ptp(ranks):
            statistic, p = map(float, stats.friedmanchisquare(*ranks.T))
    difference = float(q * sqrt(k * (k + 1) / (6 * count)))
    means = tuple(ranks.mean(axis=0).tolist())
    return Ranking(means, count, test, statistic, float(p), difference, too_few)
