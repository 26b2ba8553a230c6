"""Breeding, and survival under a least distance between survivors (after Lugo, Segura and Miranda)."""

import numpy as np

from swarmlang.base.arrays import Array, Ints

from ..common.rng import below, shuffle, uniform
from ..jit import helper, kernel, signed, unsigned

LONGEST_SCRAMBLE = 30


@kernel
def breed(parents: Ints, children: Ints, random: Array) -> None:
    """Fill `children` from two or more `parents`, who come best first, by binary tournaments."""
    size, n = parents.shape
    for child in children:
        mother = min(below(random, size), below(random, size))
        father = min(below(random, size - 1), below(random, size - 1))
        if not _cross(parents[mother], parents[father + (father >= mother)], child, random):
            length = min(n, 4 + below(random, LONGEST_SCRAMBLE))
            start = below(random, n - length + 1)
            shuffle(random, child[start : start + length])


@helper
def _cross(mother: Ints, father: Ints, child: Ints, random: Array) -> bool:
    """Copy the mother, with the items of one stretch in the father's order. Returns whether that changed anything.

    A stretch is an ordering problem of its own, so the child keeps all that the mother got right outside it.
    """
    n = len(mother)
    length = int(n * (0.1 + 0.8 * uniform(random)))
    start = below(random, n + length) - length
    share = 1.0 if uniform(random) < 0.75 else 0.5
    taken = np.empty(n, np.bool_)
    for position, item in enumerate(mother):
        taken[item] = start <= position < start + length and uniform(random) < share
    read, changed = 0, False
    for position, item in enumerate(mother):
        child[position] = item
        if taken[item]:
            while not taken[father[read]]:
                read += 1
            child[position] = father[read]
            changed |= father[read] != item
            read += 1
    return changed


@kernel
def survivors(orders: Ints, costs: Ints, size: int, apart: int) -> Ints:
    """Repeatedly the cheapest order more than `apart` from those chosen or, where there is none, the farthest."""
    count, n = orders.shape
    ranks = np.empty((count, n), np.int32)
    nearest = np.empty(count, np.int64)
    for member in range(count):
        nearest[member] = apart + 1
        for position in range(n):
            ranks[member, orders[member, position]] = position
    chosen = np.empty(size, np.int64)
    for turn in range(size):
        best = 0
        for member in range(count):
            if nearest[member] > nearest[best] or (nearest[member] == nearest[best] and costs[member] <= costs[best]):
                best = member
        chosen[turn], nearest[best] = best, -1
        for member in range(count):
            if nearest[member] > 0:
                nearest[member] = min(nearest[member], _footrule(ranks, member, best))
    return chosen


@helper
def _footrule(ranks: Ints, one: int, other: int) -> int:
    total = np.int32(0)
    for item in range(unsigned(ranks.shape[1])):
        total = np.int32(total + abs(np.int32(ranks[one, item] - ranks[other, item])))
    return signed(total)
