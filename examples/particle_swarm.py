"""Particle swarm optimisation with constriction coefficients.

The population holds each particle's own best, which one-to-one survival keeps up to date. Where
the particles are now, and how fast they go, is the operator's memory.
"""

import evoclsc
from evoclsc.problems.clsc import ClosedLoop, generate


def fly(own_bests, rng, context, inertia=0.7298, pull=1.4962, top_speed=0.5):
    memory, particles = context.memory, context.parents
    if not memory:
        memory["positions"] = context.population.keys.copy()
        memory["velocities"] = rng.uniform(-0.1, 0.1, context.population.keys.shape)
    here = memory["positions"][particles]
    own, social = pull * rng.random((2, *here.shape))
    velocity = inertia * memory["velocities"][particles]
    velocity += own * (own_bests - here) + social * (context.leaders - here)
    velocity = velocity.clip(-top_speed, top_speed)
    there = (here + velocity).clip(0, 1)
    memory["positions"][particles] = there
    memory["velocities"][particles] = there - here  # a wall takes the speed away
    return there


SWARM = (
    evoclsc.algorithm("ga")
    .without("mate")
    .replace(select="everyone", mutate=fly, survive="one-to-one")
    .configure(name="swarm", population=40, encoding="compact", rates={"mutate": 1})
)

if __name__ == "__main__":
    evoclsc.check_operator(fly)
    result = evoclsc.solve(ClosedLoop(generate(2)), SWARM, evaluations=10_000)
    print("swarm", result.value)
