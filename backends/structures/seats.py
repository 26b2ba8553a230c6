"""Finds the pairs of decisions that name a *seat*, which only one item may have, where the rules say so pair by pair.

period[a] != period[b] or room[a] != room[b], for all lectures   ->   at most one lecture in each period and room
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array, csr_array

from swarmlang.base.arrays import Ints
from swarmlang.problem.linear_rows import by_equality, lone_products
from swarmlang.problem.problem import Decision, Problem
from swarmlang.problem.rows import UNBOUNDED, Items, Rows
from swarmlang.problem.sums import Factor, Products, Sums

MOST_TERMS = 20_000_000


class _Apart(NamedTuple):
    """Pairs of items that may not agree in both decisions."""

    first: Decision
    second: Decision
    pairs: Ints


def with_seats(problem: Problem, rules: Sequence[Rows], rivals: csr_array) -> list[Rows]:
    """Rules with the same solutions, among those in which the slots that are `rivals` differ."""
    return [
        _seats(rows, apart) if (apart := _apart(problem, rows)) and _is_complete(apart, rivals) else rows
        for rows in rules
    ]


def _apart(problem: Problem, rows: Rows) -> _Apart | None:
    if len(rows.sums.products) != 2 or not lone_products(rows).all():
        return None
    decisions, pairs, terms = [], [], []
    for block in rows.sums.products:
        block = block.select(np.argsort(block.owner))
        own = [
            each for each in problem.decisions if each.start <= block.slots.min() <= block.slots.max() < each.slots.stop
        ]
        sees_only_equality, if_equal, if_unequal = by_equality(block)
        if not own or not sees_only_equality.all():
            return None
        decisions += own
        pairs.append(np.sort(block.slots) - own[0].start)
        terms.append(np.array([if_equal, if_unequal]))
    totals = rows.sums.constant + terms[0][:, None] + terms[1]
    holds = (rows.lower <= totals) & (totals <= rows.upper)
    first, second = decisions
    if first is second or first.count != second.count or (pairs[0] != pairs[1]).any():
        return None
    return _Apart(first, second, pairs[0]) if (holds.T == [[False, True], [True, True]]).all() else None


def _is_complete(apart: _Apart, rivals: csr_array) -> bool:
    first, second, pairs = apart
    linked = coo_array((np.ones(len(pairs), bool), pairs.T), shape=(first.count, first.count)).tocsr()
    linked = linked + linked.T + rivals[first.slots, first.slots] + rivals[second.slots, second.slots]
    return linked.nnz == first.count * (first.count - 1) and first.count * first.size * second.size <= MOST_TERMS


def _seats(rows: Rows, apart: _Apart) -> Rows:
    first, second, _ = apart
    item, row, column = np.indices((first.count, first.size, second.size), np.int32).reshape(3, -1)
    factors = Factor((0,), row, np.eye(first.size, dtype=bool)), Factor((1,), column, np.eye(second.size, dtype=bool))
    slots = np.column_stack([first.start + item, second.start + item])
    holders = Products(row * second.size + column, np.ones(len(item), np.int64), slots, factors)
    zeros = np.zeros(first.size * second.size, np.int64)
    sums = Sums(zeros, csr_array((len(zeros), rows.sums.linear.shape[1]), dtype=np.int64), (holders,))
    return replace(rows, items=Items((), ()), sums=sums, lower=zeros - UNBOUNDED, upper=zeros + 1)
