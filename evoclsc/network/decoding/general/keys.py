"""Where each key of the general encodings lies."""

import numpy as np

from evoclsc.core.arrays import Bools, Ints
from evoclsc.core.layout import Layout, Shape
from evoclsc.network.decoding.general.columns import Columns
from evoclsc.network.decoding.general.roles import Roles
from evoclsc.network.numbering import Numbering


class KeyPlaces:
    """The layout of one encoding, and the positions of its keys; -1 means no key.

    Each block of lanes has a segment: a key for each claimant and, in ``two-layer``, one for each
    item, claimant and provider, which all periods share. Then come the keys that rank activities
    (``two-layer`` only), those of optional quantities, one for each binary, and the genes.

    Parameters
    ----------
    pushed
        For each block, whether its senders are the claimants.
    optional
        For each activity's column, whether a key sets its quantity.
    """

    def __init__(
        self,
        numbering: Numbering,
        roles: Roles,
        columns: Columns,
        *,
        compact: bool,
        pushed: list[bool],
        optional: Bools,
        genes: int,
    ) -> None:
        self._numbering, self._columns = numbering, columns
        self._segments: dict[str, Shape | list[Shape]] = {}
        self._size = 0
        self.rank = np.full(len(columns.links), -1)
        self.order = np.full((columns.stages + 1, columns.first_node[-1]), -1)
        for number in range(len(pushed)):
            self._add_block(number, roles, compact, pushed[number])
        if not compact:
            self._add_activities()
        self.quantity = np.full(len(optional), -1)
        self.quantity[optional] = self._add("quantities", (int(optional.sum()),))[0]
        self.first_binary = self._size
        for name, span in numbering.sites.items():
            self._add(f"open {name}", (span.stop - span.start,))
        self._add("charged lanes", (numbering.first_source - numbering.site_count,))
        for (target, source), binaries in numbering.sources.items():
            names = (numbering.network.groups[each].name for each in (target, source))
            shape = binaries.shape if (binaries >= 0).all() else (int((binaries >= 0).sum()),)
            self._add("sources of {} among {}".format(*names), shape)
        self.first_gene = self._size
        self._add("genes", (genes,))
        self.layout = Layout(self._segments)

    def _add(self, name: str, *layers: tuple[int, ...]) -> list[Ints]:
        """A segment, unless it is empty; gives the positions of each layer's keys."""
        positions = []
        for shape in layers:
            positions.append(self._size + np.arange(np.prod(shape, dtype=int)).reshape(shape))
            self._size += positions[-1].size
        while name in self._segments:  # the user has given a block of lanes this name
            name += "'"
        if positions[0].size:
            self._segments[name] = [tuple(map(int, shape)) for shape in layers]
        return positions

    def _add_block(self, number: int, roles: Roles, compact: bool, pushed: bool) -> None:
        block = self._numbering.network.lanes[number]
        _, items, sources, targets = block.exists.shape
        shape = (items, sources, targets) if pushed else (items, targets, sources)
        layers = self._add(block.name, shape[1:2], *([] if compact else [shape]))
        group = block.source if pushed else block.target
        nodes = slice(*self._columns.first_node[group : group + 2])
        for row in {*roles.stage[list(block.items)], *([] if pushed else [-1])}:
            if self.order[row, nodes.start] < 0:
                self.order[row, nodes] = layers[0]
        if not compact:
            ranks = self._numbering.block(number, self.rank[self._columns.first_arc :])
            ranks[:] = layers[1] if pushed else layers[1].swapaxes(1, 2)

    def _add_activities(self) -> None:
        network = self._numbering.network
        for number, group in enumerate(network.groups):
            own = [
                kind
                for kind, each in enumerate(network.activities)
                if each.group == number and (each.most > each.least).any()
            ]
            (keys,) = self._add(f"activities at {group.name}", (len(group.nodes), len(own)))
            for place, kind in enumerate(own):
                self._numbering.activity(kind, self.rank)[:] = keys[:, place]
