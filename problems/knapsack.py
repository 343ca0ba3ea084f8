"""The multi-objective knapsack: a problem outside the network kit, with published fronts."""

from pathlib import Path

import numpy as np

from evoclsc.core.arrays import Bools, Floats, Keys
from evoclsc.core.design import Design
from evoclsc.core.errors import InputError
from evoclsc.core.faults import Faults
from evoclsc.core.formats import Format
from evoclsc.core.layout import Layout
from evoclsc.core.linear_model import LinearModel
from evoclsc.core.problem import Objective, Problem, misstated
from evoclsc.files.cells import Column, Rows, has_content, letters, marks_of, numbers_of
from evoclsc.files.csv_file import split_csv
from evoclsc.files.headers import top_rows
from evoclsc.files.text import read_text
from evoclsc.linear.builder import ModelBuilder

_FILES = ("a.csv", "b.csv", "c.csv")


class Knapsack(Problem):
    """Maximise each row of ``profits @ chosen`` with ``weights @ chosen <= capacities``."""

    def __init__(self, weights: Floats, capacities: Floats, profits: Floats) -> None:
        self._weights, self._capacities, self._profits = weights, capacities, profits
        self._names = [f"profit{n + 1}" for n in range(len(profits))]
        self._items = [str(n + 1) for n in range(profits.shape[1])]
        self.objectives = [Objective(name, "max") for name in self._names]
        self.layout = Layout({"items": len(self._items)})
        self.binary_keys = np.arange(len(self._items))
        builder = ModelBuilder(self.objectives)
        by_name = dict(zip(self._names, profits, strict=True))
        chosen = builder.columns(len(self._items), kind="binary", objectives=by_name)
        builder.rows("capacity", [(weights, chosen[None])], upper=capacities)
        self._model = builder.build()

    def binaries(self, keys: Keys) -> Bools:
        """Items with a key of 0.5 or more go in by falling key, each if it still fits."""
        chosen, rows = np.zeros(keys.shape, bool), np.arange(len(keys))
        room = np.tile(self._capacities, (len(keys), 1))
        for items in np.argsort(-keys, axis=1, kind="stable").T:
            fits = (keys[rows, items] >= 0.5) & (self._weights.T[items] <= room).all(axis=1)
            chosen[rows, items] = fits
            room -= self._weights.T[items] * fits[:, None]
        return chosen

    def evaluate(self, keys: Keys) -> tuple[Floats, Floats]:
        return self.binaries(keys) @ self._profits.T, np.zeros(len(keys))

    def decode(self, keys: Keys) -> Design:
        return self.design_from_columns(self.binaries(keys[None])[0].astype(float))

    def linear_model(self) -> LinearModel:
        return self._model

    def design_from_columns(self, columns: Floats) -> Design:
        values = dict(zip(self._names, self._profits @ columns, strict=True))
        return Design(values, {"items": [self._items[n] for n in np.flatnonzero(columns)]})

    def columns_from_design(self, design: Design) -> Floats:
        return np.isin(self._items, design.open.get("items", ())).astype(float)

    def check(self, design: Design) -> list[str]:
        columns = self.columns_from_design(design)
        strangers = [name for name in design.open.get("items", ()) if name not in self._items]
        faults = [f"there is no item {name!r}" for name in strangers]
        return (
            faults
            + self._model.broken_rules(columns)
            + misstated(self, design, self._profits @ columns)
        )


def read(path: Path) -> Knapsack:
    """A multi-objective knapsack: a folder of weights a.csv, capacities b.csv, profits c.csv."""
    weights, capacities, profits = (_matrix(_file(path, name)) for name in _FILES)
    if capacities.shape != (len(weights), 1) or profits.shape[1] != weights.shape[1]:
        raise InputError(
            f"{path}: b.csv needs one number for each row of a.csv, and c.csv a.csv's columns"
        )
    return Knapsack(weights, capacities[:, 0], profits)


def _file(folder: Path, name: str) -> Path:
    """The file of this name in any case, as Windows would find it."""
    files = sorted(folder.iterdir()) if folder.is_dir() else []
    return next((file for file in files if file.name.lower() == name), folder / name)


def _matrix(path: Path) -> Floats:
    """The numbers under the header row, which counts 1, 2, ..., and beside the index column."""
    text = read_text(path)

    def fit(delimiter: str) -> tuple[int, int]:
        return _header(split_csv(text, delimiter, path, strict=False))[1], text.count(delimiter)

    delimiter = max(";\t,", key=fit)
    rows = split_csv(text, delimiter, path)
    top, width = _header(rows)
    body = {at + 1: row for at, row in enumerate(rows) if at > top and has_content(row)}
    if not (width and body):
        raise InputError(
            f"{path}: needs a header row (an empty cell, then 1, 2, ...) and rows under it"
        )
    faults, marks, values = Faults(path), marks_of(list(body.values()), delimiter), []
    for number, row in body.items():
        if len(row) <= width or has_content(row[1 + width :]):
            faults.add(f"row {number}", f"needs an index and {width} numbers of 0 or more")
            continue

        def complain(at: int, cause: str, number: int = number) -> None:
            faults.add(f"row {number}, column {letters(at + 1)}", cause)

        values.append(numbers_of(row[1 : 1 + width], Column("value"), marks, complain))
        for at in np.flatnonzero(values[-1] < 0).tolist():
            complain(at, f"{values[-1][at]:g} is negative")
    faults.raise_any()
    return np.array(values)


def _header(rows: Rows) -> tuple[int, int]:
    """The row that counts 1, 2, ..., and how far it counts; 0 if no row at the top does."""
    for at in top_rows(rows):
        cells = [cell for cell in rows[at] if cell.strip()]
        numbers = numbers_of(cells, Column("item"), {".", ","}, lambda *_: None)
        if not np.isnan(numbers[1:]).all() or numbers[0] == 1:
            counted = numbers[int(np.isnan(numbers[0])) :]  # the index column may have a title
            if np.array_equal(counted, np.arange(1, len(counted) + 1)):
                return at, len(counted)
            if not np.isnan(numbers).any():
                break  # the numbers have begun
    return 0, 0


FORMAT = Format(read, lambda path: all(_file(path, name).is_file() for name in _FILES))
