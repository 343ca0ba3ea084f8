"""Between keys in [0, 1] and a pymoo problem's real, whole, binary, mixed or ordered variables."""

from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from pymoo.core import variable

from evoclsc.core.arrays import Array, Floats, Keys
from evoclsc.core.errors import InputError, unknown

KINDS = ("real", "integer", "binary", "permutation")
# pymoo's own problems whose vtype does not tell the truth.
_MISDECLARED = {
    "TravelingSalesman": "permutation",
    "FlowshopScheduling": "permutation",
    "ZDT5": "binary",
}


class Variables(Protocol):
    def of_keys(self, keys: Keys) -> Array: ...

    def as_keys(self, rows: Array) -> Floats: ...


@dataclass(frozen=True, eq=False)
class _Real:
    least: Any
    most: Any

    def of_keys(self, keys: Keys) -> Array:
        return np.asarray(self.least + keys.astype(float) * (self.most - self.least))

    def as_keys(self, rows: Array) -> Floats:
        span = np.where(self.most > self.least, self.most - self.least, 1.0)
        return np.asarray((rows.astype(float) - self.least) / span)


@dataclass(frozen=True, eq=False)
class _Whole:
    """Each value has an equal stretch of the keys."""

    least: Any
    most: Any
    kind: type = int

    def of_keys(self, keys: Keys) -> Array:
        steps = np.floor(keys.astype(float) * (self.most - self.least + 1))
        return np.asarray(np.minimum(self.least + steps, self.most).astype(self.kind))

    def as_keys(self, rows: Array) -> Floats:
        return np.asarray((rows.astype(float) - self.least + 0.5) / (self.most - self.least + 1))


@dataclass(frozen=True, eq=False)
class _Choice:
    options: list[Any]

    def of_keys(self, keys: Keys) -> Array:
        options = np.fromiter(self.options, object, len(self.options))
        return np.asarray(options[_Whole(0, len(options) - 1).of_keys(keys)])

    def as_keys(self, rows: Array) -> Floats:
        positions = np.array([self.options.index(each) for each in rows])
        return _Whole(0, len(self.options) - 1).as_keys(positions)


class _Permutation:
    """The items by rising key."""

    def of_keys(self, keys: Keys) -> Array:
        return np.argsort(keys, axis=1, kind="stable")

    def as_keys(self, rows: Array) -> Floats:
        return np.asarray((np.argsort(rows, axis=1) + 0.5) / rows.shape[1])


@dataclass(frozen=True, eq=False)
class _Mixed:
    """A member is a dict by the names of the variables."""

    named: dict[str, Variables]

    def of_keys(self, keys: Keys) -> Array:
        columns = [own.of_keys(keys[:, n]).tolist() for n, own in enumerate(self.named.values())]
        rows = (dict(zip(self.named, row, strict=True)) for row in zip(*columns, strict=True))
        return np.fromiter(rows, object, len(keys))

    def as_keys(self, rows: Array) -> Floats:
        rows = rows.ravel()
        return np.column_stack(
            [
                own.as_keys(np.fromiter((row[name] for row in rows), object, len(rows)))
                for name, own in self.named.items()
            ]
        )


def variables_of(problem: Any, kind: str | None = None) -> Variables:
    """The variables as the problem declares them, or all of this `kind`."""
    if kind is None and getattr(problem, "vars", None):
        return _Mixed({name: _single(name, each) for name, each in problem.vars.items()})
    kind = kind or _declared_kind(problem)
    if kind not in KINDS:
        raise unknown("kind of variables", kind, KINDS)
    if kind == "permutation":
        return _Permutation()
    return _ranged(kind, problem.xl, problem.xu, "a pymoo problem needs finite xl and xu")


def _declared_kind(problem: Any) -> str:
    for each in type(problem).__mro__:
        if each.__module__.startswith("pymoo.") and each.__name__ in _MISDECLARED:
            return _MISDECLARED[each.__name__]
    try:
        return {"f": "real", "i": "integer", "u": "integer", "b": "binary"}[
            np.dtype(problem.vtype).kind
        ]
    except (KeyError, TypeError):
        raise InputError(
            f"keys cannot stand for variables of vtype {problem.vtype!r}: "
            "use float, int or bool, or declare mixed variables with vars"
        ) from None


def _single(name: str, declared: Any) -> Variables:
    if isinstance(declared, variable.Choice) and len(declared.options):
        return _Choice(list(declared.options))
    kinds = {variable.Real: "real", variable.Integer: "integer", variable.Binary: "binary"}
    for cls, kind in kinds.items():
        if isinstance(declared, cls):
            least, most = declared.bounds
            return _ranged(kind, least, most, f"the variable {name!r} needs finite bounds")
    raise InputError(f"the variable {name!r} must be a Real, Integer, Binary or Choice")


def _ranged(kind: str, least: Any, most: Any, unbounded: str) -> Variables:
    if kind == "binary" and (least is None or most is None):
        least, most = 0, 1
    least, most = np.asarray(least, float), np.asarray(most, float)
    if not (np.isfinite(least).all() and np.isfinite(most).all()):
        raise InputError(unbounded)
    if kind != "real":
        least, most = np.ceil(least), np.floor(most)
    if (least > most).any():
        raise InputError(f"the bounds of a pymoo problem's {kind} variable leave it no value")
    if kind == "real":
        return _Real(least, most)
    return _Whole(least, most, bool if kind == "binary" else int)
