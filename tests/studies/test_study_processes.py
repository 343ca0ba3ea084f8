"""However a study is run, killed or shared out, its results are the same."""

import csv
import os
import signal
import subprocess
import sys
import time
from contextlib import ExitStack

import pytest
from filelock import FileLock, Timeout

import evoclsc
from evoclsc.studies.api import study
from evoclsc.studies.judging import rows

COMMAND = [sys.executable, "-c", "from evoclsc.cli import main; main()", "study", "study.toml"]
STUDY = """
instances = ["net.json"]
algorithms = ["ga", "mine.toml"]
seeds = 4
evaluations = 400
population = 20
"""
# While the file "hold" exists, a run stops halfway, holding a lock named after its parent.
PLUG_IN = """
import functools, os, time
from filelock import FileLock
from step_size import STEP

@functools.cache
def step(halvings):
    return step(halvings - 1) / 2 if halvings else STEP

def nudge(keys, rng, context):
    if context.progress > 0.5 and os.path.exists({hold!r}):
        with FileLock({home!r} + f"/busy-{{os.getppid()}}"):
            while os.path.exists({hold!r}):
                time.sleep(0.02)
    return keys + rng.normal(0, step(1), keys.shape)
"""


@pytest.fixture
def expected(home, run):
    """The results from one worker, unbroken."""
    (home / "study.toml").write_text(STUDY)
    (home / "mine.toml").write_text('[operators]\nmutate = "mine.py:nudge"')
    (home / "step_size.py").write_text("STEP = 0.1")
    (home / "mine.py").write_text(PLUG_IN.format(hold=str(home / "hold"), home=str(home)))
    table = rows.run_rows(run("study.toml", "unbroken")[1])
    assert len({row["cost"] for row in table}) > 4
    return outcome(table)


def outcome(table):
    return [(row["key"], row["status"], float(row["cost"]), float(row["co2"])) for row in table]


def until(condition):
    deadline = time.monotonic() + 300
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return found


def held(path):
    try:
        with FileLock(path, timeout=0):
            return False
    except Timeout:
        return True


def busy(home):
    return next((path for path in home.glob("busy-*") if held(path)), None)


def started(stack, command, **options):
    process = stack.enter_context(subprocess.Popen(command, **options))
    stack.callback(process.kill)
    return process


@pytest.mark.parametrize("stop", [signal.SIGKILL, signal.SIGINT])
def test_a_stopped_study_resumes_on_two_workers(home, expected, cli, stop):
    (home / "hold").touch()
    with ExitStack() as stack:
        first = started(stack, [*COMMAND, "--out", "out", "--workers", "1"])
        lock = until(lambda: list(home.glob("out/runs/*.json")) and busy(home))
        with pytest.raises(evoclsc.InputError, match="another process is using"):
            study("study.toml", "out")
        first.send_signal(stop)
        assert first.wait() == (130 if stop == signal.SIGINT else -stop)
    until(lambda: not held(lock))  # the worker has ended, in mid-run
    (saved,) = (home / "out" / "runs").glob("*.json")
    before = saved.read_bytes()
    (home / "hold").unlink()

    status, output, _ = cli("study", "study.toml", "--out", "out", "--workers", 2)
    assert status == 0 and "8 runs, 7 new" in output
    assert saved.read_bytes() == before
    with (home / "out" / "runs.csv").open(newline="") as file:
        assert outcome(csv.DictReader(file)) == expected


def test_a_dask_cluster_that_loses_a_worker(home, expected, tmp_path_factory):
    distributed = pytest.importorskip("distributed")
    from distributed.deploy.spec import SpecCluster

    options = {"host": "127.0.0.1", "port": 0, "dashboard": False}
    options |= {"dashboard_address": "127.0.0.1:0"}
    away = tmp_path_factory.mktemp("away")
    with ExitStack() as stack:
        cluster = SpecCluster(scheduler={"cls": distributed.Scheduler, "options": options})
        address = stack.enter_context(cluster).scheduler_address
        command = [sys.executable, "-m", "distributed.cli.dask_worker", address, "--no-nanny"]
        command += ["--host", "127.0.0.1", "--nthreads", "1", "--no-dashboard"]
        command += ["--dashboard-address", "127.0.0.1:0"]
        workers = [started(stack, command, cwd=away, stderr=subprocess.DEVNULL) for _ in range(2)]
        until(lambda: len(cluster.scheduler.workers) == 2)
        (home / "hold").touch()
        killed = []

        def meddle(done, due):
            if done == 0:  # the files are gone before any worker could read them
                for name in ("net.json", "mine.py", "mine.toml", "step_size.py"):
                    os.remove(name)
            elif not killed:
                killed.append(int(until(lambda: busy(home)).name.removeprefix("busy-")))
                next(worker for worker in workers if worker.pid == killed[0]).kill()
                (home / "hold").unlink()

        done = study("study.toml", "out", scheduler=address, on_progress=meddle)
        assert sorted(str(worker.poll()) for worker in workers) == ["-9", "None"]
    assert outcome(done.runs) == expected


def test_a_script_needs_no_main_guard(home, python):
    (home / "script.py").write_text(
        "import evoclsc\n"
        "from evoclsc.studies.api import study\n"
        "def flip(keys, rng, context):\n"
        "    return 1 - keys\n"
        'mine = evoclsc.algorithm("ga").replace(mutate=flip)\n'
        'plan = dict(instances=[evoclsc.load("net.json")], algorithms=[mine], seeds=1)\n'
        'done = study(dict(plan, evaluations=600), "out")\n'
        'alone = evoclsc.solve(plan["instances"][0], mine, evaluations=600)\n'
        'print(done.runs[0]["cost"] == alone.value)\n'
    )
    assert python("script.py") == "True\n"
