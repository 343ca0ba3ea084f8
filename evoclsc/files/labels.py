"""Labelled data (a dict, a pandas Series or a DataFrame) as arrays in the order of given names.

Values are matched by their labels, never by their position. pandas is not imported: its objects
are known by their attributes.
"""

from collections.abc import Iterable, Mapping, Sequence
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from evoclsc.core.arrays import Floats, Ints
from evoclsc.core.errors import InputError
from evoclsc.core.faults import Faults, shown, suggestion

# What the members of an axis are called ("towns"), and their names. None: they have no names.
Axis = tuple[str, Sequence[str] | None]
# Text, or the integers of a pandas index, which may be names or mere row numbers.
Labels = tuple[str | int, ...]


class Labelled(NamedTuple):
    """Numbers, with the labels of their first axes. None stands for an axis without any."""

    values: Floats
    labels: tuple[Labels | None, ...] = ()


def is_labelled(value: object) -> bool:
    """Whether `value` is a dict, a Series or a DataFrame, or a list of them."""
    if isinstance(value, Labelled):
        return any(value.labels)
    if isinstance(value, list | tuple):
        return len(value) > 0 and is_labelled(value[0])
    return isinstance(value, Mapping) or _is_pandas(value)


def aligned(
    value: Any, axes: Sequence[Axis], what: str, *, fill: ArrayLike | None = None
) -> Floats:
    """`value` as an array whose labelled axes are in the order of the names in `axes`.

    A dict may be nested, or have tuples as keys; an index may have several levels. Two axes
    that are the wrong way round are turned. What has no labels is returned in its own shape.

    An unknown or repeated label is refused, and so is a missing one unless `fill` gives its
    value. A pair of labels that a dict lacks is `fill` or else NaN, as it would be in a frame.
    """
    values, labels = unpacked(value, what, np.nan if fill is None or np.ndim(fill) else fill)
    if any(labels[len(axes) :]):
        expected = " and ".join(noun for noun, _ in axes) or "nothing"
        raise InputError(f"{what} has {len(labels)} levels of labels, but varies by {expected}")
    if len(labels) == 2 and _fit(labels[::-1], axes) > _fit(labels, axes):
        values, labels = values.swapaxes(0, 1), labels[::-1]
    faults = Faults(what)
    orders = [
        _order(own, noun, names, faults, may_lack=fill is not None)
        for own, (noun, names) in zip(labels, axes, strict=False)
    ]
    faults.raise_any()
    lacking = np.zeros(values.shape, bool)
    for axis, order in enumerate(orders):
        if order is not None:
            padding = [(0, int(at == axis)) for at in range(values.ndim)]
            values = np.pad(values, padding).take(order, axis)
            lacking = np.pad(lacking, padding, constant_values=True).take(order, axis)
    return values if fill is None else np.where(lacking, fill, values)


def unpacked(value: Any, what: str, gap: Any = np.nan) -> Labelled:
    """The numbers and the labels of `value`, in its own order."""
    if isinstance(value, Labelled):
        return value
    if _is_pandas(value):
        return _from_pandas(value, what, gap)
    if isinstance(value, Mapping):
        if value and all(isinstance(key, tuple) for key in value):
            return _from_keys(list(value), _numbers(list(value.values()), what), what, gap)
        return _stacked(tuple(map(str, value)), value.values(), what, gap)
    if is_labelled(value):
        return _stacked(None, value, what, gap)
    return Labelled(_numbers(value, what))


def by_name(value: Any, axis: tuple[str, Sequence[str]], what: str) -> Any:
    """A Series as plain data that a result can record: a dict by name, or else a list."""
    if not _is_pandas(value):
        return value
    values = aligned(value, [axis], what, fill=np.nan)
    own = unpacked(value, what).labels[0] or ()
    if _are_row_numbers(own, axis[1]):
        return values.tolist()
    given = set(map(str, own))
    return {
        name: each for name, each in zip(axis[1], values.tolist(), strict=True) if name in given
    }


def axes_of(data: Labelled, noun: str) -> list[Axis]:
    """The labels of `data` as axes, to align other data with it."""
    return [(noun, None if own is None else [str(each) for each in own]) for own in data.labels]


def _is_pandas(value: object) -> bool:
    return hasattr(value, "to_numpy") and hasattr(value, "axes")


def _numbers(value: Any, what: str) -> Floats:
    try:
        if _is_pandas(value):
            return np.array(value.astype(float).to_numpy(), float)
        return np.array(value, float)
    except (TypeError, ValueError) as error:
        raise InputError(f"{what} must hold numbers only, in rows of one length: {error}") from None


def _label(label: object) -> str | int:
    return int(label) if isinstance(label, Integral) else str(label)


def _from_pandas(data: Any, what: str, gap: Any) -> Labelled:
    values = _numbers(data, what)
    if all(index.nlevels == 1 for index in data.axes):
        return Labelled(values, tuple(tuple(map(_label, index)) for index in data.axes))
    keys: list[tuple[Any, ...]] = [()]
    for index in data.axes:
        levels = [each if index.nlevels > 1 else (each,) for each in index]
        keys = [(*key, *each) for key in keys for each in levels]
    return _from_keys(keys, values.ravel(), what, gap)


def _from_keys(keys: list[tuple[Any, ...]], numbers: Floats, what: str, gap: Any) -> Labelled:
    if len(set(map(len, keys))) > 1:
        raise InputError(f"{what} has keys of different lengths")
    seen = set()
    for key in keys:
        if key in seen:
            raise InputError(f"{what} has the labels {key} twice")
        seen.add(key)
    levels = [[str(label) for label in level] for level in zip(*keys, strict=True)]
    places = [{label: at for at, label in enumerate(dict.fromkeys(level))} for level in levels]
    values = np.full((*map(len, places), *numbers.shape[1:]), gap, float)
    index = [[place[label] for label in level] for place, level in zip(places, levels, strict=True)]
    values[tuple(index)] = numbers
    return Labelled(values, tuple(map(tuple, places)))


def _stacked(labels: Labels | None, rows: Iterable[Any], what: str, gap: Any) -> Labelled:
    """Rows that may each have labels of their own, under all the labels that any has."""
    parts = [unpacked(row, what, gap) for row in rows]
    inner: list[Labels | None] = []
    for axis in range(max((len(part.labels) for part in parts), default=0)):
        found = [part.labels[axis] if axis < len(part.labels) else None for part in parts]
        if any(found) and any(
            own is None and part.values.ndim for own, part in zip(found, parts, strict=True)
        ):
            raise InputError(f"{what} has rows with labels and rows without: label them all")
        inner.append(tuple(dict.fromkeys(each for own in found for each in own or ())) or None)
    axes = axes_of(Labelled(np.empty(0), tuple(inner)), "labels")
    arrays = [aligned(part, axes, what, fill=gap) if axes else part.values for part in parts]
    shape = max((array.shape for array in arrays), key=len, default=())
    arrays = [array if array.ndim else np.broadcast_to(array, shape) for array in arrays]
    return Labelled(_numbers(arrays, what), (labels, *inner))


def _fit(labels: Sequence[Labels | None], axes: Sequence[Axis]) -> int:
    """How many labels, integers aside, are names on their axes."""
    pairs = zip(labels, axes, strict=False)
    return sum(len(set(own or ()) & set(names or ())) for own, (_, names) in pairs)


def _order(
    labels: Labels | None, noun: str, names: Sequence[str] | None, faults: Faults, *, may_lack: bool
) -> Ints | None:
    """Where each name is among the labels, or -1. None if the labels say nothing."""
    if labels is None or names is None or _are_row_numbers(labels, names):
        return None
    texts = [str(label) for label in labels]
    if texts == list(names):
        return None
    known, places = set(names), dict[str, int]()
    if texts and not known & set(texts):
        faults.add(
            "",
            f"no label is one of the {noun}: {shown(texts[0])} is not"
            f"{suggestion(texts[0], names)}. Label the values with the names of the {noun}, "
            "or pass a plain array in their order",
        )
        return None
    before = faults.count
    for at, text in enumerate(texts):
        if text not in known:
            near = "" if faults.full else suggestion(text, names)
            faults.add("", f"the label {shown(text)} is not one of the {noun}{near}")
        elif places.setdefault(text, at) != at:
            faults.add("", f"the label {shown(text)} appears twice")
    for name in names if faults.count == before and not may_lack else ():
        if name not in places:
            faults.add("", f"there is no value for {shown(name)}, one of the {noun}")
    return np.array([places.get(name, -1) for name in names], np.int64)


def _are_row_numbers(labels: Labels, names: Sequence[str]) -> bool:
    """A frame that was given no index has its row numbers as one, also once sorted or filtered."""
    if not labels or not all(isinstance(label, int) for label in labels):
        return False
    texts = set(map(str, labels))
    if texts <= set(names):
        return False
    return texts.isdisjoint(names) or set(labels) == set(range(len(names)))
