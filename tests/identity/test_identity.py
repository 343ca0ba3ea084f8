"""What differs gets another identity, and what is the same keeps its own."""

import cmath
import collections
import dataclasses
import enum
import functools
import math
import random
import shutil
import types

import numba
import numpy as np
import pytest
from deap import base, creator, tools
from pymoo.operators.mutation.pm import PM

import evoclsc
from evoclsc.identity import runs, software
from evoclsc.identity.fingerprint import Fingerprint
from evoclsc.operators import GaussianMutation, resample
from evoclsc.problems.clsc import ClosedLoop, generate


def closure(step):
    return lambda keys, rng, context: keys + step


def shift(keys, rng, context, step=0):
    return keys + step


def wrapped(step):
    return functools.wraps(resample)(closure(step))


def defaulted(step):
    return lambda keys, rng, context, *, step=step: keys + step


def with_attribute(step):
    operator = closure(0)
    operator.step = step
    return operator


def executed(step):
    names = {}
    exec(f"class A:\n def __call__(self, keys, rng, context): return keys + {step}", names)
    return names["A"]()


def class_attribute(step):
    return type("A", (Plain,), {"step": step})(0)


def with_property(step):
    return type("A", (Plain,), {"size": property(lambda self: step)})(0)


def overwritten_cache(step):
    operator = Plain(0)
    operator.doubled = step
    return operator


def created(step):
    return closure(type(creator.MetaCreator("Fit", base.Fitness, {"weights": (step,)})()))


def circle(step):
    held = [step]
    held.append(held)
    return closure(held)


class Plain:
    def __init__(self, step):
        self.__step = step

    @functools.cached_property
    def doubled(self):
        return 2 * self.__step

    def __call__(self, keys, rng, context):
        return keys + self.doubled


class Slotted:
    __slots__ = ("__step",)

    def __init__(self, step):
        self.__step = step

    def __call__(self, keys, rng, context):
        return keys + self.__step


def holding(make):
    return lambda step: closure(make(step))


OPERATORS = {
    "closure": closure,
    "partial": lambda step: functools.partial(shift, step=step),
    "wraps": wrapped,
    "default": defaulted,
    "function attribute": with_attribute,
    "executed": executed,
    "private attribute": Plain,
    "slots": Slotted,
    "bound method": lambda step: Plain(step).__call__,
    "class attribute": class_attribute,
    "property": with_property,
    "assigned cached_property": overwritten_cache,
    "circle": circle,
    "lru_cache": holding(lambda step: functools.cache(lambda: step)),
    "array": holding(lambda step: np.r_[np.zeros(2000), step, np.zeros(2000)]),
    "mask": holding(lambda step: np.ma.array([1, 1], mask=[0, step == 1])),
    "object array": holding(lambda step: np.array([Plain(step)], object)),
    "set of objects": holding(lambda step: {Plain(step), Plain(7)}),
    "list or tuple": holding(lambda step: [1] if step == 1 else (1,)),
    "defaultdict": holding(lambda step: collections.defaultdict(lambda: step)),
    "namespace": holding(lambda step: types.SimpleNamespace(step=step)),
    "enum": holding(lambda step: enum.Enum("Kind", {"A": step}).A),
    "dataclass": holding(lambda step: dataclasses.make_dataclass("A", [("x", int, step)])),
    "generator": holding(np.random.default_rng),
    "builtin of one name": holding(lambda step: math.sin if step == 1 else cmath.sin),
    "njit": holding(lambda step: numba.njit(lambda: step)),
    "njit option": holding(lambda step: numba.njit(fastmath=step == 1)(shift)),
    "vectorize": holding(lambda step: numba.vectorize(lambda x: x + step)),
    "deap.creator": created,
    "DEAP": lambda step: evoclsc.from_deap(tools.mutGaussian, mu=0, sigma=step, indpb=1),
    "pymoo": lambda step: PM(eta=step),
    "built in": lambda step: GaussianMutation(sigma=step / 10),
}


def recipe(operator):
    return evoclsc.algorithm("ga").replace(mutate=operator)


@pytest.mark.parametrize("make", OPERATORS.values(), ids=OPERATORS)
def test_operators_that_differ_only_in_what_they_hold(make):
    first, again, other = (runs.solver_identity(recipe(make(step))).exact for step in (1, 1, 2))
    assert first == again != other


def test_a_filled_cache_and_the_global_generators_change_nothing():
    operator, draws = Plain(1), closure((random.gauss, np.random.normal))
    before = Fingerprint((operator, draws)).digest
    operator.doubled, random.random(), np.random.random()
    assert Fingerprint((operator, draws)).digest == before


def test_a_setting_from_the_environment(monkeypatch):
    def operator(keys, rng, context):
        import os

        return keys + float(os.environ["STEP"])

    digests = set()
    for step in "112":
        monkeypatch.setenv("STEP", step)
        digests.add(Fingerprint(operator).digest)
    assert len(digests) == 2


class Bowl(evoclsc.Problem):
    objectives = (evoclsc.Objective("cost"),)
    layout = evoclsc.Layout({"x": 4})

    def __init__(self, **held):
        vars(self).update(held)

    evaluate = decode = None


@pytest.mark.parametrize("name", ["_model", "name", "origin", "population", "encoding"])
def test_every_attribute_of_a_plug_in_problem_counts(name):
    first, again, other = (runs.problem_identity(Bowl(**{name: {"a": n}})) for n in (1, 1, 2))
    assert first == again
    assert first.exact != other.exact and first.lasting != other.lasting


def test_a_built_in_problem_is_the_same_after_use_but_not_after_a_change():
    class Taxed(ClosedLoop):
        def evaluate(self, keys):
            values, violation = super().evaluate(keys)
            return 2 * values, violation

    problem = ClosedLoop(generate(1))
    fresh = runs.problem_identity(problem)
    evoclsc.solve(problem, "exact")
    evoclsc.solve(problem, "memetic", evaluations=200, encoding=problem.encoding)
    assert runs.problem_identity(problem) == fresh
    assert runs.problem_identity(Taxed(generate(1))).lasting != fresh.lasting
    problem.objectives = problem.objectives[::-1]
    assert runs.problem_identity(problem).exact != fresh.exact


def test_after_an_upgrade_only_plug_ins_are_compared():
    problem = ClosedLoop(generate(1))
    stored = runs.record(problem, recipe(closure(1)))
    rebuilt = runs.record(problem, recipe(closure(1)).replace(mate="uniform-crossover"))
    edited = runs.record(problem, recipe(closure(2)))
    assert runs.differences(stored, rebuilt) == ["algorithm"]
    stored["software"] = "an earlier release"
    assert runs.differences(stored, rebuilt) == []
    assert runs.differences(stored, edited) == ["algorithm"]


def test_software_follows_evoclsc_s_source_and_the_libraries(tmp_path, monkeypatch):
    before, wheel = software.software(), tmp_path / "evoclsc"
    for number, folder in enumerate(software.EVOCLSC_FOLDERS):
        place = wheel / folder.name if number else wheel
        shutil.copytree(folder, place, ignore=shutil.ignore_patterns("__pycache__"))
    monkeypatch.setattr(software, "EVOCLSC_FOLDERS", (wheel,))
    (wheel / "reports" / "style.py").write_text("")
    assert software.software() == before
    with monkeypatch.context() as patch:
        patch.setattr(software, "_versions", lambda: {"numpy": "99"})
        assert software.software() != before
    (wheel / "operators" / "mutation.py").write_text("")
    assert software.software() != before


def test_the_bytes_between_the_fields_of_a_record_array_do_not_count():
    kind = np.dtype([("flag", bool), ("size", float)], align=True)
    first, second = (np.full(kind.itemsize, byte, np.uint8).view(kind) for byte in (0, 7))
    second["flag"], second["size"] = first["flag"], first["size"]
    assert Fingerprint(first).digest == Fingerprint(second).digest


def test_a_general_network_is_the_same_after_use_and_in_another_process(python):
    made = "evoclsc.NetworkProblem(evoclsc.generate_network(1, products=2, periods=2), model='uam')"
    problem = eval(made)
    evoclsc.solve(problem, "memetic", evaluations=100, encoding=problem.encoding)
    script = f"import evoclsc.identity.runs as r, evoclsc; print(r.problem_identity({made}).exact)"
    assert python("-c", script).strip() == runs.problem_identity(problem).exact
