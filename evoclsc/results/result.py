"""The result of a run: frozen data, saved as JSON."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from evoclsc.core import views
from evoclsc.core.design import Design
from evoclsc.core.errors import EvoclscError
from evoclsc.core.problem import Objective
from evoclsc.files.text import read_json
from evoclsc.results import result_file

if TYPE_CHECKING:
    from pandas import DataFrame


@dataclass(frozen=True, kw_only=True, repr=False)
class Result:
    """What `solve` or `front` found.

    Attributes
    ----------
    status
        ``optimal`` (within 1e-6 of a proved bound), ``feasible``, ``infeasible`` (proved) or
        ``no-solution``.
    designs
        One for `solve`, many for `front`; all feasible and checked.
    objectives
        The problem's objectives, with their senses.
    bound
        No design is better than this in the objective that was optimised.
    notes
        What else the user should know, such as the rules that the nearest design breaks.
    settings, instance, versions
        What repeats the run.
    history
        Columns of equal length, an entry a generation: ``generation``, ``evaluations``,
        ``seconds``, ``best`` and ``mean`` (None while nothing is feasible).
    operators
        For each operator, its ``uses`` and ``successes``.
    sweep
        The payoff table and the cells of an epsilon-constraint sweep.
    front_bound
        What is proved about a front, or None: ``planes`` (each with ``weights`` by objective and
        the ``least`` weighted sum of any design, maximised objectives negated), the ``share`` of
        the hypervolume that they allow which the front holds, and the ``box`` it is scaled to.
    trace
        How a front grew. Columns of equal length, an entry a step: ``evaluations``, ``seconds``,
        and the non-dominated ``points`` found since the step before, as rows of objective values.
    """

    status: str
    designs: tuple[Design, ...] = ()
    objectives: tuple[Objective, ...] = ()
    bound: float | None = None
    evaluations: int = 0
    seconds: float = 0.0
    interrupted: bool = False
    notes: tuple[str, ...] = ()
    settings: Mapping[str, Any] = field(default_factory=dict)
    instance: Mapping[str, Any] = field(default_factory=dict)
    versions: Mapping[str, str] = field(default_factory=dict)
    history: Mapping[str, list[Any]] = field(default_factory=dict)
    operators: Mapping[str, Mapping[str, int]] = field(default_factory=dict)
    sweep: Mapping[str, Any] = field(default_factory=dict)
    front_bound: Mapping[str, Any] | None = None
    trace: Mapping[str, list[Any]] = field(default_factory=dict)

    @property
    def best(self) -> Design:
        """The first design. Raises `EvoclscError`, saying why, if there is none."""
        if not self.designs:
            raise EvoclscError("; ".join([f"no design: the status is {self.status}", *self.notes]))
        return self.designs[0]

    @property
    def value(self) -> float | None:
        """The optimised objective of the design; None without one, and for a front."""
        objective = self.settings.get("objective")
        if not self.designs or objective is None or "method" in self.settings:
            return None
        return self.best.objectives[objective]

    @property
    def gap(self) -> float | None:
        """The distance from `value` to `bound`, as a share of `value`."""
        if self.value is None or self.bound is None:
            return None
        return abs(self.value - self.bound) / (abs(self.value) or 1.0)

    def to_frame(self) -> "DataFrame":
        """A pandas frame with a row for each design and a column for each objective.

        Row n is ``designs[n]``.
        """
        return views.frame((design.objectives for design in self.designs), self._names())

    def __repr__(self) -> str:
        return f"<Result: {self._headline()}>"

    def _repr_html_(self) -> str:
        names = self._names()
        rows = [[n, *map(each.objectives.get, names)] for n, each in enumerate(self.designs)]
        caption = "; ".join([self._headline(), *self.notes[:3]])
        return views.html_table(caption, ["design", *names], rows)

    def _names(self) -> list[str]:
        declared = [each.name for each in self.objectives]
        return list(dict.fromkeys([*declared, *(n for d in self.designs for n in d.objectives)]))

    def _headline(self) -> str:
        facts = [self.status]
        if len(self.designs) == 1:
            facts.append(views.named(self.best.objectives))
        else:
            facts.append(views.counted(len(self.designs), "design"))
        if algorithm := self.settings.get("algorithm"):
            facts.append(
                f"by {'epsilon with ' * (self.settings.get('method') == 'epsilon')}{algorithm}"
            )
        facts.append(f"{views.counted(self.evaluations, 'evaluation')} in {self.seconds:.2f} s")
        return ", ".join(facts)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the result as JSON, atomically."""
        result_file.write(to_json(self), path)

    @staticmethod
    def load(path: str | os.PathLike[str]) -> "Result":
        """Read a saved result."""
        return from_json(read_json(path), path)


def to_json(result: Result) -> dict[str, Any]:
    """The result as pure JSON values. NaN and infinities become None."""
    return result_file.json_of({**vars(result), "gap": result.gap})


def from_json(data: Any, source: object = "the result") -> Result:
    """The result that `data` holds. Errors name `source` and the field."""
    return Result(**result_file.fields_of(data, source))
