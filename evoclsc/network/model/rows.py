"""The rows of a network's model."""

from fractions import Fraction
from typing import Any

import numpy as np

from evoclsc.core.arrays import Bools, Floats, Ints
from evoclsc.linear.builder import ModelBuilder
from evoclsc.network.crisp import later, round_down, round_up
from evoclsc.network.model.bounds import Bounds
from evoclsc.network.model.columns import Columns, complement, labeller, several
from evoclsc.network.model.outline import Outline
from evoclsc.network.model.row_writer import RowWriter, Term
from evoclsc.network.numbering import Numbering

_MOST_DENOMINATOR = 10_000


class Rows(RowWriter):
    """Adds every rule of the network to the builder.

    With `elastic`, a load may fall under its minimum, at a price of the share that it lacks.
    """

    def __init__(
        self,
        builder: ModelBuilder,
        numbering: Numbering,
        columns: Columns,
        bounds: Bounds,
        outline: Outline,
        elastic: bool,
    ) -> None:
        super().__init__(builder, numbering, columns)
        self._bounds, self._outline, self._elastic = bounds, outline, elastic

    def add(self) -> None:
        network = self._network
        for number in range(len(network.lanes)):
            self._lane_limits(number)
        for number in range(len(network.groups)):
            self._loads(number)
            self._choices(number)
        for number in range(len(network.groups)):
            self._single_source(number)
            for item in network.items_at(number):
                self._balance(number, item)
        for number in self._columns.quantities:
            self._activity_limits(number)
        for (number, item, gives), totals in self._columns.rounded.items():
            self._rounding(number, item, gives, totals)

    def _loads(self, number: int) -> None:
        network, group = self._network, self._network.groups[number]
        sizes, most = network.sizes, self._bounds.load(number)
        terms, is_limited = self._carried(number, group.load, sizes), np.isfinite(group.capacity)
        # Where a site's capacity is vast, what can pass through it makes the tighter row.
        passing = (np.where(sizes[:, None] > 0, most, 0) * sizes[:, None]).sum(axis=1)
        capacity = np.minimum(group.capacity, passing) if group.is_site else group.capacity
        self._within(f"{group.name} capacity", number, terms, is_limited.all(axis=0), capacity)
        self._cover(number, None, capacity, is_limited.all(axis=(0, 2)))
        for item in network.items_at(number):
            name = network.items[item]
            own, limit = self._carried(number, group.load, _only(sizes, item)), most[:, item]
            declared = group.item_capacity[:, item]
            ungated = group.is_site & ~(is_limited.all(axis=0) & (sizes[item] > 0))
            wanted = np.isfinite(declared) | ungated
            if own and wanted.any():
                rule = f"{group.name} capacity" + f" of {name}" * (len(sizes) > 1)
                self._within(rule, number, own, wanted, limit if group.is_site else declared)
                self._cover(number, item, limit[None], wanted.all(axis=1))
        if self._elastic and group.minimum.any():
            price = {network.objectives[0].name: 1 / group.minimum.max()}
            lacking = self._builder.columns(
                group.minimum.shape, upper=group.minimum, objectives=price
            )
            terms = [*terms, (1, lacking)]
        self._within(f"{group.name} minimum", number, terms, group.minimum > 0, group.minimum, -1)

    def _cover(self, number: int, item: int | None, capacity: Floats, wanted: Any) -> None:
        """The open sites can hold what must pass: the knapsack that decides which of them open."""
        network, group = self._network, self._network.groups[number]
        if not group.is_site or not wanted.any() or not np.isfinite(capacity).all():
            return
        name = f"{group.name} cover" + ("" if item is None else f" of {network.items[item]}")
        need, by_then = self._outline.must_pass(number, item)
        amounts, options = self._opened(number, capacity)

        def labels(own: Bools) -> Any:
            return labeller([several(network.periods)], np.argwhere(own))

        self._add(name, [(amounts, options)], wanted & (need > 0), labels, lower=need)
        # Stock can move a need from one period to an earlier one, but not away.
        for period in np.flatnonzero(by_then > 1.001 * need.cumsum()):
            terms = [(amounts[None, : period + 1], options[None, : period + 1])]
            when = f"{name} up to {network.periods[period]}"
            self._add(when, terms, np.ones(1, bool), lambda _: None, lower=by_then[period])

    def _choices(self, number: int) -> None:
        group = self._network.groups[number]
        if not group.is_site:
            return
        options = self._columns.binary(self._numbering.options[number])
        wanted = ((options >= 0).sum(axis=(1, 2)) > 1) | group.must_open
        self._add(
            f"{group.name} open once",
            [(1, options)],
            wanted,
            lambda own: labeller([group.nodes], np.argwhere(own)),
            np.where(group.must_open, 1, -np.inf),
            1,
        )
        least = group.least_open or -np.inf
        most = group.most_open if group.most_open < len(group.nodes) else np.inf
        everyone = [(1, options[None])]
        self._add(f"open {group.name}", everyone, np.ones(1, bool), lambda _: None, least, most)

    def _lane_limits(self, number: int) -> None:
        network, block = self._network, self._network.lanes[number]
        charges = self._numbering.charges[number]
        if charges is None and np.isinf(block.capacity).all():
            return
        sizes, flows = (
            network.sizes[list(block.items)],
            np.moveaxis(self._columns.flows[number], 1, 3),
        )
        most, exists = (
            np.moveaxis(self._bounds.arcs(number), 1, 3),
            np.asarray(block.exists.any(axis=1)),
        )
        axes = network.groups[block.source].nodes, network.groups[block.target].nodes

        def labels(own: Bools) -> Any:
            return labeller([*axes, several(network.periods)], np.argwhere(own)[:, [1, 2, 0]])

        if charges is None or not sizes.all():
            limited = exists & np.isfinite(block.capacity)
            self._add(
                f"{block.name} capacity", [(sizes, flows)], limited, labels, upper=block.capacity
            )
        if charges is not None:
            weights = sizes if sizes.all() else np.ones(len(sizes))
            room = most @ weights
            if sizes.all():
                room = np.minimum(room, np.minimum(block.capacity, self._end_capacity(number)))
            terms = [(weights, flows), (-room, self._columns.binary(charges))]
            self._add(f"{block.name} charge", terms, exists, labels, upper=0)

    def _end_capacity(self, number: int) -> Floats:
        """The capacities of a block's ends that limit its lanes, as [period, from, to]."""
        block = self._network.lanes[number]
        source, target = (self._network.groups[n] for n in (block.source, block.target))
        out = source.capacity.max(axis=0)[:, :, None] if source.load == "out" else np.inf
        into = later(target.capacity.max(axis=0), -block.delay)[:, None]
        return np.asarray(np.minimum(out, into if target.load == "in" else np.inf))

    def _single_source(self, number: int) -> None:
        network, chosen = self._network, []
        group = network.groups[number]
        for (target, source), sources in self._numbering.sources.items():
            if target == number:
                chosen.append((1, self._columns.binary(sources)))
                self._only_from_sources(number, source, chosen[-1][1])
        if chosen:
            wanted = np.ones(len(group.nodes), bool)
            self._add(
                f"{group.name} single source",
                chosen,
                wanted,
                lambda own: labeller([group.nodes], np.argwhere(own)),
                upper=1,
            )

    def _only_from_sources(self, target: int, source: int, chosen: Ints) -> None:
        """A row for each pair of nodes, item and period of arrival, over all modes."""
        network = self._network
        axes = network.groups[source].nodes, network.groups[target].nodes, several(network.periods)

        def labels(own: Bools) -> Any:
            return labeller(axes, np.argwhere(own)[:, [2, 1, 0]])

        for item, name in enumerate(network.items):
            terms, most = list[Term](), np.zeros(())
            for number, block in enumerate(network.lanes):
                if (block.source, block.target) == (source, target) and item in block.items:
                    flows, bounds = (
                        np.roll(each[:, block.items.index(item)], block.delay, axis=0).swapaxes(
                            1, 2
                        )
                        for each in (self._columns.flows[number], self._bounds.arcs(number))
                    )
                    terms, most = [*terms, (1, np.asarray(flows))], most + bounds
            if terms:
                room = np.minimum(most, self._bounds.arrives[target][:, item, :, None])
                rule = f"{network.groups[target].name} source" + f" of {name}" * (
                    len(network.items) > 1
                )
                wanted = np.ones(room.shape, bool)
                self._add(rule, [*terms, (-room, chosen)], wanted, labels, upper=0)

    def _balance(self, number: int, item: int) -> None:
        """What comes, less what goes, is what the activities without a column take or give."""
        network, columns = self._network, self._columns
        only = _only(network.sizes, item)
        terms = self._carried(number, "in", only) + self._carried(number, "out", -only)
        lower, upper = np.zeros((2, *network.groups[number].minimum.shape))
        for n, activity in enumerate(network.activities):
            for gives, ratios in enumerate((activity.takes, activity.gives)):
                if activity.group != number or item not in ratios:
                    continue
                sign, delay = (1, activity.delay) if gives else (-1, 0)
                if n in columns.fixed:
                    total = (network.given if gives else network.taken)(
                        activity, item, activity.least
                    )
                    lower, upper = (end - sign * later(total, delay) for end in (lower, upper))
                elif n in columns.slack:
                    lower += -activity.most if gives else activity.least
                    upper += -activity.least if gives else activity.most
                else:
                    for ratio, own in self._total(n, item, bool(gives)):
                        terms.append((sign * later(ratio, delay), np.roll(own, delay, axis=0)))
        name = network.groups[number].name + " balance"
        name += f" of {network.items[item]}" * (len(network.items) > 1)
        self._at_nodes(name, number, terms, lower=lower, upper=upper)

    def _total(self, number: int, item: int, gives: bool) -> list[Term]:
        """What an activity takes or gives of an item, as terms [period, node]."""
        activity, quantities = self._network.activities[number], self._columns.quantities[number]
        ratio = (activity.gives if gives else activity.takes)[item]
        if (totals := self._columns.rounded.get((number, item, gives))) is not None:
            return [(np.where(totals >= 0, 1, ratio), np.where(totals >= 0, totals, quantities))]
        if gives and self._network.whole and (burden := complement(activity, item)) is not None:
            both = np.round(ratio + activity.gives[burden])
            return [
                (both, quantities),
                *((-c, own) for c, own in self._total(number, burden, True)),
            ]
        return [(ratio, quantities)]

    def _activity_limits(self, number: int) -> None:
        activity, columns = self._network.activities[number], self._columns
        own, runs = [(1, columns.quantities[number])], activity.levels[:, None, None]
        if number in columns.gated:
            most = np.where(runs, self._bounds.quantities[number], 0)
            self._within(f"{activity.name} max", activity.group, own, True, most)
        if number in columns.unmet:
            own.append((1, columns.unmet[number]))
        least = activity.least
        self._within(f"{activity.name} min", activity.group, own, least > 0, runs * least, -1)

    def _rounding(self, number: int, item: int, gives: bool, totals: Ints) -> None:
        activity = self._network.activities[number]
        ratio = (activity.gives if gives else activity.takes)[item]
        up = not gives or item in activity.burdens
        name = f"{activity.name} rounds {self._network.items[item]}" + " taken" * (not gives)
        quantities = self._columns.quantities[number]
        most, width = self._bounds.quantities[number], np.zeros(ratio.shape)
        for value in np.unique(ratio[totals >= 0]):
            width[ratio == value] = largest_rounding(value, most[ratio == value].max(), up)
        sign = 1 if up else -1
        terms = [(sign, totals), (-sign * ratio, quantities)]
        self._at_nodes(name, activity.group, terms, totals >= 0, lower=0, upper=width)


def _only(sizes: Floats, item: int) -> Floats:
    return np.asarray(np.arange(len(sizes)) == item, float)


def largest_rounding(ratio: float, most: float, up: bool) -> float:
    """The most that rounding can change a total, which stands in for the strict "less than 1"."""
    fraction = Fraction(ratio).limit_denominator(_MOST_DENOMINATOR)
    if abs(float(fraction) - ratio) <= 1e-15 * ratio:
        return 1 - 1 / fraction.denominator
    if most > _MOST_DENOMINATOR:
        return 1 - 1e-5
    exact = ratio * np.arange(most + 1)
    return float(np.abs((round_up if up else round_down)(exact) - exact).max())
