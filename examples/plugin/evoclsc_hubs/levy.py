"""An operator of one's own."""

import numpy as np
from scipy.stats import levy_stable

from evoclsc import Context


def levy_flight(
    keys: np.ndarray, rng: np.random.Generator, context: Context, *, scale: float = 0.05
) -> np.ndarray:
    """Heavy-tailed steps from the leader, in proportion to each key's distance from it."""
    steps = levy_stable.rvs(1.5, 0, size=keys.shape, random_state=rng)
    return context.leader + scale * steps * (keys - context.leader)
