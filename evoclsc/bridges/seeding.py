"""Seeding the global generators for code that draws from them."""

import random
import threading
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

_waiting: deque[int] = deque()  # the first of these threads has the generators
_changed = threading.Condition()


@contextmanager
def _turn() -> Iterator[None]:
    """First come, first served: a plain lock goes straight back to the thread that let it go."""
    thread = threading.get_ident()
    with _changed:
        nested = thread in _waiting
    if nested:
        yield
        return
    try:
        with _changed:
            _waiting.append(thread)
            _changed.wait_for(lambda: _waiting[0] == thread)
        yield
    finally:
        with _changed:
            _waiting.remove(thread)
            _changed.notify_all()


@contextmanager
def global_randomness_from(rng: np.random.Generator) -> Iterator[None]:
    """Seed `random`, `numpy.random` and unseeded new generators from `rng`; restore them after.

    Some of pymoo's operators (DEX, for one) make an unseeded generator even when given one.
    Other threads wait meanwhile, so keep the block short.
    """
    with _turn():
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
