"""Grams or megatonnes, cents or billions: the answer is the same."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import evoclsc
from evoclsc import Design, Echelon, Lanes, LayeredNetwork, Layout, Objective
from evoclsc.core.tolerance import slack
from evoclsc.problems.clsc import ClosedLoop, generate

SCALES = st.builds(lambda digits, power: digits * 10.0**power, st.floats(1, 9), st.integers(-9, 9))


def workshop(seed, wood=1.0, chairs=1.0, money=1.0):
    """Two items, each in a unit of its own, over two periods."""
    rng = np.random.default_rng(seed)

    def cost(low, high, shape, unit=1.0):
        return {"cost": rng.uniform(low, high, shape) * money / unit}

    net = evoclsc.Network("workshop", periods=["one", "two"]).item("wood").item("chair")
    net.group("mills", 2).group("towns", 5)
    net.group("shops", 4, capacity=rng.uniform(50, 90, 4) * chairs, fixed=cost(200, 600, 4))
    net.lanes("mills", "shops", items=["wood"], unit=cost(1, 3, (2, 4), wood))
    road = {"unit": cost(1, 15, (4, 5), chairs), "fixed": cost(5, 40, (4, 5))}
    net.lanes("shops", "towns", items=["chair"], **road)
    net.supply("mills", "wood", max=rng.uniform(300, 400, 2) * wood)
    net.process("make", "shops", takes={"wood": 4 * wood / chairs}, gives={"chair": 1})
    net.stock("shops", "chair", unit=cost(0.5, 1, 4, chairs))
    net.demand("towns", "chair", amount={"period": list(rng.uniform(5, 28, (2, 5)) * chairs)})
    return evoclsc.NetworkProblem(net)


@settings(max_examples=12)
@given(st.integers(0, 50), SCALES, SCALES, SCALES)
def test_rescaling_amounts_and_prices_rescales_the_optimum(seed, wood, chairs, money):
    wood = float(np.clip(wood, chairs * 1e-9, chairs * 1e9))
    usual = evoclsc.solve(workshop(seed), "exact")
    scaled = evoclsc.solve(workshop(seed, wood, chairs, money), "exact")
    assert (usual.status, scaled.status) == ("optimal", "optimal")
    assert scaled.value / money == pytest.approx(usual.value, rel=2e-6)


class Kitchen(evoclsc.Problem):
    """A plug-in with a linear model alone, and no bounds on its amounts."""

    objectives = (Objective("cost"),)
    layout = Layout({"nothing": 1})

    def __init__(self, amount, money):
        rng, builder = np.random.default_rng(3), evoclsc.ModelBuilder(self.objectives)
        unit, fixed = rng.uniform(1, 9, (4, 6)) * money / amount, rng.uniform(30, 90, 4) * money
        meals = builder.columns((4, 6), objectives={"cost": unit}, name="meals")
        ovens = builder.columns(4, kind="binary", objectives={"cost": fixed})
        builder.rows("room", [(1, meals), (-25 * amount, ovens)], upper=0)
        builder.rows("hunger", [(1, meals.T)], lower=rng.uniform(3, 12, 6) * amount)
        self.model = builder.build()

    def evaluate(self, keys):
        raise NotImplementedError

    decode = evaluate

    def linear_model(self):
        return self.model

    def design_from_columns(self, columns):
        return Design({"cost": self.model.values(columns)[0]}, data={"columns": columns.tolist()})

    def columns_from_design(self, design):
        return np.array(design.data["columns"])


@settings(max_examples=10)
@given(SCALES, SCALES)
def test_a_plug_in_is_solved_and_checked_in_any_units(amount, money):
    problem, usual = Kitchen(amount, money), evoclsc.solve(Kitchen(1, 1), "exact")
    result = evoclsc.solve(problem, "exact")
    assert (result.status, result.value / money) == ("optimal", pytest.approx(usual.value))
    columns = problem.columns_from_design(result.best)
    columns[:24] *= 0.999
    assert "hunger[0]" in problem.check(problem.design_from_columns(columns))[0]
    misstated = replace(result.best, objectives={"cost": result.value * 1.0001})
    assert problem.check(misstated)[0].startswith("objective cost")


def depots(scale):
    rng = np.random.default_rng(6)
    demand, capacity = rng.integers(5, 35, 15) * scale, rng.integers(40, 120, 8) * scale
    sites = Echelon("depots", capacity=capacity, fixed={"cost": rng.integers(300, 900, 8) * scale})
    lanes = Lanes("road", unit={"cost": rng.integers(1, 20, (8, 15))})
    return LayeredNetwork([sites, Echelon("towns", demand=demand)], [lanes])


@pytest.mark.parametrize("algorithm", ["exact", "memetic"])
@pytest.mark.parametrize("scale", [10**4 + 1, 10**8, 10**11 + 7])
def test_large_whole_amounts_stay_whole_and_optimal(scale, algorithm):
    optimum = evoclsc.solve(depots(1), "exact").value * scale
    result = evoclsc.solve(depots(scale), algorithm, generations=8)
    assert result.value == pytest.approx(optimum, rel=1e-9)
    assert optimum * 0.9 < result.bound <= optimum * (1 + 1e-9)
    assert all(flow.quantity % 1 == 0 for flow in result.best.flows)
    assert algorithm != "exact" or result.status == "optimal"


@pytest.mark.parametrize("scale", [1e3, 1e5, 1e8, 3e8])
def test_a_closed_loop_of_many_units(scale):
    def grown(instance, by):
        changes = {
            "customers": replace(instance.customers, demand=times(instance.customers.demand, by))
        }
        for name in ("suppliers", "plants", "hubs", "recyclers", "landfills"):
            group = getattr(instance, name)
            fields = [field for field in ("capacity", "fixed_cost") if hasattr(group, field)]
            changes[name] = replace(group, **{f: times(getattr(group, f), by) for f in fields})
        return ClosedLoop(replace(instance, **changes), model="nominal")

    def times(number, by):
        return evoclsc.Fuzzy(number.nominal * by)

    near = evoclsc.solve(grown(generate(1), 100), "exact").value / 100
    result = evoclsc.solve(grown(generate(1), scale), "exact")
    assert (result.status, result.value / scale) == ("optimal", pytest.approx(near, rel=1e-5))


def test_no_proof_where_a_float_cannot_count_the_units():
    class Sand(Kitchen):
        def __init__(self):
            model = Kitchen(2.0**55, 1).model
            self.model = replace(model, whole=np.ones(28, bool))

    result = evoclsc.solve(Sand(), "exact")
    assert (result.status, result.bound) == ("feasible", None)
    assert "cannot count single units" in result.notes[0]
    assert result.value == pytest.approx(evoclsc.solve(Kitchen(1, 1), "exact").value)


def test_one_whole_unit_too_many_always_shows():
    assert (slack(10.0 ** np.arange(16), whole=True) < 0.5).all()
    assert slack(1e-12) < 1e-20


def test_ordinary_models_are_not_scaled(size2):
    units = size2.linear_model().units
    assert set(units.columns) == set(units.rows) == {1}
