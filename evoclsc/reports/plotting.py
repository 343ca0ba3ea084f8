"""The pictures, from Python. Each returns a Matplotlib figure: a new one, or that of the axes `ax`.

A new figure fits one column of a journal, and pyplot does not know of it. A notebook shows it, and
its ``savefig`` writes PDF, SVG or PNG.
"""

from collections.abc import Mapping, Sequence
from typing import Any

from matplotlib.figure import Figure

from evoclsc.core.design import Design
from evoclsc.core.errors import InputError, unknown
from evoclsc.core.problem import Problem
from evoclsc.fronts.indicators import compromise
from evoclsc.reports import fronts as front_pictures
from evoclsc.reports import progress
from evoclsc.reports.designs.geography import map_picture
from evoclsc.reports.designs.load import load_picture
from evoclsc.reports.designs.network import network_picture
from evoclsc.reports.designs.sketch import network_of, sketch
from evoclsc.reports.designs.usage import usage_of
from evoclsc.reports.style import with_fonts
from evoclsc.results.result import Result

_FRONT_KINDS = {
    "pairs": front_pictures.projections,
    "3d": front_pictures.three_dimensions,
    "parallel": front_pictures.parallel_coordinates,
}
_DESIGN_KINDS = ("network", "map", "load")
_AXES = ("evaluations", "seconds")


def plot_front(
    fronts: Result | Mapping[str, Result],
    *,
    kind: str = "pairs",
    objectives: Sequence[str] | None = None,
    ax: Any = None,
) -> Figure:
    """Draw a front, or several by name.

    Parameters
    ----------
    kind
        ``pairs`` sets each two objectives against each other, with the compromise and any proved
        bound. The others are ``3d`` and ``parallel`` (coordinates).
    objectives
        The names of those to show; all by default.
    ax
        For ``pairs``, either axes for each pair, or single axes, which get the first pair.
    """
    if kind not in _FRONT_KINDS:
        raise unknown("kind of picture", kind, _FRONT_KINDS)
    return with_fonts(_FRONT_KINDS[kind](_by_name(fronts), objectives, ax))


def plot_attainment(
    runs: Sequence[Result] | Mapping[str, Sequence[Result]],
    *,
    objectives: Sequence[str] | None = None,
    ax: Any = None,
) -> Figure:
    """Draw the attainment surfaces of a method's fronts, or of several methods' by name.

    A line bounds what at least half of the runs reach or beat, and its band goes from what any run
    does to what all do. The options are those of `plot_front`.
    """
    named = {}
    for name, own in runs.items() if isinstance(runs, Mapping) else [(None, runs)]:
        if not isinstance(own, Sequence) or not own:
            raise InputError("attainment surfaces need a list of fronts for each method")
        results = list(_by_name(dict(enumerate(own))).values())
        named[method_label(results[0]) if name is None else str(name)] = results
    return with_fonts(front_pictures.attainment_surfaces(named, objectives, ax))


def plot_convergence(
    results: Result | Mapping[str, Result], *, along: str | None = None, ax: Any = None
) -> Figure:
    """Draw the best value so far of a run, or of several by name; for fronts, the hypervolume.

    `along` is ``evaluations`` or ``seconds``; by default the first, unless a run is exact.
    """
    if along is not None and along not in _AXES:
        raise unknown("axis", along, _AXES)
    named = _by_name(results)
    goals = {None if is_front(each) else each.settings.get("objective") for each in named.values()}
    if len(goals) > 1:
        raise InputError("these results do not optimise the same objective")
    if all(map(is_front, named.values())):
        return with_fonts(progress.hypervolumes(named, along, ax))
    if isinstance(results, Result):
        return with_fonts(progress.convergence(results, None, along, ax))
    return with_fonts(progress.convergences(named, along, ax))


def plot_operators(result: Result, *, ax: Any = None) -> Figure:
    """Draw how often each operator of a run gave a better member."""
    (result,) = _by_name({"": result}).values()
    if not result.operators:
        raise InputError("this result has no counts of operators: only a recipe keeps them")
    return with_fonts(progress.operator_success(result.operators, ax))


def plot_design(
    problem: Problem,
    design: Design | Result,
    *,
    kind: str = "network",
    item: str | None = None,
    period: str | None = None,
    ax: Any = None,
) -> Figure:
    """Draw a design. Of a result, that is its one design, or a front's compromise.

    Parameters
    ----------
    kind
        ``network`` sets the groups in columns, ``map`` puts the nodes at their coordinates, and
        ``load`` shows load against capacity, stock and demand in each period.
    item, period
        For ``network`` and ``map``: show the flows of this one alone, and not of all together.
    """
    if kind not in _DESIGN_KINDS:
        raise unknown("kind of picture", kind, _DESIGN_KINDS)
    if isinstance(design, Result):
        design = shown_design(design)
    if not isinstance(problem, Problem) or not isinstance(design, Design):
        raise InputError("plot_design takes a problem, and then a design or a result")
    if kind == "load":
        if item is not None or period is not None:
            raise InputError("a picture of load shows all items and periods")
        return with_fonts(load_picture(usage_of(problem, design), ax))
    shown = sketch(problem, design, item, period)
    if kind == "map":
        return with_fonts(map_picture(network_of(problem), shown, ax))
    return with_fonts(network_picture(shown, ax))


def is_front(result: Result) -> bool:
    return "method" in result.settings


def shown_design(result: Result) -> Design:
    return compromise(result) if is_front(result) else result.best


def method_label(result: Result) -> str:
    method, algorithm = (result.settings.get(name) for name in ("method", "algorithm"))
    return f"{algorithm} epsilon" if method == "epsilon" else str(algorithm or method or "front")


def _by_name(results: Any) -> dict[str, Result]:
    if isinstance(results, Result):
        return {method_label(results): results}
    if not isinstance(results, Mapping) or not results:
        raise InputError("a picture needs a result, or a dict of results by name")
    for each in results.values():
        if not isinstance(each, Result):
            raise InputError(f"a picture needs results, not a {type(each).__name__}")
    return {str(name): each for name, each in results.items()}
