"""Facility location in which one depot serves each customer (Holmberg et al. 1999)."""

from pathlib import Path

import numpy as np

from evoclsc.core.formats import Format
from evoclsc.network.builder import Network
from evoclsc.network.general import NetworkProblem
from evoclsc.problems.tokens import Grammar, Section, Tokens, all_whole, as_problem


def _sections(depots: int, customers: int) -> list[Section]:
    return [
        Section.of_sites(depots, "depot"),
        Section(customers, 1, "the demand of customer {}".format),
        Section(depots, customers, "the cost from depot {} to customer {}".format),
    ]


_GRAMMAR = Grammar("single-source", ("depots", "customers"), _sections, lambda m, n: m * n)


def read(path: Path) -> NetworkProblem:
    """Single-source capacitated facility location. Needs --format."""
    depots, demands, whole_cost = Tokens(path, _GRAMMAR).matrices()
    demand = demands[:, 0]
    # The file prices a customer's whole demand. With none, nothing flows and nothing is paid.
    unit_cost = np.divide(whole_cost, demand, out=np.zeros(whole_cost.shape), where=demand > 0)
    network = Network(path.stem, whole=all_whole(demand))
    network.group("depots", len(depots), capacity=depots[:, 0], fixed=depots[:, 1])
    network.group("customers", len(demand), single_source=True)
    network.lanes("depots", "customers", name="depot_customer", unit=unit_cost)
    return as_problem(network.supply("depots").demand("customers", amount=demand))


FORMAT = Format(read)
