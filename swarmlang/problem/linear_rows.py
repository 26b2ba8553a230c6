"""Views of the rows that are linear, of those that count literals, and of those that keep two slots apart."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from swarmlang.base.arrays import Array, Bools, Ints
from swarmlang.problem.computed import Computed
from swarmlang.problem.problem import Decision
from swarmlang.problem.rows import UNBOUNDED, Rows
from swarmlang.problem.sums import Products, Sums

PART = 2**20


class Counts(NamedTuple):
    """`lower[k]` to `upper[k]` of the literals in row k of `matrix`, which is never empty, must be true."""

    rows: Ints  # where they stand in their `Rows`
    matrix: csr_array
    lower: Ints
    upper: Ints


def is_linear(sums: Sums) -> Bools:
    linear = np.ones(len(sums), bool)
    for owner in [block.owner for blocks in (sums.products, sums.maxima, sums.tests, sums.series) for block in blocks]:
        linear[owner] = False
    return linear


def by_row(pick: np.ufunc, values: Array, starts: Ints) -> Array:
    """A reduction of each row of a compressed matrix, with 0 for an empty one."""
    filled = np.flatnonzero(np.diff(starts))
    result = np.zeros(len(starts) - 1, values.dtype)
    result[filled] = pick.reduceat(values, starts[filled]) if len(filled) else 0
    return result


def stretches(matrix: csr_array) -> Iterator[tuple[int, int]]:
    """Ranges of rows with about `PART` entries each, since a copy of them all may not fit in memory."""
    cuts = np.searchsorted(matrix.indptr, np.arange(PART, matrix.nnz, PART))
    return pairwise(np.unique([0, *cuts, matrix.shape[0]]).tolist())


def counts(rows: Rows) -> Counts:
    """The linear rows whose weights are all the same."""
    matrix = rows.sums.linear
    weight, most = (by_row(pick, matrix.data, matrix.indptr) for pick in (np.minimum, np.maximum))
    kept = np.flatnonzero(is_linear(rows.sums) & (weight == most) & (weight != 0))
    weight, lower, upper = weight[kept], rows.lower[kept], rows.upper[kept]
    lower, upper = np.where(weight > 0, lower, -upper), np.where(weight > 0, upper, -lower)
    if len(kept) < len(rows):
        matrix = matrix[kept]
    upper = np.where(upper >= UNBOUNDED, UNBOUNDED, upper // np.abs(weight))
    return Counts(kept, matrix, np.maximum(-(-lower // np.abs(weight)), 0), upper)


def without(rows: Rows, dropped: Ints | Bools) -> list[Rows]:
    """The other rows, in a list that is empty if there are none."""
    kept = np.ones(len(rows), bool)
    kept[dropped] = False
    return [rows] if kept.all() else [rows.select(np.flatnonzero(kept))] if kept.any() else []


def only_cells(block: Products) -> Ints | None:
    """For each term, the one value of each slot at which its factors are 1. None unless they are 0 at all others."""
    cells, axes = np.zeros(block.slots.shape, np.int32), list[int]()
    for factor in block.factors:
        flat = factor.tables.reshape(len(factor.tables), -1)
        if (np.count_nonzero(flat, axis=1) != 1).any() or (flat.max(axis=1) != 1).any():
            return None
        for axis, values in zip(
            factor.axes, np.unravel_index(flat.argmax(axis=1), factor.tables.shape[1:]), strict=True
        ):
            cells[:, axis] = values[factor.which]
        axes += factor.axes
    return cells if sorted(axes) == list(range(block.slots.shape[1])) else None


def by_equality(block: Products) -> tuple[Bools, Ints, Ints]:
    """Which terms see only whether their two slots are equal; and what each comes to if they are, and if not."""
    tables, which = block.factors[0].tables, block.factors[0].which
    is_square = block.slots.shape[1] == 2 and len(tables.shape) == 3 and tables.shape[1] == tables.shape[2]
    if len(block.factors) > 1 or isinstance(tables, Computed) or not is_square:
        return np.zeros(len(block), bool), block.weight, block.weight
    equal, unequal = tables[:, :1, :1], tables[:, :1, -1:]
    sees_only_that = (tables == np.where(np.eye(tables.shape[1], dtype=bool), equal, unequal)).all(axis=(1, 2))
    if not sees_only_that.any():
        return np.zeros(len(block), bool), block.weight, block.weight
    return sees_only_that[which], block.weight * equal.ravel()[which], block.weight * unequal.ravel()[which]


def lone_products(rows: Rows) -> Bools:
    """The rows that have one term from each block of products, and no other."""
    alone = (np.diff(rows.sums.linear.indptr) == 0) & (not rows.sums.inner)
    for block in rows.sums.products:
        alone &= np.bincount(block.owner, minlength=len(rows)) == 1
    return alone


def separating_rows(decision: Decision, rows: Rows) -> tuple[Ints, Ints]:
    """The rows that only say that two slots differ, and those slots, the lower first."""
    nothing = np.zeros(0, np.int64), np.zeros((0, 2), np.int64)
    if len(rows.sums.products) != 1:
        return nothing
    (products,) = rows.sums.products
    found, if_equal, if_unequal = by_equality(products)
    if not found.any():
        return nothing
    slots, lower, upper = np.sort(products.slots), rows.lower[products.owner], rows.upper[products.owner]
    found &= (lower <= if_unequal) & (if_unequal <= upper) & ((if_equal < lower) | (if_equal > upper))
    found &= lone_products(rows)[products.owner] & (slots[:, 0] >= decision.start) & (slots[:, 1] < decision.slots.stop)
    return products.owner[found], slots[found].astype(np.int64)
