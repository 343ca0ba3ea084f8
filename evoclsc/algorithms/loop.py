"""The one generation loop that runs every recipe."""

from typing import Any

import numpy as np
from deap import tools

from evoclsc.algorithms.recipe import Algorithm
from evoclsc.algorithms.variation import Nursery, credit, operator_in, vary
from evoclsc.core.arrays import Bools, Ints
from evoclsc.core.context import Context, as_keys, call, label, repaired
from evoclsc.core.errors import PluginError
from evoclsc.core.limits import require_population
from evoclsc.core.population import Population
from evoclsc.core.search import Search


def evolve(recipe: Algorithm, search: Search) -> Any:
    """Run the recipe until the budget ends or the best is proved. Returns the DEAP `Logbook`."""
    require_population(recipe.population, search.problem.layout.size)
    toolbox, logbook, rng = recipe.toolbox(), tools.Logbook(), search.rng
    nursery = Nursery()
    if search.population is None:
        search.population = _first_members(recipe, toolbox, search)
        logbook.record(**search.log(search.population))

    while not search.meter.done and search.status not in ("optimal", "infeasible"):
        population = search.population
        context = context_for(toolbox, search, population)
        parents = _parents(toolbox, recipe.population, context)
        keys = nursery.copies(population.keys, parents)
        plan = vary(recipe, toolbox, keys, rng, context)
        children = _improved(recipe, toolbox, search.evaluate(keys), context)
        credit(search, plan, _better(children, population, parents))
        search.population = _members_from(toolbox, "survive", children, context)
        if "restart" in recipe.operators:
            search.population = _members_from(toolbox, "restart", search.population, context)
        search.meter.generations += 1
        logbook.record(**search.log(search.population))
    return logbook


def context_for(toolbox: Any, search: Search, population: Population) -> Context:
    leader = population.keys[:0].ravel() if search.best is None else search.best.keys[0]
    return Context(
        search.meter.progress, population, leader, search, operator_in(toolbox, "repair")
    )


def _first_members(recipe: Algorithm, toolbox: Any, search: Search) -> Population:
    """The starts that the search was given, up to half of the population, and fresh samples."""
    size = search.problem.layout.size
    starts = search.evaluate(np.empty((0, size), np.float32))
    context = context_for(toolbox, search, starts)
    if search.starts is not None:
        starts = search.starts.take(search.starts.order[: recipe.population // 2])
    count, sample = recipe.population - len(starts), operator_in(toolbox, "sample")
    drawn = call("sample", sample, count, search.rng, context)
    keys = as_keys(drawn, (count, size), f"{label('sample', sample)} returned")
    members = search.evaluate(repaired(keys, search.rng, context))
    members = starts.join(members) if len(starts) else members
    return _improved(recipe, toolbox, members, context_for(toolbox, search, members))


def _parents(toolbox: Any, count: int, context: Context) -> Ints:
    select = operator_in(toolbox, "select")
    parents = np.asarray(call("select", select, count, context._search.rng, context))
    if parents.shape != (count,) or parents.dtype.kind not in "iu":
        raise PluginError(
            f"{label('select', select)} returned {parents.dtype} values of shape {parents.shape}, "
            f"not {count} positions"
        )
    if parents.min() < 0 or parents.max() >= len(context.population):
        raise PluginError(f"{label('select', select)} returned a position outside the population")
    return parents


def _improved(
    recipe: Algorithm, toolbox: Any, children: Population, context: Context
) -> Population:
    search = context._search
    for slot, kind, rate in recipe.active_steps():
        if kind == "improve" and not search.meter.spent and search.rng.random() < rate:
            before, children = children, _members_from(toolbox, slot, children, context)
            if len(children) != len(before):
                who = label(slot, operator_in(toolbox, slot))
                raise PluginError(f"{who} returned {len(children)} members, not {len(before)}")
            search.tally(slot, 1, int(_better(children, before, np.arange(len(before))).any()))
    return children


def _members_from(toolbox: Any, slot: str, members: Population, context: Context) -> Population:
    operator = operator_in(toolbox, slot)
    answer = call(slot, operator, members, context._search.rng, context)
    if not isinstance(answer, Population) or not len(answer):
        raise PluginError(f"{label(slot, operator)} must return a Population that is not empty")
    return answer


def _better(children: Population, population: Population, parents: Ints) -> Bools:
    """Which children beat their parents."""
    parents = parents[: len(children)]
    violation, score = population.violation[parents], population.score[parents]
    same = children.violation == violation
    return np.asarray((children.violation < violation) | (same & (children.score < score)))
