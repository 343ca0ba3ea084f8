import math
import random

import numpy as np
import pytest
from deap import tools
from pymoo.algorithms.soo.nonconvex.ga import comp_by_cv_and_fitness
from pymoo.operators.crossover.dex import DEX
from pymoo.operators.crossover.sbx import SBX
from pymoo.operators.crossover.ux import UX
from pymoo.operators.mutation.pm import PM
from pymoo.operators.sampling.lhs import LHS
from pymoo.operators.selection.tournament import TournamentSelection

import evoclsc
from evoclsc import Context, Layout, Objective, PluginError
from evoclsc import operators as ops
from evoclsc.bridges.adapting import make_operator
from evoclsc.core.hosting import hosted_search
from evoclsc.operators.selection import roulette_weights
from evoclsc.operators.whale import choose_moves


class Given(evoclsc.Problem):
    def __init__(self, layout, values=None, violation=0.0, sense="min"):
        self.layout, self.values, self.violation = layout, values, violation
        self.objectives = [Objective("f", sense)]

    def evaluate(self, keys):
        values = keys.sum(axis=1) if self.values is None else np.array(self.values)
        return values, np.broadcast_to(self.violation, len(keys))

    def decode(self, keys):
        raise NotImplementedError


class Scripted:
    """A generator whose uniform draws are set by hand."""

    def __init__(self, *draws):
        self.draws, self.integers = list(draws), np.random.default_rng(0).integers

    def random(self, shape):
        return np.broadcast_to(self.draws.pop(0), shape)


def context(members, layout=None, progress=0.0, repair=ops.redraw, **given):
    members = np.array(members, np.float32)
    search = hosted_search(Given(layout or Layout({"x": members.shape[1]}), **given), None)
    population = search.evaluate(members)
    return Context(progress, population, population.keys[0], search, repair)


WHALE, TARGET = [[0.2, 0.9]], [[0.6, 0.5]]


def test_encircle_by_hand():
    # a = 0.8, A = 2 * 0.8 * 0.75 - 0.8 = 0.4, C = 1.2; distances 0.52 and 0.3.
    moved = ops.Encircle()(WHALE, Scripted(0.75, 0.6), context(TARGET, progress=0.6))
    assert moved[0] == pytest.approx([0.6 - 0.4 * 0.52, 0.5 - 0.4 * 0.3])


def test_search_by_hand():
    # a = 2, A = -1.5, C = 0.5; distances 0.1 and 0.65, and the second key is clipped.
    moved = ops.SearchForPrey()(WHALE, Scripted(0.25, 0.25), context(TARGET, repair=ops.clip))
    assert moved[0] == pytest.approx([0.6 + 1.5 * 0.1, 1])


def test_spiral_by_hand():
    # l = -0.5, so the factor is -exp(-0.5); both distances are 0.4.
    moved = ops.Spiral()(WHALE, Scripted(0.25), context(TARGET))
    assert moved[0] == pytest.approx(np.array(TARGET[0]) - 0.4 * math.exp(-0.5))


def test_moves_are_chosen_as_p_and_a_say():
    for progress, shares in (
        (0, [0.25, 0.25, 0.5]),
        (0.25, [1 / 3, 1 / 6, 0.5]),
        (0.7, [0.5, 0, 0.5]),
    ):
        moves = choose_moves(100_000, np.random.default_rng(1), progress)
        assert np.bincount(moves) / len(moves) == pytest.approx(shares, abs=0.01)


@pytest.mark.parametrize("repair", [ops.clip, ops.reflect])
@pytest.mark.parametrize("per_key", [False, True])
def test_fused_repairs_equal_the_plain_ones(repair, per_key):
    keys, move = np.random.default_rng(1).random((20, 50)), ops.SearchForPrey(per_key=per_key)
    fused, plain = (
        move(keys, np.random.default_rng(2), context(keys, repair=each))
        for each in (repair, lambda *arguments: repair(*arguments))
    )
    assert fused == pytest.approx(plain, abs=1e-6)


def test_keys_that_leave_are_drawn_afresh_uniformly_and_independently():
    moved = ops.Spiral()(np.zeros((2, 50_000)), Scripted(1.0), context(np.ones((1, 50_000))))
    assert np.histogram(moved, 10, (0, 1))[0] == pytest.approx(10_000, rel=0.04)
    assert abs(np.corrcoef(moved)[0, 1]) < 0.02
    assert abs(np.corrcoef(moved[0, 1:], moved[0, :-1])[0, 1]) < 0.02


def test_the_papers_crossover_in_tables_4_and_5():
    def chromosome(text):
        return [int(each) / 100 for each in text.replace("|", "").split()]

    before = [
        chromosome("33 27 4 | 44 8 | 32 69 78 | 62 19 | 77 84 | 58 92 81 | 57 28"),
        chromosome("45 56 34 | 76 56 | 23 75 18 | 97 65 | 54 23 | 65 46 51 | 39 61"),
    ]
    after = [
        chromosome("33 27 4 | 44 8 | 32 69 78 | 97 65 | 77 84 | 65 46 51 | 57 28"),
        chromosome("45 56 34 | 76 56 | 23 75 18 | 62 19 | 54 23 | 58 92 81 | 39 61"),
    ]
    layout = Layout(dict(zip("1234567", [3, 2, 3, 2, 2, 3, 2], strict=True)))
    fourth_and_sixth = Scripted([1, 1, 1, 0, 1, 0, 1])
    crossed = ops.SegmentCrossover()(before, fourth_and_sixth, context(before, layout))
    assert crossed == pytest.approx(np.array(after))


def test_crossover_and_mutation_on_both_layers(size1):
    layout, rng = size1.layout, np.random.default_rng(1)
    keys = np.repeat([[0.0], [1.0]], layout.size, axis=1)
    crossed = ops.SegmentCrossover()(keys, rng, context(keys, layout))[0]
    assert sorted(crossed[s.start : s.stop].mean() for s in layout.segments) == [0] * 5 + [1] * 2
    for mutated in ops.ColumnMutation()(np.zeros((30, layout.size)), rng, context(keys, layout)):
        assert not any(segment.view(mutated).any() for segment in layout.segments)
        changed = [
            layer > 0 for segment in layout.segments if (layer := segment.view(mutated, 1)).any()
        ]
        assert len(changed) == 2
        for layer in changed:
            by_claimant = np.moveaxis(layer, -2, 0).reshape(layer.shape[-2], -1)
            assert by_claimant.all(axis=1).sum() == by_claimant.any(axis=1).sum() == 1


def test_roulette_weights():
    def weights(values, **given):
        return roulette_weights(
            context(np.zeros((len(values), 1)), values=values, **given).population
        )

    assert weights([2, 4, 1], violation=[0, 0, 0.5]) == pytest.approx([1 / 2, 1 / 4, 1 / 6])
    assert weights([2, 4], violation=[1, 0.5]) == pytest.approx([1 / 4, 1 / 6])
    assert weights([2, 4], sense="max") == pytest.approx([2, 4])
    for values in ([-3, -1], [-1, 0, 2], [0, 5]):
        assert (np.diff(weights(values)) < 0).all()
        assert (weights(values) > 0).all()
    assert np.isfinite(weights([0, 0])).all()


@pytest.mark.parametrize("crossover", [tools.cxOnePoint, tools.cxTwoPoint, UX(prob=1)])
def test_stock_crossovers_keep_each_pairs_keys(crossover):
    keys = np.random.default_rng(1).random((7, 30), np.float32)
    crossed = make_operator(crossover, "mate")(keys.copy(), np.random.default_rng(1), context(keys))
    for pair in (slice(0, 2), slice(2, 4), slice(4, 6)):
        assert (crossed[pair] != keys[pair]).any()
        assert (np.sort(crossed[pair], axis=0) == np.sort(keys[pair], axis=0)).all()


@pytest.mark.parametrize(
    "select",
    [tools.selRoulette, "tournament", "roulette", TournamentSelection(comp_by_cv_and_fitness)],
)
def test_selections_prefer_the_better_member(select):
    seen = context(np.zeros((2, 1)), values=[9, 1])
    assert make_operator(select, "select")(400, np.random.default_rng(1), seen).mean() > 0.7


@pytest.mark.parametrize(
    "slots",
    [
        {"mate": evoclsc.from_deap(tools.cxBlend, alpha=0.3), "select": tools.selRoulette},
        {"mutate": evoclsc.from_deap(tools.mutGaussian, mu=0, sigma=0.5, indpb=0.2)},
        {"mate": SBX(), "mutate": PM(), "sample": LHS()},
        {"mate": DEX()},
        {"mate": "biased-crossover", "mutate": "gaussian-mutation", "repair": "reflect"},
    ],
)
def test_stock_operators_repeat_from_a_seed(size1, slots):
    recipe, runs = evoclsc.algorithm("ga").replace(**slots), []
    for outside in (1, 2):
        random.seed(outside)
        np.random.seed(outside)
        states = random.getstate(), np.random.get_state()[1].tolist()
        runs.append(evoclsc.solve(size1, recipe, population=21, generations=5).history["mean"])
        assert states == (random.getstate(), np.random.get_state()[1].tolist())
    assert runs[0] == runs[1]


def too_short(keys, rng, context):
    return keys[:, 1:]


def not_a_number(keys, rng, context):
    return keys * np.nan


def forgetful(keys, rng, context):
    keys += 0.1


def vandal(keys, rng, context):
    context.leader[0] = 0


def parricide(keys, rng, context):
    context.population.keys[:] = 0


@pytest.mark.parametrize(
    ("operator", "cause"),
    [
        (too_short, "shape"),
        (not_a_number, "NaN"),
        (forgetful, "None"),
        (vandal, "read-only"),
        (parricide, "read-only"),
    ],
)
def test_a_faulty_operator_is_named(size1, operator, cause):
    with pytest.raises(PluginError, match=f"{operator.__name__}.*spiral.*{cause}"):
        evoclsc.solve(size1, evoclsc.algorithm("woa").replace(spiral=operator), generations=1)
    with pytest.raises(PluginError, match=f"{operator.__name__}.*{cause}"):
        evoclsc.check_operator(operator)


def test_what_an_operator_keeps_stays_as_it_was(size1):
    kept = []

    def hoarder(keys, rng, context):
        kept.append((context.population.keys, context.population.keys.copy()))
        keys[:] = 0
        return keys

    evoclsc.solve(size1, evoclsc.algorithm("ga").add("hoard", hoarder), generations=8)
    assert len(kept) == 8
    assert all((view == copy).all() for view, copy in kept)


def test_check_operator_finds_global_randomness_and_drift():
    with pytest.raises(PluginError, match="does not repeat"):
        evoclsc.check_operator(lambda keys, rng, context: np.random.random(keys.shape))
    assert evoclsc.check_operator(lambda keys, rng, context: keys / 2).toward_zero == pytest.approx(
        0.5
    )
    centred = evoclsc.check_operator(lambda keys, rng, context: keys / 2 + 0.25)
    assert (centred.toward_zero, centred.toward_centre) == pytest.approx((0, 0.25), abs=1e-6)
    assert abs(evoclsc.check_operator("segment-crossover").toward_zero) < 0.01


def test_distinct_survival_keeps_each_design_once():
    seen = context([[0.1], [0.2], [0.3]])
    survivors = ops.distinct(seen.evaluate([[0.1], [0.1], [0.9]]), None, seen)
    assert survivors.score == pytest.approx([0.1, 0.2, 0.3])
