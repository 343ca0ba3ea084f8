import json
from pathlib import Path

import numpy as np
import pytest

from evoclsc.core.design import Design, Flow
from evoclsc.core.errors import InputError
from evoclsc.core.problem import Objective
from evoclsc.results.result import Result, from_json, to_json


def minimal(flow=(), **changes):
    flows = [{"lane": "plant_hub", "from": "P1", "to": "H1", "quantity": 120, **dict(flow)}]
    design = {"objectives": {"cost": 9.5}, "open": {"plants": ["P1"]}, "flows": flows}
    head = {"format": "evoclsc/result", "version": 1, "status": "feasible", "bound": None}
    return {**head, "evaluations": 40, "seconds": 1.9, "designs": [design], **changes}


def test_every_field_comes_back(tmp_path):
    flows = [Flow("supplier_plant", "上海", "001", 3.0, "F1"), Flow("plant_hub", "001", "H", 0.5)]
    result = Result(
        status="optimal",
        designs=(Design({"cost": 0.1 + 0.2}, {"plants": ["001"]}, flows, {"keys": [0.5]}),),
        objectives=(Objective("cost"), Objective("social", "max")),
        bound=0.15,
        evaluations=7,
        seconds=0.25,
        interrupted=True,
        notes=("a note",),
        settings={"objective": "cost"},
        instance={"hash": "ab"},
        versions={"numpy": "2"},
        history={"best": [None, 1.0]},
        operators={"mate": {"uses": 1}},
        sweep={"cells": []},
        front_bound={"planes": [{"weights": {"cost": 1e-6}, "least": 3.1}], "share": 0.96},
        trace={"evaluations": [5], "seconds": [0.1], "points": [[[0.3, 2.0]]]},
    )
    result.save(tmp_path / "result.json")
    assert Result.load(tmp_path / "result.json") == result
    data = json.loads((tmp_path / "result.json").read_text("utf-8"))
    assert data["gap"] == pytest.approx(0.5)
    first, second = data["designs"][0]["flows"]
    assert type(first["quantity"]) is int
    assert second == {"lane": "plant_hub", "from": "001", "to": "H", "quantity": 0.5}


def test_a_front_without_a_bound_says_so():
    assert to_json(Result(status="feasible", settings={"method": "nsga2"}))["front_bound"] is None


def test_only_json_values_are_written():
    settings = {"seed": np.int64(1), "keys": np.array([np.nan, 1]), "file": Path("a"), 2: np.True_}
    data = to_json(Result(status="no-solution", bound=-np.inf, settings=settings))
    assert json.loads(json.dumps(data, allow_nan=False)) == data
    assert data["bound"] is None
    assert data["settings"] == {"seed": 1, "keys": [None, 1], "file": "a", "2": True}


@pytest.mark.parametrize("quantity", [120, 0.5, -3])
def test_a_minimal_file_loads_whatever_the_checker_will_say(quantity):
    result = from_json(minimal({"quantity": quantity, "part": None, "to": 7}), "r.json")
    assert result.objectives == ()
    assert result.best.flows == (Flow("plant_hub", "P1", "7", quantity),)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ([], "a result is a JSON object"),
        (minimal(version=2), "newer than this release reads"),
        (minimal(format="evoclsc/clsc"), "must be 'evoclsc/result'"),
        (minimal(status="good"), "status: must be one of"),
        (minimal(designs=None), "designs: is missing"),
        (minimal(designs=[{}]), "designs[0].objectives: is missing"),
        (minimal({"quantity": "3"}), "designs[0].flows[0].quantity: must be a number"),
        (minimal({"from": None}), "designs[0].flows[0].from: is missing"),
        (minimal(front_bound={"planes": [{"least": 1}]}), "planes[0].weights: is missing"),
        (minimal(trace={"seconds": [1]}), "trace: its columns must be of equal length"),
        (minimal(bound="x", seconds="y"), "has 2 faults"),
    ],
)
def test_faults_name_the_field(data, message):
    with pytest.raises(InputError, match=r"r\.json") as error:
        from_json(data, "r.json")
    assert message in str(error.value)
