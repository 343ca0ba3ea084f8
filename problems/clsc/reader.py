"""The ``clsc`` format."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from evoclsc.core.errors import require_number
from evoclsc.core.formats import Format
from evoclsc.network.fuzzy import DEFAULT_CONFIDENCE
from evoclsc.problems.clsc import files
from evoclsc.problems.clsc.generator import with_spread
from evoclsc.problems.clsc.instance import Instance
from evoclsc.problems.clsc.problem import ClosedLoop


def read(
    path: Path,
    *,
    model: str = "lam",
    confidence: float | Mapping[str, Any] = DEFAULT_CONFIDENCE,
    attitude: float = 0.5,
    accounting: str = "per-site",
    spread: float | None = None,
) -> ClosedLoop:
    """The fuzzy closed-loop supply chain, from JSON, a workbook or a folder of CSV files."""
    instance = Instance.load(path)
    if spread is not None:
        instance = with_spread(instance, require_number("spread", spread, 0, 1))
    problem = ClosedLoop(
        instance, model=model, confidence=confidence, attitude=attitude, accounting=accounting
    )
    if spread is not None:
        problem.origin = {
            **problem.origin,
            "options": {**problem.origin["options"], "spread": spread},
        }
    return problem


FORMAT = Format(read, files.recognises)
