"""What a report says, on studies whose runs are written straight into a folder."""

import csv
from itertools import count

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from evoclsc import Design, InputError, Objective, Result, study
from evoclsc.reports.document import Bold, latex_table
from evoclsc.studies.judging import pictures, rows
from evoclsc.studies.judging.analysis import analyse
from evoclsc.studies.judging.journal import journal_tables
from evoclsc.studies.judging.method import Method
from evoclsc.studies.judging.report import document
from evoclsc.studies.running.folder import AlgorithmEntry, Folder, InstanceEntry, Manifest, RunEntry

LOW, MIDDLE, HIGH = ([base + n for n in range(6)] for base in (100.0, 102.5, 110.0))


@pytest.fixture
def made(tmp_path):
    """From {instance: {algorithm: runs}}, a run being a value, a result, a status or "failed"."""

    def made(runs, control=None, sense="min", fronts=False):
        folder, entries, keys = Folder(tmp_path), [], (f"{n:024x}" for n in count())
        for instance, samples in runs.items():
            for label, values in samples.items():
                for seed, (value, key) in enumerate(zip(values, keys, strict=False)):
                    entries.append(RunEntry(instance, label, seed, key, None, 9, {"seconds": 2}))
                    if value == "failed":
                        folder.save_failure(key, "no luck")
                    elif isinstance(value, float):
                        folder.save(key, Result(status="feasible", designs=(Design({"f": value}),)))
                    else:
                        folder.save(key, Result(status=value) if isinstance(value, str) else value)
        labels = dict.fromkeys(entry.algorithm for entry in entries)
        algorithms = [AlgorithmEntry(n, n != "exact", False, False) for n in labels]
        instances = [InstanceEntry(n, None, {"f": sense}, ["f"], {}, {}, None, None) for n in runs]
        folder.write_manifest(Manifest("t", fronts, 0.01, instances, algorithms, entries, control))
        return analyse(folder)

    return made


def test_a_control_is_tested_against_the_rest_alone(made):
    analysis = made(
        {
            "one": {"a": HIGH, "mine": LOW, "b": MIDDLE, "c": HIGH},
            "two": {"a": LOW, "mine": HIGH, "c": [each + 9 for each in HIGH]},
        },
        control="mine",
    )
    tests = rows.pair_rows(analysis)[:3]
    assert [(row["first"], row["second"]) for row in tests] == [("mine", n) for n in "abc"]
    clear, close = (stats.mannwhitneyu(LOW, other).pvalue for other in (HIGH, MIDDLE))
    assert [row["p_holm"] for row in tests] == approx([3 * clear, close, 3 * clear])
    (table,) = journal_tables(analysis)
    assert table.header[2:] == ["mine", "a", "b", "c"]
    assert table.rows[0][2:5] == ["102.5 ± 1.9", "112.5 ± 1.9 (+)", "105.0 ± 1.9 (=)"]
    assert table.rows[2][3:5] == ["102.5 ± 1.9 (-)", "not run"]
    assert table.rows[-1][2:] == ["control", "1/0/1", "0/1/0", "2/0/0"]
    assert [[isinstance(cell, Bold) for cell in row].index(True) for row in table.rows[:4]] == [
        *(2, 2, 3, 3)
    ]
    assert r"{\bfseries\boldmath 102.5 $\pm$ 1.9}" in latex_table(table)
    assert rows.control_rows(analysis)[1]["untested"] == 1


def test_the_best_of_a_maximised_objective_is_the_greatest_and_ties_share_it(made):
    analysis = made({"one": {"a": LOW, "b": HIGH, "c": HIGH}}, control="a", sense="max")
    means = journal_tables(analysis)[0].rows[0][2:]
    assert [isinstance(cell, Bold) for cell in means] == [False, True, True]
    assert means[1] == "112.5 ± 1.9 (-)"


def test_a_control_that_is_not_random_gets_the_sign_test(made):
    analysis = made({"one": {"exact": [100.0], "a": HIGH}}, control="exact")
    (test,) = rows.pair_rows(analysis)
    assert (test["method"], test["p"], test["better"]) == ("sign test", 2 / 64, "exact")
    assert "Mann" not in Method(analysis).paragraph


@pytest.mark.parametrize("scale", [1e-9, 1.0, 1e15])
def test_means_that_differ_are_printed_differently(made, scale):
    analysis = made({"one": {"a": [1.000001 * scale], "b": [1.000002 * scale]}})
    first, second = journal_tables(analysis)[0].rows[0][2:]
    assert float(first) < float(second)


def test_each_reason_for_having_no_design_keeps_its_own_word(made):
    samples = {"ok": LOW, "crash": ["failed"] * 6, "slow": ["no-solution"] * 6}
    samples["shaky"] = [100.0, 101.0, "failed", "failed", "failed", "no-solution"]
    analysis = made({"one": samples, "two": {"ok": ["no-solution"], "exact": ["infeasible"]}})
    report = document(analysis)
    for table in (table for section in report.sections for table in section.tables):
        for row in map(" ".join, table.rows) if table.name != "journal" else ():
            assert "infeasible" not in row or " exact " in row
            assert " crash " not in row or "no design" not in row
    means = [row[2:] for row in journal_tables(analysis)[0].rows[::2]]
    assert means[0][1:] == ["6 failed", "6 no design", "3 failed, 1 no design", "not run"]
    assert means[1][-1] == "1 infeasible"
    assert "crash" not in {row[key] for row in rows.pair_rows(analysis) for key in row}
    assert "the failed runs of shaky count as worst" in report.findings[0]
    assert "crash none (6 failed)" in report.findings[1]
    for words in (
        "9 of 26 runs failed",
        "8 of 26 runs found no",
        "1 of 26 runs proved",
        "no runs of",
    ):
        assert any(words in each for each in report.cautions)
    boxes = pictures.pictures(analysis.contests[0], analysis.manifest)[-1].draw()
    assert "crash\n(6 failed)" in [each.get_text() for each in boxes.axes[0].get_yticklabels()]


@pytest.mark.parametrize("fronts", [False, True])
def test_a_study_in_which_everything_failed_says_so(made, fronts):
    report = document(made({"one": {"a": ["failed"], "b": ["failed"]}}, "a", fronts=fronts))
    assert report.findings[0] == "Every run failed with an error."


def front(*steps):
    return Result(
        status="feasible",
        designs=tuple(Design({"f": f, "g": g}) for f, g in steps),
        objectives=(Objective("f"), Objective("g", "max")),
        evaluations=200,
        trace={
            "evaluations": [50 * (n + 1) for n in range(len(steps))],
            "seconds": [0.0] * len(steps),
            "points": [[list(point)] for point in steps],
        },
    )


def test_hypervolume_curves_share_the_scale_of_the_tables(made):
    samples = {"a": [front((0, 0), (10, 4))], "b": [front((5, 1))], "c": ["failed"]}
    analysis = made({"one": samples}, fronts=True)
    contest = analysis.contests[0]
    first, second = (pictures.band(contest, each, "evaluations") for each in contest.samples[:2])
    # On the common scale the points are (0, 1) and (1, 0), and (0.5, 0.75).
    assert first.quartiles[1, [0, 60, 120]] == approx([-np.inf, 0.11, 0.21])
    assert second.quartiles[1, [60, -1]] == approx([0.6 * 0.35] * 2)
    attained = pictures.pictures(contest, analysis.manifest)[1].draw().legends[0].get_texts()
    assert attained[2].get_text() == "c, 1 failed (no median)"
    tables = {table.name: table for each in document(analysis).sections for table in each.tables}
    assert tables["indicators"].rows[2][2:] == ["failed"] * 6
    assert "can mislead" in tables["indicators"].caption


def test_the_files_frames_and_pictures_of_a_study(made, tmp_path):
    made({"one": {"<a>": LOW, "b": HIGH}}, control="<a>")
    done = study(tmp_path)
    with (tmp_path / "tables" / "journal.csv").open(encoding="utf-8-sig") as file:
        assert list(csv.reader(file))[-1][-1] == "1/0/0"
    assert (tmp_path / "control.csv").read_text().split()[1] == "<a>,b,1,0,0,0"
    assert {each.suffix for each in (tmp_path / "figures").glob("*boxes*")} == {".pdf", ".svg"}
    for words in ("6 runs", "2 seconds", "<a> was compared", "(Holm, 1979)"):
        assert words in done.method
    assert "Friedman" not in done.method and "hypervolume" not in done.method
    assert (tmp_path / "method.bib").read_text().count("@article") == done.method.count(
        ", 19"
    ) + done.method.count(", 20")
    assert done.to_frame().groupby("algorithm")["f"].std().tolist() == approx(
        done.to_frame("summary")["sd"].tolist()
    )
    assert len(repr(done)) < 300 and "<a>" not in done._repr_html_()
    assert done.plot("boxes", instance="one").axes[0].get_xlabel() == "f"
    with pytest.raises(InputError, match="boxes"):
        done.plot("box")
