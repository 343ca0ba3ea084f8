import itertools

import numpy as np
import pytest

from evoclsc.core.budget import Budget, Meter
from evoclsc.core.goal import Goal
from evoclsc.linear import highs
from evoclsc.linear.program import Program
from evoclsc.operators.local_search.flow_lp import FlowLP
from evoclsc.operators.local_search.moves import promising_moves
from evoclsc.operators.local_search.structure import Structure


def whole_lp(program):
    """The least cost with every column present, or infinity."""
    solver = highs.new_highs(program.arrays() | {"integer": np.zeros(len(program.cost), np.int32)})
    solver.run()
    return solver.getObjectiveValue() if highs.solved(solver) else np.inf


@pytest.fixture(params=[None, {"co2": 19_000}], ids=["free", "limited"])
def parts(irregular2, request):
    model = irregular2.linear_model()
    program = Program.of(model, Goal.of(irregular2.objectives, maximum=request.param))
    return model, program, FlowLP(program, Structure(model, program))


def test_the_priced_relaxation_bounds_as_well_as_the_whole_one(parts):
    _, program, lp = parts
    assert lp.relax(program.cost, Meter(Budget()))[0] == pytest.approx(whole_lp(program), rel=1e-7)


def test_priced_flows_are_optimal_and_their_cuts_hold_for_neighbours(parts):
    model, program, lp = parts
    rng, solved = np.random.default_rng(1), 0
    for _ in range(8):
        opened = rng.random(len(model.binaries)) < 0.9
        flows = lp.solve(opened, program.cost, np.inf, Meter(Budget()))
        value = whole_lp(program.fixing(model.binaries, opened))
        assert (flows.columns is None) == (value == np.inf)
        if flows.columns is not None:
            solved += 1
            assert flows.value == pytest.approx(value) == flows.cut[-1] + flows.cut[:-1] @ opened
            for other in opened ^ np.eye(len(opened), dtype=bool):
                floor = flows.cut[-1] + flows.cut[:-1] @ other
                assert floor <= whole_lp(program.fixing(model.binaries, other)) + 1e-3
    assert solved >= 2


@pytest.mark.parametrize("size", [1, 2, 3, 4])
def test_enumerated_moves_equal_brute_force(size):
    rng = np.random.default_rng(size)
    cuts, rules, opened = rng.normal(size=(3, 11)), rng.normal(size=(2, 10)), rng.random(10) < 0.5
    room, cutoff = np.array([0.5, 1.0]), (cuts[:, -1] + cuts[:, :-1] @ opened).max() + 0.5
    expected = set()
    for move in itertools.combinations(range(10), size):
        other = opened ^ np.isin(range(10), move)
        if (rules @ (other - 1.0 * opened) <= room).all() and (
            cuts @ np.append(other, 1) < cutoff
        ).all():
            expected.add(move)
    found = promising_moves(np.arange(10), size, opened, cuts, rules, room, cutoff)
    assert {tuple(sorted(move)) for move in found.tolist()} == expected != set()
