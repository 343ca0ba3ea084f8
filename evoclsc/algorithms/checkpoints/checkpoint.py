"""Saving a recipe's run between generations, so that it resumes to the same result."""

import json
import os
import zipfile
from collections.abc import Callable
from dataclasses import replace
from math import inf
from pathlib import Path
from typing import Any

import numpy as np

from evoclsc.algorithms.checkpoints import matching
from evoclsc.algorithms.checkpoints.members import Misfit, StoredMembers, member_arrays
from evoclsc.algorithms.lineup import fresh_copies
from evoclsc.algorithms.plugins import changed_slots, digests, is_ours
from evoclsc.algorithms.recipe import Algorithm
from evoclsc.algorithms.run import Run
from evoclsc.core.arrays import Array
from evoclsc.core.calling import label
from evoclsc.core.errors import InputError
from evoclsc.core.faults import require_format
from evoclsc.core.jit import clock, off_the_clock
from evoclsc.core.memory import packed, unpacked
from evoclsc.core.population import Population
from evoclsc.core.search import Search
from evoclsc.files.atomic import atomic_file
from evoclsc.files.text import plain
from evoclsc.identity import runs

FORMAT, VERSION = "evoclsc/checkpoint", 2
SECONDS_BETWEEN = 5.0
_DAMAGE = (OSError, ValueError, LookupError, TypeError, EOFError, zipfile.BadZipFile)


class Checkpoint:
    """A NumPy archive of arrays and one JSON header; nothing in it is pickled.

    `unstated` names the settings that the user left at the recipe's defaults.
    """

    def __init__(
        self, path: str | os.PathLike[str], run: Run, search: Search, unstated: set[str]
    ) -> None:
        if not isinstance(run.solver, Algorithm):
            raise InputError(f"only recipes can keep a checkpoint, and {run.solver.name} is none")
        self._path, self._run, self._search = Path(path), run, search
        self._recipe, self._unstated = run.solver, unstated
        self._defining, self._model = matching.definition(run), matching.model_hash(run.problem)
        self._identity = runs.record(run.problem, run.solver)
        self._untouched = digests(fresh_copies(run.solver.operators, run.problem))
        self._notes: list[str] = []
        self._latest: Callable[[], dict[str, Array]] | None = None
        self._written = -inf

    def keep(self) -> None:
        """Note the state after a generation, unless Ctrl-C cut it short; write it now and then."""
        if self._search.meter.interrupted:
            return
        with off_the_clock():
            self._latest = self._snapshot()
            if clock() - self._written >= SECONDS_BETWEEN:
                self.finish()

    def finish(self) -> None:
        if self._latest is not None:
            with off_the_clock(), atomic_file(self._path) as file:
                np.savez(file, **self._latest())  # type: ignore[arg-type]
            self._latest, self._written = None, clock()

    def resume(self) -> bool:
        """Restore the saved state, if there is one."""
        if not self._path.exists():
            return False
        with off_the_clock():
            try:
                with np.load(self._path, allow_pickle=False) as archive:
                    self._restore(dict(archive))
            except InputError:
                raise
            except Misfit:
                raise self._anothers(["data"]) from None
            except _DAMAGE as error:
                raise InputError(f"{self._path} is not a checkpoint, or is damaged") from error
        self._run.notes += self._notes
        return True

    def _snapshot(self) -> Callable[[], dict[str, Array]]:
        """Copy what the next generation will change, and leave the rest until it is written."""
        search, meter = self._search, self._search.meter
        assert search.population is not None
        assert search.best is not None
        populations = {"population": search.population, "best": search.best}
        arrays = {"bound": np.array(search.bound)}
        arrays |= {f"memory/recent {slot}": counts for slot, counts in search.recent.items()}

        def store(thing: Array | Population) -> str:
            name = f"kept/{len(arrays) + len(populations)}"
            if isinstance(thing, Population):
                populations[name] = thing
            else:
                arrays[name] = np.array(thing)
            return name

        header = {
            "format": FORMAT,
            "version": VERSION,
            "identity": self._identity,
            "run": self._defining,
            "model": self._model,
            "notes": self._notes,
            "generator": search.rng.bit_generator.state,
            "spent": [meter.evaluations, meter.generations, meter.seconds],
            "operators": {name: dict(counts) for name, counts in search.counts.items()},
            "memories": {
                slot: packed(memory, self._who(slot), store)
                for slot, memory in search.memories.items()
            },
        }
        entries = len(search.history["generation"])

        def contents() -> dict[str, Array]:
            hidden = changed_slots(self._untouched, search.operators)
            text = json.dumps(header | {"hidden state": hidden}, default=plain)
            # As floats, None becomes NaN.
            history = {
                f"history/{name}": np.array(column[:entries], float)
                for name, column in search.history.items()
            }
            members = member_arrays(search.problem, populations)
            return arrays | history | members | {"header": np.array(text)}

        return contents

    def _restore(self, arrays: dict[str, Array]) -> None:
        search, header = self._search, json.loads(str(arrays["header"]))
        require_format(self._path, header["format"], header["version"], FORMAT, VERSION)
        earlier = header.get("identity", {}).get("software") != self._identity["software"]
        stored = header["run"]
        changed = matching.differences(stored, self._defining)
        excused = matching.excused(stored, self._defining, self._unstated) if earlier else set()
        if refused := [name for name in changed if name not in excused]:
            raise self._anothers([matching.with_value(name, stored) for name in refused])
        same_model = "model" in header and header["model"] == self._model
        members = StoredMembers(search.problem, arrays, same_model)
        search.population, search.best = members("population"), members("best")
        search.rng.bit_generator.state = header["generator"]
        search.counts = header["operators"]
        if "data" not in changed:  # a bound cannot be tried again as members can
            search.bound = float(arrays["bound"])
        for name in search.history:
            kind = int if name in ("generation", "evaluations") else float
            search.history[name] = [
                None if np.isnan(v) else kind(v) for v in arrays[f"history/{name}"]
            ]
        recent = "memory/recent "
        search.recent = {
            n.removeprefix(recent): v for n, v in arrays.items() if n.startswith(recent)
        }
        search.memories = _memories(header, arrays, members)
        for slot, kind_of_step, _ in self._recipe.active_steps():
            own = kind_of_step == "improve" and is_ours(self._recipe.operators[slot])
            if own and (earlier or not same_model):  # it speaks of another model's columns
                search.memories.pop(slot, None)
        self._notes = list(dict.fromkeys([*header.get("notes", ()), *self._news(header, changed)]))
        if "generations" in changed:
            search.meter.budget = replace(search.meter.budget, generations=stored["generations"])
            self._run.settings["generations"] = stored["generations"]
            self._defining["generations"] = stored["generations"]
        search.meter.restart(*header["spent"])

    def _news(self, header: dict[str, Any], changed: list[str]) -> list[str]:
        """Why the result will not be that of an unbroken run."""
        where = f"resumed {self._path.name} at generation {header['spent'][1]}"
        edited = runs.differences(header.get("identity", self._identity), self._identity)
        notes = [
            f"{where}, but the {part}'s code or values have changed since, so this result is a mix "
            "of the two: name a new file to run afresh"
            for part in edited
        ]
        notes += [
            f"{where}, but {self._who(slot)} keeps state outside context.memory, which a "
            "checkpoint does not hold, so this result may differ from an unbroken run's"
            for slot in header.get("hidden state", ())
        ]
        if "recipe" in changed:
            notes.append(
                f"{where}; another version of evoclsc began it, with a recipe that differs"
            )
        return notes

    def _who(self, slot: str) -> str:
        operator = self._recipe.operators.get(slot)
        return f"the slot {slot}" if operator is None else label(slot, operator)

    def _anothers(self, changed: list[str]) -> InputError:
        return InputError(
            f"{self._path} is another run's checkpoint: it differs in {', '.join(changed)}. "
            "Repeat that run's settings, or name another file"
        )


def _memories(
    header: dict[str, Any], arrays: dict[str, Array], members: StoredMembers
) -> dict[str, dict[Any, Any]]:
    if header["version"] == 1:  # of all its operators, only Restart's notes are worth keeping
        if "memory/restart" not in arrays:
            return {}
        violation, score, waited = arrays["memory/restart"].tolist()
        return {"restart": {"standing": (violation, score), "waited": int(waited)}}

    def fetch(name: str) -> Array | Population:
        return arrays[name] if name in arrays else members(name)

    return {slot: unpacked(form, fetch) for slot, form in header["memories"].items()}
