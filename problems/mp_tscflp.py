"""Two-stage facility location with several products, in the format of Mauri et al. (2021)."""

from pathlib import Path

import numpy as np

from evoclsc.core.formats import Format
from evoclsc.network.builder import Network
from evoclsc.network.general import NetworkProblem
from evoclsc.problems.tokens import Grammar, Section, Tokens, all_whole, as_problem


def _sections(plants: int, depots: int, customers: int, products: int) -> list[Section]:
    def sites(count: int, noun: str) -> Section:
        def describe(site: int, column: int) -> str:
            what = "fixed cost" if column > products else f"capacity for product {column}"
            return f"the {what} of {noun} {site}"

        return Section(count, products + 1, describe)

    def costs(count: int, targets: int, source: str, target: str) -> Section:
        def describe(row: int, column: int) -> str:
            product, node = divmod(row - 1, count)
            return (
                f"the cost of product {product + 1} from {source} {node + 1} to {target} {column}"
            )

        return Section(products * count, targets, describe)

    return [
        Section(customers, products, "the demand of customer {} for product {}".format),
        sites(plants, "plant"),
        costs(plants, depots, "plant", "depot"),
        sites(depots, "depot"),
        costs(depots, customers, "depot", "customer"),
    ]


_COUNTS = ("plants", "depots", "customers", "products")
_GRAMMAR = Grammar("mp-tscflp", _COUNTS, _sections, lambda i, j, k, n: n * (i * j + j * k))


def read(path: Path) -> NetworkProblem:
    """Two-stage capacitated facility location with several products."""
    demand, plants, first_costs, depots, second_costs = Tokens(path, _GRAMMAR).matrices()
    products = [str(number + 1) for number in range(demand.shape[1])]
    whole = all_whole(demand, plants[:, :-1], depots[:, :-1])
    network = Network(path.stem, items=products, whole=whole)
    for name, sites in (("plants", plants), ("depots", depots)):
        capacities = {"item": dict(zip(products, sites.T, strict=False))}
        network.group(name, len(sites), item_capacity=capacities, fixed={"cost": sites[:, -1]})
    network.group("customers", len(demand))
    for source, target, costs in (
        ("plant", "depot", first_costs),
        ("depot", "customer", second_costs),
    ):
        unit = {"item": dict(zip(products, np.split(costs, len(products)), strict=True))}
        network.lanes(f"{source}s", f"{target}s", name=f"{source}_{target}", unit={"cost": unit})
    for product, amounts in zip(products, demand.T, strict=True):
        network.supply("plants", product).demand("customers", product, amount=amounts)
    return as_problem(network)


FORMAT = Format(read, _GRAMMAR.recognises)
