"""A plug-in does in a study what it does in `solve`, and an edit to it is never missed."""

import sys

import pytest
from deap import base, creator

import evoclsc
from evoclsc.core import registry
from evoclsc.studies.judging import rows
from evoclsc.studies.planning import plan

HEAD = "def shift(keys, rng, context):\n"
TAIL = "    return keys + rng.normal(0, step, keys.shape)\n"
HERE = "from pathlib import Path\n"
# The plug-in, and the file that holds its step.
LAYOUTS = {
    "helper": (f"from helpers import step\n{HEAD}", "helpers.py"),
    "namespace package": (f"import lib.deep\n{HEAD}    step = lib.deep.step\n", "lib/deep.py"),
    "package": (f"from kit import inner\n{HEAD}    step = inner.step\n", "kit/inner.py"),
    "late import": (f"{HEAD}    from helpers import step\n", "helpers.py"),
    "late import of a module": (
        f"{HEAD}    from lib import deep\n    step = deep.step\n",
        "lib/deep.py",
    ),
    "import_module": (
        f"import importlib\nstep = importlib.import_module('helpers').step\n{HEAD}",
        "helpers.py",
    ),
    "data read at import": (
        f"{HERE}step = float(Path(__file__).with_name('step.txt').read_text()[6:])\n{HEAD}",
        "step.txt",
    ),
    "data read in mid-run": (
        f"{HERE}{HEAD}    step = float(Path(__file__).with_name('step.txt').read_text()[6:])\n",
        "step.txt",
    ),
}


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)


def costs(analysis):
    return [row["cost"] for row in rows.run_rows(analysis)]


def cost_with(step):
    def shift(keys, rng, context):
        return keys + rng.normal(0, step, keys.shape)

    recipe = evoclsc.algorithm("ga").replace(mutate=shift).configure(rates={"mutate": 1})
    return evoclsc.solve(evoclsc.load("net.json"), recipe, evaluations=200, population=20).value


@pytest.mark.parametrize(("code", "holder"), LAYOUTS.values(), ids=LAYOUTS)
def test_two_folders_and_an_edit(run, home, small, monkeypatch, code, holder):
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    files = {"ops.py": code + TAIL, "kit/__init__.py": "import kit\nfrom . import inner"}
    files["mine.toml"] = 'base = "ga"\nrates.mutate = 1\noperators.mutate = "ops.py:shift"'
    write(home / "a", files | {holder: "step = 0.1"})
    write(home / "b", files | {holder: "step = 0.2"})
    source = small | {
        "seeds": 1,
        "algorithms": [{"use": f"{n}/mine.toml", "label": n} for n in "ab"],
    }
    due = [cost_with(step) for step in (0.1, 0.2, 0.3)]
    assert len(set(due)) == 3
    assert costs(run(source)[1]) == due[:2]
    assert (home / "out" / "inputs").exists() == ("read_text" in code.partition(HEAD)[2])
    write(home / "b", {holder: "step = 0.3"})
    done, analysis = run(source)
    assert (done, costs(analysis)) == (1, due[::2])
    assert run(source)[0] == 0
    write(home / "b", {holder: "step = 0.2"})
    done, analysis = run(source)
    assert (done, costs(analysis)) == (0, due[:2])


def test_superseded_runs_stay_readable(run, home, small, monkeypatch, caplog):
    small |= {"algorithms": ["ga"], "seeds": 1}
    (before,) = rows.run_rows(run(small)[1])
    run(small | {"seeds": 2})
    assert not (home / "out" / "earlier").exists()
    monkeypatch.setattr(plan, "software", lambda: "edited")
    assert run(small)[0] == 1
    assert "earlier/1" in caplog.text
    earlier = evoclsc.study("out/earlier/1")
    assert earlier.runs[0] == before and earlier.result(before).best.flows


def test_a_worker_with_other_source_stores_nothing(run, home, small, monkeypatch):
    monkeypatch.setattr(plan, "own_source", lambda: "edited")
    assert all("edited after" in row["error"] for row in rows.run_rows(run(small)[1]))


def test_classes_from_deap_s_creator(run, home, small, monkeypatch):
    for name in ("Least", "Row"):
        monkeypatch.setattr(creator, name, None, raising=False)
        delattr(creator, name)
    creator.create("Least", base.Fitness, weights=(-1.0,))
    creator.create("Row", list, fitness=creator.Least)

    def reverse(keys, rng, context):
        return [creator.Row(row)[:: int(creator.Row().fitness.weights[0])] for row in keys.tolist()]

    recipe = evoclsc.algorithm("ga").replace(mutate=reverse)
    alone = evoclsc.solve(evoclsc.load("net.json"), recipe, evaluations=200, population=20)
    assert costs(run(small | {"algorithms": [recipe], "seeds": 1})[1]) == [alone.value]


def test_a_helper_that_the_script_has_imported_is_shared(home, monkeypatch):
    write(home, {"shared_helper.py": "", "ops.py": "import shared_helper, json", "json.py": ""})
    monkeypatch.syspath_prepend(home)
    monkeypatch.setitem(sys.modules, "shared_helper", __import__("shared_helper"))
    assert registry.find("operators", "ops.py:shared_helper") is sys.modules["shared_helper"]
    assert registry.find("operators", "ops:json") is sys.modules["json"]


def test_numba_s_cache_follows_a_move_and_an_edit_of_a_helper(home, python):
    compiled = "import numba\n{}\n@numba.njit(cache=True)\ndef {}():\n    return {}\n"
    write(home / "a", {"ops.py": compiled.format("from helpers import inner", "outer", "inner()")})
    script = (
        "import os\nfrom evoclsc.core.registry import find\n"
        "def show(folder, value):\n"
        f"    open(folder + '/helpers.py', 'w').write({compiled!r}.format('', 'inner', value))\n"
        "    outer = find('operators', folder + '/ops.py:outer')\n"
        "    print(outer(), len(outer.stats.cache_hits))\n"
    )
    assert python("-c", script + "show('a', 1)") == "1 0\n"
    again = "show('a', 1); show('a', 2); os.rename('a', 'b'); show('b', 2)"
    assert python("-c", script + again) == "1 1\n2 0\n2 0\n"
