"""Capacitated facility location, in the format of Avella and Boccia (2009)."""

from pathlib import Path

from evoclsc.core.formats import Format
from evoclsc.network.layered import Echelon, Lanes, LayeredNetwork
from evoclsc.problems.tokens import Grammar, Section, Tokens


def _sections(customers: int, depots: int) -> list[Section]:
    return [
        Section(customers, 1, "the demand of customer {}".format),
        Section(depots, 1, "the capacity of depot {}".format),
        Section(depots, 1, "the fixed cost of depot {}".format),
        Section(depots, customers, "the cost from depot {} to customer {}".format),
    ]


_GRAMMAR = Grammar("avella", ("customers", "depots"), _sections, lambda n, m: n * m)


def read(path: Path) -> LayeredNetwork:
    """Capacitated facility location, as Avella and Boccia wrote it. Needs --format."""
    demand, capacity, fixed, unit_costs = Tokens(path, _GRAMMAR).matrices()
    return LayeredNetwork(
        echelons=[
            Echelon("depots", capacity=capacity[:, 0], fixed={"cost": fixed[:, 0]}),
            Echelon("customers", demand=demand[:, 0]),
        ],
        lanes=[Lanes("depot_customer", unit={"cost": unit_costs})],
        name=path.stem,
    )


FORMAT = Format(read)
