"""A small network to overwrite with one's own, and the help that goes with it."""

from typing import Any

from evoclsc.network.reading.document import FORMAT_NAME, VERSION

EXAMPLE: dict[str, Any] = {
    "format": FORMAT_NAME,
    "version": VERSION,
    "name": "my network",
    "objectives": [{"name": "cost", "sense": "min"}, {"name": "co2", "sense": "min"}],
    "items": ["leg", {"name": "chair", "size": 5}, {"name": "old chair", "size": 5}, "waste"],
    "periods": ["spring", "autumn"],
    "groups": [
        {"name": "mills", "nodes": ["North mill", "South mill"]},
        {
            "name": "shops",
            "nodes": ["East shop", "West shop"],
            "fixed": {"cost": [900, 700]},
            "levels": [
                {"name": "small", "capacity": [300, 250]},
                {"name": "large", "capacity": [700, 600], "fixed": {"cost": [500, 450]}},
            ],
            "x": [80, 10],
            "y": [30, 40],
        },
        {
            "name": "towns",
            "nodes": ["City", "Coast", "Valley"],
            "single_source": True,
            "x": [60, 95, 5],
            "y": [45, 5, 70],
        },
        {"name": "yards", "nodes": ["Yard"], "capacity": 300, "load": "in"},
    ],
    "lanes": [
        {
            "name": "rail",
            "from": "mills",
            "to": "shops",
            "items": ["leg"],
            "unit": {"cost": [[1, 2], [3, None]], "co2": 0.1},
        },
        {
            "name": "road",
            "from": "shops",
            "to": "towns",
            "items": ["chair"],
            "per_distance": {"cost": 0.1, "co2": 0.02},
        },
        {
            "name": "collection",
            "from": "towns",
            "to": "yards",
            "items": ["old chair"],
            "unit": {"cost": [[2], [4], [3]], "co2": [[0.3], [0.7], [0.5]]},
        },
        {"name": "reuse", "from": "yards", "to": "shops", "items": ["leg"], "unit": {"cost": 0.5}},
    ],
    "activities": [
        {
            "name": "saw",
            "at": "mills",
            "gives": {"leg": 1},
            "max": [200, 300],
            "unit": {"cost": [2, 1.5]},
        },
        {
            "name": "make",
            "at": "shops",
            "takes": {"leg": 4},
            "gives": {"chair": 1},
            "max": 90,
            "unit": {"cost": 7, "co2": 1.2},
        },
        {
            "name": "take apart",
            "at": "yards",
            "takes": {"old chair": 1},
            "gives": {"leg": 3, "waste": 1},
            "burdens": ["waste"],
            "unit": {"cost": 2},
        },
        {
            "name": "store",
            "at": "shops",
            "takes": {"chair": 1},
            "gives": {"chair": 1},
            "delay": 1,
            "max": 40,
            "unit": {"cost": 1},
        },
        {
            "name": "sell",
            "at": "towns",
            "takes": {"chair": 1},
            "gives": {"old chair": 0.2},
            "burdens": ["old chair"],
            "amount": {
                "period": [
                    [30, 20, 10],
                    {"nominal": [50, 35, 20], "left": [10, 5, 5], "right": [15, 5, 10]},
                ]
            },
        },
        {"name": "burn", "at": "yards", "takes": {"waste": 1}, "unit": {"cost": 3, "co2": 2}},
    ],
}

# Columns that the example leaves empty, shown so that a user finds them.
EMPTY_COLUMNS = {
    "groups": ("opens", "open_min", "open_max"),
    "nodes": ("minimum", "running_cost", "must_open", "must_close"),
    "lanes": ("fixed_cost", "capacity", "max_distance", "delay"),
    "supply": ("period", "min"),
    "process": ("node", "period", "min", "levels"),
    "stock": ("node", "opening"),
    "demand": ("unmet_cost",),
    "returns": ("node", "delay"),
    "disposal": ("node", "max"),
}

HELP = (
    ("topic", "help"),
    ("start", "Replace the example rows with your own, and delete the tables you do not need."),
    ("start", "Then run: evoclsc solve FILE. A note names each other table or column left unread."),
    (
        "network",
        "Mills saw legs, shops make chairs, towns buy them, and a yard takes old ones apart.",
    ),
    ("any table", "An empty node or period means all of them. A row that names one goes first."),
    ("any table", "An empty limit means no limit. Any table of values may have a column period."),
    (
        "ranges",
        "For an uncertain value add columns such as cost_low and cost_high, or cost_spread.",
    ),
    ("about", "name labels the results. With whole = yes, all amounts are whole units."),
    ("objectives", "Each gives its name to columns of prices: co2, fixed_co2, co2_per_distance."),
    ("items", "size is the room that a unit takes in a capacity."),
    ("nodes", "A row a node. With fixed_cost, running_cost or levels, a group's nodes are sites."),
    ("nodes", "The solver opens some sites. capacity and minimum count what leaves in a period."),
    ("nodes", "x and y, or lat and lon, give distances. must_open and must_close take yes."),
    ("groups", "load = in: limits count what arrives. opens = any: sites may open in any period."),
    ("groups", "open_min, open_max: how many sites. single_source = yes: one supplier for a node."),
    ("levels", "The sizes in which a site can be built. fixed_cost adds to that in nodes."),
    ("lanes", "A row joins two groups, with what is alike on all its lanes. items has commas."),
    (
        "lanes",
        "cost is for a unit carried, and fixed_cost for each period in which a lane is used.",
    ),
    ("lanes", "For coordinates and a rate, as for road, fill in cost_per_distance."),
    ("lanes", "For a matrix of costs or a list of lanes, add a table such as lanes_rail."),
    ("lanes", "A lane that such a table leaves out does not exist, unless only_listed is no."),
    ("supply", "What nodes can provide in a period, up to max, at cost a unit. No row, no supply."),
    ("process", "Making, repair, taking apart. recipes says what one unit of it takes and gives."),
    ("recipes", "unwanted = yes marks what nobody asks for, such as scrap."),
    ("stock", "What nodes can keep for the next period. opening is there at the start."),
    ("demand", "What nodes need. With an unmet_cost for each unit, they may get less."),
    ("returns", "For each unit of a demand, rate units of the returned item come back."),
    ("disposal", "Where an item can be got rid of. All else must be used, stored or sent on."),
)
