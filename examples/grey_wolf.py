"""The multi-objective grey wolf optimiser (MOGWO), with its grid archive.

A grid is laid over the archive's objectives. Leaders come from its emptier boxes, and when the
archive is too full, members go from its fuller ones. The wolves always move, for better or worse.
"""

import numpy as np

import evoclsc
from evoclsc.problems.clsc import ClosedLoop, generate


def company(context, lines=10, inflation=0.1):
    """For each member of the archive, how many lie in its box."""
    points = context.points(context.archive)
    span = np.ptp(points, axis=0)
    shares = (points - points.min(axis=0)) / np.where(span > 0, span, 1)
    boxes = ((shares + inflation) / (1 + 2 * inflation) * lines).astype(int)
    _, box, counts = np.unique(boxes, axis=0, return_inverse=True, return_counts=True)
    return counts[box.ravel()].astype(float)


def drawn(weights, shape, rng):
    """Members in the order of a roulette draw without replacement, along the last axis."""
    return np.argsort(rng.exponential(size=(*shape, len(weights))) / weights)


def grid_leaders(count, rng, context, pressure=4):
    return drawn(company(context) ** -(pressure + 1), [count], rng)[:, 0]


def grid_prune(count, rng, context, pressure=2):
    return drawn(company(context) ** (pressure - 1), [], rng)[-count:]  # the first drawn go


def hunt(keys, rng, context, pressure=4):
    order = drawn(company(context) ** -(pressure + 1), [len(keys)], rng)
    leaders = context.archive.keys[order[:, np.arange(3) % order.shape[1]].T]  # alpha, beta, delta
    a = 2 - 2 * context.progress
    step, pull = a * rng.uniform(-1, 1, leaders.shape), rng.uniform(0, 2, leaders.shape)
    return (leaders - step * abs(pull * leaders - keys)).mean(axis=0)


def move_on(children, rng, context):
    return children


GREY_WOLF = (
    evoclsc.algorithm("ga")
    .without("mate")
    .replace(select="everyone", mutate=hunt, repair="clip", survive=move_on, prune=grid_prune)
    .configure(name="mogwo", population=100, encoding="compact", rates={"mutate": 1})
)

if __name__ == "__main__":
    for method in (GREY_WOLF, evoclsc.algorithm("woa").replace(lead=grid_leaders)):
        front = evoclsc.front(ClosedLoop(generate(2)), method, evaluations=10_000)
        print(method.name, len(front.designs), "points")
