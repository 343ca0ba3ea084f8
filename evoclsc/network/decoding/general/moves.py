"""The general decoder's smallest steps: changing a quantity, and how far it can change."""

import numpy as np

from evoclsc.core.arrays import Keys
from evoclsc.network.decoding.general.graph import Graph, Work
from evoclsc.network.decoding.lean import part, wide
from evoclsc.network.decoding.rounding import rounded


@part
def total_of(ratio: float, quantity: float, whole: bool, up: bool) -> float:
    """What a quantity of an activity gives to a cell, or (if negative) takes from it."""
    if not whole:
        return ratio * quantity
    return rounded(ratio * quantity, up) if ratio > 0 else -rounded(-ratio * quantity, up)


@part
def _add(work: Work, cell: int, change: float) -> None:
    work.balances[cell].excess += change
    work.balances[cell].gross += abs(change)


@part
def book(graph: Graph, work: Work, column: int, old: float, new: float) -> None:
    """Enter a column's change in the cells that it touches, and in its limit."""
    if column < len(graph.activities):
        activity = graph.activities[column]
        for number in range(activity.start, activity.stop):
            effect = graph.effects[number]
            after = total_of(effect.ratio, new, graph.whole, effect.rounds_up)
            before = total_of(effect.ratio, old, graph.whole, effect.rounds_up)
            _add(work, effect.cell, after - before)
        return
    link = graph.links[column]
    _add(work, wide(link.tail), old - new)
    _add(work, wide(link.head), new - old)
    if link.limit >= 0:
        work.loads[link.limit].used += link.size * (new - old)


@part
def move(graph: Graph, work: Work, column: int, change: float) -> None:
    old = work.quantity[column]
    new = old + change if old + change > graph.dust * old else 0.0
    work.quantity[column] = new
    if not work.is_moved[column]:
        work.is_moved[column] = True
        work.moved[work.counts[0].moved] = column
        work.counts[0].moved += 1
    book(graph, work, column, old, new)


@part
def imbalance(graph: Graph, work: Work, cell: int, sign: int) -> float:
    """The cell's surplus (`sign` 1) or need (-1); 0 if it has none beyond rounding errors."""
    amount = sign * work.balances[cell].excess
    return float(amount if amount > graph.dust * work.balances[cell].gross else 0.0)


@part
def gap(high: float, low: float, size: float, dust: float) -> float:
    """How many units of `size` fit between two amounts; whole ones where `dust` is 0."""
    if dust:
        return (high - low) / size if high - low > dust * low else 0.0
    return max(float(np.floor((high - low) / size + min(1e-14 * high / size, 0.25))), 0.0)


@part
def room_in_limit(graph: Graph, work: Work, column: int) -> float:
    link = graph.links[column]
    if link.limit < 0:
        return np.inf
    return gap(work.loads[link.limit].capacity, work.loads[link.limit].used, link.size, graph.dust)


@part
def own_room(graph: Graph, work: Work, column: int) -> float:
    """How much a column can rise, whatever room it shares with others."""
    if column < len(work.bounds):
        return gap(work.bounds[column].cap, work.quantity[column], 1.0, graph.dust)
    link = graph.links[column]
    source = work.sites[graph.cells[link.head].node].source
    return np.inf if source < 0 or source == link.source else 0.0


@part
def room_to_lower(graph: Graph, work: Work, column: int, released: bool) -> float:
    """How much a column can fall: to its floor or, if `released`, to its least."""
    quantity = float(work.quantity[column])
    if column >= len(work.bounds) or quantity == 0:
        return quantity
    bounds, link = work.bounds[column], graph.links[column]
    room = gap(quantity, bounds.least if released else bounds.floor, 1.0, graph.dust)
    if link.limit >= 0 and graph.limits[link.limit].minimum > 0:
        used, minimum = work.loads[link.limit].used, graph.limits[link.limit].minimum
        room = min(room, gap(used, minimum, link.size, graph.dust))
    return room


@part
def effect_of(graph: Graph, end: int, quantity: float, change: float) -> float:
    """How far a change in an end's quantity moves the end's own cell."""
    ratio, up = graph.ends[end].ratio, graph.ends[end].rounds_up
    if not graph.whole:
        return float(abs(ratio * change))
    return abs(rounded(ratio * (quantity + change), up) - rounded(ratio * quantity, up))


@part
def change_for(graph: Graph, end: int, quantity: float, amount: float, most: float) -> float:
    """The least change, up to `most` and of its sign, that moves the end's cell by `amount`."""
    ratio, sign = graph.ends[end].ratio, 1.0 if most > 0 else -1.0
    if not graph.whole or ratio == 1:
        return float(sign * min(amount / ratio, abs(most)))
    low, high = 0.0, min(np.ceil((amount + 1) / ratio) + 1, abs(most))
    for _ in range(64):
        if high - low <= 1:
            break
        middle = np.floor((low + high) / 2)
        if effect_of(graph, end, quantity, sign * middle) >= amount:
            high = middle
        else:
            low = middle
    return float(sign * high)


@part
def _asked_quantity(graph: Graph, keys: Keys, column: int, least: float) -> float:
    """A key between 0.25 and 0.75 asks for the usual quantity; the ends ask for least and most."""
    activity = graph.activities[column]
    asked = float(activity.usual)
    if activity.key >= 0:
        key = keys[activity.key]
        if key <= 0.05:
            asked = least
        elif key < 0.25:
            asked -= (asked - least) * 5 * (0.25 - key)
        elif key > 0.75:
            asked += (activity.top - asked) * min(1.0, 5 * (key - 0.75))
        if graph.whole:
            asked = np.floor(asked + 0.5)
    return float(min(asked, activity.most))


@part
def take_option(graph: Graph, work: Work, keys: Keys, node: int, option: int) -> None:
    """Give a node its level and first period, and start or stop its activities to suit."""
    site = work.sites[node]
    site.option, site.level = option, 0
    site.first = graph.periods if graph.nodes[node].is_site else 0
    if option >= 0:
        site.level, site.first = graph.options[option].level, graph.options[option].period
    for period in range(graph.periods):
        capacity = graph.level_capacity[node, site.level, period] if period >= site.first else 0.0
        work.loads[node * graph.periods + period].capacity = capacity
    for place in range(graph.first_by_node[node], graph.first_by_node[node + 1]):
        column = graph.by_node[place]
        activity, bounds = graph.activities[column], work.bounds[column]
        runs = activity.period >= site.first and graph.runs_at[activity.kind, site.level]
        if runs == bounds.runs:
            continue
        bounds.runs, bounds.least, bounds.floor, bounds.cap = runs, 0.0, 0.0, 0.0
        if runs:
            bounds.least, bounds.cap = 0.0 if activity.is_soft else activity.least, activity.most
            bounds.floor = _asked_quantity(graph, keys, column, bounds.least)
        if bounds.floor != work.quantity[column]:
            move(graph, work, column, bounds.floor - work.quantity[column])


@part
def wider_option(graph: Graph, work: Work, keys: Keys, node: int, period: int) -> int:
    """An option that opens or enlarges a site in this period and loses nothing, or -1.

    Of those, it is the one with the highest key among the latest to open.
    """
    site, own = work.sites[node], graph.nodes[node]
    if site.option < 0 and work.opened[own.group] >= graph.groups[own.group].most_open:
        return -1
    best, best_merit = -1, -np.inf
    for option in range(own.start, own.stop):
        level, first = graph.options[option].level, graph.options[option].period
        wider = first <= min(period, site.first)
        for later in range(site.first, graph.periods):
            gain = graph.level_capacity[node, level, later]
            now = graph.level_capacity[node, site.level, later]
            wider &= gain > now if later == period else gain >= now
        merit = 2.0 * first + keys[graph.first_binary_key + option]
        if wider and merit > best_merit:
            best, best_merit = option, merit
    return best


@part
def widen(graph: Graph, work: Work, keys: Keys, node: int, period: int) -> bool:
    """Open or enlarge a site in this period, if it can be."""
    option = wider_option(graph, work, keys, node, period)
    if option < 0:
        return False
    work.opened[graph.nodes[node].group] += work.sites[node].option < 0
    take_option(graph, work, keys, node, option)
    work.counts[0].widened = True
    return True
