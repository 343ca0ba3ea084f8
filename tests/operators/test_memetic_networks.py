import csv
import signal
from pathlib import Path

import numpy as np
import pytest

import evoclsc
from evoclsc import Echelon, Lanes, LayeredNetwork, Objective
from evoclsc.core.budget import Budget, Meter
from evoclsc.core.goal import Goal
from evoclsc.operators.local_search import flow_search, part_search
from evoclsc.operators.local_search.designs import CAREFUL, design_from
from evoclsc.operators.local_search.flow_lp import FlowLP
from evoclsc.operators.local_search.view import View
from evoclsc.problems.clsc import ClosedLoop, generate

FOLDER = Path(__file__).parents[1] / "data" / "network"
with (FOLDER / "reference.csv").open() as file:
    LEAST = {r["file"][:-5]: r["best"] for r in csv.DictReader(file) if r["objective"] == "cost"}
MEMETIC = evoclsc.algorithm("memetic")


def network(name):
    return evoclsc.load(FOLDER / f"{name}.json", format="network")


def view_of(problem, **limits):
    return View(problem.linear_model(), Goal.of(problem.objectives, **limits))


def transport(seed, depots=False, spare=0):
    rng = np.random.default_rng(seed)
    demand = rng.integers(5, 30, 6)
    supply = rng.multinomial(demand.sum() + spare, np.ones(4) / 4)
    middle = [Echelon("depots", capacity=np.full(3, demand.sum() // 2))] * depots
    echelons = [Echelon("sources", capacity=supply), *middle, Echelon("sinks", demand=demand)]
    shapes = [(4, 3), (3, 6)] if depots else [(4, 6)]
    lanes = [
        Lanes(
            f"leg {n}",
            unit={"cost": rng.integers(1, 6, shape)},
            fixed={"cost": rng.integers(40, 200, shape)},
        )
        for n, shape in enumerate(shapes)
    ]
    return LayeredNetwork(echelons=echelons, lanes=lanes, objectives=[Objective("cost")])


def same_runs(one, other):
    return one.history["best"] == other.history["best"] and one.designs == other.designs


@pytest.mark.parametrize("name", ["chairs", "mix-02", "mix-10", "mix-14", "mix-22", "slow-rail"])
def test_memetic_finds_the_least_cost(name):
    result = evoclsc.solve(network(name), generations=4, seed=1)
    assert result.bound <= float(LEAST[name]) * (1 + 1e-9)
    assert result.value == pytest.approx(float(LEAST[name]), rel=1e-3)


def test_the_quick_bound_is_below_every_optimum():
    for name, least in LEAST.items():
        if least != "infeasible":
            view = view_of(network(name))
            bound = FlowLP(view.loose, view.structure).relax(view.loose.cost, Meter(Budget()))[0]
            assert 0 < bound / view.program.factor <= float(least) * (1 + 1e-9), name


@pytest.mark.parametrize("seed", [2, 3])
def test_under_tight_limits_the_first_descent_comes_before_any_other_step(seed):
    problem = ClosedLoop(generate(2, seed=1), model="uam", accounting="published")
    limits = {"maximum": {"co2": 528_040}, "minimum": {"social": 413_952}}
    alone = MEMETIC.without("part_search", "site_search")
    result = evoclsc.solve(problem, alone, generations=1, seed=seed, **limits)
    assert result.history["best"][0] == pytest.approx(3_434_286.12, rel=1e-4)


def test_memetic_keeps_a_limit_that_binds():
    problem = network("mix-04")
    limit = {"co2": 1.03 * evoclsc.solve(problem, "exact", objective="co2").value}
    least = evoclsc.solve(problem, "exact", maximum=limit).value
    assert least > 1.001 * float(LEAST["mix-04"])
    found = evoclsc.solve(problem, generations=4, seed=1, maximum=limit)
    assert found.value == pytest.approx(least, rel=1e-3)


@pytest.mark.parametrize("name", ["corners-2", "mix-10", "slow-rail"])
def test_binaries_are_told_apart_by_their_rows(name):
    view = view_of(network(name))
    kinds = [view.model.column_name(n) for n in view.model.binaries]
    assert (~view.binaries.is_lane).tolist() == [kind.startswith("open") for kind in kinds]
    assert view.binaries.is_source.tolist() == [" serve " in kind for kind in kinds]


@pytest.mark.parametrize("name", ["mix-22", "mix-30", "slow-rail"])
def test_a_cut_is_exact_at_its_own_levels_and_periods(name):
    problem = network(name)
    view, best = view_of(problem), evoclsc.solve(problem, generations=1, seed=1)
    opened = problem.columns_from_design(best.designs[0])[view.binaries.sites] > 0.5
    flows = FlowLP(view.loose, view.structure).solve(
        opened, view.loose.cost, np.inf, Meter(Budget())
    )
    assert flows.value == pytest.approx(flows.cut[-1] + flows.cut[:-1] @ opened)
    assert flows.value / view.program.factor <= best.value * (1 + 1e-9)


def test_ejection_chains_pack_depots_with_no_room_to_spare(tmp_path):
    rng, path = np.random.default_rng(3), tmp_path / "tight.txt"
    demand = rng.integers(5, 40, (4, 5))
    numbers = [4, 20, *np.column_stack([demand.sum(axis=1), np.full(4, 50)]).ravel()]
    path.write_text(" ".join(map(str, [*numbers, *demand.ravel(), *rng.integers(1, 99, 80)])))
    problem, meter = evoclsc.load(path, format="single-source"), Meter(Budget())
    view, opened = view_of(problem), np.ones(4, bool)
    flows = FlowLP(view.loose, view.structure).solve(opened, view.loose.cost, np.inf, meter)
    columns = design_from(view, opened, flows, CAREFUL, rng, meter)
    assert problem.check(problem.design_from_columns(columns)) == []
    assert view.model.values(columns)[0] <= 1.02 * evoclsc.solve(problem, "exact").value


@pytest.mark.parametrize("shape", [{}, {"spare": 9}, {"spare": 9, "depots": True}])
def test_pivots_on_a_tree_find_the_optimum(shape, monkeypatch):
    monkeypatch.setattr("evoclsc.operators.local_search.pivots.on_tableau", None)
    problem, pivots = transport(2, **shape), evoclsc.operators.PivotSearch(trials=50_000)
    recipe = MEMETIC.without("site_search", "flow_search", "part_search")
    found = evoclsc.solve(problem, recipe.replace(pivot_search=pivots), generations=1, seed=1)
    assert found.value == pytest.approx(evoclsc.solve(problem, "exact").value)


def test_pivots_on_a_tableau_find_it_too(monkeypatch):
    monkeypatch.setattr("evoclsc.operators.local_search.pivots.on_tree", lambda *_: None)
    problem, recipe = transport(2), MEMETIC.without("site_search", "flow_search", "part_search")
    found = evoclsc.solve(problem, recipe, generations=1, seed=1)
    assert found.value == pytest.approx(evoclsc.solve(problem, "exact").value)


def test_parts_build_a_design_from_nothing_and_never_hold_every_binary(monkeypatch):
    problem, shares = network("mix-06").with_encoding("compact"), []
    evaluate, solve_part = problem.evaluate, part_search.solve_part

    def watched(view, program, columns, free, *rest):
        shares.append(np.isin(view.model.binaries, free).mean())
        return solve_part(view, program, columns, free, *rest)

    monkeypatch.setattr(part_search, "solve_part", watched)
    monkeypatch.setattr(problem, "evaluate", lambda keys: (evaluate(keys)[0], np.ones(len(keys))))
    recipe = MEMETIC.without("site_search", "flow_search", "pivot_search")
    found = evoclsc.solve(problem, recipe, generations=6, seed=1)
    assert found.value == pytest.approx(float(LEAST["mix-06"]), rel=0.01)
    assert 0 < max(shares) <= 2 / 3


@pytest.mark.parametrize("slow", [False, True])
def test_the_threads_do_not_change_a_run_or_pass_its_budget(slow, monkeypatch):
    monkeypatch.setattr(flow_search, "_MANY_ROWS", 0 if slow else 10**9)
    one, two = (
        evoclsc.solve(network("mix-29"), evaluations=601, seed=2, threads=n) for n in (1, 2)
    )
    assert same_runs(one, two)
    assert one.evaluations == two.evaluations <= 601


def test_a_resumed_run_repeats(tmp_path):
    def stop_soon(progress):
        if progress.fraction >= 0.5:
            signal.raise_signal(signal.SIGINT)

    options = {"generations": 4, "seed": 3, "checkpoint": tmp_path / "run.npz"}
    assert evoclsc.solve(network("mix-10"), on_progress=stop_soon, **options).interrupted
    resumed = evoclsc.solve(network("mix-10"), **options)
    straight = evoclsc.solve(network("mix-10"), generations=4, seed=3)
    assert same_runs(resumed, straight)
    assert resumed.evaluations == straight.evaluations


@pytest.mark.parametrize(("columns", "waits"), [(0, False), (10**6, True)])
def test_only_on_a_small_model_does_the_first_design_wait_for_the_steps(
    columns, waits, monkeypatch
):
    monkeypatch.setattr("evoclsc.operators.local_search.view._MANY_COLUMNS", columns)
    history = evoclsc.solve(network("chairs"), generations=2, seed=1).history
    assert history["best"][0] is not None
    assert (history["evaluations"][0] > MEMETIC.population) == waits


@pytest.mark.parametrize(("columns", "tight"), [(0, True), (10**6, False)])
def test_a_wide_model_starts_with_the_tightened_relaxation(columns, tight, monkeypatch):
    monkeypatch.setattr("evoclsc.operators.local_search.view._MANY_COLUMNS", 0)
    monkeypatch.setattr(flow_search, "_MANY_COLUMNS", columns)
    problem = network("mix-10")
    view, found = view_of(problem), evoclsc.solve(problem, generations=1, seed=1)
    loose = FlowLP(view.loose, view.structure).relax(view.loose.cost, Meter(Budget()))[0]
    assert (found.bound > 1.001 * loose / view.program.factor) == tight
    assert found.bound <= float(LEAST["mix-10"]) * (1 + 1e-9)
