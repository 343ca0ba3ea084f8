"""SHADE: differential evolution that learns its step size F and its crossover rate CR.

Two operators work as a team. `trials` draws each child's F and CR around a history of values that
worked. `learn` sees which children beat their parents, and updates the history and the archive.
"""

import numpy as np

import evoclsc
from evoclsc.operators import one_to_one
from evoclsc.problems.clsc import ClosedLoop, generate


def trials(keys, rng, context, history=20):
    memory, population, count = context.memory, context.population, len(keys)
    if not memory:
        memory.update(means=np.full((history, 2), 0.5), turn=0, archive=keys[:0].copy())
    mean_f, mean_cr = memory["means"][rng.integers(history, size=count)].T
    cr, f = rng.normal(mean_cr, 0.1).clip(0, 1), np.zeros(count)
    while (again := f <= 0).any():
        f[again] = (mean_f + 0.1 * rng.standard_cauchy(count))[again].clip(max=1)
    memory["drawn"] = dict(zip(context.parents.tolist(), zip(f, cr, strict=True), strict=True))
    elite = rng.uniform(2, max(2, 0.2 * len(population)), count).round().astype(int)
    good = population.keys[population.order[rng.integers(elite.clip(max=len(population)))]]
    pool = np.vstack([population.keys, memory["archive"]])
    lots = rng.random((2, count, len(pool)))  # two donors, unlike the parent and each other
    lots[:, np.arange(count), context.parents] = -1
    one = lots[0, :, : len(population)].argmax(axis=1)
    lots[1, np.arange(count), one] = -1
    mutants = keys + f[:, None] * (good - keys + pool[one] - pool[lots[1].argmax(axis=1)])
    mutants = np.where(mutants < 0, keys / 2, np.where(mutants > 1, (keys + 1) / 2, mutants))
    crossed = rng.random(keys.shape) < cr[:, None]
    crossed[np.arange(count), rng.integers(keys.shape[1], size=count)] = True
    return np.where(crossed, mutants, keys)


def learn(children, rng, context):
    memory, parents = context.memory_of("mutate"), context.population.take(context.parents)
    eased, scale = parents.violation - children.violation, abs(parents.score).max() or 1
    gain = np.where(eased != 0, eased, (parents.score - children.score) / scale)
    if (won := gain > 0).any():
        f, cr = np.array([memory["drawn"][parent] for parent in context.parents[won]]).T
        means = (gain[won] @ f**2) / (gain[won] @ f), np.average(cr, weights=gain[won])
        memory["means"][memory["turn"] % len(memory["means"])] = means
        memory["turn"] += 1
        archive = np.vstack([memory["archive"], parents.keys[won]])
        memory["archive"] = rng.permutation(archive)[: len(context.population)]
    return one_to_one(children, rng, context)


SHADE = evoclsc.algorithm("ga").without("mate").replace(select="everyone", mutate=trials)
SHADE = SHADE.replace(survive=learn).configure(
    name="shade", population=50, encoding="compact", rates={"mutate": 1}
)

if __name__ == "__main__":
    evoclsc.check_operator(learn, slot="survive", recipe=SHADE)
    print("shade", evoclsc.solve(ClosedLoop(generate(2)), SHADE, evaluations=10_000).value)
