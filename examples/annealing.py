"""Simulated annealing as an improve step: one walk that goes on from generation to generation.

The walker and its temperature are the operator's memory. The walker jumps to any child that beats
all it has seen, and the best design of each stretch of the walk replaces the worst child.
"""

import numpy as np

import evoclsc
from evoclsc.problems.clsc import ClosedLoop, generate


def standing(member):
    return member.violation[0], member.score[0]


def anneal(children, rng, context, steps=30, cooling=0.95):
    memory, top = context.memory, children.take(children.order[0])
    if not memory:
        memory["temperature"] = 0.1 * float(children.score.std())
    if "record" not in memory or standing(top) < standing(memory["record"]):
        memory["walker"] = memory["record"] = top
    walker = best = memory["walker"]
    for _ in range(steps):
        if context.budget.spent:
            break
        keys = walker.keys[0].copy()
        keys[rng.integers(len(keys), size=2)] = rng.random(2)
        tried = context.evaluate(keys)
        slack = memory["temperature"] * -np.log1p(-rng.random())  # the Metropolis rule
        accepted = standing(tried) <= (walker.violation[0], walker.score[0] + slack)
        context.tally("annealing moves", 1, accepted)
        if accepted:
            walker, best = tried, min(best, tried, key=standing)
    memory.update(walker=walker, record=min(memory["record"], best, key=standing))
    memory["temperature"] *= cooling
    return children.replace(children.order[-1], best)


ANNEALING = (
    evoclsc.algorithm("ga")
    .add("anneal", anneal, kind="improve")
    .configure(name="ga-annealing", population=30, encoding="compact")
)

if __name__ == "__main__":
    evoclsc.check_operator(anneal, slot="improve")
    result = evoclsc.solve(ClosedLoop(generate(2)), ANNEALING, evaluations=10_000)
    print("annealing", result.value, result.operators["annealing moves"])
