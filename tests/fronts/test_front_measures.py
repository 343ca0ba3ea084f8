import moocore
import numpy as np
import pytest
from pymoo.indicators.spacing import SpacingIndicator
from pytest import approx
from scipy.spatial import distance

import evoclsc
from evoclsc import Design, Objective, Result
from evoclsc.core.budget import Budget, Meter
from evoclsc.fronts import shape
from evoclsc.fronts.indicators import hypervolume_history
from evoclsc.fronts.trace import Trace


def result_of(points, senses=("min", "min", "min")):
    objectives = tuple(
        Objective(n, s) for n, s in zip("xyz"[: len(points[0])], senses, strict=False)
    )
    designs = tuple(Design(dict(zip("xyz", point, strict=False))) for point in points)
    return Result(status="feasible", designs=designs, objectives=objectives)


def test_shape_measures_match_pymoo_and_scipy_in_any_units():
    points = np.random.default_rng(1).dirichlet(np.ones(3), 40)
    unit = (points - points.min(axis=0)) / np.ptp(points, axis=0)
    front = result_of(points * [1e9, 1e-6, -3] + [5e9, 0, 1], ("min", "min", "max"))
    own = evoclsc.compare({"a": front}).indicators["a"]
    assert own["spacing"] == approx(SpacingIndicator().do(unit))
    assert own["spread"] == approx(distance.euclidean(unit.min(axis=0), unit.max(axis=0)))
    assert own["mean_ideal_distance"] == approx(distance.cdist(unit, [[0, 0, 0]]).mean())


def test_a_dominated_front_can_lead_in_every_shape_measure():
    good = [(0, 1), (0.01, 0.9), (0.1, 0.1), (1, 0)]
    poor = [(0.11 + n / 1e3, 0.13 - n / 1e3) for n in range(20)]
    poor += [(0.001, 1.2), (0.002, 1.199), (1.2, 0.001), (1.199, 0.002)]
    comparison = evoclsc.compare({"good": result_of(good), "poor": result_of(poor)})
    good, poor = comparison.indicators.values()
    assert comparison.coverage["good"]["poor"] == 1
    assert all(poor[name] > good[name] for name in ("points", "spread", "igd_plus", "epsilon"))
    assert all(poor[n] < good[n] for n in ("spacing", "mean_ideal_distance", "hypervolume"))


def test_repeated_and_dominated_points_are_not_counted():
    own = evoclsc.compare({"a": result_of([(1, 2), (1, 2), (3, 4)])}).indicators["a"]
    assert (own["points"], own["spacing"], own["spread"]) == (1, None, 0)


@pytest.mark.parametrize("runs", [1, 2, 3, 7, 10])
def test_attainment_matches_counting_the_runs(runs):
    rng = np.random.default_rng(runs)
    fronts = [rng.integers(0, 9, (rng.integers(1, 6), 2)).astype(float) for _ in range(runs)]
    fronts.append(np.empty((0, 2)))
    grid = np.mgrid[:10, :10].reshape(2, -1).T

    def reached(points):
        return (points[:, None] <= grid).all(axis=2).any(axis=0)

    for count in range(1, runs + 2):
        assert (
            reached(shape.attainment(fronts, count)) == (sum(map(reached, fronts)) >= count)
        ).all()


def test_a_long_trace_stays_short_and_is_exact_at_its_steps():
    meter, rng = Meter(Budget()), np.random.default_rng(1)
    trace, points = Trace(meter, np.array([1.0, -1.0])), rng.random((1000, 2))
    for point in points:
        meter.count(1)
        trace.add(point[None])
    columns, found = trace.columns(), np.empty((0, 2))
    assert len(columns["points"]) <= 128 and columns["evaluations"][-1] == 1000
    for spent, step in zip(columns["evaluations"], columns["points"], strict=True):
        found = np.vstack([found, np.array(step) * [1, -1]])
        assert moocore.hypervolume(found, ref=[1, 1]) == approx(
            moocore.hypervolume(points[:spent], ref=[1, 1])
        )


@pytest.mark.parametrize("method", ["epsilon", "nsga2"])
def test_every_method_s_trace_rises_to_its_front(method, data):
    result = evoclsc.front(
        evoclsc.load(data / "size1.json"), method, evaluations=600, population=20, bound=False
    )
    comparison = evoclsc.compare({"a": result})
    volumes = hypervolume_history(result, comparison.scale)
    assert volumes[0] < volumes[-1] and np.diff(volumes).min() > -1e-12
    assert volumes[-2:] == approx([comparison.indicators["a"]["hypervolume"]] * 2)
    assert result.trace["evaluations"][-1] <= result.evaluations
