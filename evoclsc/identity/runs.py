"""The one notion of "the same run", for studies, payoff tables and checkpoints.

Two runs are the same if their problems, algorithms, settings and software are. The settings are
plain values, which the caller compares; this module gives the rest.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

from evoclsc.core.problem import Problem
from evoclsc.core.search import Solver
from evoclsc.identity.fingerprint import Fingerprint, attributes, pickles_plainly
from evoclsc.identity.software import software

# A label, and the defaults of what each run has among its settings.
_NOT_OF_A_SOLVER = ("name", "population", "generations", "encoding")


class Identity(NamedTuple):
    """Two hashes of a problem or an algorithm.

    `exact` covers all that it holds, and can be compared only under the same software.
    `lasting` covers its plug-ins, and stays as it is when evoclsc is upgraded.
    """

    exact: str
    lasting: str


def problem_identity(problem: Problem) -> Identity:
    """Neither the file that it came from counts, nor whether it has built its linear model."""
    if not _built_in(type(problem).linear_model):
        problem.linear_model()  # whatever it caches, it now has
    state = _state(problem)
    if isinstance(state, dict):
        state["origin"] = sorted(each for each in problem.origin.items() if each[0] != "format")
        if _built_in(type(problem)):
            state.pop("name", None)  # a plug-in may act on its name
    plug_in = not any(map(_built_in, set(type(problem).__mro__) - {Problem}))
    found = Fingerprint((type(problem), state), of_plug_in=plug_in)
    return Identity(found.digest, found.lasting)


def solver_identity(solver: Solver) -> Identity:
    """The caller must count the population, the encoding and the budget among the settings."""
    state = _state(solver)
    if _built_in(type(solver)) and isinstance(state, dict):
        state = {name: each for name, each in state.items() if name not in _NOT_OF_A_SOLVER}
    found = Fingerprint((type(solver), state))
    return Identity(found.digest, found.lasting)


def record(problem: Problem, solver: Solver) -> dict[str, Any]:
    """JSON values to store with an unfinished run. Take them before the run starts."""
    return {
        "software": software(),
        "problem": problem_identity(problem)._asdict(),
        "algorithm": solver_identity(solver)._asdict(),
    }


def differences(stored: Mapping[str, Any], now: Mapping[str, Any]) -> list[str]:
    """Which of ``problem`` and ``algorithm`` differ between two records."""
    side = "exact" if stored["software"] == now["software"] else "lasting"
    return [part for part in ("problem", "algorithm") if stored[part][side] != now[part][side]]


def _state(thing: Any) -> Any:
    return attributes(thing) if pickles_plainly(thing) else thing


def _built_in(code: Any) -> bool:
    return str(code.__module__).startswith("evoclsc.")
