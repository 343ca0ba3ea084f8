"""Whether the winner is really better than the start, on runs that did not choose it."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import sqrt

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from evoclsc.studies.judging.analysis import Analysis
from evoclsc.studies.judging.statistics import ALPHA, mann_whitney


@dataclass(frozen=True)
class Verdict:
    """`a12` is the chance that a run of the winner beats one of the start on the same instance."""

    test: str
    p: float
    a12: float
    too_few: bool

    @property
    def better(self) -> bool:
        return self.p <= ALPHA and self.a12 > 0.5

    @property
    def worse(self) -> bool:
        return self.p <= ALPHA and self.a12 < 0.5


def verdict(analysis: Analysis) -> Verdict:
    """Of a study whose algorithms are the start and the winner, in this order."""
    pairs = [(each.samples[1].scores, each.samples[0].scores) for each in analysis.contests]
    tests = [mann_whitney(*pair) for pair in pairs]
    a12 = float(np.mean([test.a12 for test in tests]))
    if len(tests) == 1:
        return Verdict("Mann-Whitney U test", tests[0].p, a12, tests[0].least_p > ALPHA)
    sweep = van_elteren([(range(len(a)), range(len(a), len(a) + len(b))) for a, b in pairs])
    return Verdict("van Elteren's test", van_elteren(pairs), a12, sweep > ALPHA)


def van_elteren(pairs: Sequence[tuple[ArrayLike, ArrayLike]]) -> float:
    """The two-sided p of the rank-sum test over several instances, each ranked by itself.

    It is the normal approximation, corrected for ties.
    """
    excess = variance = 0.0
    for first, second in pairs:
        n, m = np.size(first), np.size(second)
        scores = stats.rankdata(np.concatenate([first, second])) / (n + m + 1)
        excess += scores[:n].sum() - n * scores.mean()
        variance += n * m * scores.var(ddof=1) / (n + m)
    return float(2 * stats.norm.sf(abs(excess) / sqrt(variance))) if variance else 1.0
