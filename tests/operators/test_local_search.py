import itertools

import numpy as np
import pytest

from evoclsc.core.budget import Budget, Meter
from evoclsc.core.goal import Goal
from evoclsc.linear import highs
from evoclsc.linear.relaxation import Relaxation
from evoclsc.operators.local_search.flow_lp import FlowLP
from evoclsc.operators.local_search.moves import Changes, promising_moves
from evoclsc.operators.local_search.view import View


def whole_lp(program):
    """The least cost with every column present, or infinity."""
    solver = highs.new_highs(program.arrays() | {"integer": np.zeros(len(program.cost), np.int32)})
    solver.run()
    return solver.getObjectiveValue() if highs.solved(solver) else np.inf


@pytest.fixture(params=[None, {"co2": 19_000}], ids=["free", "limited"])
def parts(irregular2, request):
    view = View(irregular2.linear_model(), Goal.of(irregular2.objectives, maximum=request.param))
    return view.model, view.program, FlowLP(view.loose, view.structure)


def test_the_priced_relaxation_lies_between_the_whole_one_and_the_tightened_one(parts):
    model, program, lp = parts
    tightened = Relaxation(model, program)
    tightened.advance(Meter(Budget()))
    bound = lp.relax(program.cost, Meter(Budget()))[0]
    assert whole_lp(program) * (1 - 1e-7) <= bound <= tightened.bound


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
    decision = np.array([0, 0, 0, 1, 1, 2, 3, 4, 5, 6, 6])
    cuts, rules = rng.normal(size=(3, 12)), rng.normal(size=(2, 11))
    opened = np.isin(range(11), [1, 5, 7, 10])
    room, cutoff = np.array([0.5, 1.0]), (cuts[:, -1] + cuts[:, :-1] @ opened).max() + 0.5
    expected = set()
    for other in map(np.array, itertools.product([False, True], repeat=11)):
        if (
            np.bincount(decision, other).max() <= 1
            and len(set(decision[other != opened])) == size
            and (rules @ (other - 1.0 * opened) <= room).all()
            and (cuts @ np.append(other, 1) < cutoff).all()
        ):
            expected.add(tuple(other))
    changes = Changes.of(opened, decision, np.ones(11, bool))
    found = promising_moves(changes, size, opened, cuts, rules, room, cutoff)
    assert set(map(tuple, found)) == expected != set()
