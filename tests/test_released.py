"""What a release promises: its public names keep working, and its files keep opening."""

import configparser
import dataclasses
import inspect
import json
import shutil
from importlib import import_module
from pathlib import Path

import pytest

import evoclsc
from evoclsc.core import registry

DATA = Path(__file__).parent / "data"
MODULES = ("evoclsc", "evoclsc.operators", "evoclsc.problems.clsc")
# These come from the library; users never construct them.
HANDED_OUT = """Algorithm Comparison Context Drift LinearModel Payoff Population Progress Segment
Sensitivity Study Tuning"""
# Our own modules share these, but the manual does not name them.
INTERNAL = """active_steps aligned as_designed broken_rows column_name column_names crisp
default_budget describe dust labels objective_sizes outgrows_floats own_violation plan run solutions
sparse_rows units"""


def signature(function):
    bare = [
        each.replace(annotation=each.empty, default=_shown(each.default))
        for each in inspect.signature(function).parameters.values()
    ]
    return str(inspect.Signature(bare))


def _shown(default):
    plain = default is inspect.Parameter.empty or isinstance(default, int | float | str | None)
    return default if plain else ...


def members(cls):
    names = set(dir(cls)) - set(dir(Exception)) - set(dir(tuple))
    names |= (
        {each.name for each in dataclasses.fields(cls)} if dataclasses.is_dataclass(cls) else set()
    )
    for name in sorted(name for name in names - set(INTERNAL.split()) if not name.startswith("_")):
        member = getattr(cls, name, None)
        yield name + (signature(member) if inspect.isroutine(member) and callable(member) else "")


def public_api():
    from typer.main import get_command

    from evoclsc.cli.app import app

    for module in map(import_module, MODULES):
        for name in module.__all__:
            thing, path = getattr(module, name), f"{module.__name__}.{name}"
            if not inspect.isclass(thing):
                yield path + signature(thing)
                continue
            constructed = name not in HANDED_OUT.split() and not issubclass(thing, Exception)
            yield path + (signature(thing) if constructed else "")
            yield from (f"{path}.{member}" for member in members(thing))
    for name, command in get_command(app).commands.items():
        flags = [flag for each in command.params for flag in each.opts if flag.startswith("--")]
        yield from (f"evoclsc {name} {flag}".strip() for flag in ["", *flags])
    for group in ("algorithms", "operators", "problems"):
        ours = [
            n
            for n, point in registry.registered(group).items()
            if point.module.startswith("evoclsc.")
        ]
        yield from (f"{group}: {name}" for name in ours)


def test_the_public_names_and_signatures():
    assert sorted(public_api()) == (DATA / "public_api.txt").read_text().splitlines()


def test_every_public_name_is_in_the_manual():
    page = (DATA.parents[1] / "docs" / "api.md").read_text()
    assert [
        n for module in MODULES for n in import_module(module).__all__ if f"`{n}" not in page
    ] == []


@pytest.mark.parametrize("form", ["net.json", "net.xlsx", "net"])
def test_version_1_instances_and_results_open(form):
    problem = evoclsc.load(DATA / "v1" / form, model="uam")
    for name in ("result.json", "front.json"):
        result = evoclsc.Result.load(DATA / "v1" / name)
        assert result.instance["hash"] == problem.origin["hash"]
        assert (
            [problem.check(design) for design in result.designs] == [[]] * len(result.designs) != []
        )


@pytest.mark.parametrize("name", ["result.json", "front.json"])
def test_version_1_results_open_whole(name, tmp_path):
    evoclsc.Result.load(DATA / "v1" / name).save(tmp_path / name)
    assert json.loads((tmp_path / name).read_text()) == json.loads((DATA / "v1" / name).read_text())


def test_a_version_1_checkpoint_resumes(tmp_path):
    problem, seen = evoclsc.load(DATA / "v1" / "net.json", model="uam"), []
    checkpoint = shutil.copy(DATA / "v1" / "checkpoint.npz", tmp_path)
    result = evoclsc.solve(problem, generations=6, checkpoint=checkpoint, on_progress=seen.append)
    assert (len(seen), result.history["generation"]) == (4, list(range(7)))


def test_the_wheel_lists_every_package():
    root, setup = DATA.parents[1], configparser.ConfigParser()
    setup.read(root / "setup.cfg")
    homes = {"evoclsc": (), "operators": ("evoclsc",), "problems": ("evoclsc",)}
    found = {
        ".".join((*parent, *file.parent.relative_to(root).parts))
        for folder, parent in homes.items()
        for file in (root / folder).rglob("*.py")
    }
    assert found == set(setup["options"]["packages"].split())
