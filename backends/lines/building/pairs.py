"""Takes from a cost its blocks that have a product for every two of many slots, as a multiplied-out square does.

q for each pair among some literals   ->  a row that charges q for the second of them, 2q for the third, and so on

What is no such square, as the negative part of a variance is not, becomes a matrix for the search to linearise.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array, csr_array

from swarmlang.problem.rows import UNBOUNDED
from swarmlang.problem.sums import Products, Sums, runs

from .algebra import Columns, pair_tables, sparse, with_blocks
from .limits import Limits

_MOST_PAIRS = 10_000_000


class Parted(NamedTuple):
    cost: Sums  # the rest, with the least that the loose pairs can add
    squares: list[Limits]
    loose: list[csr_array]  # literal x literal, and symmetric: each pair stands twice


def is_dense(block: Products) -> bool:
    return block.slots.shape[1] == 2 and len(block) > 2 * len(np.flatnonzero(np.bincount(block.slots.ravel())))


def without_dense_pairs(cost: Sums, columns: Columns) -> Parted:
    constant, linear, kept, squares, loose = cost.constant, cost.linear, [], [], []
    for block in cost.products:
        if not is_dense(block) or (pairs := _by_literal(block, columns)) is None:
            kept.append(block)
            continue
        from ...structures.squares import find_squares  # only now, as it loads more of SciPy

        found = find_squares(pairs, columns.place_of[: columns.literals]) if (pairs.data > 0).all() else []
        if whole := [square for square in found if square.scale.denominator == 1 and square.amounts.min() > 0]:
            literals, amounts, scales = zip(*whole, strict=True)
            row = np.repeat(np.arange(len(whole)), [len(each) for each in literals])
            literal, amount, scale = np.concatenate(literals), np.concatenate(amounts), np.array(list(map(int, scales)))
            ones, prices = np.ones_like(scale), scale.astype(float)
            totals = Sums(0 * ones, sparse(row, literal, amount, (len(whole), columns.width)))
            squares.append(Limits(totals, -UNBOUNDED * ones, ones, 0 * prices, prices, prices))
            # The row also charges for the pairs of units within one literal's amount.
            linear = linear - sparse(0 * row, literal, scale[row] * (amount * (amount - 1) // 2), linear.shape)
            pairs.data[np.isin(pairs.indices, literal)] = 0
            pairs.eliminate_zeros()
        if pairs.nnz:
            loose.append(pairs.astype(float))
            constant = constant + np.minimum(columns.term_reach(block)[0], 0).sum()
    return Parted(with_blocks(constant, linear, [*kept, *cost.maxima, *cost.tests]), squares, loose)


def _by_literal(block: Products, columns: Columns) -> csr_array | None:
    """None where there are too many pairs, or where most are near each other, as in a table of costs for sequences."""
    first, last = columns.term_extent(block)
    if np.median(last - first) <= 2:
        return None
    which, tables = pair_tables(block)
    tables = np.broadcast_to(tables, (len(tables), *np.diff(columns.offsets)[block.slots[0]]))
    table, *values = np.nonzero(tables)
    starts = np.searchsorted(table, np.arange(len(tables) + 1))
    counts = np.diff(starts)[which]
    if counts.sum() > _MOST_PAIRS:
        return None
    cell, term = runs(starts[which], counts), np.repeat(np.arange(len(block)), counts)
    ends = tuple(columns.offsets[block.slots[term, k]] + values[k][cell] for k in range(2))
    pairs = coo_array((tables[table, *values][cell] * block.weight[term], ends), (columns.literals,) * 2).tocsr()
    return pairs + pairs.T
