"""What goes to a worker, and what comes back."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from evoclsc.core.file_watch import Digests
from evoclsc.identity.software import key_of
from evoclsc.studies.planning.parcel import Parcel


@dataclass(frozen=True)
class Task:
    """One call of `kind` (``solve``, ``front``, ``epsilon`` or ``payoff``) with `options`.

    Tasks with the same `rehearsal` need the same kernels and imports.
    """

    kind: str
    problem: Parcel
    solver: Parcel
    options: Mapping[str, Any]
    threads: int
    rehearsal: str
    software: str
    source: str  # of evoclsc, which a worker must have too

    @property
    def key(self) -> str:
        """A hash of what decides the result: never a label, a path or the number of workers."""
        return key_of(
            {
                "kind": self.kind,
                "problem": self.problem.digest,
                "solver": self.solver.digest,
                "options": self.options,
                # Threads change only how far a run gets in its time.
                "threads": self.threads if self.options.get("seconds") else None,
                "software": self.software,
            }
        )


@dataclass(frozen=True)
class Answer:
    """A result as JSON values, or why there is none; and the user's files that the run read."""

    result: dict[str, Any] | None = None
    error: str = ""
    read: Digests = field(default_factory=dict)
