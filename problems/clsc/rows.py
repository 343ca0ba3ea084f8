"""The rows of the tightened MILP.

Only the totals are integer: given those, the flows are network flows and have a whole optimum.
One cover row for each family of sites gives the solver the knapsack that decides which open.
"""

from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from evoclsc.core.arrays import Floats, Ints
from evoclsc.linear.builder import ModelBuilder
from evoclsc.problems.clsc.crisp import FAMILIES, ROUNDING, Crisp, needs
from evoclsc.problems.clsc.instance import Instance


def arc_bounds(crisp: Crisp) -> Iterator[Floats]:
    """The most that each arc can carry, lane by lane in the order of the segments."""
    per_product = crisp.per_product
    scrap = np.ceil(crisp.recyclers[:, None] * crisp.scrap_per_product.T)
    yield np.minimum.outer(crisp.hubs, crisp.demand)[..., None]
    yield np.minimum.outer(crisp.plants, crisp.hubs)[..., None]
    yield np.minimum.outer(crisp.demand, crisp.hubs_reverse)[..., None]
    yield np.minimum.outer(crisp.hubs_reverse, crisp.recyclers)[..., None]
    yield np.minimum.outer(crisp.recyclers, crisp.plants)[..., None] * per_product
    yield np.minimum(crisp.suppliers.T[:, None], crisp.plants[:, None] * per_product)
    yield np.minimum(scrap[:, None], crisp.landfills[:, None])


def totals(flows: list[Floats]) -> list[Floats]:
    """The values of the integer columns: made, collected, intake, and scrap by part."""
    _, make, collect, recycle, _, _, landfill = flows
    made, collected, intake = make.sum((1, 2)), collect.sum((0, 2)), recycle.sum((0, 2))
    return [made, collected, intake, landfill.sum(axis=1).T.ravel()]


def add_rows(
    builder: ModelBuilder,
    instance: Instance,
    crisp: Crisp,
    flows: list[Ints],
    sites: dict[str, Ints],
) -> None:
    deliver, make, collect, recycle, recover, buy, landfill = flows
    plants, hubs, recyclers = instance.plants.names, instance.hubs.names, instance.recyclers.names
    made = builder.columns(len(plants), kind="integer", upper=crisp.plants)
    collected = builder.columns(len(hubs), kind="integer", upper=crisp.hubs_reverse)
    intake = builder.columns(len(recyclers), kind="integer", upper=crisp.recyclers)
    most_scrap = np.ceil(crisp.scrap_per_product * crisp.recyclers)
    scrap = builder.columns(most_scrap.shape, kind="integer", upper=most_scrap)

    def into(lane: Ints) -> Ints:
        return lane.swapaxes(0, 1)

    def balance(name: str, labels: tuple[str, ...], *terms: tuple[float, Ints]) -> None:
        builder.rows(name, terms, lower=0, upper=0, labels=labels)

    loads = {
        "plants": [(1, make)],
        "hubs": [(1, deliver), (1, collected)],
        "hubs_reverse": [(1, collected)],
        "recyclers": [(1, intake)],
        "landfills": [(1, into(landfill))],
    }
    for family, need in needs(crisp).items():
        group, capacity = FAMILIES[family], getattr(crisp, family)
        # A vast capacity, written for "no limit", would let a nearly closed site carry flow.
        capacity = np.minimum(capacity, crisp.demand.sum() * max(2, crisp.per_product.sum()))
        terms = [*loads[family], (-capacity, sites[group])]
        builder.rows(f"{family} capacity", terms, upper=0, labels=getattr(instance, group).names)
        builder.rows(f"{family} cover", [(capacity, sites[group][None])], lower=need)

    customers, demand = instance.customers.names, crisp.demand
    builder.rows("demand", [(1, into(deliver))], lower=demand, upper=demand, labels=customers)
    builder.rows("returns", [(1, collect)], lower=crisp.returns, upper=demand, labels=customers)
    balance("made", plants, (1, make), (-1, made))
    balance("hub deliveries", hubs, (1, into(make)), (-1, deliver))
    balance("collected", hubs, (1, into(collect)), (-1, collected))
    balance("hub returns", hubs, (1, recycle), (-1, collected))
    balance("intake", recyclers, (1, into(recycle)), (-1, intake))
    for number, part in enumerate(instance.parts.names):
        count, wasted = crisp.per_product[number], crisp.scrap_per_product[number]
        bought, usable = buy[..., number], recover[..., number]
        supply, suppliers = crisp.suppliers[number], instance.suppliers.names
        builder.rows(f"supply of {part}", [(1, bought)], upper=supply, labels=suppliers)
        balance(f"use of {part}", plants, (1, into(bought)), (1, into(usable)), (-count, made))
        below_one = [_largest_rounding(*pair) for pair in zip(wasted, crisp.recyclers, strict=True)]
        builder.rows(
            f"usable {part}",
            [(1, usable), (wasted - count, intake)],
            lower=-np.array(below_one),
            upper=0,
            labels=recyclers,
        )
        balance(f"parts {part}", recyclers, (1, usable), (1, scrap[number]), (-count, intake))
        balance(f"scrap {part}", recyclers, (1, landfill[..., number]), (-1, scrap[number]))


def _largest_rounding(scrap_per_product: float, capacity: float) -> float:
    """The most that rounding scrap up can add, which stands in for the strict "less than 1"."""
    ratio = Fraction(scrap_per_product).limit_denominator(10_000)
    if abs(float(ratio) - scrap_per_product) * capacity < ROUNDING:
        return 1 - 1 / ratio.denominator
    exact = scrap_per_product * np.arange(min(capacity, 1e6) + 1)
    return float((np.ceil(exact - ROUNDING) - exact).max())
