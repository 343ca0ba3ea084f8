"""Rows that are turned into equalities must lose no solution."""

import itertools

import numpy as np
import pytest
from scipy import sparse

from evoclsc.linear.equalities import with_equalities
from evoclsc.linear.program import Program

INF = np.inf


def two_sources(room=(3, 3), need=3, unmet=0, choices=1):
    """The columns: a flow from each source, whether each is chosen, and what is left unmet."""
    matrix = [[1, 1, 0, 0, 1], [1, 0, -room[0], 0, 0], [0, 1, 0, -room[1], 0], [0, 0, 1, 1, 0]]
    return Program(
        np.ones(5),
        sparse.csc_array(np.array(matrix, float)),
        np.array([need, -INF, -INF, -INF]),
        np.array([INF, 0, 0, choices]),
        np.zeros(5),
        np.array([5.0, 5, 1, 1, unmet]),
        np.array([False, False, True, True, False]),
        np.ones(5),
    )


def solutions(program):
    every = np.array(list(itertools.product(*(range(int(most) + 1) for most in program.upper))))
    used = every @ program.matrix.T
    return every[((used >= program.row_lower) & (used <= program.row_upper)).all(axis=1)].tolist()


@pytest.mark.parametrize(
    ("options", "tightened"),
    [
        ({}, True),
        ({"room": (3, 2)}, True),
        ({"room": (3, 4)}, False),
        ({"need": 2}, False),
        ({"need": 0}, False),
        ({"unmet": 3}, False),
        ({"choices": 2}, False),
    ],
)
def test_only_rows_that_every_solution_meets_become_equalities(options, tightened):
    program = two_sources(**options)
    changed = with_equalities(program)
    assert solutions(changed) == solutions(program) != []
    assert (changed.row_lower[1:] == changed.row_upper[1:]).tolist() == [tightened] * 3
