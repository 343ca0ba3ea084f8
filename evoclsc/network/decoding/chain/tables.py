"""The layouts of the block-by-block encodings, and the tables that their kernels read."""

from collections.abc import Collection, Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from evoclsc.core.arrays import Bools, Floats, Ints
from evoclsc.core.layout import Layout, Shape
from evoclsc.core.problem import signs
from evoclsc.network.numbering import Numbering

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
    nothing: float  # this little is the remainder of floating-point sums, not an amount


def encode_network(
    numbering: Numbering,
    encoding: str,
    *,
    volume: float,
    opening: Collection[str],
    by_part: Collection[str],
    own_genes: int,
) -> tuple[Layout, Tables]:
    """The layout and tables of one encoding.

    ``two-layer`` has a segment a lane: a key for each claimant, then one for each arc.
    ``compact`` has the claimants' keys, a key for each binary, and the genes: how many sites
    beyond need, the weights of the objectives in choosing lanes, then the problem's own.

    `volume` is all demand. The blocks in `opening` open their providers, and the keys of those
    `by_part` have an axis for the parts.
    """
    compact, network = encoding == "compact", numbering.network
    unit_price, fixed_price = _prices(numbering)
    shapes = block_shapes(numbering)
    segments: dict[str, Shape | list[Shape]] = {}
    for block, shape in zip(network.lanes, shapes, strict=True):
        segments[block.name] = (
            [shape[1]] if compact else [shape[1], shape[block.name not in by_part :]]
        )
    first_binary_key = sum(shape[1] for shape in shapes)
    if compact:
        segments |= {f"open {name}": s.stop - s.start for name, s in numbering.sites.items()}
        if len(numbering.fixed) > numbering.site_count:
            segments["charged lanes"] = len(numbering.fixed) - numbering.site_count
        segments["genes"] = len(unit_price) + own_genes
    layout, lanes = Layout(segments), []
    for number, (block, shape) in enumerate(zip(network.lanes, shapes, strict=True)):
        provider = network.groups[block.target if numbering.pushed[number] else block.source]
        opens = provider.is_site and block.name in opening
        first_key = layout[block.name].start
        lanes.append(
            (
                numbering.first_arc[number],
                *shape[1:],
                first_key,
                first_key + shape[1],
                numbering.sites[provider.name].start if opens else -1,
                block.fixed is not None,
            )
        )
    return layout, Tables(
        compact=compact,
        lanes=np.array(lanes, np.int64),
        exists=numbering.exists,
        unit=numbering.unit,
        fixed=numbering.fixed,
        arc_binary=numbering.arc_charge,
        unit_price=unit_price,
        fixed_price=fixed_price,
        first_binary_key=first_binary_key,
        first_gene=first_binary_key + len(numbering.fixed),
        # A step uses up a claimant or a provider, and a lane may be allocated twice.
        most_steps=2 * sum(parts * (claim + provide + 1) for parts, claim, provide in shapes),
        most_nodes=max(max(shape[1:]) for shape in shapes),
        nothing=min(1e-13 * volume, 0.25) if network.whole else 1e-13 * volume,
    )


def own_segments(groups: Iterable[str]) -> set[str]:
    """The names that `compact` may give to segments that are not a block's."""
    return {"charged lanes", "genes", *(f"open {name}" for name in groups)}


def block_shapes(numbering: Numbering) -> list[tuple[int, int, int]]:
    """For each block, the numbers of parts, claimants and providers."""
    shapes = [block.exists.shape[1:] for block in numbering.network.lanes]
    return [
        (parts, sources, targets) if pushed else (parts, targets, sources)
        for (parts, sources, targets), pushed in zip(shapes, numbering.pushed, strict=True)
    ]


def _prices(network: Numbering) -> tuple[NDArray[np.float32], NDArray[np.float32]]:
    sign = signs(network.network.objectives)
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
