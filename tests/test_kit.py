import csv
from dataclasses import replace

import numpy as np
import pytest

import evoclsc
from evoclsc import Echelon, InputError, Lanes, LayeredNetwork, Objective, PluginError
from evoclsc.algorithms.hosting import hosted_search
from evoclsc.core.search import checked_design


def network(seed, depth, sites, charges, unit=1):
    rng = np.random.default_rng(seed)
    counts = [*rng.integers(3, 6, depth - 1), 6]

    def fixed(shape, most):
        return {"cost": rng.integers(1, most, shape), "risk": rng.integers(0, 5, shape)}

    def lanes(n):
        shape = (counts[n], counts[n + 1])
        cost = np.where(rng.random(shape) < 0.1, np.nan, rng.integers(1, 10, shape))
        return Lanes(
            f"l{n}",
            unit={"cost": cost, "risk": rng.random(shape)},
            fixed=fixed(shape, 80) if charges else None,
        )

    echelons = [
        Echelon(
            f"e{n}",
            capacity=unit * rng.integers(35, 60, count),
            fixed=fixed(count, 200) if sites else None,
        )
        for n, count in enumerate(counts[:-1])
    ]
    echelons.append(Echelon("last", demand=unit * rng.integers(5, 15, 6)))
    return LayeredNetwork(
        echelons, [lanes(n) for n in range(depth - 1)], [Objective("cost"), Objective("risk")]
    )


@pytest.mark.parametrize("unit", [1, 0.37], ids=["whole", "fractional"])
@pytest.mark.parametrize(
    ("depth", "sites", "charges"),
    [(2, True, False), (4, True, False), (2, False, True), (3, True, True), (3, False, False)],
)
def test_a_declared_network_gets_every_method(depth, sites, charges, unit):
    problem = network(depth, depth, sites, charges, unit)
    evoclsc.check_problem(problem, samples=15)
    exact = evoclsc.solve(problem, "exact")
    assert exact.status == "optimal"
    assert evoclsc.solve(problem, generations=6).value == pytest.approx(exact.value, rel=0.01)
    assert evoclsc.solve(problem, "ga-woa", generations=5).value >= exact.bound - 1e-6
    assert sum(problem.breakdown(exact.best, "cost").values()) == pytest.approx(exact.value)
    for algorithm in ("exact", "memetic"):
        front = evoclsc.front(problem, algorithm=algorithm, grid=2, evaluations=400)
        assert front.designs
        assert not any(map(problem.check, front.designs))


def test_the_checker_of_a_declared_network():
    problem = network(1, 3, True, False)
    design = evoclsc.solve(problem, "exact").best
    assert "e1 balance" in problem.check(replace(design, flows=design.flows[1:]))[0]
    assert any("demand" in each for each in problem.check(replace(design, flows=design.flows[:-1])))
    assert "closed" in problem.check(replace(design, open={}))[0]


SOURCES, SINKS = Echelon("a", capacity=[5, 5]), Echelon("b", demand=[4, 4])


def test_shortfalls_name_the_echelon_or_the_node():
    short = LayeredNetwork([SOURCES, Echelon("b", demand=[9, 4])], [Lanes("x")])
    assert short.shortfalls() == ["a: capacity is 10 but 13 is needed, 3 short"]
    cut_off = LayeredNetwork([SOURCES, SINKS], [Lanes("x", unit={"cost": [[1, np.nan]] * 2})])
    assert "a with a lane to 2" in evoclsc.solve(cut_off).notes[0]


@pytest.mark.parametrize(
    ("echelons", "lanes", "cause"),
    [
        ([SOURCES, SINKS], [], "one Lanes between"),
        ([SINKS, SOURCES], [Lanes("x")], "b needs capacity"),
        ([Echelon("a", capacity=[5, -1]), SINKS], [Lanes("x")], "node 2 has -1"),
        ([SOURCES, SINKS], [Lanes("x", unit={"cost": [1, 2]})], r"shape \(2,\), not \(2, 2\)"),
        ([SOURCES, SINKS], [Lanes("x", unit={"cots": 1})], "Did you mean 'cost'"),
        ([SOURCES, SINKS], [Lanes("x", fixed={"cost": -1})], "cannot improve"),
        ([replace(SOURCES, nodes="nn"), SINKS], [Lanes("x")], "'n' stands 2 times"),
    ],
)
def test_a_wrong_declaration(echelons, lanes, cause):
    with pytest.raises(InputError, match=cause):
        LayeredNetwork(echelons, lanes)


class Mine(evoclsc.Problem):
    objectives = (Objective("f"),)
    layout = evoclsc.Layout({"x": 3})

    def __init__(self, values):
        self.values = values

    def evaluate(self, keys):
        return self.values(keys), np.zeros(len(keys))

    def decode(self, keys):
        return evoclsc.Design({"f": keys.sum(dtype=float)})


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        (lambda keys: keys[:, 0] * np.nan, "NaN"),
        (lambda keys: keys, "shapes"),
        (lambda keys: 1 / 0, "ZeroDivisionError"),
        (lambda keys: keys[:, 0], "fails its check"),
    ],
)
def test_a_faulty_problem_is_named(values, cause):
    for use in (evoclsc.check_problem, lambda problem: evoclsc.solve(problem, evaluations=50)):
        with pytest.raises(PluginError, match=f"'Mine'.*{cause}"):
            use(Mine(values))


def test_a_problem_without_a_checker_is_checked_by_its_keys():
    problem = Mine(lambda keys: keys.sum(axis=1, dtype=float))
    design = evoclsc.solve(problem, evaluations=200).best
    assert problem.check(design) == []
    assert "objective f" in problem.check(replace(design, objectives={"f": -1}))[0]
    with pytest.raises(InputError, match="no linear model"):
        evoclsc.solve(problem, "exact")


@pytest.mark.parametrize(
    ("folder", "file"),
    [("orlib-cap", "cap41.txt"), ("fctp", "bal8x12.txt"), ("tscflp", "PSC1-C1-50.txt")],
)
def test_public_optima(public_data, folder, file):
    with (public_data / folder / "reference.csv").open() as table:
        best = next(float(row["best"]) for row in csv.DictReader(table) if row["file"] == file)
    assert evoclsc.solve(
        evoclsc.load(public_data / folder / file), generations=8
    ).value == pytest.approx(best)


def test_a_charge_on_an_idle_lane_is_not_counted():
    problem = LayeredNetwork([SOURCES, SINKS], [Lanes("x", unit={"cost": 1}, fixed={"cost": 10})])
    member = hosted_search(problem, None).adopt_columns(
        np.zeros(1), np.array([4.0, 0, 0, 4, 1, 1, 1, 1])
    )
    assert checked_design(problem, member).objectives == {"cost": 28}


def test_reading_a_knapsack(tmp_path):
    for name, text in {
        "a": ";1;2;\r\n1;4;5;\r\n",
        "b": ",1\n1,6\n",
        "c": ",1,2\n1,3,2\n2,1,7\n",
    }.items():
        (tmp_path / f"{name}.csv").write_text(text)
    assert evoclsc.solve(evoclsc.load(tmp_path), "exact", objective="profit2").value == 7
    (tmp_path / "a.csv").write_text("Weights,,\n,1,2\n1,4,5\n")
    with pytest.raises(InputError, match=r"a\.csv: needs a header row"):
        evoclsc.load(tmp_path)
