import shutil
from pathlib import Path

import pytest

from evoclsc.studies.judging.analysis import analyse
from evoclsc.studies.planning.plan import read_plan
from evoclsc.studies.running.folder import Folder
from evoclsc.studies.running.pool import LocalPool
from evoclsc.studies.running.runner import run_missing

DATA = Path(__file__).parents[1] / "data"


@pytest.fixture
def home(tmp_path, monkeypatch):
    """The working directory, holding net.json."""
    shutil.copy(DATA / "size1.json", tmp_path / "net.json")
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def small():
    return {
        "instances": ["net.json"],
        "algorithms": ["ga", "ga-woa"],
        "seeds": 2,
        "evaluations": 200,
        "population": 20,
    }


@pytest.fixture(scope="session")
def shared_pool():
    pool = LocalPool(1, 1)
    yield pool
    pool.close()


@pytest.fixture
def run(home, shared_pool):
    """A study without the cost of new workers and pictures: (runs done, analysis)."""

    def run(source, out="out"):
        folder = Folder(home / out)
        with folder.locked():
            done = run_missing(read_plan(source), folder, shared_pool, lambda *_: None)
            return done, analyse(folder)

    return run
