"""Triangular fuzzy numbers, their measures, and their crisp equivalents."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from evoclsc.core.arrays import Floats
from evoclsc.core.errors import InputError, require_number, unknown
from evoclsc.files.labels import Axis, Labelled, Labels, aligned, axes_of, is_labelled, unpacked

MODELS = ("lam", "uam", "me", "nominal")
DEFAULT_CONFIDENCE = 0.9


class Fuzzy:
    """An array of triangles with support ``[nominal - left, nominal + right]``.

    Each part may be a dict, a pandas Series or a DataFrame. Its labels are kept, and matched to
    the names of the nodes where the number is used.
    """

    # Of the nominal values and the two spreads; empty without labels.
    labels: tuple[tuple[Labels | None, ...], ...] = ()

    def __init__(self, nominal: Any, left: Any = 0.0, right: Any = 0.0) -> None:
        middle = unpacked(nominal, "the nominal value")
        self.nominal: Floats = middle.values.copy()
        sides = _beside(middle, left, "the left spread"), _beside(middle, right, "the right spread")
        self.left: Floats = sides[0].values.copy()
        self.right: Floats = sides[1].values.copy()
        if any(map(is_labelled, (middle, *sides))):
            self.labels = tuple(part.labels for part in (middle, *sides))
        if (self.left < 0).any() or (self.right < 0).any():
            raise InputError("the spreads of a fuzzy number cannot be negative")

    @classmethod
    def with_spread(cls, nominal: Any, spread: Any) -> "Fuzzy":
        """Triangles that reach the share `spread` of the nominal value to both sides."""
        middle = unpacked(nominal, "the nominal value")
        share = _beside(middle, spread, "the spread")
        if share.labels != middle.labels and any(
            isinstance(label, str) for own in share.labels for label in own or ()
        ):
            raise InputError("the spread has labels, so the nominal value needs them too")
        width = Labelled(share.values * np.abs(middle.values), middle.labels)
        return cls(middle, width, width)

    def aligned(self, axes: Sequence[Axis], what: str, *, fill: float | None = None) -> "Fuzzy":
        """The number in the order of the names in `axes`; see `evoclsc.files.labels.aligned`."""
        if not self.labels:
            return self
        parts = map(Labelled, (self.nominal, self.left, self.right), self.labels)
        fills = (None, None, None) if fill is None else (fill, 0.0, 0.0)
        return Fuzzy(*(aligned(p, axes, what, fill=f) for p, f in zip(parts, fills, strict=True)))

    def __repr__(self) -> str:
        return f"Fuzzy({self.nominal!r}, left={self.left!r}, right={self.right!r})"

    def possibility(self, relation: str, value: ArrayLike) -> Floats:
        """Pos{number `relation` value}, where `relation` is ``"<="`` or ``">="``."""
        excess, near, _ = self._sides(relation, value)
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.where(excess >= 0, 1.0, np.clip(1 + excess / near, 0, 1))

    def necessity(self, relation: str, value: ArrayLike) -> Floats:
        """Nec{number `relation` value}: one less the possibility of the opposite."""
        excess, _, far = self._sides(relation, value)
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.where(excess >= far, 1.0, np.clip(excess / far, 0, 1))

    def me(self, relation: str, value: ArrayLike, attitude: float = 0.5) -> Floats:
        """Me = Nec + attitude * (Pos - Nec), the paper's equations 19-21."""
        necessity = self.necessity(relation, value)
        return necessity + attitude * (self.possibility(relation, value) - necessity)

    def expected(self, attitude: float = 0.5) -> Floats:
        """The expected value under Me, the paper's equation 26."""
        return self.nominal + (attitude * self.right - (1 - attitude) * self.left) / 2

    def _sides(self, relation: str, value: ArrayLike) -> tuple[Floats, Floats, Floats]:
        if relation not in ("<=", ">="):
            raise unknown("relation", relation, ("<=", ">="))
        own = Labelled(self.nominal, self.labels[0] if self.labels else ())
        excess = _in_order_of(own, value, "the value").values - self.nominal
        if relation == "<=":
            return excess, self.left, self.right
        return -excess, self.right, self.left


def _in_order_of(middle: Labelled, value: Any, what: str) -> Labelled:
    """`value` under the labels of `middle`. Where that has none, it keeps its own."""
    if not is_labelled(middle):
        return unpacked(value, what)
    values = aligned(value, axes_of(middle, "labels of the nominal value"), what)
    if is_labelled(value):  # a Series belongs to the first axis, where NumPy would take the last
        values = values.reshape(values.shape + (1,) * (middle.values.ndim - values.ndim))
    return Labelled(values, middle.labels)


def _beside(middle: Labelled, spread: Any, what: str) -> Labelled:
    values, labels = _in_order_of(middle, spread, what)
    try:
        return Labelled(np.broadcast_to(values, middle.values.shape), labels)
    except ValueError:
        raise InputError(
            f"{what} has shape {values.shape}, but the nominal value {middle.values.shape}"
        ) from None


@dataclass(frozen=True)
class Crispness:
    """The options that turn fuzzy values into numbers."""

    model: str = "lam"
    confidence: float = DEFAULT_CONFIDENCE
    attitude: float = 0.5

    def __post_init__(self) -> None:
        if self.model not in MODELS:
            raise unknown("model", self.model, MODELS)
        confidence = require_confidence("confidence", self.confidence, self.model)
        object.__setattr__(self, "confidence", confidence)
        object.__setattr__(self, "attitude", require_number("attitude", self.attitude, 0, 1))

    def price(self, number: Fuzzy) -> Floats:
        return number.nominal if self.model == "nominal" else number.expected(self.attitude)

    def capacity(self, number: Fuzzy) -> Floats:
        return crisp_capacity(number, self.model, self.confidence, self.attitude)

    def requirement(self, number: Fuzzy) -> Floats:
        return crisp_requirement(number, self.model, self.confidence, self.attitude)


def require_confidence(name: str, value: object, model: str) -> float:
    """The paper's two approximations hold from a confidence of 0.5 up (its equation 43)."""
    return require_number(f"{name} (model {model})", value, 0.5 * (model in ("lam", "uam")), 1)


def crisp_capacity(number: Fuzzy, model: str, confidence: Any, attitude: float) -> Floats:
    """The most that may be used of a fuzzy capacity."""
    if model == "lam":
        return np.asarray(number.nominal - confidence * number.left)
    if model == "uam":
        return np.asarray(number.nominal + (1 - confidence) * number.right)
    if model == "me":
        cautious, hopeful = _me_shares(confidence, attitude)
        return number.nominal - cautious * number.left + hopeful * number.right
    return number.nominal


def crisp_requirement(number: Fuzzy, model: str, confidence: Any, attitude: float) -> Floats:
    """The least that must be provided of a fuzzy demand or return rate."""
    if model == "lam":
        return np.asarray(number.nominal + (1 - confidence) * number.right)
    if model == "uam":
        return np.asarray(number.nominal - (1 - confidence) * number.left)
    if model == "me":
        cautious, hopeful = _me_shares(confidence, attitude)
        return number.nominal + cautious * number.right - hopeful * number.left
    return number.nominal


def _me_shares(confidence: Any, attitude: float) -> tuple[Floats, Floats]:
    """How far Me >= confidence reaches into the unfavourable and the favourable spread."""
    level = np.asarray(confidence, float)
    with np.errstate(divide="ignore", invalid="ignore"):
        cautious = np.where(level > attitude, (level - attitude) / (1 - attitude), 0.0)
        hopeful = np.where(level < attitude, 1 - level / attitude, 0.0)
    return cautious, hopeful
