"""Finds the sums that are *loads*: each weighs the items that hold one value of a decision.

sum(size[i] for i in Item if bin[i] == b)
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from swarmlang.base.arrays import Bools, Ints
from swarmlang.problem.linear_rows import by_row, is_linear, stretches
from swarmlang.problem.problem import Decision, Problem
from swarmlang.problem.rows import UNBOUNDED
from swarmlang.problem.sums import Sums


class Grid(NamedTuple):
    """A decision's literals, as a table of items by values."""

    first: int
    allowed: Bools

    @staticmethod
    def of(problem: Problem, decision: Decision) -> "Grid":
        first = int(problem.offsets[decision.start])
        allowed = problem.allowed[first : first + decision.count * decision.size]
        return Grid(first, allowed.reshape(decision.count, decision.size))

    def holds(self, literals: Ints) -> Bools:
        return (literals >= self.first) & (literals < self.first + self.allowed.size)

    def cells(self, literals: Ints) -> tuple[Ints, Ints]:
        """Their items and values."""
        item = (literals - self.first) // self.allowed.shape[1]
        return item, literals - self.first - item * self.allowed.shape[1]


class Loads(NamedTuple):
    """Sum k is `sign[k]` times a load of `value[k]`, whose amounts are positive, and perhaps one other literal."""

    value: Ints  # -1 for any other kind of sum
    sign: Ints
    least: Ints  # the smallest amount
    total: Ints
    items: Ints  # how many of its items may take the value
    other: Ints  # the literal, or -1
    other_weight: Ints

    def limits(self, lower: Ints, upper: Ints) -> tuple[Ints, Ints]:
        """Limits on the sums, as limits on their loads."""
        return np.where(self.sign > 0, lower, -upper), np.where(self.sign > 0, upper, -lower)


def read_loads(grid: Grid, sums: Sums) -> Loads:
    matrix = sums.linear
    found = np.zeros((len(Loads._fields), len(sums)), np.int64)
    for start, stop in stretches(matrix):
        starts, span = matrix.indptr[start : stop + 1] - matrix.indptr[start], slice(*matrix.indptr[[start, stop]])
        found[:, start:stop] = _read_part(grid, starts, matrix.indices[span], matrix.data[span])
    loads = Loads(*found)
    loads.value[~is_linear(sums) | (sums.constant != 0)] = -1
    return loads


def _read_part(grid: Grid, starts: Ints, literals: Ints, weights: Ints) -> Loads:
    inside, value = grid.holds(literals), grid.cells(literals)[1]

    def over(pick: np.ufunc, values: Ints | Bools, among: Bools, otherwise: int) -> Ints:
        if not among.any():
            return np.where(np.diff(starts) > 0, otherwise, 0)
        is_plain = values.dtype != bool and among.all()
        return by_row(pick, values if is_plain else np.where(among, values, np.int64(otherwise)), starts)

    lowest, highest = over(np.minimum, value, inside, UNBOUNDED), over(np.maximum, value, inside, -1)
    lightest, heaviest = over(np.minimum, weights, inside, UNBOUNDED), over(np.maximum, weights, inside, -UNBOUNDED)
    is_load = (lowest == highest) & ((lightest > 0) | (heaviest < 0)) & (over(np.add, ~inside, ~inside, 0) <= 1)
    return Loads(
        np.where(is_load, highest, -1),
        np.sign(lightest),
        np.minimum(np.abs(lightest), np.abs(heaviest)),
        np.abs(over(np.add, weights, inside, 0)),
        over(np.add, grid.allowed.take(literals - grid.first, mode="clip"), inside, 0),
        over(np.maximum, literals, ~inside, -1),
        over(np.add, weights, ~inside, 0),
    )


def amounts(grid: Grid, sums: Sums, chosen: Bools) -> Iterator[tuple[Ints, Ints, Ints]]:
    """The chosen loads' entries, in parts: the sum, the item and its amount, where the item may take the value."""
    matrix = sums.linear
    for start, stop in stretches(matrix):
        if chosen[start:stop].any():
            row = np.repeat(np.arange(start, stop), np.diff(matrix.indptr[start : stop + 1]))
            span = slice(*matrix.indptr[[start, stop]])
            literals = matrix.indices[span]
            kept = chosen[row] & grid.holds(literals) & grid.allowed.take(literals - grid.first, mode="clip")
            taken = slice(None) if kept.all() else kept
            yield row[taken], (literals[taken] - grid.first) // grid.allowed.shape[1], np.abs(matrix.data[span][taken])
