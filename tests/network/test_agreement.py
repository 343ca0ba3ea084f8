"""Decoder, linear model and checker, held to each other on random networks."""

from dataclasses import replace
from graphlib import CycleError, TopologicalSorter

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from random_networks import SCALES, documents

import evoclsc
from evoclsc import Network, NetworkProblem


def exact_design(problem):
    result = evoclsc.solve(problem, "exact", threads=1)
    assert result.status in ("optimal", "infeasible")
    return result.best if result.status == "optimal" else None


def broken_rows(problem, design):
    return problem.linear_model().broken_rules(problem.columns_from_design(design))


def goes_round(design):
    """Goods sent in a circle break no rule, but the model's bounds leave such designs out."""
    order = TopologicalSorter()
    for flow in design.flows:
        order.add((flow.target, flow.part, flow.period), (flow.source, flow.part, flow.period))
    try:
        order.prepare()
    except CycleError:
        return True
    return False


@settings(max_examples=40)
@given(document=documents(), seed=st.integers(0, 1000))
def test_a_member_has_no_violation_just_if_its_design_is_sound(document, seed):
    rng, declared = np.random.default_rng(seed), NetworkProblem(Network.from_dict(document))
    for problem in map(declared.with_encoding, declared.encodings):
        size = problem.layout.size
        keys = np.vstack([problem.sample(1, rng), rng.random(size), rng.choice([0, 0.5, 1], size)])
        for own, values, violation in zip(keys, *problem.evaluate(keys), strict=True):
            design = problem.decode(own)
            assert list(design.objectives.values()) == pytest.approx(values, rel=1e-9, abs=0)
            assert bool(problem.check(design)) == (violation > 0)
            if violation == 0 and not goes_round(design):
                assert broken_rows(problem, design) == []
                modelled = problem.linear_model().values(problem.columns_from_design(design))
                assert modelled == pytest.approx(values, rel=1e-9, abs=0)


@settings(max_examples=25)
@given(document=documents(), seed=st.integers(0, 1000))
def test_the_exact_design_is_sound_and_no_member_beats_it(document, seed):
    rng, declared = np.random.default_rng(seed), NetworkProblem(Network.from_dict(document))
    best = exact_design(declared)
    assert best is None or declared.check(best) == []
    least = (
        np.inf if best is None else best.objectives["cost"] - 2e-6 * abs(best.objectives["cost"])
    )
    for problem in map(declared.with_encoding, declared.encodings):
        keys = [problem.sample(20, rng), rng.random((40, problem.layout.size))]
        objectives, violation = problem.evaluate(
            np.vstack(keys + ([] if best is None else [problem.encode(best)]))
        )
        assert (objectives[violation == 0, 0] >= least).all()


@settings(max_examples=40)
@given(
    document=documents(SCALES[1:-1]),
    place=st.integers(0, 1000),
    damage=st.sampled_from(["more", "lost", "closed"]),
)
def test_checker_and_model_both_refuse_a_damaged_design(document, place, damage):
    problem = NetworkProblem(Network.from_dict(document), encoding="compact")
    keys = problem.sample(8, np.random.default_rng(place))
    sound = keys[problem.evaluate(keys)[1] == 0]
    assume(len(sound))
    design = problem.decode(sound[0])
    vans = [each for each in design.flows if each.lane == "van"]
    assume(vans)
    flow = (
        max(vans, key=lambda each: each.quantity) if damage == "lost" else vans[place % len(vans)]
    )
    others = [each for each in design.flows if each is not flow]
    if damage == "closed":
        hubs = [name for name in design.open["hubs"] if name != flow.source]
        data = {
            key: {**by_group, "hubs": {n: v for n, v in by_group["hubs"].items() if n in hubs}}
            for key, by_group in design.data.items()
            if key in ("levels", "opened") and "hubs" in by_group
        }
        damaged = replace(design, open={**design.open, "hubs": hubs}, data={**design.data, **data})
    else:
        more = [flow._replace(quantity=2 * flow.quantity)] if damage == "more" else []
        damaged = replace(design, flows=others + more)
    assert [fault for fault in problem.check(damaged) if not fault.startswith("objective")]
    assert broken_rows(problem, damaged)
