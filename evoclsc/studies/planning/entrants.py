"""The algorithms of a study."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from evoclsc.algorithms.lookup import RECIPE_KEYS, find_solver, from_table
from evoclsc.algorithms.recipe import Algorithm
from evoclsc.algorithms.solving import solver_for
from evoclsc.core import registry
from evoclsc.core.budget import Budget
from evoclsc.core.calling import operator_name
from evoclsc.core.errors import EvoclscError, InputError, require_flag, require_number, unknown
from evoclsc.core.search import Solver
from evoclsc.identity.runs import solver_identity
from evoclsc.operators.whale import MOVES
from evoclsc.studies.planning import fields
from evoclsc.studies.planning.parcel import Parcel, packed

_OWN_KEYS = ("use", "base", "label", "ablate", "population", "encoding", "gap", *fields.BUDGET_KEYS)
CHANGE_KEYS = tuple(key for key in RECIPE_KEYS if key not in _OWN_KEYS)
_EPSILON_KEYS = ("algorithm", "grid", "widen", "complete")


@dataclass
class Entrant:
    """An algorithm, and the settings in which it departs from the study's."""

    label: str
    kind: str  # as in `Task`
    solver: Solver
    population: int | None = None
    encoding: str | None = None
    budget: Budget | None = None
    options: Mapping[str, Any] = field(default_factory=dict)
    parcel: Parcel = field(init=False)

    def __post_init__(self) -> None:
        self.parcel = packed(self.solver, solver_identity, f"algorithm {self.label}")

    @property
    def random(self) -> bool:
        return self.solver.population is not None

    @property
    def local_search(self) -> bool:
        steps = self.solver.active_steps() if isinstance(self.solver, Algorithm) else ()
        return any(step.kind == "improve" for step in steps)

    @property
    def kernels(self) -> str:
        """Equal for entrants that run the same code, whatever their options."""
        if not isinstance(self.solver, Algorithm):
            return self.parcel.digest
        names = (operator_name(each).partition("(")[0] for each in self.solver.operators.values())
        return " ".join(names)


def as_table(entry: Any) -> fields.Table:
    return entry if isinstance(entry, Mapping) else {"use": entry}


def makes_fronts(entry: Any, folder: Path) -> bool:
    """Whether the entry is a method for fronts only."""
    try:
        use = _use(as_table(entry))
        return _sweeps(use) or bool(getattr(find_solver(use, folder), "makes_fronts", False))
    except EvoclscError:  # reported when the entry is read
        return False


def read_entrants(entry: Any, folder: Path, fronts: bool) -> list[Entrant]:
    """The entry's algorithm and, with ``ablate``, its recipe without each part in turn."""
    whole, asked = read_entrant(entry, folder, fronts), as_table(entry).get("ablate", False)
    if not isinstance(asked, bool | list | tuple):
        raise InputError(f"ablate must be true, false or a list of parts, not {asked!r}")
    if not asked:
        return [whole]
    if not isinstance(recipe := whole.solver, Algorithm):
        raise InputError(f"ablate needs a recipe of operators, and {recipe.name} is none")
    names = {str(part): f"without {part}" for part in (_parts(recipe) if asked is True else asked)}
    lesser = {w: recipe.without(p).configure(name=f"{recipe.name} {w}") for p, w in names.items()}
    return [
        whole,
        *(replace(whole, label=f"{whole.label} {w}", solver=r) for w, r in lesser.items()),
    ]


def _parts(recipe: Algorithm) -> list[str]:
    steps = [step.slot for step in recipe.active_steps()]
    if steps == ["whale"]:  # without all three moves nothing would be left
        steps = [slot for slot in MOVES if slot in recipe.operators]
    parts = steps + ["restart"] * ("restart" in recipe.operators)
    if len(parts) < 2:
        raise InputError(f"{recipe.name} has only one part, so there is nothing to ablate")
    return parts


def read_entrant(entry: Any, folder: Path, fronts: bool) -> Entrant:
    table = as_table(entry)
    sweeping = _sweeps(table.get("use"))
    fields.require_keys(table, _OWN_KEYS + CHANGE_KEYS + _EPSILON_KEYS * sweeping)
    use = _use(table)
    options: dict[str, Any] = {}
    gap = table.get("gap")
    if sweeping:
        complete = require_flag("complete", table.get("complete", False))
        solver = find_solver(table.get("algorithm", "exact" if complete else "memetic"), folder)
        kind = "epsilon"
        if not fronts:
            raise InputError("epsilon finds fronts, but the study says front = false")
        if getattr(solver, "makes_fronts", False):
            raise InputError(
                f"{solver.name} finds fronts itself, so it cannot solve epsilon's cells"
            )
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
        kind = "front" if fronts else "solve"
    changes = {key: table[key] for key in table if key in CHANGE_KEYS}
    if changes:
        if not hasattr(solver, "configure"):
            raise InputError(f"{next(iter(changes))} does not apply to {solver.name}")
        name = " ".join([solver.name, *_in_words(changes)])
        solver = from_table({"base": solver, **changes}, folder, name)
    name = "epsilon-" * sweeping + solver.name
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


def _use(table: fields.Table) -> Any:
    if "use" in table and "base" in table:
        raise InputError("give use or base, not both")
    use = table.get("use", table.get("base"))
    if use is None:
        raise InputError('the table needs use = "name of an algorithm"')
    return use.strip() if isinstance(use, str) else use


def _sweeps(use: Any) -> bool:
    return isinstance(use, str) and use.strip() == "epsilon"


def _in_words(changes: fields.Table, within: str = "") -> Iterator[str]:
    """For a label, such as ``ga rates.mutate=0.5``."""
    for key, value in changes.items():
        if isinstance(value, Mapping):
            yield from _in_words(value, within + f"{key}." * (key not in ("operators", "options")))
        else:
            each = value if isinstance(value, list | tuple) else [value]
            text = ",".join(operator_name(v) if callable(v) else str(v) for v in each)
            yield f"{within}{key}".removesuffix(".use") + f"={text}"


def _solver(use: Any, folder: Path, fronts: bool) -> Solver:
    if isinstance(use, str) and ":" not in use and not use.lower().endswith(".toml"):
        known = [*registry.registered("algorithms"), "epsilon"]
        if use not in known:
            raise unknown("algorithm", use, known)
    solver = find_solver(use, folder)
    only_fronts = None if isinstance(solver, Algorithm) else getattr(solver, "makes_fronts", False)
    if only_fronts and not fronts:
        raise InputError(f"{solver.name} finds fronts, but the study says front = false")
    if only_fronts is False and fronts:
        raise InputError(
            f"{solver.name} optimises one objective, but this study compares fronts: "
            f'write {{ use = "epsilon", algorithm = "{solver.name}" }}'
        )
    return solver
