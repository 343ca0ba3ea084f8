"""A record of how a front grew, from which its hypervolume at any moment can be had later.

It holds points in the objectives' own units, not hypervolumes, since the scale that several runs
share is known only when all have ended.
"""

from typing import Any, NamedTuple

import moocore
import numpy as np

from evoclsc.core.arrays import Floats
from evoclsc.core.budget import Meter

_MOST_STEPS = 128


class _Step(NamedTuple):
    evaluations: int
    seconds: float
    batches: list[Floats]


class Trace:
    """Steps of equally many additions each. When there are too many, neighbours merge.

    A step is stamped at its last addition, so no point is ever shown earlier than it was found.
    """

    def __init__(self, meter: Meter, signs: Floats) -> None:
        self._meter, self._signs = meter, signs
        self._steps: list[_Step] = []
        self._stride, self._room = 1, 0

    def add(self, points: Floats) -> None:
        """Note points that have just joined the front: a row each, all objectives minimised."""
        if not len(points):
            return
        if not self._room and len(self._steps) == _MOST_STEPS:
            pairs = zip(self._steps[::2], self._steps[1::2], strict=True)
            self._steps = [b._replace(batches=[_best(a.batches + b.batches)]) for a, b in pairs]
            self._stride *= 2
        batches = self._steps.pop().batches if self._room else []
        batches.append(points)
        self._steps.append(_Step(self._meter.evaluations, self._meter.seconds, batches))
        self._room = (self._room or self._stride) - 1

    def columns(self) -> dict[str, list[Any]]:
        """The record, as `Result.trace` holds it."""
        return {
            "evaluations": [step.evaluations for step in self._steps],
            "seconds": [step.seconds for step in self._steps],
            "points": [(_best(step.batches) * self._signs).tolist() for step in self._steps],
        }


def _best(batches: list[Floats]) -> Floats:
    points = np.vstack(batches)
    return points if len(batches) == 1 else points[moocore.is_nondominated(points)]
