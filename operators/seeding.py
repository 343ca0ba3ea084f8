"""Seeding the global generators for operators that draw from them."""

import random
import threading
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

_lock = threading.RLock()


@contextmanager
def global_randomness_from(rng: np.random.Generator) -> Iterator[None]:
    """Seed `random` and `numpy.random` from `rng`, and restore both afterwards."""
    with _lock:
        states = random.getstate(), np.random.get_state()  # noqa: NPY002
        seed = int(rng.integers(1 << 32))
        random.seed(seed)
        # Seeded alike, the two Mersenne twisters could give related numbers.
        np.random.seed(int(rng.integers(1 << 32)))  # noqa: NPY002
        try:
            yield
        finally:
            random.setstate(states[0])
            np.random.set_state(states[1])  # noqa: NPY002
