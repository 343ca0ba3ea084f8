"""The options that `solve` and `front` share, stated once."""

import inspect
from collections.abc import Callable, Mapping
from functools import wraps
from typing import Any, ParamSpec, TypedDict, TypeVar, cast

import numpy as np

from evoclsc.algorithms.run import OnProgress
from evoclsc.core.budget import Budget


class RunOptions(TypedDict, total=False):
    """
    maximum, minimum
        Limits by objective name, which every design keeps.
    seconds, evaluations, generations
        The budget; the first one reached stops the run, and so does Ctrl-C.
    population, encoding
        By default the algorithm's own.
    seed
        A whole number or a NumPy generator.
    threads
        By default all cores.
    gap
        For ``exact``: the relative gap at which to stop.
    on_progress
        Called with a `Progress` after each generation.
    """

    maximum: Mapping[str, float] | None
    minimum: Mapping[str, float] | None
    seconds: float | None
    evaluations: int | None
    generations: int | None
    population: int | None
    encoding: str | None
    seed: int | np.random.Generator
    threads: int | None
    gap: float | None
    on_progress: OnProgress | None


_DEFAULTS: dict[str, Any] = dict.fromkeys(RunOptions.__annotations__) | {"seed": 1}
_Arguments = ParamSpec("_Arguments")
_Answer = TypeVar("_Answer")


def takes_run_options(function: Callable[_Arguments, _Answer]) -> Callable[_Arguments, _Answer]:
    """Make ``**options`` stand for just these: with defaults, in the signature and in help."""
    signature = inspect.signature(function)
    shared = [
        inspect.Parameter(
            name, inspect.Parameter.KEYWORD_ONLY, default=_DEFAULTS[name], annotation=kind
        )
        for name, kind in RunOptions.__annotations__.items()
    ]
    signature = signature.replace(parameters=[*list(signature.parameters.values())[:-1], *shared])

    @wraps(function)
    def with_defaults(*given: Any, **named: Any) -> _Answer:
        for name in named.keys() - signature.parameters.keys():
            raise TypeError(f"{function.__name__}() got an unexpected keyword argument {name!r}")
        return function(*given, **(_DEFAULTS | named))

    with_defaults.__signature__ = signature  # type: ignore[attr-defined]
    with_defaults.__doc__ = "\n".join(
        inspect.cleandoc(each.__doc__ or "") for each in (function, RunOptions)
    )
    return cast(Callable[_Arguments, _Answer], with_defaults)


def budget_of(options: RunOptions) -> Budget:
    return Budget(options["seconds"], options["evaluations"], options["generations"])
