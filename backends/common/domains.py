"""The values that each slot may still take, and the range of a sum over them."""

from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from swarmlang.base.arrays import Array, Bools, Floats, Ints
from swarmlang.problem.linear_rows import by_row, is_linear
from swarmlang.problem.problem import Problem
from swarmlang.problem.sums import Maxima, Products, Sums

SAFE = 2.0**60  # sums whose sizes add up to less than this can be added, and subtracted, without overflow


class Domains:
    """A slot is *free* if it has a choice, and *pinned* otherwise. An *open* literal is a choice of a free slot."""

    def __init__(self, problem: Problem) -> None:
        self.decisions, self.offsets = problem.decisions, problem.offsets
        self.allowed = _without_taken_values(problem)
        self.literals = np.flatnonzero(self.allowed)  # slot s has `literals[starts[s] : starts[s + 1]]`
        self.starts = np.searchsorted(self.literals, self.offsets)
        self.counts = np.diff(self.starts)
        self.free = self.counts > 1
        self.first_values = self.literals[self.starts[:-1]] - self.offsets[:-1]
        self.slot_of = np.repeat(np.arange(problem.slot_count, dtype=np.int32), np.diff(self.offsets))
        self.open = self.allowed & self.free[self.slot_of]
        self.decision_of = np.repeat(np.arange(len(self.decisions)), [d.count for d in self.decisions])

    @cached_property
    def kinds(self) -> Ints:
        """A number for each slot, shared by the slots of one decision that have the same values left."""
        kinds = np.zeros(len(self.counts), np.int64)
        for decision in self.decisions:
            if decision.count:
                bits = np.packbits(self.allowed[self.span(decision.slots)].reshape(decision.count, -1), axis=1)
                rows = bits.view(f"V{bits.shape[1]}").ravel() if bits.shape[1] > 1 else bits.ravel()
                kinds[decision.slots] = decision.start + np.unique(rows, return_inverse=True)[1]
        return kinds

    def span(self, slots: slice) -> slice:
        """The literals of these slots."""
        return slice(self.offsets[slots.start], self.offsets[slots.stop])

    def rivals(self, slots: Ints, others: Ints) -> Bools:
        """Whether each two slots must take different values."""
        distinct = np.array([decision.distinct for decision in self.decisions])
        return (self.decision_of[slots] == self.decision_of[others]) & distinct[self.decision_of[slots]]

    def split(self, sums: Sums) -> tuple[Ints, csr_array]:
        """The linear part of the sums as constants, which pinned slots add to, and weights on open literals."""
        linear = sums.linear
        constants = sums.constant + linear @ (self.allowed & ~self.open).astype(np.int64)
        kept = self.open[linear.indices] & (linear.data != 0)
        starts = np.append(0, np.cumsum(kept))[linear.indptr]
        weights = csr_array((linear.data[kept].astype(np.int64), linear.indices[kept], starts), shape=linear.shape)
        weights.sum_duplicates()
        return constants, weights

    def extent(self, sums: Sums) -> tuple[Ints, Ints]:
        """Limits on each sum, found term by term."""
        low, high = self._linear_extent(sums)

        def add(owner: Ints, weight: Ints, least: Array, most: Array) -> None:
            np.add.at(low, owner, np.minimum(weight * least, weight * most))
            np.add.at(high, owner, np.maximum(weight * least, weight * most))

        for products in sums.products:
            add(products.owner, products.weight, *self.product_extent(products))
        for maxima in sums.maxima:
            add(maxima.owner, maxima.weight, *self.maximum_extent(maxima, *self.extent(maxima.options)))
        for tests in sums.tests:
            least, most = self.extent(tests.sums)
            always = (tests.lower <= least) & (most <= tests.upper)
            ever = (tests.lower <= most) & (least <= tests.upper)
            add(tests.owner, tests.weight, always, ever)
        return low, high

    def maximum_extent(self, maxima: Maxima, low: Ints, high: Ints) -> tuple[Ints, Ints]:
        """Limits on each maximum, given those on its options.

        A maximum is no less than the mean of its options, whose total often varies far less than they do: the largest
        load is at least the average one, and `abs(a - b)` at least 0. It is also one of them, so it is odd if they are.
        """
        floor, ceiling = (by_row(np.maximum, side, maxima.starts) for side in (low, high))
        options, term = maxima.options, np.repeat(np.arange(len(floor)), np.diff(maxima.starts))
        varies = (low < high) & is_linear(options)
        counts = np.bincount(term[varies], minlength=len(floor))
        if counts.max(initial=0) < 2 or magnitudes(options).max() * counts.max() > SAFE:
            return floor, ceiling
        totals = self._linear_extent(added_up(options, term, varies.astype(np.int64), len(floor)))[0]
        mean = np.where(counts > 1, np.maximum(floor, -(-totals // counts.clip(1))), floor)
        if (mean == floor).all():
            return floor, ceiling
        steps = np.where(varies, self._steps(options), 1).clip(1)
        reached = mean[term] + (low - mean[term]) % steps
        return by_row(np.minimum, np.where(reached <= high, reached, ceiling[term]), maxima.starts), ceiling

    def _linear_extent(self, sums: Sums) -> tuple[Ints, Ints]:
        constants, weights = self.split(sums)
        starts, has_zero = self._by_slot(weights)
        sides = []
        for extreme in (np.minimum, np.maximum):
            side = by_row(extreme, weights.data, starts)
            side = np.where(has_zero, extreme(side, 0), side)
            sides.append(constants + by_row(np.add, side, np.searchsorted(starts, weights.indptr)))
        return sides[0], sides[1]

    def _steps(self, sums: Sums) -> Ints:
        """Any two values of a sum's linear part differ by a multiple of its step."""
        weights = self.split(sums)[1]
        starts, has_zero = self._by_slot(weights)
        base = np.repeat(np.where(has_zero, 0, weights.data[starts[:-1]]), np.diff(starts))
        return by_row(np.gcd, abs(weights.data - base), weights.indptr)

    def _by_slot(self, weights: csr_array) -> tuple[Ints, Bools]:
        """Where the entries of each slot in each sum start, and whether the slot also has a value with no entry."""
        slots = self.slot_of[weights.indices]
        begins = np.diff(slots, prepend=-1) != 0
        begins[weights.indptr[weights.indptr < weights.nnz]] = True
        starts = np.append(np.flatnonzero(begins), weights.nnz)
        return starts, np.diff(starts) < self.counts[slots[begins]]

    def product_extent(self, products: Products) -> tuple[Ints, Ints]:
        """Limits on each term, without its weight."""
        low = high = np.ones(len(products), np.int64)
        for factor in products.factors:
            tables, slots = factor.tables.reshape(len(factor.tables), -1), products.slots[:, factor.axes]
            if len(factor.axes) == 2 and tables.shape[1] > 1 and self.rivals(*slots.T).all():
                tables = tables[:, ~np.eye(factor.tables.shape[1], dtype=bool).ravel()]
            pinned = ~self.free[slots].any(axis=1)
            exact = factor.tables[factor.which, *self.first_values[slots].T]
            ends = [np.where(pinned, exact, end[factor.which]) for end in (tables.min(axis=1), tables.max(axis=1))]
            corners = [side * end.astype(np.int64) for side in (low, high) for end in ends]
            low, high = np.min(corners, axis=0), np.max(corners, axis=0)
        return low, high


def magnitudes(sums: Sums) -> Floats:
    """A size that no part of each sum's constant and linear terms can pass."""
    return abs(sums.constant.astype(float)) + by_row(np.add, abs(sums.linear.data.astype(float)), sums.linear.indptr)


def added_up(sums: Sums, group: Ints, weight: Ints, groups: int) -> Sums:
    """For each group, the weighted total of its sums' constant and linear terms."""
    kept = np.flatnonzero(weight)
    adding = csr_array((weight[kept], (group[kept], kept)), shape=(groups, len(sums)))
    return Sums(adding @ sums.constant, adding @ sums.linear)


def _without_taken_values(problem: Problem) -> Bools:
    """Take each pinned value of a distinct decision from its other slots."""
    allowed = problem.allowed.copy()
    for decision in problem.decisions:
        first = problem.offsets[decision.start]
        table = allowed[first : first + decision.count * decision.size].reshape(decision.count, decision.size)
        counts = table.sum(axis=1)
        newly_pinned = counts == 1
        while decision.distinct and newly_pinned.any():
            taken = np.flatnonzero(table[newly_pinned].any(axis=0))
            lost = table[:, taken] & (counts > 1)[:, None]
            left = counts - lost.sum(axis=1)
            # A slot with nothing left keeps its values: the decision's own rows then show that there is no solution.
            if not left.all():
                break
            table[:, taken] &= ~lost
            newly_pinned, counts = (left == 1) & (counts > 1), left
    return allowed
