import csv

import numpy as np
import pytest

from evoclsc.core.errors import InputError
from evoclsc.files.tables import Column, read_csv, write_csv

COLUMNS = [Column("name", "text"), Column("fixed_cost"), Column("rate", "share", optional=True)]


@pytest.fixture
def read(tmp_path):
    def parse(text):
        (tmp_path / "t.csv").write_bytes(text.encode())
        return read_csv(tmp_path / "t.csv", COLUMNS)

    return parse


def test_a_plain_reader_gets_plain_values(tmp_path):
    write_csv(tmp_path / "t.csv", "abcde", [["x", -1.5, None, np.int64(3), np.float64(0.1) + 0.2]])
    with (tmp_path / "t.csv").open(encoding="utf-8", newline="") as file:
        assert list(csv.DictReader(file)) == [
            {"a": "x", "b": "-1.5", "c": "", "d": "3", "e": "0.30000000000000004"}
        ]


def test_names_never_become_formulas_and_come_back(tmp_path):
    names = ["=1+1", "+A1", "-2", "@x", "\t=1", " a ", "'=1", "''+", "'a", "NA", "001", '上,"海\n;']
    write_csv(tmp_path / "t.csv", ["name", "fixed_cost"], [[name, 1] for name in names])
    with (tmp_path / "t.csv").open(encoding="utf-8-sig", newline="") as file:
        assert not any(row[0][0] in "=+-@\t" for row in csv.reader(file))
    assert read_csv(tmp_path / "t.csv", COLUMNS).texts["name"] == names


@pytest.mark.parametrize(
    "text",
    [
        "name,fixed_cost,rate\nA,1234.5,0.158\n",
        "name;fixed_cost;rate\r\nA;1234,5;0,158\r\n;;\r\n",
        "sep=;\nname;fixed_cost;rate\nA;1.234,5;15,8 %",
        "name\tfixed_cost\trate\nA\t1\xa0234,5\t0,158\n",
        'Plants, 2024\n\n RATE ,Note,Fixed Cost,Name,\n\n15.8%,x,"$1,234.50", A ,\n',
        '"name" , "fixed-cost" , "rate"\n"A" , "１２３４.５" , 1.58E-1\n',
    ],
)
@pytest.mark.filterwarnings("ignore:.*not used")
def test_a_table_reads_the_same_however_it_was_saved(read, text):
    table = read(text)
    assert table.texts == {"name": ["A"]}
    assert [each.tolist() for each in table.numbers.values()] == [[1234.5], [0.158]]


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("name,fixed_cost\nA,1.234", 1.234),
        ("name;fixed_cost;rate\nA;1.234;0,2", 1234),
        ("name;fixed_cost;rate\nA;1,234;0,2", 1.234),
        ("name;fixed_cost;rate\nA;1.234;0.2", 1.234),
        ('name,fixed_cost,rate\nA,"1,234",0.2', 1234),
    ],
)
def test_other_cells_tell_the_decimal_mark(read, text, value):
    assert read(text).numbers["fixed_cost"].tolist() == [value]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name;fixed_cost\nA;1.234", r"row 2, column fixed_cost \(B\).*could be 1.234 or 1234"),
        ('name,fixed_cost\nA,"1,234"', "write 1,2340 or 1234"),
        ("name,fixed_cost\nA,12,5", "row 2: has 3 cells, but the header has 2"),
        ("name,fixed_cost\nA,20%", "is a percentage"),
        ("name,fixed_cost\nA,nan", "'nan' is not a number"),
        ("name,fixed_cost\nA,12²", "is not a number"),
        ("title\nname,fixed_cost\n\nA", r"row 4, column fixed_cost \(B\): the value is missing"),
        ("name,fixd_cost\nA,1", "fixed_cost is missing .misspelt as 'fixd_cost'"),
        ("name,fixed_cost,rate (%)\nA,1,20", r"rename the column 'rate \(%\)' to rate"),
        ("name,fixed_cost,Fixed cost\nA,1,2", "appears twice, as B and C"),
        ('name,fixed_cost,note\nA,1,"open\nB,2,x', "row 2: .*quote left open"),
        ("name,fixed_cost\nA,1\nB,2\nTotal,3", "row 4: this is a row of totals"),
        ("```csv\nname,fixed_cost\nA,1\n```", "remove the code fence"),
        ("", "is empty"),
        ("a,b\n1,2", "has no header"),
    ],
)
def test_faults_name_the_cell(read, text, message):
    with pytest.raises(InputError, match=f"t.csv: .*{message}|t.csv, {message}"):
        read(text)


def test_a_company_may_be_called_total(read):
    assert read("name,fixed_cost\nA,1\nB,2\nTotal,7").texts["name"] == ["A", "B", "Total"]


def test_many_faults_are_counted_and_the_first_listed(read):
    with pytest.raises(InputError, match=r"(?s)has 30 faults.*row 21,.*and 10 more"):
        read("name,fixed_cost\n" + "A,x\n" * 30)
