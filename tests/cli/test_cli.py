import csv
import json
import os
import shutil
from dataclasses import replace
from pathlib import Path

import pytest
from matplotlib.text import Text

import evoclsc
from evoclsc.problems.clsc import ClosedLoop, generate

CHATTY = """
import ctypes, os
def chatty(keys, rng, context):
    print("python"); os.write(1, b"descriptor"); ctypes.CDLL(None).printf(b"buffered in C")
    return keys
"""


def test_generate_solve_check(cli):
    assert cli("generate", "--size", 1, "--seed", 2, "--out", "net.json")[0] == 0
    status, output, _ = cli(
        "solve",
        "net.json",
        "--model",
        "uam",
        "--max",
        "co2=12000",
        "--generations",
        3,
        "--out",
        "r",
    )
    assert status == 0
    assert all(each in output for each in ("open plants", "where the cost goes", "gap"))
    assert {"flows.csv", "network.png", "convergence.png", "operators.png"} < set(os.listdir("r"))
    assert cli("check", "net.json", "r/result.json")[0] == 0
    assert cli("check", "net.json", "r/result.json", "--model", "lam")[0] == 1

    saved = json.loads(Path("r/result.json").read_text())
    with open("r/flows.csv") as file:
        assert [int(row["quantity"]) for row in csv.DictReader(file)] == [
            f["quantity"] for f in saved["designs"][0]["flows"]
        ]
    saved["settings"]["maximum"]["co2"] = 1
    saved["designs"][0]["flows"][0]["quantity"] += 1
    Path("bad.json").write_text(json.dumps(saved))
    status, output, _ = cli("check", "net.json", "bad.json")
    assert status == 1
    assert "design 1: demand" in output
    assert "over its limit" in output

    assert cli("solve", "net.json", "--min", "social=99999", "--out", "r")[0] == 1
    assert not Path("r/network.png").exists()


def test_every_command_takes_every_form(cli, data):
    values = set()
    for form in ("net.xlsx", "folder"):
        assert cli("convert", data / "size1.json", form)[0] == 0
        values.add(json.loads(cli("solve", form, "--algorithm", "exact", "--json")[1])["bound"])
    assert list(values) == [pytest.approx(2182509.76)]
    assert cli("template", "mine.xlsx")[0] == cli("solve", "mine.xlsx", "--generations", 1)[0] == 0
    assert cli("template", "mine.xlsx")[0] == 2


def test_front_and_compare(cli, data):
    net = data / "size1.json"
    assert (
        "needed a solve" in cli("front", net, "--algorithm", "exact", "--grid", 2, "--out", "a")[1]
    )
    assert (
        "approximate"
        in cli("front", net, "--method", "nsga2", "--evaluations", 500, "--out", "b")[1]
    )
    assert cli("check", net, "b")[0] == 0
    status, output, _ = cli("compare", "a", "b/result.json", "--out", "both")
    assert (status, "Scaled to the exact front" in output) == (0, True)
    assert {"front.png", "front-3d.png", "parallel.png", "indicators.csv"} < set(os.listdir("both"))
    given = json.loads(cli("compare", "a", "--reference", data / "size1-front.csv", "--json")[1])
    assert given["scale"]["best"]["social"] == 1142
    with open("a/points.csv") as file:
        assert sum(int(row["compromise"]) for row in csv.DictReader(file)) == 1


def test_too_little_capacity(cli):
    cli("generate", "--size", 3, "--headroom", 0, "--out", "net.json")
    status, output, _ = cli("solve", "net.json")
    assert (status, "customers need" in output and " short" in output) == (1, True)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("solve missing.json", "no such file"),
        ("solve net.json --confidence 2", "confidence"),
        ("solve net.json --max co2", "NAME=VALUE"),
        ("solve net.json --max co2=lots", "limit on co2"),
        ("solve net.json --set capacty=3", "option of format clsc"),
        ("solve net.json --format fctp", "net.json"),
        ("solve net.json --out net.json", "cannot write"),
        ("solve cut.txt", "truncated"),
        ("solve cut.txt --format fctp", "cut.txt"),
        ("front net.json --weights a,b", "--weights"),
        ("check net.json net.json", "evoclsc/result"),
        ("generate --size 7 --out x.json", "1 to 6"),
        ("generate --counts 9999,9999,9,9,9,9,9 --out x.json", "over the limit"),
        ("convert net.json net.json", "source itself"),
    ],
)
def test_bad_input_exits_with_2_and_the_cause(cli, data, arguments, cause):
    shutil.copy(data / "size1.json", "net.json")
    Path("cut.txt").write_text("2 2\n5 5\n5 5\n1 2 3")
    status, output, errors = cli(*arguments.split())
    assert (status, output) == (2, "")
    assert cause in errors


def test_chatter_never_reaches_json(python, data, tmp_path):
    (tmp_path / "operators.py").write_text(CHATTY)
    (tmp_path / "problems.py").write_text("raise SystemExit('the wrong problems')")
    (tmp_path / "mine.toml").write_text('operators.mutate = "operators:chatty"')
    output = python(
        "-m",
        "evoclsc",
        "solve",
        data / "size1.json",
        "--algorithm",
        "mine.toml",
        "--generations",
        2,
        "--json",
    )
    assert json.loads(output)["settings"]["algorithm"] == "mine"


def test_help_loads_no_heavy_library(python):
    code = "import sys, evoclsc.cli.app; print(*sys.modules)"
    heavy = {
        "numpy",
        "numba",
        "scipy",
        "deap",
        "pymoo",
        "highspy",
        "matplotlib",
        "openpyxl",
        "jinja2",
    }
    assert heavy & set(python("-c", code).split()) == set()


def test_kernels_compile_where_no_cache_can_be_written(python):
    # numba has no place to cache a function without a file, as in a read-only install.
    code = "from evoclsc.core.jit import kernel; exec('def f(): return 3'); print(kernel(f)())"
    assert python("-c", code) == "3\n"


def test_names_stay_text_in_tables_and_pictures(cli):
    instance, names = generate(1), ("=1+1", r"$\broken{$", "[bold]上海", "NA")
    instance = replace(instance, name="$x^$", plants=replace(instance.plants, names=names))
    instance.save("net.json")
    status, output, _ = cli(
        "solve", "net.json", "--generations", 1, "--objective", "social", "--out", "r"
    )
    assert (status, ", ".join(names) in output) == (0, True)
    assert ",=1+1" not in Path("r/flows.csv").read_text(encoding="utf-8")
    picture = evoclsc.plot_design(ClosedLoop(instance), evoclsc.Result.load("r/result.json").best)
    assert r"\$\broken{\$" in {text.get_text() for text in picture.findobj(Text)}


def test_list(cli):
    output = cli("list")[1]
    assert all(name in output for name in ("memetic", "spiral", "orlib-cap", "nsga2-woa"))
    assert "BROKEN" not in output


@pytest.mark.parametrize(
    ("record", "change", "status"),
    [
        ("settings", {"maximum": [1]}, 2),
        ("settings", {"objectives": [[]]}, 2),
        ("instance", {"options": 3}, 2),
        ("instance", {"format": []}, 2),
        ("instance", {"options": {"path": 1}}, 2),
        ("instance", {"format": "code.py:read"}, 0),
        ("instance", {"format": None, "options": {"format": "code.py:read", "model": "uam"}}, 0),
    ],
)
def test_check_takes_a_results_record_as_data(cli, data, record, change, status):
    saved = json.loads((data / "v1" / "result.json").read_text())
    saved[record] |= change
    Path("result.json").write_text(json.dumps(saved))
    Path("code.py").write_text("open('ran', 'w').close()")
    assert cli("check", data / "v1" / "net.json", "result.json")[0] == status
    assert not Path("ran").exists()
