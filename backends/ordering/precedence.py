"""Recognises the rows that only ask for one item to come before another."""

from collections.abc import Sequence
from graphlib import CycleError, TopologicalSorter

import numpy as np

from swarmlang.base.arrays import Array, Bools, Ints
from swarmlang.problem.rows import Rows
from swarmlang.problem.sums import Factor, Sums


def precedences(extra: Sequence[Rows], n: int) -> Bools | None:
    """Whether a must precede b, directly or through others. None if a row asks anything else, or no order fits."""
    before = np.zeros((n, n), bool)
    for rows in extra:
        pairs = _pairs(rows.sums)
        if pairs is None:
            return None
        first, second, extremes = pairs
        totals = rows.sums.constant + extremes
        always = ((rows.lower <= totals) & (totals <= rows.upper)).all(axis=1)
        never = (totals.max(axis=1) < rows.lower) | (totals.min(axis=1) > rows.upper)
        if not (always | never).all() or never.all(axis=0).any():
            return None
        before[first[never[1]], second[never[1]]] = True
        before[second[never[0]], first[never[0]]] = True
    return _closure(before)


def _pairs(sums: Sums) -> tuple[Ints, Ints, Ints] | None:
    """Where each row holds one term over two items: those, and the term's two extremes with either item ahead."""
    if not sums.products or sums.maxima or sums.tests or sums.linear.count_nonzero():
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
