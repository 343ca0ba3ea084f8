"""The tightened relaxation and the tree on it: never past an optimum, and close to it."""

import csv
from math import inf
from pathlib import Path

import numpy as np
import pytest

import evoclsc
from evoclsc import Echelon, Lanes, LayeredNetwork
from evoclsc.algorithms import exact
from evoclsc.core.budget import Budget, Meter
from evoclsc.core.goal import Goal
from evoclsc.linear import relaxation as tightening
from evoclsc.linear.milp import solve_milp
from evoclsc.linear.program import Program
from evoclsc.linear.relaxation import Relaxation
from evoclsc.linear.tree import Tree

FOLDER = Path(__file__).parents[1] / "data" / "network"
with (FOLDER / "reference.csv").open() as file:
    REFERENCE = list(csv.DictReader(file))


def relaxed(problem, **goal):
    model = problem.linear_model()
    relaxation = Relaxation(model, Program.of(model, Goal.of(problem.objectives, **goal)))
    assert relaxation.advance(Meter(Budget()))
    return relaxation


def plain_bound(problem):
    program = Program.of(problem.linear_model(), Goal.of(problem.objectives))
    program.integer[:] = False
    return solve_milp(program, None, gap=0).bound / program.factor


def locations(seed, depots=25, towns=120):
    rng = np.random.default_rng(seed)
    here, there = rng.random((depots, 1, 2)), rng.random((towns, 2))
    fixed = {"cost": rng.uniform(1500, 3000, depots)}
    sites = Echelon("depots", capacity=rng.integers(500, 1500, depots), fixed=fixed)
    lanes = Lanes("road", unit={"cost": 30 * np.linalg.norm(here - there, axis=2)})
    return LayeredNetwork([sites, Echelon("towns", demand=rng.integers(5, 35, towns))], [lanes])


@pytest.fixture(params=["simplex", "first-order"])
def method(request, monkeypatch):
    monkeypatch.setattr(tightening, "_FEW_COLUMNS", 0)  # so that columns are priced
    monkeypatch.setattr(tightening, "_FIRST_PER_ROW", 1)
    if request.param == "first-order":
        monkeypatch.setattr(tightening, "_MANY_CUTS", -1)
        monkeypatch.setattr(tightening, "_MORE_PER_ROW", 2)


@pytest.mark.parametrize("row", REFERENCE[11::4], ids=lambda row: f"{row['file']}-{row['model']}")
def test_no_row_bound_or_reduced_cost_cuts_off_the_optimum(row, method):
    problem = evoclsc.load(FOLDER / row["file"], format="network", model=row["model"])
    relaxation = relaxed(problem, objective=row["objective"])
    if row["best"] == "infeasible":
        return
    program = Program.of(problem.linear_model(), Goal.of(problem.objectives, row["objective"]))
    best = solve_milp(program.all_whole(problem.linear_model()), None, gap=1e-7).columns
    value = program.cost @ best
    assert abs(value / program.factor) == pytest.approx(float(row["best"]))
    assert (relaxation.rows.matrix @ best <= relaxation.rows.upper + 1e-4).all()
    assert (best <= relaxation.program.upper + 1e-5).all()
    away = np.where(relaxation.reduced < 0, relaxation.program.upper - best, best)
    assert relaxation.bound + np.abs(relaxation.reduced) @ away <= value + 1e-7 * abs(value)
    assert relaxation.bound >= value - 0.3 * abs(value)


def test_lane_rows_close_most_of_the_gap_and_the_tree_the_rest(method):
    problem, found = locations(1), [inf]
    optimum, relaxation = evoclsc.solve(problem, "exact", threads=1).value, relaxed(problem)
    program = relaxation.program
    assert plain_bound(problem) < 0.85 * optimum
    assert 0.98 * optimum < relaxation.bound / program.factor <= optimum * (1 + 1e-9)
    assert len(relaxation.held) < 0.7 * len(program.cost)

    def offer(columns):
        found.append(program.cost @ columns)

    tree = Tree(problem.linear_model(), relaxation, lambda: min(found) * (1 - 1e-6), offer, 1e-7)
    while not tree.advance(Meter(Budget()), work=1e4):
        assert tree.bound / program.factor <= optimum * (1 + 1e-9)
    assert min(found) / program.factor == pytest.approx(optimum, rel=2e-6)
    assert tree.bound / program.factor == pytest.approx(optimum, rel=2e-6)


def test_two_modes_to_one_town_share_a_row():
    net = evoclsc.Network().group("depots", 2, fixed={"cost": 100}).group("towns", 2)
    for mode in ("road", "rail"):
        net.lanes("depots", "towns", name=mode, unit={"cost": [[0, 50], [50, 0]]})
    problem = evoclsc.NetworkProblem(net.supply("depots").demand("towns", amount=10))
    relaxation = relaxed(problem)
    assert plain_bound(problem) == pytest.approx(100)
    assert relaxation.bound / relaxation.program.factor == pytest.approx(200)


def test_work_in_slices_and_another_goal_give_the_same_bounds(size2):
    model, meter = size2.linear_model(), Meter(Budget())
    relaxation = Relaxation(model, Program.of(model, Goal.of(size2.objectives)))
    goals = [{}, {"objective": "co2"}, {"maximum": {"co2": 18000}}, {"maximum": {"co2": 22000}}]
    for goal in goals:
        relaxation.aim(Program.of(model, Goal.of(size2.objectives, **goal)))
        while not relaxation.advance(meter, work=300):
            pass
        assert relaxation.bound == pytest.approx(relaxed(size2, **goal).bound, rel=0.01)


def test_a_limit_out_of_reach_is_proved_so(size2, method):
    assert relaxed(size2, maximum={"co2": 9000}).bound == inf


@pytest.mark.parametrize("threads", [1, 2])
def test_exact_proves_the_same_optimum_by_every_route(threads, monkeypatch):
    problem = locations(2, 15, 60)
    direct = solve_milp(
        Program.of(problem.linear_model(), Goal.of(problem.objectives)), None, gap=0
    )
    monkeypatch.setattr(exact, "COLUMNS_IN_PROCESS", 0)
    result = evoclsc.solve(problem, "exact", threads=threads)
    optimum = problem.linear_model().values(direct.columns)[0]
    assert (result.status, result.value) == ("optimal", pytest.approx(optimum))
    assert result.evaluations > 0  # the heuristic gave the first design


def test_the_work_ends_on_an_unbounded_model():
    objectives = [evoclsc.Objective("cost")]
    builder = evoclsc.ModelBuilder(objectives)
    amounts = builder.columns((1, 2), objectives={"cost": -1})
    builder.rows("balance", [([1, -1], amounts)], lower=0, upper=0)
    model = builder.build()
    relaxation = Relaxation(model, Program.of(model, Goal.of(objectives)))
    assert relaxation.advance(Meter(Budget()), work=1e7)
    assert relaxation.bound == -inf
