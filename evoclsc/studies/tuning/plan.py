"""A tuning file, checked in full, and the algorithm that each choice of settings gives."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from evoclsc.algorithms.lookup import RECIPE_KEYS, find_solver, from_table
from evoclsc.algorithms.recipe import Algorithm
from evoclsc.core.errors import EvoclscError, InputError, unknown
from evoclsc.core.faults import Faults
from evoclsc.core.search import Solver
from evoclsc.studies.planning import fields
from evoclsc.studies.planning.entrants import CHANGE_KEYS, Entrant, as_table, read_entrant
from evoclsc.studies.planning.plan import STUDY_KEYS, Plan, opened, plan_of
from evoclsc.studies.tuning import recipes, space
from evoclsc.studies.tuning.methods import Method, method_for
from evoclsc.studies.tuning.recipes import Recipe
from evoclsc.studies.tuning.space import Factor, Settings

_OWN_KEYS = ("recipe", "vary", "method", "trials", "batch", "seed", "test_instances", "test_seeds")
_SHARED_KEYS = tuple(key for key in STUDY_KEYS if key not in ("algorithms", "external", "control"))
_METHODS = ("optuna", "grid", "orthogonal")
_TABLES = ("rates", "operators", "add", "options")
_USUAL_BATCH = 4
_FEWEST_TEST_SEEDS = 10


@dataclass
class Start:
    """The recipe to tune: its table, and the keys of a study's entry that are no part of it."""

    recipe: Recipe
    folder: Path
    entry: Mapping[str, Any]
    file: Path | None
    factors: Sequence[Factor] = ()
    # By the path of an operator's option: the choices of that operator which do not take it.
    idle: dict[str, list[tuple[str, Any]]] = field(default_factory=dict)

    def in_force(self, settings: Settings) -> Settings:
        def applies(path: str) -> bool:
            return not any(settings.get(on) == choice for on, choice in self.idle.get(path, ()))

        return {path: value for path, value in settings.items() if applies(path)}

    def table(self, settings: Settings) -> Recipe:
        return recipes.with_settings(self.recipe, self.in_force(settings), self.folder)

    def solver(self, settings: Settings) -> Solver:
        return from_table(self.table(settings), self.folder, "tuned")

    def study_entry(self, settings: Settings, label: str) -> dict[str, Any]:
        place = "algorithm" if self.entry.get("use") == "epsilon" else "use"
        fixed = {key: each for key, each in settings.items() if key in ("population", "encoding")}
        return {**self.entry, **fixed, place: self.solver(settings), "label": label}


@dataclass(frozen=True)
class TuningPlan:
    """`tuning` and `test` are plans of studies whose one algorithm is the start."""

    start: Start
    method: Method
    tuning: Plan
    test: Plan
    cautions: Sequence[str]

    def entrant(self, settings: Settings, label: str) -> Entrant:
        """Raises `EvoclscError` if the settings do not go together."""
        entry = self.start.study_entry(settings, label)
        entrant = read_entrant(entry, self.start.folder, self.tuning.fronts)
        for plan in (self.tuning, self.test):
            for case in plan.cases:
                plan.settings(case, entrant)
        return entrant


def read_tuning(source: str | os.PathLike[str] | Mapping[str, Any]) -> TuningPlan:
    """Raises one `InputError` that lists the faults. Paths start from the file's folder."""
    table, folder, faults, title = opened(source, "tuning")
    for key in table:
        with fields.noting(faults, ""):
            if key == "algorithms":
                raise InputError('a tuning file has one recipe = "..." in place of algorithms')
            fields.require_keys({key: None}, (*_OWN_KEYS, *_SHARED_KEYS))
    with fields.noting(faults, "recipe"):
        start = _start(table.get("recipe"), folder)
    factors = _factors(table.get("vary"), faults)
    with fields.noting(faults, ""):
        method = _method(table, factors) if not faults.count else None
    faults.raise_any()
    assert method is not None
    start.factors = factors
    study = {key: table[key] for key in _SHARED_KEYS if key in table}
    study["algorithms"] = [start.study_entry({}, "start")]
    if isinstance(start.recipe.get("encoding"), str):
        study.setdefault("encoding", start.recipe["encoding"])
    tuning = plan_of(study, folder, faults, title)
    test = _test_plan(table, study, tuning, folder, faults)
    plan = TuningPlan(start, method, tuning, test, _cautions(table, start, tuning, test))
    for factor in factors:
        with fields.noting(faults, f"vary, {factor.path}"):
            _note_idle(factor, start)
    faults.raise_any()
    for factor in factors:
        with fields.noting(faults, f"vary, {factor.path}"):
            _try_out(factor, plan)
    faults.raise_any()
    return plan


def _start(given: Any, folder: Path) -> Start:
    if given is None:
        raise InputError('it is missing: name what to tune, such as recipe = "ga-woa"')
    entry = dict(as_table(given))
    for key in ("label", "ablate"):
        if key in entry:
            raise InputError(f"{key} does not apply to tuning")
    use = entry.pop("base", None) if "use" not in entry else entry.pop("use")
    if isinstance(use, str) and use.strip() == "epsilon":
        use, entry["use"] = entry.pop("algorithm", "memetic"), "epsilon"
    if use is None:
        raise InputError('the table needs use = "name of an algorithm"')
    if not hasattr(solver := find_solver(use, folder), "configure"):
        raise InputError(f"{solver.name} has no settings to tune")
    changes = {key: entry.pop(key) for key in CHANGE_KEYS if key in entry}
    from_table({"base": solver, **changes}, folder, solver.name)  # before their form is relied on
    file = (folder / use).resolve() if isinstance(use, str | os.PathLike) else None
    start, settings = Start(recipes.table_of(use, folder), folder, entry, file), Settings()
    for key, value in changes.items():
        settings |= {f"{key}.{n}": value[n] for n in value} if key in _TABLES else {key: value}
    if "without" in settings:
        settings["without"] = [*start.recipe.get("without", ()), *settings["without"]]
    start.recipe = {"name": solver.name, **start.table(settings)}
    return start


def _factors(given: Any, faults: Faults) -> list[Factor]:
    factors: list[Factor] = []
    with fields.noting(faults, "vary"):
        for path, values in space.entries(given):
            with fields.noting(faults, f"vary, {path}"):
                _require_path(path, [factor.path for factor in factors])
                factors.append(space.read_factor(path, values))
    return factors


def _require_path(path: str, earlier: Sequence[str]) -> None:
    key, dot, _ = path.partition(".")
    if key in ("name", "generations", *fields.BUDGET_KEYS):
        raise InputError("it cannot be varied, as all trials have one name and one budget")
    if key not in RECIPE_KEYS:
        raise unknown("key of a recipe", key, RECIPE_KEYS)
    if bool(dot) != (key in _TABLES):
        example = f"a path within it, such as {key}.NAME" if key in _TABLES else f"just {key}"
        raise InputError(f"write {example}")
    if path.removesuffix(".use") in (each.removesuffix(".use") for each in earlier):
        raise InputError("it is varied twice")


def _method(table: fields.Table, factors: Sequence[Factor]) -> Method:
    name = fields.text(table, "method") or _METHODS[0]
    name = "orthogonal" if name == "taguchi" else name
    if name not in _METHODS:
        raise unknown("method", name, _METHODS)
    batch, seed = fields.whole(table, "batch", 1), fields.whole(table, "seed", 0)
    trials = fields.whole(table, "trials", 1)
    return method_for(name, factors, trials, batch or _USUAL_BATCH, 1 if seed is None else seed)


def _test_plan(
    table: fields.Table, study: fields.Table, tuning: Plan, folder: Path, faults: Faults
) -> Plan:
    given = table.get("test_seeds", max(_FEWEST_TEST_SEEDS, len(tuning.seeds)))
    with fields.noting(faults, "test_seeds"):
        seeds = fields.seeds({"seeds": given})
        if not isinstance(given, list | tuple | range):
            seeds = [max(tuning.seeds) + seed for seed in seeds]
        if set(seeds) & set(tuning.seeds):
            raise InputError("they must all differ from the seeds of the tuning")
    faults.raise_any()
    title = f"{tuning.title}: the winner against the start"
    if "test_instances" not in table:
        return replace(tuning, title=title, seeds=seeds)
    apart = {**study, "test_instances": table["test_instances"], "seeds": seeds, "title": title}
    del apart["instances"]
    return plan_of(apart, folder, faults, title, "test_instances")


def _note_idle(factor: Factor, start: Start) -> None:
    """If this is an option of an operator that is varied too, find those that do not take it."""
    slot = factor.path.rpartition(".")[0]
    for chooser in start.factors:
        if chooser.path.removesuffix(".use") != slot or chooser is factor:
            continue
        for choice in chooser.levels:
            try:
                start.solver({chooser.path: choice, factor.path: factor.levels[0]})
            except EvoclscError as error:
                if str(error).startswith("unknown option"):
                    idle = start.idle.setdefault(factor.path, [])
                    idle.append((chooser.path, choice))
                    if len(idle) == len(chooser.levels):
                        raise


def _try_out(factor: Factor, plan: TuningPlan) -> None:
    """Build the recipe at each level: alone or, as it may need them, with the other settings."""
    start, others = plan.start, {}
    for other in start.factors:
        idle = start.idle.get(factor.path, ())
        others[other.path] = next(n for n in other.levels if (other.path, n) not in idle)
    for level in (factor.levels[0], factor.levels[-1]) if factor.range else factor.levels:
        try:
            plan.entrant({factor.path: level}, "trial")
        except EvoclscError as error:
            try:
                plan.entrant(others | {factor.path: level}, "trial")
            except EvoclscError:
                raise error from None


def _cautions(table: fields.Table, start: Start, tuning: Plan, test: Plan) -> list[str]:
    found, paths = [], [factor.path for factor in start.factors]
    seen = {case.parcel.digest for case in tuning.cases}
    if "test_instances" not in table:
        found.append(
            "There are no test_instances, so the winner is judged on the instances that it was "
            "tuned on, with fresh seeds. That does not show that it is better on others."
        )
    elif shared := [case.label for case in test.cases if case.parcel.digest in seen]:
        found.append(
            f"Test instances that were also tuned on flatter the winner: {', '.join(shared)}."
        )
    for factor in start.factors:
        if factor.range and factor.range.whole and factor.levels == (0, 1):
            found.append(f"{factor.path} took only 0 and 1; for fractions, write high = 1.0.")
    entrant = tuning.entrants[0]
    if "population" in paths and any(
        tuning.settings(c, entrant)["generations"] for c in tuning.cases
    ):
        found.append("A budget of generations favours large populations: give evaluations instead.")
    if isinstance(recipe := entrant.solver, Algorithm):
        steps = [] if recipe.adaptive else [step.slot for step in recipe.active_steps()]
        reshaped = any(
            path.startswith(("adaptive", "base", "without", "operators")) for path in paths
        )
        idle = [p for p in paths if p.startswith("rates.") and p[len("rates.") :] not in steps]
        if idle and not reshaped:
            why = "the recipe is adaptive" if recipe.adaptive else "the step has no operator"
            found.append(f"Varying {', '.join(idle)} changes nothing, as {why}.")
    return found
