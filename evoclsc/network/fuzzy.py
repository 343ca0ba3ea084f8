"""Triangular fuzzy numbers, their measures, and their crisp equivalents."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from evoclsc.core.arrays import Floats
from evoclsc.core.errors import InputError, unknown

MODELS = ("lam", "uam", "me", "nominal")


class Fuzzy:
    """An array of triangles with support ``[nominal - left, nominal + right]``."""

    def __init__(self, nominal: ArrayLike, left: ArrayLike = 0.0, right: ArrayLike = 0.0) -> None:
        self.nominal: Floats = np.array(nominal, dtype=float)
        self.left: Floats = np.broadcast_to(np.asarray(left, float), self.nominal.shape).copy()
        self.right: Floats = np.broadcast_to(np.asarray(right, float), self.nominal.shape).copy()
        if (self.left < 0).any() or (self.right < 0).any():
            raise InputError("the spreads of a fuzzy number cannot be negative")

    @classmethod
    def with_spread(cls, nominal: ArrayLike, spread: float) -> "Fuzzy":
        """Triangles that reach the share `spread` of the nominal value to both sides."""
        width = spread * np.abs(np.asarray(nominal, float))
        return cls(nominal, width, width)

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
        excess = np.asarray(value, float) - self.nominal
        if relation == "<=":
            return excess, self.left, self.right
        return -excess, self.right, self.left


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
