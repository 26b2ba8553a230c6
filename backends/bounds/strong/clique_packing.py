"""A bound on the cost of pairs, such as exams that are close together or edges that are not cut, from their cliques.

Any one pair may cost nothing. But ten exams that all share students cannot all be far apart in one week, and no cut has
all three edges of a triangle. So the weights are shared out among cliques, the largest first, and each clique pays its
share times the least that so many items cost together.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, triu

from swarmlang.base.arrays import Array, Ints
from swarmlang.problem.problem import Problem
from swarmlang.runtime.run import Run

from ...common.domains import Domains
from ...common.records import Lists, Record, listed, record_type, records
from ...jit.native import NativeKernel
from ...structures.conflicts import find_conflicts
from ..quick.groups import gain_from_groups, least_squares
from ..quick.pairs import PairCosts, pair_costs
from ..quick.terms import least
from .fixed_point import NEVER

LARGEST_CLIQUE = 64
MOST_CELLS = 300_000  # in a step of the dynamic program for a clique's least cost
SLICE = 5_000_000  # neighbours that are looked at
FEW_EDGES = 10_000
# `weight` is what is left of it, and `reach` its latest clique's size.
_EDGE = record_type(first="i8", second="i8", weight="i8", reach="i8")
_ARC = record_type(node="i8", edge="i8")
_NODE = record_type(links="i8", spare="i8")  # to the clique's members, and the least weight that is left on those
_NOW = record_type(size="i8", next="i8", total="i8")


class Packing(NamedTuple):
    edges: Array
    arcs: Lists
    nodes: Array
    clique: Ints
    costs: Ints  # by size of clique
    now: Record


def bound(problem: Problem, run: Run) -> None:
    domains, sums = Domains(problem), problem.objective.sums
    total = least(problem, sums)
    for pairs in pair_costs(problem, domains, sums):
        weights, gain = pairs.weights.maximum(0), gain_from_groups(problem, pairs)
        if weights.nnz and not run.stopped:
            must_differ, largest = _must_differ(problem, pairs), int(np.diff(weights.indptr).max()) + 1
            largest = min(largest, LARGEST_CLIQUE, max(len(pairs.table), 2) if must_differ else largest)
            packed = _packed(weights, least_costs(pairs.table, must_differ, largest), run)
            total += max(0, pairs.offset + int(pairs.weights.data.clip(max=0).sum()) // 2 + packed - gain)
    run.raise_bound(total)


def _must_differ(problem: Problem, pairs: PairCosts) -> bool:
    """Whether the two items of every pair take different values."""
    slots = pairs.decision.slots
    apart = find_conflicts(problem, pairs.decision).graph[slots, slots]
    return pairs.decision.distinct or pairs.weights.multiply(apart).count_nonzero() == pairs.weights.nnz


def least_costs(table: Ints, must_differ: bool, largest: int) -> Ints:
    """For each number of items up to the largest, no more than all their pairs cost together.

    A dynamic program takes the items' values in ascending order, and prices each against as many before it as fit.
    """
    size, table = len(table), table.clip(max=2**44)
    if not table[~np.eye(size, dtype=bool)].any():  # only sharing costs, so the items spread evenly
        shared = [(least_squares(count, size) - count) // 2 for count in range(largest + 1)]
        return np.array(shared) * table.diagonal().min()
    window = int(np.clip(np.log(MOST_CELLS) / np.log(size + 1) - 1, 1, largest - 1))
    *earlier, value = np.indices((size + 1,) * (window + 1), sparse=True)  # values count from 1, and 0 is for none
    table = np.pad(table, ((1, 0), (1, 0)))
    step = np.where(value >= np.maximum(earlier[-1] + must_differ, 1), sum(table[e, value] for e in earlier), NEVER)
    best, costs = np.full((size + 1,) * window, NEVER), [0]
    best.flat[0] = 0
    for count in range(1, largest + 1):
        best = (best[..., None] + step).min(axis=0).clip(max=NEVER)
        by_parts = costs[-1] * count // max(count - 2, 1)  # the mean over the ways to leave one item out
        costs.append(max(by_parts, int(best.min())) if best.min() < NEVER else by_parts)
    return np.array(costs)


def _packed(weights: csr_array, costs: Ints, run: Run) -> int:
    count, upper = weights.shape[0], triu(weights).tocoo()
    if not costs.any():
        return 0
    order = np.argsort(-upper.data, kind="stable")
    first, second = upper.row[order], upper.col[order]
    edges = records(_EDGE, len(order), first=first, second=second, weight=upper.data[order], reach=len(costs))
    numbers = csr_array((np.arange(1, len(order) + 1), (first, second)), shape=weights.shape)
    numbers = numbers + numbers.T
    arcs = Lists(
        numbers.indptr.astype(np.int64), records(_ARC, numbers.nnz, node=numbers.indices, edge=numbers.data - 1)
    )
    now, clique = records(_NOW, 1)[0], np.zeros(len(costs) - 1, np.int64)
    pack = _pack.bind(Packing(edges, arcs, records(_NODE, count), clique, costs.astype(np.int64), now))
    size = len(clique)
    while costs[size]:
        now.size, now.next = size, 0
        while now.next < len(edges):
            pack(SLICE)
            # A small graph is finished even if loading has used up the time, as most of the bound comes last.
            if run.stopped and (now.next < len(edges) or len(edges) > FEW_EDGES):
                return int(now.total)
        size = min(size - 1, int(edges["reach"].max()))
    return int(now.total)


@NativeKernel
def _pack(packing: Packing, effort: int) -> int:
    """Grow a clique from each edge in turn, and give it all the weight that it can take if it is large enough."""
    now = packing.now
    while now.next < len(packing.edges) and effort > 0:
        edge = packing.edges[now.next]
        if edge.weight > 0 and edge.reach >= now.size:
            size, share = _grow(packing, edge)
            edge.reach = size
            if size < now.size:
                share = 0
            now.total += share * packing.costs[size]
            effort -= _release(packing, size, share)
        else:
            now.next += 1
    return 0


def _grow(packing: Packing, edge: Record) -> tuple[int, int]:
    """Keep adding the node whose edges to the members have the most weight left. Returns the size, and that weight."""
    nodes, size, share, member = packing.nodes, 0, edge.weight, edge.first
    while member >= 0 and size < len(packing.clique):
        packing.clique[size] = member
        if size:
            share = min(share, nodes[member].spare)
        best, most = -1, 0
        for arc in listed(packing.arcs, member):
            node, weight = nodes[arc.node], packing.edges[arc.edge].weight
            if node.links == size and weight > 0:
                node.links, node.spare = size + 1, min(node.spare, weight) if size else weight
                if node.spare > most:
                    best, most = arc.node, node.spare
        member = best if size else edge.second
        size += 1
    return size, share


def _release(packing: Packing, size: int, share: int) -> int:
    """Take the share from each edge of the clique, and clear the marks. Returns the number of arcs that it read."""
    members, arcs_read = packing.clique[:size], 0
    for member in members:
        packing.nodes[member].links = -1
    for member in members:
        for arc in listed(packing.arcs, member):
            if packing.nodes[arc.node].links < 0 and arc.node < member:
                packing.edges[arc.edge].weight -= share
            arcs_read += 1
    for arc in listed(packing.arcs, members[0]):
        packing.nodes[arc.node].links = 0
    packing.nodes[members[0]].links = 0
    return arcs_read
