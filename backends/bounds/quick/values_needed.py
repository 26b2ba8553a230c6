"""How many values a decision must use: as many as a clique of its items has members, or as their sizes fill bins."""

import numpy as np
from scipy.sparse import csr_array

from swarmlang.base.arrays import Ints
from swarmlang.problem.problem import Problem

from ...structures.cliques import large_clique
from ...structures.values_in_use import ValuesInUse
from .terms import least

MOST_PARTS = 12  # into which a bin is cut, to round sizes down
MOST_THRESHOLDS = 200


def cost_of_using(problem: Problem, pattern: ValuesInUse, count: int) -> int | None:
    """The least cost of a solution whose counted items take at least so many values, or None if none may."""
    if count > pattern.most:
        return None
    return pattern.least_cost(count) + least(problem, pattern.others)


def values_needed(pattern: ValuesInUse) -> int:
    placement = pattern.placement
    resources = zip(placement.sizes[:, pattern.counted], placement.capacities, strict=True)
    return max([len(large_clique(counted_conflicts(pattern))), *(_bins_needed(*each) for each in resources)])


def counted_conflicts(pattern: ValuesInUse) -> csr_array:
    counted = np.flatnonzero(pattern.counted)
    return pattern.placement.conflicts[counted][:, counted]


def _bins_needed(sizes: Ints, capacities: Ints) -> int:
    """The largest bins must hold the total size. So they must once sizes are rounded in a way that keeps what fits.

    Such roundings are *dual feasible functions*. These are Martello and Toth's, and Fekete and Schepers's.
    """
    room, total = int(capacities.max()), int(sizes.sum())
    if not total:
        return 0
    if sizes.max() > room:
        return len(capacities) + 1
    needed = int(np.searchsorted(np.cumsum(np.sort(capacities)[::-1].astype(object)), total)) + 1
    if room * len(sizes) * MOST_PARTS**2 > 2**62:
        return needed
    sizes, counts = np.unique(sizes, return_counts=True)
    small = sizes[2 * sizes <= room]
    for threshold in [0, *small[:: len(small) // MOST_THRESHOLDS + 1]]:
        # An item that leaves no room for one of this size takes its whole bin, and smaller ones count for nothing.
        rounded = np.where(sizes > room - threshold, room, np.where(sizes < threshold, 0, sizes))
        parts = np.arange(1, MOST_PARTS)[:, None]
        whole, spare = np.divmod((parts + 1) * rounded, room)
        shares = np.where(spare == 0, whole * parts, whole * (parts + 1)) @ counts
        by_parts = -(-shares // (parts * (parts + 1))[:, 0])
        needed = max(needed, -(-int(rounded @ counts) // room), int(by_parts.max()))
    return needed
