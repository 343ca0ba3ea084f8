"""Each cell's ways, and estimates of what they cost, upstream and downstream prices included."""

import numpy as np

from evoclsc.core.arrays import Bools, Floats, Ints
from evoclsc.core.problem import signs
from evoclsc.network.decoding.general.columns import Columns
from evoclsc.network.decoding.general.graph import DIRECT, END, FORCE, REROUTE, UNDO, WAY, YIELD
from evoclsc.network.decoding.general.roles import Roles
from evoclsc.network.numbering import Numbering

# The scaled price of what has no usual way to be had, or to be got rid of.
_DEAR = 1e3
_MOST_ROUNDS = 60


class Ways:
    """The ways of a network's cells. Building them marks each cell's run of ways in `columns`.

    Prices are over the `priced` objectives, and divided by `scale`, which has their signs.

    Attributes
    ----------
    worth, riddance
        [cell, objective]: the least that it costs to get a unit, and to get rid of one, with every
        site open and no limits. Getting rid of what is needed elsewhere earns its worth there.
    full_price
        [activity's column, objective]: its own price, and that of all it takes and gives.
    """

    def __init__(self, numbering: Numbering, roles: Roles, columns: Columns) -> None:
        self._columns, self._network = columns, numbering.network
        self._find_ends(roles)
        self._sort_ways()
        self._scale_prices(numbering)
        self.worth = self._least_prices(pulling=True, start=self._supplied())
        self.riddance = self._least_prices(pulling=False, start=self._needed(roles))
        self.full_price = self._unit[: columns.first_gate] + self._sum_effects(self._both_sides())
        self.price = self._way_prices(self._both_sides(_DEAR))
        self.estimate = np.minimum(np.stack([self.worth, self.riddance]), _DEAR)
        self.ends["raises"][self._end_gives & np.isinf(self.worth[self._end_cell, 0])] = FORCE

    def _find_ends(self, roles: Roles) -> None:
        """An end for each activity and cell that it changes, by the net of its effects there."""
        columns, count = self._columns, len(self._columns.cells)
        own = ~columns.is_link[columns.effect_column]
        own &= columns.activities["most"][columns.effect_column] > 0
        effects = columns.effects[own]
        pairs, first, places = np.unique(
            columns.effect_column[own] * count + effects["cell"], True, True
        )
        net = np.bincount(places, effects["ratio"], len(pairs))
        kept = net != 0
        self._end_column, self._end_cell = np.divmod(pairs[kept], count)
        self._end_gives = net[kept] > 0
        self.ends = np.zeros(kept.sum(), END)
        self.ends["ratio"], self.ends["rounds_up"] = (
            abs(net[kept]),
            effects["rounds_up"][first[kept]],
        )

        usual = np.zeros((2, len(roles.pulled_by), len(self._network.items)), bool)
        for side, driven_by in enumerate((roles.pushed_by, roles.pulled_by)):
            for kind, items in enumerate(driven_by):
                usual[side, kind, list(items)] = True
        kinds = columns.activities["kind"][self._end_column]
        self._drives = usual[self._end_gives.astype(int), kinds, columns.item[self._end_cell]]
        drivers = np.bincount(self._end_column, self._drives)[self._end_column]
        alone = np.bincount(self._end_column)[self._end_column] == 1
        self.ends["raises"] = np.where(self._drives | alone, DIRECT, FORCE)
        self.ends["lowers"] = np.where((self._drives & (drivers == 1)) | alone, REROUTE, UNDO)
        self.ends["releases"] = UNDO

    def make_optional(self, optional: Bools) -> None:
        """Let these activities' columns give way before any site opens."""
        own = optional[self._end_column]
        self.ends["releases"][own] = YIELD
        self.ends["lowers"] = np.minimum(self.ends["lowers"], self.ends["releases"])

    def _sort_ways(self) -> None:
        columns = self._columns
        links = np.flatnonzero(columns.is_link).astype(np.int32)
        tails, heads = columns.links["tail"][links], columns.links["head"][links]
        sides = np.concatenate([2 * heads, 2 * tails + 1, 2 * self._end_cell + ~self._end_gives])
        order = np.argsort(sides, kind="stable")
        self.ways = np.zeros(len(order), WAY)
        self.ways["column"] = np.concatenate([links, links, self._end_column])[order]
        self.ways["far"] = np.concatenate([tails, heads, -1 - np.arange(len(self.ends))])[order]
        free = np.arange(len(columns.links)) >= columns.first_arc
        for field in ("limit", "charge", "source"):
            free &= columns.links[field] < 0
        self.ways["free"] = free[self.ways["column"]]
        self._side = sides[order]
        first = np.searchsorted(self._side, np.arange(2 * len(columns.cells) + 1))
        cells = columns.cells
        cells["start"], cells["split"], cells["stop"] = first[:-1:2], first[1::2], first[2::2]

    def _scale_prices(self, numbering: Numbering) -> None:
        columns = self._columns
        charges = numbering.fixed[numbering.site_count : numbering.first_source]
        sizes = np.abs(columns.unit).sum(axis=0) + np.abs(columns.unmet).sum(axis=0)
        sizes = np.where(sizes > 0, sizes, np.abs(charges).sum(axis=0))
        self.priced: Ints = np.flatnonzero(sizes) if sizes.any() else np.array([0])
        mean = np.where(sizes > 0, sizes / max(len(self.ways) / 2, 1), 1.0)
        self.scale: Floats = (mean * signs(self._network.objectives))[self.priced]
        self._unit = columns.unit[:, self.priced] / self.scale

    def _supplied(self) -> Floats:
        """The price at each cell of forced supplies, which no need can raise."""
        start = np.full((len(self._columns.cells), len(self.priced)), np.inf)
        own = self._columns.activities["least"][self._end_column] > 0
        own &= self._end_gives & self._is_kind("supply")
        price = self._unit[self._end_column[own]] / self.ends["ratio"][own, None]
        np.minimum.at(start, self._end_cell[own], price)
        return start

    def _needed(self, roles: Roles) -> Floats:
        """What a unit saves at each cell where a demand or a pulled activity takes it."""
        start, activities = np.full(self.worth.shape, np.inf), self._columns.activities
        pulled = np.array([bool(items) for items in roles.pulled_by], bool)[activities["kind"]]
        takers = (pulled | (activities["least"] > 0))[self._end_column] & ~self._is_kind("stock")
        cells = self._end_cell[takers & ~self._end_gives]
        start[cells] = np.where(np.isinf(self.worth[cells]), 0, -self.worth[cells])
        return start

    def _is_kind(self, word: str) -> Bools:
        own = np.array([each.kind == word for each in self._network.activities], bool)
        return np.asarray(own[self._columns.activities["kind"][self._end_column]])

    def _least_prices(self, pulling: bool, start: Floats) -> Floats:
        """Bellman and Ford's rounds over the usual ways; a cycle that pays cannot run for ever."""
        far = self.ways["far"]
        usual = np.r_[self.ends["raises"] == DIRECT, True][np.where(far < 0, -1 - far, -1)]
        own = np.flatnonzero(usual & (self._side % 2 != pulling))
        cells, first = np.unique(self._side[own] // 2, return_index=True)
        far, prices = far[own], np.ascontiguousarray(self._unit[self.ways["column"][own]].T)
        labels = start
        for _ in range(_MOST_ROUNDS if len(own) else 0):
            sides = np.zeros((len(self.ends), len(self.priced)))
            if pulling:
                sides[~self._end_gives] = labels[self._end_cell[~self._end_gives]]
            else:
                known = np.stack([np.minimum(self.worth, _DEAR), labels])
                sides = known[self._end_gives.astype(int), self._end_cell]
                sides[~self._end_gives & self._drives] = 0
            onward = self._end_prices(sides * self.ends["ratio"][:, None])
            onward -= self._unit[self._end_column]  # `prices` has the activity's own
            onward = np.concatenate([labels, onward[::-1]]).T.copy()
            lower = labels.copy()
            for objective, price in enumerate(prices):
                least = np.minimum.reduceat(price + onward[objective][far], first)
                lower[cells, objective] = np.minimum(lower[cells, objective], least)
            if np.array_equal(lower, labels):
                break
            labels = lower
        return labels

    def _both_sides(self, dearest: float = np.inf) -> Floats:
        """For each end, what its cell's change costs for each unit of the activity."""
        known = np.minimum(np.stack([self.worth, self.riddance]), dearest)
        per_unit = known[self._end_gives.astype(int), self._end_cell]
        return np.asarray(per_unit * self.ends["ratio"][:, None])

    def _sum_effects(self, sides: Floats) -> Floats:
        count = self._columns.first_gate
        return np.stack([np.bincount(self._end_column, each, count) for each in sides.T], axis=1)

    def _end_prices(self, sides: Floats) -> Floats:
        """For each end, the activity's price and its other cells', by the unit of its own cell."""
        endless = np.isinf(sides)
        finite = np.where(endless, 0, sides)
        others = self._sum_effects(finite)[self._end_column] - finite
        others[self._sum_effects(endless)[self._end_column] > endless] = np.inf
        return np.asarray((self._unit[self._end_column] + others) / self.ends["ratio"][:, None])

    def _way_prices(self, sides: Floats) -> Floats:
        prices, far = self._unit[self.ways["column"]], self.ways["far"]
        prices[far < 0] = self._end_prices(sides)[-1 - far[far < 0]]
        return np.asarray(prices)
