"""A hybrid inside the epsilon sweep against NSGA-II, on one encoding and one budget."""

from deap import tools

import evoclsc
from evoclsc.problems.clsc import ClosedLoop, generate

problem = ClosedLoop(generate(1, seed=2))
hybrid = evoclsc.algorithm("ga-woa").replace(
    select="tournament", mate=evoclsc.from_deap(tools.cxBlend, alpha=0.3)
)
alike = {"encoding": "compact", "population": 40, "evaluations": 8000, "seed": 1}
fronts = {
    "hybrid": evoclsc.front(problem, "epsilon", algorithm=hybrid, grid=5, **alike),
    "nsga2": evoclsc.front(problem, "nsga2", **alike),
}
for name, indicators in evoclsc.compare(fronts).indicators.items():
    print(name, indicators)
