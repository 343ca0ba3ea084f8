"""A problem outside the network kit: order jobs on one machine for the least total lateness."""

import numpy as np

import evoclsc


class Lateness(evoclsc.Problem):
    objectives = (evoclsc.Objective("lateness"),)

    def __init__(self, durations, due):
        self.durations, self.due = durations, due
        self.layout = evoclsc.Layout({"priority": len(durations)})

    def evaluate(self, keys):
        order = np.argsort(-keys, axis=1)
        late = np.maximum(self.durations[order].cumsum(axis=1) - self.due[order], 0)
        return late.sum(axis=1), np.zeros(len(keys))

    def decode(self, keys):
        lateness, _ = self.evaluate(keys[None])
        return evoclsc.Design({"lateness": lateness[0]}, data={"order": np.argsort(-keys).tolist()})


rng = np.random.default_rng(1)
problem = Lateness(rng.integers(1, 10, 15), rng.integers(10, 60, 15))
evoclsc.check_problem(problem)
best = evoclsc.solve(problem, evaluations=5000).best
print(best.objectives, best.data["order"])
