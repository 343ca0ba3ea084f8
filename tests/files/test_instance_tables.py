import json
from dataclasses import replace
from pathlib import Path
from zipfile import ZipFile

import numpy as np
import openpyxl
import pytest

from evoclsc.core import limits
from evoclsc.core.errors import InputError
from evoclsc.core.notes import InputNote
from evoclsc.files import workbook
from evoclsc.network.fuzzy import Fuzzy
from evoclsc.problems.clsc.files import (
    instance_hash,
    read_instance,
    recognises,
    write_instance,
    write_template,
)

DATA = Path(__file__).parent.parent / "data"


def edit(file, old, new):
    text = file.read_bytes().decode("utf-8-sig")
    assert old in text
    file.write_bytes(text.replace(old, new, 1).encode())


def edit_cells(path, sheet, **cells):
    book = openpyxl.load_workbook(path)
    for address, value in cells.items():
        book[sheet][address] = value
    book.save(path)


@pytest.mark.parametrize("form", ["net.json", "net.xlsx", "net"])
@pytest.mark.parametrize("sample", ["size1.json", "irregular2.json"])
def test_samples_come_back_as_the_same_json(tmp_path, sample, form):
    write_instance(read_instance(DATA / sample), tmp_path / form)
    assert recognises(tmp_path / form)
    write_instance(read_instance(tmp_path / form), tmp_path / "back.json")
    assert json.loads((tmp_path / "back.json").read_text()) == json.loads(
        (DATA / sample).read_text()
    )


def test_tables_hold_numbers_as_a_person_would_write_them(folder):
    assert (folder / "parts.csv").read_text().splitlines()[:2] == [
        "name,per_product,landfill_cost,landfill_cost_low,landfill_cost_high",
        "F1,2,6.35,5.08,7.62",
    ]


@pytest.mark.parametrize(
    ("encoding", "name"), [("cp1252", "Zürich"), ("gb18030", "上海"), ("utf-16", "NA")]
)
@pytest.mark.filterwarnings("ignore:.*encoding was guessed")
def test_a_folder_saved_in_another_locale_is_the_same(small, tmp_path, encoding, name):
    renamed = replace(small, plants=replace(small.plants, names=(name, "001", "1", "1.0")))
    write_instance(renamed, tmp_path)
    for file in list(tmp_path.iterdir()):
        header, body = file.read_text("utf-8-sig").replace(",", ";").split("\n", 1)
        body = body.replace(".", ",").replace("1,0;", "1.0;")
        text = f"Exported\n\n{header.upper().replace('_', ' ')}\n{body};;\n"
        file.unlink()
        file.with_name(file.name.upper()).write_text(text, encoding, newline="\r\n")
    assert instance_hash(read_instance(tmp_path)) == instance_hash(renamed)


def test_edited_ends_win_over_exact_spreads(small, tmp_path):
    capacity = Fuzzy([100, 200], [100 / 3, 0.1 + 0.2], [1 / 7, 2 / 7])
    write_instance(replace(small, landfills=replace(small.landfills, capacity=capacity)), tmp_path)
    assert "capacity_exact_left" in (tmp_path / "landfills.csv").read_text()
    edit(tmp_path / "landfills.csv", "66.666666666667", "90")
    read = read_instance(tmp_path).landfills.capacity
    assert read.left.tolist() == [10, 0.1 + 0.2]
    assert read.right.tolist() == [1 / 7, 2 / 7]


def test_what_may_be_left_out(folder):
    edit(folder / "plant_hub.csv", "P1,H1,5.6,4.48,6.72,0.73\r\n", "")
    edit(folder / "plants.csv", "522.4", "")
    (folder / "about.csv").unlink()
    instance = read_instance(folder)
    assert np.argwhere(np.isnan(instance.lanes["plant_hub"].cost.nominal)).tolist() == [[0, 0]]
    assert (instance.plants.capacity.left[0], instance.plants.capacity.right[0]) == (0, 130.6)
    assert instance.name == "net"


def test_rewriting_a_folder_leaves_nothing_stale(small, tmp_path):
    write_instance(read_instance(DATA / "irregular2.json"), tmp_path)
    (tmp_path / "notes.csv").write_text("mine")
    write_instance(small, tmp_path)
    assert not (tmp_path / "absent_lanes.csv").exists()
    assert (tmp_path / "notes.csv").read_text() == "mine"


@pytest.mark.parametrize(
    ("table", "old", "new", "message"),
    [
        ("plants", "P2,615", "P2,-615", "row 3, column capacity (B): -615 is negative"),
        ("plants", "P2,615", "P2,", "row 3, column capacity (B): the value is missing"),
        ("plants", "522.4", "700", "column capacity_low (C): 700 is above the capacity, 653"),
        ("plants", "783.6", "600", "column capacity_high (D): 600 is below the capacity, 653"),
        ("plants", "522.4", "20%", "column capacity_low (C): '20%' is a percentage"),
        ("plants", "capacity_low", "capcity_low", "rename the column 'capcity_low'"),
        ("plants", "P2,", "P1,", "row 3, column name (A): duplicate of row 2 ('P1')"),
        ("scrap_rates", "0.2", "20", "row 2, column scrap_rate (C): 20 is above 1"),
        ("scrap_rates", "R1,F2,0.2\r\n", "", "the row for 'R1' and part 'F2' is missing"),
        ("suppliers", "S1,F1,1572,1257.6,1886.4\r\n", "", "the row for 'S1' and part 'F1'"),
        ("plant_hub", "P1,H1", "p1,H1", "'p1' is not one of the plants (did you mean 'P1'?)"),
        ("plant_hub", "P1,H2", "P1,H1", "row 3, column from (A): duplicate of row 2"),
        ("customers", "C5,", "C6,9,,,0,,\r\nC5,", "row 6: no lane reaches customer 'C6'"),
        ("about", "version,1", "version,2", "version 2 of evoclsc/clsc is newer"),
    ],
)
def test_faults_name_file_row_and_column(folder, table, old, new, message):
    edit(folder / f"{table}.csv", old, new)
    with pytest.raises(InputError, match=f"{table}.csv") as error:
        read_instance(folder)
    assert message in str(error.value)


def test_faults_in_several_tables_come_at_once(folder):
    edit(folder / "plants.csv", ",107,", ",-107,")
    edit(folder / "hubs.csv", ",75,", ",many,")
    (folder / "hub_recycler.csv").unlink()
    assert recognises(folder)
    with pytest.raises(InputError, match=r"(?s)has 3 faults.*hub_recycler.csv is missing"):
        read_instance(folder)


def test_one_table_is_not_an_instance(folder):
    assert recognises(folder / "plants.csv")
    with pytest.raises(InputError, match="name the folder"):
        read_instance(folder / "plants.csv")


def test_other_folders_and_workbooks_are_not_recognised(tmp_path):
    for name in ("a", "b", "c", "customers"):
        (tmp_path / f"{name}.csv").write_text("x\n1\n")
    openpyxl.Workbook().save(tmp_path / "other.xlsx")
    assert not recognises(tmp_path)
    assert not recognises(tmp_path / "other.xlsx")


def test_names_in_a_workbook_are_never_formulas(small, tmp_path):
    names = ("=SUM(A1)", "#N/A", "001", "'=1")
    write_instance(replace(small, hubs=replace(small.hubs, names=names)), tmp_path / "net.xlsx")
    sheet = openpyxl.load_workbook(tmp_path / "net.xlsx")["hubs"]
    assert {cell.data_type for cell in sheet["A"]} == {"s"}
    assert read_instance(tmp_path / "net.xlsx").hubs.names == names


def test_a_workbook_may_hold_numbers_as_text(book, small):
    edit_cells(book, "customers", B2=" 384 ", E2="15,8%")
    assert instance_hash(read_instance(book)) == instance_hash(small)


@pytest.mark.parametrize(
    ("value", "message"),
    [
        ("=B2*0.8", "the formula has no saved value"),
        (np.datetime64("2024-03-01").item(), "the cell holds a date"),
        (True, "true is not a number"),
        ("#DIV/0!", "'#DIV/0!' is not a number"),
    ],
)
def test_workbook_faults_name_the_sheet(book, value, message):
    edit_cells(book, "plants", C2=value)
    with pytest.raises(
        InputError, match=rf"sheet plants, row 2, column capacity_low \(C\): {message}"
    ):
        read_instance(book)


def test_a_formula_counts_as_its_saved_value(book, small, tmp_path):
    with ZipFile(book) as old, ZipFile(tmp_path / "new.xlsx", "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b"<v>653</v>", b"<f>600+53</f><v>653</v>"))
    assert openpyxl.load_workbook(tmp_path / "new.xlsx")["plants"]["B2"].value == "=600+53"
    with pytest.warns(InputNote, match="B2 of sheet plants.*may be out of date"):
        assert instance_hash(read_instance(tmp_path / "new.xlsx")) == instance_hash(small)


def test_workbook_limits(book, small, monkeypatch):
    monkeypatch.setattr(workbook, "MAX_SHEET_ROWS", 10)
    with pytest.raises(InputError, match="write JSON or a folder"):
        write_instance(small, book)
    with pytest.raises(InputError, match="over the limit of 10 rows"):
        read_instance(book)
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 1000)
    with pytest.raises(InputError, match="unpacks to"):
        read_instance(book)


def test_the_template_is_one_valid_instance_in_every_form(tmp_path):
    paths = [tmp_path / name for name in ("t.json", "t.xlsx", "t")]
    for path in paths:
        write_template(path)
    assert len({instance_hash(read_instance(path)) for path in paths}) == 1
    assert openpyxl.load_workbook(paths[1]).sheetnames[0] == "help"
    assert "fixed_cost_low" in (paths[2] / "plants.csv").read_text()
