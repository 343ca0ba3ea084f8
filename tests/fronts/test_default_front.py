"""The sweep whose cells share their work, and the bound on a front."""

import itertools

import moocore
import numpy as np
import pytest

import evoclsc
from evoclsc.fronts.archive import by_worth
from evoclsc.fronts.bound import Plane, front_bound
from evoclsc.problems.knapsack import Knapsack


def knapsack(objectives, scale=1.0):
    """A problem, and the objectives of all its feasible designs, negated."""
    rng = np.random.default_rng(objectives)
    weights, profits = rng.integers(1, 20, (2, 11)) * 1.0, rng.integers(0, 30, (objectives, 11))
    choices, room = np.array(list(itertools.product([0, 1], repeat=11))), weights.sum(axis=1) / 2
    fitting = choices[(choices @ weights.T <= room).all(axis=1)]
    return Knapsack(weights, room, profits * scale), -fitting @ profits.T * scale


def assert_no_point_beyond(result, points):
    planes = result.front_bound["planes"]
    weights = np.array([list(plane["weights"].values()) for plane in planes])
    assert (points @ weights.T >= [plane["least"] for plane in planes]).all()


def true_share(result, reference):
    """Over the hypervolume of the reference points, all minimised, in the bound's own box."""
    best, worst = (np.array(list(side.values())) for side in result.front_bound["box"].values())
    signs = np.array([1 if each.sense == "min" else -1 for each in result.objectives])
    own = np.array([list(design.objectives.values()) for design in result.designs])
    found, whole = (
        moocore.hypervolume((each - best) / (worst - best), ref=[1.1] * len(best))
        for each in (own, reference * signs)
    )
    return found / whole


@pytest.mark.parametrize(
    ("objectives", "scale", "options"),
    [
        (2, 1, {}),
        (3, 1e-9, {}),
        (4, 1e9, {}),
        (3, 1, {"algorithm": "exact", "grid": 3}),
        (3, 1, {"method": "nsga2", "bound": True}),
        (3, 1, {"method": "ga", "population": 20}),
    ],
)
def test_no_design_lies_beyond_a_plane_and_the_share_is_not_overstated(objectives, scale, options):
    problem, every = knapsack(objectives, scale)
    result = evoclsc.front(problem, evaluations=1200, **options)
    assert_no_point_beyond(result, every)
    assert 0.2 < result.front_bound["share"] <= true_share(result, every)


def test_the_planes_of_a_closed_loop_hold_for_exact_optima(size1):
    result = evoclsc.front(size1, evaluations=2500)
    goals = [{"objective": "co2"}, {"objective": "social"}, {}, {"minimum": {"social": 1000}}]
    optima = [evoclsc.solve(size1, "exact", **goal).best.objectives.values() for goal in goals]
    assert_no_point_beyond(result, np.array([list(each) for each in optima]) * [1, 1, -1])
    assert not any(map(size1.check, result.designs))
    for cell in result.sweep["cells"]:
        if cell["status"] == "feasible":
            assert cell["objectives"]["co2"] <= cell["limits"]["co2"] * (1 + 1e-9)
            assert cell["objectives"]["social"] >= cell["limits"]["social"] * (1 - 1e-9)
    assert len(result.sweep["cells"]) == 100


def test_the_share_by_hand():
    """The planes allow the square from -0.5 to 1.1, less a corner with sides of 1.5."""
    points = np.array([[0.0, 10.0], [2.0, 0.0]])
    planes = [Plane(np.array(w), b) for w, b in [([1.0, 0], -1), ([0, 1.0], -5), ([5.0, 1], 5)]]
    bound = front_bound(planes, points, ["a", "b"], np.array([1, -1]))
    assert bound["share"] == pytest.approx(0.21 / (1.6**2 - 1.5**2 / 2), abs=1e-5)
    assert bound["box"] == {"best": {"a": 0, "b": 0}, "worst": {"a": 2, "b": -10}}
    assert front_bound(planes[1:], points, ["a", "b"], np.ones(2)) is None


def test_who_gets_a_bound(tmp_path):
    problem = knapsack(2)[0]
    plain = evoclsc.front(problem, "nsga2", evaluations=300)
    bounded = evoclsc.front(problem, "nsga2", evaluations=300, bound=True)
    assert plain.front_bound is None
    assert (bounded.designs, bounded.evaluations) == (plain.designs, 300)
    assert evoclsc.front(problem, evaluations=300, bound=False).front_bound is None
    bounded.save(tmp_path / "front.json")
    assert evoclsc.Result.load(tmp_path / "front.json").front_bound == bounded.front_bound


def test_a_seed_gives_one_front_on_any_number_of_threads(size2):
    one, two = (evoclsc.front(size2, evaluations=2003, threads=n) for n in (1, 3))
    assert (one.designs, one.front_bound) == (two.designs, two.front_bound)
    assert one.evaluations == 2003
    assert one.operators["cell_lp"]["successes"] > 5


def test_the_exact_sweep_does_not_depend_on_the_threads():
    problem = knapsack(3)[0]
    one, two = (evoclsc.front(problem, algorithm="exact", grid=4, threads=n) for n in (1, 2))
    assert one.designs == two.designs


@pytest.mark.parametrize("evaluations", [1, 41, 130])
def test_a_tiny_budget(size1, evaluations):
    assert evoclsc.front(size1, evaluations=evaluations).evaluations == evaluations


def test_limits_hold_and_impossible_ones_are_proved(size1):
    result = evoclsc.front(size1, maximum={"co2": 9500}, evaluations=1500)
    assert len(result.designs) > 5
    assert max(design.objectives["co2"] for design in result.designs) <= 9500
    assert evoclsc.front(size1, maximum={"co2": 100}, evaluations=1500).status == "infeasible"


def test_moves_find_the_points_that_no_weights_favour():
    problem, every = knapsack(3)
    assert true_share(evoclsc.front(problem, evaluations=3000), every) > 0.99


def test_a_changed_recipe_gets_the_plain_sweep():
    recipe = evoclsc.algorithm("memetic").replace(mutate="gaussian-mutation")
    result = evoclsc.front(knapsack(2)[0], algorithm=recipe, grid=2, evaluations=400)
    assert "cell_lp" not in result.operators
    assert any(cell["solved"] for cell in result.sweep["cells"])


def test_a_front_cut_short_keeps_its_ends_and_one_of_two_close_points():
    points = np.array([[0.49, 0.51], [1, 0], [0.1, 0.95], [0.5, 0.499], [0, 1]])
    order, _ = by_worth(points, 2)
    assert sorted(order[:2]) == [1, 4]
    assert order[2] in (0, 3)
    assert order[3] == 2
