import pytest

from evoclsc.core.design import Design, Flow
from evoclsc.core.errors import InputError
from evoclsc.core.formats import detect, load

ORLIB = "2 3\n10 100.\n10 200.\n4 8 40\n0 5 5\n6 60 18\n"
OPEN_CAPACITY = ORLIB.replace("\n10 ", "\ncapacity ")
TSCFLP = "1 2 3\n1 2 3\n9 100\n2 3\n9 10\n9 20\n4 5 6\n7 8 9\n"
FCTP = "2 3\n5 5\n1 2 3\n1 2 3\n4 5 6\n10 20 30\n40 50 60\n"
# Costed by hand, so that a transposed or shifted section shows.
DESIGNS = {
    "orlib-cap": Design(
        {"cost": 300 + 8 + 30 + 9},
        {"depots": ["1", "2"]},
        [Flow("depot_customer", *each) for each in [("1", "1", 4), ("1", "3", 3), ("2", "3", 3)]],
    ),
    "tscflp": Design(
        {"cost": 120 + 18 + 7 + 16 + 27},
        {"plants": ["1"], "depots": ["2"]},
        [
            Flow("plant_depot", "1", "2", 6),
            *(Flow("depot_customer", "2", str(n), n) for n in (1, 2, 3)),
        ],
    ),
    "fctp": Design(
        {"cost": 11 + 24 + 78},
        {},
        [Flow("source_sink", *each) for each in [("1", "1", 1), ("1", "2", 2), ("2", "3", 3)]],
    ),
}
SAVINGS = {
    "plain": str.encode,
    "windows": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "one line": lambda text: text.replace("\n", "\t").encode("utf-16"),
    "a token a line": lambda text: text.replace(" ", "\n").encode(),
}


@pytest.fixture
def saved(tmp_path):
    def save(text, encode=str.encode):
        (tmp_path / "net.txt").write_bytes(encode(text))
        return tmp_path / "net.txt"

    return save


@pytest.mark.parametrize("saving", SAVINGS)
@pytest.mark.parametrize(
    ("name", "text"), [("orlib-cap", ORLIB), ("tscflp", TSCFLP), ("fctp", FCTP)]
)
def test_each_format_is_recognised_and_read(saved, name, text, saving):
    path = saved(text, SAVINGS[saving])
    assert detect(path) == name
    assert load(path).check(DESIGNS[name]) == []


@pytest.mark.parametrize("text", [ORLIB, OPEN_CAPACITY])
def test_the_capacity_option(saved, text):
    for enough in (7, 7.0, "7"):
        assert load(saved(text), capacity=enough).check(DESIGNS["orlib-cap"]) == []
    assert "capacity" in load(saved(text), capacity=6).check(DESIGNS["orlib-cap"])[0]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (OPEN_CAPACITY, {}, "line 2: .* --set capacity=8000"),
        (OPEN_CAPACITY, {"capacity": "lots"}, "capacity must be a finite number, not 'lots'"),
        (OPEN_CAPACITY, {"capacity": -1}, "capacity must be from 0"),
        (
            OPEN_CAPACITY[:-4],
            {},
            "line 6: the file ends before the cost from depot 2 to customer 3",
        ),
        (FCTP[:-9], {"format": "fctp"}, "has 19 numbers, not 16: the file is truncated"),
        (FCTP + "7", {"format": "fctp"}, "line 8: .* too long"),
        (FCTP, {"format": "tscflp"}, "or in another format"),
        ('{"a": 1}', {"format": "fctp"}, "not in the fctp format"),
        ("999999999 999999999 1", {"format": "fctp"}, "truncated"),
        ("", {"format": "fctp"}, "is empty"),
        (FCTP.replace("5 5", "5 -5"), {}, "line 2, the supply of source 2: '-5' is negative"),
        (TSCFLP.replace("20", "nan"), {}, "line 6, the fixed cost of depot 2: 'nan' is not a"),
    ],
)
def test_faults_name_the_cause(saved, text, options, message):
    with pytest.raises(InputError, match=message):
        load(saved(text), **options)


@pytest.mark.parametrize(
    ("format", "text"),
    [
        ("single-source", "2 3\n10 100\n10 200\n4 3 6\n8 50 60\n40 5 18\n\0\0\0"),
        ("avella", "3 3\n1 2 1\n9 9 9\n3 4 5\n1 2 3\n3 1 2\n2 3 1\n"),
    ],
)
def test_a_file_that_makes_no_sense_as_orlib_cap_names_the_others(tmp_path, format, text):
    (path := tmp_path / "p.txt").write_text(text)
    assert not load(path, format=format).input_notes
    with pytest.warns(UserWarning, match="read as orlib-cap.*single-source and avella"):
        load(path)
