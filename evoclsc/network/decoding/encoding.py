"""A key for each binary; it constructs no flows yet, so every member is infeasible."""

import numpy as np

from evoclsc.core.arrays import Bools, Floats, Keys
from evoclsc.core.layout import Layout
from evoclsc.network.numbering import Numbering, Plan


class Encoding:
    def __init__(self, numbering: Numbering, name: str) -> None:
        self._numbering, self.binary_keys = numbering, np.arange(len(numbering.fixed))
        self.layout = Layout({"choices": len(self.binary_keys) + 1})

    def evaluate(self, keys: Keys) -> tuple[Floats, Floats, Bools]:
        binaries = keys[:, :-1] >= 0.5
        return binaries @ self._numbering.fixed, np.ones(len(keys)), binaries

    def plan(self, keys: Keys) -> Plan:
        quantities = np.zeros(self._numbering.first_quantity[-1])
        return Plan(np.empty(0, np.int64), np.empty(0), quantities, keys[:-1] >= 0.5)

    def sample(self, count: int, rng: np.random.Generator) -> Keys:
        return rng.random((count, self.layout.size), dtype=np.float32)

    def write_binaries(self, keys: Keys, binaries: Bools) -> Keys:
        return np.column_stack([0.1 + 0.8 * binaries, keys[:, -1]]).astype(np.float32)

    def encode(self, plan: Plan) -> Keys:
        return np.append(0.1 + 0.8 * plan.binaries, 0.5).astype(np.float32)
