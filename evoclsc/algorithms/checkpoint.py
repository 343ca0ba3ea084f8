"""Saving a recipe's run between generations, so that it resumes to the same result."""

import hashlib
import json
import os
import zipfile
from math import inf
from pathlib import Path
from typing import Any

import numpy as np

from evoclsc.algorithms.recipe import Algorithm
from evoclsc.algorithms.run import Run
from evoclsc.core.arrays import Array
from evoclsc.core.errors import InputError
from evoclsc.core.faults import require_format
from evoclsc.core.jit import clock, off_the_clock
from evoclsc.core.linear_model import Solution
from evoclsc.core.memory import packed, unpacked
from evoclsc.core.population import Population
from evoclsc.core.problem import Problem
from evoclsc.core.search import Search, evaluated
from evoclsc.files.atomic import atomic_file
from evoclsc.files.text import plain

FORMAT, VERSION = "evoclsc/checkpoint", 1
SECONDS_BETWEEN = 5.0
# The fields of a population, by their names in the file.
_FIGURES = {name: name for name in ("keys", "objectives", "score", "violation")} | {
    "_own_violation": "own_violation"
}


class Checkpoint:
    """A NumPy archive of arrays and one JSON header; nothing in it is pickled."""

    def __init__(self, path: str | os.PathLike[str], run: Run, search: Search) -> None:
        if not isinstance(run.solver, Algorithm):
            raise InputError(f"only recipes can keep a checkpoint, and {run.solver.name} is none")
        self._path, self._search = Path(path), search
        problem = run.problem
        defining = {**run.settings, "instance": dict(problem.origin), "keys": problem.layout.size}
        if "hash" not in problem.origin:
            defining["data"] = _fingerprint(problem)
        self._defining = json.loads(json.dumps(defining, default=plain))
        self._latest: dict[str, Array] | None = None
        self._written = -inf

    def keep(self) -> None:
        """Note the state after a generation, unless Ctrl-C cut it short; write it now and then."""
        if self._search.meter.interrupted:
            return
        with off_the_clock():
            self._latest = self._state()
            if clock() - self._written >= SECONDS_BETWEEN:
                self.finish()

    def finish(self) -> None:
        if self._latest is not None:
            with off_the_clock(), atomic_file(self._path) as file:
                np.savez(file, **self._latest)  # type: ignore[arg-type]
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
            except (
                OSError,
                ValueError,
                KeyError,
                TypeError,
                EOFError,
                zipfile.BadZipFile,
            ) as error:
                raise InputError(f"{self._path} is not a checkpoint, or is damaged") from error
        return True

    def _state(self) -> dict[str, Array]:
        search, meter = self._search, self._search.meter
        header = {
            "format": FORMAT,
            "version": VERSION,
            "run": self._defining,
            "generator": search.rng.bit_generator.state,
            "spent": [meter.evaluations, meter.generations, meter.seconds],
            "operators": search.counts,
        }
        # As floats, None becomes NaN.
        arrays = {
            f"history/{name}": np.array(column, float) for name, column in search.history.items()
        }
        arrays |= {f"memory/{name}": np.array(value) for name, value in search.memory.items()}
        arrays |= {f"memory/recent {slot}": value for slot, value in search.recent.items()}

        def store(thing: Any) -> str:
            arrays[name := f"kept/{len(arrays)}"] = np.array(thing)
            return name

        header["memories"] = {s: packed(m, s, store) for s, m in search.memories.items()}
        arrays |= {
            "header": np.array(json.dumps(header, default=plain)),
            "bound": np.array(search.bound),
        }
        for name in ("population", "best"):
            members = getattr(search, name)
            arrays |= {
                f"{name}/{figure}": getattr(members, own) for figure, own in _FIGURES.items()
            }
            for row, solution in enumerate(members.solutions):
                if solution is not None:
                    arrays[f"{name}/{row}"] = np.concatenate([[solution.size], *solution[1:]])
        return arrays

    def _restore(self, arrays: dict[str, Array]) -> None:
        search, header = self._search, json.loads(str(arrays["header"]))
        require_format(self._path, header["format"], header["version"], FORMAT, VERSION)
        changed = [
            name for name, value in header["run"].items() if self._defining.get(name) != value
        ]
        if changed:
            raise InputError(
                f"{self._path} is another run's checkpoint: it differs in {', '.join(changed)}. "
                "Repeat that run's settings, or name another file"
            )
        search.rng.bit_generator.state = header["generator"]
        search.meter.restart(*header["spent"])
        search.counts, search.bound = header["operators"], float(arrays["bound"])
        for name in search.history:
            kind = int if name in ("generation", "evaluations") else float
            search.history[name] = [
                None if np.isnan(v) else kind(v) for v in arrays[f"history/{name}"]
            ]
        search.memory = {n[7:]: value for n, value in arrays.items() if n.startswith("memory/")}
        search.recent = {n[7:]: v for n, v in search.memory.items() if n.startswith("recent ")}
        search.memory = {n: v for n, v in search.memory.items() if not n.startswith("recent ")}
        for slot, form in header.get("memories", {}).items():
            search.memories[slot] = unpacked(form, arrays.__getitem__)
        search.population, search.best = _members(arrays, "population"), _members(arrays, "best")


def _fingerprint(problem: Problem) -> str:
    """For a problem built in Python: a hash of its linear model, or else of some evaluations."""
    if (model := problem.linear_model()) is not None:
        arrays = [model.matrix.data, model.matrix.indices, model.matrix.indptr, model.objectives]
        arrays += [model.row_lower, model.row_upper, model.upper]
    else:
        keys = np.random.default_rng(0).random((16, problem.layout.size), np.float32)
        arrays = list(evaluated(problem, keys))
    return hashlib.sha256(
        b"".join(np.asarray(each, float).tobytes() for each in arrays)
    ).hexdigest()


def _members(arrays: dict[str, Any], name: str) -> Population:
    polished = np.empty(len(arrays[f"{name}/score"]), object)
    for row in range(len(polished)):
        if (packed := arrays.get(f"{name}/{row}")) is not None:
            positions, values = packed[1:].reshape(2, -1)
            polished[row] = Solution(int(packed[0]), positions.astype(np.int64), values)
    return Population(*(arrays[f"{name}/{figure}"] for figure in _FIGURES), polished)  # type: ignore[call-arg]
