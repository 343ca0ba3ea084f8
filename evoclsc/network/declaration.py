"""What a user declares of a layered network, and checking it."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from evoclsc.core.arrays import Floats
from evoclsc.core.errors import InputError
from evoclsc.core.goal import position
from evoclsc.core.limits import require_lanes
from evoclsc.core.problem import Objective, signs
from evoclsc.files.labels import aligned, axes_of, unpacked
from evoclsc.network.builder import Network
from evoclsc.network.reading.entries import LARGEST


@dataclass(frozen=True, eq=False)
class Echelon:
    """One layer of nodes.

    Attributes
    ----------
    capacity
        The most that each node sends (``inf`` for no limit). For all but the last echelon.
    demand
        What each node must get. For the last echelon.
    fixed
        By objective, what each node adds if it is open. With this the nodes are sites.
    nodes
        Names; "1", "2", ... by default.
    """

    name: str
    _: KW_ONLY
    capacity: ArrayLike | None = None
    demand: ArrayLike | None = None
    fixed: Mapping[str, ArrayLike] | None = None
    nodes: Sequence[str] | None = None


@dataclass(frozen=True, eq=False)
class Lanes:
    """The lanes between two echelons, as [from, to] matrices by objective.

    Attributes
    ----------
    unit
        What each unit carried adds. NaN means that the lane does not exist.
    fixed
        What a lane adds if it carries anything.
    """

    name: str
    _: KW_ONLY
    unit: Mapping[str, ArrayLike] = field(default_factory=dict)
    fixed: Mapping[str, ArrayLike] | None = None


def declared_network(
    echelons: Sequence[Echelon], lanes: Sequence[Lanes], objectives: Sequence[Objective], name: str
) -> Network:
    """The general network: supply at the first echelon, and demand at the last."""
    if len(echelons) < 2 or len(lanes) != len(echelons) - 1:
        raise InputError(
            "a layered network needs two or more echelons and one Lanes between each two, "
            f"not {len(echelons)} and {len(lanes)}"
        )
    if not objectives or not all(isinstance(each, Objective) for each in objectives):
        raise InputError("objectives must be one or more Objective(name, sense)")
    for kind, items in (("echelons", echelons), ("lanes", lanes), ("objectives", objectives)):
        _require_distinct(kind, [each.name for each in items])
    axes = [_Axis(each) for each in echelons]
    amounts = [
        _amounts(each, axis, axis is axes[-1]) for each, axis in zip(echelons, axes, strict=True)
    ]
    counts = [len(each) for each in amounts]
    require_lanes(int(np.dot(counts[:-1], counts[1:])))
    usable = np.minimum(np.concatenate(amounts), amounts[-1].sum())
    network = Network(name, objectives=objectives, whole=not (usable % 1).any())
    for echelon, axis, own in zip(echelons, axes, amounts, strict=True):
        axis.count, fixed = len(own), None
        if echelon.fixed is not None:
            fixed = _prices(f"fixed of {echelon.name}", echelon.fixed, [axis], objectives)
            if any(np.isnan(each).any() for each in fixed.values()):
                raise InputError(f"fixed of {echelon.name} holds NaN")
        capacity = None if axis is axes[-1] else np.where(own < LARGEST, own, np.inf)
        network.group(echelon.name, _nodes(echelon, len(own)), capacity=capacity, fixed=fixed)
    for number, each in enumerate(lanes):
        ends = axes[number : number + 2]
        network.lanes(ends[0].name, ends[1].name, name=each.name, **_lane(each, ends, objectives))
    return network.supply(echelons[0].name).demand(echelons[-1].name, amount=amounts[-1])


class _Axis:
    """The labels that an echelon's data go by: its `nodes`, or else the first that are met."""

    def __init__(self, echelon: Echelon) -> None:
        self.name, self.count = echelon.name, 0
        self.labels: Sequence[str] | None = None
        if echelon.nodes is not None:
            self.labels = [str(each) for each in echelon.nodes]
            _require_distinct(f"nodes of {echelon.name}", self.labels)


def _amounts(echelon: Echelon, axis: _Axis, last: bool) -> Floats:
    wanted, unwanted = ("demand", ("capacity", "fixed")) if last else ("capacity", ("demand",))
    if getattr(echelon, wanted) is None or any(getattr(echelon, n) is not None for n in unwanted):
        raise InputError(f"{echelon.name} needs {wanted}, and takes no {' or '.join(unwanted)}")
    where = f"{wanted} of {echelon.name}"
    amounts = _numbers(where, getattr(echelon, wanted), [axis])
    if amounts.ndim != 1 or not len(amounts):
        raise InputError(f"{where} must be a list with a number for each node")
    wrong = ~(amounts >= 0) | (last & np.isinf(amounts))
    if wrong.any():
        node = int(wrong.argmax())
        raise InputError(
            f"{where}: node {node + 1} has {amounts[node]:g}, not a number of 0 or more"
        )
    return amounts


def _nodes(echelon: Echelon, count: int) -> Sequence[object]:
    nodes = range(1, count + 1) if echelon.nodes is None else list(echelon.nodes)
    if len(nodes) != count:
        raise InputError(f"{echelon.name} has {len(nodes)} names for {count} nodes")
    return nodes


def _lane(lanes: Lanes, ends: Sequence[_Axis], objectives: Sequence[Objective]) -> dict[str, Any]:
    unit = _prices(f"unit of {lanes.name}", lanes.unit, ends, objectives)
    if lanes.fixed is None:
        return {"unit": unit}
    fixed, first = (
        _prices(f"fixed of {lanes.name}", lanes.fixed, ends, objectives),
        objectives[0].name,
    )
    for name, charges in fixed.items():
        if (charges * signs(objectives)[position(objectives, name)] < 0).any():
            raise InputError(f"fixed of {lanes.name}: a lane's charge cannot improve an objective")
        unit[first] = np.where(np.isnan(charges), np.nan, unit.get(first, 0.0))
    return {"unit": unit, "fixed": {name: np.nan_to_num(each) for name, each in fixed.items()}}


def _prices(
    where: str,
    given: Mapping[str, ArrayLike],
    axes: Sequence[_Axis],
    objectives: Sequence[Objective],
) -> dict[str, Floats]:
    if not isinstance(given, Mapping):
        raise InputError(f"{where} must map objectives to numbers, as in {{'cost': ...}}")
    prices, shape = {}, tuple(axis.count for axis in axes)
    for name, values in given.items():
        position(objectives, name)
        prices[name] = numbers = _numbers(f"{where}, {name}", values, axes)
        if numbers.shape not in (shape, ()):
            raise InputError(f"{where}, {name} has shape {numbers.shape}, not {shape}")
        if np.isinf(numbers).any():
            raise InputError(f"{where} holds an infinite number")
    return prices


def _numbers(where: str, values: Any, axes: Sequence[_Axis]) -> Floats:
    data = unpacked(values, where)
    numbers = aligned(data, [(axis.name, axis.labels) for axis in axes], where)
    for axis, (_, labels), own in zip(axes, axes_of(data, ""), data.labels, strict=False):
        if axis.labels is None and any(isinstance(each, str) for each in own or ()):
            axis.labels = labels
    return np.array(numbers, float)


def _require_distinct(kind: str, names: Sequence[str]) -> None:
    for name, count in Counter(names).items():
        if count > 1:
            raise InputError(f"the name {name!r} stands {count} times among the {kind}")
