from pathlib import Path

import pytest

from evoclsc.problems.clsc.files import read_instance, write_instance

DATA = Path(__file__).parent.parent / "data"


@pytest.fixture(scope="session")
def small():
    return read_instance(DATA / "size1.json")


@pytest.fixture
def folder(small, tmp_path):
    """`small` as a folder of CSV files."""
    write_instance(small, tmp_path / "net")
    return tmp_path / "net"


@pytest.fixture
def book(small, tmp_path):
    """`small` as a workbook."""
    write_instance(small, tmp_path / "net.xlsx")
    return tmp_path / "net.xlsx"
