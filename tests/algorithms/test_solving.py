import random
import signal
from dataclasses import replace

import numpy as np
import pytest
from support import interrupt_after

import evoclsc
from evoclsc import InputError, PluginError
from evoclsc.problems.clsc import ClosedLoop, generate

HEURISTICS = ["ga-woa", "ga", "woa", "random", "memetic", "de", "pso"]


def essence(result):
    history = {name: column for name, column in result.history.items() if name != "seconds"}
    return result.designs, result.evaluations, result.bound, history, result.operators


@pytest.mark.parametrize("algorithm", HEURISTICS)
@pytest.mark.parametrize("evaluations", [1, 37, 1003])
def test_evaluations_are_spent_exactly(irregular2, algorithm, evaluations):
    result = evoclsc.solve(irregular2, algorithm, evaluations=evaluations, population=20)
    assert result.evaluations == result.history["evaluations"][-1] == evaluations


def test_the_count_is_what_the_problem_sees(size1, monkeypatch):
    rows, evaluate = [], ClosedLoop.evaluate
    monkeypatch.setattr(
        ClosedLoop, "evaluate", lambda p, keys: rows.append(len(keys)) or evaluate(p, keys)
    )
    evoclsc.solve(size1, "ga-woa", evaluations=777)
    assert sum(rows) == 777


@pytest.mark.parametrize("algorithm", ["de", "pso"])
def test_pymoos_rivals_repeat_over_a_long_run(size1, algorithm):
    one, two = (evoclsc.solve(size1, algorithm, generations=25, population=12) for _ in range(2))
    assert essence(one) == essence(two)
    assert one.history["best"][-1] < one.history["best"][0]


@pytest.mark.parametrize("algorithm", HEURISTICS)
def test_a_seed_repeats_on_any_threads_and_leaves_global_state(algorithm):
    problem = ClosedLoop(generate(4 if algorithm.endswith("woa") else 2))
    states = random.getstate(), np.random.get_state()[1].tolist()
    one, two, other = (
        essence(evoclsc.solve(problem, algorithm, generations=3, seed=seed, threads=threads))
        for seed, threads in ((5, 1), (5, 2), (6, 2))
    )
    assert one == two != other
    assert states == (random.getstate(), np.random.get_state()[1].tolist())


def test_ga_woa_beats_random_search(size2):
    hybrid, blind = (evoclsc.solve(size2, name).value for name in ("ga-woa", "random"))
    assert hybrid < 0.97 * blind


@pytest.mark.parametrize("algorithm", ["ga-woa", "memetic", "de"])
def test_ctrl_c_gives_the_best_so_far(size2, algorithm):
    result = evoclsc.solve(size2, algorithm, generations=10**6, on_progress=interrupt_after(3))
    assert (result.interrupted, result.status, result.history["generation"][-1]) == (
        True,
        "feasible",
        2,
    )
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_ctrl_c_stops_highs():
    result = evoclsc.solve(ClosedLoop(generate(4)), "exact", on_progress=interrupt_after(2))
    assert result.interrupted
    assert result.status != "optimal"


@pytest.mark.parametrize("algorithm", ["ga-woa", "memetic"])
def test_a_resumed_run_equals_an_unbroken_one(irregular2, algorithm, tmp_path):
    settings = {"generations": 30, "seed": 3, "maximum": {"co2": 19_000}}
    unbroken = evoclsc.solve(irregular2, algorithm, **settings)
    settings["checkpoint"] = tmp_path / "run.npz"
    for _ in range(2):
        assert evoclsc.solve(
            irregular2, algorithm, **settings, on_progress=interrupt_after(4)
        ).interrupted
    generations = []
    resumed = evoclsc.solve(irregular2, algorithm, **settings, on_progress=generations.append)
    assert len(generations) < 27
    assert essence(resumed) == essence(unbroken)
    with pytest.raises(InputError, match="differs in seed"):
        evoclsc.solve(irregular2, algorithm, **settings | {"seed": 4})


def test_another_file_is_not_taken_for_a_checkpoint(size1, tmp_path):
    (path := tmp_path / "notes.txt").write_text("mine")
    with pytest.raises(InputError, match="not a checkpoint"):
        evoclsc.solve(size1, checkpoint=path)
    assert path.read_text() == "mine"


def test_too_little_capacity_is_found_before_any_search():
    result = evoclsc.solve(ClosedLoop(generate(3, headroom=None)))
    assert (result.status, result.evaluations) == ("infeasible", 0)
    assert any("plants can send" in note and "short" in note for note in result.notes)


def test_with_nothing_feasible_the_nearest_design_is_explained(size1):
    result = evoclsc.solve(size1, "ga", maximum={"co2": 100}, generations=3)
    assert (result.status, result.designs) == ("no-solution", ())
    assert "over its limit of 100" in result.notes[0]
    with pytest.raises(evoclsc.EvoclscError, match="no-solution"):
        _ = result.best


@pytest.mark.parametrize("algorithm", ["memetic", "ga-woa", "de", "exact"])
def test_a_start_design_is_never_lost(size2, algorithm):
    start = evoclsc.solve(size2, "exact").best
    assert evoclsc.solve(size2, algorithm, start=start, evaluations=10).value == pytest.approx(
        3191764.55
    )
    with pytest.raises(InputError, match="not sound"):
        evoclsc.solve(size2, algorithm, start=replace(start, flows=start.flows[1:]))


def test_a_design_that_fails_its_check_is_never_reported(size1, monkeypatch):
    decode = ClosedLoop.decode
    monkeypatch.setattr(ClosedLoop, "decode", lambda p, keys: replace(decode(p, keys), flows=()))
    with pytest.raises(PluginError, match="fails its check"):
        evoclsc.solve(size1, "ga", generations=1)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"algorithm": "gawoa"}, "Did you mean 'ga-woa'"),
        ({"objective": "CO2"}, "unknown objective"),
        ({"encoding": "compat"}, "Did you mean 'compact'"),
        ({"seconds": 0}, "seconds"),
        ({"evaluations": 2.5}, "evaluations"),
        ({"population": 1}, "population"),
        ({"population": 10**9}, "over the limit"),
        ({"seed": -1}, "seed"),
        ({"threads": 0}, "threads"),
        ({"gap": 0.1}, "option of exact"),
        ({"maximum": {"co2": float("nan")}}, "limit on co2"),
    ],
)
def test_bad_options_name_their_cause(size1, options, cause):
    with pytest.raises(InputError, match=cause):
        evoclsc.solve(size1, **options)
