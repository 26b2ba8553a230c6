"""Finds a *sequence*: a permutation that pays for each item that comes straight after another, as a tour does.

    sum(distance[tour[s], tour[s + 1]] for s ...)                  the slots are positions, and hold items
    sum(distance[a, b] for a ... for b ... if at[b] == at[a] + 1)  the slots are items, and hold positions

This reads only the objective. It loads no kernel, so exact solvers and `check` can use it too.
"""

from dataclasses import dataclass
from functools import reduce
from operator import add
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from swarmlang.base.arrays import Array, Bools, Ints
from swarmlang.problem.computed import Computed
from swarmlang.problem.problem import Problem
from swarmlang.problem.sums import Products, Sums

from ..common.per_problem import once_per_problem

FEWEST_ITEMS = 4  # with fewer, every two positions are neighbours
MOST_TABLES = 16  # in one block of terms along the positions


@dataclass(frozen=True, eq=False)
class Sequence:
    """An *order* lists the items by position. The problem's cost is `length(order)`, plus `placing` and `rest`."""

    by_position: bool  # the slots are the positions; otherwise they are the items
    closed: bool  # a last leg leads back to the first item
    legs: Array  # [a, b] is the cost of item b straight after item a. The diagonal means nothing. If vast, `Computed`.
    first: Ints  # what each item costs at the first position
    last: Ints
    offset: int
    placing: Ints | None  # [item, position]: further costs, at the positions between the first and the last
    rest: Sums | None  # the terms of the objective that are none of these

    @property
    def count(self) -> int:
        return len(self.first)

    def order(self, values: Ints) -> Ints:
        return values if self.by_position else np.argsort(values)

    def values(self, order: Ints) -> Ints:
        return self.order(order)  # the inverse of an inverse

    def by_item(self, by_literal: Array) -> Array:
        """A view of an array such as `problem.allowed`, indexed by item and position."""
        square = by_literal.reshape(self.count, self.count)
        return square.T if self.by_position else square

    def length(self, order: Ints) -> int:
        legs = self.legs[order, np.roll(order, -1)][: self.count - (not self.closed)]
        return self.offset + int(legs.sum() + self.first[order[0]] + self.last[order[-1]])


class _Legs(NamedTuple):
    legs: Array
    closed: bool
    offset: int
    rest: list[Products]


@once_per_problem
def find_sequence(problem: Problem) -> Sequence | None:
    if len(problem.decisions) != 1:
        return None
    (decision,), sums = problem.decisions, problem.objective.sums
    count = decision.count
    if not decision.distinct or count != decision.size or count < FEWEST_ITEMS:
        return None
    pairs = [block for block in sums.products if _is_of_pairs(block)]
    others = [block for block in sums.products if not _is_of_pairs(block)]
    for by_position, read in ((False, _along_values), (True, _along_slots)):
        if found := read(pairs, count):
            nothing = csr_array(sums.linear.shape, dtype=np.int64)
            is_too_large = problem.is_vast and (sums.linear.indices // count % (count - 1)).any()  # for `placing`
            placed, left = (nothing, sums.linear) if is_too_large else (sums.linear, nothing)
            first, last, placing, constant = _placements(placed, count, by_position)
            rest = Sums(np.zeros(1, np.int64), left, (*others, *found.rest), sums.maxima, sums.tests)
            offset = int(sums.constant[0]) + found.offset + constant
            return Sequence(
                by_position, found.closed, found.legs, first, last, offset, placing, rest if rest.size > 1 else None
            )
    return None


def _is_of_pairs(block: Products) -> bool:
    return block.slots.shape[1] == 2 and [factor.axes for factor in block.factors] == [(0, 1)]


def _along_slots(blocks: list[Products], count: int) -> _Legs | None:
    """Where the terms about slots s and s + 1 add up to the same table for every s."""
    tables, weights, is_leg = [], [], []
    for block in blocks:
        (factor,), (one, other) = block.factors, block.slots.T
        forward, backward = (other - one) % count == 1, (one - other) % count == 1
        # Terms about all pairs, such as those of a quadratic assignment, only happen to include the neighbours.
        is_along = len(factor.tables) <= MOST_TABLES and len(block) <= 4 * np.count_nonzero(forward | backward)
        is_leg.append(np.where(forward, one, np.where(backward, other, -1)) if is_along else np.full(len(block), -1))
        for which in range(len(factor.tables) if is_along else 0):
            for table, runs in ((factor.tables[which], forward), (factor.tables[which].T, backward)):
                if (terms := runs & (factor.which == which)).any():
                    tables.append(table)
                    weights.append(np.zeros(count, np.int64))
                    np.add.at(weights[-1], is_leg[-1][terms], block.weight[terms])
    if not tables:
        return None
    mixtures, mixture_of = np.unique(np.column_stack(weights), axis=0, return_inverse=True)
    if len(mixtures) > MOST_TABLES or not mixtures[mixture_of[0]].any():
        return None
    legs = _mixed(tables, mixtures[mixture_of[0]])
    fits = np.array(
        [k == mixture_of[0] or (m.any() and _alike(legs, _mixed(tables, m))) for k, m in enumerate(mixtures)]
    )
    if not fits[mixture_of[:-1]].all():
        return None
    closed = bool(fits[mixture_of[-1]])
    rest = [_left(block, (leg < 0) | (leg >= count - (not closed))) for block, leg in zip(blocks, is_leg, strict=True)]
    return _Legs(legs, closed, 0, [block for block in rest if len(block)])


def _mixed(tables: list[Array], weights: Ints) -> Array:
    used = [(table, weight) for table, weight in zip(tables, weights, strict=True) if weight]
    if len(used) == 1 and used[0][1] == 1 and used[0][0].dtype == np.int64:
        return used[0][0]  # it may be large, and needs no copy
    return reduce(add, (table * weight for table, weight in used))


def _along_values(blocks: list[Products], count: int) -> _Legs | None:
    """Where tables over two positions tell only whether they are neighbours, or the two ends."""
    if not any(_may_be_of_neighbours(block.factors[0].tables) for block in blocks):
        return None
    inner, closing = np.zeros((2, count * count), np.int64)
    offset, rest, here = 0, [], np.arange(count)
    for block in blocks:
        (factor,), (one, other) = block.factors, block.slots.astype(np.int64).T
        tables = factor.tables
        apart, after, before = tables[:, 0, 2], tables[:, 0, 1], tables[:, 1, 0]
        expected = np.broadcast_to(apart[:, None, None], tables.shape).copy()
        expected[:, here[:-1], here[1:]], expected[:, here[1:], here[:-1]] = after[:, None], before[:, None]
        for cells in ((here, here), ([0, -1], [-1, 0])):
            expected[:, *cells] = tables[:, *cells]
        fits = (expected == tables).all(axis=(1, 2))[factor.which]
        weight, usual = block.weight * fits, apart.astype(np.int64)[factor.which]
        offset += int(weight @ usual)
        for cell, step, wrap in (
            (one * count + other, after, tables[:, -1, 0]),
            (other * count + one, before, tables[:, 0, -1]),
        ):
            np.add.at(inner, cell, weight * (step[factor.which] - usual))
            np.add.at(closing, cell, weight * (wrap[factor.which] - usual))
        rest += [] if fits.all() else [_left(block, ~fits)]
    if not inner.any() or (closing.any() and not np.array_equal(inner, closing)):
        return None
    return _Legs(inner.reshape(count, count), bool(closing.any()), offset, rest)


def _may_be_of_neighbours(tables: Array) -> bool:
    """A quick test, on the first row."""
    return not isinstance(tables, Computed) and bool((tables[:, 0, 2:-1] == tables[:, 0, 2:3]).all(axis=1).any())


def _alike(one: Array, other: Array) -> bool:
    if isinstance(one, Computed) and isinstance(other, Computed):
        return one.formula.is_like(other.formula)
    differs = one != other
    np.fill_diagonal(differs, False)
    return not differs.any()


def _left(block: Products, kept: Bools) -> Products:
    return block if kept.all() else block.select(np.flatnonzero(kept))


def _placements(linear: csr_array, count: int, by_position: bool) -> tuple[Ints, Ints, Ints | None, int]:
    """The costs of items at the first, last and other positions, less the constant that every order pays."""
    position, item = np.divmod(linear.indices, count)[:: 1 if by_position else -1]
    first, last = np.zeros((2, count), np.int64)
    for costs, end in ((first, 0), (last, count - 1)):
        costs[item[position == end]] = linear.data[position == end]
    if not (between := (position > 0) & (position < count - 1)).any():
        return first, last, None, 0
    placing = np.zeros((count, count), np.int64)
    placing[item[between], position[between]] = linear.data[between]
    of_item = placing[:, 1].copy()
    placing[:, 1:-1] -= of_item[:, None]
    of_position = placing[0].copy()
    placing -= of_position
    return first - of_item, last - of_item, placing if placing.any() else None, int(of_item.sum() + of_position.sum())
