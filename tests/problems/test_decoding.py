from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import evoclsc
from evoclsc import Echelon, Flow, Lanes, LayeredNetwork
from evoclsc.problems.clsc import ClosedLoop, generate


def test_the_papers_trace_in_table_3():
    problem = LayeredNetwork(
        [Echelon("hubs", capacity=[550, 500]), Echelon("customers", demand=[300, 400, 200])],
        [Lanes("z", unit={"cost": 1})],
    )
    by_provider = np.array([[0.35, 0.91, 0.61], [0.42, 0.77, 0.22]])
    plan = problem._encoder.plan(np.append([0.33, 0.27, 0.04], by_provider.T).astype(np.float32))
    steps = zip(plan.arcs, plan.flows, strict=True)
    trace = [(arc % 2 + 1, arc // 2 + 1, quantity) for arc, quantity in steps]
    assert trace == [(2, 1, 300), (1, 2, 400), (1, 3, 150), (2, 3, 50)]


@pytest.mark.parametrize("key", [0, 0.5, 1])
@pytest.mark.parametrize("customers", [3, 300])
def test_ties_go_to_the_lower_index(key, customers):
    echelons = [
        Echelon("hubs", capacity=[1] * customers),
        Echelon("customers", demand=[1] * customers),
    ]
    problem = LayeredNetwork(echelons, [Lanes("z")])
    flows = problem.decode(np.full(problem.layout.size, key)).flows
    assert [(f.source, f.target) for f in flows] == [(str(n + 1),) * 2 for n in range(customers)]


def test_lengths_of_the_encodings():
    problem = ClosedLoop(generate(6))
    assert problem.layout.size == 51_760
    assert problem.with_encoding("compact").layout.size == 560 + 260 + 3


@settings(max_examples=150)
@given(
    seed=st.integers(0, 10_000),
    encoding=st.sampled_from(["two-layer", "compact"]),
    levels=st.sampled_from([(0.0,), (1.0,), (0.0, 1.0), (0.0, 0.5, 1.0), None]),
    which=st.sampled_from(["irregular", "drawn", "short of capacity"]),
)
def test_kernel_checker_and_model_agree_on_any_keys(irregular2, seed, encoding, levels, which):
    rng = np.random.default_rng(seed)
    instance = generate(
        rng.integers(1, 6, 7).tolist(), seed=seed, headroom=1.25 if which == "drawn" else None
    )
    drawn = ClosedLoop(instance, accounting=["per-site", "published"][seed % 2])
    problem = (irregular2 if which == "irregular" else drawn).with_encoding(encoding)
    size = problem.layout.size
    keys = (rng.random(size) if levels is None else rng.choice(levels, size)).astype(np.float32)
    values, violation = problem.evaluate(keys[None])
    design = problem.decode(keys)
    faults = problem.check(design)
    assert list(design.objectives.values()) == pytest.approx(values[0], rel=1e-12)
    assert not [fault for fault in faults if fault.startswith("objective")]
    broken = problem.linear_model().broken_rules(problem.columns_from_design(design))
    assert (violation[0] > 0) == bool(faults) == bool(broken)


@pytest.fixture(scope="module")
def sound(size1):
    return evoclsc.solve(size1, "exact").best


@pytest.mark.parametrize(
    ("lane", "change", "rule", "end"),
    [
        ("supplier_plant", 5000, "supplier capacity", "source"),
        ("supplier_plant", -1, "plant's need", "target"),
        ("plant_hub", 900, "plant capacity", "source"),
        ("plant_hub", 1, "hub delivers what it gets", "target"),
        ("hub_customer", 900, "hub capacity", "source"),
        ("hub_customer", -1, "demand", "target"),
        ("hub_recycler", 200, "hub reverse capacity", "source"),
        ("customer_hub", 500, "returns", "source"),
        ("hub_recycler", 1, "hub passes on", "source"),
        ("hub_recycler", 900, "recycler capacity", "target"),
        ("recycler_plant", 1, "usable", "source"),
        ("recycler_landfill", 1, "scrap", "source"),
        ("recycler_landfill", 900, "landfill capacity", "target"),
    ],
)
def test_the_checker_names_the_rule_and_the_node(size1, sound, lane, change, rule, end):
    flow = next(each for each in sound.flows if each.lane == lane)
    flows = [
        each._replace(quantity=each.quantity + change * (each is flow)) for each in sound.flows
    ]
    faults = size1.check(replace(sound, flows=flows))
    assert any(fault.startswith(rule) and getattr(flow, end) in fault for fault in faults)


@pytest.mark.parametrize(
    ("extra", "cause"),
    [
        (Flow("plant_hub", "P1", "H9", 1), "'H9' is not among hubs"),
        (Flow("plant_hub", "P1", "H1", 0.5), "not a whole"),
        (Flow("plant_hub", "P1", "H1", -1), "non-negative"),
        (Flow("plant_hub", "P1", "H1", 1, "F1"), "does not carry"),
        (Flow("teleport", "P1", "H1", 1), "no such kind"),
    ],
)
def test_the_checker_refuses_strange_flows(size1, sound, extra, cause):
    assert cause in size1.check(replace(sound, flows=[*sound.flows, extra]))[0]


def test_the_checker_sees_closed_sites_missing_lanes_and_wrong_sums(size1, sound, irregular2):
    assert (
        "is closed but carries" in size1.check(replace(sound, open={**sound.open, "hubs": []}))[0]
    )
    wrong = replace(sound, objectives={**sound.objectives, "co2": 1})
    assert [fault[:13] for fault in size1.check(wrong)] == ["objective co2"]
    plant, hub = np.argwhere(np.isnan(irregular2.instance.lanes["plant_hub"].cost.nominal))[0] + 1
    design = evoclsc.Design({}, flows=[Flow("plant_hub", f"P{plant}", f"H{hub}", 1)])
    assert "does not exist" in irregular2.check(design)[0]


def test_the_generator_keeps_its_headroom_and_says_so():
    instance = generate(4, seed=3)
    sold = instance.customers.demand.nominal.sum()
    assert 1.25 <= 0.8 * instance.plants.capacity.nominal.sum() / sold < 1.26
    assert instance.meta["capacity_scaled_by"]["plants"] > 1
    assert generate(4, seed=3, headroom=None).plants.capacity.nominal.max() <= 600
