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
    bottom, top = nominal - number.left, nominal + number.right
    low = np.minimum(_rounded(bottom, nominal, bottom), nominal)
    high = np.maximum(_rounded(top, nominal, top), nominal)
    return np.where(number.left > 0, low, nominal), np.where(number.right > 0, high, nominal)


def between(nominal: Floats, low: Floats, high: Floats) -> Fuzzy:
    """The number with these ends, free of the noise that subtraction adds."""
    left = _rounded(nominal - low, nominal, low)
    left = np.where(low >= 0, np.minimum(left, nominal), left)
    return Fuzzy(nominal, left.clip(0), _rounded(high - nominal, nominal, high).clip(0))


def from_ends(nominal: Floats, low: Floats, high: Floats) -> Fuzzy:
    """As `between`, but exactly a common share of the values where the ends are that."""
    number = between(nominal, low, high)
    left, right = number.left, number.right
    if nominal.any():
        share = round(float(left[nominal.argmax()] / nominal.max()), 12)
        even = Fuzzy.with_spread(nominal, min(share, 1))
        if agree(even.left, left, nominal).all() and agree(even.right, right, high).all():
            return even
    return number


def agree(one: Floats, other: Floats, size: Floats) -> Bools:
    """Where two spreads differ by no more than writing values of this `size` explains."""
    return np.abs(one - other) <= SAME * size


def _rounded(values: Floats, nominal: Floats, end: Floats) -> Floats:
    """`values` to the 15th digit of the larger of the other two."""
    size = np.maximum(np.abs(nominal), np.abs(end))
    with np.errstate(all="ignore"):
        digits = 14 - np.floor(np.log10(size))
        exact = (digits >= 0) & (digits <= 22)  # the powers of ten that a float holds
        scale = 10.0 ** np.where(exact, digits, 0)
        return np.where(exact, np.rint(values * scale) / scale, values)
