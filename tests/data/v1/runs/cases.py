"""The runs whose checkpoints and designs lie here. Run as a script, the first release made them."""

import json
import signal
from pathlib import Path

import numpy as np

import evoclsc
from evoclsc import Echelon, Lanes, LayeredNetwork, Objective
from evoclsc.operators import Restart

HERE = Path(__file__).parent
STOPPED_AFTER = 3


def layered(fixed=300):
    rng = np.random.default_rng(1)
    farms, dairies, depots, shops = (rng.uniform(0, 100, (count, 2)) for count in (3, 4, 6, 9))

    def roads(name, sources, targets):
        km = np.linalg.norm(sources[:, None] - targets, axis=2).round()
        return Lanes(name, unit={"cost": km / 8, "co2": km / 16})

    return LayeredNetwork(
        echelons=[
            Echelon("farms", capacity=[200] * 3),
            Echelon("dairies", capacity=[250] * 4, fixed={"cost": [900, 700, 800, 600], "co2": 40}),
            Echelon("depots", capacity=[150] * 6, fixed={"cost": fixed}),
            Echelon("shops", demand=rng.integers(20, 70, 9)),
        ],
        lanes=[
            roads("milk", farms, dairies),
            roads("bulk", dairies, depots),
            roads("vans", depots, shops),
        ],
        objectives=[Objective("cost"), Objective("co2")],
    )


PROBLEMS = {
    "loop": lambda: evoclsc.load(HERE.parents[1] / "size1.json"),
    "layered": layered,
    "depots": lambda: evoclsc.load(HERE / "depots.txt", format="orlib-cap"),
    "charges": lambda: evoclsc.load(HERE / "charges.txt", format="fctp"),
}
RECIPES = {name: lambda name=name: evoclsc.algorithm(name) for name in ("ga", "woa", "ga-woa")} | {
    "restarting": lambda: (
        evoclsc.algorithm("ga-woa")
        .replace(restart=Restart(patience=2))
        .configure(adaptive=True, encoding="compact")
    ),
    "memetic": lambda: evoclsc.algorithm("memetic"),
}


def solve(problem, recipe, **options):
    small = {} if recipe == "memetic" else {"population": 8}
    options = {"generations": 8, "seed": 5, "threads": 1} | small | options
    return evoclsc.solve(problem, RECIPES[recipe](), **options)


def summary(result):
    """What a run found and spent, as JSON values."""
    history = {name: list(column) for name, column in result.history.items() if name != "seconds"}
    design = result.best
    found = {"objectives": dict(design.objectives), "open": dict(design.open)}
    found["flows"] = sorted(flow[:5] for flow in design.flows)
    spent = {"evaluations": result.evaluations, "history": history}
    return json.loads(json.dumps(found | spent))


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.default_int_handler)
    expected = {}
    for name, make in PROBLEMS.items():
        for recipe in RECIPES:
            calls = []

            def stop(progress, calls=calls):
                calls.append(progress)
                if len(calls) == STOPPED_AFTER:
                    signal.raise_signal(signal.SIGINT)

            path = HERE / f"{name}-{recipe}.npz"
            stopped = solve(make(), recipe, checkpoint=path, on_progress=stop)
            assert stopped.interrupted, (name, recipe)
            expected[f"{name}-{recipe}"] = summary(
                stopped if recipe == "memetic" else solve(make(), recipe)
            )
    lines = [f"{json.dumps(name)}: {json.dumps(each)}" for name, each in expected.items()]
    (HERE / "expected.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
