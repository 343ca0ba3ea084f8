"""An algorithm as a recipe of operators for the generation loop."""

import dataclasses
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from types import MappingProxyType
from typing import Any

from deap import base

from evoclsc.algorithms.lineup import Lineup, Step, slots_of, toolbox_of
from evoclsc.bridges.adapting import make_operator
from evoclsc.core.budget import Budget
from evoclsc.core.calling import operator_name
from evoclsc.core.context import Operator
from evoclsc.core.errors import InputError, require_flag, require_number, require_whole, unknown
from evoclsc.core.jit import off_the_clock
from evoclsc.core.search import Search
from evoclsc.operators.whale import MOVES

# Slots that every recipe fills, and slots that any recipe may fill.
REQUIRED = ("sample", "select", "repair", "survive")
FOR_FRONTS = ("lead", "prune")
OPTIONAL = (*MOVES, "mate", "mutate", "restart", *FOR_FRONTS)
KINDS = ("mutate", "mate", "improve")


_STANDARD_STEPS = (
    Step("whale", "whale"),
    Step("mate", "mate", 0.65),
    Step("mutate", "mutate", 0.15),
)


@dataclass(frozen=True, eq=False)
class Algorithm:
    """A recipe of operators. Get one from `evoclsc.algorithm`; each method gives a changed copy.

    Attributes
    ----------
    population, generations
        The defaults; `generations` applies when a run has no budget.
    encoding
        Used where the problem offers it and the run names none.
    adaptive
        If true, each child gets one variation, chosen by recent success, and rates are ignored.
    idle
        Slots that an adaptive recipe gives no time while the best design for one goal comes from
        the linear model. `replace` takes a slot off this list.
    """

    name: str
    _operators: Mapping[str, Operator] = field(repr=False)
    _steps: tuple[Step, ...] = field(default=_STANDARD_STEPS, repr=False)
    population: int = 200
    generations: int = 200
    encoding: str | None = "two-layer"
    adaptive: bool = False
    idle: tuple[str, ...] = ()

    @property
    def operators(self) -> Mapping[str, Operator]:
        """The operator in each slot."""
        return MappingProxyType(self._operators)

    def replace(self, **operators: Operator | str) -> "Algorithm":
        """Put operators, or their registered names, into slots, such as ``spiral=levy_flight``."""
        known = dict.fromkeys([*self._operators, *OPTIONAL])
        for slot in operators:
            if slot not in known:
                raise unknown("slot", slot, known)
        made = {slot: make_operator(each, slot) for slot, each in operators.items()}
        return dataclasses.replace(
            self, _operators={**self._operators, **made}, idle=self._idle_but(made)
        )

    def add(
        self,
        slot: str,
        operator: Operator | str,
        *,
        kind: str = "mutate",
        rate: float = 1.0,
        before: str | None = None,
    ) -> "Algorithm":
        """Add a step under a new name.

        Parameters
        ----------
        kind
            ``mutate`` (single rows), ``mate`` (pairs of rows) or ``improve`` (evaluated children).
        rate
            The share of children that get it; for ``improve``, the share of generations.
        before
            The step that it precedes, such as ``whale`` or ``mutate``. Last by default.
        """
        slots = [step.slot for step in self._steps]
        # The first release let a step be called lead or prune.
        taken = {*slots, *self._operators, *(name for name in OPTIONAL if name not in FOR_FRONTS)}
        if slot in taken or hasattr(base.Toolbox(), slot):
            advice = ", or use replace" if slot in (*self._operators, *OPTIONAL) else ""
            raise InputError(f"the slot name {slot!r} is taken: choose another{advice}")
        if kind not in KINDS:
            raise unknown("kind", kind, KINDS)
        if before is not None and before not in slots:
            raise unknown("step", before, slots)
        steps = list(self._steps)
        place = len(steps) if before is None else slots.index(before)
        steps.insert(place, Step(slot, kind, require_number(f"the rate of {slot}", rate, 0, 1)))
        operators = {**self._operators, slot: make_operator(operator, slot)}
        return dataclasses.replace(self, _operators=operators, _steps=tuple(steps))

    def without(self, *slots: str) -> "Algorithm":
        """Empty these slots. ``whale`` stands for its three moves."""
        removable = [slot for slot in self._operators if slot not in REQUIRED]
        for slot in slots:
            if slot not in removable and slot != "whale":
                raise unknown("slot to leave out:", slot, [*removable, "whale"])
        gone = {*slots, *(MOVES if "whale" in slots else ())}
        return dataclasses.replace(
            self,
            _operators={slot: each for slot, each in self._operators.items() if slot not in gone},
            _steps=tuple(
                s for s in self._steps if s.slot not in gone or s.slot in ("whale", *OPTIONAL)
            ),
            idle=self._idle_but(gone),
        )

    def configure(
        self,
        *,
        name: str | None = None,
        population: int | None = None,
        generations: int | None = None,
        encoding: str | None = None,
        adaptive: bool | None = None,
        rates: Mapping[str, float] | None = None,
        idle: Sequence[str] | None = None,
    ) -> "Algorithm":
        """Change settings. `rates` maps steps (``whale``, ``mate``, ``mutate``...) to shares."""
        steps = {step.slot: step for step in self._steps}
        for slot, rate in (rates or {}).items():
            if slot not in steps:
                raise unknown("step", slot, steps)
            steps[slot] = steps[slot]._replace(
                rate=require_number(f"the rate of {slot}", rate, 0, 1)
            )
        return dataclasses.replace(
            self,
            name=str(name or self.name),
            _steps=tuple(steps.values()),
            population=self.population
            if population is None
            else require_whole("population", population, 2),
            generations=self.generations
            if generations is None
            else require_whole("generations", generations, 1),
            encoding=encoding or self.encoding,
            adaptive=self.adaptive if adaptive is None else require_flag("adaptive", adaptive),
            idle=self.idle if idle is None else self._slots_among(idle),
        )

    def _idle_but(self, slots: Iterable[str]) -> tuple[str, ...]:
        return tuple(slot for slot in self.idle if slot not in slots)

    def _slots_among(self, names: Sequence[str]) -> tuple[str, ...]:
        if not isinstance(names, list | tuple):
            raise InputError(f"idle must be a list of slots, not {names!r}")
        slots = slots_of(self._steps, self._operators)
        for name in names:
            if name not in (*slots, "whale"):
                raise unknown("slot to leave idle:", str(name), [*slots, "whale"])
        return tuple(s for s in slots if s in names or (s in MOVES and "whale" in names))

    def toolbox(self) -> Any:
        """The operators in a DEAP `Toolbox`, as the loop uses them."""
        return toolbox_of(self._operators)

    def active_steps(self) -> list[Step]:
        """The steps that have an operator."""
        filled = {"whale" if slot in MOVES else slot for slot in self._operators}
        return [step for step in self._steps if step.slot in filled]

    def default_budget(self) -> Budget:
        return Budget(generations=self.generations)

    def describe(self) -> dict[str, Any]:
        return {
            "operators": {slot: operator_name(each) for slot, each in self._operators.items()},
            "steps": [list(step) for step in self.active_steps()],
            "adaptive": self.adaptive,
            **({"idle": list(self.idle)} if self.idle else {}),
        }

    def run(self, search: Search) -> None:
        with off_the_clock():  # importing DEAP's tools is start-up, not search
            from evoclsc.algorithms.loop import evolve

        evolve(Lineup(self, search), search)
