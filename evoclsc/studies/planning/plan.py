"""A study file, checked in full, and the tasks that it asks for."""

import os
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from evoclsc.algorithms.run import on_encoding
from evoclsc.core.budget import Budget
from evoclsc.core.errors import InputError, require_flag, require_number, unknown
from evoclsc.core.faults import Faults
from evoclsc.core.limits import require_population
from evoclsc.files.text import read_toml
from evoclsc.identity.software import own_source, software
from evoclsc.studies.planning import fields
from evoclsc.studies.planning.entrants import Entrant, makes_fronts, read_entrants, read_payoff
from evoclsc.studies.planning.external import Outside, read_external
from evoclsc.studies.planning.instances import GOAL_KEYS, Case, read_cases
from evoclsc.studies.planning.task import Task

STUDY_KEYS = (
    *("instances", "algorithms", "seeds", *fields.BUDGET_KEYS, "population", "encoding"),
    *("title", "front", *GOAL_KEYS, "payoff", "target", "threads", "external", "control", "bound"),
)
_USUAL_ENCODING = "two-layer"


@dataclass
class Plan:
    """What `read_plan` found."""

    title: str = "Study"
    fronts: bool = False
    cases: list[Case] = field(default_factory=list)
    entrants: list[Entrant] = field(default_factory=list)
    payoff: Entrant | None = None
    seeds: list[int] = field(default_factory=list)
    budget: Budget | None = None
    population: int | None = None
    encoding: str | None = None
    threads: int = 1
    bound: bool = False
    target: float = 0.01
    control: str | None = None
    external: list[Outside] = field(default_factory=list)
    software: tuple[str, str] = field(default_factory=lambda: (software(), own_source()))

    def settings(self, case: Case, entrant: Entrant) -> dict[str, Any]:
        """Budget, population and encoding: the algorithm's, else the instance's or the study's."""
        budget = entrant.budget or case.budget or self.budget
        if not entrant.random:
            if case.problem.linear_model() is None:
                raise InputError("it has no linear model, which exact needs")
            return {"seconds": budget and budget.seconds}
        if budget is None:
            raise InputError("there is no budget: give evaluations, seconds or generations")
        asked = entrant.encoding or (self.encoding if case.problem.encodings else None)
        problem = on_encoding(case.problem, asked, _USUAL_ENCODING)
        sizes = entrant.population, case.population, self.population, entrant.solver.population
        population = next(size for size in sizes if size)
        require_population(population, problem.layout.size)
        return {**asdict(budget), "population": population, "encoding": problem.encoding}

    def tasks(
        self, case: Case, entrant: Entrant, limits: Mapping[str, Any]
    ) -> dict[int | None, Task]:
        """By seed. What is not random runs once."""
        goal: dict[str, Any] = {"objective": case.measured[0]}
        if self.fronts:
            goal = {"objectives": case.measured, "bound": self.bound}
        options = {**goal, **limits, **self.settings(case, entrant), **entrant.options}
        if not entrant.random:
            return {None: self._task(case, entrant, options)}
        return {s: self._task(case, entrant, {**options, "seed": s}) for s in self.seeds}

    def payoff_task(self, case: Case) -> Task:
        assert self.payoff is not None
        entrant = self.payoff
        budget = entrant.budget or Budget()
        options = {
            "seconds": budget.seconds,
            "evaluations": budget.evaluations,
            "population": entrant.solver.population,
            "encoding": on_encoding(case.problem, None, entrant.solver.encoding).encoding,
        }
        return self._task(case, entrant, options)

    def _task(self, case: Case, entrant: Entrant, options: dict[str, Any]) -> Task:
        problem = type(case.problem).__name__
        rehearsal = f"{entrant.kind} {entrant.kernels} {problem} {options.get('encoding')}"
        return Task(
            entrant.kind,
            case.parcel,
            entrant.parcel,
            options,
            self.threads,
            rehearsal,
            *self.software,
        )


def read_plan(source: str | os.PathLike[str] | Mapping[str, Any]) -> Plan:
    """Raises one `InputError` that lists the faults. Paths start from the file's folder."""
    return plan_of(*opened(source, "study"))


def opened(source: Any, kind: str) -> tuple[fields.Table, Path, Faults, str]:
    """The keys of a study or tuning, where its paths start, a list for its faults, and its name."""
    if isinstance(source, Mapping):
        return source, Path(), Faults(f"the {kind}"), kind.capitalize()
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"a {kind} is a path or a mapping, not a {type(source).__name__}")
    path = Path(source)
    return read_toml(path), path.parent, Faults(path), path.stem


def plan_of(
    table: fields.Table, folder: Path, faults: Faults, title: str, instances: str = "instances"
) -> Plan:
    """`instances` is the key that lists them."""
    plan = Plan(title)
    _read_settings(plan, {key: table[key] for key in table if key != instances}, folder, faults)
    for place, entry in _entries(table, "algorithms", faults):
        with fields.noting(faults, place):
            plan.entrants += read_entrants(entry, folder, plan.fronts)
    for place, entry in _entries(table, instances, faults):
        with fields.noting(faults, place):
            plan.cases += read_cases(entry, table, folder, plan.fronts)
    _require_distinct(instances, (case.label for case in plan.cases), faults)
    _require_distinct("algorithms", (entrant.label for entrant in plan.entrants), faults)
    faults.raise_any()  # what follows would only repeat these in other words
    if plan.bound and not plan.fronts:
        faults.add("bound", "it is used only in a study of fronts")
    limited = any(case.midpoints for case in plan.cases)
    if "payoff" in table and not limited and instances == "instances":
        faults.add("payoff", 'it is used only with limits = "midpoints"')
    for entrant in plan.entrants:
        for case in plan.cases:
            before = faults.count
            with fields.noting(faults, f"{entrant.label} on {case.label}"):
                plan.settings(case, entrant)
            if faults.count > before:
                break
    _read_external(plan, table, folder, faults)
    labels = dict.fromkeys(
        [*(e.label for e in plan.entrants), *(r.algorithm for r in plan.external)]
    )
    if plan.control is not None and plan.control not in labels:
        faults.add("control", str(unknown("label of an algorithm", plan.control, labels)))
    faults.raise_any()
    return plan


def _read_settings(plan: Plan, table: fields.Table, folder: Path, faults: Faults) -> None:
    for key in table:
        with fields.noting(faults, ""):
            fields.require_keys({key: None}, STUDY_KEYS)
    implied = any(makes_fronts(entry, folder) for entry in fields.listed(table, "algorithms"))
    readers = {
        "title": lambda: fields.text(table, "title"),
        "fronts": lambda: require_flag("front", table.get("front", implied)),
        "control": lambda: fields.text(table, "control"),
        "bound": lambda: require_flag("bound", table.get("bound", False)),
        "seeds": lambda: fields.seeds(table),
        "budget": lambda: fields.budget(table),
        "population": lambda: fields.whole(table, "population", 2),
        "encoding": lambda: fields.text(table, "encoding"),
        "threads": lambda: fields.whole(table, "threads", 1),
        "target": lambda: require_number("target", table.get("target", plan.target), 0, 0.99),
    }
    for name, read in readers.items():
        with fields.noting(faults, ""):
            if (value := read()) is not None:  # type: ignore[no-untyped-call]
                setattr(plan, name, value)
    with fields.noting(faults, "payoff"):
        plan.payoff = read_payoff(table.get("payoff", {}), folder)


def _entries(table: fields.Table, key: str, faults: Faults) -> list[tuple[str, Any]]:
    entries = fields.listed(table, key)
    if not entries:
        faults.add("", f"{key} is missing or empty")
    return [(f"{key}, entry {number}", entry) for number, entry in enumerate(entries, 1)]


def _require_distinct(key: str, labels: Iterable[str], faults: Faults) -> None:
    for label, count in Counter(labels).items():
        if count > 1:
            faults.add(key, f"{count} are called {label!r}: give each its own label")


def _read_external(plan: Plan, table: fields.Table, folder: Path, faults: Faults) -> None:
    cases, taken = {case.label: case for case in plan.cases}, {each.label for each in plan.entrants}
    for name in fields.listed(table, "external"):
        with fields.noting(faults, "external"):
            if not isinstance(name, str | os.PathLike):
                raise InputError(f"must be the path of a CSV file, not {name!r}")
            runs = read_external(folder / name, cases, plan.fronts)
            labels = {run.algorithm for run in runs}
            if clash := sorted(labels & taken):
                raise InputError(f"{name}: the study already has an algorithm called {clash[0]!r}")
            taken |= labels
            plan.external += runs
