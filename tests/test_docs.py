import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from pages import follow

ROOT = Path(__file__).parents[1]
PRINTED = {
    "swap_operator": "mine",
    "hybrid_against_nsga2": "hypervolume",
    "layered_network": "co2",
    "problem_from_scratch": "lateness",
    "plain_deap": "eaMuPlusLambda",
    "plain_pymoo": "NSGA3",
}


@pytest.mark.parametrize(
    "page",
    [
        "../README",
        "tutorial",
        "solving",
        "model",
        "operators",
        "problems",
        "networks",
        "network-file",
        "network-tables",
        "formats",
        "studies",
        "tuning",
        "results",
    ],
)
def test_the_code_of_a_page_runs(page, cli, monkeypatch, tmp_path):
    monkeypatch.syspath_prepend(tmp_path)
    names = {}

    def run_command(arguments):
        status, _, errors = cli(*arguments)
        assert status == 0, f"{shlex.join(arguments)}\n{errors}"

    follow(ROOT / "docs" / f"{page}.md", lambda code: exec(code, names), run_command)


def test_links_lead_somewhere():
    for page in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]:
        for target, anchor in re.findall(
            r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")
        ):
            path = page.parent / target if target else page
            assert path.exists(), f"{page.name}: {target}"
            if anchor:
                headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.M)
                assert anchor in [h.lower().replace(" ", "-").replace("'", "") for h in headings]


@pytest.mark.parametrize("name", PRINTED)
def test_an_example_runs(name, capsys):
    code = (ROOT / "examples" / f"{name}.py").read_text()
    exec(code, {"__name__": "example"})
    assert PRINTED[name] in capsys.readouterr().out
    assert len(code.splitlines()) < (20 if name == "swap_operator" else 40)


def test_the_example_plugin_once_installed(python, tmp_path):
    source, site = (
        shutil.copytree(ROOT / "examples" / "plugin", tmp_path / "plugin"),
        tmp_path / "site",
    )
    install = ["install", "--quiet", "--no-index", "--no-build-isolation", "--target", site, source]
    subprocess.run([sys.executable, "-m", "pip", *install], check=True)

    def command(*arguments):
        return python("-m", "evoclsc", *arguments, env={**os.environ, "PYTHONPATH": str(site)})

    listed, cities = command("list"), source / "cities.hubs"
    assert re.search(r"levy-flight +evoclsc-hubs", listed)
    assert re.search(r"hubs +evoclsc-hubs", listed)
    recipe = ["--algorithm", source / "levy-woa.toml"]
    assert "open hubs" in command(
        "solve", cities, *recipe, "--generations", 5, "--set", "discount=0.5"
    )
    assert "longest_trip" in command("front", cities, "--evaluations", 1000, "--out", "front")
    assert "every rule" in command("check", cities, "front")


def test_the_demo(cli):
    status, output, _ = cli("demo")
    assert status == 0
    assert all(
        row in output
        for row in ("gap", "exact epsilon", "ga-woa epsilon", "nsga2", "memetic epsilon")
    )
    assert {"network.png", "convergence.png", "front.png"} <= {
        p.name for p in Path().rglob("*.png")
    }
