import csv
from dataclasses import replace

import numpy as np
import pytest

import evoclsc
from evoclsc import Echelon, InputError, Lanes, LayeredNetwork, Objective, PluginError
from evoclsc.core.hosting import hosted_search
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
    assert short.shortfalls() == ["b need 13, and a can send 10: 3 short"]
    cut_off = LayeredNetwork([SOURCES, SINKS], [Lanes("x", unit={"cost": [[1, np.nan]] * 2})])
    assert "2 among b needs 4, and its lanes allow at most 0" in evoclsc.solve(cut_off).notes[0]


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
        "b": "\t1\n1\t6\n",
        "c": ",1,2\n1,3,2\n2,1,7\n",
    }.items():
        (tmp_path / f"{name}.csv").write_text(text)
    assert evoclsc.solve(evoclsc.load(tmp_path), "exact", objective="profit2").value == 7
    (tmp_path / "a.csv").write_text("Weights\nrow;1;2\n1;2,5;3,5\n")
    assert evoclsc.solve(evoclsc.load(tmp_path), "exact", objective="profit2").value == 8
    (tmp_path / "a.csv").write_text("1,4,5\n")
    with pytest.raises(InputError, match=r"a\.csv: needs a header row"):
        evoclsc.load(tmp_path)


def transport(seed, scale):
    rng = np.random.default_rng(seed)
    echelons = [
        Echelon("s", capacity=rng.integers(40, 60, 12) * 1e5, fixed={"cost": 1e6 * scale}),
        Echelon("t", demand=rng.integers(5, 40, 20) * 1e5),
    ]
    unit = {name: rng.uniform(1, 20, (12, 20)) * scale for name in ("cost", "co2")}
    return LayeredNetwork(echelons, [Lanes("l", unit=unit)], [Objective("cost"), Objective("co2")])


@pytest.mark.parametrize("scale", [1e-10, 1e-7, 1e-5, 1e7])
@pytest.mark.parametrize("co2", [None, 3e8])
def test_the_answer_does_not_depend_on_the_objectives_units(scale, co2):
    def solved(algorithm, scale):
        limits = {} if co2 is None else {"co2": co2 * scale}
        return evoclsc.solve(transport(1, scale), algorithm, maximum=limits, generations=8)

    optimum = solved("exact", 1).value
    assert solved("exact", scale).value / scale == pytest.approx(optimum, rel=1e-6)
    heuristic = solved("memetic", scale)
    assert heuristic.bound / scale <= optimum * (1 + 1e-9)
    assert heuristic.value / scale == pytest.approx(optimum, rel=1e-3)


@pytest.mark.parametrize("seed", range(12))
def test_a_limit_at_an_objectives_own_optimum_can_be_met(seed):
    problem = network(seed, 3, True, seed % 2, unit=0.37)
    least = evoclsc.solve(problem, "exact", objective="risk").value
    assert evoclsc.solve(problem, "exact", maximum={"risk": least}).status == "optimal"


def test_a_checkpoint_does_not_resume_on_other_data(tmp_path):
    for first, other in (
        (transport(1, 1), transport(1, 2)),
        (Mine(lambda keys: keys.sum(axis=1, dtype=float)), Mine(lambda keys: keys[:, 0])),
    ):
        settings = {"generations": 1, "checkpoint": tmp_path / type(first).__name__}
        evoclsc.solve(first, **settings)
        with pytest.raises(InputError, match="differs in data"):
            evoclsc.solve(other, **settings)


class OneColumn(Mine):
    def __init__(self, kind, coefficient, cost):
        builder = evoclsc.ModelBuilder(self.objectives)
        column = builder.columns(1, kind=kind, objectives={"f": cost})
        builder.rows("row", [(coefficient, column)], lower=0)
        self.model = builder.build()

    def linear_model(self):
        return self.model

    def design_from_columns(self, columns):
        return evoclsc.Design({"f": self.model.values(columns)[0]})


@pytest.mark.parametrize("kind", ["continuous", "integer"])
def test_degenerate_linear_models(kind):
    with pytest.raises(InputError, match="unbounded"):
        evoclsc.solve(OneColumn(kind, 1, -1), "exact")
    assert evoclsc.solve(OneColumn(kind, 0, 1), "exact").value == 0
