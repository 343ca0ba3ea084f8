"""Choosing one source for each node that may have only one, given the open sites.

With its needs as the LP meets them, each source of a node is a fixed pattern of flows. Rows that
such flows could break by themselves, such as a capacity, are kept by a penalty. The LP's prices
stand in for the rest of the model. That is a generalised assignment problem, which is annealed
over *ejection chains*: a node moves to a source, and pushes another out to its next best one.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from evoclsc.core.arrays import Bools, Floats, Ints
from evoclsc.core.budget import Meter
from evoclsc.core.jit import inlined, kernel
from evoclsc.core.linear_model import TOLERANCE
from evoclsc.operators.local_search.binaries import pattern
from evoclsc.operators.local_search.flow_lp import Flows
from evoclsc.operators.local_search.view import View

_SOURCES_KEPT = 8
_LONGEST_CHAIN = 4
# Temperatures, as shares of what a node typically loses at its second best source.
_HOTTEST, _COLDEST = 0.5, 0.02
_STAGES = 20  # the clock is read between them


class Assignment(NamedTuple):
    """Node n has the options ``first[n]:first[n + 1]``, each with a cost and loads on rows."""

    first: Ints
    node: Ints
    cost: Floats
    first_load: Ints
    rows: Ints
    loads: Floats
    first_user: Ints
    users: Ints  # the options that load each row
    lower: Floats
    upper: Floats


def sourced(
    view: View, opened: Bools, flows: Flows, sweeps: int, rng: np.random.Generator, meter: Meter
) -> Floats | None:
    """The LP's columns with one source for each node; other flows may no longer fit them."""
    assert flows.columns is not None
    binaries, loose, usable = view.binaries, view.loose, view.usable(opened)
    gated = sparse.csr_array(binaries.keepers[:, binaries.is_source].T @ binaries.gated)
    decision = binaries.decision[binaries.is_source]
    options, patterns, need_rows = _patterns(view, gated, decision, usable, flows)
    columns = np.where(gated.sum(axis=0) > 0, 0, flows.columns)
    if not len(options):
        return None
    others = np.where(usable & (gated.sum(axis=0) == 0), loose.upper, 0)
    priced = (pattern(loose.matrix) @ others > 0) & ~need_rows
    cost = patterns @ (loose.cost - np.where(priced, flows.duals, 0) @ loose.matrix)
    # What the patterns may add to each row, if all other columns make way.
    held = loose.matrix[:, view.structure.sites] @ opened
    lower = loose.row_lower - held - loose.matrix.maximum(0) @ others
    upper = loose.row_upper - held - loose.matrix.minimum(0) @ others
    loads = sparse.csc_array(patterns @ loose.matrix.T)
    kept = (loads.maximum(0).sum(axis=0) > upper) | (loads.minimum(0).sum(axis=0) < lower)
    kept &= ~need_rows & ~(priced & (loose.row_lower == loose.row_upper))
    units = np.maximum(abs(loads).max(axis=0).toarray().ravel()[kept], TOLERANCE)
    loads = sparse.csr_array(loads[:, kept] / units)
    node = np.unique(decision[options], return_inverse=True)[1]
    first, by_row = np.searchsorted(node, np.arange(node.max() + 2)), loads.tocsc()
    problem = Assignment(
        first=first,
        node=node,
        cost=cost,
        first_load=loads.indptr.astype(np.int64),
        rows=loads.indices.astype(np.int64),
        loads=loads.data,
        first_user=by_row.indptr.astype(np.int64),
        users=by_row.indices.astype(np.int64),
        lower=lower[kept] / units,
        upper=upper[kept] / units,
    )
    chosen = _annealed(problem, sweeps, rng, meter)
    if chosen is None:
        return None
    columns += patterns[chosen].sum(axis=0)
    columns[binaries.columns[binaries.is_source][options[chosen]]] = 1
    return columns


def _patterns(
    view: View, gated: Any, decision: Ints, usable: Bools, flows: Flows
) -> tuple[Ints, Any, Bools]:
    """The best few sources that can meet all of a node's needs, by node and best first.

    Also gives their flows [source, column], and the rows that state needs: for each flow, the
    fullest row in which all such flows go to one node.
    """
    assert flows.columns is not None
    loose, pairs, count = view.loose, gated.tocoo(), len(view.loose.row_lower)
    entries = loose.matrix[:, pairs.col].tocoo()
    row, pair, size = entries.row, entries.col, entries.data
    node, member = decision[pairs.row[pair]], np.zeros(count, np.int64)
    member[row] = node
    own = (np.bincount(row, node != member[row], count) == 0) & (loose.row_lower > -np.inf)
    fullness = np.where(own, np.bincount(row, minlength=count), 0)[row]
    picked = _best_of_each(pair, -fullness)
    picked = picked[fullness[picked] > 0]
    row, size, source, column = row[picked], size[picked], *(c[pair[picked]] for c in pairs.coords)
    need_rows = np.bincount(row, minlength=count) > 0
    need = np.bincount(row, size * flows.columns[column], count)
    amount, needed = need[row] / size, np.abs(need) > TOLERANCE
    fits = np.flatnonzero(
        needed[row] & usable[column] & (amount <= loose.upper[column] + TOLERANCE)
    )
    fits = fits[_best_of_each(source[fits] * count + row[fits], flows.reduced[column[fits]])]
    patterns = sparse.csr_array((amount[fits], (source[fits], column[fits])), gated.shape)
    needs = np.bincount(member[needed], minlength=decision.max() + 1)[decision]
    options = np.flatnonzero((np.diff(patterns.indptr) == needs) & (needs > 0))
    share, regret = (gated @ flows.columns)[options], (patterns @ flows.reduced)[options]
    options = options[np.lexsort((regret, -share, decision[options]))]
    rank = np.arange(len(options)) - np.searchsorted(decision[options], decision[options])
    options = options[rank < _SOURCES_KEPT]
    return options, patterns[options], need_rows


def _best_of_each(group: Ints, score: Floats) -> Ints:
    order = np.lexsort((score, group))
    return order[np.unique(group[order], return_index=True)[1]]


def _annealed(
    problem: Assignment, sweeps: int, rng: np.random.Generator, meter: Meter
) -> Ints | None:
    chosen = problem.first[:-1].copy()
    rivals = chosen[np.diff(problem.first) > 1]
    losses = np.abs(problem.cost[rivals + 1] - problem.cost[rivals])
    scale = float(np.median(losses[losses > 0])) if losses.any() else 1.0
    prices, best = np.full(len(problem.lower), 10 * scale), np.full(len(chosen), -1)
    for temperature in scale * np.geomspace(_HOTTEST, _COLDEST, _STAGES):
        _anneal(problem, chosen, best, prices, -(-sweeps // _STAGES), temperature, rng)
        if meter.out_of_time:
            break
    return None if best[0] < 0 else best


@inlined
def _excess(problem: Assignment, row: int, load: float) -> float:
    return max(load - problem.upper[row], problem.lower[row] - load, 1e-9) - 1e-9


@kernel
def _load(problem: Assignment, load: Floats, prices: Floats, option: int, sign: float) -> float:
    """Add an option's loads or take them away, and give the change in cost and penalty."""
    change = sign * problem.cost[option]
    for entry in range(problem.first_load[option], problem.first_load[option + 1]):
        row = problem.rows[entry]
        after = load[row] + sign * problem.loads[entry]
        change += prices[row] * (_excess(problem, row, after) - _excess(problem, row, load[row]))
        load[row] = after
    return float(change)


@kernel
def _anneal(
    problem: Assignment,
    chosen: Ints,
    best: Ints,
    prices: Floats,
    sweeps: int,
    temperature: float,
    rng: np.random.Generator,
) -> None:
    """Start a chain from each node in each sweep. `best` is -1 until the rows have been kept."""
    first, node_of, cost, first_load, rows, loads, first_user, users, _, _ = problem
    load, undo = np.zeros(len(prices)), np.empty(_LONGEST_CHAIN, np.int64)
    least, total = np.inf if best[0] < 0 else 0.0, 0.0
    for node in range(len(chosen)):
        _load(problem, load, prices, chosen[node], 1.0)
        total, least = total + cost[chosen[node]], least + cost[best[node]]
    for _ in range(sweeps):
        kept = False
        for start in range(len(chosen)):
            option = first[start] + int(rng.random() ** 2 * (first[start + 1] - first[start]))
            limit, length, node = temperature * rng.standard_exponential(), 0, start
            change = _load(problem, load, prices, chosen[node], -1.0)
            while True:
                change += _load(problem, load, prices, option, 1.0)
                undo[length], chosen[node], length = chosen[node], option, length + 1
                count = first_load[option + 1] - first_load[option]
                if change < limit or length == _LONGEST_CHAIN or not count:
                    break
                row = rows[first_load[option] + int(rng.random() * count)]
                count = first_user[row + 1] - first_user[row]
                offset, out = int(rng.random() * count), -1
                for turn in range(count if _excess(problem, row, load[row]) else 0):
                    user = users[first_user[row] + (offset + turn) % count]
                    if user != option and chosen[node_of[user]] == user:
                        out = user
                        break
                if out < 0 or first[node_of[out] + 1] - first[node_of[out]] == 1:
                    break
                node, lowest = node_of[out], np.inf
                change += _load(problem, load, prices, out, -1.0)
                for other in range(first[node], first[node + 1]):
                    added = cost[other]
                    for entry in range(first_load[other], first_load[other + 1]):
                        row = rows[entry]
                        after = _excess(problem, row, load[row] + loads[entry])
                        added += prices[row] * (after - _excess(problem, row, load[row]))
                    if added < lowest and other != out:
                        option, lowest = other, added
            if change >= limit:
                for link in range(length - 1, -1, -1):
                    node = node_of[undo[link]]
                    _load(problem, load, prices, chosen[node], -1.0)
                    _load(problem, load, prices, undo[link], 1.0)
                    chosen[node] = undo[link]
            elif change != 0 or start == 0:
                excess = 0.0
                for row in range(len(load)):
                    excess += _excess(problem, row, load[row])
                if not excess:
                    kept, total = True, 0.0
                    for option in chosen:
                        total += cost[option]
                    if total < least:
                        least = total
                        for node in range(len(chosen)):
                            best[node] = chosen[node]
        # The penalty falls while the rows are kept, and rises on each row that is broken.
        for row in range(len(load)):
            if kept:
                prices[row] = max(0.97 * prices[row], temperature)
            elif _excess(problem, row, load[row]):
                prices[row] = min(1.05 * prices[row], 1e9 * temperature)
