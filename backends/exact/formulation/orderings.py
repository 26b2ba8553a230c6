"""Orderings as one column a pair, "a is before b", kept transitive by 3-cycle inequalities."""

from collections.abc import Iterator
from math import comb
from typing import NamedTuple

import numpy as np

from swarmlang.base.arrays import Array, Bools, Ints

from .builder import Builder, Terms
from .program import Constraints
from .tables import Tables


class Order(NamedTuple):
    """The free slots of a permutation. For a < b, `columns[a, b]` is 1 if `slots[a]` comes before `slots[b]`."""

    slots: Ints
    positions: Ints  # the values that they share out
    columns: Ints

    @property
    def cycle_count(self) -> int:
        return comb(len(self.slots), 3)

    @property
    def needs_cuts(self) -> bool:
        """Whether it has so many 3-cycle rows that a solver gets only those that turn out to matter."""
        return self.cycle_count > 5_000

    def values(self, x: Array) -> Ints:
        """Positions by how many slots come earlier: exact for a transitive `x`, and a fair rounding of any other."""
        before = np.triu(x[self.columns], 1)
        earlier = before.sum(axis=0) + np.triu(1 - before, 1).sum(axis=1)
        return self.positions[np.argsort(np.argsort(earlier, kind="stable"))]

    def all_cycles(self) -> Constraints:
        items = np.arange(len(self.slots))
        ascending = items[:, None] < items
        return self._rows(np.array(np.nonzero(ascending[:, :, None] & ascending)))

    def violated_cycles(self, x: Array, most: int) -> Constraints:
        """The inequalities that `x` breaks most, spread over the pairs so that each one does different work."""
        triples, excess = _broken_triples(x[self.columns].astype(np.float32))
        luck = np.random.default_rng(0).random(len(excess))
        a, b, c = triples = triples[:, np.argsort(-excess - 0.01 * luck)]
        _, first_use = np.unique(self.columns[[a, b, a], [b, c, c]].T, return_index=True)
        return self._rows(triples[:, np.unique(first_use // 3)[:most]])

    def _rows(self, triples: Ints) -> Constraints:
        """`0 <= before(a, b) + before(b, c) - before(a, c) <= 1`, for each a < b < c."""
        a, b, c = triples
        terms = Terms.of(np.arange(len(a)), self.columns[[a, b, a], [b, c, c]], np.array([[1], [1], [-1]]))
        matrix = terms.matrix(len(a), self.columns.max() + 1)
        return Constraints(matrix, np.zeros(len(a), np.int64), np.ones(len(a), np.int64))


def _broken_triples(before: Array) -> tuple[Ints, Array]:
    """The a < b < c whose inequality is broken, and by how much. Where they are many, a sample bounds the memory."""
    triples, excesses = [np.zeros((3, 0), np.int64)], [np.zeros(0)]
    for b in range(1, len(before) - 1):
        excess = abs(before[:b, b, None] + before[b, b + 1 :] - before[:b, b + 1 :] - 0.5) - 0.5
        a, c = np.nonzero(excess > 1e-4)
        step = len(a) // 2000 + 1
        a, c = a[::step], c[::step]
        triples.append(np.stack([a, np.full(len(a), b), c + b + 1]))
        excesses.append(excess[a, c])
    return np.hstack(triples), np.concatenate(excesses)


def order_terms(builder: Builder, tables: Tables) -> Bools:
    """Which terms depend only on which of two slots of a permutation has the smaller value."""
    if tables.arity != 2:
        return np.zeros(len(tables.owner), bool)
    domains = builder.domains
    (before, same_before), (after, same_after) = _halves(tables)
    permutation = np.array([decision.count == decision.size for decision in domains.decisions])
    in_permutation = domains.rivals(*tables.slots.T) & permutation[domains.decision_of[tables.slots[:, 0]]]
    return in_permutation & (same_before & same_after & (before != after))[tables.which]


def linearise_order(builder: Builder, tables: Tables) -> list[Terms]:
    """The linear form of terms that `order_terms` picked."""
    (before, _), (after, _) = _halves(tables)
    first, second = tables.slots.T
    forward = tables.weight * np.where(first < second, before[tables.which], after[tables.which])
    backward = tables.weight * np.where(first < second, after[tables.which], before[tables.which])
    columns = np.zeros(len(first), np.int64)
    decisions = builder.domains.decision_of[first]
    for decision in np.unique(decisions):
        order, terms = order_of(builder, decision), decisions == decision
        columns[terms] = order.columns[*np.searchsorted(order.slots, tables.slots[terms].T)]
    return [Terms(tables.owner, columns, forward - backward), Terms.of(tables.owner, builder.one, backward)]


def order_of(builder: Builder, number: int) -> Order:
    """The pair columns of this decision, which are made on first use."""
    domains = builder.domains
    decision = domains.decisions[number]
    free = domains.free[decision.slots]
    slots = decision.start + np.flatnonzero(free)
    if number not in builder.orders:
        pairs = builder.binaries("before", comb(len(slots), 2))
        columns = np.full((len(slots), len(slots)), pairs[0])
        a, b = np.triu_indices(len(slots), 1)
        columns[a, b] = columns[b, a] = pairs
        builder.orders[number] = columns
    positions = np.setdiff1d(np.arange(decision.size), domains.first_values[decision.slots][~free])
    return Order(slots, positions, builder.orders[number])


def earlier_count(builder: Builder, order: Order) -> Terms:
    """For each slot of the order, how many of the others come before it."""
    a, b = np.triu_indices(len(order.slots), 1)
    later = builder.constants(np.arange(len(order.slots))[::-1])
    return Terms.join([Terms.of(b, order.columns[a, b], 1), Terms.of(a, order.columns[a, b], -1), later])


def _halves(tables: Tables) -> Iterator[tuple[Ints, Bools]]:
    """Above and then below the diagonal: an entry of each table, and whether it is the only one there."""
    first, second = tables.values.T
    for cells in (first < second, first > second):
        half = tables.keep(cells)
        least, most = half.reduce(np.minimum, half.entries), half.reduce(np.maximum, half.entries)
        yield least, (least == most) & (np.diff(half.starts) > 0)
