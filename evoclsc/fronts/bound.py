"""How good a front is at least: planes that no design passes, and the share that they prove.

Objectives here are minimised and in their own units: a maximised one is negated.
"""

from collections.abc import Sequence
from math import floor, inf
from typing import Any, NamedTuple

import moocore
import numpy as np
from scipy.spatial import ConvexHull, HalfspaceIntersection, QhullError

from evoclsc.core.arrays import Floats
from evoclsc.fronts.archive import REFERENCE_POINT, unit_box

_NOISE = 1e-9  # a plane is moved back by this share of its terms, for the rounding of sums
_SCATTER = 1e-5  # and a volume is raised by this share, for Qhull's
_MOST_PLANES = {2: 5000, 3: 5000, 4: 300, 5: 60, 6: 25}  # by the number of objectives


class Plane(NamedTuple):
    """No design has ``weights @ objectives`` under `least`. No weight is negative."""

    weights: Floats
    least: float


def floors(planes: Sequence[Plane], limits: Floats) -> Floats:
    """For each row of limits on the others, the least that the first objective can be."""
    least = np.full(len(limits), -inf)
    for weights, end in planes:
        left = end - limits @ weights[1:] - _NOISE * (abs(end) + np.abs(limits) @ weights[1:])
        least = np.maximum(
            least, left / weights[0] if weights[0] else np.where(left > 0, inf, -inf)
        )
    return least


def front_bound(
    planes: Sequence[Plane], points: Floats, names: Sequence[str], signs: Floats
) -> dict[str, Any] | None:
    """The record for a result. None unless the planes bound each objective by itself."""
    planes = [each for each in planes if np.isfinite(each.least)]
    if not planes:
        return None
    best, span = unit_box(points)
    weights = np.array([each.weights for each in planes])
    least = np.array([each.least for each in planes], float)
    least -= _NOISE * (np.abs(least) + weights @ np.abs(points).max(axis=0))
    # A design in hand outweighs a proof that rests on a solver's tolerances.
    least = np.minimum(least, (points @ weights.T).min(axis=0))
    sizes = weights @ span
    weights, least = weights / sizes[:, None], least / sizes
    alone = (weights > 0).sum(axis=1) == 1
    if not (weights[alone] > 0).any(axis=0).all():
        return None
    used = np.argsort(~alone, kind="stable")[: alone.sum() + _MOST_PLANES.get(len(span), 0)]
    volume, binding = _allowed(weights[used] * span, least[used] - weights[used] @ best)
    used = used[np.union1d(binding, np.flatnonzero(alone[used])).astype(int)]
    share = _hypervolume((points - best) / span) / (volume * (1 + _SCATTER))
    return {
        "planes": [
            {
                "weights": dict(zip(names, weights[n].tolist(), strict=True)),
                "least": float(least[n]),
            }
            for n in used
        ],
        "share": floor(share * 1e6) / 1e6,
        "box": {
            "best": dict(zip(names, (best * signs).tolist(), strict=True)),
            "worst": dict(zip(names, ((best + span) * signs).tolist(), strict=True)),
        },
    }


def _allowed(weights: Floats, least: Floats) -> tuple[float, list[int]]:
    """The volume up to the reference point that the planes allow, and those that shape it."""
    count, alone = weights.shape[1], (weights > 0).sum(axis=1) == 1
    ideal = np.array([least[alone & (weights[:, n] > 0)].max() for n in range(count)])
    sides = REFERENCE_POINT - ideal
    if alone.all():
        return float(sides.prod()), []
    # In the unit cube from the ideal point to the reference point, however far apart those are.
    planes = np.column_stack([-weights * sides, least - weights @ ideal])
    planes /= np.abs(planes[:, :-1]).sum(axis=1, keepdims=True)
    halves = np.vstack([planes, np.column_stack([np.eye(count), -np.ones(count)])])
    inside = ((1 + REFERENCE_POINT) / 2 - ideal) / sides
    for options in (None, "QJ"):  # the second shakes apart planes that meet in one point
        try:
            region = HalfspaceIntersection(halves, inside, qhull_options=options)
            volume = ConvexHull(region.intersections, qhull_options=options).volume
        except QhullError:
            continue
        binding = {n for facet in region.dual_facets for n in facet if n < len(planes)}
        return float(volume * sides.prod()), sorted(binding)
    return float(sides.prod()), []


def _hypervolume(points: Floats) -> float:
    """Never too large. With many objectives it is that of a sample, which is quick."""
    count = points.shape[1]
    step = 1 if count <= 5 else -(-len(points) // (200 if count <= 7 else 25))
    return float(moocore.hypervolume(points[::step], ref=np.full(count, REFERENCE_POINT)))
