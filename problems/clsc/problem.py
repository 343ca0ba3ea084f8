"""The closed loop as a problem: an instance under one crisp model."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from evoclsc.core.arrays import Bools, Floats, Ints, Keys
from evoclsc.core.design import Design
from evoclsc.core.errors import require_number, unknown
from evoclsc.core.problem import Objective, misstated
from evoclsc.linear.builder import ModelBuilder
from evoclsc.network.allocation import Work
from evoclsc.network.fuzzy import MODELS
from evoclsc.network.ledger import Ledger, shortfall
from evoclsc.network.problem import NetworkProblem
from evoclsc.network.structure import Group, Lane, Network
from evoclsc.problems.clsc import checker, files, rows
from evoclsc.problems.clsc.crisp import DEFAULT_CONFIDENCE, make_crisp, needs
from evoclsc.problems.clsc.decoder import decode_rows
from evoclsc.problems.clsc.instance import LANE_AXES, SITE_GROUPS, Instance

ACCOUNTINGS = ("per-site", "published")
OBJECTIVES = (Objective("cost"), Objective("co2"), Objective("social", "max"))
# The paper's segments in order, each with the group whose nodes have an amount to place.
_SEGMENTS = {
    "hub_customer": "customers",
    "plant_hub": "hubs",
    "customer_hub": "customers",
    "hub_recycler": "hubs",
    "recycler_plant": "recyclers",
    "supplier_plant": "plants",
    "recycler_landfill": "recyclers",
}


class ClosedLoop(NetworkProblem):
    """Design a closed-loop supply chain for cost, CO2 and social benefit.

    Parameters
    ----------
    model
        ``lam``, ``uam``, ``me`` or ``nominal``.
    confidence
        One level, or a mapping from a family of constraints (``suppliers``, ``plants``, ``hubs``,
        ``hubs_reverse``, ``recyclers``, ``landfills``, ``demand``, ``returns``; ``default`` for
        the rest) to a level, a list with one for each node, or a mapping from node names.
    attitude
        The paper's lambda, from 0 to 1.
    accounting
        ``per-site``, or ``published`` for the paper's fourfold sums over sites.
    """

    _own_genes = 1  # how much to collect beyond the minimum

    def __init__(
        self,
        instance: Instance,
        *,
        model: str = "lam",
        confidence: float | Mapping[str, Any] = DEFAULT_CONFIDENCE,
        attitude: float = 0.5,
        accounting: str = "per-site",
        encoding: str | None = None,
    ) -> None:
        if model not in MODELS:
            raise unknown("model", model, MODELS)
        if accounting not in ACCOUNTINGS:
            raise unknown("accounting", accounting, ACCOUNTINGS)
        attitude = require_number("attitude", attitude, 0, 1)
        files.validate(instance)
        self.instance, self.name, self._accounting = instance, instance.name, accounting
        self._crisp = make_crisp(instance, model, confidence, attitude)
        self._needs = needs(self._crisp)
        self._need_array = np.array(list(self._needs.values()))
        costs = {name: lane.cost for name, lane in instance.lanes.items()}
        costs |= {group: getattr(instance, group).fixed_cost for group in SITE_GROUPS}
        costs["parts"] = instance.parts.landfill_cost
        self._costs = {
            name: cost.nominal if model == "nominal" else cost.expected(attitude)
            for name, cost in costs.items()
        }
        self.origin = {
            "format": "clsc",
            "hash": files.instance_hash(instance),
            "options": {
                "model": model,
                "confidence": confidence,
                "attitude": attitude,
                "accounting": accounting,
            },
        }
        order = ("suppliers", "plants", "hubs", "customers", "recyclers", "landfills")
        groups = {name: self._group(name) for name in order}
        lanes = [self._lane(name, groups) for name in _SEGMENTS]
        super().__init__(Network(OBJECTIVES, list(groups.values()), lanes), encoding)

    def _group(self, name: str) -> Group:
        nodes = getattr(self.instance, name)
        if name not in SITE_GROUPS:
            return Group(name, tuple(nodes.names))
        times = checker.site_multiplier(self.instance, name, self._accounting)
        fixed = [self._costs[name], times * nodes.build_co2, times * (nodes.jobs - nodes.lost_days)]
        return Group(name, tuple(nodes.names), np.column_stack(fixed))

    def _lane(self, name: str, groups: dict[str, Group]) -> Lane:
        """A lane whose unit values include the provider's throughput CO2 and the landfill cost."""
        source, target, *by_part = LANE_AXES[name]
        source_claims = _SEGMENTS[name] == source
        provider = target if source_claims else source
        opens_provider = provider in SITE_GROUPS and name != "recycler_plant"
        cost, co2 = np.atleast_3d(self._costs[name], self.instance.lanes[name].co2)
        if name == "recycler_landfill":
            cost = cost + self._costs["parts"]
        if opens_provider:
            handling = getattr(self.instance, provider).unit_co2
            co2 = co2 + (handling[:, None] if source_claims else handling[:, None, None])
        return Lane(
            name,
            groups[source],
            groups[target],
            np.stack([cost, co2, np.zeros_like(cost)], axis=-1),
            parts=tuple(self.instance.parts.names) if by_part else (),
            source_claims=source_claims,
            opens_provider=opens_provider,
        )

    def _decode_rows(
        self, keys: Keys, work: Work, objectives: Floats, violation: Floats, binaries: Bools
    ) -> None:
        data = (self._crisp, self._need_array)
        decode_rows(self._tables, *data, keys, work, objectives, violation, binaries)

    def _site_capacities(self) -> Iterator[tuple[Floats, float]]:
        return ((getattr(self._crisp, group), self._needs[group]) for group in SITE_GROUPS)

    def _arc_bounds(self) -> Iterator[Floats]:
        return rows.arc_bounds(self._crisp)

    def _add_rows(self, builder: ModelBuilder, flows: list[Ints], sites: dict[str, Ints]) -> None:
        rows.add_rows(builder, self.instance, self._crisp, flows, sites)

    def _own_columns(self, flows: list[Floats]) -> list[Floats]:
        return rows.totals(flows)

    def check(self, design: Design) -> list[str]:
        ledger = Ledger(self._network, design)
        checker.check_rules(ledger, self.instance, self._crisp)
        values = checker.objectives(ledger, self.instance, self._costs, self._accounting)
        return ledger.faults + misstated(self, design, values)

    def shortfalls(self) -> list[str]:
        crisp, found = self._crisp, []
        for family, need in self._needs.items():
            what = family.replace("_reverse", " (for returns)")
            found += shortfall(what, getattr(crisp, family).sum(), need)
        sold = crisp.demand.sum()
        most_back = min(sold, crisp.hubs_reverse.sum(), crisp.recyclers.sum())
        for number, part in enumerate(self.instance.parts.names):
            count = crisp.per_product[number]
            recovered = np.floor(most_back * (count - crisp.scrap_per_product[number].min()) + 1e-6)
            supply = crisp.suppliers[number].sum()
            found += shortfall(f"suppliers of {part}", supply, count * sold - recovered)
        delivers = np.isfinite(self._costs["hub_customer"])
        collects = np.isfinite(self._costs["customer_hub"]).T
        for reach, due, verb in (
            (crisp.hubs @ delivers, crisp.demand, "to"),
            (crisp.hubs_reverse @ collects, crisp.returns, "from"),
        ):
            for name, room, amount in zip(self.instance.customers.names, reach, due, strict=True):
                found += [] if found else shortfall(f"hubs with a lane {verb} {name}", room, amount)
        return found
