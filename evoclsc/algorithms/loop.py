"""The one generation loop that runs every recipe."""

from dataclasses import replace
from typing import Any

import numpy as np
from deap import tools

from evoclsc.algorithms.lineup import Lineup
from evoclsc.algorithms.variation import Nursery, credit, vary
from evoclsc.core.arrays import Bools, Ints
from evoclsc.core.calling import label
from evoclsc.core.context import Context
from evoclsc.core.errors import PluginError
from evoclsc.core.limits import require_population
from evoclsc.core.population import Population
from evoclsc.core.search import Search


def evolve(lineup: Lineup, search: Search) -> Any:
    """Run until the budget ends or the best is proved. Returns the DEAP `Logbook`."""
    require_population(lineup.size, search.problem.layout.size)
    logbook, nursery = tools.Logbook(), Nursery()
    if search.population is None:
        search.population = lineup.ranked(_first_members(lineup, search))[0]
        logbook.record(**search.log(search.population))

    while not search.meter.done and search.status not in ("optimal", "infeasible"):
        population = search.population
        context = lineup.context(search, population)
        parents = lineup.positions("select", lineup.size, population, search, context)
        keys = nursery.copies(population.keys, parents)
        plan = vary(lineup, keys, parents, search, context)
        children = search.evaluate(keys)
        if not len(children):  # the variations spent what was left
            search.log(population)
            break
        parents = parents[: len(children)]
        children = _improved(lineup, children, parents, search, context)
        children, population = lineup.ranked(children, population)
        context = replace(context, population=population)
        credit(search, plan, _better(children, population, parents))
        population = lineup.members("survive", children, parents, search, context)
        if "restart" in lineup.slots:
            population = lineup.members("restart", population, None, search, context)
        search.population = lineup.ranked(population)[0]
        search.meter.generations += 1
        if search.meter.generations.bit_count() == 1:  # soon, and then ever more rarely
            lineup.require_sound_memories(search)
        logbook.record(**search.log(search.population))
    lineup.require_sound_memories(search)
    return logbook


def _first_members(lineup: Lineup, search: Search) -> Population:
    """The starts that the search was given, up to half of the population, and fresh samples."""
    starts = search.evaluate(np.empty((0, search.problem.layout.size), np.float32))
    context = lineup.context(search, starts)
    if search.starts is not None:
        starts = search.starts.take(search.starts.order[: lineup.size // 2])
    members = lineup.sampled(lineup.size - len(starts), search, context)
    members = starts.join(members) if len(starts) else members
    themselves = np.arange(len(members))
    return _improved(
        lineup, members, themselves, search, lineup.context(search, *lineup.ranked(members))
    )


def _improved(
    lineup: Lineup, children: Population, parents: Ints, search: Search, context: Context
) -> Population:
    steps = [step for step in lineup.steps if step.kind == "improve"]
    if not steps or search.meter.spent or search.meter.generations % lineup.improve_every:
        return children
    children, single, context = lineup.for_improving(children, search, context)
    everyone = np.arange(len(children))
    for slot, _, rate in steps:
        if slot in lineup.idle(single):
            search.tally(slot, 0, 0)
        elif not search.meter.spent and search.rng.random() < rate:
            given, children = children, lineup.members(slot, children, parents, single, context)
            if len(children) != len(given):
                who = label(slot, lineup[slot])
                raise PluginError(f"{who} returned {len(children)} members, not {len(given)}")
            search.tally(slot, 1, int(_better(children, given, everyone).any()))
    if single.bound == np.inf:
        search.bound = np.inf
    if single is not search:
        lineup.require_sound_memories(single)
    # A copy: survival may change its children in place, and a step may have them in its memory.
    return children.take(everyone)


def _better(children: Population, population: Population, parents: Ints) -> Bools:
    """Which children beat their parents."""
    violation, score = population.violation[parents], population.score[parents]
    same = children.violation == violation
    return np.asarray((children.violation < violation) | (same & (children.score < score)))
