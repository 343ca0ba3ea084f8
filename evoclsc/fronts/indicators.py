"""Quality indicators for fronts, all on one normalisation."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import moocore
import numpy as np
from numpy.typing import ArrayLike

from evoclsc.core import views
from evoclsc.core.arrays import Floats
from evoclsc.core.design import Design
from evoclsc.core.errors import InputError
from evoclsc.core.problem import Objective, signs
from evoclsc.fronts import shape
from evoclsc.fronts.archive import REFERENCE_POINT as REFERENCE_POINT
from evoclsc.fronts.archive import denoised, nondominated
from evoclsc.results.result import Result

if TYPE_CHECKING:
    from pandas import DataFrame

INDICATORS = (
    "points", "hypervolume", "igd_plus", "epsilon", "spacing", "spread", "mean_ideal_distance"
)  # fmt: skip
SHAPE_CAUTION = (
    "The count of points, spacing, spread and mean ideal distance can mislead: a front that "
    "another dominates throughout can be ahead of it in all four. Judge by hypervolume, IGD+ or "
    "epsilon, which never prefer a dominated front."
)


@dataclass(frozen=True, repr=False)
class Comparison:
    """Indicators of several fronts.

    Attributes
    ----------
    indicators
        For each front: ``points``, ``hypervolume`` (more is better), and ``igd_plus`` and additive
        ``epsilon`` against the reference front (less is better; None for an empty front).
        Also ``spacing``, ``spread`` and ``mean_ideal_distance``, which describe a front's shape
        and can prefer a dominated front.
    coverage
        ``coverage[a][b]`` is the share of b's points that a point of a equals or dominates.
    scale
        The normalisation: its ``source``, the ``best`` and ``worst`` values that map to 0 and 1,
        the ``reference_point``, and the ``reference_hypervolume`` of the reference front.
    """

    indicators: Mapping[str, Mapping[str, Any]]
    coverage: Mapping[str, Mapping[str, float | None]]
    scale: Mapping[str, Any]

    def to_frame(self) -> "DataFrame":
        """A pandas frame with a row for each front, by name, and a column for each indicator."""
        table = views.frame(self.indicators.values(), INDICATORS)
        return table.set_axis(list(self.indicators)).rename_axis("front")

    def __repr__(self) -> str:
        volumes = {name: own["hypervolume"] for name, own in self.indicators.items()}
        return f"<Comparison: hypervolume of {views.named(volumes)}>"

    def _repr_html_(self) -> str:
        rows = [[name, *map(own.get, INDICATORS)] for name, own in self.indicators.items()]
        caption = f"Scaled to the {self.scale['source']} front. {SHAPE_CAUTION}"
        return views.html_table(caption, ["front", *INDICATORS], rows)


def objectives_of(result: Result) -> list[Objective]:
    """The objectives that a front trades off, with their senses."""
    declared = {each.name: each for each in result.objectives}
    if not declared:
        raise InputError("the result does not list its objectives and their senses")
    return [declared[name] for name in result.settings.get("objectives") or declared]


def values_of(result: Result, objectives: Sequence[Objective]) -> Floats:
    try:
        rows = [[design.objectives[each.name] for each in objectives] for design in result.designs]
    except KeyError as error:
        raise InputError(f"a design of the front lacks the objective {error}") from None
    return np.array(rows, float).reshape(-1, len(objectives))


def compare(
    fronts: Mapping[str, Result], *, reference: Result | ArrayLike | None = None
) -> Comparison:
    """Score fronts of one problem against one reference front.

    That is `reference` (a result, or rows of objective values), or else the finished exact sweeps
    among the fronts, or else the non-dominated points of them all.
    """
    indicators, scale = measured(fronts, reference)
    objectives = objectives_of(next(iter(fronts.values())))
    points = {name: _points(each, objectives) for name, each in fronts.items()}
    coverage = {a: {b: _coverage(points[a], points[b]) for b in points} for a in points}
    return Comparison(indicators, coverage, scale)


def measured(
    fronts: Mapping[str, Result], reference: Result | ArrayLike | None = None
) -> tuple[dict[str, dict[str, Any]], dict[str, Any]]:
    """The indicators and the scale of `compare`, without the coverage of every pair."""
    objectives = _common_objectives(
        {**fronts, **({"the reference": reference} if isinstance(reference, Result) else {})}
    )
    sign = signs(objectives)
    points = {name: _points(each, objectives) for name, each in fronts.items()}
    source, target = _reference_front(fronts, points, reference, objectives)
    if not len(target):
        return {name: _indicators(own, target) for name, own in points.items()}, {"source": source}
    best, span = target.min(axis=0), np.ptp(target, axis=0)
    # Where the reference has no range, that of all points keeps the result free of units.
    span = np.where(span > 0, span, np.ptp(np.vstack([target, *points.values()]), axis=0))
    unit = np.where(span > 0, span, 1.0)
    target = (target - best) / unit
    names = [each.name for each in objectives]
    return {name: _indicators((own - best) / unit, target) for name, own in points.items()}, {
        "source": source,
        "best": dict(zip(names, (best * sign).tolist(), strict=True)),
        "worst": dict(zip(names, ((best + span) * sign).tolist(), strict=True)),
        "reference_point": REFERENCE_POINT,
        "reference_hypervolume": _hypervolume(target),
    }


def hypervolume_history(result: Result, scale: Mapping[str, Any]) -> list[float]:
    """The hypervolume of all points found by each step of the trace, and last that of the front."""
    objectives = objectives_of(result)
    sign = signs(objectives)
    best, worst = (sign * [scale[end][o.name] for o in objectives] for end in ("best", "worst"))
    unit = np.where(worst > best, worst - best, 1.0)
    found, volumes = np.empty((0, len(objectives))), list[float]()
    # Hypervolume grows dear with the objectives, so past three it is renewed at fewer steps.
    stride = {2: 1, 3: 1, 4: 8}.get(len(objectives), 32)
    for number, step in enumerate(result.trace.get("points", ())):
        found = np.vstack([found, (denoised(np.array(step, float) * sign) - best) / unit])
        found = found[nondominated(found)]
        volumes.append(volumes[-1] if number % stride else _hypervolume(found))
    return [*volumes, _hypervolume((_points(result, objectives) - best) / unit)]


def compromise(result: Result) -> Design:
    """The point nearest the ideal one, with each objective scaled by its range on the front."""
    if not result.designs:
        return result.best  # raises, saying why there is none
    objectives = objectives_of(result)
    points = values_of(result, objectives) * signs(objectives)
    span = np.ptp(points, axis=0)
    scaled = (points - points.min(axis=0)) / np.where(span > 0, span, 1.0)
    return result.designs[int(np.linalg.norm(scaled, axis=1).argmin())]


def _common_objectives(fronts: Mapping[str, Result]) -> list[Objective]:
    if not fronts:
        raise InputError("there are no fronts to compare")
    (first_name, first), *others = fronts.items()
    objectives = objectives_of(first)
    if len(objectives) < 2:
        raise InputError(f"{first_name} has one objective, so it is not a front")
    for name, other in others:
        if set(objectives_of(other)) != set(objectives):
            raise InputError(f"{name} and {first_name} have different objectives")
        for key, what in (("hash", "instances"), ("options", "model options")):
            if key in other.instance and other.instance[key] != first.instance.get(
                key, other.instance[key]
            ):
                raise InputError(f"{name} and {first_name} are fronts of different {what}")
    return objectives


def _reference_front(
    fronts: Mapping[str, Result],
    points: Mapping[str, Floats],
    reference: Result | ArrayLike | None,
    objectives: Sequence[Objective],
) -> tuple[str, Floats]:
    if reference is None:
        exact = [
            name
            for name, each in fronts.items()
            if each.settings.get("algorithm") == "exact" and each.sweep.get("finished")
        ]
        source, pool = (
            "exact" if exact else "pooled",
            np.vstack([points[n] for n in exact or points]),
        )
    else:
        given = (
            values_of(reference, objectives)
            if isinstance(reference, Result)
            else np.array(reference, float)
        )
        if (
            given.ndim != 2
            or given.shape[1] != len(objectives)
            or not len(given)
            or not np.isfinite(given).all()
        ):
            raise InputError(f"the reference front needs rows of {len(objectives)} finite values")
        source, pool = "given", denoised(given * signs(objectives))
    return source, pool[nondominated(pool)]


def _points(result: Result, objectives: Sequence[Objective]) -> Floats:
    """All minimised. Other software may list a point twice, or a dominated one."""
    points = denoised(values_of(result, objectives) * signs(objectives))
    return points[nondominated(points)]


def _indicators(points: Floats, target: Floats) -> dict[str, Any]:
    if not len(points):
        return dict.fromkeys(INDICATORS) | {"points": 0, "hypervolume": 0.0}
    return {
        "points": len(points),
        "hypervolume": _hypervolume(points),
        "igd_plus": float(moocore.igd_plus(points, ref=target)),
        "epsilon": float(moocore.epsilon_additive(points, ref=target)),
        "spacing": shape.spacing(points),
        "spread": shape.spread(points),
        "mean_ideal_distance": shape.mean_ideal_distance(points),
    }


def _hypervolume(points: Floats) -> float:
    return float(moocore.hypervolume(points, ref=np.full(points.shape[1], REFERENCE_POINT)))


def _coverage(covering: Floats, covered: Floats) -> float | None:
    if not len(covered):
        return None
    return float(np.mean([(covering <= point).all(axis=1).any() for point in covered]))
