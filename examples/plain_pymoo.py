"""Our problem and operators in pymoo's own `minimize`, and a pymoo problem under our algorithm."""

from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.moo.nsga3 import NSGA3
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.optimize import minimize
from pymoo.problems import get_problem
from pymoo.util.ref_dirs import get_reference_directions

import evoclsc
from evoclsc.problems.clsc import ClosedLoop, generate

problem = ClosedLoop(generate(1, seed=1), encoding="compact")
ours = {
    "crossover": evoclsc.to_pymoo_crossover("segment-crossover"),
    "mutation": evoclsc.to_pymoo_mutation("whale-moves"),
}
cheapest = minimize(
    evoclsc.to_pymoo(problem, objectives=["cost"]), GA(40, **ours), ("n_gen", 20), seed=1
)
print("GA", problem.decode(cheapest.X).objectives)

directions = get_reference_directions("das-dennis", 3, n_partitions=7)
for algorithm in (NSGA2(40, **ours), NSGA3(directions, **ours)):
    found = minimize(evoclsc.to_pymoo(problem), algorithm, ("n_gen", 20), seed=1)
    print(type(algorithm).__name__, len(found.F), "points")

sphere = evoclsc.from_pymoo(get_problem("sphere", n_var=5))
print("sphere", evoclsc.solve(sphere, "ga-woa", evaluations=5000).value)
