"""Between the spreads of a fuzzy number and what files say: a share, or low and high values."""

import numpy as np

from evoclsc.core.arrays import Bools, Floats
from evoclsc.network.fuzzy import Fuzzy

# Spreadsheets keep 15 digits, so values this close, relative to their size, are the same value.
SAME = 2e-14


def common_share(number: Fuzzy) -> float | None:
    """The share for which `Fuzzy.with_spread` gives exactly this number, if there is one."""
    nominal = np.nan_to_num(number.nominal)
    left, right = (np.where(np.isfinite(side), side, 0) for side in (number.left, number.right))
    if not (left.any() or right.any()):
        return 0.0
    if not (nominal.any() and np.array_equal(left, right)):
        return None
    ratio = float(left.flat[nominal.argmax()] / nominal.max())
    for share in (round(ratio, 12), ratio, np.nextafter(ratio, 0), np.nextafter(ratio, 1)):
        if np.array_equal(share * nominal, left):
            return float(share)
    return None


def ends(number: Fuzzy) -> tuple[Floats, Floats]:
    """The low and high values as a person would write them: 5.08, not 5.079999999999999."""
    nominal = number.nominal
    top = nominal + number.right
    low = np.minimum(_rounded(nominal - number.left, nominal), nominal)
    high = np.maximum(_rounded(top, top), nominal)
    return np.where(number.left > 0, low, nominal), np.where(number.right > 0, high, nominal)


def from_ends(nominal: Floats, low: Floats, high: Floats) -> Fuzzy:
    """The number with these ends, free of the noise that subtraction adds."""
    left = np.minimum(_rounded(nominal - low, nominal), nominal).clip(0)
    right = _rounded(high - nominal, high).clip(0)
    if nominal.any():
        share = round(float(left[nominal.argmax()] / nominal.max()), 12)
        even = Fuzzy.with_spread(nominal, min(share, 1))
        if agree(even.left, left, nominal).all() and agree(even.right, right, high).all():
            return even
    return Fuzzy(nominal, left, right)


def agree(one: Floats, other: Floats, size: Floats) -> Bools:
    """Where two spreads differ by no more than writing values of this `size` explains."""
    return np.abs(one - other) <= SAME * size


def _rounded(values: Floats, size: Floats) -> Floats:
    """`values` to the 15th digit of `size`."""
    with np.errstate(all="ignore"):
        digits = 14 - np.floor(np.log10(size))
        exact = (digits >= 0) & (digits <= 22)  # the powers of ten that a float holds
        scale = 10.0 ** np.where(exact, digits, 0)
        return np.where(exact, np.rint(values * scale) / scale, values)
