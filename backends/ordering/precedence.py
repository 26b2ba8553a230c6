"""Recognises the rows that only ask for one item to come before another."""

from collections.abc import Sequence
from graphlib import CycleError, TopologicalSorter

import numpy as np

from swarmlang.arrays import Array, Bools, Ints
from swarmlang.problem.rows import Rows
from swarmlang.problem.sums import Factor, Sums

# For each row: its two items, and what its terms add up to at the least and the most, with either item ahead.
Pairs = tuple[Ints, Ints, Ints]


def precedences(extra: Sequence[Rows], n: int) -> Bools | None:
    """Whether a must precede b, directly or through others. None if a row asks anything else, or no order fits."""
    before = np.zeros((n, n), bool)
    for rows in extra:
        pairs = _linear_pairs(rows.sums, n) if rows.sums.is_linear else _product_pairs(rows.sums)
        if pairs is None:
            return None
        first, second, extremes = pairs
        totals = rows.sums.constant + extremes
        always = ((rows.lower <= totals) & (totals <= rows.upper)).all(axis=1)
        never = (totals < rows.lower).all(axis=1) | (totals > rows.upper).all(axis=1)
        if not (always | never).all() or never.all(axis=0).any():
            return None
        before[first[never[1]], second[never[1]]] = True
        before[second[never[0]], first[never[0]]] = True
    return _closure(before)


def _linear_pairs(sums: Sums, n: int) -> Pairs | None:
    """Rows over a multiple of `rank[a] - rank[b]`."""
    first, second, slope = np.zeros((3, len(sums)), np.int64)
    starts = sums.linear.indptr
    for row in range(len(sums)):
        entries = slice(starts[row], starts[row + 1])
        items, positions = np.divmod(sums.linear.indices[entries], n)
        named, which = np.unique(items, return_inverse=True)
        if len(named) != 2:
            return None
        weights = np.zeros((2, n), np.int64)
        np.add.at(weights, (which, positions), sums.linear.data[entries])
        first[row], second[row], slope[row] = *named, weights[1, 1] - weights[1, 0]
        if weights[:, 0].sum() or (np.diff(weights) != [[-slope[row]], [slope[row]]]).any():
            return None
    return first, second, np.array([[1, n - 1], [-1, 1 - n]])[:, :, None] * slope


def _product_pairs(sums: Sums) -> Pairs | None:
    """Rows that each hold one entry of a table over two items' positions."""
    if sums.maxima or sums.tests or sums.linear.count_nonzero():
        return None
    if (np.bincount(np.concatenate([block.owner for block in sums.products]), minlength=len(sums)) != 1).any():
        return None
    first, second = np.zeros((2, len(sums)), np.int64)
    extremes = np.zeros((2, 2, len(sums)), np.int64)
    for block in sums.products:
        factor = block.factors[0]
        if block.slots.shape[1] != 2 or len(block.factors) != 1 or sorted(factor.axes) != [0, 1]:
            return None
        first[block.owner], second[block.owner] = block.slots[:, factor.axes].T
        extremes[:, :, block.owner] = _triangle_extremes(factor) * block.weight
    return first, second, extremes


def _triangle_extremes(factor: Factor) -> Array:
    used, which = np.unique(factor.which, return_inverse=True)
    above = ~np.tri(factor.tables.shape[1], dtype=bool)
    triangles = (factor.tables[used][:, side] for side in (above, above.T))
    return np.array([[cells.min(axis=1), cells.max(axis=1)] for cells in triangles], np.int64)[:, :, which]


def _closure(before: Bools) -> Bools | None:
    later = {int(item): np.flatnonzero(before[item]).tolist() for item in np.flatnonzero(before.any(axis=1))}
    reach = np.packbits(before, axis=1)
    try:
        for item in TopologicalSorter(later).static_order():
            reach[item] |= np.bitwise_or.reduce(reach[later.get(item, [])], axis=0)
    except CycleError:
        return None
    return np.unpackbits(reach, axis=1, count=len(before)).view(bool)
