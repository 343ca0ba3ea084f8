"""The algorithms of a study."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from evoclsc.algorithms.lookup import find_solver
from evoclsc.algorithms.recipe import Algorithm
from evoclsc.algorithms.solving import solver_for
from evoclsc.core import registry
from evoclsc.core.budget import Budget
from evoclsc.core.errors import InputError, require_flag, require_number, unknown
from evoclsc.core.search import Solver
from evoclsc.fronts.api import METHODS
from evoclsc.identity.runs import solver_identity
from evoclsc.studies.planning import fields
from evoclsc.studies.planning.parcel import Parcel, packed

_KEYS = ("use", "label", "population", "encoding", "gap", *fields.BUDGET_KEYS)
_EPSILON_KEYS = ("algorithm", "grid", "widen", "complete")


@dataclass(frozen=True)
class Entrant:
    """An algorithm, and the settings in which it departs from the study's."""

    label: str
    kind: str  # as in `Task`
    solver: Solver
    population: int | None = None
    encoding: str | None = None
    budget: Budget | None = None
    options: Mapping[str, Any] = field(default_factory=dict)

    @property
    def random(self) -> bool:
        return self.solver.population is not None

    @property
    def local_search(self) -> bool:
        steps = self.solver.active_steps() if isinstance(self.solver, Algorithm) else ()
        return any(step.kind == "improve" for step in steps)

    def packed(self) -> Parcel:
        return packed(self.solver, solver_identity, f"algorithm {self.label}")


def as_table(entry: Any) -> fields.Table:
    return entry if isinstance(entry, Mapping) else {"use": entry}


def makes_fronts(entry: Any) -> bool:
    use = as_table(entry).get("use")
    return isinstance(use, str) and use.strip() in METHODS


def read_entrant(entry: Any, folder: Path, fronts: bool) -> Entrant:
    table = as_table(entry)
    use = table.get("use")
    use = use.strip() if isinstance(use, str) else use
    sweeping = isinstance(use, str) and use == "epsilon"
    fields.require_keys(table, _KEYS + _EPSILON_KEYS * sweeping)
    if use is None:
        raise InputError('the table needs use = "name of an algorithm"')
    options: dict[str, Any] = {}
    gap = table.get("gap")
    if sweeping:
        complete = require_flag("complete", table.get("complete", False))
        solver = find_solver(table.get("algorithm", "exact" if complete else "memetic"), folder)
        kind, name = "epsilon", f"epsilon-{solver.name}"
        if complete and (solver.population is not None or gap):
            raise InputError("complete needs the algorithm exact, with no gap")
        gap = 0.0 if complete else gap
        options = {
            "grid": fields.whole(table, "grid", 1) or 10,
            "widen": require_number("widen", table.get("widen", 0), 0),
            "complete": complete,
        }
    else:
        solver = _solver(use, folder, fronts)
        kind, name = "front" if fronts else "solve", solver.name
    population = fields.whole(table, "population", 2)
    if solver.population is None:
        for key in ("population", "encoding", "evaluations", "generations"):
            if key in table:
                raise InputError(f"{key} does not apply to {solver.name}")
    solver = solver_for(solver, population, gap)
    label, encoding = fields.text(table, "label") or name, fields.text(table, "encoding")
    return Entrant(label, kind, solver, population, encoding, fields.budget(table), options)


def read_payoff(entry: Any, folder: Path) -> Entrant:
    """What finds the payoff table behind midpoint limits."""
    table = {"use": "exact", **as_table(entry)}
    fields.require_keys(table, ("use", "seconds", "evaluations"))
    solver = find_solver(table["use"], folder)
    return Entrant(solver.name, "payoff", solver, budget=fields.budget(table))


def _solver(use: Any, folder: Path, fronts: bool) -> Solver:
    if isinstance(use, str) and ":" not in use and not use.lower().endswith(".toml"):
        known = [*registry.registered("algorithms"), *METHODS]
        if use not in known:
            raise unknown("algorithm", use, known)
    if not fronts:
        if makes_fronts(use):
            raise InputError(f"{use} finds fronts, but the study says front = false")
        return find_solver(use, folder)
    from evoclsc.bridges.baselines import SOLVERS
    from evoclsc.bridges.pymoo_solver import PymooSolver

    solver = SOLVERS[use] if makes_fronts(use) else find_solver(use, folder)
    if not isinstance(solver, PymooSolver):
        raise InputError(
            f"{solver.name} optimises one objective, but this study compares fronts: "
            f'write {{ use = "epsilon", algorithm = "{solver.name}" }}'
        )
    return solver
