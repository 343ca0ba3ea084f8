"""Our problem and operators in DEAP's own loops."""

import random

from deap import algorithms, tools

import evoclsc
from evoclsc.problems.clsc import ClosedLoop, generate

random.seed(1)  # DEAP's loops draw from the global generator
problem = ClosedLoop(generate(1, seed=1))

toolbox = evoclsc.to_deap(problem, "ga-woa", evaluations=1500, seed=1)
toolbox.register("mutate", toolbox.whale)
best = tools.HallOfFame(1)
algorithms.eaSimple(toolbox.population(50), toolbox, 0.65, 0.5, 30, halloffame=best, verbose=False)
print("eaSimple", toolbox.decode(best[0]).objectives)

toolbox = evoclsc.to_deap(problem, objectives=["cost", "co2", "social"], seed=1)
toolbox.register("select", tools.selNSGA2)
last, _ = algorithms.eaMuPlusLambda(
    toolbox.population(40), toolbox, 40, 40, 0.6, 0.4, 20, verbose=False
)
print("eaMuPlusLambda", len(tools.sortNondominated(last, 40, first_front_only=True)[0]), "points")
