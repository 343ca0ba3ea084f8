import csv
import errno
import json
import os
import re
import shutil
import subprocess
from math import inf

import numpy as np
import pytest
from pytest import approx

import evoclsc
from evoclsc.fronts.indicators import compare
from evoclsc.reports.document import latex
from evoclsc.studies.api import study
from evoclsc.studies.judging import pictures, rows
from evoclsc.studies.judging.findings import cautions, findings
from evoclsc.studies.judging.report import document
from evoclsc.studies.running.folder import Folder

HOSTILE = r"[a_b] & 5% $x$ <script>\end{tabular} #~^ 上海"
PLUG_IN = """
import os, signal
import numpy as np
import evoclsc

class Hill(evoclsc.Problem):
    objectives = [evoclsc.Objective("height", "max")]
    layout = evoclsc.load("net.json").layout

    def __init__(self, top):
        self.top = top

    def evaluate(self, keys):
        return self.top - keys[:, :3].sum(axis=1, dtype=float), np.zeros(len(keys))

    def decode(self, keys):
        return evoclsc.Design({"height": self.evaluate(keys[None])[0][0]})

def read(path):
    return Hill(float(path.read_text()))

def raising(keys, rng, context):
    print("noise on standard output")
    raise ValueError("no luck")

def dying(keys, rng, context):
    if context.progress > 0.5:
        os.kill(os.getpid(), signal.SIGKILL)
    return keys

def interrupted(keys, rng, context):
    os.kill(os.getpid(), signal.SIGINT)
    return keys
"""


def test_runs_equal_solve_and_only_missing_ones_are_done(run, home, small):
    assert run(small)[0] == 4
    done, analysis = run(small | {"seeds": 3, "algorithms": ["ga", "ga-woa", "exact"]})
    assert done == 3
    table, problem = rows.run_rows(analysis), evoclsc.load("net.json")
    for row in table[:6]:
        alone = evoclsc.solve(
            problem, row["algorithm"], seed=row["seed"], evaluations=200, population=20
        )
        assert (row["cost"], row["evaluations"]) == (alone.value, 200)
        assert row["gap"] == approx(alone.value / table[6]["cost"] - 1)
    assert (table[6]["seed"], analysis.contests[0].basis) == (None, "proved optimal")
    assert "too few runs to conclude" in findings(analysis)[0]
    assert any("run once" in each for each in cautions(analysis))

    (home / "out" / "runs" / f"{table[0]['key']}.json").write_text('{"format": "evoclsc/res')
    with pytest.raises(evoclsc.InputError, match="lacks 1 of its 7 runs"):
        study("out")
    assert run(small)[0] == 1


def test_failures_are_logged_recorded_counted_as_worst_and_retried(run, home, small, caplog):
    (home / "mine.py").write_text(PLUG_IN)
    names = ["raising", "dying", "interrupted"]
    for name in names:
        recipe = f'rates = {{ mutate = 1 }}\n[operators]\nmutate = "mine.py:{name}"'
        (home / f"{name}.toml").write_text(recipe)
    source = small | {"algorithms": [*(f"{name}.toml" for name in names), "ga"], "seeds": 1}
    _, analysis = run(source)
    table = rows.run_rows(analysis)
    assert [row["status"] for row in table] == ["failed"] * 3 + ["feasible"]
    for row, cause in zip(table, ("no luck", "signal 9", "nterrupt"), strict=False):
        assert cause in row["error"] and row["error"] in caplog.text
    assert [sample.median for sample in analysis.contests[0].samples[:3]] == [inf] * 3
    assert "3 of 4 runs failed" in cautions(analysis)[0]
    assert len(list((home / "out" / "runs").iterdir())) == 1
    assert run(source | {"algorithms": ["raising.toml", "ga"]})[0] == 1


def test_a_plug_in_problem_that_is_maximised(run, home, small):
    (home / "mine.py").write_text(PLUG_IN)
    (home / "hill.txt").write_text("100")
    source = small | {"instances": [{"file": "hill.txt", "format": "mine.py:read", "best": 100}]}
    _, analysis = run(source | {"seeds": 4})
    heights = [row["height"] for row in rows.run_rows(analysis)[:4]]
    summary = rows.summary_rows(analysis)[0]
    expected = np.quantile(heights, [0.25, 0.5, 0.75, 1])
    assert [summary[name] for name in ("q1", "median", "q3", "best")] == approx(expected)
    assert summary["median_gap"] == approx(1 - expected[1] / 100)
    assert (summary["encoding"], summary["best_known_is"]) == (None, "stated")
    assert run(source)[0] == 0
    (home / "mine.py").write_text(PLUG_IN.replace(":3]", ":4]"))
    assert run(source)[0] == 4


def test_external_runs_are_tested_with_infeasible_ones_as_worst(run, home, small):
    lines = [f"net,good,{seed},{2182510 + seed}" for seed in range(6)]
    lines += [f"net,lucky,{seed},{'' if seed else 2182509.76}" for seed in range(6)]
    (home / "other.csv").write_text("\n".join(["instance,algorithm,seed,cost", *lines]))
    _, analysis = run(small | {"algorithms": ["ga"], "seeds": 6, "external": ["other.csv"]})
    lucky = rows.summary_rows(analysis)[2]
    assert (lucky["runs"], lucky["feasible"], lucky["successes"]) == (6, 1, 1)
    assert (lucky["median"], lucky["median_seconds"]) == (None, None)
    tests = {(row["first"], row["second"]): row for row in rows.pair_rows(analysis)}
    assert tests["ga", "good"]["p_holm"] == approx(3 * 2 / 924)
    assert tests["good", "lucky"]["a12"] == approx(5 / 6)
    assert findings(analysis)[0].startswith("good is better than ga")


def test_midpoint_limits_unfair_settings_and_curves(run, home, small):
    algorithms = ["exact", {"use": "memetic", "encoding": "compact", "evaluations": 100}, "ga"]
    _, analysis = run(small | {"limits": "midpoints", "algorithms": algorithms})
    problem, contest = evoclsc.load("net.json"), analysis.contests[0]
    limits = evoclsc.payoff_table(problem).midpoints()
    assert contest.instance.maximum == approx(limits["maximum"])
    exact = rows.run_rows(analysis)[0]
    assert exact["cost"] == approx(evoclsc.solve(problem, "exact", **limits).value, rel=1e-4)
    assert exact["qw"] == approx(0.4 * exact["cost"], abs=1e-4)
    for words in ("encodings are mixed", "budgets are not equal", "flatters memetic"):
        assert any(words in each for each in cautions(analysis))
    for sample in contest.samples:
        band = pictures.band(contest, sample, "seconds")
        assert band.quartiles[1, [0, -1]] == approx([inf, 100 * contest.gaps(sample.median)])
        assert len(band.proofs) == sum(each.result.status == "optimal" for each in sample.runs)
        reached = pictures.times_to_target(contest, sample, 0.01) < inf
        assert reached.tolist() == (contest.gaps(sample.scores) <= 0.01).tolist()


def test_nothing_feasible(run, home, small):
    _, analysis = run(small | {"maximum": {"co2": 1}})
    assert findings(analysis)[0] == "No run found a feasible design."
    assert {row["median"] for row in study("out").summary} == {None}


def test_fronts_share_one_scale(run, home, small):
    epsilon = {"use": "epsilon", "algorithm": "exact", "grid": 3}
    (home / "other.csv").write_text(
        "instance,algorithm,seed,cost,co2\nnet,x,1,2.3e6,11200\nnet,x,1,2.4e6,11100\nnet,x,2,,"
    )
    source = {
        "algorithms": ["nsga2", epsilon],
        "objectives": ["cost", "co2"],
        "encoding": "compact",
    }
    _, analysis = run(small | source | {"external": "other.csv"})
    done = study("out")
    expected = compare({str(n): done.result(row) for n, row in enumerate(done.runs)})
    assert [row["hypervolume"] for row in done.runs] == [
        approx(each["hypervolume"]) for each in expected.indicators.values()
    ]
    assert [row["points"] for row in done.runs[-2:]] == [2, 0]
    assert done.instances["net"]["scale"]["source"] == "exact"
    assert "1-net-fronts" in [p.name for s in document(analysis).sections for p in s.pictures]


def test_a_full_disk_loses_no_finished_run(run, home, small, monkeypatch):
    sync, runs = os.fsync, home / "out" / "runs"

    def full_after_two_runs(descriptor):
        if len(list(runs.glob("*.json"))) >= 2 and (home / "out" / ".reserve").exists():
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        sync(descriptor)

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", full_after_two_runs)
        with pytest.raises(evoclsc.InputError, match=r"No space left.*saved so far are safe"):
            study(small, "out", workers=1)
    assert [evoclsc.Result.load(file).status for file in runs.iterdir()] == ["feasible"] * 3
    assert run(small)[0] == 1


def test_names_stay_text_in_html_latex_and_csv(run, home, small):
    instances = [{"file": "net.json", "label": HOSTILE}, {"size": 1, "maximum": {"co2": 1}}]
    algorithms = [{"use": "ga", "label": HOSTILE}, {"use": "woa", "label": "=_x"}]
    run(small | {"instances": instances, "algorithms": algorithms, "title": HOSTILE})
    out = study("out").folder
    page = (out / "report.html").read_text(encoding="utf-8")
    assert "<script" not in page and "&lt;script&gt;" in page
    assert set(re.findall(r'(?:src|href)="(.{5})', page)) == {"data:"}
    assert "'=_x" in (out / "runs.csv").read_text(encoding="utf-8-sig")
    assert latex("a_b & 5% 上") == r"a\_b \& 5\% \evoclscchar{4E0A}{上}"
    if not shutil.which("pdflatex"):
        pytest.skip("pdflatex is not installed")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "report.tex"]
    done = subprocess.run(command, cwd=out, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout[-2000:]


def test_a_version_1_folder_opens_whole(home, data, cli):
    kept = data / "v1" / "study"
    shutil.copytree(kept / "out", home / "out", ignore=shutil.ignore_patterns("*.csv"))
    done = study("out")
    for name, table in (("runs", done.runs), ("summary", done.summary), ("tests", done.tests)):
        with (kept / "out" / f"{name}.csv").open(newline="") as file:
            for old, new in zip(csv.DictReader(file), table, strict=True):
                for column, cell in old.items():
                    if isinstance(new[column], float):
                        assert new[column] == approx(float(cell))
                    else:
                        assert cell == ("" if new[column] is None else str(new[column]))
    assert done.result(done.runs[0]).best.flows
    assert "Mann-Whitney" in (home / "out" / "report.html").read_text(encoding="utf-8")
    assert len(evoclsc.studies.planning.plan.read_plan(kept / "study.toml").entrants) == 3

    manifest = home / "out" / "study.json"
    manifest.write_text(json.dumps(json.loads(manifest.read_text()) | {"version": 2}))
    status, _, errors = cli("study", kept / "study.toml", "--out", "out")
    assert status == 2 and "upgrade evoclsc" in errors


def test_outputs_of_an_earlier_report_go_but_not_the_user_s_files(home):
    (home / "figures").mkdir()
    for name in ("old", "kept", "mine"):
        (home / "figures" / f"{name}.pdf").touch()
    Folder(home).note_outputs(["figures/old.pdf", "figures/kept.pdf"])
    Folder(home).note_outputs(["figures/kept.pdf"])
    assert sorted(file.stem for file in (home / "figures").iterdir()) == ["kept", "mine"]
