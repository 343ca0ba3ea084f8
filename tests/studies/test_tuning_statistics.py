"""The arrays, ratios and tests of a tuning, against their definitions and a published example."""

from collections import Counter
from itertools import combinations

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from evoclsc.studies.running.folder import RunEntry
from evoclsc.studies.tuning.arrays import orthogonal_array
from evoclsc.studies.tuning.effects import effects
from evoclsc.studies.tuning.scores import Run, Trial, score, signal_to_noise, winner
from evoclsc.studies.tuning.space import read_factor
from evoclsc.studies.tuning.verdict import van_elteren

SIZES = [([2] * 3, 4), ([2] * 7, 8), ([3] * 4, 9), ([2] * 11, 12), ([2] * 15, 16), ([4] * 5, 16)]
SIZES += [([3] * 7, 18), ([3, 3, 2, 3, 3, 3, 3, 3], 18), ([5] * 6, 25), ([3] * 13, 27), ([3], 3)]
SIZES += [([2, 3, 3], 9), ([2, 2, 3, 3, 3], 18), ([4, 3, 2], 16), ([6, 2, 2], 49), ([4] * 6, 64)]


@pytest.mark.parametrize(("levels", "rows"), SIZES)
def test_every_two_columns_are_independent(levels, rows):
    array = orthogonal_array(levels)
    assert array.shape == (rows, len(levels))
    assert [set(column) for column in array.T] == [set(range(count)) for count in levels]
    for first, second in combinations(array.T.tolist(), 2):
        met = Counter(zip(first, second, strict=True))
        for a, b in np.ndindex(max(first) + 1, max(second) + 1):
            assert met[a, b] * rows == first.count(a) * second.count(b)


def test_the_l9_example_of_design_for_six_sigma():
    """Yang and El-Haik, chapter 13, pages 487 and 491. Their C is the fourth column."""
    array, yields = orthogonal_array([3] * 4), [8, 12, 9, 11, 12, 15, 21, 18, 20]
    factors = [read_factor(name, [0, 1, 2]) for name in ("A", "B", "error", "C")]
    trials = [{f.path: n for f, n in zip(factors, row, strict=True)} for row in array]
    a, b, error, c = effects(factors, trials, yields, sampled=False)
    squares = [180 * each.share for each in (a, b, c, error)]
    assert squares == approx([158, 2.667, 18.667, 0.667], abs=1e-3)
    assert (a.means[2], c.means[1], a.delta) == approx((19.67, 16, 10), abs=5e-3)


def test_a_sampled_setting_that_only_follows_another_gets_no_share():
    rng = np.random.default_rng(1)
    factors = [read_factor(name, {"low": 0.0, "high": 1.0}) for name in "ab"]
    trials = [{"a": a, "b": a + rng.normal(0, 0.1)} for a in rng.random(30)]
    response = [(each["a"] - 0.3) ** 2 for each in trials]
    assert [e.share for e in effects(factors, trials, response, True)] == approx([1, 0], abs=1e-9)
    assert [e.share for e in effects(factors, trials[:6], response[:6], True)] == [None, None]


def test_levels_of_a_range():
    assert read_factor("a", {"low": 10, "high": 1000, "log": True}).levels == (10, 100, 1000)
    assert read_factor("a", {"low": 0, "high": 0.9, "levels": 4}).levels == (0, 0.3, 0.6, 0.9)
    assert read_factor("a", {"low": 2, "high": 3}).levels == (2, 3)


def trials_of(*runs):
    entry = RunEntry("net", "", 1, "", None, None, {})
    trials = [
        Trial(number, {}, [Run(entry, np.array(points, float), None, None) for points in own])
        for number, own in enumerate(runs)
    ]
    score(trials, {"net": None})
    return trials


def test_gaps_ratios_and_runs_without_a_design():
    steady, lucky = trials_of([[[110]], [[130]]], [[[100]], []])
    assert [run.gap for run in steady.runs + lucky.runs] == approx([0.1, 0.3, 0, 1])
    # As on the costs themselves, but for a constant.
    assert steady.signal_to_noise == approx(-10 * np.log10((110**2 + 130**2) / 2) + 40)
    assert signal_to_noise([10, 10]) == -20
    assert winner([lucky, steady]) is steady


def test_the_gap_of_a_front_is_the_hypervolume_that_it_lacks():
    whole, corner, poor = trials_of([[[0, 10], [5, 0]]], [[[0, 10]]], [[[5, 10]]])
    assert [whole.gap, corner.gap, poor.gap] == approx([0, 1 - 0.11 / 0.21, 1 - 0.01 / 0.21])


def test_van_elteren_s_test():
    first, second = [1, 2, 2, 5, 7, np.inf], [2, 6, 8, 9, np.inf, np.inf]
    ranks = stats.rankdata(first + second)
    plain = stats.mannwhitneyu(ranks[:6], ranks[6:], method="asymptotic", use_continuity=False)
    assert van_elteren([(first, second)]) == approx(plain.pvalue)
    twice = van_elteren([(first, second), (np.add(first, 100), np.add(second, 100))])
    assert twice == approx(2 * stats.norm.sf(2**0.5 * stats.norm.isf(plain.pvalue / 2)))
    assert van_elteren([(first, second), (second, first)]) == approx(1)
    assert van_elteren([([1, 1], [1, 1])]) == 1
