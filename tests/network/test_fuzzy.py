import numpy as np
import pytest

from evoclsc import Fuzzy, InputError
from evoclsc.network.fuzzy import crisp_capacity, crisp_requirement
from evoclsc.problems.clsc import ClosedLoop, generate

NUMBER = Fuzzy(100, 20, 40)
GRID = np.linspace(70, 150, 8001)
MEMBERSHIP = np.interp(GRID, [80, 100, 140], [0, 1, 0])


def me_by_definition(event, attitude):
    """Pos is the highest membership within the event, and Nec one less that outside it."""
    possibility, necessity = MEMBERSHIP[event].max(initial=0), 1 - MEMBERSHIP[~event].max(initial=0)
    return necessity + attitude * (possibility - necessity)


@pytest.mark.parametrize("value", [75, 85, 100, 110, 139, 145])
def test_measures_follow_their_definitions(value):
    for relation, event in (("<=", value >= GRID), (">=", value <= GRID)):
        assert NUMBER.possibility(relation, value) == pytest.approx(
            me_by_definition(event, 1), abs=1e-3
        )
        assert NUMBER.necessity(relation, value) == pytest.approx(
            me_by_definition(event, 0), abs=1e-3
        )
        assert NUMBER.me(relation, value, 0.3) == pytest.approx(
            me_by_definition(event, 0.3), abs=1e-3
        )


@pytest.mark.parametrize(
    ("confidence", "attitude"), [(0.9, 0.5), (0.7, 0.8), (0.5, 0.5), (0.2, 1), (0.6, 0)]
)
def test_me_model_is_the_edge_of_the_chance_constraint(confidence, attitude):
    values = GRID[::10]
    usable = [x for x in values if me_by_definition(x <= GRID, attitude) >= confidence - 1e-9]
    enough = [x for x in values if me_by_definition(x >= GRID, attitude) >= confidence - 1e-9]
    assert crisp_capacity(NUMBER, "me", confidence, attitude) == pytest.approx(
        max(usable), abs=0.11
    )
    assert crisp_requirement(NUMBER, "me", confidence, attitude) == pytest.approx(
        min(enough), abs=0.11
    )


def test_the_papers_models_by_hand():
    for model, capacity, demand in (("lam", 82, 104), ("uam", 104, 98), ("nominal", 100, 100)):
        assert crisp_capacity(NUMBER, model, 0.9, 0.5) == pytest.approx(capacity)
        assert crisp_requirement(NUMBER, model, 0.9, 0.5) == pytest.approx(demand)
    assert NUMBER.expected(0.8) == pytest.approx(0.1 * 80 + 50 + 0.4 * 140)


def test_a_crisp_number_is_certain():
    assert Fuzzy(5).me("<=", [4, 5, 6]).tolist() == [0, 1, 1]


def test_confidence_by_family_and_node():
    instance = generate(1)
    usual = ClosedLoop(instance)._crisp
    own = ClosedLoop(instance, confidence={"plants": {"P2": 0.5}, "demand": 1.0})._crisp
    assert np.flatnonzero(own.plants != usual.plants).tolist() == [1]
    assert own.plants[1] == np.floor(0.9 * instance.plants.capacity.nominal[1] + 1e-9)
    assert own.demand.tolist() == instance.customers.demand.nominal.tolist()
    assert own.hubs.tolist() == usual.hubs.tolist()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"confidence": 0.3}, "from 0.5 to 1"),
        ({"confidence": {"plant": 0.9}}, "Did you mean 'plants'"),
        ({"confidence": {"plants": [0.9]}}, "1 values for 4 plants"),
        ({"attitude": float("nan")}, "attitude"),
        ({"model": "lamb"}, "Did you mean 'lam'"),
    ],
)
def test_bad_model_options(options, cause):
    with pytest.raises(InputError, match=cause):
        ClosedLoop(generate(1), **options)
