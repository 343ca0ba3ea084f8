"""Seeded property tests: nothing is lost in any form, and no damage gives a traceback."""

import json
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from zipfile import ZipFile

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from evoclsc.core.design import Design, Flow
from evoclsc.core.errors import InputError
from evoclsc.core.problem import Objective
from evoclsc.files.text import read_toml
from evoclsc.network.fuzzy import Fuzzy
from evoclsc.problems import fctp, orlib_cap, tscflp
from evoclsc.problems.clsc import files, schema
from evoclsc.results.result import Result, from_json, to_json

pytestmark = pytest.mark.filterwarnings("ignore::evoclsc.core.notes.InputNote")


def seeded(examples):
    return settings(
        max_examples=examples,
        derandomize=True,
        database=None,
        deadline=None,
        suppress_health_check=list(HealthCheck),
    )


NAMES = st.one_of(
    st.sampled_from(["NA", "001", "1e3", "上海", "=A1", "'=A1", "name", "a\nb", "_x000D_", "a;b"]),
    st.text("'=+-@ \t\",;|.1aé\xa0\u2028\ufeff", min_size=1, max_size=5),
    st.text(st.characters(categories=["L", "M", "N", "P", "S", "Zs"]), min_size=1, max_size=5),
).filter(str.strip)
JSON = st.recursive(
    st.none()
    | st.booleans()
    | st.integers()
    | st.floats(allow_nan=False, allow_infinity=False)
    | st.text(max_size=5),
    lambda inner: (
        st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=3), inner, max_size=3)
    ),
    max_leaves=5,
)
JUNK = st.binary(max_size=3) | st.sampled_from(
    [b'"', b",", b";", b"\n", b"-", b"1e999", b"1e308", b"null", b"[", b"{}", b"%", b"9" * 400]
)
DAMAGE = st.lists(
    st.tuples(st.floats(0, 1), st.sampled_from([0, 1, 7, 10**6]), JUNK), min_size=1, max_size=3
)


@st.composite
def instances(draw):
    names = {
        group: tuple(draw(st.lists(NAMES, min_size=1, max_size=3, unique=True)))
        for group in schema.GROUPS
    }
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    values = {}
    for field in schema.FIELDS:
        shape = schema.shape_of(field.axes, names)
        nominal = rng.random(shape) * (1 if field.is_share else 10.0 ** rng.integers(-12, 15))
        nominal = nominal.round(rng.choice([0, 2, 30]))
        if field.name == "per_product":
            nominal = rng.integers(1, 9, shape)
        number = Fuzzy(nominal)
        if field.fuzzy:
            uneven = Fuzzy(nominal, nominal * rng.random(shape), rng.random(shape))
            even = Fuzzy.with_spread(nominal, rng.choice([0, 0.2, 1, rng.random()]))
            number = uneven if rng.random() < 0.5 else even
        if field.name == "cost":
            missing = rng.random(shape) < 0.3
            if "customers" in field.axes:
                missing[(slice(None),) * field.axes.index("hubs") + (0,)] = False
            number.nominal[missing] = np.nan
        values[field] = number
    meta = draw(st.dictionaries(st.text(max_size=3), JSON, max_size=2))
    meta |= draw(st.sampled_from([{}, {"long": "= x" * 12_000}]))
    return schema.assemble(draw(NAMES | st.just("")), meta, names, values)


def damaged(content, damage):
    for share, length, junk in damage:
        at = int(share * len(content))
        content = content[:at] + junk + content[at + length :]
    return content


def assert_read_or_refused(path):
    assert files.recognises(path) in (True, False)
    try:
        instance = files.read_instance(path)
    except InputError as error:
        assert path.name in str(error)
    else:
        files.validate(instance)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@seeded(30)
@given(instances())
def test_every_form_gives_back_every_bit(instance):
    with TemporaryDirectory() as scratch:
        read = instance
        for form in ("net.xlsx", "net", "net.json"):
            files.write_instance(read, Path(scratch, form))
            read = files.read_instance(Path(scratch, form))
            assert (read.name, read.meta) == (instance.name, instance.meta)
            assert schema.names_of(read) == schema.names_of(instance)
            assert files.instance_hash(read) == files.instance_hash(instance)
            for one, other in zip(
                *(schema.values_of(i).values() for i in (read, instance)), strict=True
            ):
                for side in ("nominal", "left", "right"):
                    np.testing.assert_array_equal(getattr(one, side), getattr(other, side))


@seeded(150)
@given(damage=DAMAGE)
def test_damaged_json(tmp_path, damage):
    sample = Path(__file__).parent.parent / "data" / "size1.json"
    (tmp_path / "net.json").write_bytes(damaged(sample.read_bytes(), damage))
    assert_read_or_refused(tmp_path / "net.json")


@pytest.mark.filterwarnings("error::RuntimeWarning")
@seeded(150)
@given(which=st.integers(0, 15), damage=DAMAGE)
def test_damaged_folder(folder, which, damage):
    file = sorted(folder.iterdir())[which]
    sound = file.read_bytes()
    file.write_bytes(damaged(sound, damage))
    try:
        assert_read_or_refused(folder)
    finally:
        file.write_bytes(sound)


@seeded(40)
@given(which=st.integers(0, 25), damage=DAMAGE)
def test_damaged_workbook(book, which, damage):
    copy = book.with_name("copy.xlsx")
    with ZipFile(book) as old, ZipFile(copy, "w") as new:
        parts = old.namelist()
        for at, name in enumerate(parts):
            new.writestr(name, damaged(old.read(name), damage if at == which else []))
    if which >= len(parts):
        copy.write_bytes(damaged(book.read_bytes(), damage))
    assert_read_or_refused(copy)


def replace_somewhere(data, steps, value):
    """`data` with the value that `steps` lead to replaced."""
    if not (steps and data and isinstance(data, dict | list)):
        return value
    key = (list(data) if isinstance(data, dict) else range(len(data)))[steps[0] % len(data)]
    data[key] = replace_somewhere(data[key], steps[1:], value)
    return data


@seeded(200)
@given(steps=st.lists(st.integers(0, 99), min_size=1, max_size=6), value=JSON)
def test_any_value_in_any_json_field(tmp_path, steps, value):
    sample = json.loads((Path(__file__).parent.parent / "data" / "size1.json").read_text())
    (tmp_path / "net.json").write_text(json.dumps(replace_somewhere(sample, steps, value)))
    assert_read_or_refused(tmp_path / "net.json")
    design = Design({"cost": 1}, {"plants": ["P"]}, [Flow("lane", "a", "b", 1, "F")])
    result = Result(status="feasible", designs=(design,), objectives=(Objective("cost"),))
    with suppress(InputError):
        read = from_json(replace_somewhere(to_json(result), steps, value))
        assert from_json(to_json(read)) == read


@seeded(100)
@given(damage=DAMAGE)
def test_damaged_token_and_toml_files(tmp_path, damage):
    path = tmp_path / "input.txt"
    for read, content in (
        (orlib_cap.read, b"1 2\n9 5\n2 4\n3 6\n"),
        (tscflp.read, b"1 1 1\n2\n9 5\n1\n9 5\n1\n"),
        (fctp.read, b"1 2\n9\n2 3\n1 1\n5 5\n"),
        (read_toml, b'name = "a"\n[b]\nseeds = [1, 2]\n'),
    ):
        path.write_bytes(damaged(content, damage))
        try:
            read(path)
        except InputError as error:
            assert "input.txt" in str(error)
