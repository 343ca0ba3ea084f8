import csv
from pathlib import Path

import pytest
from pytest import approx

import evoclsc
from evoclsc.cli.sweep import varied
from evoclsc.studies.planning.plan import read_plan
from evoclsc.studies.sweeping import sweep

PAPER = Path(__file__).parents[2] / "examples" / "paper"


def test_a_range_ends_exactly():
    assert varied("confidence=0.5:1:0.1") == ("confidence", [0.5, 0.6, 0.7, 0.8, 0.9, 1.0])
    assert varied("spread = 0, 0.2") == ("spread", [0, 0.2])


@pytest.mark.parametrize(
    ("vary", "message"),
    [
        ("confidence", "NAME=FIRST:LAST:STEP"),
        ("confidence=0.5:1:0", "a step that gets there"),
        ("confidence=1:0.5:0.1", "a step that gets there"),
        ("confidence=0.5:nan:0.1", "a step that gets there"),
        ("confidense=0.5", "Did you mean 'confidence'"),
        ("confidence=0.9,1.1", "from 0.5 to 1"),
        ("weights=0:1:0.5", "above 0 and below 1"),
        ("format=1", "cannot be varied"),
    ],
)
def test_bad_sweeps(home, cli, vary, message):
    status, _, errors = cli("sweep", "net.json", "--vary", vary)
    assert status == 2 and message in errors


def test_each_point_is_an_exact_solve_within_its_own_midpoints(home, cli):
    status, output, _ = cli("sweep", "net.json", "--vary", "confidence=0.9,1", "--out", "out")
    assert status == 0 and "uam" in output
    with (home / "out" / "sweep-confidence.csv").open(newline="") as file:
        table = list(csv.DictReader(file))
    assert [row["model"] + row["confidence"] for row in table] == [
        "lam0.9",
        "lam1",
        "uam0.9",
        "uam1",
    ]
    problem = evoclsc.load("net.json", model="uam", confidence=0.9)
    limits = evoclsc.payoff_table(problem).midpoints()
    cost = evoclsc.solve(problem, "exact", **limits).value
    assert (float(table[2]["cost"]), float(table[2]["qw"])) == approx((cost, 0.4 * cost))
    assert float(table[2]["co2_limit"]) == approx(limits["maximum"]["co2"])
    assert (home / "out" / "confidence-qw.pdf").read_bytes().startswith(b"%PDF")


def test_weights_scale_qw_and_infeasible_points_are_kept(home):
    low, high = sweep("net.json", "weights", [0.2, 0.8], models=["lam"]).rows
    assert (low["qw"], high["qw"]) == approx((0.2 * low["cost"], 0.8 * low["cost"]))
    found = sweep("net.json", "spread", [0.1, 0.9], models=["lam"])
    assert [row["cost"] is None for row in found.rows] == [False, True]
    assert found.rows[1]["status"] == "infeasible" and found.rows[1]["note"]


def test_the_paper_example(home, python):
    python(PAPER / "run.py", "--quick", "--sizes", 1, "--out", "paper")
    summary = (home / "paper" / "summary.md").read_text()
    with (home / "paper" / "size1" / "runs.csv").open(newline="") as file:
        exact = next(csv.DictReader(file))
    assert f"| size1 lam | exact | - | 1/1 | {float(exact['qw']):,.2f} |" in summary
    assert summary.count("## Claim") == 4
    pictures = [line.partition("(")[2][:-1] for line in summary.splitlines() if line[:2] == "!["]
    assert len(pictures) == 16 and all((home / "paper" / each).exists() for each in pictures)


@pytest.mark.parametrize(
    "file", sorted(PAPER.glob("*/size*.toml")), ids=lambda f: f.parent.name + f.stem
)
def test_the_paper_s_study_files_are_sound(file):
    assert [case.problem.shortfalls() for case in read_plan(file).cases] == [[], []]
