"""One form for the costs of Q3AP and QAP.

Item x has a first point `points[0, x]` and a second, `points[1, x]`. QAP is the case with only one first point, which
all items share; where it has spare sites, dummy items that cost nothing fill them.
"""

from typing import NamedTuple

import numpy as np

from swarmlang.base.arrays import Array, Bools, Ints
from swarmlang.problem.cores import FactoredPairs, Quadratic3dAssignment, QuadraticAssignment

from ...jit import helper


class Costs(NamedTuple):
    """Two items cost, for both their orders together, `dense` if it is not empty, plus a product for each layer."""

    flow: Ints  # (layers, item, item)
    first: Ints  # (layers, point, point)
    second: Ints
    dense: Ints  # (item, first, second, item, first, second)
    linear: Ints  # (item, first, second), with a penalty where that is forbidden
    items: int  # those that are not dummies


def make_costs(core: Quadratic3dAssignment | QuadraticAssignment) -> Costs:
    items, size = len(core.linear), core.linear.shape[-1]
    dense = np.zeros((0,) * 6, np.int64)
    layers: list[FactoredPairs] = []
    if isinstance(core, QuadraticAssignment):
        for flow, distance in zip(core.flow, core.distance, strict=True):
            layers += _both_orders(FactoredPairs(np.pad(flow, (0, size - items)), np.ones((1, 1), int), distance))
    elif isinstance(core.pairs, FactoredPairs):
        layers = _both_orders(core.pairs)
    else:
        dense = np.add(core.pairs, core.pairs.transpose(3, 4, 5, 0, 1, 2), dtype=np.int64, order="C")
    linear = np.zeros((size, core.linear.size // (items * size), size), np.int64)
    linear[:items] = core.linear.reshape(items, -1, size)
    costs = Costs(
        flow=_stack([layer.flow for layer in layers], size),
        first=_stack([layer.first for layer in layers], linear.shape[1]),
        second=_stack([layer.second for layer in layers], size),
        dense=dense,
        linear=linear,
        items=items,
    )
    if not core.allowed.all():
        _penalise(costs, ~core.allowed.reshape(items, -1, size))
    return costs


def _both_orders(pairs: FactoredPairs) -> list[FactoredPairs]:
    flow, first, second = pairs.flow.astype(np.int64), pairs.first, pairs.second
    if np.array_equal(first, first.T) and np.array_equal(second, second.T):
        return [FactoredPairs(flow + flow.T, first, second)]
    return [pairs, FactoredPairs(flow.T, first.T, second.T)]


def _stack(tables: list[Ints], size: int) -> Ints:
    return np.array(tables, np.int64, order="C").reshape(len(tables), size, size)


def spread(costs: Costs) -> int:
    """No two solutions differ in cost by more."""

    def largest(table: Ints) -> int:
        return max(int(table.max(initial=0)), -int(table.min(initial=0)))

    layers = zip(costs.flow, costs.first, costs.second, strict=True)
    pair = largest(costs.dense) + sum(largest(flow) * largest(a) * largest(b) for flow, a, b in layers)
    return costs.items**2 * pair + 2 * costs.items * largest(costs.linear)


def _penalise(costs: Costs, forbidden: Bools) -> None:
    """Make a forbidden place cost more than any two solutions differ by, as far as 64 bits allow."""
    costs.linear[: costs.items][forbidden] += min(spread(costs) + 1, 2**61 // costs.items)


@helper
def pair_cost(costs: Costs, points: Ints, x: int, y: int) -> int:
    x_first, x_second, y_first, y_second = points[0, x], points[1, x], points[0, y], points[1, y]
    total = costs.dense[x, x_first, x_second, y, y_first, y_second] if len(costs.dense) else 0
    for layer in range(len(costs.flow)):
        weight = costs.flow[layer, x, y] * costs.first[layer, x_first, y_first]
        total += weight * costs.second[layer, x_second, y_second]
    return total


@helper
def total_cost(costs: Costs, points: Ints) -> int:
    total = 0
    for x in range(costs.items):
        total += costs.linear[x, points[0, x], points[1, x]]
        for y in range(x):
            total += pair_cost(costs, points, x, y)
    return total


@helper
def copy_table(target: Array, source: Array) -> None:
    for row in range(source.shape[0]):
        for column in range(source.shape[1]):
            target[row, column] = source[row, column]
