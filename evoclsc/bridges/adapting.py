"""Whatever a user gives as an operator, in the form that our loop calls."""

import inspect
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

from evoclsc.core import registry
from evoclsc.core.calling import operator_name
from evoclsc.core.context import Operator
from evoclsc.core.errors import InputError, unknown


def make_operator(
    given: Any, slot: str, options: Mapping[str, Any] | None = None, folder: Path | None = None
) -> Operator:
    """An operator from a name, a class, a function, or a stock DEAP or pymoo operator."""
    options = dict(options or {})
    found = registry.find("operators", given, folder) if isinstance(given, str) else given
    name = given if isinstance(given, str) else operator_name(found)
    if _library(getattr(found, "func", found)) == "deap":
        from evoclsc.bridges.from_deap import from_deap

        return from_deap(found, **options)
    if inspect.isclass(found):
        _require_class_options(found, options, name)
        try:
            found, options = found(**options), {}
        except TypeError as error:
            raise InputError(f"{name}: {error}") from error
    if _library(found) == "pymoo":
        from evoclsc.bridges.from_pymoo import PymooOperator

        return PymooOperator(found)
    if not callable(found):
        raise InputError(f"{slot} needs an operator or its name, not {found!r}")
    registry.require_options(found, options, name, skip=3)
    try:
        inspect.signature(found).bind(None, None, None, **options)
    except TypeError as error:
        raise InputError(
            f"{name} cannot be called as {slot}(given, rng, context): {error}"
        ) from None
    operator: Operator = partial(found, **options) if options else found
    return operator


def _library(thing: Any) -> str:
    """``deap`` for a DEAP function, ``pymoo`` for an object of a pymoo class or subclass."""
    if any(each.__module__.startswith("pymoo.") for each in type(thing).__mro__):
        return "pymoo"
    return "deap" if str(getattr(thing, "__module__", "")).startswith("deap.") else ""


def _require_class_options(cls: type, options: Mapping[str, Any], name: str) -> None:
    """Look through the bases too: pymoo passes misspelt options up to one that ignores them."""
    known: list[str] = []
    for each in cls.__mro__[:-1]:
        if "__init__" in vars(each):
            parameters = list(inspect.signature(vars(each)["__init__"]).parameters.values())[1:]
            known += [p.name for p in parameters if p.kind not in (p.VAR_KEYWORD, p.VAR_POSITIONAL)]
            if not any(p.kind is p.VAR_KEYWORD for p in parameters):
                break
    for option in options:
        if option not in known:
            raise unknown(f"option of {name}:", option, known)
