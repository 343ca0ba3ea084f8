import pytest

import evoclsc
from evoclsc import InputError, PluginError

OPERATORS = """
def shrink(keys, rng, context, factor=0.5):
    return keys * factor
"""


def recipe(folder, text):
    (folder / "operators.py").write_text(OPERATORS)
    (folder / "mine.toml").write_text(text)
    return evoclsc.algorithm(folder / "mine.toml")


def test_a_toml_recipe_equals_the_python_one(size1, tmp_path):
    from deap import tools
    from pymoo.operators.mutation.pm import PM

    from_file = recipe(
        tmp_path,
        """
        base = "ga-woa"
        population = 20
        without = ["search"]
        rates = { mutate = 0.5 }
        [operators]
        spiral = { shape = 2 }
        select = "tournament"
        mate = { use = "deap.tools:cxBlend", alpha = 0.3 }
        mutate = { use = "pymoo.operators.mutation.pm:PM", eta = 5 }
        [add.mine]
        use = "operators.py:shrink"
        factor = 0.9
        rate = 0.2
        before = "mate"
        """,
    )
    in_python = (
        evoclsc.algorithm("ga-woa")
        .without("search")
        .replace(spiral=evoclsc.operators.Spiral(shape=2), select="tournament", mutate=PM(eta=5))
        .replace(mate=evoclsc.from_deap(tools.cxBlend, alpha=0.3))
        .add("mine", lambda keys, rng, context: keys * 0.9, rate=0.2, before="mate")
        .configure(population=20, rates={"mutate": 0.5})
    )
    one, other = (evoclsc.solve(size1, each, generations=6) for each in (from_file, in_python))
    assert one.history["mean"] == other.history["mean"]
    assert list(one.operators) == ["encircle", "spiral", "mine", "mate", "mutate"]
    assert (one.settings["algorithm"], one.settings["recipe"]["operators"]["mine"]) == (
        "mine",
        "shrink(factor=0.9)",
    )


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("populaton = 5", "Did you mean 'population'"),
        ('population = "5"', "whole number"),
        ('base = "exact"', "not a recipe"),
        ('encoding = "compat"', "Did you mean 'compact'"),
        ('without = "whale"', "must be a list"),
        ('without = ["select"]', "slot to leave out"),
        ('operators.spirl = "spiral"', "Did you mean 'spiral'"),
        ('operators.select = "tornament"', "Did you mean 'tournament'"),
        ("operators.spiral = { shap = 2 }", "Did you mean 'shape'"),
        ('operators.spiral = { shape = "2" }', "shape must be"),
        ('operators.mate = "deap.tools:cxBlend"', "alpha"),
        (
            'operators.mutate = { use = "pymoo.operators.mutation.pm:PM", etta = 5 }',
            "Did you mean 'eta'",
        ),
        ('operators.mutate = "operators.py:shrunk"', "Did you mean 'shrink'"),
        ('operators.mutate = { use = "operators.py:shrink", facter = 1 }', "Did you mean 'factor'"),
        ('operators.mutate = "nowhere.py:f"', "no such file"),
        ('add.x = { use = "spiral", rate = 2 }', "from 0 to 1"),
        ("", "changes nothing"),
    ],
)
def test_a_wrong_recipe(size1, tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        evoclsc.solve(size1, recipe(tmp_path, text), evaluations=1)


def test_an_edited_operator_file_is_read_again(tmp_path):
    first = recipe(tmp_path, 'operators.mutate = "operators.py:shrink"').operators["mutate"]
    (tmp_path / "operators.py").write_text(OPERATORS.replace("0.5", "0.7"))
    second = evoclsc.algorithm(tmp_path / "mine.toml").operators["mutate"]
    assert (first(1, None, None), second(1, None, None)) == (0.5, 0.7)


@pytest.mark.parametrize("slot", ["select", "survive", "sample", "repair"])
def test_an_operator_in_the_wrong_slot_is_named(size1, slot):
    wrong = evoclsc.algorithm("woa").replace(
        **{slot: lambda given, rng, context: getattr(given, "keys", given)}
    )
    with pytest.raises(PluginError, match=f"as {slot}"):
        evoclsc.solve(size1, wrong, generations=2)


def test_the_recipes_are_toolboxes_of_the_papers_operators():
    assert evoclsc.algorithm("ga-woa").toolbox().spiral.func == evoclsc.operators.Spiral()
    assert {"mate", "mutate"} & set(evoclsc.algorithm("woa").operators) == set()
    assert {"encircle", "search", "spiral"} & set(evoclsc.algorithm("ga").operators) == set()
