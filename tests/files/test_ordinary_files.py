"""Files as people make them are read rightly, or the user is told what was left out."""

import json
import os
import re
import subprocess
import sys
from zipfile import ZipFile

import openpyxl
import pytest

import evoclsc
from evoclsc import InputError
from evoclsc.core.notes import InputNote
from evoclsc.problems.clsc import Instance
from evoclsc.problems.clsc.files import instance_hash, write_template

pytestmark = pytest.mark.filterwarnings("error::evoclsc.core.notes.InputNote")
CUSTOMERS = "City,400,320,480,0.2,0.16,0.24\nCoast,250,200,300,0.15,0.12,0.18\n"
CUSTOMERS += "Valley,150,120,180,0.25,0.2,0.3\n"
COSTS = "North plant,4,9\nSouth plant,8,5\n"
CO2 = "from,East hub,West hub\nNorth plant,0.4,0.9\nSouth plant,0.8,0.5\n"


@pytest.fixture
def net(tmp_path):
    write_template(tmp_path / "net")
    return tmp_path / "net"


@pytest.fixture
def sheets(tmp_path):
    write_template(tmp_path / "net.xlsx")
    return openpyxl.load_workbook(tmp_path / "net.xlsx")


@pytest.fixture
def right(net):
    return instance_hash(Instance.load(net))


def saved(sheets, tmp_path):
    sheets.save(tmp_path / "edited.xlsx")
    return tmp_path / "edited.xlsx"


@pytest.mark.parametrize(
    "header",
    [
        "name,demand,demand minimum,demand maximum,return rate,lowest return rate,return rate (UB)",
        "name,demand (most likely),demand_lo,demand_hi,return_rate,return_rate lb,return_rate ub",
        "name,demand,low,high,return_rate,min,max",
        "name,demand,,,return_rate,,\n,nominal,low,high,nominal,low,high",
        ",,demand,,,return_rate,\nname,demand,low,high,return_rate,low,high",
    ],
)
def test_ranges_under_ordinary_headers(net, right, header):
    (net / "customers.csv").write_text(f"{header}\n{CUSTOMERS}")
    assert instance_hash(Instance.load(net)) == right


def test_a_range_as_a_share(net, right):
    rows = "City,400,20%,0.2,0.2\nCoast,250,20%,0.15,0.2\nValley,150,20%,0.25,0.2"
    header = "name,demand,demand spread,return_rate,return_rate_spread"
    (net / "customers.csv").write_text(f"{header}\n{rows}")
    assert instance_hash(Instance.load(net)) == right


def test_what_is_not_used_is_named(net):
    header = "name,demand,worst,,return_rate,return_rate_low,return_rate_high"
    (net / "customers.csv").write_text(f"{header}\n{CUSTOMERS}")
    (net / "taxes.csv").write_text("a\n1")
    with (net / "about.csv").open("a") as about:
        about.write("currency,EUR\n")
    with pytest.warns(InputNote) as caught:
        problem = evoclsc.load(net)
    assert [str(each.message) for each in caught] == list(problem.input_notes)
    told = " ".join(evoclsc.solve(problem, "exact").notes)
    assert "customers.csv: the columns 'worst' (C), D (no header) are not used" in told
    assert "'taxes.csv' is not used" in told
    assert "'currency' is not used" in told


def test_a_json_field_that_is_not_used_is_named(tmp_path):
    write_template(path := tmp_path / "net.json")
    data = json.loads(path.read_text())
    data["customers"]["demand_low"] = [1, 2, 3]
    path.write_text(json.dumps(data))
    with pytest.warns(InputNote, match="'customers.demand_low' is not used"):
        Instance.load(path)


@pytest.mark.parametrize(
    "matrix",
    [
        f"from,East hub,West hub\n{COSTS}",
        f"Freight rates\n,East hub,West hub\n{COSTS}",
        f"from \\ to,East hub,West hub\n{COSTS}",
        "hub;South plant;North plant\nEast hub;8,0;4\nWest hub;5;9\n",
    ],
)
def test_lanes_as_a_matrix(net, right, matrix):
    (net / "plant_hub.csv").write_text(matrix)
    with pytest.warns(InputNote, match="no file plant_hub_co2.csv"):
        Instance.load(net)
    (net / "plant_hub_co2.csv").write_text(CO2)
    assert instance_hash(Instance.load(net)) == right


def test_a_matrix_may_have_parts_gaps_and_ranges(net):
    (net / "recycler_landfill.csv").write_text("from,part,Landfill\nRecycler A,Frame,2\n,,-\n")
    (net / "recycler_landfill_co2.csv").write_text("from,part,Landfill\nRecycler A,Frame,0.3\n")
    (net / "recycler_landfill_high.csv").write_text("from,part,Landfill\nRecycler A,Frame,5\n")
    lane = Instance.load(net).lanes["recycler_landfill"]
    assert (lane.cost.nominal > 0).sum() == 1
    assert (lane.cost.nominal[0, 0, 0], lane.cost.right[0, 0, 0], lane.co2[0, 0, 0]) == (2, 3, 0.3)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("0.9", "-0.9", r"plant_hub_co2.csv, row 2, column co2 \(C\): -0.9 is negative"),
        ("0.9", "", "plant_hub_co2.csv: the value is missing .co2 from 'North plant' to 'West"),
        ("West hub", "Wset hub", "row 1, column C: 'Wset hub' is not.*did you mean 'West hub'"),
    ],
)
def test_faults_in_a_matrix_name_the_cell(net, old, new, message):
    (net / "plant_hub.csv").write_text(f"from,East hub,West hub\n{COSTS}")
    (net / "plant_hub_co2.csv").write_text(CO2.replace(old, new))
    with pytest.raises(InputError, match=message):
        Instance.load(net)


def test_merged_cells_count_wherever_they_reach(sheets, right, tmp_path):
    for area in ("A2:A3", "A4:A5"):
        sheets["plant_hub"].merge_cells(area)
    customers = sheets["customers"]
    customers.insert_rows(1, 2)
    customers["A1"], customers["B2"] = "Our customers", "demand"
    customers["B3"], customers["C3"], customers["D3"] = "nominal", "low", "high"
    customers.merge_cells("A1:G1")
    customers.merge_cells("B2:D2")
    assert instance_hash(Instance.load(saved(sheets, tmp_path))) == right


@pytest.mark.parametrize("flagged", [True, False])
def test_a_formula_that_was_never_calculated_is_not_0(sheets, tmp_path, flagged):
    sheets["plants"]["E2"] = "=250000+50000"
    sheets.calculation.fullCalcOnLoad = flagged
    with ZipFile(saved(sheets, tmp_path)) as old, ZipFile(tmp_path / "zero.xlsx", "w") as new:
        for name in old.namelist():
            new.writestr(name, re.sub(rb"</f><v( ?/>|></v>)", b"</f><v>0</v>", old.read(name)))
    told = pytest.raises if flagged else pytest.warns
    with told(InputError if flagged else InputNote, match="never calculated.*recalculate"):
        Instance.load(tmp_path / "zero.xlsx")


@pytest.mark.parametrize(
    ("name", "codepage"), [("Plzeň", "cp1250"), ("Eskişehir", 1254), ("東京", "shift_jis")]
)
def test_a_code_page_is_never_guessed_in_silence_and_can_be_named(net, name, codepage):
    encoding = f"cp{codepage}" if isinstance(codepage, int) else codepage
    for table in net.glob("*.csv"):
        table.write_bytes(table.read_text().replace("City", name).encode(encoding))
    with pytest.raises((InputNote, InputError), match="--set codepage="):
        evoclsc.load(net)
    problem = evoclsc.load(net, codepage=codepage)
    assert problem.instance.customers.names[0] == name
    assert problem.origin["options"]["codepage"] == codepage
    with pytest.raises(InputError, match="unknown codepage 'czech'"):
        evoclsc.load(net, codepage="czech")


def test_a_closed_pipe_loses_no_files(net, tmp_path):
    reading, writing = os.pipe()
    os.close(reading)
    (net / "taxes.csv").write_text("a note goes to standard error")
    words = [sys.executable, "-m", "evoclsc", "convert", net, tmp_path / "net.json"]
    done = subprocess.run(words, stdout=writing, stderr=writing)
    os.close(writing)
    assert done.returncode == 0
    assert Instance.load(tmp_path / "net.json").name == "my network"
