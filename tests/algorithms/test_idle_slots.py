"""Slots that the default recipe keeps, but gives no time."""

import pytest

import evoclsc
from evoclsc import InputError

MEMETIC = evoclsc.algorithm("memetic")
IDLE = ("encircle", "search", "spiral", "mate", "site_search")


def uses(problem, recipe):
    result = evoclsc.solve(problem, recipe, generations=5, seed=1)
    return {slot: tally["uses"] for slot, tally in result.operators.items()}


def test_idle_slots_are_listed_and_unused_until_woken(size2):
    assert MEMETIC.idle == IDLE
    usual, awake = uses(size2, MEMETIC), uses(size2, MEMETIC.configure(idle=[]))
    assert [usual[slot] for slot in IDLE] == [0] * len(IDLE)
    assert usual["mutate"] > 0
    assert all(awake[slot] > 0 for slot in IDLE)


def test_a_new_operator_in_an_idle_slot_is_used(size2):
    used = uses(size2, MEMETIC.replace(spiral=lambda keys, rng, context: 1 - keys))
    assert used["spiral"] > 0 == used["encircle"]


def test_nothing_is_idle_without_a_design_from_the_linear_model(size2):
    used = uses(size2, MEMETIC.without("flow_search", "pivot_search", "part_search"))
    assert all(used[slot] > 0 for slot in IDLE)


def test_children_still_vary_when_only_idle_variations_are_left(size2):
    assert uses(size2, MEMETIC.without("mutate"))["mate"] > 0


def test_a_front_uses_every_variation(size1):
    tallies = evoclsc.front(size1, "memetic", generations=6, seed=1).operators
    assert all(tallies[slot]["uses"] > 0 for slot in IDLE[:-1])


def test_a_recipe_file_names_them(tmp_path):
    (tmp_path / "mine.toml").write_text('base = "memetic"\nidle = ["whale"]')
    assert evoclsc.algorithm(tmp_path / "mine.toml").idle == IDLE[:3]
    assert MEMETIC.without("mate").idle == (*IDLE[:3], "site_search")


@pytest.mark.parametrize(("idle", "cause"), [("mate", "list of slots"), (["mates"], "'mate'")])
def test_a_wrong_list_is_refused(idle, cause):
    with pytest.raises(InputError, match=cause):
        MEMETIC.configure(idle=idle)
