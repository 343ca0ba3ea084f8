"""Capacitated facility location, in the format of Beasley's OR-Library."""

from contextlib import suppress
from pathlib import Path

import numpy as np

from evoclsc.core.errors import InputError, require_number
from evoclsc.core.formats import Format
from evoclsc.core.notes import note
from evoclsc.core.problem import Objective
from evoclsc.network.layered import Echelon, Lanes, LayeredNetwork
from evoclsc.problems.tokens import MAX_VALUE, Grammar, Section, Tokens, peek

_PLACEHOLDER = "capacity"


def _sections(depots: int, customers: int) -> list[Section]:
    def of_customer(customer: int, column: int) -> str:
        what = "demand of" if column == 1 else f"cost from depot {column - 1} to"
        return f"the {what} customer {customer}"

    return [Section.of_sites(depots, "depot"), Section(customers, 1 + depots, of_customer)]


_GRAMMAR = Grammar("orlib-cap", ("depots", "customers"), _sections, lambda m, n: m * n)


def read(path: Path, *, capacity: float | str | None = None) -> LayeredNetwork:
    """Capacitated facility location, as in OR-Library.

    `capacity` replaces every depot's; a file with that word in place of numbers needs it.
    """
    tokens = Tokens(path, _GRAMMAR)
    open_places = [
        at
        for at in range(2, 2 + 2 * tokens.counts[0], 2)
        if tokens.words[at].lower() == _PLACEHOLDER
    ]
    if open_places and capacity is None:
        raise InputError(
            f"{path}, line {tokens.line(open_places[0])}: the file has the word 'capacity' in "
            "place of a number: give one, as in --set capacity=8000 (in Python, capacity=8000)"
        )
    for at in open_places:
        tokens.words[at] = "0"
    depots, customers = tokens.matrices()
    if capacity is not None:
        with suppress(ValueError):
            capacity = float(capacity) if isinstance(capacity, str) else capacity
        depots[:, 0] = require_number("capacity", capacity, 0, MAX_VALUE)
    demand, whole_cost = customers[:, 0], customers[:, 1:].T
    if not open_places:
        _note_other_formats(tokens, short=capacity is None and demand.sum() > depots[:, 0].sum())
    # The file prices a customer's whole demand. With none, nothing flows and nothing is paid.
    unit_cost = np.divide(whole_cost, demand, out=np.zeros(whole_cost.shape), where=demand > 0)
    return LayeredNetwork(
        echelons=[
            Echelon("depots", capacity=depots[:, 0], fixed={"cost": depots[:, 1]}),
            Echelon("customers", demand=demand),
        ],
        lanes=[Lanes("depot_customer", unit={"cost": unit_cost})],
        objectives=[Objective("cost")],
        name=path.stem,
    )


def _note_other_formats(tokens: Tokens, *, short: bool) -> None:
    """Two other formats can have as many numbers, so say when the file makes no sense as ours."""
    depots, customers = tokens.counts
    line_starts = np.cumsum([len(line.split()) for line in tokens.text.split("\n")])
    numbers = np.arange(customers)
    ours = np.isin(2 + 2 * depots + numbers * (depots + 1), line_starts)
    # Where the others' last two sections start; the last has a cost for each lane.
    theirs = np.isin([2 + 2 * depots, len(tokens.words) - depots * customers], line_starts)
    if short or (theirs.all() and ours.mean() < 0.5):
        sign = "its demand exceeds all capacity" if short else "its lines break within customers"
        note(
            f"{tokens.path} is read as orlib-cap, but {sign}. Files of the formats single-source "
            "and avella can look the same: if it is one, say so with --format"
        )


def recognises(path: Path) -> bool:
    """By the count of tokens or, so that a damaged file gets its real error, by the word."""
    words = peek(path)
    return _GRAMMAR.fits(words) or [word.lower() for word in words[2:3]] == [_PLACEHOLDER]


FORMAT = Format(read, recognises)
