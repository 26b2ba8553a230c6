"""Quotients and squares that are not quadratic, as the largest of an option for each value that a sum can take.

s / n, for n from 4 to 5   ->  max(s / 4 - huge * (n > 4), s / 5)
x ** 2, for x from 0 to 3  ->  max(x, 5 * x - 6)
"""

import math
from typing import NamedTuple

import numpy as np

from swarmlang.base.arrays import Ints
from swarmlang.compiler.loops.checked import extreme_by, plus, reserve, times
from swarmlang.compiler.lowering.formula import Formula, bulk
from swarmlang.problem.sums import runs

_MOST_CASES = 10_000
_MOST_TERMS = 10_000_000


class Grid(NamedTuple):
    """In each row of a feasible solution, a formula is `step` times a whole number from `low` to `high`."""

    step: float
    low: Ints
    high: Ints

    @property
    def is_small(self) -> bool:
        return bool((self.high - self.low < _MOST_CASES).all())


def fixed(grid: Grid | None) -> Formula | None:
    """The formula as a constant, if the rules leave it one value."""
    return Formula(grid.low * grid.step) if grid and (grid.low == grid.high).all() else None


def are_few(dividend: Formula, grids: list[Grid]) -> bool:
    return bulk(dividend, 0) * math.prod((grid.high - grid.low + 1).mean() for grid in grids) <= _MOST_TERMS


def quotient(dividend: Formula, divisor: Formula, grid: Grid, power: int) -> Formula:
    """`dividend / divisor ** power`, and anything where the divisor is 0."""
    counts = grid.high - grid.low + 1
    _reserve(counts, dividend, divisor, divisor)
    row, case = np.repeat(np.arange(len(counts)), counts), runs(grid.low, counts)
    row, case = row[case != 0], case[case != 0]
    options = dividend.take(row).scaled(1 / (case * float(grid.step)) ** power)
    is_first, is_last = np.diff(row, prepend=-1) != 0, np.diff(row, append=-1) != 0
    if (is_first & is_last).all():
        return options.placed(row, len(counts))
    low, high = options.limits()
    drop = plus(high, -extreme_by(row, low, len(counts), np.minimum)[row])
    # Of a dividend that is never negative, too large a case gives too small an option anyway.
    falls = ((dividend.limits()[0] >= 0) & (grid.low >= 0))[row]
    for operator, needed in ((">", ~is_last), ("<", ~is_first & ~falls)):
        if len(some := np.flatnonzero(needed)):
            is_other = divisor.take(row[some]).shifted(-case[some] * grid.step).test(operator)
            options = options - is_other.scaled(drop[some]).placed(some, len(row))
    return options.largest_by(row, len(counts))


def square(base: Formula, grid: Grid) -> Formula:
    """The line through the squares of two neighbours on the grid is below the square at its every other point."""
    counts = (grid.high - grid.low) // 2 + 1
    _reserve(counts, base)
    row = np.repeat(np.arange(len(counts)), counts)
    case = grid.low[row] + 2 * runs(0 * counts, counts)
    lines = base.take(row).scaled((2 * case + 1) * grid.step).shifted(times(-case, case + 1) * grid.step**2)
    return lines.largest_by(row, len(counts))


def _reserve(counts: Ints, *formulas: Formula) -> None:
    reserve(counts.mean() * sum(bulk(formula, for_a_block=0) for formula in formulas))
