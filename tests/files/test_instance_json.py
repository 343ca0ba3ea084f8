import json
from dataclasses import replace
from functools import reduce
from operator import getitem
from pathlib import Path

import numpy as np
import pytest

from evoclsc.core import limits
from evoclsc.core.errors import InputError
from evoclsc.network.fuzzy import Fuzzy
from evoclsc.problems.clsc.files import (
    instance_hash,
    read_instance,
    recognises,
    validate,
    write_instance,
)

SAMPLE = Path(__file__).parent.parent / "data" / "size1.json"
DELETE = object()


@pytest.fixture
def edited(tmp_path):
    def read(changes):
        data = json.loads(SAMPLE.read_text())
        for place, value in changes.items():
            *parents, last = (int(key) if key.isdigit() else key for key in place.split("."))
            owner = reduce(getitem, parents, data)
            if value is DELETE:
                del owner[last]
            else:
                owner[last] = value
        (tmp_path / "net.json").write_text(json.dumps(data))
        return read_instance(tmp_path / "net.json")

    return read


def test_the_three_spellings_of_a_fuzzy_field(edited):
    sides = {"nominal": [5, 6], "left": [1, 0], "right": [0, 2]}
    instance = edited({"landfills.capacity": [10, 20], "parts.landfill_cost": sides})
    assert instance.plants.capacity.left[0] == 0.2 * 653
    assert instance.landfills.capacity.nominal.tolist() == [10, 20]
    assert not instance.landfills.capacity.right.any()
    assert instance.parts.landfill_cost.right.tolist() == [0, 2]


def test_a_missing_lane_needs_no_other_numbers(edited):
    instance = edited({"lanes.plant_hub.cost.nominal.0.1": None, "lanes.plant_hub.co2.0.1": None})
    lane = instance.lanes["plant_hub"]
    assert np.argwhere(np.isnan(lane.cost.nominal)).tolist() == [[0, 1]]
    assert lane.co2[0, 1] == lane.cost.left[0, 1] == 0


@pytest.mark.parametrize(
    ("place", "value", "message"),
    [
        ("version", 2, "version 2 of evoclsc/clsc is newer"),
        ("format", "evoclsc/result", "is a result, not an instance"),
        ("format", DELETE, "format is missing"),
        ("hubs", DELETE, "hubs: is missing"),
        ("hubs", [], "hubs: must be an object"),
        ("plants.capacity.nominal.2", -1, "plants.capacity[2] (P3): -1 is negative"),
        ("plants.jobs.1", None, "plants.jobs[1] (P2): the value is missing"),
        ("plants.jobs.1", "12", "plants.jobs[1]: must be a number, not '12'"),
        ("plants.jobs.1", True, "must be a number, not true"),
        ("plants.jobs.1", 1e300, "over the limit of 1e+15"),
        pytest.param("plants.jobs.1", 10**400, "too large", id="huge"),
        ("plants.jobs", [1, 2], "plants.jobs: has length 2, but there are 4 plants"),
        ("recyclers.scrap_rate.1", [0.2], "scrap_rate[1]: has length 1, but there are 2 parts"),
        ("customers.return_rate.nominal.0", 20, "(C1): 20 is above 1"),
        ("parts.per_product.0", 1.5, "1.5 is not a whole number"),
        ("plants.names.1", "P1", "plants.names[1]: duplicate name 'P1'"),
        ("plants.names.1", " ", "the name is empty"),
        ("plants.names.1", "a\0", "control character"),
        ("plants.capacity.spread", 20, "spread: must be a share from 0 to 1"),
        ("plants.capacity.sprad", 0.1, "unknown key 'sprad' (did you mean 'spread'?)"),
        ("lanes.plant_customer", {}, "unknown key 'plant_customer'"),
        ("lanes.hub_customer.cost", [[1, 1, None, 1, 1]] * 4, "no lane reaches customer 'C3'"),
        ("lanes.customer_hub.cost.nominal.1", [None] * 4, "the returns of customer 'C2'"),
        (
            "parts.landfill_cost",
            {"nominal": [5, 6], "left": [1, 7], "right": [1, 1]},
            "landfill_cost.left[1] (F2): the spread 7 reaches below zero",
        ),
    ],
)
def test_faults_name_the_field(edited, place, value, message):
    with pytest.raises(InputError, match=r"net\.json") as error:
        edited({place: value})
    assert message in str(error.value)


def test_faults_of_different_kinds_come_at_once(edited):
    with pytest.raises(InputError, match="has 3 faults"):
        edited({"plants.jobs": [], "hubs.jobs.0": -1, "landfills.names.1": "L1"})


def test_too_many_lanes_are_refused(monkeypatch):
    monkeypatch.setattr(limits, "MAX_LANES", 100)
    with pytest.raises(InputError, match=r"size1\.json: the network has 128 possible lanes"):
        read_instance(SAMPLE)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"jobs": np.ones(3)}, r"plants.jobs: has shape \(3,\)"),
        ({"jobs": np.full(4, np.inf)}, r"plants.jobs\[0\] \(P1\): inf is over"),
        ({"capacity": np.ones(4)}, "must be a Fuzzy"),
        ({"capacity": Fuzzy(np.ones(4), np.nan)}, "the spread is missing"),
    ],
)
def test_instances_built_in_python_are_validated(small, change, message):
    with pytest.raises(InputError, match=message):
        validate(replace(small, plants=replace(small.plants, **change)))


def test_a_refused_write_leaves_the_old_file(small, tmp_path):
    (tmp_path / "net.json").write_text("old")
    with pytest.raises(InputError, match="meta must be JSON"):
        write_instance(replace(small, meta={"a": object()}), tmp_path / "net.json")
    assert (tmp_path / "net.json").read_text() == "old"
    with pytest.raises(InputError, match=r"use \.json, \.xlsx, or no suffix"):
        write_instance(small, tmp_path / "net.csv")


def test_the_hash_follows_the_content_only(edited):
    original = instance_hash(edited({}))
    assert original == "b59e65e875419b28eb38c7fd6b53c90617730483aa0427f5f5e38c0b01429e25"
    assert instance_hash(edited({"name": "other", "meta": {"a": 1}})) == original
    for change in ({"hubs.jobs.0": 1}, {"hubs.names.0": "X"}, {"hubs.capacity.spread": 0.1}):
        assert instance_hash(edited(change)) != original


@pytest.mark.parametrize(
    ("name", "content", "ours"),
    [
        ("net.txt", SAMPLE.read_text().encode("utf-16"), True),
        ("cut.json", b'{"for', True),
        ("cut.xlsx", b"PK\x03\x04", True),
        ("hubs.json", b'{"format": "someone/hubs"}', False),
        ("cap.txt", b"1 1 5 5 1 1", False),
    ],
    ids=range(5),
)
def test_what_is_recognised(tmp_path, name, content, ours):
    (tmp_path / name).write_bytes(content)
    assert recognises(tmp_path / name) is ours
