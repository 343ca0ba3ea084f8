"""Runs of the first release: a seed gives its designs, and its checkpoints resume."""

import dataclasses
import json
import runpy
import shutil
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from support import interrupt_after

import evoclsc
from evoclsc import InputError
from evoclsc.identity import runs

RUNS = Path(__file__).parents[1] / "data" / "v1" / "runs"
CASES = runpy.run_path(str(RUNS / "cases.py"))
EXPECTED = json.loads((RUNS / "expected.json").read_text())
solve, summary = CASES["solve"], CASES["summary"]


@cache
def problem(name):
    return CASES["PROBLEMS"][name]()


@pytest.mark.parametrize("recipe", ["ga", "woa", "ga-woa", "restarting"])
@pytest.mark.parametrize("name", CASES["PROBLEMS"])
def test_a_seed_and_a_checkpoint_give_the_old_design(name, recipe, tmp_path):
    assert summary(solve(problem(name), recipe)) == EXPECTED[f"{name}-{recipe}"]
    path, seen = shutil.copy(RUNS / f"{name}-{recipe}.npz", tmp_path), []
    resumed = solve(problem(name), recipe, checkpoint=path, on_progress=seen.append)
    assert (summary(resumed), len(seen)) == (EXPECTED[f"{name}-{recipe}"], 6)
    assert not [note for note in resumed.notes if "resumed" in note]


@pytest.mark.parametrize("name", CASES["PROBLEMS"])
def test_a_memetic_checkpoint_keeps_its_population_best_budget_and_history(
    name, tmp_path, monkeypatch
):
    path, old = shutil.copy(RUNS / f"{name}-memetic.npz", tmp_path), EXPECTED[f"{name}-memetic"]
    with monkeypatch.context() as patch:
        searches = []
        patch.setattr(evoclsc.Algorithm, "run", lambda _, search: searches.append(search))
        assert summary(solve(problem(name), "memetic", checkpoint=path)) == old
    with np.load(path) as stored:
        assert np.array_equal(searches[0].population.keys, stored["population/keys"])
        assert np.array_equal(searches[0].population.objectives, stored["population/objectives"])
    resumed = solve(problem(name), "memetic", checkpoint=path)
    assert resumed.history["best"][:3] == old["history"]["best"]
    assert resumed.value <= old["objectives"]["cost"]
    assert resumed.status == "optimal" or resumed.history["generation"] == list(range(9))


@pytest.mark.parametrize("recipe", ["ga", "memetic"])
def test_an_old_checkpoint_of_other_data_or_settings_is_refused(recipe, tmp_path):
    path = shutil.copy(RUNS / f"layered-{recipe}.npz", tmp_path)
    with pytest.raises(InputError, match="differs in data"):
        solve(CASES["layered"](fixed=301), recipe, checkpoint=path)
    with pytest.raises(InputError, match="differs in population"):
        solve(problem("layered"), recipe, checkpoint=path, population=12)


class Reversed(evoclsc.Problem):
    """A problem as a later release might have it, with its model's columns in another order."""

    def __init__(self, inner, order):
        self.inner, self.order, self.origin = inner, order, inner.origin
        self.objectives, self.layout = inner.objectives, inner.layout
        self.binary_keys, self.encoding = inner.binary_keys, inner.encoding
        for name in ("check", "sample", "binaries", "write_binaries"):
            setattr(self, name, getattr(inner, name))

    def evaluate(self, keys):
        return self.inner.evaluate(keys)

    def decode(self, keys):
        return self.inner.decode(keys)

    def linear_model(self):
        model, order = self.inner.linear_model(), self.order
        builder = {name: getattr(model, name)[order] for name in ("upper", "integer", "whole")}
        return dataclasses.replace(
            model,
            matrix=model.matrix[:, order],
            objectives=model.objectives[:, order],
            binaries=np.arange(len(model.upper))[order][model.binaries],
            **builder,
        )

    def design_from_columns(self, columns):
        return self.inner.design_from_columns(columns[self.order])

    def columns_from_design(self, design):
        return self.inner.columns_from_design(design)[self.order]


def test_a_new_checkpoint_outlives_a_change_of_the_linear_model(tmp_path, monkeypatch):
    inner, path = problem("depots").with_encoding("compact"), tmp_path / "run.npz"
    stopped = solve(inner, "memetic", checkpoint=path, on_progress=interrupt_after(1))
    with np.load(path) as stored:
        assert "best/0" in stored
    monkeypatch.setattr(runs, "software", lambda: "a later release")
    monkeypatch.setattr(evoclsc.Algorithm, "run", lambda _, search: None)
    resumed = solve(Reversed(inner, slice(None, None, -1)), "memetic", checkpoint=path)
    assert summary(resumed) == summary(stopped)
