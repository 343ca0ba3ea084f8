import itertools
from dataclasses import replace

import numpy as np
import pytest
from pymoo.algorithms.moo.sms import SMSEMOA
from support import interrupt_after

import evoclsc
from evoclsc import Design, InputError, Objective, Result
from evoclsc.problems.knapsack import Knapsack


def points(result):
    return sorted(tuple(design.objectives.values()) for design in result.designs)


def pareto(rows):
    """The distinct rows that no other beats, all being maximised."""
    rows = np.unique(rows, axis=0)
    return sorted(tuple(row) for row in rows if (rows >= row).all(axis=1).sum() == 1)


def knapsack(seed, objectives, items=9):
    rng = np.random.default_rng(seed)
    weights, profits = (
        rng.integers(1, 20, (2, items)) * 1.0,
        rng.integers(0, 12, (objectives, items)) * 1.0,
    )
    return weights, weights.sum(axis=1) / 2, profits


@pytest.mark.parametrize(("seed", "objectives"), [(1, 2), (2, 2), (3, 3), (4, 3), (5, 4)])
def test_the_complete_mode_equals_brute_force(seed, objectives):
    weights, room, profits = data = knapsack(seed, objectives)
    choices = np.array(list(itertools.product([0, 1], repeat=9)))
    fitting = choices[(choices @ weights.T <= room).all(axis=1)]
    result = evoclsc.front(Knapsack(*data), complete=True)
    assert (result.status, points(result)) == ("optimal", pareto(fitting @ profits.T))


def test_the_published_front_of_2kp50(public_data):
    folder = public_data / "knapsack" / "2kp50"
    published = np.loadtxt(folder / "pareto_sols.csv", delimiter=",", skiprows=1)[:, 1:]
    assert points(evoclsc.front(evoclsc.load(folder), complete=True)) == sorted(
        map(tuple, published)
    )


def test_a_skipped_cell_has_the_answer_that_solving_it_gives():
    problem = Knapsack(*knapsack(6, 3, items=12))
    cells = evoclsc.front(problem, algorithm="exact", grid=6).sweep["cells"]
    skipped = [cell for cell in cells if not cell["solved"]]
    assert {cell["status"] for cell in skipped} == {"optimal", "infeasible"}
    for cell in skipped:
        direct = evoclsc.solve(problem, "exact", minimum=cell["limits"])
        assert direct.value == (cell["objectives"] or {}).get("profit1")


@pytest.fixture(scope="module")
def known(data):
    return np.loadtxt(data / "size1-front.csv", delimiter=",", skiprows=1)


def share_of(result, known):
    comparison = evoclsc.compare({"it": result}, reference=known)
    return comparison.indicators["it"]["hypervolume"] / comparison.scale["reference_hypervolume"]


def test_the_exact_grid_on_size1(size1, known):
    result = evoclsc.front(size1, algorithm="exact", grid=10)
    assert 0.99 <= share_of(result, known) <= 1.01
    assert len(pareto(np.array(points(result)) * [-1, -1, 1])) == len(result.designs)
    assert not any(map(size1.check, result.designs))
    planes = evoclsc.front(size1, evaluations=2000).front_bound["planes"]
    for plane in [*planes, *result.front_bound["planes"]]:
        sums = np.array(points(result)) * [1, 1, -1] @ list(plane["weights"].values())
        assert sums.min() >= plane["least"]
    assert len(result.sweep["cells"]) == 100 > sum(cell["solved"] for cell in result.sweep["cells"])


@pytest.mark.parametrize("method", ["epsilon", "nsga2", "nsga2-woa"])
def test_heuristic_fronts_come_close(size1, known, method):
    result = evoclsc.front(size1, method, evaluations=6000)
    assert share_of(result, known) > 0.95
    assert len(pareto(np.array(points(result)) * [-1, -1, 1])) == len(result.designs)
    assert result.status == "feasible"


def test_the_payoff_table_and_qw(size1):
    payoff = evoclsc.payoff_table(size1)
    assert payoff.best == pytest.approx({"cost": 2182509.76, "co2": 8488.84, "social": 1142})
    assert payoff.designs[2].objectives["cost"] == pytest.approx(2954524.45)
    assert payoff.midpoints()["minimum"] == {"social": 974}
    span = payoff.worst["co2"] - payoff.best["co2"]
    design = Design({"cost": 10, "co2": 9000 - span / 2, "social": 900 + 336 / 4})
    qw = payoff.qw(design, limits={"co2": 9000, "social": 900})
    assert qw == pytest.approx(0.4 * 10 - 1e-4 * (0.3 / 2 + 0.3 / 4), abs=1e-12)


def test_given_levels_and_widened_ranges():
    problem = Knapsack(*knapsack(1, 2))

    def levels(**options):
        cells = evoclsc.front(problem, algorithm="exact", **options).sweep["cells"]
        return [cell["limits"]["profit2"] for cell in cells]

    worst, best = levels(grid=2)
    assert levels(grid=3, widen=1) == [2 * worst - best, worst, best]
    assert levels(levels={"profit2": [20, 10]}) == [10, 20]


@pytest.mark.parametrize(
    "options", [{"algorithm": "exact"}, {"algorithm": "ga"}, {"method": "nsga2"}]
)
def test_objectives_that_do_not_conflict(options):
    problem = Knapsack(np.ones((1, 4)), np.array([2.0]), np.array([[1.0, 2, 3, 4], [2, 4, 6, 8]]))
    result = evoclsc.front(problem, evaluations=2000, **options)
    assert points(result) == [(7, 14)]
    assert evoclsc.compare({"it": result}).indicators["it"]["hypervolume"] == pytest.approx(1.21)


@pytest.mark.parametrize(
    ("options", "status"),
    [
        ({"algorithm": "exact"}, "infeasible"),
        ({"algorithm": "ga"}, "no-solution"),
        ({"method": "nsga2-woa"}, "no-solution"),
    ],
)
def test_a_front_with_nothing_feasible(size1, options, status):
    result = evoclsc.front(size1, maximum={"co2": 100}, evaluations=1500, **options)
    assert (result.status, result.designs) == (status, ())
    assert "limit" in result.notes[0]
    assert evoclsc.compare({"it": result}).indicators["it"]["hypervolume"] == 0


@pytest.mark.parametrize(
    "options", [{"algorithm": "ga-woa"}, {"method": "nsga2"}, {"method": "nsga2-woa"}]
)
@pytest.mark.parametrize("population", [5, 30])
def test_fronts_repeat_and_keep_the_budget_when_most_members_are_infeasible(
    size1, options, population
):
    limited = size1.with_encoding("two-layer")
    assert (
        limited.evaluate(limited.sample(200, np.random.default_rng(1)))[0][:, 1] > 10_900
    ).mean() > 0.8
    settings = {"maximum": {"co2": 10_900}, "encoding": "two-layer", "population": population}
    one, two = (
        evoclsc.front(size1, evaluations=1013, seed=4, **settings, **options) for _ in range(2)
    )
    assert one.designs == two.designs != ()
    assert one.evaluations == 1013
    assert max(design.objectives["co2"] for design in one.designs) <= 10_900


def test_any_pymoo_algorithm(size1):
    assert evoclsc.front(size1, SMSEMOA(pop_size=12), evaluations=130).evaluations == 130


@pytest.mark.parametrize(
    "options", [{"algorithm": "exact"}, {"algorithm": "memetic"}, {"method": "nsga2"}]
)
def test_ctrl_c_gives_the_points_so_far(size2, options):
    result = evoclsc.front(
        size2,
        evaluations=10**9 if "method" in options else None,
        on_progress=interrupt_after(6),
        **options,
    )
    assert (result.interrupted, result.status) == (True, "feasible")
    assert not result.sweep.get("finished")


def test_a_time_limit_gives_the_points_so_far(size2):
    result = evoclsc.front(size2, algorithm="exact", grid=100, seconds=3)
    assert (result.status, result.sweep["finished"]) == ("feasible", False)


def made_up(rows, senses=("min", "min")):
    objectives = tuple(Objective(name, sense) for name, sense in zip("ab", senses, strict=True))
    designs = tuple(Design(dict(zip("ab", row, strict=True))) for row in rows)
    return Result(status="feasible", designs=designs, objectives=objectives)


def test_indicators_by_hand():
    exact = made_up([(0, 10), (4, 4), (10, 0)])
    exact = replace(exact, settings={"algorithm": "exact"}, sweep={"finished": True})
    comparison = evoclsc.compare({"exact": exact, "other": made_up([(5, 4)])})
    distances = [0.5, 0.1, 0.4]
    expected = {
        "points": 1,
        "hypervolume": 0.6 * 0.7,
        "igd_plus": np.mean(distances),
        "epsilon": 0.5,
    }
    assert {n: comparison.indicators["other"][n] for n in expected} == pytest.approx(expected)
    assert (comparison.coverage["exact"]["other"], comparison.coverage["other"]["exact"]) == (1, 0)
    assert comparison.scale["source"] == "exact"
    assert evoclsc.compromise(exact).objectives == {"a": 4, "b": 4}


@pytest.mark.parametrize("single", [False, True])
@pytest.mark.parametrize(
    ("factor", "sense"), [(1e6, "min"), (1e-7, "min"), (-1, "max"), (-30, "max")]
)
def test_indicators_ignore_units_and_sense(factor, sense, single):
    rows = np.random.default_rng(1).random((2, 6, 2))
    rows[0, 0] *= 0 if single else 1  # one point that dominates all leaves the reference no range
    plain, changed = (
        evoclsc.compare(
            {str(n): made_up(own * [1, scale], ("min", way)) for n, own in enumerate(rows)}
        )
        for scale, way in ((1, "min"), (factor, sense))
    )
    for name in "01":
        assert changed.indicators[name] == pytest.approx(plain.indicators[name])
    assert changed.coverage == plain.coverage


def test_fronts_of_different_instances_are_not_compared():
    one, other = (replace(made_up([(1, 1)]), instance={"hash": each}) for each in "xy")
    with pytest.raises(InputError, match="different instances"):
        evoclsc.compare({"one": one, "other": other})


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"grid": 10**6}, "cells, over the limit"),
        ({"complete": True}, "cost is not"),
        ({"objectives": ["cost"]}, "two or more"),
        ({"weights": [1, 1]}, "3 numbers"),
        ({"levels": {"cost": [1]}}, "limited objective"),
        ({"method": "nsgaa2"}, "Did you mean 'nsga2'"),
        ({"method": "nsga2", "algorithm": "ga"}, "epsilon method only"),
    ],
)
def test_bad_options(size1, options, cause):
    with pytest.raises(InputError, match=cause):
        evoclsc.front(size1, **options)


def test_the_complete_mode_refuses_values_too_large_to_tell_apart():
    problem = Knapsack(np.ones((1, 2)), np.ones(1), np.array([[1, 2], [3e11, 2e11]]))
    with pytest.raises(InputError, match="profit2 can pass 1e10"):
        evoclsc.front(problem, complete=True)
