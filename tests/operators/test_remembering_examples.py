"""The examples with a memory repeat, resume, and run in a study's workers."""

import re
from pathlib import Path

import numpy as np
import pytest
from support import interrupt_after

import evoclsc

EXAMPLES = Path(__file__).parents[2] / "examples"
NAMES = [
    f"{EXAMPLES / file}.py:{recipe}"
    for file, recipe in {
        "particle_swarm": "SWARM",
        "shade": "SHADE",
        "annealing": "ANNEALING",
    }.items()
]
SETTINGS = {"evaluations": 310, "population": 12}
each_example = pytest.mark.parametrize("name", NAMES, ids=lambda name: name.rpartition(":")[2])


def essence(result):
    return result.designs, result.history["mean"], result.operators, result.notes


@each_example
def test_it_repeats_and_resumes(size2, name, tmp_path):
    recipe, path = evoclsc.algorithm(name), tmp_path / "run.npz"
    unbroken = essence(evoclsc.solve(size2, recipe, **SETTINGS))
    assert essence(evoclsc.solve(size2, recipe, **SETTINGS)) == unbroken
    for _ in range(2):
        stop = interrupt_after(2)
        assert evoclsc.solve(
            size2, recipe, **SETTINGS, checkpoint=path, on_progress=stop
        ).interrupted
    assert essence(evoclsc.solve(size2, recipe, **SETTINGS, checkpoint=path)) == unbroken


def test_they_run_in_a_study_on_two_workers(size1, data, tmp_path):
    plan = {"instances": [str(data / "size1.json")], "algorithms": NAMES, "seeds": 2, **SETTINGS}
    runs = evoclsc.study(plan | {"encoding": "compact"}, tmp_path, workers=2).runs
    alone = {
        (recipe.name, seed): evoclsc.solve(size1, recipe, seed=seed, **SETTINGS).value
        for recipe in map(evoclsc.algorithm, NAMES)
        for seed in (1, 2)
    }
    assert {(run["algorithm"], run["seed"]): run["cost"] for run in runs} == alone


class Sphere(evoclsc.Problem):
    objectives = (evoclsc.Objective("distance"),)
    layout = evoclsc.Layout({"x": 8})

    def evaluate(self, keys):
        return ((keys.astype(float) - 0.6) ** 2).sum(axis=1), np.zeros(len(keys))

    def decode(self, keys):
        return evoclsc.Design({"distance": self.evaluate(keys[None])[0][0]})


@each_example
def test_it_finds_the_middle_of_a_sphere(name):
    found = evoclsc.solve(Sphere(), name, evaluations=3000, population=20).value
    assert found < (3e-3 if "annealing" in name else 1e-7)  # random search gets about 0.1


@pytest.mark.parametrize("file", ["particle_swarm", "shade", "annealing", "grey_wolf"])
def test_it_is_short_and_uses_only_public_names(file):
    code = (EXAMPLES / f"{file}.py").read_text()
    assert len(code.splitlines()) <= 60
    assert not re.search(r"\._[a-z]", code)
    public = {"evoclsc", "evoclsc.operators", "evoclsc.problems.clsc", "numpy"}
    assert set(re.findall(r"^(?:from|import) (\S+)", code, re.M)) <= public
