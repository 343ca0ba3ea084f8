"""Measures of a front's shape, and the surfaces that several runs attain.

All take rows of points with every objective minimised. The measures expect them on a common scale,
where the ideal point is the origin.
"""

from collections.abc import Sequence

import moocore
import numpy as np

from evoclsc.core.arrays import Floats


def spacing(points: Floats) -> float | None:
    """The standard deviation of each point's city-block distance to its nearest neighbour.

    It divides by the number of points, as pymoo does. None for a single point.
    """
    from scipy.spatial import KDTree

    if len(points) < 2:
        return None
    return float(KDTree(points).query(points, k=2, p=1)[0][:, 1].std())


def spread(points: Floats) -> float:
    """The diagonal of the box around the points, also called maximum spread or diversity."""
    return float(np.linalg.norm(np.ptp(points, axis=0)))


def mean_ideal_distance(points: Floats) -> float:
    return float(np.linalg.norm(points, axis=1).mean())


def attainment(runs: Sequence[Floats], count: int) -> Floats:
    """The corners of the region that at least `count` runs reach, in two objectives, left to right.

    A run reaches all that one of its points equals or dominates; a run with no points, nothing.
    """
    filled = [points[moocore.is_nondominated(points)] for points in runs if len(points)]
    if count > len(filled):
        return np.empty((0, 2))
    sets = np.repeat(np.arange(len(filled)), [len(points) for points in filled])
    # moocore rounds a percentile up to a number of runs, so aim between two.
    share = 100 * (count - 0.5) / len(filled)
    corners = np.asarray(moocore.eaf(np.vstack(filled), sets, percentiles=[share]))[:, :2]
    return corners[np.argsort(corners[:, 0])]
