"""Models written for other solvers, and their answers read back."""

import re
from pathlib import Path

import highspy
import pytest

import evoclsc
from evoclsc.linear.model_file import portable

DATA = Path(__file__).parents[1] / "data"
CHAIRS = DATA / "network" / "chairs.json"


def by_highs(model, answer, style=0):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("mip_rel_gap", 0)
    assert highs.readModel(str(model)) == highspy.HighsStatus.kOk
    highspy.Highs.resetGlobalScheduler(True)
    highs.run()
    highs.writeSolution(str(answer), style)
    return highs.getObjectiveValue()


def by_scip(model, answer):
    scip = pytest.importorskip("pyscipopt").Model()
    scip.hideOutput()
    scip.readProblem(str(model))
    scip.optimize()
    scip.writeBestSol(str(answer))
    return scip.getObjVal()


@pytest.mark.parametrize(
    ("solver", "suffix"), [(by_highs, "mps"), (by_highs, "lp"), (by_scip, "mps"), (by_scip, "lp")]
)
@pytest.mark.parametrize(
    ("name", "goal"),
    [
        ("size1.json", {}),
        ("size1.json", {"objective": "social", "maximum": {"co2": 9500}}),
        ("network/mix-01.json", {}),
        ("network/williams-2.json", {}),
    ],
)
def test_other_solvers_find_the_optimum_and_it_is_a_design(tmp_path, name, goal, solver, suffix):
    problem, model, answer = evoclsc.load(DATA / name), tmp_path / f"m.{suffix}", tmp_path / "a.sol"
    assert evoclsc.write_model(problem, model, **goal) == []
    optimum = evoclsc.solve(problem, "exact", **goal).value
    assert solver(model, answer) == pytest.approx(optimum)
    design = evoclsc.read_solution(problem, answer)
    assert design.objectives[goal.get("objective", "cost")] == pytest.approx(optimum)
    assert problem.check(design) == []


@pytest.fixture
def answer(cli):
    """The columns of an optimum of the chairs, by name."""
    assert cli("convert", CHAIRS, "net.lp")[0] == 0
    by_highs("net.lp", "highs.sol")
    columns = Path("highs.sol").read_text().split("# Columns")[1].split("# Rows")[0]
    return {name: float(value) for name, value in map(str.split, columns.splitlines()[1:])}


def gurobi(values):
    lines = ["# Solution for model obj", "# Objective value = 4390"]
    return "\n".join(lines + [f"{name} {value:.16e}" for name, value in values.items()])


def cplex(values):
    lines = [f'<variable name="{n}" index="0" value="{value}"/>' for n, value in values.items()]
    return (
        '<?xml version = "1.0" encoding="UTF-8" standalone="yes"?>\n<CPLEXSolution version="1.2">'
        '<header objectiveValue="4390"/><linearConstraints><constraint name="c" slack="0"/>'
        f"</linearConstraints><variables>{''.join(lines)}</variables></CPLEXSolution>"
    )


def cbc(values):
    lines = [f"  {n} {name} {value} 0" for n, (name, value) in enumerate(values.items()) if value]
    return "\n".join(["Optimal - objective value 4390.00000000", *lines])


@pytest.mark.parametrize("form", [gurobi, cplex, cbc])
def test_check_reads_each_form_and_forgives_a_solvers_tolerance(cli, answer, form):
    noisy = {name: value + 3e-7 * (n % 3 - 1) for n, (name, value) in enumerate(answer.items())}
    Path("a.sol").write_text(form(noisy))
    status, output, _ = cli("check", CHAIRS, "a.sol")
    assert status == 0
    assert float(re.match("cost: (.*)", output)[1].replace(",", "")) == pytest.approx(4390)


@pytest.mark.parametrize("style", [0, 1, 4])
def test_check_reads_each_style_of_highs(cli, answer, style):
    by_highs("net.lp", "a.sol", style)
    assert cli("check", CHAIRS, "a.sol")[1].startswith("cost: 4,390\nopen shops: ")


def test_check_names_what_is_wrong(cli, answer):
    def checked(text, *options):
        Path("a.sol").write_text(text)
        status, output, errors = cli("check", CHAIRS, "a.sol", *options)
        return status, " ".join((output + errors).split())

    lane = next(name for name, value in answer.items() if name.startswith("road") and value)
    for text, options, status, words in [
        (gurobi(answer | {lane: answer[lane] - 1}), (), 1, "towns balance of chair"),
        (gurobi(answer | {"open_shops(A)": 0.5}), (), 1, "open shops[A] is not whole"),
        (gurobi(answer), ("--max", "cost=4000"), 1, "over its limit of 4000"),
        ("solution status: infeasible\nno solution available", (), 1, "holds no solution"),
        (gurobi(answer | {"boat(A,B)": 1}), (), 2, "no column 'boat(A,B)'"),
        (f"{lane} 1,5", (), 2, "line 1: the value of"),
        (f"{lane} 1\n{lane} 2", (), 2, "has a value already"),
        (Path("highs.sol").read_text()[:300], (), 2, "columns follow"),
        (cplex(answer)[:300], (), 2, "not well-formed"),
    ]:
        said = checked(text, *options)
        assert said[0] == status, said
        assert words in said[1]


def test_names_are_portable_and_stay_apart():
    names = ["rail[Köln,A 1]", "rail[Koln,A-1]", "2nd[北]", "e1[x]", "inflow[a]"]
    assert portable(names) == [
        "rail(Koln,A_1)",
        "rail(Koln,A_1)~2",
        "_2nd(u5317)",
        "_e1(x)",
        "_inflow(a)",
    ]
