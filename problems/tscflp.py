"""Two-stage capacitated facility location, in the format of Fernandes et al. (2014)."""

from pathlib import Path

from evoclsc.core.formats import Format
from evoclsc.core.problem import Objective
from evoclsc.network.layered import Echelon, Lanes, LayeredNetwork
from evoclsc.problems.tokens import Grammar, Section, Tokens


def _sections(plants: int, depots: int, customers: int) -> list[Section]:
    return [
        Section(customers, 1, "the demand of customer {}".format),
        Section.of_sites(plants, "plant"),
        Section(plants, depots, "the cost from plant {} to depot {}".format),
        Section.of_sites(depots, "depot"),
        Section(depots, customers, "the cost from depot {} to customer {}".format),
    ]


_GRAMMAR = Grammar(
    "tscflp", ("plants", "depots", "customers"), _sections, lambda i, j, k: i * j + j * k
)


def read(path: Path) -> LayeredNetwork:
    """Two-stage capacitated facility location."""
    demand, plants, first_costs, depots, second_costs = Tokens(path, _GRAMMAR).matrices()
    return LayeredNetwork(
        echelons=[
            Echelon("plants", capacity=plants[:, 0], fixed={"cost": plants[:, 1]}),
            Echelon("depots", capacity=depots[:, 0], fixed={"cost": depots[:, 1]}),
            Echelon("customers", demand=demand[:, 0]),
        ],
        lanes=[
            Lanes("plant_depot", unit={"cost": first_costs}),
            Lanes("depot_customer", unit={"cost": second_costs}),
        ],
        objectives=[Objective("cost")],
        name=path.stem,
    )


FORMAT = Format(read, _GRAMMAR.recognises)
