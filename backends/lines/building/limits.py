"""Rows that charge for leaving their limits, which stand for hard rules and for convex costs alike."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from swarmlang.base.arrays import Floats, Ints
from swarmlang.problem.linear_rows import by_row, is_linear
from swarmlang.problem.rows import UNBOUNDED
from swarmlang.problem.sums import Sums

from ...common.hashing import hash_of
from .algebra import stacked


class Limits(NamedTuple):
    """Sum k costs `under[k]` for each unit below `lower[k]`, and `over[k]` for each above `upper[k]`.

    A hard limit has an infinite price. Where there is no limit, it is `UNBOUNDED` and its price is 0. Each further
    unit above costs `rise[k]` more than the one before; such a row has no lower limit.
    """

    sums: Sums
    lower: Ints
    upper: Ints
    under: Floats
    over: Floats
    rise: Floats

    def select(self, rows: Ints) -> "Limits":
        sums, lower, upper, under, over, rise = self
        return Limits(sums.select(rows), lower[rows], upper[rows], under[rows], over[rows], rise[rows])


def joined(parts: Sequence[Limits]) -> Limits:
    sums, *columns = zip(*parts, strict=True)
    return Limits(stacked(sums), *map(np.concatenate, columns)) if len(parts) > 1 else parts[0]


def two_sided(sums: Sums, prices: Floats, literals: int) -> Limits:
    """From sums that cost so much for each unit above 0. A lower and an upper limit on one sum become one row."""
    linear, limit, is_plain = sums.linear, -sums.constant, is_linear(sums)
    lengths = np.diff(linear.indptr)
    unit = np.abs(by_row(np.gcd, linear.data, linear.indptr))
    unit = np.where(is_plain & (lengths > 0), np.where(np.isinf(prices), unit, np.gcd(unit, limit)), 1)
    unit[by_row(np.maximum, linear.indices, linear.indptr) >= literals] = 1  # a helper need not be whole
    is_lower = is_plain & (lengths > 0) & (np.append(linear.data, 0)[linear.indptr[:-1]] < 0)
    linear.data //= np.repeat(np.where(is_lower, -unit, unit), lengths)
    limit, prices = np.where(is_lower, -(limit // unit), limit // unit), prices * unit
    form = by_row(np.add, hash_of(linear.indices, linear.data), linear.indptr)
    form[~is_plain] = np.flatnonzero(~is_plain)
    # Within a form, the lower limits rise and then the upper ones do, so that the tightest two meet.
    order = np.lexsort((limit, ~is_lower, form))
    first, second = order[:-1], order[1:]
    meet = (form[first] == form[second]) & is_lower[first] & ~is_lower[second] & (limit[first] <= limit[second])
    lower, under = np.where(is_lower, limit, -UNBOUNDED), np.where(is_lower, prices, 0)
    upper, over = np.where(is_lower, UNBOUNDED, limit), np.where(is_lower, 0, prices)
    upper[first[meet]], over[first[meet]] = limit[second[meet]], prices[second[meet]]
    kept = ~is_plain | (lengths > 0) | (limit < 0)
    kept[second[meet]] = False
    return Limits(replace(sums, constant=np.zeros_like(limit)), lower, upper, under, over, np.zeros(len(limit))).select(
        np.flatnonzero(kept)
    )
