"""Sharing a step's work among threads, with a result that does not depend on their number."""

from collections.abc import Callable, Sequence
from functools import partial
from math import inf
from typing import Any, TypeVar

import numpy as np

from evoclsc.core.budget import Budget, Meter
from evoclsc.core.jit import side_by_side

_T = TypeVar("_T")
# A step splits its work into this many strands, however many threads there are.
STRANDS = 2


def run_strands(
    jobs: Sequence[Callable[[np.random.Generator, Meter], _T]],
    rng: np.random.Generator,
    budget: Meter,
) -> list[_T]:
    """Give each job its own generator and its own share of the evaluations that are left.

    The last jobs are left out where there are fewer evaluations than jobs.
    """
    left = budget.evaluations_left
    jobs = jobs[: int(min(len(jobs), left))]
    share = Budget(evaluations=None if left == inf or not jobs else int(left) // len(jobs))
    seeds = rng.integers(2**63, size=len(jobs))
    return side_by_side(
        [
            partial(job, np.random.default_rng(seed), Meter(share, budget))
            for job, seed in zip(jobs, seeds, strict=True)
        ]
    )


def resting(memory: dict[str, Any]) -> bool:
    """Whether a step sits this generation out, as `note_outcome` has told it to."""
    memory["rest"] = memory.get("rest", 0) - 1
    return bool(memory["rest"] >= 0)


def note_outcome(memory: dict[str, Any], gained: bool, rest: float) -> None:
    """Rest for `rest` generations for each call since the last gain, to leave others the time."""
    memory["failures"] = 0 if gained else memory.get("failures", 0) + 1
    memory["rest"] = int(rest * memory["failures"])
