"""Files of whitespace-separated numbers, as the public benchmark sets use."""

import re
from collections.abc import Callable
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import numpy as np

from evoclsc.core.arrays import Floats
from evoclsc.core.errors import InputError
from evoclsc.core.faults import Faults, shown
from evoclsc.core.limits import require_lanes
from evoclsc.files.text import read_text
from evoclsc.network.builder import Network
from evoclsc.network.general import NetworkProblem

MAX_VALUE = 1e15
_COUNT = re.compile(r"0*([1-9]\d{0,8})(\.0*)?", re.ASCII)


class Section(NamedTuple):
    """A matrix of numbers, and what to call the entry at a row and column (counted from 1)."""

    rows: int
    columns: int
    describe: Callable[[int, int], str]

    @staticmethod
    def of_sites(count: int, noun: str) -> "Section":
        """A capacity and a fixed cost for each site."""
        what = {1: "capacity", 2: "fixed cost"}
        return Section(count, 2, lambda site, column: f"the {what[column]} of {noun} {site}")


class Grammar(NamedTuple):
    """A format: the counts that open a file, and the sections and lanes that they imply."""

    name: str
    counts: tuple[str, ...]
    sections: Callable[..., list[Section]]
    lanes: Callable[..., int]

    def length(self, counts: list[int]) -> int:
        return len(counts) + sum(each.rows * each.columns for each in self.sections(*counts))

    def fits(self, words: list[str]) -> bool:
        """Whether there are as many tokens as the opening counts call for."""
        counts = _counts(words, len(self.counts))
        return counts is not None and self.length(counts) == len(words)

    def recognises(self, path: Path) -> bool:
        return self.fits(peek(path))


class Tokens:
    """The tokens of one file. A reader may replace some `words` before it asks for `matrices`."""

    def __init__(self, path: Path, grammar: Grammar) -> None:
        self.path = path
        self.grammar = grammar
        self.text = read_text(path)
        self.words = self.text.split()
        if not self.words:
            raise InputError(f"{path} is empty")
        counts = _counts(self.words, len(grammar.counts))
        if counts is None:
            raise InputError(
                f"{path}, line {self.line(0)}: not in the {grammar.name} format, which starts with "
                f"the numbers of {' and '.join(grammar.counts)}, "
                f"not {shown(' '.join(self.words[: len(grammar.counts)]))}"
            )
        self.counts = counts
        self._require_length()
        try:
            require_lanes(grammar.lanes(*counts))
        except InputError as error:
            raise InputError(f"{path}: {error}") from None

    def line(self, position: int) -> int:
        """The line of a token."""
        token = next(islice(re.finditer(r"\S+", self.text), position, None))
        return self.text.count("\n", 0, token.start()) + 1

    def matrices(self) -> list[Floats]:
        """A matrix a section. Every entry is a number of at least 0."""
        values = np.fromiter(map(_number, self.words), float, len(self.words))
        faults = Faults(self.path)
        for at in np.flatnonzero(~((values >= 0) & (values <= MAX_VALUE))).tolist():
            if faults.full:
                faults.count += 1
                continue
            cause = "is not a number"
            if np.isfinite(values[at]):
                cause = "is negative" if values[at] < 0 else f"is over the limit of {MAX_VALUE:g}"
            place = f"line {self.line(at)}, {self._describe(at)}"
            faults.add(place, f"{shown(self.words[at])} {cause}")
        faults.raise_any()
        found, start = [], len(self.counts)
        for rows, columns, _ in self.grammar.sections(*self.counts):
            found.append(values[start : start + rows * columns].reshape(rows, columns))
            start += rows * columns
        return found

    def _describe(self, position: int) -> str:
        position -= len(self.counts)
        for rows, columns, describe in self.grammar.sections(*self.counts):
            if position < rows * columns:
                return describe(position // columns + 1, position % columns + 1)
            position -= rows * columns
        raise IndexError(position)

    def _require_length(self) -> None:
        needed, found = self.grammar.length(self.counts), len(self.words)
        if needed == found:
            return
        sizes = " and ".join(map("{} {}".format, self.counts, self.grammar.counts))
        if found < needed:
            place = f"line {self.line(found - 1)}: the file ends before {self._describe(found)}"
        else:
            place = f"line {self.line(needed)}: the file goes on after its last number"
        raise InputError(
            f"{self.path}, {place}. With {sizes}, the {self.grammar.name} format has {needed:,} "
            f"numbers, not {found:,}: the file is {'truncated' if found < needed else 'too long'}, "
            "or in another format"
        )


def all_whole(*amounts: Floats) -> bool:
    return not any((each % 1).any() for each in amounts)


def as_problem(network: Network) -> NetworkProblem:
    """A public file's network as a problem, which `load` then records as that file."""
    problem = NetworkProblem(network, model="nominal")
    problem.origin = {}
    return problem


def peek(path: Path) -> list[str]:
    """The tokens of a file that may be anything; none unless it starts with a digit."""
    try:
        text = read_text(path) if path.is_file() else ""
    except InputError:
        return []
    return text.split() if re.match(r"\s*\d", text) else []


def _counts(words: list[str], number: int) -> list[int] | None:
    matches = [_COUNT.fullmatch(word) for word in words[:number]]
    counts = [int(match[1]) for match in matches if match]
    return counts if len(counts) == number else None


def _number(word: str) -> float:
    try:
        return float(word)
    except ValueError:
        return np.nan
