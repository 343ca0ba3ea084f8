"""Writing a network in Python or as JSON, and what is said of a wrong one."""

import json
from functools import reduce
from operator import getitem
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import evoclsc
from evoclsc import Echelon, Fuzzy, InputError, Lanes, LayeredNetwork, Network, NetworkProblem

CHAIRS = Path(__file__).parents[1] / "data" / "network" / "chairs.json"
SALES = pd.DataFrame({"spring": {"Y": 30, "X": 20}, "autumn": {"Y": 55, "X": 60}})


def chairs(sales=SALES, rail=((1, 2), (3, np.nan))):
    network = Network("chairs", items={"leg": 1, "chair": 5}, periods=["spring", "autumn"])
    network.group("mills", ["North", "South"])
    network.group("shops", ["A", "B"], capacity={"B": 300, "A": 400}, fixed=[900, 700])
    network.group("towns", ["X", "Y"], single_source=True)
    network.lanes("mills", "shops", name="rail", items="leg", unit={"cost": rail})
    network.lanes("shops", "towns", name="road", items=["chair"], unit=[[4, 6], [5, 2]])
    network.supply("mills", "leg", name="saw", max=pd.Series({"South": 200, "North": 300}))
    network.process("make", "shops", takes={"leg": 4}, gives="chair", unit=7)
    network.stock("shops", "chair", name="stock", unit={"cost": 1})
    return network.demand("towns", "chair", name="sell", amount=sales)


def digest(network):
    return NetworkProblem(network).origin["hash"]


@pytest.mark.parametrize(
    "given",
    [
        {},
        {"sales": SALES.T},
        {"sales": SALES.stack()},
        {"sales": SALES.to_dict()},
        {"sales": SALES.T.to_dict()},
        {"sales": [[20, 30], [60, 55]]},
        {"sales": {"period": [[20, 30], {"X": 60, "Y": 55}]}},
        {"sales": Fuzzy(SALES)},
        {"rail": {("South", "A"): 3, ("North", "A"): 1, ("North", "B"): 2}},
        {"rail": pd.DataFrame({"North": {"A": 1, "B": 2}, "South": {"A": 3}})},
    ],
    ids=str,
)
def test_python_declares_what_the_file_does(given):
    assert digest(chairs(**given)) == evoclsc.load(CHAIRS).origin["hash"]


def test_a_labelled_fuzzy_value_goes_by_period_and_node():
    sell = NetworkProblem(chairs(Fuzzy.with_spread(SALES, 0.5)), confidence=0.5).network.activities[
        3
    ]
    assert sell.least.tolist() == [[25, 37.5], [75, 68.75]]


@pytest.mark.parametrize("file", ["corners-1.json", "williams-2.json", "mix-08.json"])
def test_saving_loses_nothing(file, tmp_path):
    Network.load(CHAIRS.with_name(file)).save(tmp_path / file)
    assert json.loads((tmp_path / file).read_text()) == json.loads(
        CHAIRS.with_name(file).read_text()
    )


def test_a_problem_keeps_the_network_that_it_was_made_from():
    network = chairs()
    problem, before = NetworkProblem(network), digest(network)
    network.change("make", unit=8)
    assert digest(problem.to_network()) == before != digest(network)


def test_returns_and_opening_stock():
    network = Network(items=["new", "used"], periods=[1, 2]).group("town", 1)
    network.supply("town", "new", unit=10).demand("town", "new", amount=8)
    network.returns("town", "used", rate=0.25, delay=1).disposal("town", "used", unit=100)
    network.stock("town", "new", opening=11, unit=1)
    assert evoclsc.solve(NetworkProblem(network), "exact").value == pytest.approx(3 + 50 + 200)


def test_an_added_period_repeats_the_last():
    network = chairs().set_periods(["spring", "autumn", "winter"])
    assert NetworkProblem(network).network.activities[3].least[2].tolist() == [60, 55]


@pytest.mark.parametrize(
    ("step", "cause"),
    [
        (lambda net: net.lanes("mill", "towns"), "Did you mean 'mills'"),
        (lambda net: net.supply("mills", "legs"), "Did you mean 'leg'"),
        (lambda net: net.supply("mills"), "needs its item"),
        (lambda net: net.change("make", unit={"cots": 1}), "Did you mean 'cost'"),
        (lambda net: net.change("shops", capcity=1), "Did you mean 'capacity'"),
        (lambda net: net.change("shops", capacity=[1, 2, 3]), r"shape \(3,\), not \(2,\)"),
        (lambda net: net.change("sell", amount={"X": 1}), "no value for 'Y'"),
        (lambda net: net.change("sell", amount={"spring": 1}), "no value for the period 'autumn'"),
        (lambda net: net.change("sell", amount={"spring": 1, "autum": 2}), "Did you mean 'autumn'"),
        (lambda net: net.group("shops", 2), "is taken"),
        (lambda net: net.returns("shops", "leg", rate=1), "declare that demand first"),
    ],
)
def test_a_wrong_step_is_refused_at_once(step, cause):
    with pytest.raises(InputError, match=cause):
        step(chairs())


@pytest.mark.parametrize(
    ("path", "value", "cause"),
    [
        ("version", 2, "upgrade evoclsc"),
        ("period", [], "unknown field 'period' .did you mean 'periods'"),
        ("objectives/0/sense", "least", r"objectives\[0\].sense: must be 'min' or 'max'"),
        ("items/1/size", -1, r"items\[1\].size: -1 cannot be negative"),
        ("groups/1/nodes", ["A", "A"], "groups.shops.nodes: the name 'A' stands 2 times"),
        ("groups/1/capacty", 1, "groups.shops: unknown field 'capacty' .did you mean 'capacity'"),
        ("groups/1/capacity", [1], "groups.shops.capacity: has 1 entries for the 2 shops"),
        ("groups/1/capacity", [1, "2"], "capacity, at B: must be a number, not '2'"),
        ("groups/1/capacity", [1, True], "capacity, at B: must be a number, not true"),
        ("groups/1/capacity", {"period": [1]}, "has 1 values for 2 periods"),
        ("groups/1/capacity", {"item": {"leg": 1}}, "cannot go by item here"),
        ("groups/1/capacity", {"nominal": 1, "left": 1}, "spread or both left and right"),
        ("groups/1/capacity", {"nominal": 1, "spread": -1}, "spread: -1 cannot be negative"),
        ("groups/1/fixed", [1, 2], "a price names its objectives"),
        ("groups/1/fixed/cost", [1, None], "fixed.cost, at B: must be a number, not null"),
        ("groups/1/fixed", {"costs": 1}, "no objective 'costs' .did you mean 'cost'"),
        ("groups/1/levels", [{"name": "big"}], "needs the field 'capacity'"),
        ("groups/1/open", {"min": 3}, "min is 3, but at most 2"),
        ("groups/1/must_open", ["C"], "no node 'C'"),
        ("groups/0/must_open", ["North"], "only for sites"),
        ("groups/2/capacity", 5, 'no lane does: set "load": "in"'),
        ("groups/2/lat", [1, 2], "give lat and lon, or x and y"),
        ("lanes/0/to", "shop", "lanes.rail.to: there is no group 'shop' .did you mean 'shops'"),
        ("lanes/0/per_distance", {"cost": 1}, "distances need lat and lon"),
        ("lanes/0/fixed", {"cost": -1}, "cannot improve an objective"),
        ("lanes/0/delay", 0.5, "must be a whole number"),
        ("lanes/0/unit/cost", {"item": {}}, "names every item, and lacks 'leg'"),
        ("lanes/0/unit/cost", [[1, 2], [3]], "from South: has 1 entries for the 2 shops"),
        ("lanes/0/items", ["chair"], "'make' takes 'leg' at shops, which is unreachable"),
        ("activities/0/gives", {"chair": 1}, "'make' takes 'leg', but no activity gives it"),
        ("activities/1/takes", {"legs": 4}, "no item 'legs' .did you mean 'leg'"),
        ("activities/1/burdens", ["leg"], "'leg' is not among its gives"),
        ("activities/1/unmet", {"cost": 1}, "needs a min or an amount"),
        ("activities/1/levels", ["big"], "no level of shops called 'big'"),
        ("activities/3/max", 5, "amount is both min and max"),
        ("activities/3/name", "make", "the name 'make' stands 2 times"),
    ],
    ids=lambda each: str(each)[:30] if not isinstance(each, list) else "list",
)
def test_a_wrong_file_is_refused_with_its_field(path, value, cause):
    document = json.loads(CHAIRS.read_text())
    *way, last = (int(key) if key.isdigit() else key for key in path.split("/"))
    reduce(getitem, way, document)[last] = value
    with pytest.raises(InputError, match=cause):
        NetworkProblem(Network.from_dict(document))


def test_a_network_past_the_size_limit_is_refused_before_its_arrays_are_made():
    network = Network(periods=range(1000)).group("a", 1000).group("b", 1000).lanes("a", "b")
    with pytest.raises(InputError, match=r"1,000,000,000 possible flows.*limit of 10,000,000"):
        NetworkProblem(network.supply("a"))


def test_no_damage_ends_in_a_traceback():
    def places(value, way=()):
        keys = (
            value
            if isinstance(value, dict)
            else range(len(value))
            if isinstance(value, list)
            else ()
        )
        for key in keys:
            yield (*way, key)
            yield from places(value[key], (*way, key))

    text = CHAIRS.with_name("williams-2.json").read_text()
    refused = 0
    for way in [each for each in places(json.loads(text)) if each[-1] in (0, str(each[-1]))]:
        for wrong in (None, "x", [[]], {"x": {}}):
            document = json.loads(text)
            reduce(getitem, way[:-1], document)[way[-1]] = wrong
            try:
                Network.from_dict(document).to_dict()
            except InputError:
                refused += 1
    assert refused > 150


def test_loose_ends_and_rounding_are_noted():
    document = chairs().item("glue").disposal("shops", "glue").group("ports", 1).to_dict()
    document["whole"], document["activities"][3]["amount"] = True, 2.5
    notes = " | ".join(NetworkProblem(Network.from_dict(document)).input_notes)
    assert "takes 'glue', but no activity gives it" in notes
    assert "the group 'ports' is unreachable" in notes
    assert "sell.amount is rounded up" in notes


@pytest.mark.parametrize("nodes", [None, ["North", "South"]])
def test_a_layered_network_reads_labels_and_converts(nodes):
    costs = pd.DataFrame([[8, 7], [1, 2]], ["South", "North"], ["Ayr", "Bath"])
    mills = Echelon("mills", capacity=pd.Series({"North": 70, "South": 30}), nodes=nodes)
    towns = Echelon("towns", demand={"Bath": 50, "Ayr": 40})
    layered = LayeredNetwork([mills, towns], [Lanes("road", unit={"cost": costs})])
    for problem in (layered, NetworkProblem(layered.to_network())):
        assert evoclsc.solve(problem, "exact").value == pytest.approx(40 + 60 + 140)
