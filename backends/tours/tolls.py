"""Tolls for leaving and entering each item, which make the legs of short trips the cheap ones."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import minimum_spanning_tree

from swarmlang.base.arrays import Array, Ints

from .kernels.legs import Neighbours

ROUNDS = 100
FIRST_STEP, LAST_STEP = 0.3, 0.01  # as shares of a typical leg
MOST_ASSIGNED = 1500  # items; an assignment takes cubic time


def tree_tolls(near: Neighbours, unit: float) -> Ints:
    """Held and Karp's: they rise at the items with many legs in a cheapest spanning tree, and fall at its leaves."""
    count, width = near.nodes.shape
    one, other = np.repeat(np.arange(count), width), near.nodes.ravel()
    keys, example = np.unique(np.minimum(one, other) * count + np.maximum(one, other), return_index=True)
    (one, other), costs = np.divmod(keys, count), near.costs.ravel()[example].astype(float)
    layout = other.astype(np.int32), np.searchsorted(one, np.arange(count + 1)).astype(np.int32)
    tolls, previous = np.zeros((2, count))
    for step in unit * np.geomspace(FIRST_STEP, LAST_STEP, ROUNDS):
        weights = costs + tolls[one] + tolls[other]
        tree = minimum_spanning_tree(csr_array((weights - weights.min() + unit, *layout), shape=(count, count)))
        excess = np.diff(tree.indptr) + np.bincount(tree.indices, minlength=count) - 2
        tolls, previous = tolls + step * (0.7 * excess + 0.3 * previous), excess
    return np.rint(tolls).astype(np.int64)


def assignment_tolls(table: Array) -> tuple[Ints, Ints]:
    """For legs that differ by direction: the duals of giving each item a next one, or else each column's least."""
    from scipy.optimize import linear_sum_assignment

    count = len(table)
    if count > MOST_ASSIGNED:
        least = [np.delete(table[:, item], item).min() for item in range(count)]
        return np.zeros(count, np.int64), -np.array(least)
    costs = table.astype(float)
    np.fill_diagonal(costs, np.inf)
    after = linear_sum_assignment(costs)[1]
    paid, entering = costs[np.arange(count), after], -costs.min(axis=0)
    for _ in range(ROUNDS):  # Bellman and Ford's, until no item would rather have another next one
        raised = ((paid + entering[after])[:, None] - costs).max(axis=0)
        if (raised <= entering).all():
            break
        entering = np.maximum(entering, raised)
    return -(paid + entering[after]).astype(np.int64), entering.astype(np.int64)
