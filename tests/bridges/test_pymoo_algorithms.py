"""Every algorithm that pymoo ships works on our budget and seed, or is refused with the reason."""

import importlib
import inspect
import pkgutil
import threading

import numpy as np
import pymoo.algorithms
import pytest
from pymoo.algorithms.moo.moead import MOEAD
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.algorithms.soo.nonconvex.pattern import PatternSearch
from pymoo.core.algorithm import Algorithm
from pymoo.optimize import minimize
from pymoo.problems import get_problem

import evoclsc
from evoclsc import InputError
from evoclsc.algorithms.lookup import find_solver
from evoclsc.core.directions import spread_directions

FRONT_BASELINES = ["nsga2", "nsga2-woa", "nsga3", "moead", "sms-emoa"]
REFUSED = {
    "BGA": "varies bits",
    "Optuna": "named variables",
    "PINSGA2": "asks questions",
    **dict.fromkeys(
        ["WolfeSearch", "QuadraticInterpolationSearch", "GoldenSectionSearch", "ExponentialSearch"],
        "along one line",
    ),
}


def shipped():
    for module in pkgutil.walk_packages(pymoo.algorithms.__path__, "pymoo.algorithms."):
        if module.name.split(".")[2] in ("moo", "soo"):
            try:
                found = vars(importlib.import_module(module.name)).values()
            except Exception:  # it needs a package that is not installed
                continue
            for each in found:
                own = inspect.isclass(each) and each.__module__ == module.name
                if own and issubclass(each, Algorithm):
                    yield pytest.param(each, id=each.__name__)


def made(cls):
    taken = inspect.signature(cls).parameters
    offered = {
        "ref_dirs": spread_directions(12, 2),
        "ref_points": np.array([[0.2, 0.8]]),
        "pop_per_ref_point": 10,
        "pop_size": 12,
        "n_offsprings": 24 if cls.__name__.endswith("ES") else None,
    }
    return cls(
        **{name: value for name, value in offered.items() if name in taken and value is not None}
    )


class Valley(evoclsc.Problem):
    """The best designs lie on a constraint, and the second objective is maximised."""

    objectives = (evoclsc.Objective("loss"), evoclsc.Objective("gain", "max"))
    layout = evoclsc.Layout({"x": 3})

    def evaluate(self, keys):
        x = keys.astype(float)
        values = np.column_stack([(x**2).sum(axis=1), 1000 * x[:, 0]])
        return values, np.maximum(0.3 - x[:, 1], 0)

    def decode(self, keys):
        loss, gain = self.evaluate(keys[None])[0][0]
        return evoclsc.Design({"loss": loss, "gain": gain})


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("cls", list(shipped()))
def test_each_algorithm_of_pymoo(cls):
    command = evoclsc.front if ".moo." in cls.__module__ else evoclsc.solve
    if cls.__name__ in REFUSED:
        with pytest.raises(InputError, match=REFUSED[cls.__name__]):
            command(Valley(), made(cls), evaluations=60)
        return
    one, two = (command(Valley(), made(cls), evaluations=61, seed=3) for _ in range(2))
    assert (one.status, one.evaluations) == ("feasible", 61)
    assert one.designs == two.designs
    assert min(design.objectives["loss"] for design in one.designs) >= 0.09 - 1e-6


def test_a_generation_is_pymoos_own():
    sphere = get_problem("sphere", n_var=10)
    stock = minimize(sphere, PatternSearch(), ("n_gen", 21), seed=1).algorithm.evaluator.n_eval
    result = evoclsc.solve(evoclsc.from_pymoo(sphere), PatternSearch(), generations=20)
    assert stock / 2 <= result.evaluations <= 2 * stock
    assert result.history["generation"] == list(range(21))
    moead = MOEAD(spread_directions(10, 2), n_neighbors=4)
    assert evoclsc.front(Valley(), moead, generations=3).evaluations in range(40, 44)


def test_the_wrong_command_for_an_algorithm():
    with pytest.raises(InputError, match="optimises one objective"):
        evoclsc.front(Valley(), GA())
    with pytest.raises(InputError, match="finds fronts"):
        evoclsc.solve(Valley(), "nsga3")


@pytest.mark.parametrize("name", FRONT_BASELINES)
def test_baselines_reach_a_constrained_front_in_any_units(name):
    result = evoclsc.front(Valley(), name, evaluations=610, population=20)
    x = np.linspace(0, 1, 50)
    true = np.column_stack([x**2 + 0.09, 1000 * x])
    comparison = evoclsc.compare({name: result}, reference=true)
    whole = comparison.scale["reference_hypervolume"]
    assert comparison.indicators[name]["hypervolume"] > 0.9 * whole
    assert result.evaluations == 610


@pytest.mark.parametrize("name", [*FRONT_BASELINES, "de", "pso"])
def test_each_option_of_a_baseline_changes_its_run_and_no_other(name):
    plain = find_solver(name).configure(population=8)
    command = evoclsc.front if plain.makes_fronts else evoclsc.solve

    def keys_met(solver):
        problem, met = Valley(), []
        problem.evaluate = lambda keys: met.append(keys.tobytes()) or Valley().evaluate(keys)
        command(problem, solver, evaluations=40)
        return met

    usual = keys_met(plain)
    for option, values in plain.known.items():
        tried = values.choices[:3] or [3 if values.whole else 0.37]
        changed = [plain.configure(options={option: value}) for value in tried]
        assert any(keys_met(each) != usual for each in changed), option
        assert changed[0].describe() != plain.describe()
    assert keys_met(plain) == usual


@pytest.mark.parametrize(
    ("name", "options", "cause"),
    [
        ("nsga2", {"crossover_rat": 0.5}, "Did you mean 'crossover_rate'"),
        ("nsga3", {"mutation_rate": 2}, "from 0 to 1"),
        ("moead", {"neighbours": 2.5}, "whole number"),
        ("de", {"variant": "DE/rand/1"}, "DE/rand/1/bin"),
        ("pso", {"adaptive": 1}, "True, False"),
    ],
)
def test_bad_options_of_baselines(name, options, cause):
    with pytest.raises(InputError, match=cause):
        find_solver(name).configure(options=options)


def test_a_run_gets_on_while_another_thread_evaluates():
    waiting, finished, met = threading.Event(), threading.Event(), []

    class Slow(Valley):
        def evaluate(self, keys):
            waiting.set()
            met.append(finished.wait(60))
            return super().evaluate(keys)

    options = {"generations": 3, "population": 8}
    alone = evoclsc.solve(Valley(), "de", **options)
    other = threading.Thread(target=evoclsc.solve, args=(Slow(), "de"), kwargs=options)
    other.start()
    waiting.wait(60)
    beside = evoclsc.solve(Valley(), "de", **options)
    finished.set()
    other.join()
    assert all(met)
    assert beside.designs == alone.designs
