"""The names of a model's rows or columns, which are written out only when one is asked for."""

from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from typing import Any, overload

from evoclsc.core.errors import InputError

Labels = Sequence[str] | Callable[[], Sequence[str]] | None


class Names(Sequence[str]):
    """``name[label]`` for each member of each block."""

    def __init__(self) -> None:
        self._starts = [0]
        self._names: list[str] = []
        self._labels: list[Labels] = []

    def add(self, name: str, count: int, labels: Labels) -> None:
        if labels is not None and not callable(labels):
            _require_count(name, labels, count)
        self._starts.append(len(self) + count)
        self._names.append(name)
        self._labels.append(labels)

    def __len__(self) -> int:
        return self._starts[-1]

    @overload
    def __getitem__(self, at: int) -> str: ...

    @overload
    def __getitem__(self, at: slice) -> Sequence[str]: ...

    def __getitem__(self, at: int | slice) -> str | Sequence[str]:
        if isinstance(at, slice):
            return tuple(self[n] for n in range(len(self))[at])
        at = range(len(self))[at]
        block = bisect_right(self._starts, at) - 1
        return f"{self._names[block]}[{self._labels_of(block)[at - self._starts[block]]}]"

    def __iter__(self) -> Iterator[str]:
        for block, name in enumerate(self._names):
            yield from (f"{name}[{label}]" for label in self._labels_of(block))

    def __reduce__(self) -> tuple[Any, ...]:
        return tuple, (tuple(self),)  # a callable may not pickle

    def __copy__(self) -> "Names":
        other = Names()
        vars(other).update({name: list(blocks) for name, blocks in vars(self).items()})
        return other

    def __deepcopy__(self, _: object) -> "Names":
        return self

    def _labels_of(self, block: int) -> Sequence[object]:
        labels, count = self._labels[block], self._starts[block + 1] - self._starts[block]
        if callable(labels):
            labels = list(labels())
            _require_count(self._names[block], labels, count)
            self._labels[block] = labels
        return range(count) if labels is None else labels


def _require_count(name: str, labels: Sequence[str], count: int) -> None:
    if len(labels) != count:
        raise InputError(f"{name!r} has {len(labels)} labels for {count} rows or columns")
