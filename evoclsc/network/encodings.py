"""The two encodings of a network: their layouts, and the tables that their kernels read."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from evoclsc.core.arrays import Bools, Floats, Ints
from evoclsc.core.layout import Layout, Shape
from evoclsc.core.problem import signs
from evoclsc.network.structure import Network

ENCODINGS = ("two-layer", "compact")
# The columns of Tables.lanes.
FIRST_ARC, CLAIMANTS, PROVIDERS, ORDER_KEYS, LANE_KEYS, FIRST_SITE, CHARGED = range(7)


class Tables(NamedTuple):
    """A network and its encoding, in the form that kernels can take."""

    compact: bool
    lanes: Ints
    exists: Bools
    unit: Floats
    fixed: Floats
    arc_binary: NDArray[np.int32]
    # [objective, arc or binary], for the objectives that depend on the choice of lanes: scaled
    # alike, and such that less is better.
    unit_price: NDArray[np.float32]
    fixed_price: NDArray[np.float32]
    first_binary_key: int
    first_gene: int
    most_steps: int
    most_nodes: int


def encode_network(network: Network, encoding: str, own_genes: int) -> tuple[Layout, Tables]:
    """The layout and tables of one encoding.

    ``two-layer`` has a segment a lane: a key for each claimant, then one for each arc.
    ``compact`` has the claimants' keys, a key for each binary, and the genes: how many sites
    beyond need, the weights of the objectives in choosing lanes, then the problem's own.
    """
    compact = encoding == "compact"
    unit_price, fixed_price = _prices(network)
    segments: dict[str, Shape | list[Shape]] = {
        lane.name: [lane.shape[1]] if compact else [lane.shape[1], lane.shape[not lane.parts :]]
        for lane in network.lanes
    }
    first_binary_key = sum(lane.shape[1] for lane in network.lanes)
    if compact:
        segments |= {f"open {name}": s.stop - s.start for name, s in network.sites.items()}
        if len(network.fixed) > network.site_count:
            segments["charged lanes"] = len(network.fixed) - network.site_count
        segments["genes"] = len(unit_price) + own_genes
    layout = Layout(segments)
    lanes = [
        (
            network.first_arc[number],
            *lane.shape[1:],
            layout[lane.name].start,
            layout[lane.name].start + lane.shape[1],
            network.sites[lane.provider.name].start
            if lane.opens_provider and lane.provider.name in network.sites
            else -1,
            lane.fixed is not None,
        )
        for number, lane in enumerate(network.lanes)
    ]
    shapes = [lane.shape for lane in network.lanes]
    return layout, Tables(
        compact=compact,
        lanes=np.array(lanes, np.int64),
        exists=network.exists,
        unit=network.unit,
        fixed=network.fixed,
        arc_binary=network.arc_binary,
        unit_price=unit_price,
        fixed_price=fixed_price,
        first_binary_key=first_binary_key,
        first_gene=first_binary_key + len(network.fixed),
        # A step uses up a claimant or a provider, and a lane may be allocated twice.
        most_steps=2 * sum(parts * (claim + provide + 1) for parts, claim, provide in shapes),
        most_nodes=max(max(shape[1:]) for shape in shapes),
    )


def _prices(network: Network) -> tuple[NDArray[np.float32], NDArray[np.float32]]:
    sign = signs(network.objectives)
    unit, fixed = (network.unit * sign).T, (network.fixed * sign).T
    scale = np.abs(unit).mean(axis=1)
    scale = np.where(
        scale > 0, scale, np.abs(fixed[:, network.site_count :]).sum(axis=1) / unit.size
    )
    priced = np.flatnonzero(scale) if scale.any() else np.array([0])
    scale = np.where(scale > 0, scale, 1.0)[priced, None]
    # Keys weigh the prices of charged lanes by multiplying them, so none may be negative.
    unit = unit[priced] - unit[priced].min(axis=1, initial=0, keepdims=True)
    return (
        np.ascontiguousarray(unit / scale, np.float32),
        np.ascontiguousarray(np.maximum(fixed[priced], 0) / scale, np.float32),
    )
