"""Whether a checkpoint is this run's.

Within a release everything must be equal. Across releases our own part may have changed (the
linear model, the memetic recipe and its defaults), and only the user's part must.
"""

import hashlib
import json
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from evoclsc.algorithms.run import Run
from evoclsc.core.arrays import Array
from evoclsc.core.problem import Problem
from evoclsc.core.search import evaluated
from evoclsc.files.text import plain

_PROBES = 16


def definition(run: Run) -> dict[str, Any]:
    """What the user chose, as JSON values."""
    problem = run.problem
    defining = {**run.settings, "instance": dict(problem.origin), "keys": problem.layout.size}
    if "hash" not in problem.origin:  # built in Python, so known only by what it gives
        keys = np.random.default_rng(0).random((_PROBES, problem.layout.size), np.float32)
        defining["data"] = model_hash(problem) or _hash(evaluated(problem, keys))
    found: dict[str, Any] = json.loads(json.dumps(defining, default=plain))
    return found


def model_hash(problem: Problem) -> str | None:
    model = problem.linear_model()
    if model is None:
        return None
    arrays = [model.matrix.data, model.matrix.indices, model.matrix.indptr, model.objectives]
    return _hash([*arrays, model.row_lower, model.row_upper, model.upper])


def _hash(arrays: Iterable[Array]) -> str:
    return hashlib.sha256(b"".join(np.asarray(a, float).tobytes() for a in arrays)).hexdigest()


def differences(stored: Mapping[str, Any], now: Mapping[str, Any]) -> list[str]:
    return [name for name, value in stored.items() if now.get(name) != value]


def with_value(name: str, stored: Mapping[str, Any]) -> str:
    """A setting for a message, with its stored value where a user could type that again."""
    if name in ("recipe", "instance", "data", "keys", "start"):
        return name
    return f"{name} (it has {'none' if stored[name] in (None, {}) else stored[name]})"


def excused(stored: Mapping[str, Any], now: Mapping[str, Any], unstated: set[str]) -> set[str]:
    """What may differ from an earlier release's run. `unstated` are the settings left to us."""
    names = {"data"}  # the stored members are evaluated again instead
    if _within(stored["instance"], now["instance"]):
        names.add("instance")
    # The paper's recipes are fixed for ever; one with local search is ours to make better.
    if all(any(step[1] == "improve" for step in run["recipe"]["steps"]) for run in (stored, now)):
        names |= {"recipe", *unstated}
    return names


def _within(old: Any, new: Any) -> bool:
    """Whether `new` says all that `old` does; a later release may record more."""
    if not (isinstance(old, dict) and isinstance(new, dict)):
        return bool(old == new)
    return all(name in new and _within(value, new[name]) for name, value in old.items())
