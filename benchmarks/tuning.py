"""Tuning ga from a deliberately bad start on size 2: median costs on other instances."""

import argparse
import tempfile
import time

from common import header, row

import evoclsc

TUNING = {
    "recipe": {"use": "ga", "population": 400, "rates": {"mate": 0.05, "mutate": 0.02}},
    "instances": [{"size": 2, "seed": seed} for seed in (1, 2)],
    "test_instances": [{"size": 2, "seed": seed} for seed in (3, 4, 5)],
    "seeds": 3,
    "evaluations": 5000,
    "vary": {
        "population": {"low": 20, "high": 200, "log": True},
        "rates.mate": {"low": 0.1, "high": 1.0},
        "rates.mutate": {"low": 0.01, "high": 0.9},
        "operators.select": ["roulette", "tournament"],
    },
}

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("methods", nargs="*", default=["optuna", "orthogonal", "grid"])
parser.add_argument("--workers", type=int)
options = parser.parse_args()

header("method", "trials", "seconds", "median cost saved", "significant")
for method in options.methods:
    began = time.perf_counter()
    with tempfile.TemporaryDirectory() as folder:
        done = evoclsc.tune(TUNING | {"method": method}, folder, workers=options.workers)
    seconds = time.perf_counter() - began
    medians = [each["median"] for each in done.test.summary] if done.test else []
    saved = [1 - tuned / start for start, tuned in zip(medians[::2], medians[1::2], strict=True)]
    shares = ", ".join(f"{each:.1%}" for each in saved) or "none"
    row([method, len(done.trials) - 1, f"{seconds:.0f}", shares, "yes" if done.better else "no"])
