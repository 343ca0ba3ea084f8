"""The multi-objective knapsack: a problem outside the network kit, with published fronts."""

from pathlib import Path

import numpy as np

from evoclsc.core.arrays import Bools, Floats, Keys
from evoclsc.core.design import Design
from evoclsc.core.errors import InputError
from evoclsc.core.formats import Format
from evoclsc.core.layout import Layout
from evoclsc.core.linear_model import LinearModel
from evoclsc.core.problem import Objective, Problem, misstated
from evoclsc.files.csv_file import split_csv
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
    weights, capacities, profits = (_matrix(path / name) for name in _FILES)
    if capacities.shape != (len(weights), 1) or profits.shape[1] != weights.shape[1]:
        raise InputError(
            f"{path}: b.csv needs one number for each row of a.csv, and c.csv a.csv's columns"
        )
    return Knapsack(weights, capacities[:, 0], profits)


def _matrix(path: Path) -> Floats:
    """The numbers under the header row, which counts 1, 2, ..., and beside the index column."""
    text = read_text(path)
    delimiter = max(";\t,", key=text.partition("\n")[0].count)
    rows = [
        [cell.strip() for cell in row if cell.strip()] for row in split_csv(text, delimiter, path)
    ]
    numbered = [(number, row) for number, row in enumerate(rows, 1) if row]
    header = numbered[0][1] if numbered else []
    if len(numbered) < 2 or header != [str(n + 1) for n in range(len(header))]:
        raise InputError(
            f"{path}: needs a header row (an empty cell, then 1, 2, ...) and rows under it"
        )
    values = np.empty((len(numbered) - 1, len(header)))
    for own, (number, row) in zip(values, numbered[1:], strict=True):
        try:
            cells = np.array(row[1:], float)
        except ValueError as error:
            raise InputError(f"{path}, row {number}: {error}") from None
        if len(cells) != len(header) or not (np.isfinite(cells) & (cells >= 0)).all():
            raise InputError(
                f"{path}, row {number}: needs an index and {len(header)} numbers of 0 or more"
            )
        own[:] = cells
    return values


FORMAT = Format(read, lambda path: all((path / name).is_file() for name in _FILES))
