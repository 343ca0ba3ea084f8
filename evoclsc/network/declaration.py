"""What a user declares of a layered network, and checking it."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from evoclsc.core.arrays import Floats
from evoclsc.core.errors import InputError
from evoclsc.core.goal import position
from evoclsc.core.limits import require_lanes
from evoclsc.core.problem import Objective, signs
from evoclsc.network.structure import Group, Lane, Network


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
    echelons: Sequence[Echelon], lanes: Sequence[Lanes], objectives: Sequence[Objective]
) -> tuple[Network, list[Floats], Floats]:
    """The network, the capacities of each echelon but the last, and the demand."""
    if len(echelons) < 2 or len(lanes) != len(echelons) - 1:
        raise InputError(
            "a layered network needs two or more echelons and one Lanes between each two, "
            f"not {len(echelons)} and {len(lanes)}"
        )
    if not objectives or not all(isinstance(each, Objective) for each in objectives):
        raise InputError("objectives must be one or more Objective(name, sense)")
    for kind, items in (("echelons", echelons), ("lanes", lanes), ("objectives", objectives)):
        _require_distinct(kind, [each.name for each in items])
    amounts = [_amounts(each, each is echelons[-1]) for each in echelons]
    counts = [len(each) for each in amounts]
    require_lanes(int(np.dot(counts[:-1], counts[1:])))
    groups = [_group(each, n, objectives) for each, n in zip(echelons, counts, strict=True)]
    built = [_lane(each, groups[n], groups[n + 1], objectives) for n, each in enumerate(lanes)]
    return Network(objectives, groups, built), amounts[:-1], amounts[-1]


def _amounts(echelon: Echelon, last: bool) -> Floats:
    wanted, unwanted = ("demand", ("capacity", "fixed")) if last else ("capacity", ("demand",))
    if getattr(echelon, wanted) is None or any(getattr(echelon, n) is not None for n in unwanted):
        raise InputError(f"{echelon.name} needs {wanted}, and takes no {' or '.join(unwanted)}")
    where = f"{wanted} of {echelon.name}"
    amounts = _numbers(where, getattr(echelon, wanted), None)
    if amounts.ndim != 1 or not len(amounts):
        raise InputError(f"{where} must be a list with a number for each node")
    wrong = ~(amounts >= 0) | (last & np.isinf(amounts))
    if wrong.any():
        node = int(wrong.argmax())
        raise InputError(
            f"{where}: node {node + 1} has {amounts[node]:g}, not a number of 0 or more"
        )
    return amounts


def _group(echelon: Echelon, count: int, objectives: Sequence[Objective]) -> Group:
    names = range(1, count + 1) if echelon.nodes is None else echelon.nodes
    nodes = tuple(map(str, names))
    if len(nodes) != count:
        raise InputError(f"{echelon.name} has {len(nodes)} names for {count} nodes")
    _require_distinct(f"nodes of {echelon.name}", nodes)
    if echelon.fixed is None:
        return Group(echelon.name, nodes)
    fixed = _by_objective(f"fixed of {echelon.name}", echelon.fixed, (count,), objectives)
    if np.isnan(fixed).any():
        raise InputError(f"fixed of {echelon.name} holds NaN")
    return Group(echelon.name, nodes, fixed)


def _lane(lanes: Lanes, source: Group, target: Group, objectives: Sequence[Objective]) -> Lane:
    shape = (len(source.nodes), len(target.nodes))
    unit = _by_objective(f"unit of {lanes.name}", lanes.unit, shape, objectives)[:, :, None]
    fixed = None
    if lanes.fixed is not None:
        fixed = _by_objective(f"fixed of {lanes.name}", lanes.fixed, shape, objectives)[:, :, None]
        if (fixed * signs(objectives) < 0).any():
            raise InputError(f"fixed of {lanes.name}: a lane's charge cannot improve an objective")
        unit[np.isnan(fixed)] = np.nan
    unit[np.isnan(unit).any(axis=-1)] = np.nan
    return Lane(lanes.name, source, target, unit, fixed)


def _by_objective(
    where: str,
    given: Mapping[str, ArrayLike],
    shape: tuple[int, ...],
    objectives: Sequence[Objective],
) -> Floats:
    if not isinstance(given, Mapping):
        raise InputError(f"{where} must map objectives to numbers, as in {{'cost': ...}}")
    table = np.zeros((*shape, len(objectives)))
    for name, values in given.items():
        table[..., position(objectives, name)] = _numbers(f"{where}, {name}", values, shape)
    if np.isinf(table).any():
        raise InputError(f"{where} holds an infinite number")
    return table


def _numbers(where: str, values: ArrayLike, shape: tuple[int, ...] | None) -> Floats:
    try:
        numbers = np.array(values, float)
    except (TypeError, ValueError):
        raise InputError(f"{where} is not an array of numbers") from None
    if shape is not None and numbers.shape not in (shape, ()):
        raise InputError(f"{where} has shape {numbers.shape}, not {shape}")
    return numbers


def _require_distinct(kind: str, names: Sequence[str]) -> None:
    for name, count in Counter(names).items():
        if count > 1:
            raise InputError(f"the name {name!r} stands {count} times among the {kind}")
