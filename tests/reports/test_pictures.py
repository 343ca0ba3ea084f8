from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.text import Text
from pytest import approx
from scipy.optimize import linprog

import evoclsc
from evoclsc import Design, Flow, InputError, Network, NetworkProblem, Objective, Result
from evoclsc.reports.designs.sketch import sketch
from evoclsc.reports.designs.usage import usage_of
from evoclsc.reports.fronts import bound_line

OBJECTIVES = (Objective("cost"), Objective("co2"), Objective("jobs", "max"))
PLANES = [
    {"weights": {"cost": 1.0, "co2": 2.0, "jobs": 0.5}, "least": 4.0},
    {"weights": {"cost": 3.0, "co2": 1.0, "jobs": 0.0}, "least": 5.0},
    {"weights": {"cost": 1.0}, "least": 0.5},
]


def front(offset=0.0, unit=1.0):
    points = [(1 + n / 4, 4 - n / 4, 1 + n % 3) for n in range(9)]
    designs = [Design({"cost": offset + unit * a, "co2": b, "jobs": c}) for a, b, c in points]
    settings = {"method": "mine"}
    return Result(status="feasible", designs=designs, objectives=OBJECTIVES, settings=settings)


def shops(towns=2):
    """Two periods, two modes, a skipped echelon, lanes within a group, levels and returns."""
    rng = np.random.default_rng(1)

    def group(name, nodes, **more):
        x, y = rng.random((2, len(nodes))).tolist()
        return {"name": name, "nodes": nodes, "x": x, "y": y, **more}

    def lane(name, source, target, item, cost, **more):
        head = {"name": name, "from": source, "to": target, "items": [item]}
        return head | {"unit": {"cost": cost}, **more}

    levels = [{"name": "small", "capacity": 60}, {"name": "large", "capacity": 90}]
    levels[1]["fixed"] = {"cost": 999}
    sell = {"name": "sell", "at": "towns", "takes": {"chair": 1}, "gives": {"used": 0.5}}
    sell |= {"burdens": ["used"], "amount": {"period": [0, 30]}, "unmet": {"cost": 50}}
    document = {
        "format": "evoclsc/network",
        "version": 1,
        "name": "shops",
        "objectives": [{"name": "cost", "sense": "min"}],
        "items": [{"name": "chair", "size": 2}, "used"],
        "periods": ["spring", "autumn"],
        "groups": [
            group("mills", ["North mill of the long valley"]),
            group("shops", ["A", "B"], levels=levels, opens="any", running={"cost": 1}),
            group("towns", [f"T{n}" for n in range(towns)]),
        ],
        "lanes": [
            lane("rail", "mills", "shops", "chair", [[1, None]], capacity=20),
            lane("road", "mills", "shops", "chair", [[2, None]]),
            lane("swap", "shops", "shops", "chair", 1),
            lane("van", "shops", "towns", "chair", 1),
            lane("direct", "mills", "towns", "chair", 9, capacity=6),
            lane("back", "towns", "mills", "used", 1),
        ],
        "activities": [
            {"name": "saw", "at": "mills", "gives": {"chair": 1}, "max": 50},
            {"name": "burn", "at": "mills", "takes": {"used": 1}},
            sell,
        ],
    }
    return NetworkProblem(Network.from_dict(document))


def everything_flows(problem):
    groups = problem.network.groups
    flows = [
        Flow(block.name, source, target, 1000 + 77 * n, "chair", "autumn")
        for block in problem.network.lanes
        for source in groups[block.source].nodes
        for n, target in enumerate(groups[block.target].nodes)
        if source != target
    ]
    return Design({"cost": 1}, {"shops": ["A", "B"]}, flows, {"levels": {"shops": {"A": "large"}}})


def legible(figure):
    """Its texts, once none covers another, leaves the page, or is too small in one column."""
    figure.draw_without_rendering()
    hidden = {
        label
        for axes in figure.axes
        for axis in (axes.xaxis, axes.yaxis)
        for tick in axis.get_major_ticks(20)
        for label in (tick.label1, tick.label2)
        if not axes.axison or tick not in axis._update_ticks()
    }
    texts = [
        t for t in figure.findobj(Text) if t.get_visible() and t.get_text() and t not in hidden
    ]
    boxes = {text: text.get_window_extent() for text in texts}
    for one, other in combinations(texts, 2):
        assert not boxes[one].padded(-0.5).overlaps(boxes[other].padded(-0.5)), (one, other)
    for text, box in boxes.items():
        assert figure.bbox.padded(1).contains(*box.min) and figure.bbox.padded(1).contains(*box.max)
        assert text.get_size() * 3.5 / figure.get_figwidth() >= 6.5, text
    return {text.get_text() for text in texts}


@pytest.mark.parametrize(("offset", "unit"), [(2_182_509, 3), (0, 1e12), (0, 1e-7)])
def test_ticks_never_collide(offset, unit):
    assert "compromise" in legible(evoclsc.plot_front(front(offset, unit)))


def test_long_names_of_objectives_stay_apart():
    objectives = [Objective(f"total emissions of scope {n}") for n in range(4)]
    designs = [Design({o.name: 1e5 * (o is best) for o in objectives}) for best in objectives]
    for kind in ("pairs", "parallel"):
        legible(
            evoclsc.plot_front(replace(front(), objectives=objectives, designs=designs), kind=kind)
        )


def test_the_drawn_bound_is_the_optimum_over_the_planes():
    result = replace(front(), front_bound={"planes": PLANES})
    rows = [[-plane["weights"].get(each.name, 0) for each in OBJECTIVES] for plane in PLANES]
    for cost, least in zip(
        (1, 2), bound_line(result, OBJECTIVES[:2], np.array([1, 2])), strict=True
    ):
        limits = [(cost, cost), (None, None), (None, -1)]  # no fewer jobs than the front's worst
        best = linprog([0, 1, 0], rows, [-plane["least"] for plane in PLANES], bounds=limits)
        assert least == approx(best.fun)
    assert bound_line(result, OBJECTIVES[:2], np.array([0.4])) == [np.inf]
    assert any("out of reach" in each for each in legible(evoclsc.plot_front(result)))


@pytest.mark.parametrize("towns", [3, 300])
def test_no_label_of_a_network_covers_another(towns):
    problem = shops(towns)
    design = everything_flows(problem)
    texts = legible(evoclsc.plot_design(problem, design))
    assert {"A\nlarge", "road", "Returns and waste"} <= texts and ("T1" in texts) == (towns == 3)
    assert "A" in legible(evoclsc.plot_design(problem, design, kind="map"))


def test_the_closed_loop_has_its_returns_in_a_panel_of_their_own(size2):
    design = evoclsc.solve(size2, "random", evaluations=50).best
    forward, back = sketch(size2, design).panels
    assert {each.lane for each in forward.links} == {"supplier_plant", "plant_hub", "hub_customer"}
    assert sum(line.quantity for line in (*forward.lines, *back.lines)) == sum(
        flow.quantity for flow in design.flows
    )
    legible(evoclsc.plot_design(size2, design))
    with pytest.raises(InputError, match="coordinates"):
        evoclsc.plot_design(size2, design, kind="map")
    with pytest.raises(InputError, match="that this problem does not"):
        evoclsc.plot_design(shops(), design)


def test_tables_and_the_summary_speak_of_periods_levels_and_unmet_demand(cli, tmp_path):
    problem = shops()
    problem.to_network().save("shops.json")
    _, output, _ = cli("solve", "shops.json", "--algorithm", "exact", "--out", "r")
    # Of the 60 chairs wanted, 30 fit through shop A, and 6 can go direct.
    result = Result.load("r/result.json")
    usage = usage_of(problem, result.best)
    assert usage.load_table()[1][0] == ["shops", "A", "autumn", 60, 60, 1]
    assert sum(row[-1] for row in usage.activity_table()[1]) == approx(24)
    assert "A (small, from autumn)" in output and "unmet sell: 24 of 60" in output
    assert (tmp_path / "r" / "flows.csv").read_text().split("\n")[1].endswith(",autumn")
    assert "shops,A,small,autumn" in (tmp_path / "r" / "sites.csv").read_text()
    for name in ("network", "map", "load"):
        assert b"/Type3" not in (tmp_path / "r" / f"{name}.pdf").read_bytes()
    assert "unmet" in legible(evoclsc.plot_design(problem, result, kind="load"))


def test_every_plot_draws_on_given_axes(size1):
    problem, run = shops(), evoclsc.solve(size1, "ga", generations=2, population=10)
    design = everything_flows(problem)
    for draw in (
        lambda ax: evoclsc.plot_front({"a": front(), "b": front(1)}, ax=ax),
        lambda ax: evoclsc.plot_front(front(), kind="parallel", ax=ax),
        lambda ax: evoclsc.plot_attainment([front(), front(1)], ax=ax),
        lambda ax: evoclsc.plot_convergence({"a": run, "b": run}, ax=ax),
        lambda ax: evoclsc.plot_operators(run, ax=ax),
        lambda ax: evoclsc.plot_design(problem, design, period="autumn", ax=ax),
    ):
        figure = Figure(figsize=(6, 3))
        mine, other = figure.subplots(1, 2)
        assert draw(mine) is figure and mine.has_data() and not other.has_data()
        assert (len(figure.axes), figure.legends, figure.get_figheight()) == (2, [], 3)


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        (lambda: evoclsc.plot_front(front(), objectives=["cost", "c02"]), "co2"),
        (lambda: evoclsc.plot_front([front()]), "a dict of results"),
        (lambda: evoclsc.plot_front(front(), ax=Figure()), "not a Figure"),
        (lambda: evoclsc.plot_front(front(), ax=Figure().subplots(2)), "needs 3 axes"),
        (lambda: evoclsc.plot_front(front(), kind="3d", ax=Figure().subplots()), "projection"),
        (lambda: evoclsc.plot_attainment(front()), "a list of fronts"),
        (lambda: evoclsc.plot_operators(front()), "no counts"),
    ],
)
def test_a_wrong_call_says_why(draw, message):
    with pytest.raises(InputError, match=message):
        draw()
