"""Both encodings of any network, as a problem uses them."""

import numpy as np

from evoclsc.core.arrays import Bools, Floats, Keys
from evoclsc.core.problem import signs
from evoclsc.network.decoding.encoding import Decoded, Encoding, decode_on_threads, merits
from evoclsc.network.decoding.general.assembly import graph_of
from evoclsc.network.decoding.general.construction import construct
from evoclsc.network.decoding.general.graph import Graph, Work, new_work
from evoclsc.network.numbering import Numbering, Plan


class GeneralEncoding(Encoding):
    """The general decoder under one encoding, ``two-layer`` or ``compact``."""

    def __init__(self, numbering: Numbering, name: str) -> None:
        self._numbering = numbering
        self._graph, places = graph_of(numbering, name == "compact")
        self.layout = places.layout
        self.binary_keys = np.arange(places.first_binary, places.first_gene)
        first_charge = places.first_binary + numbering.site_count
        self._sites = slice(places.first_binary, first_charge)
        self._charges = slice(first_charge, places.first_binary + numbering.first_source)
        self._sources = slice(self._charges.stop, places.first_gene)

    def evaluate(self, keys: Keys) -> Decoded:
        return self._decoded(self._graph, keys)

    def _decoded(self, graph: Graph, keys: Keys, work: Work | None = None) -> Decoded:
        def decode(rows: Keys, objectives: Floats, violation: Floats, binaries: Bools) -> None:
            construct(graph, rows, work or new_work(graph), objectives, violation, binaries)

        size = len(graph.ways) + 100 * len(graph.cells)
        return decode_on_threads(self._numbering, keys, decode, size)

    def plan(self, keys: Keys) -> Plan:
        work = new_work(self._graph)
        binaries = self._decoded(self._graph, keys[None], work)[2][0]
        flows = work.quantity[len(work.bounds) :]
        arcs = np.flatnonzero(flows)
        return Plan(arcs, flows[arcs], work.quantity[: len(self._graph.activities)], binaries)

    def sample(self, count: int, rng: np.random.Generator) -> Keys:
        """Noise around the keys that prices suggest, with enough sites open for every need."""
        graph = self._graph
        keys = rng.random((count, self.layout.size), dtype=np.float32)
        genes = keys[:, graph.first_gene :].copy()
        noise = (rng.random((count, 1)) ** 2).astype(np.float32)
        keys *= noise
        keys += (1 - noise) * self._suggested()
        keys[:, self._charges] *= 0.5
        keys[:, self._sources] = 0.5 + 0.5 * keys[:, self._sources]
        # Few sites beyond need, as a rule. Any of a site's options may pass the threshold.
        share = graph.nodes["is_site"].sum() / max(self._numbering.site_count, 1)
        keys[:, graph.first_gene] = 0.1 + (genes[:, 0] ** 2 - 0.1) * min(share, 1)
        keys[:, graph.first_gene + 1 :] = genes[:, 1:] * np.sqrt(noise)
        if self._numbering.site_count:
            asked = keys.view()
            asked.flags.writeable = False
            opened = self._decoded(graph._replace(eager=True), asked)[2][
                :, : self._numbering.site_count
            ]
            keys[:, self._sites] = 0.499 * keys[:, self._sites] + 0.501 * opened
            keys[:, graph.first_gene] = 0.5
        return keys

    def _suggested(self) -> Keys:
        """Cheap sites, cheap ways and large needs first; every other key in the middle."""
        graph, keys = self._graph, np.full(self.layout.size, 0.5, np.float32)
        keys[self._sites] = self._site_merits()
        takes = np.r_[0, np.maximum(-graph.effects["ratio"], 0).cumsum()]
        taken = takes[graph.activities["stop"]] - takes[graph.activities["start"]]
        total = np.r_[0, (graph.activities["least"] * taken)[graph.by_node].cumsum()]
        ranks = np.broadcast_to(merits(-np.diff(total[graph.first_by_node])), graph.order_key.shape)
        keys[graph.order_key[graph.order_key >= 0]] = ranks[graph.order_key >= 0]
        ranked = graph.ways["key"] >= 0
        keys[graph.ways["key"][ranked]] = merits(graph.way_price[ranked, 0])
        return keys

    def _site_merits(self) -> Floats:
        """Within each group, the rank of each option by its price for a unit of capacity."""
        numbering, network = self._numbering, self._numbering.network
        prices = numbering.fixed[:, 0] * signs(network.objectives)[0]
        ranks = np.zeros(numbering.site_count)
        for group, options in zip(network.groups, numbering.options, strict=True):
            node, level, period = np.nonzero(options >= 0)
            by_item = np.where(np.isfinite(group.item_capacity), group.item_capacity, 0).sum(axis=1)
            room = np.where(np.isfinite(group.capacity), group.capacity, by_item)
            room = np.minimum(room, self._graph.scale) if room.any() else np.ones(room.shape)
            own = options[node, level, period]
            with np.errstate(divide="ignore", invalid="ignore"):
                # A late opening is judged as if it served throughout, which puts it behind.
                per_unit = prices[own] / np.cumsum(room[:, ::-1], axis=1)[level, -1 - period, node]
            ranks[own] = merits(per_unit)
        return ranks

    def write_binaries(self, keys: Keys, binaries: Bools) -> Keys:
        written = keys.copy()
        own = written[:, self._sites.start : self._sources.stop]
        own[:] = np.where(binaries, np.maximum(own, 1 - own), np.where(own < 0.5, own, 0.499 * own))
        charges = written[:, self._charges]
        charges[:] = np.where(charges < 0.5, np.minimum(charges, 0.05), charges)
        written[:, self._graph.first_gene] = 0.5  # the gene at which a key of 0.5 opens a site
        return written

    def encode(self, plan: Plan) -> Keys:
        """Keys that ask for the plan's binaries and optional quantities, and prefer its ways."""
        graph, keys = self._graph, np.full(self.layout.size, 0.5, np.float32)
        keys[graph.first_gene + 1 :] = 0.1
        keys[self._sites.start : self._sources.stop] = np.where(plan.binaries, 0.9, 0.05)
        optional = graph.activities["key"] >= 0
        own, quantities = graph.activities[optional], plan.quantities[optional]
        least, change = np.where(own["is_soft"], 0, own["least"]), quantities - own["usual"]
        span = np.where(change < 0, own["usual"] - least, own["top"] - own["usual"])
        share = np.clip(change / np.where(span > 0, span, np.inf), -1, 1)
        keys[own["key"]] = 0.5 + 0.25 * np.sign(share) + 0.2 * share + 0.01 * np.trunc(share)

        first_arc = len(graph.activities) + len(graph.gate_capacity)
        used = np.bincount(first_arc + plan.arcs, plan.flows, len(graph.links)).astype(float)
        used[: len(graph.activities)] = plan.quantities
        ranked = graph.ways[graph.ways["key"] >= 0]
        totals = np.bincount(ranked["key"], used[ranked["column"]], len(keys))[ranked["key"]]
        keys[ranked["key"]] = np.where(
            totals > 0, 0.55 + 0.4 * totals / totals.max(initial=1e-300), 0.1
        )
        return keys
