"""Rounding to whole units in kernels."""

import numpy as np

from evoclsc.network.decoding.lean import part


@part
def rounded(total: float, up: bool) -> float:
    """As `crisp.round_up` and `round_down`, for a total of 0 or more."""
    slack = min(max(total * 2.0**-50, 1e-9), 0.25)
    return float(np.ceil(total - slack) if up else np.floor(total + slack))
