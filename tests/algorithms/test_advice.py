"""What a refusal advises works when it is followed."""

import re

import pytest

import evoclsc
from evoclsc import InputError

SOLVING = ["memetic", "ga-woa", "woa", "random", "de", "pso"]
FRONTS = ["epsilon", "ga-woa", "nsga2", "nsga2-woa", "nsga3", "moead", "sms-emoa"]
RUNS = [(evoclsc.solve, name) for name in SOLVING] + [(evoclsc.front, name) for name in FRONTS]


@pytest.mark.parametrize("option", ["population", "evaluations", "generations"])
@pytest.mark.parametrize(("run", "name"), RUNS)
def test_the_least_value_that_is_advised_runs(size1, run, name, option):
    usual = {"evaluations": 30, "population": 10}
    with pytest.raises(InputError, match=option) as refusal:
        run(size1, name, **usual | {option: 0})
    least = int(re.search(r"at least (\d+)", str(refusal.value))[1])
    assert 0 < run(size1, name, **usual | {option: least}).evaluations <= 30


def test_a_taken_slot_advises_replace_only_where_that_works():
    recipe = evoclsc.algorithm("ga")
    for slot in ("mutate", "spiral", "whale", "clone"):
        with pytest.raises(InputError, match="is taken") as refusal:
            recipe.add(slot, "resample")
        if "replace" in str(refusal.value):
            assert slot in recipe.replace(**{slot: "resample"}).operators


def test_another_runs_checkpoint_tells_the_settings_to_repeat(size1, tmp_path):
    path = tmp_path / "run.npz"
    evoclsc.solve(size1, "ga", seed=3, evaluations=300, checkpoint=path)
    told = r"seed \(it has 3\), evaluations \(it has 300\), generations \(it has none\)"
    with pytest.raises(InputError, match=told):
        evoclsc.solve(size1, "ga", checkpoint=path)
