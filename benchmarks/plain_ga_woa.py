"""GA-WOA as one would write it plainly on DEAP lists: the peer of generation_speed.py."""

import math
import random
import time
from collections.abc import Callable
from functools import partial

import numpy as np
from deap import base, creator, tools

from evoclsc.problems.clsc import ClosedLoop
from evoclsc.problems.clsc.crisp import make_crisp


def evaluator(problem: ClosedLoop) -> Callable[[list[float]], float]:
    """The two-layer decoder in plain Python, for a network with every lane and enough room."""
    options = [problem.origin["options"][key] for key in ("model", "confidence", "attitude")]
    arrays = make_crisp(problem.instance, *options)._asdict()
    crisp = {name: values.tolist() for name, values in arrays.items()}
    network, segments = problem.numbering, problem.layout.segments
    costs = [each.tolist() for each in np.split(network.unit[:, 0], network.first_arc[1:-1])]
    fixed = {group: network.fixed[span, 0].tolist() for group, span in network.sites.items()}

    def allocate(keys: list, bill: list, lane: int, part: int, amounts: list, room: list) -> list:
        first, second = segments[lane].start, segments[lane].span(1).start
        taken = [0] * len(room)
        for claimant in sorted(range(len(amounts)), key=lambda n: -keys[first + n]):
            left, row = amounts[claimant], (part * len(amounts) + claimant) * len(room)
            while left > 0 and (free := [n for n in range(len(room)) if room[n] > 0]):
                provider = max(free, key=lambda n, row=row: keys[second + row + n])
                quantity = min(left, room[provider])
                left -= quantity
                room[provider] -= quantity
                taken[provider] += quantity
                bill.append(quantity * costs[lane][row + provider])
        return taken

    def cost(keys: list[float]) -> float:
        bill: list[float] = []
        place = partial(allocate, keys, bill)
        collected = place(2, 0, crisp["returns"], crisp["hubs_reverse"][:])
        hub_room = [most - used for most, used in zip(crisp["hubs"], collected, strict=True)]
        made = place(1, 0, place(0, 0, crisp["demand"], hub_room), plant_room := crisp["plants"][:])
        intake = place(3, 0, collected, recycler_room := crisp["recyclers"][:])
        landfill_room = crisp["landfills"][:]
        for part, count in enumerate(crisp["per_product"]):
            rates = crisp["scrap_per_product"][part]
            scrap = [math.ceil(rate * n - 1e-9) for rate, n in zip(rates, intake, strict=True)]
            wanted = [count * n for n in made]
            place(
                4, part, [count * n - lost for n, lost in zip(intake, scrap, strict=True)], wanted
            )
            place(5, part, wanted, crisp["suppliers"][part][:])
            place(6, part, scrap, landfill_room)
        for group, room in zip(
            fixed, (plant_room, hub_room, recycler_room, landfill_room), strict=True
        ):
            bill += [fixed[group][n] for n in range(len(room)) if room[n] < crisp[group][n]]
        return sum(bill)

    return cost


def whale(own: list, leader: list, population: list, a: float) -> list:
    big_a, big_c, turn = 2 * a * random.random() - a, 2 * random.random(), random.uniform(-1, 1)
    if random.random() < 0.5:
        target = leader if abs(big_a) < 1 else random.choice(population)
        moved = [t - big_a * abs(big_c * t - x) for t, x in zip(target, own, strict=True)]
    else:
        factor = math.exp(turn) * math.cos(2 * math.pi * turn)
        moved = [abs(t - x) * factor + t for t, x in zip(leader, own, strict=True)]
    return creator.Individual(x if 0 <= x <= 1 else random.random() for x in moved)


def generation_seconds(problem: ClosedLoop, members: int, generations: int) -> float:
    random.seed(1)
    creator.create("Merit", base.Fitness, weights=(1.0,))
    creator.create("Individual", list, fitness=creator.Merit)
    cost, segments = evaluator(problem), problem.layout.segments
    keys = np.random.default_rng(1).random((members, problem.layout.size), np.float32)
    population = [creator.Individual(row) for row in keys.tolist()]
    for member in population:
        member.fitness.values = (1 / cost(member),)
    np.testing.assert_allclose(
        [1 / m.fitness.values[0] for m in population], problem.evaluate(keys)[0][:, 0]
    )

    began = time.perf_counter()
    for generation in range(generations):
        leader, a = tools.selBest(population, 1)[0], 2 - 2 * generation / generations
        children = [whale(m, leader, population, a) for m in tools.selRoulette(population, members)]
        for one, other in zip(children[::2], children[1::2], strict=True):
            for segment in random.sample(segments, 2) if random.random() < 0.65 else ():
                span = slice(segment.start, segment.stop)
                one[span], other[span] = other[span], one[span]
        for child in children:
            for segment in random.sample(segments, 2) if random.random() < 0.15 else ():
                claimants, providers = segment.layers[1][-2:]
                first = segment.span(1).start + random.randrange(claimants) * providers
                for start in range(first, segment.stop, claimants * providers):
                    child[start : start + providers] = [random.random() for _ in range(providers)]
            child.fitness.values = (1 / cost(child),)
        population = [*tools.selBest(children, members - 1), leader]
    return (time.perf_counter() - began) / generations
