"""Held and Karp's bound on a tour (1971).

Take one stop out of a tour, and what is left is a spanning tree. So the cheapest tree, with the cheapest way out of
that stop and back, costs no more than any tour. Every tour has two legs at each stop, so a price on a stop's legs
changes all tours alike. Subgradient steps set the prices, so as to push the tree towards two legs at each stop.
"""

from typing import NamedTuple

import numpy as np

from swarmlang.base.arrays import Ints
from swarmlang.problem.problem import Problem
from swarmlang.runtime.run import Run

from ...jit.native import NativeKernel
from ...structures.sequences import Sequence
from ..quick.terms import least
from .fixed_point import NEVER, FixedPoint

MOST_STOPS = 5_000
MOST_DIRECTED = 1_000  # stops, each of which becomes two; with more, each leg costs as its cheaper direction does
MOST_STEPS, FEWEST_STEPS = 1_000, 30
LEGS_PER_SECOND = 400_000_000  # that the trees look at
FIRST_STEP, LAST_STEP = 0.3, 0.001  # as shares of the first tree's mean leg
MOMENTUM = 0.6


class Graph(NamedTuple):
    """A path through all nodes costs its `legs`, the `entry` of its first node and the `exit` of its last."""

    legs: Ints
    entry: Ints
    exit: Ints


class Tree(NamedTuple):
    prices: Ints
    degrees: Ints
    outside: Ints  # the nodes that have yet to join
    cheapest: Ints  # for each of those: its cheapest leg into the tree,
    nearest: Ints  # and where that leads


def bound(problem: Problem, sequence: Sequence, run: Run) -> None:
    if sequence.count > MOST_STOPS:
        return
    unit = FixedPoint.for_sums(8 * sequence.count, sequence.legs, sequence.first, sequence.last)
    graph, scaled_offset = _graph(sequence, sequence.by_item(problem.allowed), unit)
    offset = sequence.offset + least(problem, sequence.rest)
    if sequence.placing is not None:
        offset += int(sequence.placing.min(axis=1).sum())
    count = len(graph.legs)
    tree = Tree(*(np.zeros(count, np.int64) for _ in Tree._fields))
    span = _span.bind(graph, tree)
    steps = int(np.clip(2 * LEGS_PER_SECOND * run.remaining / count**2, FEWEST_STEPS, MOST_STEPS))
    direction, mean_leg = np.zeros(count), None
    for share in np.geomspace(FIRST_STEP, LAST_STEP, steps):
        total = span(count)
        run.raise_bound(offset + unit.unscaled(total + scaled_offset))
        if run.stopped or (tree.degrees == 2).all():
            return
        mean_leg = mean_leg or max(_mean_leg(graph), unit.step)
        direction = MOMENTUM * direction + (1 - MOMENTUM) * (tree.degrees - 2)
        tree.prices[:] = np.clip(tree.prices + share * mean_leg * direction, -(2**52) / count, 2**52 / count)


def _graph(sequence: Sequence, allowed: Ints, unit: FixedPoint) -> tuple[Graph, int]:
    """The graph, and what an order costs at least beyond its path there."""
    legs, count = unit.scaled(sequence.legs), sequence.count
    entry, exit = (
        np.where(allowed[:, position], unit.scaled(costs), NEVER)
        for position, costs in ((0, sequence.first), (-1, sequence.last))
    )
    np.fill_diagonal(legs, legs[0, 1])
    lowest = int(legs.min())
    legs -= lowest
    offset = lowest * (count - (not sequence.closed))
    if sequence.closed:
        offset += int(entry.min()) + int(exit.min())
        legs, entry, exit, count = legs[1:, 1:], legs[0, 1:], legs[1:, 0], count - 1
    if count > MOST_DIRECTED or np.array_equal(legs, legs.T):
        return Graph(np.ascontiguousarray(np.minimum(legs, legs.T)), entry.copy(), exit.copy()), offset
    # Jonker and Volgenant: a node to arrive at and one to leave from, joined by a leg that no tree does without.
    both, never, tie = np.full((2 * count, 2 * count), NEVER), np.full(count, NEVER), 2 * int(legs.max()) + 1
    np.fill_diagonal(legs, -tie)
    both[count:, :count], both[:count, count:] = legs, legs.T
    return Graph(both, np.append(entry, never), np.append(never, exit)), offset + tie * count


def _mean_leg(graph: Graph) -> float:
    """Of the few shortest at each node."""
    sample = graph.legs[:: len(graph.legs) // 200 + 1]
    shortest = np.sort(np.where((sample >= 0) & (sample < NEVER), sample, 0), axis=1)
    places = np.minimum(np.count_nonzero(shortest == 0, axis=1) + 2, len(graph.legs) - 1)
    return float(shortest[np.arange(len(sample)), places].mean())


@NativeKernel
def _span(graph: Graph, tree: Tree, count: int) -> int:
    """Prim's algorithm. Returns the cost of the cheapest tree with two ends, less what the prices add to any path."""
    prices, outside, cheapest, nearest = tree.prices, tree.outside, tree.cheapest, tree.nearest
    total = 0
    for node in range(count):
        outside[node], cheapest[node], tree.degrees[node] = node, 2 * NEVER, 0
        total -= 2 * prices[node]
    latest = count - 1
    for left in range(count - 1, 0, -1):
        legs, price, best, lowest = graph.legs[latest], prices[latest], 0, 2 * NEVER
        for place in range(left):
            cost = legs[outside[place]] + prices[outside[place]] + price
            if cost < cheapest[place]:
                cheapest[place], nearest[place] = cost, latest
            if cheapest[place] < lowest:
                best, lowest = place, cheapest[place]
        latest = outside[best]
        total += lowest
        tree.degrees[latest] += 1
        tree.degrees[nearest[best]] += 1
        outside[best], cheapest[best], nearest[best] = outside[left - 1], cheapest[left - 1], nearest[left - 1]
    return total + _add_ends(graph, tree)


def _add_ends(graph: Graph, tree: Tree) -> int:
    """The two ends differ, so where one node is the best for both, it is taken for one of them."""
    first, last = _best(graph.entry, tree.prices, -1), _best(graph.exit, tree.prices, -1)
    other_first, other_last = _best(graph.entry, tree.prices, last), _best(graph.exit, tree.prices, first)
    if _ends(graph, tree, first, other_last) <= _ends(graph, tree, other_first, last):
        last = other_last
    else:
        first = other_first
    tree.degrees[first] += 1
    tree.degrees[last] += 1
    return _ends(graph, tree, first, last)


def _ends(graph: Graph, tree: Tree, first: int, last: int) -> int:
    return graph.entry[first] + tree.prices[first] + graph.exit[last] + tree.prices[last]


def _best(costs: Ints, prices: Ints, taken: int) -> int:
    best = 1 if taken == 0 else 0
    for node in range(len(costs)):
        if node != taken and costs[node] + prices[node] < costs[best] + prices[best]:
            best = node
    return best
