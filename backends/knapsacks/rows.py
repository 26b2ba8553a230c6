"""Finds a *knapsack*: choices with two values each, a linear objective, and a few rows that weigh many of them.

    sum(use[r, i] for i in chosen) <= capacity[r]         or >=, or both

It does not matter which of its two values means that an item is taken. Any other linear rule is one more row.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array, vstack

from swarmlang.base.arrays import Bools, Ints
from swarmlang.problem import cores
from swarmlang.problem.linear_rows import by_row, is_linear, without
from swarmlang.problem.problem import Problem
from swarmlang.problem.rows import Rows

from ..common.per_problem import once_per_problem
from ..lines import find_lines

DENSE = 0.1  # the share of the items that a resource weighs, at least
FEW_ROWS = 100
MOST_ROWS = 20_000
MOST_WEIGHTS = 3_000_000  # the relaxation takes seconds with more, and cannot be interrupted


@dataclass(frozen=True, eq=False)
class Knapsack:
    """The least `cost @ taken` such that `use @ taken <= room`. The items are the slots that are not pinned."""

    slots: Ints
    empty: Ints  # each slot's value when no item is taken. Taking one gives it its other value, which is no dearer.
    cost: Ints
    use: csr_array
    room: Ints
    is_resource: Bools  # by row: it is dense, and its weights differ
    rest: list[Rows]  # the rules that are not linear

    @property
    def is_plain(self) -> bool:
        """Whether it has so few other rows that no other search is worth a turn."""
        return int(np.count_nonzero(~self.is_resource)) <= FEW_ROWS

    def values(self, taken: Bools) -> Ints:
        values = self.empty.copy()
        values[self.slots] ^= taken
        return values

    def taken(self, values: Ints) -> Bools:
        return np.asarray(values != self.empty)[self.slots]


@once_per_problem
def find_knapsack(problem: Problem) -> Knapsack | None:
    if problem.core and not problem.core.extra:  # it has a search of its own
        return None
    is_binary = all(decision.size == 2 and not decision.distinct for decision in problem.decisions)
    if not is_binary or not problem.objective.sums.is_linear or problem.objective.is_constant:
        return None
    linear = [part for rows in problem.rules for part in without(rows, ~is_linear(rows.sums))]
    if not 0 < sum(map(len, linear)) <= MOST_ROWS or sum(rows.sums.linear.nnz for rows in linear) > 2 * MOST_WEIGHTS:
        return None
    allowed, costs = problem.allowed.reshape(-1, 2), problem.objective.sums.linear.toarray().reshape(-1, 2)
    slots = np.flatnonzero(allowed.all(axis=1))
    empty = np.where(allowed.all(axis=1), costs[:, 1] > costs[:, 0], allowed[:, 1]).astype(np.int32)
    use, room = _upper_limits(linear, 2 * np.arange(len(empty)) + empty, slots)
    least, most = (by_row(pick, np.abs(use.data), use.indptr) for pick in (np.minimum, np.maximum))
    is_resource = (least < most) & (np.diff(use.indptr) >= DENSE * len(slots))
    if not 0 < np.count_nonzero(is_resource) <= FEW_ROWS or use.nnz > MOST_WEIGHTS:
        return None
    rest = [part for rows in problem.rules for part in without(rows, is_linear(rows.sums))]
    knapsack = Knapsack(slots, empty, -np.ptp(costs[slots], axis=1), use, room, is_resource, rest)
    is_a_cover = isinstance(problem.core, cores.SetCovering | cores.SetPartitioning)
    # A cover or a roster, with a budget or hours on the side, is better left to its own search.
    return knapsack if knapsack.is_plain or not (is_a_cover or find_lines(problem)) else None


def _upper_limits(rules: list[Rows], literals: Ints, slots: Ints) -> tuple[csr_array, Ints]:
    """A row for each limit that some choice would break, given the literals that hold when nothing is taken."""
    weights = csr_array(vstack([rows.sums.linear for rows in rules]))
    lower, upper = (np.concatenate(sides) for sides in zip(*((r.lower, r.upper) for r in rules), strict=True))
    held = np.concatenate([rows.sums.constant for rows in rules]) + weights[:, literals].sum(axis=1)
    use = weights[:, literals[slots] ^ 1] - weights[:, literals[slots]]
    use, room = csr_array(vstack([use, -use])), np.concatenate([upper - held, held - lower])
    binding = np.flatnonzero(by_row(np.add, use.data.clip(0), use.indptr) > room)
    return use[binding], room[binding]
