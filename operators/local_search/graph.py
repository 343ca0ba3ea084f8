"""Telling whether the rows that some columns must keep are those of a network, and which."""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from evoclsc.core.arrays import Bools, Floats, Ints
from evoclsc.core.linear_model import TOLERANCE
from evoclsc.linear.program import Program
from evoclsc.operators.local_search.binaries import pattern
from evoclsc.operators.local_search.spanning import Graph

_DUST = TOLERANCE / 10


def graph_of(flows: Program, charge: Floats, values: Floats) -> tuple[Graph, Floats, Ints] | None:
    """The program as a graph, the flows on its arcs at `values`, and the column of each arc.

    A row is a node, and the last node stands for the outside. The arcs that take up the rows'
    slack have the column -1. None if the rows are no network's.
    """
    matrix, lower, upper, most = binding_rows(flows)
    sizes = abs(matrix).max(axis=1).toarray().ravel() if matrix.shape[0] else np.empty(0)
    matrix = sparse.csr_array(matrix / sizes[:, None])
    if not matrix.nnz or (np.abs(np.abs(matrix.data) - 1) > 1e-12).any():
        return None
    matrix.data, lower, upper = np.sign(matrix.data), lower / sizes, upper / sizes
    loose, activity = np.flatnonzero(upper > lower), matrix @ values
    above = np.isfinite(upper[loose])
    slack = np.where(above, (upper - activity)[loose], (activity - lower)[loose])
    shape = (len(lower), len(loose))
    slacks = sparse.csr_array((np.where(above, 1.0, -1.0), (loose, np.arange(len(loose)))), shape)
    ends = _ends(_unnested(matrix, slacks))
    if ends is None:
        return None

    tail, head = ends
    nodes, none = len(lower) + 1, np.zeros(len(loose))
    flow, most = np.append(values, slack), np.append(most, (upper - lower)[loose])
    flow, charge = np.where(flow > _DUST, flow, 0), np.append(charge, none)
    supply = np.bincount(tail, flow, nodes) - np.bincount(head, flow, nodes)
    # A bound that the nodes imply would only stand in the way of pivots.
    sure = np.where(charge > 0, np.inf, most)
    leaves, enters = (
        supply + np.bincount(head, sure, nodes),
        np.bincount(tail, sure, nodes) - supply,
    )
    implied = np.minimum(leaves[tail], enters[head])
    most = np.where((charge > 0) & (implied <= most + _DUST), np.inf, most)
    arcs = np.flatnonzero((implied > _DUST) & (most > 0) & (tail != head))
    arcs = arcs[np.argsort(tail[arcs], kind="stable")]
    first, cost = np.searchsorted(tail[arcs], np.arange(nodes + 1)), np.append(flows.cost, none)
    graph = Graph(first, tail[arcs], head[arcs], cost[arcs], charge[arcs], most[arcs], _DUST)
    return graph, flow[arcs], np.where(arcs < len(values), arcs, -1)


def part_of(graph: Graph, kept: Bools) -> Graph:
    """The graph with only some of its arcs."""
    first, *by_arc, dust = graph
    first = np.append(0, np.cumsum(kept))[first]
    return Graph._make([first, *(np.asarray(each)[kept] for each in by_arc), dust])


def binding_rows(flows: Program) -> tuple[Any, Floats, Floats, Floats]:
    """The rows that the bounds do not keep anyway, and the bounds, lowered by rows of one entry."""
    matrix, lower, upper = flows.matrix.tocsr(), flows.row_lower, flows.row_upper
    most, single = flows.upper.copy(), np.flatnonzero(np.diff(matrix.indptr) == 1)
    entry = matrix.indptr[single]
    end = np.where(matrix.data[entry] > 0, upper[single], lower[single])
    np.minimum.at(most, matrix.indices[entry], end / matrix.data[entry])
    binding = (matrix.maximum(0) @ most > upper + _DUST) | (
        matrix.minimum(0) @ most < lower - _DUST
    )
    return matrix[binding], lower[binding], upper[binding], most


def _unnested(matrix: Any, slacks: Any) -> Any:
    """The rows with their slacks, less any row that they contain: a capacity splits its node."""
    whole = sparse.hstack([matrix, slacks], "csr")
    crowded = pattern(matrix) @ (pattern(matrix).sum(axis=0) > 2) > 0
    if crowded.any():
        lengths, overlap = np.diff(matrix.indptr), (matrix @ matrix.T).tocoo()
        rank = lengths * len(lengths) + np.arange(len(lengths))
        inner, outer = overlap.coords
        nested = crowded[inner] & (np.abs(overlap.data) == lengths[inner])
        pairs = np.flatnonzero(nested & (rank[inner] < rank[outer]))
        pairs = pairs[np.argsort(rank[outer[pairs]], kind="stable")]
        pairs = pairs[np.unique(inner[pairs], return_index=True)[1]]
        less = (np.sign(overlap.data[pairs]), (outer[pairs], inner[pairs]))
        whole = whole - sparse.csr_array(less, overlap.shape) @ whole
        whole.eliminate_zeros()
    return whole.tocsc()


def _ends(matrix: Any) -> tuple[Ints, Ints] | None:
    """Each column's tail and head, if turning some rows over leaves it at most a 1 and a -1."""
    count, lengths = matrix.shape[0], np.diff(matrix.indptr)
    if lengths.max() > 2 or (np.abs(matrix.data) != 1).any():
        return None
    # Join each row, and its negative, to those with which it must agree.
    entry = matrix.indptr[:-1][lengths == 2]
    one, other = matrix.indices[entry], matrix.indices[entry + 1]
    other = other + count * (matrix.data[entry] == matrix.data[entry + 1])
    pairs = np.append(one, one + count), np.append(other, (other + count) % (2 * count))
    ties = sparse.coo_array((np.ones(len(pairs[0])), pairs), (2 * count, 2 * count))
    plain, turned = connected_components(ties, directed=False)[1].reshape(2, count)
    if (plain == turned).any():
        return None
    leaves = matrix.data * np.where(plain < turned, 1, -1)[matrix.indices] > 0
    tail, head = np.full((2, len(lengths)), count)
    column = np.repeat(np.arange(len(lengths)), lengths)
    tail[column[leaves]], head[column[~leaves]] = matrix.indices[leaves], matrix.indices[~leaves]
    return tail, head
