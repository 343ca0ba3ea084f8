"""Bringing keys back into [0, 1]."""

import numpy as np

from evoclsc.core.arrays import Keys
from evoclsc.core.context import Context


def redraw(keys: Keys, rng: np.random.Generator, context: Context) -> Keys:
    """Draw each key that left [0, 1] afresh, as the paper does."""
    repaired, outside = keys.copy(), (keys < 0) | (keys > 1)
    repaired[outside] = rng.random(int(outside.sum()), dtype=np.float32)
    return repaired


def clip(keys: Keys, rng: np.random.Generator, context: Context) -> Keys:
    """Move each key that left [0, 1] to the nearer end."""
    return np.clip(keys, 0, 1)


def reflect(keys: Keys, rng: np.random.Generator, context: Context) -> Keys:
    """Mirror each key that left [0, 1] back at the ends."""
    return np.asarray(np.abs(keys - 2 * np.floor(keys / 2 + 0.5)), np.float32)
