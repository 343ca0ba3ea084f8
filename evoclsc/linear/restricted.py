"""An LP that holds only some of a program's columns and rows, and is solved again as it grows."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from evoclsc.core.arrays import Bools, Floats, Ints
from evoclsc.core.budget import Meter
from evoclsc.linear.cuts import Rows
from evoclsc.linear.program import Program


class Answer(NamedTuple):
    """A solution of the restricted LP. It is `short` if it clearly breaks a row of the program."""

    value: float
    columns: Floats
    duals: Floats
    cut_duals: Floats
    short: bool


class RestrictedLP(ABC):
    """What its solvers share. A row is held once one of its amounts is, and brings its binaries.

    Attributes
    ----------
    held
        Which columns the solver has.
    cuts
        The added rows that it has, all in held columns.
    work
        What has been spent, in units that repeat from run to run: very roughly microseconds.
    """

    def __init__(self, program: Program, is_binary: Bools, limits: int) -> None:
        self.program, self._is_binary, self._by_row = program, is_binary, program.matrix.tocsr()
        rows, count = program.matrix.shape
        self.held, self._row_held = np.zeros(count, bool), np.zeros(rows, bool)
        self.cuts = Rows.none(count)
        self.work = 0.0
        on = self._by_row[:, np.flatnonzero(is_binary)]
        is_limit = np.arange(rows) >= rows - limits
        self._has_amounts = (np.diff(self._by_row.indptr) > np.diff(on.indptr)) | is_limit
        # The rows that can be broken from below, and from above, while every amount is 0.
        self._wanting = (on.minimum(0).sum(axis=1) < program.row_lower) | is_limit
        self._crowded = (on.maximum(0).sum(axis=1) > program.row_upper) | is_limit

    def hold(self, columns: Ints) -> None:
        columns = columns[~self.held[columns]]
        if not len(columns) and self._row_held.any():
            return
        rows = self._wanting | self._crowded | ~self._has_amounts
        rows[self.program.matrix[:, columns[~self._is_binary[columns]]].indices] = True
        new_rows = np.flatnonzero(rows & ~self._row_held)
        brought = self._by_row[new_rows].indices
        columns = np.union1d(columns, brought[(self._is_binary & ~self.held)[brought]])
        self.held[columns] = self._row_held[new_rows] = True
        if len(columns) or len(new_rows):
            self._grow(columns, new_rows)

    def add(self, cuts: Rows) -> None:
        if len(cuts.upper):
            self.hold(np.unique(cuts.matrix.indices))
            self.cuts = Rows.joined(self.cuts, cuts)
            self._cut(cuts)

    @abstractmethod
    def aim(self, program: Program) -> None:
        """Take the costs and bounds of a program with the same matrix."""

    @abstractmethod
    def solve(self, meter: Meter, work: float) -> Answer | float | None:
        """An answer; None if time or work ran out; infinity if there is none; NaN on failure."""

    @abstractmethod
    def drop_idle_cuts(self, answer: Answer) -> None:
        """Forget the cuts that have had room to spare for a few rounds."""

    @abstractmethod
    def _grow(self, columns: Ints, rows: Ints) -> None: ...

    @abstractmethod
    def _cut(self, cuts: Rows) -> None: ...
