"""Activities as rows of the tables that name them in a user's words."""

from collections.abc import Mapping, Sequence
from typing import Any

from evoclsc.network.crisp import Activity, CrispNetwork
from evoclsc.network.reading.values import Values
from evoclsc.network.tables.layout import GIVES, KINDS, RATE, TAKES, Layout
from evoclsc.network.tables.row_sets import (
    Keys,
    Row,
    Triangles,
    rows_over,
    triangles_of,
    varying,
)
from evoclsc.network.tables.sheets import joined_names


def activity_rows(
    values: Values,
    layouts: Mapping[str, Layout],
    network: CrispNetwork,
    documents: Sequence[Mapping[str, Any]],
) -> dict[str, list[Row]]:
    """The rows of each table of activities, of ``recipes`` and of ``returns``."""
    tables: dict[str, list[Row]] = {title: [] for title in (*KINDS, "recipes", "returns")}
    kinds = []
    for number, (activity, fields) in enumerate(zip(network.activities, documents, strict=True), 1):
        group = network.groups[activity.group]
        axes = [(group.name, group.nodes)]
        keys = Keys(("period", "item", "node"), (network.periods, network.items, group.nodes))
        takes, gives = (
            {
                str(item): triangles_of(
                    values, {"": value}, [ratio._replace(path=("",))], axes, None
                ).popitem()[1]
                for item, value in (fields.get(ratio.name) or {}).items()
            }
            for ratio in (TAKES, GIVES)
        )
        burdens = {network.items[item] for item in activity.burdens}
        kind = _kind(activity, fields, takes, gives, burdens)
        kinds.append(KINDS.index(kind))
        levels = [str(each) for each in fields.get("levels") or ()]
        heading = {
            "name": activity.name,
            "group": group.name,
            "item": None if kind == "process" else next(iter(takes or gives)),
            "delay": None if _delay(fields) == (kind == "stock") else _delay(fields),
            "levels": joined_names(levels, group.levels) if levels else None,
            "leftover": "yes" if fields.get("leftover") else None,
            "order": number,
        }
        own = triangles_of(values, fields, layouts[kind].quantities, axes, None)
        if kind == "demand" and gives:
            delay, heading["delay"] = heading["delay"], None
            for item, rate in gives.items():
                about = {"demand": activity.name, "returned": item, "delay": delay}
                tables["returns"] += [about | row for row in _rows({RATE: rate}, keys)]
        tables[kind] += [heading | row for row in _rows(own, keys)]
        for item in takes | gives if kind == "process" else ():
            ratios = {q: own[item] for q, own in ((TAKES, takes), (GIVES, gives)) if item in own}
            about = {"process": activity.name, "item": item}
            about["unwanted"] = "yes" if item in burdens else None
            tables["recipes"] += [about | row for row in _rows(ratios, keys)]
    if kinds == sorted(kinds):  # the order of the tables says it already
        for row in (row for kind in KINDS for row in tables[kind]):
            del row["order"]
    return tables


def _delay(fields: Mapping[str, Any]) -> int:
    return int(fields.get("delay") or 0)


def _rows(triangles: Triangles, keys: Keys) -> list[Row]:
    return rows_over(frozenset().union(*map(varying, triangles.values())), triangles, keys)


def _kind(
    activity: Activity,
    fields: Mapping[str, Any],
    takes: Mapping[str, Any],
    gives: Mapping[str, Any],
    burdens: set[str],
) -> str:
    """The table that can hold the activity exactly; ``process`` can hold any."""

    def one_unit(ratios: Mapping[str, Any]) -> bool:
        return [each.ravel().tolist() for each in ratios.values()] == [[1, 0, 0]]

    if not takes:
        return "supply" if one_unit(gives) and not burdens else "process"
    if not one_unit(takes):
        return "process"
    if takes.keys() == gives.keys() and one_unit(gives) and _delay(fields) and not burdens:
        return "stock"
    wanted = activity.least.any() or activity.unmet is not None or (activity.unit[..., 0] < 0).any()
    if gives.keys() == burdens and (wanted or fields.get("amount") is not None):
        return "demand"
    return "process" if gives else "disposal"
