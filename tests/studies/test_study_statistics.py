from itertools import combinations, combinations_with_replacement
from math import inf

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from evoclsc.reports.comparisons import cliques
from evoclsc.studies.judging.statistics import (
    friedman,
    holm,
    mann_whitney,
    mean_and_deviation,
    quartiles,
    sign_test,
    with_ties,
)


def test_mann_whitney_matches_the_example_of_r():
    # Hollander and Wolfe's permeability data: W = 35 of 50, one-sided p = 0.1272.
    term = [0.80, 0.83, 1.89, 1.04, 1.45, 1.38, 1.91, 1.64, 0.73, 1.46]
    early = [1.15, 0.88, 0.90, 0.74, 1.21]
    test = mann_whitney(term, early)
    assert (test.p, test.a12) == (approx(2 * 0.1272, abs=1e-4), approx(15 / 50))
    assert test.method == "exact"


def test_ties_and_infeasible_runs_match_counting_every_split():
    first, second = [1, 1, 2, 3, inf], [2, 3, inf, inf, inf]

    def wins(a, b):
        return sum((x < y) + (x == y) / 2 for x in a for y in b)

    both = first + second
    splits = [
        wins([both[n] for n in own], [both[n] for n in range(10) if n not in own])
        for own in combinations(range(10), 5)
    ]
    test = mann_whitney(first, second)
    assert test.p == approx(2 * np.mean(np.array(splits) >= wins(first, second)))
    assert (test.a12, test.method) == (approx(wins(first, second) / 25), "exact permutation")


def test_large_tied_samples_use_the_corrected_normal_approximation():
    # U = 100, variance 400 / 12 * (41 - 2 * 7980 / 1560) = 1025.64, z = 99.5 / 32.026 = 3.1069.
    test = mann_whitney([0] * 15 + [1] * 5, [0] * 5 + [1] * 15)
    assert (test.p, test.a12) == (approx(0.001891, abs=2e-6), 0.75)
    assert test.method == "normal approximation"


def test_nothing_is_concluded_from_equal_runs_or_from_rounding():
    assert mann_whitney([inf] * 3, [inf] * 3).p == 1
    tied = with_ties([2182509.76] * 8 + [2182509.7600000002] * 8 + [2182509.77, inf])
    assert len(set(tied)) == 3
    assert mann_whitney(tied[:8], tied[8:16]).p == 1
    assert mann_whitney([1, 2, 3], [4, 5, 6]).least_p == approx(0.1)


def test_holm():
    assert holm([0.01, 0.04, 0.03, 0.005]) == approx([0.03, 0.06, 0.06, 0.02])
    assert holm([0.6, 0.7]) == [1, 1]


@pytest.mark.parametrize(
    ("scores", "expected"),
    [
        ([1, 2, 3, 4], [1.75, 2.5, 3.25]),
        ([4, 1, 2, 3, inf], [2, 3, 4]),
        ([1, 2, 3, inf], [1.75, 2.5, inf]),
        ([1, 2, inf, inf], [1.75, inf, inf]),
        ([inf], [inf, inf, inf]),
    ],
)
def test_infeasible_runs_stay_in_the_quartiles(scores, expected):
    assert quartiles(scores).tolist() == expected


def test_friedman_by_hand():
    # Rank sums 7, 12 and 17: 12 / (6 * 3 * 4) * (49 + 144 + 289) - 3 * 6 * 4 = 8.333.
    ranking = friedman([[1, 2, inf]] * 4 + [[20, 10, 30], [5, 7, 6]])
    assert ranking.ranks == approx((7 / 6, 2, 17 / 6))
    assert (ranking.statistic, ranking.p) == (approx(25 / 3), approx(np.exp(-25 / 6)))
    assert not ranking.too_few
    assert friedman([[1, 1, 1]] * 2).p == 1


def test_critical_difference_matches_demsar():
    # Four algorithms on 14 data sets: 2.569 * sqrt(4 * 5 / (6 * 14)) = 1.25.
    assert friedman([[1, 2, 3, 4]] * 14).critical_difference == approx(1.2535, abs=1e-3)
    assert cliques([1.0, 1.5, 2.6, 4.0], 1.25) == [(0, 1), (1, 2)]


def test_two_algorithms_get_the_sign_test():
    ranking = friedman([[1, 2]] * 7 + [[2, 1], [1, 1]])
    assert "sign test" in ranking.test
    assert ranking.p == approx(2 * 9 / 256)
    assert friedman([[1, 2]] * 5).too_few


@pytest.mark.parametrize("lone", [0, 1, 2, 3, inf])
def test_a_single_run_among_ties_matches_counting_its_places(lone):
    others = [1, 1, 2, 2, 2, inf]
    both = np.array([lone, *others])
    p = min(1, 2 * min(np.mean(both <= lone), np.mean(both >= lone)))
    a12 = np.mean([(lone < each) + (lone == each) / 2 for each in others])
    first, second = mann_whitney([lone], others), mann_whitney(others, [lone])
    assert (first.p, second.p, first.a12, second.a12) == approx((p, p, a12, 1 - a12))


def test_a_single_run_without_ties_matches_scipy():
    for lone in (0.5, 2.5, 20.5):
        assert mann_whitney([lone], range(1, 41)).p == approx(
            stats.mannwhitneyu([lone], range(1, 41), method="exact").pvalue
        )


def test_no_sample_is_too_small_or_too_tied():
    samples = [s for n in (1, 2, 3) for s in combinations_with_replacement((0, 1, inf), n)]
    for first, second in combinations_with_replacement(samples, 2):
        test = mann_whitney(first, second)
        assert test.least_p - 1e-12 <= test.p <= 1 and 0 <= test.a12 <= 1
    for rows in ([[inf, inf]] * 2, [[inf, inf, inf], [1, 1, 1]], [[1, 1, 1], [1, 2, inf]]):
        assert 0.05 < friedman(rows).p <= 1


def test_mean_and_deviation():
    values = [2.0, 4.0, 4.5, 9.0]
    assert mean_and_deviation(values) == approx((np.mean(values), stats.tstd(values)))
    assert mean_and_deviation([2182509.76] * 7) == (2182509.76, 0)
    assert mean_and_deviation([3]) == (3, None)
    assert mean_and_deviation([3, inf]) == (None, None)


def test_the_sign_test_against_one_value_drops_ties():
    test = sign_test([1, 1, 1, 1, 1, 1, 1, 5, 9, inf], [5])
    assert (test.p, test.a12) == approx((stats.binomtest(7, 9).pvalue, 0.75))
    assert sign_test([5], [5, 5]).p == 1
