"""A problem on a network: everything but its decoder, its rows and its rules."""

from abc import abstractmethod
from collections.abc import Iterator
from copy import copy
from typing import ClassVar

import numpy as np

from evoclsc.core.arrays import Bools, Floats, Ints, Keys
from evoclsc.core.design import Design
from evoclsc.core.errors import InputError, unknown
from evoclsc.core.goal import position
from evoclsc.core.jit import over_rows
from evoclsc.core.linear_model import LinearModel
from evoclsc.core.problem import Problem, signs
from evoclsc.linear.builder import ModelBuilder
from evoclsc.network.allocation import NOTHING, Work, new_work
from evoclsc.network.encodings import ENCODINGS, encode_network
from evoclsc.network.structure import Network


class NetworkProblem(Problem):
    """Both encodings, designs and the frame of the linear model, from a `Network`.

    The model's columns are the arcs that exist, the binaries, then the subclass's own.
    """

    encodings = ENCODINGS
    _own_genes: ClassVar[int] = 0

    def __init__(self, network: Network, encoding: str | None, whole: bool = True) -> None:
        self._network, self._whole = network, whole
        self._model: list[LinearModel] = []  # a list, so that copies on other encodings share it
        self.objectives = network.objectives
        self._use(encoding or ENCODINGS[0])

    @abstractmethod
    def _decode_rows(
        self, keys: Keys, work: Work, objectives: Floats, violation: Floats, binaries: Bools
    ) -> None:
        """Run the decoder's kernel."""

    @abstractmethod
    def _site_capacities(self) -> Iterator[tuple[Floats, float]]:
        """For each group of sites, their capacities and what must pass through them."""

    @abstractmethod
    def _arc_bounds(self) -> Iterator[Floats]:
        """For each lane, the most that an arc can carry, as [source, target, part]."""

    @abstractmethod
    def _add_rows(self, builder: ModelBuilder, flows: list[Ints], sites: dict[str, Ints]) -> None:
        """Add the rules, given each lane's columns [source, target, part] and the sites'."""

    def _own_columns(self, flows: list[Floats]) -> list[Floats]:
        """The values of the columns that `_add_rows` added, for these flows."""
        return []

    def _use(self, encoding: str) -> None:
        if encoding not in ENCODINGS:
            raise unknown("encoding", encoding, ENCODINGS)
        self.encoding = encoding
        self.layout, self._tables = encode_network(self._network, encoding, self._own_genes)
        binary_keys = np.arange(self._tables.first_binary_key, self._tables.first_gene)
        self.binary_keys = binary_keys if self._tables.compact else None

    def with_encoding(self, encoding: str) -> "NetworkProblem":
        other = copy(self)
        if encoding != self.encoding:
            other._use(encoding)
        return other

    def evaluate(self, keys: Keys) -> tuple[Floats, Floats]:
        return self._decoded(keys)[:2]

    def binaries(self, keys: Keys) -> Bools:
        return self._decoded(keys)[2]

    def decode(self, keys: Keys) -> Design:
        work = new_work(self._tables)
        binaries = self._decoded(np.asarray(keys)[None], work)[2][0]
        steps = work.steps[0]
        return self._network.design(work.arcs[:steps], work.quantities[:steps], binaries)

    def _decoded(self, keys: Keys, work: Work | None = None) -> tuple[Floats, Floats, Bools]:
        keys = np.ascontiguousarray(keys, np.float32).view()
        if keys.ndim != 2 or keys.shape[1] != self.layout.size:
            raise InputError(
                f"the {self.encoding} encoding has {self.layout.size} keys a member, "
                f"but these keys have shape {keys.shape}"
            )
        keys.flags.writeable = False  # numba would compile once more for writable keys
        objectives, violation = np.empty((len(keys), len(self.objectives))), np.empty(len(keys))
        binaries = np.empty((len(keys), len(self._network.fixed)), bool)

        def decode(rows: slice) -> None:
            own = work or new_work(self._tables)
            self._decode_rows(keys[rows], own, objectives[rows], violation[rows], binaries[rows])

        over_rows(decode, len(keys), len(self._network.unit) + 5 * self._tables.most_steps)
        return objectives, violation, binaries

    def sample(self, count: int, rng: np.random.Generator) -> Keys:
        """On the compact encoding, noise around the ranking of sites by fixed cost per unit."""
        keys = super().sample(count, rng)
        if self.binary_keys is None:
            return keys
        network = self._network
        noise = rng.random((count, 1)) ** 2
        fixed = network.fixed[:, 0] * signs(self.objectives)[0]
        for span, (capacity, need) in zip(
            network.sites.values(), self._site_capacities(), strict=True
        ):
            per_unit = fixed[span] / np.maximum(np.minimum(capacity, need), NOTHING)
            merit = 1 - (np.argsort(np.argsort(per_unit, kind="stable")) + 0.5) / len(capacity)
            own = self.binary_keys[span]
            keys[:, own] = (1 - noise) * merit + noise * keys[:, own]
        keys[:, self._tables.first_gene] **= 2  # few sites beyond need, as a rule
        return keys

    def write_binaries(self, keys: Keys, binaries: Bools) -> Keys:
        written = super().write_binaries(keys, binaries)
        if self.binary_keys is not None:
            written[:, self._tables.first_gene] = 0.5  # the gene at which a key of 0.5 opens a site
        return written

    def encode(self, design: Design) -> Keys:
        """Keys that prefer the design's sites and lanes; the flows may come out otherwise."""
        flows, binaries = self._network.arrays(design)
        keys = np.full(self.layout.size, 0.5, np.float32)
        if self.binary_keys is not None:
            keys[self.binary_keys] = np.where(binaries > 0, 0.9, 0.1)
            keys[self._tables.first_gene + 1 :] = 0.1
            return keys
        for number, lane in enumerate(self._network.lanes):
            own = flows[self._network.arcs(number)].reshape(lane.shape)
            used = (own > 0).any(axis=1, keepdims=True)
            share = own / np.maximum(own.sum(axis=2, keepdims=True), NOTHING)
            segment = self.layout[lane.name]
            keys[segment.span(1)] = (0.1 + 0.3 * used + 0.2 * (own > 0) + 0.3 * share).ravel()
            keys[segment.span(0)] = 1 / (1 + (own > 0).sum(axis=(0, 2)))  # split claimants last
        return keys

    def breakdown(self, design: Design, objective: str) -> dict[str, float]:
        return self._network.breakdown(design, position(self.objectives, objective))

    def linear_model(self) -> LinearModel:
        if not self._model:
            self._model.append(self._build_model())
        return self._model[0]

    def _build_model(self) -> LinearModel:
        network, builder = self._network, ModelBuilder(self.objectives)
        names = [objective.name for objective in self.objectives]
        upper = np.concatenate(
            [
                lane.by_claimant(np.broadcast_to(most, lane.unit.shape[:3])).ravel()
                for lane, most in zip(network.lanes, self._arc_bounds(), strict=True)
            ]
        )
        columns = np.full(len(upper), -1)
        columns[network.exists] = builder.columns(
            int(network.exists.sum()),
            kind="flow" if self._whole else "continuous",
            upper=upper[network.exists],
            objectives=dict(zip(names, network.unit[network.exists].T, strict=True)),
        )
        fixed = dict(zip(names, network.fixed.T, strict=True))
        binaries = builder.columns(len(network.fixed), kind="binary", objectives=fixed)
        charged = network.arc_binary >= 0
        if charged.any():
            paid = binaries[network.arc_binary[charged]]
            builder.rows("charge", [(1, columns[charged]), (-upper[charged], paid)], upper=0)
        self._add_rows(
            builder,
            [lane.by_source(columns[network.arcs(n)]) for n, lane in enumerate(network.lanes)],
            {name: binaries[span] for name, span in network.sites.items()},
        )
        return builder.build()

    def as_designed(self, columns: Floats) -> Floats:
        """A lane's charge is paid only if it carries something."""
        network = self._network
        if len(network.fixed) == network.site_count:
            return columns
        charges, columns = network.arc_binary[network.exists], columns.copy()
        charged = np.flatnonzero(charges >= 0)
        columns[len(charges) + charges[charged]] = columns[charged] > NOTHING
        return columns

    def design_from_columns(self, columns: Floats) -> Design:
        network, columns = self._network, self.as_designed(columns)
        arcs = np.flatnonzero(network.exists)
        used = np.flatnonzero(columns[: len(arcs)] > NOTHING)
        return network.design(arcs[used], columns[used], columns[len(arcs) :][: len(network.fixed)])

    def columns_from_design(self, design: Design) -> Floats:
        network = self._network
        flows, binaries = network.arrays(design)
        lanes = [lane.by_source(flows[network.arcs(n)]) for n, lane in enumerate(network.lanes)]
        return np.concatenate([flows[network.exists], binaries, *self._own_columns(lanes)])
