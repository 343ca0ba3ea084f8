"""The model, the checker and the reasons for infeasibility, on any network."""

import csv
import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import evoclsc
from evoclsc import Flow, Fuzzy, InputError, Network, NetworkProblem
from evoclsc.problems.clsc import ClosedLoop, generate

FILES = Path(__file__).parents[1] / "data" / "network"
with (FILES / "reference.csv").open() as table:
    REFERENCE = list(csv.DictReader(table))


def exact(network, **options):
    return evoclsc.solve(NetworkProblem(network, **options), "exact", threads=1)


def chairs():
    return Network.load(FILES / "chairs.json")


@pytest.mark.parametrize("row", REFERENCE, ids=lambda row: f"{row['file']}-{row['objective']}")
def test_exact_gives_the_reference(row, tmp_path):
    problem = evoclsc.load(FILES / row["file"], model=row["model"])
    result = evoclsc.solve(problem, "exact", objective=row["objective"], threads=1)
    if row["best"] == "infeasible":
        assert result.status == "infeasible"
        assert any("warehouses" in note for note in result.notes)
        return
    assert (result.status, result.value) == ("optimal", pytest.approx(float(row["best"]), rel=1e-6))
    result.save(tmp_path / "result.json")
    design = evoclsc.Result.load(tmp_path / "result.json").best
    assert design == result.best
    assert problem.check(design) == []
    assert problem.linear_model().broken_rules(problem.columns_from_design(design)) == []
    assert sum(problem.breakdown(design, row["objective"]).values()) == pytest.approx(result.value)


@pytest.fixture(scope="module")
def solved():
    problem = evoclsc.load(FILES / "chairs.json")
    return problem, evoclsc.solve(problem, "exact").best


def test_a_flow_has_its_item_and_period_and_still_unpacks_as_five(solved):
    flow = next(each for each in solved[1].flows if each.lane == "road")
    _, _, _, _, part = flow
    assert (part, flow.period) == ("chair", "spring")
    assert flow != flow._replace(period="autumn") != Flow(*flow)
    assert flow._replace(quantity=1).period == "spring"


def test_the_checker_names_rule_node_item_and_period(solved):
    problem, design = solved
    extra = Flow("road", "A", "X", 1000, "chair", "autumn")
    faults = problem.check(replace(design, flows=[*design.flows, extra]))
    assert any(each.startswith("towns balance of chair: X gets 1060 in autumn") for each in faults)
    assert any(each.startswith("shops capacity: A has") and "in autumn" in each for each in faults)
    other = [Flow("road", shop, "X", 1, "chair", "spring") for shop in "AB"]
    assert "towns single source: X is served by A and B" in problem.check(
        replace(design, flows=[*design.flows, *other])
    )
    idle = problem.check(replace(design, data={}))
    assert "sell: X has 0 in spring, under 20" in idle


@pytest.mark.parametrize(
    ("entry", "cause"),
    [
        ({"name": "sale", "at": "X", "period": "spring", "quantity": 1}, "no such activity"),
        ({"name": "sell", "at": "A", "period": "spring", "quantity": 1}, "does not run at"),
        ({"name": "sell", "at": "X", "quantity": 1}, "no period"),
        ({"name": "sell", "at": "X", "period": "spring", "quantity": "1"}, "not a non-negative"),
        ("sell", "no such activity"),
    ],
)
def test_the_checker_refuses_strange_activities(solved, entry, cause):
    problem, design = solved
    listed = [*design.data["activities"], entry]
    assert cause in problem.check(replace(design, data={"activities": listed}))[0]


def test_the_checker_knows_levels_and_counts():
    problem = evoclsc.load(FILES / "williams-2.json")
    design = evoclsc.solve(problem, "exact").best
    levels = design.data["levels"]["depots"]

    def faults(levels):
        changed = {**design.data, "levels": {"depots": levels}}
        return " | ".join(problem.check(replace(design, open={"depots": levels}, data=changed)))

    assert "London among depots is not offered as expanded" in faults(
        levels | {"London": "expanded"}
    )
    assert "Birmingham has 70000, over 50000" in faults(levels | {"Birmingham": "as built"})
    assert "are open, not 0 to 4" in faults(
        {"Newcastle": "as built", "Bristol": "as built"} | levels
    )
    assert "London must be open" in faults({k: v for k, v in levels.items() if k != "London"})


def test_a_shortage_is_told_in_the_users_words():
    network = chairs().change("shops", capacity={"spring": 900, "autumn": [200, 150]})
    assert exact(network).notes == (
        "towns need 115 chair in autumn, and shops can send 350 by size: 225 short",
    )
    (note,) = exact(chairs().change("saw", max=10)).notes
    assert note == "towns need 50 chair in spring, and mills can supply 20 leg: 180 short"


def test_a_shortage_counts_every_item_that_shares_the_capacity():
    network = Network(items=["bike", "scooter"]).group("plants", 2, capacity=40).group("towns", 1)
    network.lanes("plants", "towns")
    for item, amount in {"bike": 150, "scooter": 10}.items():
        network.supply("plants", item).demand("towns", item, amount=amount)
    assert exact(network).notes == (
        "towns need 150 bike and 10 scooter, and plants can send 80: 80 short",
    )


def test_a_shortage_that_only_a_solver_finds_is_told_too():
    network = Network().group("depots", 2, capacity=10).group("towns", 3, single_source=True)
    network.lanes("depots", "towns").supply("depots").demand("towns", amount=[6, 6, 7])
    result = exact(network)
    assert result.status == "infeasible"
    assert "the nearest design breaks: demand: " in result.notes[1]


def two_depots(**fields):
    network = Network().group("mill", 1).group("depots", 2, **fields).group("town", 1)
    network.lanes("mill", "depots", unit=1).lanes("depots", "town", unit=1)
    return network.lanes("depots", "depots", unit=1).supply("mill").demand("town", amount=10)


def test_goods_may_go_round_to_reach_a_minimum_load():
    # Each depot sends 25: 10 go to the town in all, and 40 between them.
    assert exact(two_depots(minimum=25)).value == pytest.approx(10 + 10 + 40)


def test_a_vast_capacity_is_no_big_m():
    problem = NetworkProblem(two_depots(capacity=1e12, fixed=[7, 9]))
    assert np.abs(problem.linear_model().matrix.data).max() == 10
    assert evoclsc.solve(problem, "exact").value == pytest.approx(27)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda net: net.disposal("town", unit=-5), "nothing limits .* improves cost"),
        (lambda net: net.change("depots to depots", unit=-5), "nothing limits depots to depots"),
        (lambda net: net.disposal("town").change("depots", fixed=5), "nothing limits depots capa"),
    ],
)
def test_a_flow_that_needs_a_limit_is_refused(change, cause):
    with pytest.raises(InputError, match=cause):
        NetworkProblem(change(two_depots()))


@pytest.mark.parametrize("scale", [1e-9, 1e9])
def test_the_units_do_not_matter(scale):
    document = json.loads((FILES / "williams-2.json").read_text())
    for level in document["groups"][1]["levels"]:
        level["capacity"] = np.array(level["capacity"], float) * scale
    for lanes in document["lanes"]:
        lanes["unit"]["cost"] = np.array(lanes["unit"]["cost"], float) / scale
    for activity, key in zip(document["activities"], ("max", "amount"), strict=True):
        activity[key] = np.array(activity[key]) * scale
    problem = NetworkProblem(Network.from_dict(document))
    design = evoclsc.solve(problem, "exact").best
    assert design.objectives["cost"] == pytest.approx(189000)
    less = [each._replace(quantity=each.quantity * 0.9999) for each in design.flows]
    assert any("balance" in fault for fault in problem.check(replace(design, flows=less)))


def test_stock_is_no_free_landfill():
    network = Network(periods=[1, 2]).group("yard", 1).supply("yard", amount=5)
    network.stock("yard", unit=1).disposal("yard", unit=10)
    assert exact(network).value == pytest.approx(100)
    assert exact(network.change("stock", leftover=True)).value == pytest.approx(5 + 10)


@pytest.mark.parametrize(
    "options",
    [{}, {"model": "uam", "accounting": "published"}, {"confidence": {"default": 0.7, "hubs": 1}}],
)
def test_a_converted_closed_loop_has_the_same_optima(irregular2, options, tmp_path):
    loop = ClosedLoop(irregular2.instance if options else generate(1), **options)
    loop.to_network().save(tmp_path / "general.json")
    same = {
        "model": options.get("model", "lam"),
        "confidence": 0.7 if "confidence" in options else 0.9,
    }
    general = evoclsc.load(tmp_path / "general.json", **same)
    assert not general.input_notes
    for objective in ("cost", "social"):
        values = [
            evoclsc.solve(each, "exact", objective=objective).value for each in (loop, general)
        ]
        assert values[0] == pytest.approx(values[1], rel=1e-6)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_other_options_than_those_of_the_conversion_get_a_note(size1):
    result = exact(size1.to_network(), model="uam")
    assert "converted with model lam" in result.notes[0]


def test_a_closed_loop_may_call_a_part_product():
    instance = generate(1)
    renamed = replace(instance, parts=replace(instance.parts, names=("product", "used")))
    values = [evoclsc.solve(ClosedLoop(each), "exact").value for each in (instance, renamed)]
    assert values[0] == pytest.approx(values[1])


def test_fuzzy_values_are_read_by_their_role():
    network = Network(items=["ore", "metal", "slag"]).group("works", 1)
    wide = Fuzzy(10, 4, 2)
    gives = {"metal": wide, "slag": wide}
    network.process("smelt", "works", takes={"ore": wide}, gives=gives, burdens=["slag"])
    network.change("smelt", min=wide, max=wide, unit=wide).supply("works", "ore")
    smelt = NetworkProblem(network, confidence=0.75).network.activities[0]
    as_demand, as_capacity = 10 + 0.25 * 2, 10 - 0.75 * 4
    assert [smelt.takes[0], smelt.gives[2], smelt.least] == [as_demand] * 3
    assert [smelt.gives[1], smelt.most, smelt.unit] == [as_capacity, as_capacity, 9.5]


@pytest.mark.parametrize(("products", "periods"), [(1, 1), (2, 2)])
def test_a_generated_network_has_a_design(products, periods):
    def drawn(seed):
        return evoclsc.generate_network(
            [2, 2, 2, 4, 2], products=products, periods=periods, seed=seed
        )

    assert drawn(1).to_dict() == drawn(1).to_dict() != drawn(2).to_dict()
    design = exact(drawn(1), confidence=1).best
    assert {"van", "collect"} <= {flow.lane for flow in design.flows}
    assert len({flow.period for flow in design.flows}) == periods


@pytest.mark.parametrize(
    ("form", "text", "best"),
    [
        ("avella", "3 2  4 5 6  10 10  7 9  1 2 3  3 2 1", 7 + 9 + 4 + 10 + 6),
        ("single-source", "2 3  10 7 10 9  4 5 6  4 10 18  12 15 6", 7 + 9 + 4 + 10 + 6),
        ("mp-tscflp", "1 2 1 2  3 4  9 9 5  1 2  3 1  3 0 10  0 9 20  1 1  2 2", 35 + 6 + 12),
    ],
)
def test_the_public_formats(form, text, best, tmp_path):
    (tmp_path / "set.txt").write_text(text)
    result = evoclsc.solve(evoclsc.load(tmp_path / "set.txt", format=form), "exact")
    assert (result.value, result.instance["format"]) == (pytest.approx(best), form)
    assert result.best.open["depots"] == ("1", "2")
