"""A sequence that is decided twice over, with a rule that ties the two permutations together.

    at[tour[s]] == s                  the one is the other's inverse
    at[next[c]] == at[c] % n + 1      the one gives each item's successor

It is restated over only one of them. The tie is told by trying a few orders, which proves nothing. So each plan is
held against the model as it was written, and no bound or proof is taken from the restated one.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import permutations, product

import numpy as np
from scipy.sparse import csr_array

from swarmlang.base.arrays import Ints
from swarmlang.problem.problem import Decision, Objective, Problem
from swarmlang.problem.sums import Factor, Products, Sums

from ..common.per_problem import once_per_problem
from ..structures.sequences import FEWEST_ITEMS, find_sequence

MOST_ITEMS = 2000  # the restated objective has a term for each two
TRIALS = 8


def inverse(values: Ints) -> Ints:
    return np.argsort(values)


def successors(positions: Ints) -> Ints:
    return np.argsort(positions)[(positions + 1) % len(positions)]


@dataclass(frozen=True, eq=False)
class Twins:
    main: Decision
    other: Decision
    derived: Callable[[Ints], Ints]  # the other's values, from those of the main one
    alone: Problem  # with only the main one

    def both(self, values: Ints) -> Ints:
        return np.concatenate([values, self.derived(values)][:: -1 if self.main.start else 1]).astype(np.int32)


class _UnsuitableError(Exception):
    pass


@once_per_problem
def find_twins(problem: Problem) -> Twins | None:
    sizes = {size for decision in problem.decisions for size in (decision.count, decision.size)}
    if len(problem.decisions) != 2 or len(sizes) > 1 or not all(decision.distinct for decision in problem.decisions):
        return None
    if not FEWEST_ITEMS <= sizes.pop() <= MOST_ITEMS:
        return None
    ways = product(permutations(problem.decisions), (inverse, successors))
    found = [twins for (main, other), way in ways if (twins := _Restating(problem, main, other, way).twins())]
    return max(found, key=lambda twins: len(twins.alone.rules), default=None)


class _Restating:
    def __init__(self, problem: Problem, main: Decision, other: Decision, derived: Callable[[Ints], Ints]) -> None:
        self._problem, self._main, self._other, self._derived, self._count = problem, main, other, derived, main.count
        self._own, self._others = (slice(*problem.offsets[[d.start, d.slots.stop]]) for d in (main, other))
        self._flipped = np.arange(main.count**2).reshape(main.count, -1).T.ravel()

    def twins(self) -> Twins | None:
        problem, kept, ties = self._problem, [], []
        for rows in problem.rules:
            try:
                sums = self._restated(rows.sums)
            except _UnsuitableError:
                ties.append(rows)
                continue
            if sums.size == len(sums) and rows.sums.linear.nnz:  # its terms cancel
                ties.append(rows)
            else:
                kept.append(replace(rows, sums=sums, whole=None))
        allowed = problem.allowed[self._own].copy()
        if self._derived is inverse:
            allowed &= problem.allowed[self._others][self._flipped]
        alone = Problem((replace(self._main, start=0),), allowed, tuple(kept), problem.objective)
        twins, tied = Twins(self._main, self._other, self._derived, alone), replace(problem, rules=tuple(ties))
        if not allowed.reshape(self._count, -1).any(axis=1).all() or not self._is_the_tie(twins, tied):
            return None
        try:
            alone = replace(alone, objective=Objective(self._objective(), problem.objective.unit))
        except _UnsuitableError:
            return None
        return replace(twins, alone=alone) if find_sequence(alone) else None

    def _is_the_tie(self, twins: Twins, tied: Problem) -> bool:
        """Whether these rules hold where the other is derived, and not once two of its values are swapped."""
        random, allowed = np.random.default_rng(0), twins.alone.allowed.reshape(self._count, -1)
        tied = replace(tied, allowed=np.ones_like(tied.allowed))
        for _ in range(TRIALS):
            values = random.permutation(self._count)
            for slot in np.flatnonzero(allowed.sum(axis=1) == 1):  # a tie may count on a pinned start
                values[np.argmax(values == allowed[slot].argmax())], values[slot] = values[slot], allowed[slot].argmax()
            both, swapped = twins.both(values), self._other.start + random.choice(self._count, 2, replace=False)
            holds, both[swapped] = tied.is_feasible(both), both[swapped[::-1]]
            if not holds or tied.is_feasible(both):
                return False
        return True

    def _restated(self, sums: Sums) -> Sums:
        start, others = self._main.start, sums.linear[:, self._others]
        if (others.nnz and self._derived is not inverse) or not all(_reads(b, self._main) for b in sums.products):
            raise _UnsuitableError
        return Sums(
            sums.constant,
            csr_array(sums.linear[:, self._own] + others[:, self._flipped]).sorted_indices(),
            tuple(replace(block, slots=block.slots - start) for block in sums.products),
            tuple(replace(block, options=self._restated(block.options)) for block in sums.maxima),
            tuple(replace(block, sums=self._restated(block.sums)) for block in sums.tests),
        )

    def _objective(self) -> Sums:
        """Legs that are paid on the other decision become a term for each two items."""
        sums, count, other = self._problem.objective.sums, self._count, self._other
        if self._derived is successors:
            legs, closed = sums.linear[:, self._others].toarray().reshape(count, count), True
            linear = sums.linear.toarray()
            linear[:, self._others] = 0
            sums = replace(sums, linear=csr_array(linear))
        elif blocks := tuple(replace(b, slots=b.slots - other.start) for b in sums.products if _reads(b, other)):
            paid = Objective(Sums(np.zeros(1, np.int64), csr_array((1, count**2), dtype=np.int64), blocks))
            sequence = find_sequence(Problem((replace(other, start=0),), np.ones(count**2, bool), (), paid))
            if not sequence or not sequence.by_position or sequence.rest:
                raise _UnsuitableError
            legs, closed = sequence.legs, sequence.closed
            sums = replace(sums, products=tuple(block for block in sums.products if not _reads(block, other)))
        else:
            return self._restated(sums)
        is_next = np.eye(count, k=1, dtype=bool) | (np.eye(count, k=1 - count, dtype=bool) & closed)
        pairs = np.argwhere((legs != 0) & ~np.eye(count, dtype=bool)).astype(np.int32)
        zeros, sums = np.zeros(len(pairs), np.int64), self._restated(sums)
        if not len(pairs):
            raise _UnsuitableError
        block = Products(
            zeros, legs[*pairs.T].astype(np.int64), pairs, (Factor((0, 1), zeros, is_next[None].astype(np.int8)),)
        )
        return replace(sums, products=(*sums.products, block))


def _reads(block: Products, decision: Decision) -> bool:
    return bool(decision.start <= block.slots.min() and block.slots.max() < decision.slots.stop)
