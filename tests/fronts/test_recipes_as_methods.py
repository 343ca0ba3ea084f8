"""Any recipe as a front method."""

from functools import partial
from pathlib import Path

import moocore
import numpy as np
import pytest
from pymoo.operators.survival.rank_and_crowding.metrics import calc_crowding_distance
from pymoo.problems import get_problem

import evoclsc
from evoclsc import InputError, PluginError
from evoclsc.core.dominance import crowding_distances, pareto_ranks

EXAMPLES = Path(__file__).parents[2] / "examples"
GA_WOA = evoclsc.algorithm("ga-woa").configure(population=20)
front = partial(evoclsc.front, bound=False)


def points(result):
    return [tuple(design.objectives.values()) for design in result.designs]


def test_ranks_by_hand_and_crowding_as_in_pymoo():
    values = np.array([[1, 3], [2, 2], [2, 3], [0, 0], [0, 0], [9, 9.0]])
    assert pareto_ranks(values, np.array([0, 0, 0, 2, 1, 0])).tolist() == [0, 0, 1, 4, 3, 2]
    values = np.random.default_rng(1).random((80, 3))
    ranks = pareto_ranks(values, np.zeros(80))
    distances = crowding_distances(values, ranks)
    for rank in range(3):
        assert distances[ranks == rank] == pytest.approx(
            calc_crowding_distance(values[ranks == rank])
        )


@pytest.mark.parametrize(
    "method",
    [
        "ga",
        "woa",
        "memetic",
        GA_WOA.replace(mutate="whale-moves", survive="one-to-one", restart="restart"),
        *(f"{EXAMPLES}/{n}" for n in ("grey_wolf.py:GREY_WOLF", "particle_swarm.py:SWARM")),
        *(f"{EXAMPLES}/{n}" for n in ("shade.py:SHADE", "annealing.py:ANNEALING")),
    ],
    ids=lambda method: str(getattr(method, "name", method)).rpartition(":")[2],
)
def test_a_recipe_gives_a_sound_front_within_its_limits_and_repeats(size1, method):
    options = {"evaluations": 310, "population": 20, "minimum": {"social": 850}}
    result = front(size1, method, **options)
    assert (result.evaluations, len(result.designs) > 2) == (310, True)
    assert moocore.is_nondominated(points(result), maximise=[False, False, True]).all()
    assert all(not size1.check(d) and d.objectives["social"] >= 850 for d in result.designs)
    assert points(front(size1, method, **options)) == points(result)


@pytest.mark.parametrize("survive", ["crowding", "reference-directions", "hypervolume"])
def test_each_survival_spreads_the_population_over_a_known_front(survive):
    last = []

    def spy(population, rng, context):
        last[:] = [population.objectives]
        return population

    recipe = GA_WOA.replace(survive=survive, restart=spy, repair="clip", select="tournament")
    front(evoclsc.from_pymoo(get_problem("zdt2", n_var=3)), recipe, generations=60)
    # The whole front has 0.543, and its two ends alone 0.21.
    assert moocore.hypervolume(last[0], ref=1.1) > 0.5


def test_the_archive_is_bounded_and_the_leaders_come_from_it(size1):
    sizes = []

    def follow(keys, rng, context):
        archive = context.archive
        sizes.append(len(archive))
        assert not context.pareto_ranks(archive).any()
        assert np.array_equal(context.points(archive), archive.objectives[:, [2, 0]] * [-1, 1])
        assert np.array_equal(context.leaders, archive.keys[context.parents % len(archive)])
        assert (archive.keys == context.leader).all(axis=1).any()
        assert (np.diff(context.pareto_ranks()[context.population.order]) >= 0).all()
        return rng.random(keys.shape)

    recipe = GA_WOA.replace(
        mutate=follow, lead=lambda count, rng, context: np.arange(count) % len(context.archive)
    ).configure(population=4, rates={"mutate": 1})
    result = front(size1, recipe, objectives=["social", "cost"], generations=40)
    assert max(sizes) == 4 < len(result.designs)


def test_improve_steps_get_one_goal_after_another(size1):
    goals = []

    def spy(children, rng, context):
        assert context.archive is None
        assert context.memory.setdefault("goal", tuple(context.goal.weights)) == tuple(
            context.goal.weights
        )
        assert children.score == pytest.approx(children.objectives @ context.goal.weights)
        assert (
            context.best.violation[0] or context.best.score[0] <= children.score[children.order[0]]
        )
        goals.append(tuple(context.goal.weights))
        return children

    front(size1, GA_WOA.add("spy", spy, kind="improve"), generations=11)
    assert len(set(goals)) == 3
    assert (np.sign(goals) == [1, 1, -1]).all()


def test_limits_that_nothing_meets_are_explained(size1):
    result = front(size1, GA_WOA, maximum={"co2": 100}, generations=3)
    assert (result.status, "over its limit" in result.notes[0]) == ("no-solution", True)
    assert front(size1, "memetic", maximum={"co2": 100}).status == "infeasible"


def test_an_operator_that_needs_the_archive_is_checked_in_a_front():
    hunt = f"{EXAMPLES}/grey_wolf.py:hunt"
    assert evoclsc.check_operator(hunt, front=True) is None
    with pytest.raises(PluginError, match="hunt"):
        evoclsc.check_operator(hunt)


def test_faults_are_named(size1):
    with pytest.raises(PluginError, match=r"\(as lead\) returned a position outside the archive"):
        front(size1, GA_WOA.replace(lead=lambda count, *_: np.full(count, 99)))
    with pytest.raises(PluginError, match=r"\(as prune\) returned a position twice"):
        front(size1, GA_WOA.replace(prune=lambda count, *_: np.zeros(count, int)))
    with pytest.raises(InputError, match="exact optimises one objective"):
        front(size1, "exact")


def test_a_recipe_file_is_a_method_of_the_command(cli, data):
    Path("mine.toml").write_text('population = 10\n[operators]\nsurvive = "hypervolume"')
    status, output, _ = cli(
        "front", data / "size1.json", "--method", "mine.toml", "--generations", 2, "--json"
    )
    assert (status, '"method": "mine"' in output) == (0, True)


def test_only_the_goals_of_a_front_have_a_tolerance(size1):
    seen = []

    def look(children, rng, context):
        seen.append(context.goal.tolerance)
        return children

    recipe = GA_WOA.add("look", look, kind="improve")
    evoclsc.solve(size1, recipe, generations=1)
    evoclsc.front(size1, recipe, generations=1)
    assert seen == [0, 0, 0.002, 0.002]
