"""How far two amounts may differ and still be the same, in any units."""

import numpy as np
from numpy.typing import ArrayLike

from evoclsc.core.arrays import Floats

# Sums of whole numbers stay exact, with room for rounding errors, only below this.
LARGEST_WHOLE = 2.0**50


def slack(size: ArrayLike, whole: ArrayLike = False) -> Floats:
    """The error to forgive in a sum whose terms, without their signs, add up to `size`.

    A sum of `whole` amounts has no solver's error in it, so a single unit too many shows, as long
    as a float can hold it.
    """
    size = np.abs(size)
    exact = np.clip(1e-14 * size, None, np.maximum(0.25, size / (4 * LARGEST_WHOLE)))
    return np.asarray(np.where(whole, exact, 1e-9 * size))
