import re
import shutil
import tomllib

import pytest

import evoclsc
from evoclsc.algorithms.lookup import find_solver
from evoclsc.core import registry
from evoclsc.identity.runs import solver_identity
from evoclsc.studies.judging import finished
from evoclsc.studies.tuning import api
from evoclsc.studies.tuning.api import tune
from evoclsc.studies.tuning.plan import read_tuning

OPERATOR = """from helpers import MEAN
def jitter(keys, rng, context, sigma=0.1, share=1.0):
    return keys + share * rng.normal(MEAN, sigma, keys.shape)
"""


@pytest.fixture
def tuning(home, small, shared_pool, monkeypatch):
    """The keys of a tiny tuning, which runs without the cost of new workers and pictures."""

    class Kept:
        answers = shared_pool.answers

        def close(self):
            pass

    monkeypatch.setattr(api, "pool_for", lambda *_: Kept())
    monkeypatch.setattr(api, "write", lambda *_: [])
    monkeypatch.setattr("evoclsc.reports.document.write", lambda *_: [])
    monkeypatch.setattr(finished, "write", lambda *_: [], raising=False)
    del small["algorithms"]
    return small | {"recipe": "ga", "seeds": 1, "test_seeds": 2, "vary": {"rates.mate": [0, 1]}}


def test_a_bad_start_is_beaten_and_a_stopped_tuning_loses_no_run(home, tuning):
    pytest.importorskip("optuna")
    tuning |= {"recipe": {"use": "ga", "population": 2, "rates": {"mutate": 0}}, "trials": 13}
    tuning |= {"test_instances": [{"size": 1, "seed": 5}], "test_seeds": 6, "evaluations": 400}
    tuning["vary"] = {
        "population": {"low": 20, "high": 60, "log": True},
        "rates": {"mutate": {"low": 0.1, "high": 1}},
        "operators.select": ["roulette", "tournament"],
        "operators.select.size": {"low": 2, "high": 5},
    }

    def stop(done, due):
        if done == 12:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        tune(tuning, "out", on_progress=stop)
    saved = {file: file.read_bytes() for file in home.glob("out/runs/*")}
    done = tune(tuning, "out")
    assert (len(saved), done.new_runs) == (12, 14 + 12 - 12)
    assert all(file.read_bytes() == content for file, content in saved.items())
    assert done.better and "significantly better" in done.findings[0]
    assert {run["seed"] for run in done.test.runs} == set(range(2, 8))
    for trial in done.trials[1:]:
        assert (trial["operators.select.size"] is None) == (trial["operators.select"] == "roulette")
    tuned = done.test.runs[-1]
    problem = read_tuning(tuning).test.cases[0].problem
    alone = evoclsc.solve(problem, "out/best.toml", evaluations=400, seed=tuned["seed"])
    assert alone.value == tuned["cost"]
    assert tune(tuning, "out").new_runs == 0


def test_a_winner_that_is_no_better_is_called_so(home, tuning):
    recipe = {"use": "ga", "rates": {"mate": 0, "mutate": 0}}
    lucky = tune(tuning | {"recipe": recipe, "vary": {"rates.mutate": [0.5, 1]}}, "out")
    assert not lucky.better and re.search("no better.*too few runs", lucky.findings[0])
    assert "no better" in (home / "out" / "best.toml").read_text().splitlines()[0]
    assert "no test_instances" in lucky.cautions[0]
    idle = tune(tuning | {"vary": {"rates.whale": [0, 1]}}, "out")
    assert (idle.settings, idle.test, idle.better) == ({}, None, False)
    assert "nothing better" in idle.findings[0] and "changes nothing" in idle.cautions[1]


def test_an_orthogonal_array_on_a_plug_in_whose_best_recipe_moves_with_it(
    home, tuning, monkeypatch
):
    (kit := home / "project" / "kit").mkdir(parents=True)
    (kit / "ops.py").write_text(OPERATOR)
    (kit / "helpers.py").write_text("MEAN = 0")
    (kit / "mine.toml").write_text(
        'base = "ga"\nrates.mate = 0\n'
        'operators.mutate = { use = "ops.py:jitter", sigma = 0, share = 0.5 }'
    )
    tuning |= {"recipe": "project/kit/mine.toml", "method": "orthogonal"}
    tuning["vary"] = {
        "operators.mutate.sigma": {"low": 0.1, "high": 0.9},
        "rates.mutate": [0.2, 0.6, 1],
        "operators.repair": ["clip", "reflect"],
    }
    done = tune(tuning, "project/out")
    assert len(done.trials) == 1 + 9 + 1
    for setting in tuning["vary"]:
        own = [row for row in done.effects if row["setting"] == setting]
        for row in own:
            ratios = [t["signal_to_noise"] for t in done.trials[1:10] if t[setting] == row["level"]]
            assert row["signal_to_noise"] == pytest.approx(sum(ratios) / len(ratios))
        assert done.trials[-1][setting] == max(own, key=lambda row: row["signal_to_noise"])["level"]
    assert len(done.plot().axes) == 3
    shutil.move(home / "project", home / "moved")
    monkeypatch.chdir(home / "moved" / "kit")
    best = evoclsc.algorithm("../out/best.toml")
    sigma = done.settings["operators.mutate.sigma"]
    assert best.operators["mutate"].keywords == {"sigma": sigma, "share": 0.5}
    with pytest.raises(evoclsc.InputError, match="would be overwritten"):
        tune(tuning | {"recipe": "../out/best.toml", "instances": [1]}, "../out")


@pytest.mark.parametrize(
    "keys",
    [
        {"recipe": "nsga2", "vary": {"options.crossover_rate": [0.3, 1]}},
        {"recipe": "ga-woa", "front": True},
        {"recipe": {"use": "epsilon", "algorithm": "ga", "grid": 2}, "evaluations": 600},
    ],
)
def test_fronts(tuning, keys):
    done = tune(tuning | keys, "out")
    assert len({trial["mean_gap"] for trial in done.trials}) == 3
    assert all(0 <= trial["mean_gap"] < 1 for trial in done.trials)
    assert solver_identity(find_solver("out/best.toml")) == solver_identity(done.best)


def test_a_recipe_from_python_is_written_where_a_file_can_say_it(home, tuning):
    (home / "ops.py").write_text(OPERATOR)
    (home / "helpers.py").write_text("MEAN = 0")
    jitter = registry.find("operators", "ops.py:jitter")
    recipe = evoclsc.algorithm("ga").replace(select="tournament").add("j", jitter, before="mate")
    done = tune(tuning | {"recipe": recipe, "vary": {"operators.j.sigma": [0.2, 0.4]}}, "out")
    assert (
        tomllib.loads((home / "out/best.toml").read_text())["add"]["j"]["use"] == "../ops.py:jitter"
    )
    assert solver_identity(find_solver("out/best.toml")) == solver_identity(done.best)
    done = tune(tuning | {"recipe": recipe.replace(j=lambda keys, rng, context: keys)}, "out")
    assert "no best.toml" in done.cautions[-1] and not (home / "out/best.toml").exists()


def test_trials_that_fail_or_find_nothing(home, tuning, cli):
    (home / "ops.py").write_text("def broken(keys, rng, context):\n    raise ValueError('no luck')")
    done = tune(tuning | {"vary": {"operators.mutate": ["ops.py:broken", "resample"]}}, "out")
    assert done.trials[1]["feasible"] == 0 and "no luck" in done.cautions[1]
    assert done.settings.get("operators.mutate") != "ops.py:broken"
    (home / "none.toml").write_text(
        'recipe = "ga"\ninstances = [1]\nseeds = 1\nevaluations = 200\nmaximum = { co2 = 1 }\n'
        "[vary]\npopulation = [10, 20]"
    )
    status, output, _ = cli("tune", "none.toml", "--out", "none")
    assert status == 1 and "No trial found a feasible design" in output


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"recipe": "exact"}, "no settings to tune"),
        ({"algorithms": ["ga"]}, "in place of algorithms"),
        ({"vary": {}}, "give the settings to vary"),
        ({"vary": {"rate.mate": [0, 1]}}, "Did you mean 'rates'"),
        ({"vary": {"rates.mutat": [0, 1]}}, "Did you mean 'mutate'"),
        ({"vary": {"rates.mate": {"low": 0.5, "high": 2}}}, "from 0 to 1"),
        ({"vary": {"rates.mate": {"low": 1, "high": 0.5}}}, "less than high"),
        ({"vary": {"rates.mate": {"low": 0, "high": 0.5, "log": True}}}, "above 0"),
        ({"vary": {"rates.mate": {"low": 0, "hihg": 0.5}}}, "Did you mean 'high'"),
        ({"vary": {"rates.mate": 0.5}}, "list of choices"),
        ({"vary": {"population": {"low": 10, "high": 20.5}}}, "whole number"),
        ({"vary": {"evaluations": [1, 2]}}, "one budget"),
        ({"vary": {"operators.select": ["roulette", "turnament"]}}, "Did you mean 'tournament'"),
        (
            {
                "vary": {
                    "operators.select": ["roulette", "tournament"],
                    "operators.select.x": [2, 3],
                }
            },
            "unknown option",
        ),
        ({"method": "grid", "trials": 1}, "has 2 trials, but trials = 1"),
        ({"method": "gird"}, "Did you mean 'grid'"),
        ({"test_seeds": [1, 2]}, "must all differ"),
        ({"test_instances": ["lost.json"]}, "test_instances, entry 1"),
    ],
)
def test_faults_are_found_before_anything_runs(home, tuning, change, message):
    with pytest.raises(evoclsc.InputError, match=message):
        tune(tuning | change, "out")
    assert not (home / "out").exists()
