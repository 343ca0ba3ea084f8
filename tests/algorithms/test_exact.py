import csv
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import evoclsc
from evoclsc import Fuzzy
from evoclsc.linear import milp
from evoclsc.problems.clsc import ClosedLoop, generate

with (Path(__file__).parents[1] / "data" / "reference.csv").open() as file:
    REFERENCE = list(csv.DictReader(file))


@pytest.mark.parametrize("row", REFERENCE, ids=lambda row: "-".join(list(row.values())[:7]))
def test_the_reference_optima(data, row):
    options = {name: row[name] for name in ("model", "accounting")}
    options |= {name: float(row[name]) for name in ("confidence", "attitude")}
    problem, goal = (
        evoclsc.load(data / f"{row['instance']}.json", **options),
        {"objective": row["objective"]},
    )
    if limited := bool(row["max_co2"]):
        goal |= {
            "maximum": {"co2": float(row["max_co2"])},
            "minimum": {"social": float(row["min_social"])},
        }
    result, best = evoclsc.solve(problem, "exact", **goal), float(row["best"])
    assert result.value == pytest.approx(best, rel=1e-4 if limited else 1e-6)
    assert result.status == ("optimal" if result.gap <= 1e-6 else "feasible")
    assert limited or result.status == "optimal"
    assert all(isinstance(flow.quantity, int) for flow in result.best.flows)
    assert problem.check(result.best) == []

    sign = -1 if row["objective"] == "social" else 1
    heuristic = evoclsc.solve(problem, generations=2, **goal)
    assert sign * heuristic.bound <= sign * best + 1e-6 * best
    assert -1e-7 <= sign * (heuristic.value / best - 1) <= 5e-3


@pytest.mark.parametrize("seed", range(8))
def test_no_heuristic_beats_a_proved_optimum(seed):
    rng = np.random.default_rng(seed)
    instance = generate(rng.integers(2, 5, 7).tolist(), seed=seed, headroom=1.6)
    rates = rng.uniform(0, 0.3, instance.recyclers.scrap_rate.shape).round(3 + 5 * (seed % 2))
    problem = ClosedLoop(replace(instance, recyclers=replace(instance.recyclers, scrap_rate=rates)))
    objective = ["cost", "co2"][seed % 2]
    exact = evoclsc.solve(problem, "exact", objective=objective)
    assert exact.status == "optimal"
    for name in ("memetic", "ga-woa", "ga", "woa", "random"):
        for encoding in problem.encodings:
            found = evoclsc.solve(
                problem, name, objective=objective, encoding=encoding, generations=5
            )
            assert found.value >= exact.bound * (1 - 1e-9)


def test_the_worker_process_gives_the_same_answer(size2, monkeypatch):
    monkeypatch.setattr(milp, "COLUMNS_IN_PROCESS", 0)
    result = evoclsc.solve(size2, "exact")
    assert (result.status, result.value) == ("optimal", pytest.approx(3191764.55))


def test_a_run_cut_short_claims_no_proof():
    result = evoclsc.solve(ClosedLoop(generate(5)), "exact", seconds=0.5)
    assert result.status in ("feasible", "no-solution")
    assert result.gap is None or result.gap > 1e-6


def test_a_loose_gap_is_reported_as_such(irregular2):
    result = evoclsc.solve(irregular2, "exact", gap=0.2)
    assert result.status == "feasible"
    assert result.bound < 2784859.03 < result.value + 1
    assert 1e-6 < result.gap <= 0.2


@pytest.mark.parametrize("algorithm", ["exact", "memetic"])
def test_limits_out_of_reach_are_proved_so(size1, algorithm):
    for limits in ({"maximum": {"co2": 5000}}, {"minimum": {"social": 1143}}):
        result = evoclsc.solve(size1, algorithm, **limits)
        assert (result.status, result.designs, result.bound) == ("infeasible", (), None)


def test_a_vast_capacity_does_not_let_a_closed_site_carry_flow():
    instance = generate(1)
    plants = replace(instance.plants, capacity=Fuzzy(np.full(4, 1e12)))
    problem = ClosedLoop(replace(instance, plants=plants))
    exact = evoclsc.solve(problem, "exact")
    assert (exact.status, len(exact.best.open["plants"])) == ("optimal", 1)
    assert evoclsc.solve(problem, generations=10).value == pytest.approx(exact.value, rel=1e-4)
