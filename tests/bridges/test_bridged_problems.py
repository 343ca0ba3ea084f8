"""Variables and objectives keep their meaning across the bridges."""

import json

import numpy as np
import pytest
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.problem import ElementwiseProblem
from pymoo.core.variable import Binary, Choice, Integer, Real
from pymoo.operators.sampling.rnd import IntegerRandomSampling
from pymoo.optimize import minimize
from pymoo.problems.single.traveling_salesman import TravelingSalesman

import evoclsc


class Theirs(ElementwiseProblem):
    def __init__(self, function, **declared):
        super().__init__(**declared)
        self.function = function

    def _evaluate(self, x, out, *args, **kwargs):
        out["F"] = self.function(x)


def best(problem, **options):
    return evoclsc.solve(
        evoclsc.from_pymoo(problem, **options), "ga", population=30, generations=15
    )


def test_integer_and_binary_variables_stay_whole():
    whole = best(Theirs(lambda x: (x[0] - 2.4) ** 2 - x[1], n_var=2, xl=-1, xu=4.5, vtype=int))
    assert whole.best.data["x"] == [2, 4]
    bits = best(Theirs(lambda x: ((x - [0.4, 0.6]) ** 2).sum(), n_var=2, xl=0, xu=1, vtype=bool))
    assert json.dumps(bits.best.data["x"]) == "[false, true]"


def test_mixed_variables():
    declared = {
        "on": Binary(),
        "count": Integer(bounds=(1, 3)),
        "fuel": Choice(options=["coal", "wind"]),
        "share": Real(bounds=(1, 2)),
    }

    def loss(x):
        return x["share"] - 9 * (x["on"] + x["count"] + (x["fuel"] == "wind"))

    x = best(Theirs(loss, vars=declared)).best.data["x"]
    assert json.loads(json.dumps(x)) == {
        "on": True,
        "count": 3,
        "fuel": "wind",
        "share": x["share"],
    }
    assert 1 <= x["share"] < 1.3


def test_a_tour_visits_each_city_once():
    square = np.array([[0, 0], [1, 1], [0, 1], [1, 0]])
    assert best(TravelingSalesman(square)).value == 4
    own = Theirs(lambda x: x @ [1, 2, 3], n_var=3, xl=0, xu=2, vtype=int)
    assert best(own, variables="permutation").best.data["x"] == [2, 1, 0]


@pytest.mark.parametrize(
    ("declared", "cause"),
    [
        ({"n_var": 2}, "finite xl and xu"),
        ({"n_var": 2, "xl": 0, "xu": 1, "vtype": object}, "vtype"),
        ({"n_var": 2, "xl": 0.2, "xu": 0.8, "vtype": int}, "no value"),
        ({"vars": {"size": Real()}}, "'size' needs finite bounds"),
    ],
)
def test_variables_that_keys_cannot_stand_for(declared, cause):
    with pytest.raises(evoclsc.InputError, match=cause):
        evoclsc.from_pymoo(Theirs(sum, **declared))


def test_our_operators_keep_pymoos_integers_whole():
    met = []
    problem = Theirs(lambda x: met.append(x) or x.sum(), n_var=3, xl=0, xu=9, vtype=int)
    operators = {
        "crossover": evoclsc.to_pymoo_crossover("uniform-crossover"),
        "mutation": evoclsc.to_pymoo_mutation("spiral"),
    }
    minimize(problem, GA(10, IntegerRandomSampling(), **operators), ("n_gen", 3), seed=1)
    assert len(met) > 20
    assert not (np.array(met, float) % 1).any()


@pytest.mark.parametrize("host", ["pymoo", "pymoo, two objectives", "deap"])
def test_an_operator_sees_every_objective_in_its_own_sign(size1, host):
    seen, goal = [], {"objectives": ["social"], "maximum": {"co2": 10_900}}

    def watch(given, rng, context):
        seen.append(context.population)
        return np.arange(given) if host == "deap" else given

    if host == "deap":
        toolbox = evoclsc.to_deap(size1, evoclsc.algorithm("ga").replace(select=watch), **goal)
        members = toolbox.population(20)
        for n, member in enumerate(members):
            member.fitness.values = toolbox.evaluate(member if n % 2 else list(member))
        toolbox.select(members, 5)
    else:
        goal["objectives"] += ["cost"] * (host != "pymoo")
        algorithm = (GA if host == "pymoo" else NSGA2)(
            20, mutation=evoclsc.to_pymoo_mutation(watch)
        )
        minimize(evoclsc.to_pymoo(size1, **goal), algorithm, ("n_gen", 2), seed=1)
    values, violation = size1.evaluate(seen[0].keys)
    assert np.array_equal(seen[0].objectives, values)
    assert np.array_equal(seen[0].violation > 0, (values[:, 1] > 10_900) | (violation > 0))
