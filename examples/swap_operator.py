"""Put a Cauchy jump around the leader in place of GA-WOA's spiral."""

import evoclsc
from evoclsc.problems.clsc import ClosedLoop, generate


def cauchy_jump(keys, rng, context):
    steps = rng.standard_cauchy(keys.shape) * (1 - context.progress)
    return context.leader + 0.1 * steps * (keys - context.leader)


print(evoclsc.check_operator(cauchy_jump))
problem = ClosedLoop(generate(2, seed=1))
mine = evoclsc.algorithm("ga-woa").replace(spiral=cauchy_jump)
for name, algorithm in {"paper": "ga-woa", "mine": mine}.items():
    print(name, evoclsc.solve(problem, algorithm, evaluations=20_000, seed=1).value)
