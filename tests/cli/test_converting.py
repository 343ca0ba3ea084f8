from itertools import pairwise
from pathlib import Path

import pytest

import evoclsc

DATA = Path(__file__).parent.parent / "data"


@pytest.mark.parametrize("name", ["corners-1", "mix-08", "closed-loop-irregular2"])
def test_a_network_goes_through_every_form(cli, name):
    paths = [DATA / "network" / f"{name}.json", "net.xlsx", "net", "back.json"]
    for source, target in pairwise(paths):
        assert cli("convert", source, target)[::2] == (0, "")
    assert evoclsc.load("back.json").origin == evoclsc.load(paths[0]).origin


def test_a_closed_loop_becomes_a_network_under_the_model_given(cli):
    cli("template", "loop.json")
    assert cli("convert", "loop.json", "net", "--to", "network", "--model", "uam")[0] == 0
    loop, network = (evoclsc.load(path, model="uam") for path in ("loop.json", "net"))
    assert network.origin["format"] == "network"
    costs = [evoclsc.solve(problem, "exact").value for problem in (loop, network)]
    assert costs[1] == pytest.approx(costs[0])


def test_the_advice_of_convert_works(cli):
    Path("p.txt").write_text("2 3\ncapacity 100\ncapacity 200\n4 8 40\n2 5 5\n6 60 18\n")
    words = ["convert", "p.txt", "p.xlsx"]
    for advice in (["--set", "capacity=8000"], ["--to", "network"]):
        status, _, errors = cli(*words)
        assert status == 2
        assert " ".join(advice) in errors
        words += advice
    assert cli(*words)[0] == 0
    assert evoclsc.solve(evoclsc.load("p.xlsx"), "exact").value == pytest.approx(173)


def test_a_note_is_printed_once_and_kept_in_the_result(cli):
    cli("template", "net")
    rows = "name,demand,return_rate\nCity,2.4,0.2\nCoast,250,0.2\nValley,150,0.2"
    Path("net/customers.csv").write_text(rows)
    _, output, errors = cli("solve", "net", "--algorithm", "exact", "--json")
    note = "the demand of the customers is rounded up to whole units (2.4 for City)"
    assert (errors.count(note), output.count(note)) == (1, 1)
