"""Both encodings for a decoder that allocates block after block, in one period."""

from abc import abstractmethod
from collections.abc import Collection, Iterator

import numpy as np

from evoclsc.core.arrays import Bools, Floats, Keys
from evoclsc.core.problem import signs
from evoclsc.network.decoding.chain.allocation import Work, new_work
from evoclsc.network.decoding.chain.tables import block_shapes, encode_network
from evoclsc.network.decoding.encoding import Decoded, Encoding, decode_on_threads, merits
from evoclsc.network.numbering import Numbering, Plan

_TINY = 1e-100  # in place of a divisor of 0


class ChainEncoding(Encoding):
    """A subclass brings the kernel. `encode_network` explains the arguments."""

    def __init__(
        self,
        numbering: Numbering,
        name: str,
        *,
        volume: float,
        opening: Collection[str],
        by_part: Collection[str] = (),
        own_genes: int = 0,
    ) -> None:
        self._numbering = numbering
        self.layout, self._tables = encode_network(
            numbering, name, volume=volume, opening=opening, by_part=by_part, own_genes=own_genes
        )
        binary_keys = np.arange(self._tables.first_binary_key, self._tables.first_gene)
        self.binary_keys = binary_keys if self._tables.compact else None

    @abstractmethod
    def _decode_rows(
        self, keys: Keys, work: Work, objectives: Floats, violation: Floats, binaries: Bools
    ) -> None:
        """Run the decoder's kernel."""

    @abstractmethod
    def _site_capacities(self) -> Iterator[tuple[Floats, float]]:
        """For each group of sites, their capacities and what must pass through them."""

    def evaluate(self, keys: Keys, work: Work | None = None) -> Decoded:
        def decode(rows: Keys, objectives: Floats, violation: Floats, binaries: Bools) -> None:
            self._decode_rows(rows, work or new_work(self._tables), objectives, violation, binaries)

        size = len(self._numbering.unit) + 5 * self._tables.most_steps
        return decode_on_threads(self._numbering, keys, decode, size)

    def plan(self, keys: Keys) -> Plan:
        work = new_work(self._tables)
        binaries, steps = self.evaluate(keys[None], work)[2][0], work.steps[0]
        quantities = np.zeros(self._numbering.first_quantity[-1])
        return Plan(work.arcs[:steps], work.quantities[:steps], quantities, binaries)

    def sample(self, count: int, rng: np.random.Generator) -> Keys:
        """On the compact encoding, noise around the ranking of sites by fixed cost per unit."""
        keys = rng.random((count, self.layout.size), dtype=np.float32)
        if self.binary_keys is None:
            return keys
        numbering = self._numbering
        noise = rng.random((count, 1)) ** 2
        fixed = numbering.fixed[:, 0] * signs(numbering.network.objectives)[0]
        for span, (capacity, need) in zip(
            numbering.sites.values(), self._site_capacities(), strict=True
        ):
            merit = merits(fixed[span] / np.maximum(np.minimum(capacity, need), _TINY))
            own = self.binary_keys[span]
            keys[:, own] = (1 - noise) * merit + noise * keys[:, own]
        keys[:, self._tables.first_gene] **= 2  # few sites beyond need, as a rule
        return keys

    def write_binaries(self, keys: Keys, binaries: Bools) -> Keys:
        written = keys.copy()
        if self.binary_keys is not None:
            distance = np.maximum(np.abs(keys[:, self.binary_keys] - 0.5), 1e-3)
            written[:, self.binary_keys] = np.where(binaries, 0.5 + distance, 0.5 - distance)
            written[:, self._tables.first_gene] = 0.5  # the gene at which a key of 0.5 opens a site
        return written

    def encode(self, plan: Plan) -> Keys:
        numbering, keys = self._numbering, np.full(self.layout.size, 0.5, np.float32)
        if self.binary_keys is not None:
            keys[self.binary_keys] = np.where(plan.binaries, 0.9, 0.1)
            keys[self._tables.first_gene + 1 :] = 0.1
            return keys
        flows = np.split(
            np.bincount(plan.arcs, plan.flows, len(numbering.unit)), numbering.first_arc[1:-1]
        )
        for block, arcs, shape in zip(
            numbering.network.lanes, flows, block_shapes(numbering), strict=True
        ):
            own = arcs.reshape(shape)
            used = (own > 0).any(axis=1, keepdims=True)
            share = own / np.maximum(own.sum(axis=2, keepdims=True), _TINY)
            segment = self.layout[block.name]
            keys[segment.span(1)] = (0.1 + 0.3 * used + 0.2 * (own > 0) + 0.3 * share).ravel()
            keys[segment.span(0)] = 1 / (1 + (own > 0).sum(axis=(0, 2)))  # split claimants last
        return keys
