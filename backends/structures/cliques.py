"""Cliques of a graph, found greedily. Sets of nodes are the bits of Python's integers, so no kernel is needed."""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import csr_array

from swarmlang.base.arrays import Ints

MOST_NODES = 20_000  # of the highest degrees; each one's neighbours take a bit for every other
EFFORT = 300_000  # comparisons of two sets, in the search for a large clique


def large_clique(graph: csr_array) -> Ints:
    """From each node in turn, keep adding the candidate that leaves the most candidates."""
    nodes, near = _neighbourhoods(graph)
    best, effort = [0] * bool(near), 0
    for first, candidates in enumerate(near):
        clique = [first]
        while candidates and len(clique) + candidates.bit_count() > len(best):
            effort += candidates.bit_count() * (1 + len(near) // 1000)
            clique.append(max(((near[node] & candidates).bit_count(), node) for node in _members(candidates))[1])
            candidates &= near[clique[-1]]
        best = max(best, clique, key=len)
        if effort > EFFORT:
            break
    return nodes[best] if best else np.arange(min(graph.shape[0], 1))


def covering_cliques(graph: csr_array) -> csr_array:
    """A row for each of some maximal cliques, which between them hold every edge."""
    nodes, near = _neighbourhoods(graph)
    uncovered, members, starts = near.copy(), [], [0]
    for first in range(len(near)):
        while uncovered[first]:
            clique, mask, candidates = [first], 1 << first, near[first]
            all_new = some_new = uncovered[first]  # the nodes whose edges to all members, or to some, are uncovered
            while candidates:
                choice = (candidates & all_new) or (candidates & some_new) or candidates
                clique.append(node := (choice & -choice).bit_length() - 1)
                mask, candidates = mask | 1 << node, candidates & near[node]
                all_new, some_new = all_new & uncovered[node], some_new | uncovered[node]
            for node in clique:
                uncovered[node] &= ~mask
            members += clique
            starts.append(len(members))
    edges = graph.tocoo()
    is_left = (edges.row < edges.col) & ~(np.isin(edges.row, nodes) & np.isin(edges.col, nodes))
    left = np.column_stack([edges.row[is_left], edges.col[is_left]]).ravel()
    starts += range(len(members) + 2, len(members) + len(left) + 1, 2)
    entries = np.append(nodes[members], left)
    return csr_array((np.ones(len(entries), bool), entries, starts), shape=(len(starts) - 1, graph.shape[0]))


def _neighbourhoods(graph: csr_array) -> tuple[Ints, list[int]]:
    """The nodes that have edges, by falling degree, and each one's neighbours as a set of places in that order."""
    degrees = np.diff(graph.indptr)
    nodes = np.argsort(-degrees, kind="stable")[: min(np.count_nonzero(degrees), MOST_NODES)]
    graph, near = graph[nodes][:, nodes].astype(bool), []
    for start in range(0, len(nodes), 1024):
        rows = np.packbits(graph[start : start + 1024].toarray(), axis=1, bitorder="little")
        near += [int.from_bytes(row.tobytes(), "little") for row in rows]
    return nodes, near


def _members(nodes: int) -> Iterator[int]:
    while nodes:
        yield (node := nodes.bit_length() - 1)
        nodes ^= 1 << node
