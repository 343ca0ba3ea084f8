"""The closed loop's own rows, on the general network's columns of flows and sites.

The general rows give the same optima, but on these the memetic method needs a tenth to a quarter
fewer simplex steps. Only the totals are integer: given those, the flows are network flows and have
a whole optimum. A cover row for each family of sites is the knapsack that decides which open.
"""

from typing import Any

import numpy as np

from evoclsc.core.arrays import Floats, Ints
from evoclsc.linear.builder import ModelBuilder
from evoclsc.network.model.columns import FlowColumns
from evoclsc.network.model.model import NetworkModel
from evoclsc.network.model.rows import largest_rounding
from evoclsc.network.numbering import Numbering, Plan
from evoclsc.network.totals import Totals
from evoclsc.problems.clsc.crisp import FAMILIES, Crisp, needs

_PRODUCT, _USED, _FIRST_PART = range(3)  # the positions of the items; scrap follows the parts


class LoopModel(NetworkModel):
    def __init__(self, numbering: Numbering, crisp: Crisp) -> None:
        super().__init__(numbering)
        self._crisp = crisp

    def _write(self, builder: ModelBuilder) -> FlowColumns:
        columns = _LoopColumns(builder, self._numbering, self.bounds)
        columns.add_rules(self._crisp)
        return columns


class _LoopColumns(FlowColumns):
    """After the flows and the sites come the totals: made, collected, intake, and scrap by part."""

    def of(self, plan: Plan) -> Floats:
        totals, groups = Totals(self._numbering, plan), self._network.groups
        departs, arrives = (
            {group.name: own[0] for group, own in zip(groups, side, strict=True)}
            for side in (totals.departs, totals.arrives)
        )
        scrap = departs["recyclers"][_FIRST_PART + len(self._network.items[_FIRST_PART:]) // 2 :]
        own = departs["plants"][_PRODUCT], arrives["hubs"][_USED], arrives["recyclers"][_USED]
        return np.concatenate([super().of(plan), *own, scrap.ravel()])

    def add_rules(self, crisp: Crisp) -> None:
        builder, network = self._builder, self._network
        # Each is [from, to, part], in the order of the paper's segments.
        lanes = [np.moveaxis(each[0], 0, 2) for each in self.flows]
        deliver, make, collect, recycle, recover, buy, landfill = lanes
        nodes = {group.name: group.nodes for group in network.groups}
        sites = {
            group.name: self.binary(options[:, 0, 0])
            for group, options in zip(network.groups, self._numbering.options, strict=True)
        }
        parts = network.items[_FIRST_PART:][: len(crisp.per_product)]
        # A vast capacity, written for "no limit", would let a nearly closed site carry flow.
        ever = crisp.demand.sum() * max(2, crisp.per_product.sum())
        room = {family: np.minimum(getattr(crisp, family), ever) for family in needs(crisp)}

        def total(name: str, group: str, upper: Floats) -> Ints:
            labels = nodes[group]
            return builder.columns(
                len(upper), kind="integer", upper=upper, name=name, labels=labels
            )

        def balance(name: str, group: str, *terms: tuple[Any, Ints]) -> None:
            builder.rows(name, terms, lower=0, upper=0, labels=nodes[group])

        made = total("make", "plants", room["plants"])
        collected = total("collect", "hubs", room["hubs_reverse"])
        intake = total("take apart", "recyclers", room["recyclers"])
        scrap = [
            total(f"scrap {part}", "recyclers", np.ceil(wasted * room["recyclers"]))
            for part, wasted in zip(parts, crisp.scrap_per_product, strict=True)
        ]
        loads = {
            "plants": [(1, make)],
            "hubs": [(1, deliver), (1, collected)],
            "hubs_reverse": [(1, collected)],
            "recyclers": [(1, intake)],
            "landfills": [(1, _into(landfill))],
        }
        for family, need in needs(crisp).items():
            group = FAMILIES[family]
            terms = [*loads[family], (-room[family], sites[group])]
            builder.rows(f"{family} capacity", terms, upper=0, labels=nodes[group])
            builder.rows(f"{family} cover", [(room[family], sites[group][None])], lower=need)

        customers, demand = nodes["customers"], crisp.demand
        builder.rows("demand", [(1, _into(deliver))], lower=demand, upper=demand, labels=customers)
        builder.rows("returns", [(1, collect)], lower=crisp.returns, upper=demand, labels=customers)
        balance("made", "plants", (1, make), (-1, made))
        balance("hub deliveries", "hubs", (1, _into(make)), (-1, deliver))
        balance("collected", "hubs", (1, _into(collect)), (-1, collected))
        balance("hub returns", "hubs", (1, recycle), (-1, collected))
        balance("intake", "recyclers", (1, _into(recycle)), (-1, intake))
        for n, part in enumerate(parts):
            count, wasted = crisp.per_product[n], crisp.scrap_per_product[n]
            bought, usable, supply = buy[..., n], recover[..., n], crisp.suppliers[n]
            builder.rows(
                f"supply of {part}", [(1, bought)], upper=supply, labels=nodes["suppliers"]
            )
            arriving = (1, _into(bought)), (1, _into(usable))
            balance(f"use of {part}", "plants", *arriving, (-count, made))
            pairs = zip(wasted, room["recyclers"], strict=True)
            builder.rows(
                f"usable {part}",
                [(1, usable), (wasted - count, intake)],
                lower=[-largest_rounding(ratio, most, up=True) for ratio, most in pairs],
                upper=0,
                labels=nodes["recyclers"],
            )
            balance(f"parts {part}", "recyclers", (1, usable), (1, scrap[n]), (-count, intake))
            balance(f"scrap of {part}", "recyclers", (1, landfill[..., n]), (-1, scrap[n]))


def _into(lane: Ints) -> Ints:
    return lane.swapaxes(0, 1)
