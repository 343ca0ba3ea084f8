"""One objective within limits on the others. Heuristics and HiGHS both take it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from evoclsc.core.arrays import Floats
from evoclsc.core.errors import require_number, unknown
from evoclsc.core.problem import Objective, signs

# Sums of the same terms in another order differ by about this share.
ROUNDING = 1e-11


@dataclass(frozen=True, eq=False)
class Goal:
    """Minimise ``objectives @ weights`` with each objective from `lower` to `upper`.

    Gaps are shares of the score or, if that is larger, of `scale`: a weighted sum can be near 0.
    A goal that is one of many has a `tolerance`, the gap that is not worth any time.
    """

    weights: Floats
    lower: Floats
    upper: Floats
    scale: float = 0.0
    tolerance: float = 0.0

    @classmethod
    def of(
        cls,
        objectives: Sequence[Objective],
        objective: str | None = None,
        maximum: Mapping[str, float] | None = None,
        minimum: Mapping[str, float] | None = None,
    ) -> "Goal":
        """The goal that a user states by name. The default objective is the first."""
        weights = np.zeros(len(objectives))
        chosen = 0 if objective is None else position(objectives, objective)
        weights[chosen] = signs(objectives)[chosen]
        lower, upper = np.full(len(objectives), -np.inf), np.full(len(objectives), np.inf)
        for limits, side in ((minimum, lower), (maximum, upper)):
            for name, limit in (limits or {}).items():
                side[position(objectives, name)] = require_number(f"the limit on {name}", limit)
        return cls(weights, lower, upper)

    @property
    def limited(self) -> list[int]:
        """The positions of the objectives that have a limit."""
        return [int(n) for n in np.flatnonzero(np.isfinite(self.lower) | np.isfinite(self.upper))]

    def gap(self, score: float, bound: float) -> float:
        return abs(score - bound) / (max(abs(score), self.scale) or 1.0)

    def within(self, objective: int, sign: float, limit: float) -> "Goal":
        """The goal with one objective no worse than `limit`; `sign` is -1 if more is better."""
        lower, upper = self.lower.copy(), self.upper.copy()
        if sign > 0:
            upper[objective] = min(upper[objective], limit)
        else:
            lower[objective] = max(lower[objective], limit)
        return replace(self, lower=lower, upper=upper)

    def excesses(self, objectives: Floats) -> Floats:
        """By what share of its limit each objective is past it."""
        shares = np.zeros(objectives.shape)
        for limits, sign in ((self.upper, 1), (self.lower, -1)):
            for n in np.flatnonzero(np.isfinite(limits)):
                share = sign * (objectives[..., n] - limits[n]) / (abs(limits[n]) or 1.0)
                shares[..., n] += np.where(share > ROUNDING, share, 0.0)
        return shares

    def broken_limits(self, objectives: Sequence[Objective], values: Floats) -> list[str]:
        """Each limit that the values break, in words."""
        return [
            f"{objectives[n].name} is {values[n]:.10g}, "
            + (
                f"over its limit of {self.upper[n]:.10g}"
                if values[n] > self.upper[n]
                else f"under its limit of {self.lower[n]:.10g}"
            )
            for n in np.flatnonzero(self.excesses(values)).tolist()
        ]


def position(objectives: Sequence[Objective], name: str) -> int:
    """Where the named objective stands."""
    names = [each.name for each in objectives]
    if name not in names:
        raise unknown("objective", name, names)
    return names.index(name)
