"""Seeding the global generators for code that draws from them."""

import random
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

_lock = threading.RLock()


@contextmanager
def global_randomness_from(rng: np.random.Generator) -> Iterator[None]:
    """Seed `random`, `numpy.random` and unseeded new generators from `rng`; restore them after.

    Some of pymoo's operators (DEX, for one) make an unseeded generator even when given one.
    """
    with _lock:
        states = random.getstate(), np.random.get_state()  # noqa: NPY002
        make_generator, thread = np.random.default_rng, threading.get_ident()

        def seeded_generator(seed: Any = None) -> np.random.Generator:
            ours = seed is None and threading.get_ident() == thread
            return make_generator(random.getrandbits(64) if ours else seed)

        seeds = rng.integers(1 << 32, size=2).tolist()
        random.seed(seeds[0])
        np.random.seed(seeds[1])  # noqa: NPY002
        np.random.default_rng = seeded_generator
        try:
            yield
        finally:
            np.random.default_rng = make_generator
            random.setstate(states[0])
            np.random.set_state(states[1])  # noqa: NPY002
