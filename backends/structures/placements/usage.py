"""Reads the terms that ask whether a value is in use.

any(colour[v] == c for v in Vertex),  load[b] > 0,  1 - (load[b] == 0),  b in used
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array, csr_array

from swarmlang.base.arrays import Bools, Ints
from swarmlang.problem.linear_rows import is_linear
from swarmlang.problem.sums import Sums

from .loads import Grid, amounts, read_loads


class Usage(NamedTuple):
    """Sum k is `constant[k]`, plus `weights[k, v]` for each value v in use, plus `others[k]`."""

    constant: Ints
    weights: csr_array
    others: Sums
    counted: Bools  # by item: every term sees it. One of no size, say, does not put its bin in use.

    @property
    def is_whole(self) -> Bools:
        """By sum: it has no other terms."""
        return is_linear(self.others) & (np.diff(self.others.linear.indptr) == 0)

    def plus(self, more: "Usage") -> "Usage":
        """With what was read from its other terms."""
        return Usage(
            self.constant + more.constant, self.weights + more.weights, more.others, self.counted & more.counted
        )


def by_marks(sums: Sums, offsets: Ints, marks: Ints, confined: Bools) -> Usage:
    """Where a value counts as in use if it is marked."""
    matrix, values = sums.linear, np.flatnonzero(marks >= 0)
    is_mark = np.zeros(matrix.shape[1], bool)
    is_mark[literals := offsets[marks[values]] + 1] = True
    places = np.flatnonzero(is_mark[matrix.indices])
    order = np.argsort(literals)
    value = values[order[np.searchsorted(literals[order], matrix.indices[places])]]
    starts = np.searchsorted(places, matrix.indptr)
    weights = csr_array((matrix.data[places], value, starts), shape=(len(sums), len(marks)))
    if len(places):
        left = np.delete(matrix.data, places), np.delete(matrix.indices, places), matrix.indptr - starts
        matrix = csr_array(left, shape=matrix.shape)
    return Usage(sums.constant, weights, replace(sums, constant=np.zeros_like(sums.constant), linear=matrix), confined)


def by_tests(sums: Sums, grid: Grid) -> Usage:
    """Where a value counts as in use if its load is not zero."""
    (items, values), constant, kept = grid.allowed.shape, sums.constant.copy(), []
    weights, counted = csr_array((len(sums), values), dtype=np.int64), np.ones(items, bool)
    signs: set[int] = set()
    for tests in sums.tests:
        loads = read_loads(grid, tests.sums)
        lower, upper = loads.limits(tests.lower, tests.upper)
        if_used = (lower > 0) & (lower <= loads.least) & (upper >= loads.total)
        if_unused = (lower <= 0) & (upper >= 0) & (upper < loads.least)
        found = (loads.value >= 0) & (loads.other < 0) & (if_used | if_unused)
        found &= 2 * loads.items > grid.allowed.sum(axis=0)[loads.value]
        np.add.at(constant, tests.owner[found & if_unused], tests.weight[found & if_unused])
        entries = np.where(if_used, tests.weight, -tests.weight)[found], (tests.owner[found], loads.value[found])
        weights = weights + coo_array(entries, shape=weights.shape).tocsr()
        if found.any():
            signs.update(np.sign(entries[0]).tolist())
            seen = sum(np.bincount(item, minlength=items) for _, item, _ in amounts(grid, tests.sums, found))
            asked = np.bincount(loads.value[found], minlength=values)
            counted &= seen == np.einsum("iv,v->i", grid.allowed, asked)
        if not found.all():
            kept.append(tests.select(np.flatnonzero(~found)) if found.any() else tests)
    if len(signs) > 1 and not counted.all():  # terms that see different items do not cancel
        counted[:] = False
    return Usage(constant, weights, replace(sums, constant=np.zeros_like(constant), tests=tuple(kept)), counted)


def count_limits(weights: csr_array, lower: Ints, upper: Ints, among: Bools) -> tuple[Bools, int, int]:
    """The rows that only count the values `among` in use, and the fewest and the most that they allow."""
    is_count, fewest, most = np.zeros(len(lower), bool), 0, int(among.sum())
    for row in np.flatnonzero(np.diff(weights.indptr) == among.sum()):
        line = weights[[row]].toarray()[0]
        if (weight := int(line[among.argmax()])) and (line == weight * among).all():
            low, high = (int(lower[row]), int(upper[row])) if weight > 0 else (-int(upper[row]), -int(lower[row]))
            is_count[row], fewest, most = True, max(fewest, -(-low // abs(weight))), min(most, high // abs(weight))
    return is_count, fewest, most
