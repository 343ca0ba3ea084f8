"""What an operator may count on, and what it is held to."""

import random
from collections import deque
from functools import partial

import numpy as np
import pytest
from support import interrupt_after

import evoclsc
from evoclsc import PluginError, check_operator
from evoclsc import operators as ops
from evoclsc.core.budget import Budget, Meter

GA = evoclsc.algorithm("ga").configure(population=10, rates={"mutate": 1})


class Cooling:
    def __init__(self):
        self.sigma = 0.5

    def __call__(self, keys, rng, context):
        self.sigma *= 0.7
        return keys + rng.normal(0, self.sigma, keys.shape)


def cooling(keys, rng, context, state):
    state["sigma"] *= 0.7
    return keys + rng.normal(0, state["sigma"], keys.shape)


def test_memory_is_each_slots_own_and_fresh_for_each_run_and_cell(size1):
    calls = []

    def counter(keys, rng, context):
        calls.append(context.memory.setdefault("calls", 0))
        context.memory["calls"] += 1
        return keys

    recipe = GA.replace(mutate=counter).add("again", counter)
    for _ in range(2):
        evoclsc.solve(size1, recipe, generations=3)
    assert calls == [0, 0, 1, 1, 2, 2] * 2
    calls.clear()
    evoclsc.front(size1, algorithm=recipe, grid=2, evaluations=1000)
    assert calls.count(0) >= 6


def test_memory_comes_back_from_a_checkpoint_as_it_was(size1, tmp_path):
    def filled(population):
        shared = [np.arange(3)]
        return {
            "plain": [None, True, 2**80, -np.inf, "é"],
            (1, "a"): {3: (np.float32(0.1), np.ones((2, 3), order="F")), np.int64(4): ()},
            "twice": [shared, shared],
            "members": population.take([1, 0]),
        }

    seen = []

    def keeper(keys, rng, context):
        context.memory.update(context.memory or filled(context.population))
        seen.append(context.memory)
        return keys

    for on_progress in (interrupt_after(2), None):
        options = {"generations": 3, "checkpoint": tmp_path / "run.npz", "on_progress": on_progress}
        evoclsc.solve(size1, GA.replace(mutate=keeper), **options)
    before, after = seen[0], seen[-1]
    assert after is not before
    assert repr(after) == repr(before)
    assert after["twice"][0] is after["twice"][1]


@pytest.mark.parametrize(
    "thing", [{1}, deque(), np.empty(1, object), np.random.default_rng(1), len]
)
def test_memory_refuses_the_rest_by_name(size1, thing):
    def keeper(keys, rng, context):
        context.memory["notes"] = [0, {"deep": thing}]
        return keys

    with pytest.raises(PluginError, match=r"keeper.*memory\['notes'\]\[1\]\['deep'\]"):
        evoclsc.solve(size1, GA.replace(mutate=keeper), generations=2)


@pytest.mark.parametrize("operator", [Cooling(), partial(cooling, state={"sigma": 0.5})])
def test_state_on_an_operator_stays_in_its_run_and_a_resumed_run_says_so(size1, operator, tmp_path):
    run = partial(evoclsc.solve, size1, GA.replace(mutate=operator), generations=5)
    assert run().history["mean"] == run().history["mean"]
    run(checkpoint=tmp_path / "run.npz", on_progress=interrupt_after(3))
    assert "keeps state outside" in run(checkpoint=tmp_path / "run.npz").notes[0]


def test_state_in_a_closure_and_edited_code_are_noted(size1, tmp_path):
    state = {"sigma": 0.5}
    leaking = GA.replace(mutate=lambda *given: cooling(*given, state))
    assert "state in a closure" in evoclsc.solve(size1, leaking, generations=2).notes[0]
    run = partial(evoclsc.solve, size1, generations=5, checkpoint=tmp_path / "run.npz")
    first = run(GA.replace(mutate=lambda keys, *_: keys / 2), on_progress=interrupt_after(2))
    assert not any("resumed" in note for note in first.notes)
    for _ in range(2):  # the second time, only the checkpoint knows of the edit
        assert "changed since" in run(GA.replace(mutate=lambda keys, *_: keys / 3)).notes[0]


def test_rows_and_children_know_their_parents(size1):
    checked = []

    def same(given, rng, context):
        keys = getattr(given, "keys", given)
        checked.append(np.array_equal(keys, context.population.keys[context.parents]))
        return given

    recipe = GA.replace(mate=same, mutate=same, survive=same).add("polish", same, kind="improve")
    evoclsc.solve(size1, recipe.configure(rates={"mutate": 0.6}), evaluations=37)
    assert len(checked) >= 10
    assert all(checked)
    with pytest.raises(PluginError, match=r"select has no context\.parents"):
        evoclsc.solve(size1, GA.replace(select=lambda count, rng, context: context.parents))


@pytest.mark.parametrize("budget", [5, 25, 50])
def test_sample_may_return_members_which_are_not_paid_for_twice(size1, budget):
    def better_half(count, rng, context):
        tried = context.evaluate(rng.random((2 * count, context.layout.size)))
        return tried.take(tried.order[:count])

    result = evoclsc.solve(size1, GA.replace(sample=better_half), evaluations=budget)
    assert (result.history["evaluations"][0], result.evaluations) == (min(20, budget), budget)


def test_an_operator_hands_in_a_design_and_a_bound(size1):
    exact = evoclsc.solve(size1, "exact")
    columns = size1.columns_from_design(exact.best)

    def oracle(children, rng, context, columns=columns):
        assert context.budget.count(3)
        member = context.offer(columns)
        assert np.array_equal(context.columns(context.best), columns)
        context.offer_bound(context.linear_model.values(columns) @ context.goal.weights)
        return children.replace(0, member)

    result = evoclsc.solve(size1, GA.add("oracle", oracle, kind="improve"))
    assert (result.status, result.evaluations) == ("optimal", 13)
    assert result.value == pytest.approx(exact.value)
    with pytest.raises(PluginError, match="oracle offered a solution that breaks"):
        evoclsc.solve(size1, GA.add("oracle", partial(oracle, columns=0 * columns), kind="improve"))


def test_no_share_can_spend_more_than_the_budget():
    whole = Meter(Budget(evaluations=10))
    one, other = whole.share(0.8), whole.share(0.8)
    assert [one.count(9), one.count(8), other.count(3), other.count(2)] == [False, True] * 2
    assert (whole.evaluations, other.evaluations, whole.share(1).count()) == (10, 2, False)


def test_a_variation_may_spend_the_whole_budget(size1):
    def greedy(keys, rng, context):
        context.evaluate(keys)
        return keys

    recipe = GA.replace(mutate=greedy, survive=lambda children, *_: children)
    result = evoclsc.solve(size1, recipe, evaluations=15)
    assert result.evaluations == result.history["evaluations"][-1] == 15


def test_memetic_keeps_to_every_budget(size1):
    for budget in (1, 39, 41, 42, *range(72, 78), *range(105, 110)):
        assert evoclsc.solve(size1, evaluations=budget, maximum={"co2": 12e3}).evaluations <= budget


class Shift(ops.InPlace):
    def __init__(self, vouch=None, everyone=False):
        self.vouch, self.everyone = vouch, everyone

    def vary(self, keys, rows, rng, context):
        keys[slice(None) if self.everyone else rows] += 0.1
        return self.vouch


def test_in_place_gives_what_a_function_does(size1):
    one, other = (
        evoclsc.solve(size1, GA.replace(mutate=each), generations=4).history["mean"]
        for each in (Shift(), lambda keys, rng, context: keys + 0.1)
    )
    assert one == other
    with pytest.raises(PluginError, match="returned True, but"):
        check_operator(Shift(vouch=True))
    with pytest.raises(PluginError, match="a row that it was not given"):
        check_operator(Shift(everyone=True))


SOUND = {
    "sample": ops.uniform_sample,
    "select": ops.Tournament(),
    "mate": ops.UniformCrossover(),
    "repair": ops.redraw,
    "improve": lambda children, rng, context: context.evaluate(rng.random(children.keys.shape)),
    "survive": lambda children, rng, context: children.take(rng.permutation(len(children))),
    "restart": ops.Restart(patience=1),
    "lead": ops.sparse_leaders,
    "prune": lambda count, rng, context: rng.permutation(len(context.archive))[:count],
}


class Counting:
    """A sound operator, but for a generator that depends on its earlier calls."""

    def __init__(self, operator):
        self.operator, self.calls = operator, 0

    def __call__(self, given, rng, context):
        self.calls += 1
        return self.operator(given, np.random.default_rng(self.calls), context)


@pytest.mark.parametrize("slot", SOUND)
def test_check_operator_in_every_slot(slot):
    sound = SOUND[slot]
    assert (check_operator(sound, slot=slot) is None) == (slot != "mate")
    faulty = {
        "keeps state": Counting(sound),
        "global random": lambda *given: (random.random(), sound(*given))[1],
        "another source": lambda given, _, context: sound(given, np.random.default_rng(), context),
        "not shape|positions|Population": lambda *_: None,
    }
    for cause, operator in faulty.items():
        with pytest.raises(PluginError, match=cause):
            check_operator(operator, slot=slot)


def test_check_operator_finds_state_that_resets_itself_and_views_in_memory():
    state = {}

    def resetting(children, rng, context):
        state["age"] = state.get("age", 0) + 1 if context.progress else 0
        return children.take(np.roll(children.order, state["age"]))

    def viewing(keys, rng, context):
        if not context.memory:
            context.memory["all"] = np.zeros(2)
            context.memory["first"] = context.memory["all"][:1]
        context.memory["all"] += 0.01
        return keys + context.memory["first"]

    with pytest.raises(PluginError, match="does not repeat"):
        check_operator(resetting, slot="survive")
    with pytest.raises(PluginError, match="does not resume"):
        check_operator(viewing)
