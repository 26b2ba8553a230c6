"""Reads the terms that weigh pairs of one decision's items by a table of their two values."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from swarmlang.base.arrays import Ints
from swarmlang.problem.problem import Decision, Problem
from swarmlang.problem.sums import Products, Sums

from ...common.domains import SAFE, Domains

MOST_TABLES = 8  # in a block of terms
MOST_VALUES = 1_000


class PairCosts(NamedTuple):
    """Some terms cost at least their own least values, plus `offset`, plus `weights[i, j] * table[x[i], x[j]]`.

    That is over the items i < j. Both matrices are symmetric. No entry of the table is negative, and nor is any weight
    unless the table is the identity.
    """

    decision: Decision
    weights: csr_array
    table: Ints
    offset: int

    @property
    def is_about_sharing(self) -> bool:
        return np.array_equal(self.table, np.eye(len(self.table)))


def pair_costs(problem: Problem, domains: Domains, sums: Sums) -> Iterator[PairCosts]:
    for block in sums.products:
        factor, owners = block.factors[0], domains.decision_of[block.slots]
        decision = problem.decisions[owners[0, 0]]
        is_plain = len(block.factors) == 1 and block.slots.shape[1] == len(factor.axes) == 2
        if not is_plain or (owners != owners[0, 0]).any() or len(factor.tables) > MOST_TABLES:
            continue
        largest = max(abs(float(factor.tables.min())), abs(float(factor.tables.max())), 1.0)
        if decision.size <= MOST_VALUES and 16 * largest * abs(block.weight.astype(float)).sum() < SAFE:
            for which, table in enumerate(factor.tables.astype(np.int64)):
                yield from _read(domains, decision, block.select(np.flatnonzero(factor.which == which)), table)


def _read(domains: Domains, decision: Decision, block: Products, table: Ints) -> Iterator[PairCosts]:
    def costs(terms: Products, weight: Ints, table: Ints, constant: int) -> PairCosts:
        low, high = domains.product_extent(terms)
        weights = csr_array((weight, tuple(terms.slots.T - decision.start)), shape=(decision.count,) * 2)
        weights = weights + weights.T
        weights.eliminate_zeros()
        offset = constant - int(np.minimum(terms.weight * low, terms.weight * high).sum())
        return PairCosts(decision, weights, table, offset)

    identity, same, apart = np.eye(len(table), dtype=np.int64), table[0, 0], table[0, -1]
    if len(block) and np.array_equal(table, np.where(identity, same, apart)):
        yield costs(block, block.weight * (same - apart), identity, int(apart * block.weight.sum()))
        return
    for sign in (1, -1):
        if len(terms := block.select(np.flatnonzero(sign * block.weight > 0))):
            either_way, weight = np.minimum(sign * table, sign * table.T), sign * terms.weight
            yield costs(terms, weight, either_way - either_way.min(), int(either_way.min() * weight.sum()))
