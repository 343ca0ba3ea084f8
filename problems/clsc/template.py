"""A small network to overwrite with one's own, and the help that goes with it."""

from typing import Any

import numpy as np

from evoclsc.network.fuzzy import Fuzzy
from evoclsc.problems.clsc import schema
from evoclsc.problems.clsc.data import InstanceData

_NAMES = {
    "parts": ("Frame", "Wheel"),
    "suppliers": ("Supplier A", "Supplier B"),
    "plants": ("North plant", "South plant"),
    "hubs": ("East hub", "West hub"),
    "customers": ("City", "Coast", "Valley"),
    "recyclers": ("Recycler A", "Recycler B"),
    "landfills": ("Landfill",),
}
_NO_LANE = np.nan
# A group's or lane's fields, in the order of `schema.FIELDS`.
_NUMBERS: dict[str, list[Any]] = {
    "parts": [[1, 2], [6, 4]],
    "suppliers": [[[900, 1500], [700, 1800]]],
    "plants": [[1100, 700], [300_000, 210_000], [0.6, 0.9], [180, 130], [140, 90], [6, 4]],
    "hubs": [[1500, 900], [200_000, 140_000], [0.4, 0.5], [150, 110], [100, 70], [5, 3], 0.25],
    "customers": [[400, 250, 150], [0.2, 0.15, 0.25]],
    "recyclers": [[400, 250], [90_000, 60_000], [0.5, 0.8], [80, 60], [60, 40], [4, 2], [0.1, 0.2]],
    "landfills": [300, 50_000, 0.7, 70, 30, 2],
    "supplier_plant": [[[[18, 11], [20, 12]], [[19, 13], [16, 10]]], [0.8, 0.4]],
    "plant_hub": [[[4, 9], [8, 5]], [[0.4, 0.9], [0.8, 0.5]]],
    "hub_customer": [[[3, 5, 11], [7, _NO_LANE, 4]], [[0.3, 0.5, 1.1], [0.7, 0, 0.4]]],
    "customer_hub": [[[3, 7], [5, _NO_LANE], [11, 4]], [[0.3, 0.7], [0.5, 0], [1.1, 0.4]]],
    "hub_recycler": [[[4, 6], [7, 3]], [[0.4, 0.6], [0.7, 0.3]]],
    "recycler_plant": [[[[3, 2], [5, 4]], [[6, 4], [2, 1]]], [0.4, 0.2]],
    "recycler_landfill": [[2, 1], [0.3, 0.2]],
}
_UNCERTAIN = {"demand": 0.2, "return_rate": 0.2, "capacity": 0.1}

HELP = (
    ("topic", "help"),
    ("start", "Replace the example rows with your own, keeping the names of tables and columns."),
    ("start", "Then run: evoclsc solve FILE. A note names each other table or column left unread."),
    ("network", "Suppliers send parts to plants; products go through hubs to customers."),
    ("network", "Returns go through hubs to recyclers; parts go on to plants or to landfills."),
    ("numbers", "None is negative. Use one currency, one unit of CO2 and one period throughout."),
    ("low, high", "The least and greatest plausible values. Leave them empty where you are sure."),
    ("about", "name labels the results. Leave format and version as they are."),
    ("parts", "per_product: whole units in one product. landfill_cost: for each unit scrapped."),
    ("suppliers", "A row for each part that a supplier sells, with its capacity in units."),
    ("sites", "Plants, hubs, recyclers and landfills, a row each. The solver opens some of them."),
    ("sites", "capacity: products (landfills: parts; hubs: deliveries and returns together)."),
    ("sites", "fixed_cost, build_co2, jobs and lost_days count if the site is open."),
    ("sites", "unit_co2 counts for each unit that passes through."),
    ("hubs", "reverse_share: the share of the capacity that returns may use, as 0.2 or 20%."),
    ("customers", "demand: products. return_rate: the share that must be collected again."),
    ("scrap_rates", "A row for each recycler and part: the share that goes to a landfill."),
    ("lanes", "Seven tables named from_to, a row a lane. A lane left out does not exist."),
    ("lanes", "cost and co2 are for each unit carried. From a supplier, cost includes the price."),
    ("lanes", "Or a matrix of costs, origins down the side, with a second one named from_to_co2."),
    ("lanes", "from, to and part must be names from the other tables."),
)


def example() -> InstanceData:
    values = {}
    for owner, numbers in _NUMBERS.items():
        for field, number in zip(schema.fields_of(owner), numbers, strict=True):
            nominal = np.broadcast_to(number, schema.shape_of(field.axes, _NAMES))
            values[field] = Fuzzy.with_spread(nominal, _UNCERTAIN.get(field.name, 0))
    return schema.assemble("my network", {}, _NAMES, values)
