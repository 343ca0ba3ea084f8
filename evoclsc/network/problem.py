"""A network as a problem: its encodings, its linear model and its checker."""

from collections.abc import Mapping, Sequence
from copy import copy
from typing import Self

import numpy as np

from evoclsc.core.arrays import Bools, Floats, Keys
from evoclsc.core.design import Design
from evoclsc.core.errors import InputError, unknown
from evoclsc.core.goal import position
from evoclsc.core.layout import ENCODINGS
from evoclsc.core.linear_model import LinearModel
from evoclsc.core.problem import Problem, misstated
from evoclsc.network import diagnosis
from evoclsc.network.checker import Checker
from evoclsc.network.decoding.encoding import Encoding
from evoclsc.network.designs import Designs
from evoclsc.network.encodings import encoder_for
from evoclsc.network.model.model import NetworkModel
from evoclsc.network.numbering import Numbering, Plan


class DeclaredProblem(Problem):
    """All that follows from the declaration of a network.

    Parameters
    ----------
    parts, lists_activities
        The form of its designs: see `Designs`.
    rule_names
        The problem's own words for rules of the checker.
    model
        A linear model in place of the general one.
    """

    encodings = ENCODINGS

    def __init__(
        self,
        numbering: Numbering,
        encoding: str | None,
        *,
        parts: Mapping[str, Sequence[str | None]] | None = None,
        lists_activities: bool = True,
        rule_names: Mapping[str, str] | None = None,
        model: NetworkModel | None = None,
    ) -> None:
        self.numbering, self.network = numbering, numbering.network
        self.objectives = numbering.network.objectives
        self._designs = Designs(numbering, parts, lists_activities=lists_activities)
        self._rule_names = dict(rule_names or {})
        self._model = model or NetworkModel(numbering)
        self._use(encoding or ENCODINGS[0])

    def _encoder_for(self, encoding: str) -> Encoding:
        return encoder_for(self.numbering, encoding)

    def _use(self, encoding: str) -> Self:
        if encoding not in ENCODINGS:
            raise unknown("encoding", encoding, ENCODINGS)
        self.encoding, self._encoder = encoding, self._encoder_for(encoding)
        self.layout, self.binary_keys = self._encoder.layout, self._encoder.binary_keys
        return self

    def with_encoding(self, encoding: str) -> Self:
        return (
            copy(self) if encoding == self.encoding else DeclaredProblem._use(copy(self), encoding)
        )

    def _rows(self, keys: Keys) -> Keys:
        keys = np.ascontiguousarray(keys, np.float32).view()
        if keys.ndim != 2 or keys.shape[1] != self.layout.size:
            raise InputError(
                f"the {self.encoding} encoding has {self.layout.size} keys a member, "
                f"but these keys have shape {keys.shape}"
            )
        keys.flags.writeable = False  # numba would compile once more for writable keys
        return keys

    def evaluate(self, keys: Keys) -> tuple[Floats, Floats]:
        objectives, violation, _ = self._encoder.evaluate(self._rows(keys))
        return objectives, violation

    def binaries(self, keys: Keys) -> Bools:
        return self._encoder.evaluate(self._rows(keys))[2]

    def decode(self, keys: Keys) -> Design:
        return self._designs.write(self._encoder.plan(self._rows(np.asarray(keys)[None])[0]))

    def sample(self, count: int, rng: np.random.Generator) -> Keys:
        return self._encoder.sample(count, rng)

    def write_binaries(self, keys: Keys, binaries: Bools) -> Keys:
        return self._encoder.write_binaries(keys, binaries)

    def encode(self, design: Design) -> Keys:
        """Keys that prefer the design's sites and lanes; the flows may come out otherwise."""
        return self._encoder.encode(self.plan(design))

    def plan(self, design: Design) -> Plan:
        """The design by position, without what has no place in the network."""
        return self._designs.read(design)[0]

    def check(self, design: Design) -> list[str]:
        plan, faults = self._designs.read(design)
        checker = Checker(self.numbering, plan, self._rule_names)
        return faults + checker.faults + misstated(self, design, checker.objectives)

    def shortfalls(self) -> list[str]:
        return diagnosis.shortfalls(self.network, self._model)

    def why_infeasible(self) -> list[str]:
        return diagnosis.nearest_miss(self.numbering, self._rule_names)

    def breakdown(self, design: Design, objective: str) -> dict[str, float]:
        return self._designs.breakdown(self.plan(design), position(self.objectives, objective))

    def linear_model(self) -> LinearModel:
        return self._model.linear

    def as_designed(self, columns: Floats) -> Floats:
        """A lane's charge is paid only if it carries something, and only what is short is unmet."""
        own = self._model.columns
        return own.of(own.plan(columns, self._model.linear.dust))

    def design_from_columns(self, columns: Floats) -> Design:
        own = self._model.columns
        read = own.plan if self._designs.lists_activities else own.flows_of
        return self._designs.write(read(columns, self._model.linear.dust))

    def columns_from_design(self, design: Design) -> Floats:
        return self._model.columns.of(self.plan(design))
