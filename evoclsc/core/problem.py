"""What a problem is. A plug-in writes `evaluate` and `decode`; the rest is optional."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import isclose
from typing import TYPE_CHECKING, Any

import numpy as np

from evoclsc.core.arrays import Bools, Floats, Ints, Keys
from evoclsc.core.design import Design
from evoclsc.core.errors import InputError, PluginError, unknown
from evoclsc.core.layout import Layout

if TYPE_CHECKING:
    from evoclsc.core.linear_model import LinearModel


@dataclass(frozen=True)
class Objective:
    """A named objective; `sense` is ``"min"`` or ``"max"``."""

    name: str
    sense: str = "min"

    def __post_init__(self) -> None:
        if self.sense not in ("min", "max"):
            raise unknown("sense", self.sense, ("min", "max"))


def signs(objectives: Sequence[Objective]) -> Floats:
    """The factors, 1 or -1, that turn each objective into one to minimise."""
    return np.array([1.0 if each.sense == "min" else -1.0 for each in objectives])


class Problem(ABC):
    """Objectives over vectors of keys in [0, 1].

    Attributes
    ----------
    objectives, layout
        Set by every problem, on the class or in ``__init__``.
    name
        Shown in results and pictures.
    encodings, encoding
        The encodings on offer, and the one in use. Empty and None where there is no choice.
    binary_keys
        For each binary of the linear model, the position of its key. A key of 0.5 or more asks
        for the binary to be 1.
    origin
        What repeats the problem: its format, options and hash. `load` fills in what is missing.
    input_notes
        What the user should know about the data, such as a column that was left out or a demand
        that was rounded. Every result repeats them.
    """

    objectives: Sequence[Objective]
    layout: Layout
    name: str = ""
    encodings: Sequence[str] = ()
    encoding: str | None = None
    binary_keys: Ints | None = None
    origin: Mapping[str, Any] = {}
    input_notes: Sequence[str] = ()

    @abstractmethod
    def evaluate(self, keys: Keys) -> tuple[Floats, Floats]:
        """Objectives (a row a member, in their own signs) and violation (0 when feasible)."""

    @abstractmethod
    def decode(self, keys: Keys) -> Design:
        """The design that one key vector stands for."""

    def check(self, design: Design) -> list[str]:
        """Each rule that the design breaks, in words; empty when it is sound.

        The default checks against the linear model, or else evaluates the design's stored keys.
        """
        model = self.linear_model()
        columns = None if model is None else self.columns_from_design(design)
        if model is not None and columns is not None:
            return model.broken_rules(columns) + misstated(self, design, model.values(columns))
        if np.shape(design.data.get("keys", ())) != (self.layout.size,):
            return [f"the design does not hold the {self.layout.size} keys needed to check it"]
        keys = np.array([design.data["keys"]], np.float32)
        values, violation = self.evaluate(keys)
        faults = misstated(self, design, np.reshape(values, -1))
        if violation[0] > 0:
            faults.append(f"the violation is {violation[0]:g}, not 0")
        decoded = self.decode(keys[0])
        if (decoded.open, decoded.flows) != (design.open, design.flows):
            faults.append("the open sites or flows are not those that the keys decode to")
        return faults

    def shortfalls(self) -> list[str]:
        """Proofs, found without a search, that no design exists."""
        return []

    def why_infeasible(self) -> list[str]:
        """Reasons, once a solver has proved that no design exists. Finding them may take time."""
        return []

    def breakdown(self, design: Design, objective: str) -> dict[str, float]:
        """Named amounts that add up to one objective of the design."""
        return {}

    def with_encoding(self, encoding: str) -> "Problem":
        """The same problem on another of its `encodings`."""
        raise unknown("encoding", encoding, self.encodings)

    def sample(self, count: int, rng: np.random.Generator) -> Keys:
        """Promising first members, for algorithms that ask for them. Uniform by default."""
        return rng.random((count, self.layout.size), dtype=np.float32)

    def encode(self, design: Design) -> Keys | None:
        """Keys that decode to the design or to one like it, for warm starts."""
        return None

    def linear_model(self) -> "LinearModel | None":
        """The problem as a MILP, for exact solving, bounds and LP polish."""
        return None

    def design_from_columns(self, columns: Floats) -> Design:
        """The design for a solution of the linear model. Needed with `linear_model`."""
        raise PluginError(f"{title(self)} has a linear model but no design_from_columns")

    def as_designed(self, columns: Floats) -> Floats:
        """A solution without what the model allows but its design would not show."""
        return columns

    def columns_from_design(self, design: Design) -> Floats | None:
        """The design as a solution of the linear model, for checks and exact warm starts."""
        return None

    def binaries(self, keys: Keys) -> Bools | None:
        """For each row of keys, the linear model's binaries in the design it decodes to."""
        return None if self.binary_keys is None else keys[:, self.binary_keys] >= 0.5

    def write_binaries(self, keys: Keys, binaries: Bools) -> Keys:
        """A copy of the rows of `keys`, changed to ask for the rows of `binaries`."""
        written = keys.copy()
        if self.binary_keys is not None:
            old = keys[:, self.binary_keys]
            distance = np.maximum(np.abs(old - 0.5), 1e-3)
            written[:, self.binary_keys] = np.where(binaries, 0.5 + distance, 0.5 - distance)
        return written


def require_problem(problem: Any) -> None:
    """Refuse what is no problem, or a plug-in that lacks its objectives or layout."""
    if not isinstance(problem, Problem):
        raise InputError(
            f"a Problem is needed, not a {type(problem).__name__}: "
            "see evoclsc.load, ClosedLoop and evoclsc.from_pymoo"
        )
    objectives = getattr(problem, "objectives", None)
    if not isinstance(objectives, list | tuple) or {type(each) for each in objectives} != {
        Objective
    }:
        raise PluginError(f"{title(problem)}: objectives must be a list of Objective(name, sense)")
    if len({each.name for each in objectives}) < len(objectives):
        raise PluginError(f"{title(problem)}: two objectives have the same name")
    if not isinstance(getattr(problem, "layout", None), Layout):
        raise PluginError(f"{title(problem)}: layout must be a Layout")


def title(problem: Problem) -> str:
    """What to call the problem in a message."""
    return f"problem {problem.name or type(problem).__name__!r}"


def _noise(problem: Problem, objective: int) -> float:
    """The error left in an objective whose terms cancel. Only a linear model tells their size."""
    model = problem.linear_model()
    return 1e-7 if model is None else 1e-9 * float(model.objective_sizes[objective])


def misstated(problem: Problem, design: Design, values: Floats | Sequence[float]) -> list[str]:
    """A fault for each objective that the design states otherwise than `values`."""
    faults = []
    for number, (objective, value) in enumerate(zip(problem.objectives, values, strict=True)):
        stated = design.objectives.get(objective.name)
        if stated is None:
            faults.append(f"objective {objective.name} is missing; it is {value:.10g}")
        elif not (
            isclose(stated, value, rel_tol=1e-9) or abs(stated - value) <= _noise(problem, number)
        ):
            faults.append(f"objective {objective.name} is {value:.12g}, not {stated:.12g}")
    return faults
