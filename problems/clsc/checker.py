"""The rules of the closed loop in plain Python.

Objectives are summed from the instance itself, so that the decoder and the linear model are
checked against something that shares none of their tables.
"""

from math import ceil, prod

from evoclsc.core.arrays import Floats
from evoclsc.network.ledger import Ledger
from evoclsc.problems.clsc.crisp import ROUNDING, Crisp
from evoclsc.problems.clsc.instance import LANE_AXES, SITE_GROUPS, Instance


def site_multiplier(instance: Instance, group: str, accounting: str) -> int:
    """How often a site's build CO2, jobs and lost days count."""
    others = (len(getattr(instance, other).names) for other in SITE_GROUPS if other != group)
    return prod(others) if accounting == "published" else 1


def throughput(ledger: Ledger, group: str, site: int, parts: int) -> float:
    if group == "plants":
        return ledger.sent["plant_hub", site, 0]
    if group == "hubs":
        return ledger.sent["hub_customer", site, 0] + ledger.received["customer_hub", site, 0]
    if group == "recyclers":
        return ledger.received["hub_recycler", site, 0]
    return sum(ledger.received["recycler_landfill", site, part] for part in range(parts))


def check_rules(ledger: Ledger, instance: Instance, crisp: Crisp) -> None:
    """Add each broken rule to the ledger's faults."""
    sent, received, parts = ledger.sent, ledger.received, instance.parts.names
    for group in SITE_GROUPS:
        for site, name in enumerate(getattr(instance, group).names):
            load, most = throughput(ledger, group, site, len(parts)), getattr(crisp, group)[site]
            ledger.within_capacity(f"{group[:-1]} capacity", group, site, name, load, most)

    for hub, name in enumerate(instance.hubs.names):
        collected, delivered = received["customer_hub", hub, 0], sent["hub_customer", hub, 0]
        ledger.at_most("hub reverse capacity", name, collected, crisp.hubs_reverse[hub])
        ledger.exactly("hub delivers what it gets", name, delivered, received["plant_hub", hub, 0])
        ledger.exactly("hub passes on its returns", name, sent["hub_recycler", hub, 0], collected)

    for customer, name in enumerate(instance.customers.names):
        demand, returned = crisp.demand[customer], sent["customer_hub", customer, 0]
        ledger.exactly("demand", name, received["hub_customer", customer, 0], demand)
        ledger.at_least("returns", name, returned, crisp.returns[customer])
        ledger.at_most("returns", name, returned, demand)

    for part, part_name in enumerate(parts):
        count = float(instance.parts.per_product[part])
        for supplier, name in enumerate(instance.suppliers.names):
            shipped, most = sent["supplier_plant", supplier, part], crisp.suppliers[part, supplier]
            ledger.at_most(f"supplier capacity of {part_name}", name, shipped, most)
        for plant, name in enumerate(instance.plants.names):
            got = received["supplier_plant", plant, part] + received["recycler_plant", plant, part]
            ledger.exactly(
                f"plant's need of {part_name}", name, got, count * sent["plant_hub", plant, 0]
            )
        for recycler, name in enumerate(instance.recyclers.names):
            intake = received["hub_recycler", recycler, 0]
            scrap = ceil(count * instance.recyclers.scrap_rate[recycler, part] * intake - ROUNDING)
            ledger.exactly(
                f"scrap of {part_name}", name, sent["recycler_landfill", recycler, part], scrap
            )
            usable = sent["recycler_plant", recycler, part]
            ledger.exactly(f"usable {part_name}", name, usable, count * intake - scrap)


def objectives(
    ledger: Ledger, instance: Instance, costs: dict[str, Floats], accounting: str
) -> list[float]:
    """Cost, CO2 and social benefit. `costs` has the crisp costs by lane and by group."""
    cost = co2 = social = 0.0
    for lane, flows in ledger.flows.items():
        axes, unit_cost, unit_co2 = len(LANE_AXES[lane]), costs[lane], instance.lanes[lane].co2
        for arc, quantity in flows.items():
            cost += quantity * unit_cost[arc[:axes]]
            co2 += quantity * unit_co2[arc[:axes]]
            if lane == "recycler_landfill":
                cost += quantity * costs["parts"][arc[2]]
    for group in SITE_GROUPS:
        sites, times = getattr(instance, group), site_multiplier(instance, group, accounting)
        for site in range(len(sites.names)):
            co2 += sites.unit_co2[site] * throughput(ledger, group, site, len(instance.parts.names))
            if site in ledger.open[group]:
                cost += costs[group][site]
                co2 += times * sites.build_co2[site]
                social += times * (sites.jobs[site] - sites.lost_days[site])
    return [cost, co2, social]
