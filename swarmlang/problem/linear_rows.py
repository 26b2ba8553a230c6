"""Views of the rows that are linear, of those that count literals, and of those that keep two slots apart."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from swarmlang.base.arrays import Array, Bools, Ints
from swarmlang.problem.computed import Computed
from swarmlang.problem.problem import Decision
from swarmlang.problem.rows import UNBOUNDED, Rows
from swarmlang.problem.sums import Sums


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


def separating_rows(decision: Decision, rows: Rows) -> tuple[Ints, Ints]:
    """The rows that only say that two slots differ, and those slots, the lower first."""
    nothing = np.zeros(0, np.int64), np.zeros((0, 2), np.int64)
    if len(rows.sums.products) != 1 or rows.sums.maxima or rows.sums.tests:
        return nothing
    (products,) = rows.sums.products
    slots, tables = np.sort(products.slots), products.factors[0].tables
    if len(products.factors) > 1 or isinstance(tables, Computed) or tables.shape[1:] != (decision.size,) * 2:
        return nothing
    alone = (np.bincount(products.owner, minlength=len(rows)) == 1) & (np.diff(rows.sums.linear.indptr) == 0)
    which, lower, upper = products.factors[0].which, rows.lower[products.owner], rows.upper[products.owner]
    equal, unequal = tables[:, :1, :1], tables[:, :1, -1:]
    sees_only_equality = (tables == np.where(np.eye(decision.size, dtype=bool), equal, unequal)).all(axis=(1, 2))
    if_equal, if_unequal = (products.weight * cells.ravel()[which] for cells in (equal, unequal))
    separates = (lower <= if_unequal) & (if_unequal <= upper) & ((if_equal < lower) | (if_equal > upper))
    is_own = (slots[:, 0] >= decision.start) & (slots[:, 1] < decision.slots.stop)
    found = alone[products.owner] & sees_only_equality[which] & separates & is_own
    return products.owner[found], slots[found].astype(np.int64)
