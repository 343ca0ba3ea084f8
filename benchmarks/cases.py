"""The instances of the public sets and of the large networks, with the seconds that each gets."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

from common import clsc_cases, references

import evoclsc
from evoclsc.problems.clsc import ClosedLoop, generate

# By name: the folder, the format, a pattern for the files, and the seconds.
FILES = {
    "orlib-small": ("orlib-cap", "orlib-cap", "cap[0-9]*", 2),
    "capa-capb": ("orlib-cap", "orlib-cap", "cap[a-z]*", 20),
    "avella": ("avella", "avella", "*", 20),
    "tscflp-50": ("tscflp", "tscflp", "*-50.txt", 8),
    "tscflp-100": ("tscflp", "tscflp", "*-100.txt", 30),
    "fctp": ("fctp", "fctp", "*", 5),
    "glover": ("glover", "fctp", "*", 30),
    "holmberg": ("single-source", "single-source", "holmberg*", 5),
    "yang": ("single-source", "single-source", "yang*", 20),
    "mp-50-5": ("mp-tscflp", "mp-tscflp", "*-50-5.txt", 20),
    "mp-100-10": ("mp-tscflp", "mp-tscflp", "*-100-10.txt", 60),
    "network": ("network", "network", "*", 3),
    "network-large": ("network-large", "network", "*", 20),
    "continent": ("network-large", "network", "continent.json", 60),
}
LOOPS, LOOP_SECONDS = ("size5", "size6", "flow-heavy3", "flow-heavy4", "flow-heavy6"), 10
NEW_SEEDS = (101, 102, 103)
SETS = (*FILES, "clsc", "clsc-new")


class Case(NamedTuple):
    """`best` is None where no value is on file."""

    set: str
    name: str
    load: Callable[[], evoclsc.Problem]
    best: float | None
    seconds: float


def cases(data: Path, name: str) -> Iterator[Case]:
    if name == "clsc":
        known = clsc_cases(data)
        yield from (Case(name, n, known[n].problem, known[n].best, LOOP_SECONDS) for n in LOOPS)
    elif name == "clsc-new":
        for seed in NEW_SEEDS:
            yield Case(name, f"size5-{seed}", partial(_new_loop, seed), None, LOOP_SECONDS)
    else:
        folder, format, pattern, seconds = FILES[name]
        for known in references(data / folder):
            path = data / folder / known["file"]
            solvable = known.get("objective", "cost") == "cost" and known["best"] != "infeasible"
            apart = (path.stem == "continent") != (name == "continent")
            if path.match(pattern) and solvable and not apart:
                own = {"capacity": known["capacity"]} if known.get("capacity") else {}
                load = partial(evoclsc.load, path, format=format, **own)
                label = "-".join([path.stem, *own.values()])
                yield Case(name, label, load, float(known["best"]), seconds)


def _new_loop(seed: int) -> ClosedLoop:
    return ClosedLoop(generate(5, seed=seed))
