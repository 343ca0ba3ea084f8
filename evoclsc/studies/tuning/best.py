"""best.toml: the winner as a recipe file, checked to load as what was run."""

from contextlib import suppress
from itertools import chain
from pathlib import Path
from typing import Any

from evoclsc.algorithms.lookup import from_table
from evoclsc.core.errors import EvoclscError
from evoclsc.files.atomic import write_text
from evoclsc.identity.runs import solver_identity
from evoclsc.studies.tuning import recipes
from evoclsc.studies.tuning.dictation import possible_tables
from evoclsc.studies.tuning.plan import TuningPlan
from evoclsc.studies.tuning.recipes import Recipe
from evoclsc.studies.tuning.space import Settings

NAME = "best.toml"
NOT_WRITTEN = (
    f"There is no {NAME}, because a recipe file cannot name all the parts of this algorithm. "
    "Put your operators in a file of their own, or use the algorithm that tune returns as best."
)


def best_table(plan: TuningPlan, settings: Settings) -> Recipe:
    """With the population and encoding of its runs, where they were the same on all instances."""
    table, entrant = plan.start.table(settings), plan.entrant(settings, "tuned")
    used = [plan.tuning.settings(case, entrant) for case in plan.tuning.cases]
    for key in ("population", "encoding"):
        if len(values := {each[key] for each in used} - {None}) == 1:
            table = table | {key: values.pop()}
    name = f"{table['name'].removesuffix('-tuned')}-tuned"
    return {"name": name, "base": table["base"]} | table | {"name": name}


def write_best(table: Recipe, best: Any, folder: Path, remark: str) -> bool:
    """False if no file gives the algorithm `best`, which is what `table` gives."""
    head = {key: getattr(best, key) for key in ("name", "population", "encoding")}
    head = {key: value for key, value in head.items() if value is not None}
    for each in chain([table], (head | other for other in possible_tables(best))):
        with suppress(TypeError, EvoclscError):
            placed = recipes.seen_from(each, folder)
            text = recipes.toml_text(placed)
            if solver_identity(from_table(placed, folder, "")) == solver_identity(best):
                write_text(folder / NAME, f"# {' '.join(remark.split())}\n{text}")
                return True
    (folder / NAME).unlink(missing_ok=True)  # that of an earlier tuning would mislead
    return False
