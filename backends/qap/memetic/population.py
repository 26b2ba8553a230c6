"""The memetic search's solutions: which survive, and how they are crossed.

Twins are interchangeable, so solutions are compared and crossed by the kind of facility that each site holds.
"""

from typing import NamedTuple

import numpy as np

from swarmlang.base.arrays import Array, Bools, Ints

from ...common.rng import below, shuffle
from ...jit import helper, kernel
from ..tabu.walk import Batch


class Breeding(NamedTuple):
    kinds: Array  # by facility, its first twin
    next_twin: Array  # by facility, or -1
    allowed: Array
    random: Array


def new_breeding(kinds: Ints, allowed: Bools, random: Array) -> Breeding:
    order = np.argsort(kinds, kind="stable")
    next_twin = np.full(len(kinds), -1)
    next_twin[order[:-1]] = np.where(np.diff(kinds[order]) == 0, order[1:], -1)
    return Breeding(kinds.astype(np.int64), next_twin, np.ascontiguousarray(allowed), random)


def join(*batches: Batch) -> Batch:
    return Batch(*(np.concatenate(arrays) for arrays in zip(*batches, strict=True)))


def survivors(pool: Batch, kinds: Ints, count: int, spacing: float) -> Batch:
    """The best solutions, best first, that differ at `spacing` sites or more; failing those, the most unusual."""
    ranking = np.lexsort((pool.costs, pool.faults))
    chosen = _spaced(pool.sites[ranking], kinds, count, max(1, int(spacing)))
    return Batch(*(array[ranking[chosen]] for array in pool))


@kernel
def _spaced(ranked: Array, kinds: Array, count: int, spacing: int) -> Array:
    solutions, size = ranked.shape
    held = np.empty((solutions, size), np.int32)
    apart, chosen = np.empty(solutions, np.int64), np.empty(solutions, np.bool_)
    for k in range(solutions):
        apart[k], chosen[k] = spacing, False
        for facility in range(size):
            held[k, ranked[k, facility]] = kinds[facility]
    for _ in range(count):
        pick = 0
        for k in range(solutions):
            if apart[k] > apart[pick]:
                pick = k
        if not apart[pick]:
            break
        chosen[pick] = True
        for k in range(solutions):
            differences = 0
            for site in range(size):
                differences += held[k, site] != held[pick, site]
            apart[k] = min(apart[k], differences)
    return chosen


@kernel
def breed(breeding: Breeding, mothers: Array, fathers: Array, regions: Array, kicks: Array, children: Array) -> None:
    """Each child has its mother's facilities on the sites of its region, and elsewhere its father's where it can."""
    for k in range(len(children)):
        _cross(breeding, mothers[k], fathers[k], regions[k], children[k])
        for _ in range(kicks[k]):
            _kick(breeding, children[k])


@helper
def _cross(breeding: Breeding, mother: Array, father: Array, region: Array, child: Array) -> None:
    size = len(child)
    order, unplaced, taken = np.arange(size), np.arange(size), np.zeros(size, np.bool_)
    shuffle(breeding.random, order)
    for parent, inside in ((mother, True), (father, False), (mother, False), (father, True)):
        for facility in order:
            site, kind = parent[facility], breeding.kinds[facility]
            if region[site] == inside and not taken[site] and unplaced[kind] >= 0:
                child[unplaced[kind]], taken[site] = site, True
                unplaced[kind] = breeding.next_twin[unplaced[kind]]
    free = 0
    for kind in range(size):
        while breeding.kinds[kind] == kind and unplaced[kind] >= 0:
            while taken[order[free]]:
                free += 1
            child[unplaced[kind]], taken[order[free]] = order[free], True
            unplaced[kind] = breeding.next_twin[unplaced[kind]]


@helper
def _kick(breeding: Breeding, sites: Array) -> None:
    """Make a random swap that matters and is allowed, if a few draws find one."""
    for _ in range(20):
        r, s = below(breeding.random, len(sites)), below(breeding.random, len(sites))
        if breeding.kinds[r] != breeding.kinds[s] and breeding.allowed[r, sites[s]] and breeding.allowed[s, sites[r]]:
            sites[r], sites[s] = sites[s], sites[r]
            return
