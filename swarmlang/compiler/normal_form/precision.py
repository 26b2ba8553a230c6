"""Whether integers can decide a comparison of decimals as the language defines it, and within what margin.

Two sides count as equal within their 13th digit, and rounding to integers widens that a little. Where a row also holds
terms so small that they could hide in that margin, it is refused rather than guessed at.
"""

from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from swarmlang.base.arrays import Array, Bools, Floats, Ints
from swarmlang.compiler.loops.checked import TooCoarseError, sum_by
from swarmlang.compiler.lowering.formula import Formula, Terms
from swarmlang.problem.computed import sample_of
from swarmlang.problem.sums import Sums
from swarmlang.typed import decimals

NOISE = 1e-15  # how far, relatively, a few floating-point operations move a value
CLEAR = 1e9  # a difference of this many margins is far from being taken for none
_SMALL = 1e-4  # a term below this share of its row's largest is one of its small terms
_TRACE = 1e-3  # ... unless it is below this, like the tail of a curve, and the largest is not
_FEW = 0.01  # ... or the row has a smaller share of them than this, as any long list of numbers may
_MOST_TOLERANCE, _MOST_ROUNDING = 1e-5, 1e-10  # as shares of the small terms


def tolerance(size: Floats) -> Floats:
    return 10.0**-decimals.DIGITS * size


def noise_of(owner: Ints, numbers: Floats, owners: int) -> Floats:
    """How far each owner's sum may be from what it is on paper."""
    return NOISE * np.bincount(owner, np.abs(numbers) * (np.rint(numbers) != numbers), owners)


def exact_margin(size: Floats, unit: Fraction) -> Ints:
    """How many units two sides of this size may differ by, and still count as equal."""
    are_whole = (unit.denominator == 1) & (size < decimals.EXACT)
    return np.where(are_whole, 0, tolerance(size) // float(unit)).astype(np.int64)


def without_settled_rows(formula: Formula) -> tuple[Formula, Bools]:
    """A constant beyond the reach of its terms, such as 1e30 for "no limit", leaves only its sign. Also the others."""
    constant = formula.constant
    for block in formula.blocks:
        if isinstance(block, Terms) and not block.slots:
            constant = constant + sum_by(block.owner, block.weight, len(formula))
    is_open = np.abs(constant) <= 0.51 * formula.magnitude()
    if is_open.all():
        return formula, is_open
    return formula.scaled(is_open).shifted(np.sign(constant) * ~is_open), is_open


def smallest_term(sums: Sums) -> float:
    return min(size.min(where=size > 0, initial=np.inf) for _, size in _sizes(sums, np.arange(len(sums))))


class TermSizes:
    """The sizes of the terms in each of some rows."""

    def __init__(self, sums: Sums) -> None:
        owner, size = map(np.concatenate, zip(*_sizes(sums, np.arange(len(sums))), strict=True))
        owner, size, rows = owner[size > 0], size[size > 0], len(sums)
        top = np.zeros(rows)
        np.maximum.at(top, owner, size)
        is_small = (size < _SMALL * top[owner]) & (size >= _TRACE * np.minimum(top[owner], 1))
        small = np.bincount(owner, is_small, rows)
        matter = small > _FEW * np.bincount(owner, minlength=rows)
        self._small = np.where(matter, np.bincount(owner, size * is_small, rows) / small.clip(1), np.inf)
        self._top, self.are_far_apart = np.where(top > 0, top, np.inf), bool(matter.any())
        self.noise = noise_of(owner, size, rows)

    def check(self, equal: Floats, rounding: Floats) -> None:
        """Refuse rows in which what counts as `equal`, or their `rounding`, could hide a small term's worth."""
        is_coarse = rounding > np.maximum(equal, _MOST_ROUNDING * self._small)
        # Where huge constants on the two sides have cancelled, every term is small.
        is_coarse |= equal > _SMALL * self._top
        if (is_coarse | (equal > _MOST_TOLERANCE * self._small)).any():
            raise TooCoarseError


def _sizes(sums: Sums, row: Ints) -> Iterator[tuple[Ints, Floats]]:
    """For each number that a sum may add: the row under which it lies, and its size."""
    yield row, np.abs(sums.constant, dtype=float)
    yield row[sums.linear.coords[0]], np.abs(sums.linear.data, dtype=float)
    for products in sums.products:
        least = most = np.abs(products.weight, dtype=float)
        for factor in products.factors:
            low, high = _range_of_sizes(sample_of(factor.tables))
            least, most = least * low[factor.which], most * high[factor.which]
        yield from ((row[products.owner], least), (row[products.owner], most))
    for maxima in sums.maxima:
        yield from _sizes(maxima.options, np.repeat(row[maxima.owner], np.diff(maxima.starts)))
    for tests in sums.tests:
        yield row[tests.owner], np.abs(tests.weight, dtype=float)
    for series in sums.series:
        yield row[series.owner], np.abs(series.weight, dtype=float)


def _range_of_sizes(tables: Array) -> tuple[Floats, Floats]:
    sizes = np.abs(tables.reshape(len(tables), -1), dtype=float)
    return sizes.min(axis=1, where=sizes > 0, initial=sizes.max()), sizes.max(axis=1)
