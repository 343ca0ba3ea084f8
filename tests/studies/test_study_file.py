import shutil
import sys

import numpy as np
import pytest

import evoclsc
from evoclsc.operators import GaussianMutation
from evoclsc.studies.api import study
from evoclsc.studies.planning.plan import read_plan


def keys(source):
    plan = read_plan(source)
    return [
        task.key
        for case in plan.cases
        for entrant in plan.entrants
        for task in plan.tasks(case, entrant, {"maximum": case.maximum}).values()
    ]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"evaluation": 5}, "Did you mean 'evaluations'"),
        ({"evaluations": None}, "there is no budget"),
        ({"seconds": "0.2"}, "seconds must be a finite number"),
        ({"seeds": True}, "seeds must be a whole number"),
        ({"seeds": [1, 1]}, "twice"),
        ({"seeds": 10**30}, "over the limit"),
        ({"target": 1}, "target must be from 0"),
        ({"encoding": "compakt"}, "Did you mean 'compact'"),
        ({"objective": "costs"}, "Did you mean 'cost'"),
        ({"maximum": {"co2": "9"}}, "maximum.co2 must be"),
        ({"algorithms": []}, "algorithms is missing or empty"),
        ({"algorithms": ["ga-wao"]}, "Did you mean 'ga-woa'"),
        ({"algorithms": ["ga", "ga"]}, "its own label"),
        ({"algorithms": ["de", "nsga2"]}, "compares fronts"),
        ({"algorithms": [{"use": "ga", "populaton": 5}]}, "Did you mean 'population'"),
        ({"algorithms": [{"use": "exact", "evaluations": 5}]}, "does not apply to exact"),
        ({"algorithms": [{"use": "ga", "gap": 0.1}]}, "gap is an option of exact"),
        ({"instances": ["*.xlsx"]}, "no such file"),
        ({"instances": [7]}, "size must be 1 to 6"),
        ({"instances": [{"size": [1, "a"]}]}, "7 numbers"),
        ({"instances": [{"size": 1, "model": ["lam"]}]}, "unknown model"),
        ({"instances": [{"file": "net.json", "modle": "uam"}]}, "Did you mean 'model'"),
        ({"instances": [{"file": "net.json", "best": "1"}]}, "best must be"),
        ({"limits": "midpoints", "objective": "co2"}, "first objective"),
        ({"payoff": "memetic"}, "only with limits"),
        ({"external": ["absent.csv"]}, "absent.csv"),
    ],
)
def test_a_fault_is_named_before_anything_is_written(home, small, change, message):
    with pytest.raises(evoclsc.InputError, match=message):
        study(small | change, "out")
    assert not (home / "out").exists()


def test_an_empty_file_lists_all_that_it_lacks(home):
    (home / "study.toml").write_text("")
    with pytest.raises(evoclsc.InputError, match=r"(?s)3 faults.*seeds.*algorithms.*instances"):
        read_plan("study.toml")


def test_globs_sizes_and_precedence(home, small):
    for name in ("n10.json", "n2.json"):
        shutil.copy("net.json", name)
    instances = ["n[0-9]*.json", {"size": 1, "model": "uam", "seconds": 2, "population": 30}]
    algorithms = ["memetic", {"use": "ga", "generations": 3, "encoding": "compact"}, "exact"]
    plan = read_plan(small | {"instances": instances, "algorithms": algorithms})
    assert [case.label for case in plan.cases] == ["n2", "n10", "size1 uam"]
    memetic, ga, exact = (plan.settings(plan.cases[2], each) for each in plan.entrants)
    assert (memetic["encoding"], memetic["seconds"], memetic["evaluations"]) == (
        "two-layer",
        2,
        None,
    )
    assert (ga["encoding"], ga["seconds"], ga["population"]) == ("compact", None, 30)
    assert exact == {"seconds": 2}
    assert list(plan.tasks(plan.cases[0], plan.entrants[2], {})) == [None]


def test_keys_ignore_labels_paths_and_file_forms(home, small):
    evoclsc.load("net.json").instance.save("elsewhere")
    renamed = {
        "instances": [{"file": "elsewhere", "label": "x", "best": 1}],
        "algorithms": [
            {"use": "ga", "label": "y"},
            evoclsc.algorithm("ga-woa").configure(name="z"),
        ],
    }
    assert keys(small | renamed) == keys(small)


@pytest.mark.parametrize(
    "change",
    [
        {"evaluations": 201},
        {"seeds": [3, 4]},
        {"population": 21},
        {"encoding": "compact"},
        {"objective": "co2"},
        {"maximum": {"co2": 1e6}},
        {"instances": [{"file": "net.json", "confidence": 0.8}]},
        {"instances": [{"file": "net.json", "spread": 0.1}]},
        {"algorithms": [evoclsc.algorithm("ga").configure(rates={"mate": 0.5})]},
    ],
)
def test_keys_follow_what_decides_a_run(home, small, change):
    assert not set(keys(small | change)) & set(keys(small))


def test_operators_with_one_name_but_other_state_get_other_keys(home, small):
    def closure(step):
        return lambda keys, rng, context: keys + step

    class Shift:
        def __init__(self, step):
            self.step = np.full(2000, step)

        def __call__(self, keys, rng, context):
            return keys + self.step[0]

    def of(operator):
        return keys(small | {"algorithms": [evoclsc.algorithm("ga").replace(mutate=operator)]})

    for make in (closure, Shift):
        assert of(make(0.1)) == of(make(0.1)) != of(make(0.2))


def test_keys_follow_a_plug_in_and_its_helper_but_not_their_folder(home, small):
    def of(folder, step, remark=""):
        (home / folder).mkdir()
        sys.modules.pop("step_helper", None)
        (home / folder / "step_helper.py").write_text(f"def step():\n    return {step}\n")
        (home / folder / "ops.py").write_text(
            f"import step_helper\ndef shift(keys, rng, context):\n"
            f"    return keys + step_helper.step(){remark}\n"
        )
        (home / folder / "mine.toml").write_text('[operators]\nmutate = "ops.py:shift"\n')
        return keys(small | {"algorithms": [f"{folder}/mine.toml"]})

    first = of("a", 0.1)
    assert first == of("b", 0.1)
    assert first != of("c", 0.2)
    assert first != of("d", 0.1, " * 2")


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("nett,x,1,,5", "did you mean 'net'"),
        ("net,ga,1,,5", "already has an algorithm"),
        ("net,x,1,,5\nnet,x,1,,6", "row 3: an earlier row"),
        ("net,x,1,feasible,", "the value is missing"),
        ("net,x,1,solved,5", "must be one of"),
        ("net,x,1.5,,5", "whole number"),
        ("", "no rows"),
    ],
)
def test_faults_in_external_results(home, small, rows, message):
    (home / "other.csv").write_text(f"instance,algorithm,seed,status,cost\n{rows}\n")
    with pytest.raises(evoclsc.InputError, match=message):
        read_plan(small | {"external": "other.csv"})


def test_an_entry_takes_the_keys_of_a_recipe_file(home, small):
    (home / "parent.toml").write_text(
        'base = "ga"\n[operators]\nmutate = { use = "gaussian-mutation", sigma = 0.3 }'
    )
    (home / "mine.toml").write_text('base = "parent.toml"\nwithout = ["mate"]\nrates.mutate = 0.5')
    entry = {"use": "parent.toml", "without": ["mate"], "rates": {"mutate": 0.5}}
    assert keys(small | {"algorithms": [entry]}) == keys(small | {"algorithms": ["mine.toml"]})
    option = {"use": "parent.toml", "operators": {"mutate": {"share": 0.2}}}
    first, second = read_plan(small | {"algorithms": [entry, option]}).entrants
    assert first.label == "parent without=mate rates.mutate=0.5"
    assert second.solver.operators["mutate"] == GaussianMutation(sigma=0.3, share=0.2)
    (home / "parent.toml").write_text('base = "mine.toml"')
    with pytest.raises(evoclsc.InputError, match="its own base"):
        read_plan(small | {"algorithms": ["mine.toml"]})


def test_ablation(home, small):
    def labels(use, ablate=True):
        plan = read_plan(small | {"algorithms": [{"use": use, "label": "x", "ablate": ablate}]})
        return [each.label.removeprefix("x without ") for each in plan.entrants]

    assert labels("ga-woa") == ["x", "whale", "mate", "mutate"]
    assert labels("woa") == ["x", "encircle", "search", "spiral"]
    assert labels("ga-woa", ["spiral"]) == ["x", "spiral"]
    ablated = small | {"algorithms": [{"use": "ga-woa", "ablate": ["whale"]}]}
    assert set(keys(ablated)) == set(keys(small))
    with pytest.raises(evoclsc.InputError, match="needs a recipe"):
        labels("exact")


def test_recipes_find_fronts_only_in_a_study_of_fronts(run, home, small):
    assert {each.kind for each in read_plan(small).entrants} == {"solve"}
    algorithms = ["ga", {"use": "nsga3", "options": {"crossover_rate": 0.5}}]
    source = small | {"algorithms": algorithms, "seeds": 1, "control": "ga"}
    _, analysis = run(source)
    alone = evoclsc.front(
        evoclsc.load("net.json"), "ga", evaluations=200, population=20, bound=False
    )
    found = analysis.contests[0].samples[0].runs[0].result
    assert [d.objectives for d in found.designs] == [d.objectives for d in alone.designs]
    assert (analysis.manifest.control, found.front_bound) == ("ga", None)
    with pytest.raises(evoclsc.InputError, match="Did you mean 'ga'"):
        read_plan(source | {"control": "GA"})
