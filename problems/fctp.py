"""Fixed-charge transportation: a lane's charge is paid if it carries anything."""

from pathlib import Path

from evoclsc.core.formats import Format
from evoclsc.core.problem import Objective
from evoclsc.network.layered import Echelon, Lanes, LayeredNetwork
from evoclsc.problems.tokens import Grammar, Section, Tokens


def _sections(sources: int, sinks: int) -> list[Section]:
    return [
        Section(sources, 1, "the supply of source {}".format),
        Section(sinks, 1, "the demand of sink {}".format),
        Section(sources, sinks, "the unit cost from source {} to sink {}".format),
        Section(sources, sinks, "the fixed charge from source {} to sink {}".format),
    ]


_GRAMMAR = Grammar("fctp", ("sources", "sinks"), _sections, lambda m, n: m * n)


def read(path: Path) -> LayeredNetwork:
    """Fixed-charge transportation."""
    supply, demand, unit_costs, charges = Tokens(path, _GRAMMAR).matrices()
    return LayeredNetwork(
        echelons=[Echelon("sources", capacity=supply[:, 0]), Echelon("sinks", demand=demand[:, 0])],
        lanes=[Lanes("source_sink", unit={"cost": unit_costs}, fixed={"cost": charges})],
        objectives=[Objective("cost")],
        name=path.stem,
    )


FORMAT = Format(read, _GRAMMAR.recognises)
