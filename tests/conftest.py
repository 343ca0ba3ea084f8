import signal
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import settings

import evoclsc

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

DATA = Path(__file__).parent / "data"


@pytest.fixture(autouse=True)
def ctrl_c_as_on_a_terminal():
    """A test run started in the background inherits an ignored Ctrl-C, and passes that on."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session")
def data():
    return DATA


@pytest.fixture(scope="session")
def size1():
    return evoclsc.load(DATA / "size1.json")


@pytest.fixture(scope="session")
def size2():
    return evoclsc.load(DATA / "size2.json")


@pytest.fixture(scope="session")
def irregular2():
    return evoclsc.load(DATA / "irregular2.json")


@pytest.fixture
def public_data():
    folder = Path(__file__).parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("other people's instances are not part of the project")
    return folder


@pytest.fixture
def cli(tmp_path, monkeypatch, capfd):
    """Runs the command in this process, in an empty folder; gives (exit status, output, errors)."""
    from evoclsc.cli import main

    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["evoclsc", *map(str, arguments)])
        with pytest.raises(SystemExit) as ended:
            main()
        return ended.value.code, *capfd.readouterr()

    return run


@pytest.fixture
def python(tmp_path):
    """Runs a new interpreter in an empty folder, and gives its output."""

    def run(*arguments, **options):
        command = [sys.executable, *map(str, arguments)]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, **options)
        assert done.returncode == 0, done.stderr
        return done.stdout

    return run
