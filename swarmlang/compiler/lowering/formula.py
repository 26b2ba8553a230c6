"""The value of an expression in each row of a frame, as a function of the slots, and the algebra on such values."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from swarmlang.base.arrays import Array, Floats, Ints
from swarmlang.compiler.loops.checked import extreme_by, is_float, largest, matches, plus, reserve, sum_by, times, wide
from swarmlang.problem.series import Measure
from swarmlang.problem.sums import Factor, runs

_LARGE = 1024.0  # adding a decimal of this size to a small one can cost the small one digits that count


class BeyondQuadraticError(Exception):
    """A product that the normal form cannot hold."""


@dataclass(frozen=True)
class Terms:
    """Like `Products`, but of any number of slots (none, for a constant), perhaps repeated, and perhaps decimals."""

    owner: Ints
    weight: Array
    slots: tuple[Ints, ...]
    factors: tuple[Factor, ...]
    about: frozenset[Hashable]  # the items whose decisions a term reads

    def take(self, terms: Array, owner: Ints) -> Terms:
        factors = tuple(replace(factor, which=factor.which[terms]) for factor in self.factors)
        return Terms(owner, self.weight[terms], tuple(slot[terms] for slot in self.slots), factors, self.about)

    def scaled(self, by: Array) -> Terms:
        return replace(self, weight=times(self.weight, by))

    def times(self, other: Terms) -> Terms:
        counts, partners = matches(other.owner, self.owner)
        owner = np.repeat(self.owner, counts)
        left, right = self.take(np.repeat(np.arange(len(counts)), counts), owner), other.take(partners, owner)
        shifted = (replace(f, axes=tuple(axis + len(left.slots) for axis in f.axes)) for f in right.factors)
        weight = times(left.weight, right.weight)
        return Terms(owner, weight, left.slots + right.slots, (*left.factors, *shifted), left.about | right.about)

    def limits(self) -> tuple[Array, Array]:
        low = high = wide(self.weight)
        for factor in self.factors:
            corners = [times(a, b[factor.which]) for b in factor.extremes() for a in (low, high)]
            low, high = np.min(corners, axis=0), np.max(corners, axis=0)
        return low, high


@dataclass(frozen=True)
class Maximum:
    """Term k is `weight[k]`, which is 1 or -1, times the largest of `options[starts[k] : starts[k + 1]]`."""

    owner: Ints
    weight: Array
    starts: Ints
    options: Formula
    is_abs: bool = False  # each term's options are a formula and its negative

    def take(self, terms: Array, owner: Ints) -> Maximum:
        counts = np.diff(self.starts)[terms]
        options = self.options.take(runs(self.starts[:-1][terms], counts))
        return Maximum(owner, self.weight[terms], np.append(0, np.cumsum(counts)), options, self.is_abs)

    def scaled(self, by: Array) -> Maximum:
        # The size goes inside, so that a decimal is scaled to an integer only once.
        options = self.options.scaled(np.repeat(np.abs(wide(by)), np.diff(self.starts)))
        return replace(self, weight=np.where(by < 0, -self.weight, self.weight), options=options)

    def limits(self) -> tuple[Array, Array]:
        low, high = (np.maximum.reduceat(limit, self.starts[:-1]) for limit in self.options.limits())
        ends = self.weight * (np.maximum(low, 0) if self.is_abs else low), self.weight * high
        return np.minimum(*ends), np.maximum(*ends)


@dataclass(frozen=True)
class Comparison:
    """`difference OPERATOR 0`, in each row. The operator is never `!=`."""

    difference: Formula
    operator: str
    size: Floats | None = None  # where decimals are compared: the most that two sides which are equal can come to

    @staticmethod
    def of(left: Formula, operator: str, right: Formula) -> Comparison:
        has_decimals = left.has_decimals or right.has_decimals
        size = np.minimum(left.magnitude(), right.magnitude()) if has_decimals else None
        return Comparison(left - right, operator, size)

    def take(self, rows: Ints) -> Comparison:
        return Comparison(self.difference.take(rows), self.operator, None if self.size is None else self.size[rows])

    def truth(self) -> Formula:
        """1 where it holds, and otherwise 0."""
        rows = np.arange(len(self.difference))
        return Formula(np.zeros_like(rows), (Test(rows, np.ones_like(rows), self),))


@dataclass(frozen=True)
class Test:
    """Term k is `weight[k]` where row k of the comparison holds."""

    owner: Ints
    weight: Array
    comparison: Comparison

    def take(self, terms: Array, owner: Ints) -> Test:
        return Test(owner, self.weight[terms], self.comparison.take(np.arange(len(self.owner))[terms]))

    def scaled(self, by: Array) -> Test:
        return replace(self, weight=times(self.weight, by))

    def limits(self) -> tuple[Array, Array]:
        return np.minimum(self.weight, 0), np.maximum(self.weight, 0)


@dataclass(frozen=True)
class SeriesTerms:
    """Term k is `weight[k]` times a measure of the series `parts[starts[k] : starts[k + 1]]`."""

    owner: Ints
    weight: Array
    starts: Ints
    parts: Formula
    measure: Measure

    def take(self, terms: Array, owner: Ints) -> SeriesTerms:
        counts = np.diff(self.starts)[terms]
        parts = self.parts.take(runs(self.starts[:-1][terms], counts))
        return SeriesTerms(owner, self.weight[terms], np.append(0, np.cumsum(counts)), parts, self.measure)

    def scaled(self, by: Array) -> SeriesTerms:
        return replace(self, weight=times(self.weight, by))

    def limits(self) -> tuple[Array, Array]:
        most = times(self.weight, np.diff(self.starts))
        return np.minimum(most, 0), np.maximum(most, 0)


Block = Terms | Maximum | Test | SeriesTerms


@dataclass(frozen=True)
class Formula:
    """Row r is `constant[r]` plus the terms, of every block, whose owner is r."""

    constant: Array
    blocks: tuple[Block, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "constant", wide(self.constant))
        object.__setattr__(self, "blocks", tuple(block for block in self.blocks if len(block.owner)))

    def __len__(self) -> int:
        return len(self.constant)

    def __add__(self, other: Formula) -> Formula:
        return add([self, other])

    def __neg__(self) -> Formula:
        return Formula(-self.constant, tuple(replace(block, weight=-block.weight) for block in self.blocks))

    def __sub__(self, other: Formula) -> Formula:
        return self + -other

    def __mul__(self, other: Formula) -> Formula:
        crossed = []
        for left in self.blocks:
            for right in other.blocks:
                if not (isinstance(left, Terms) and isinstance(right, Terms)) or len(left.about | right.about) > 2:
                    raise BeyondQuadraticError
                crossed.append(left.times(right))
        mixed = self.scaled(other.constant) + Formula(np.zeros(len(self), np.int64), other.blocks).scaled(self.constant)
        return Formula(mixed.constant, (*mixed.blocks, *crossed))

    @property
    def is_nested(self) -> bool:
        return not all(isinstance(block, Terms) for block in self.blocks)

    @property
    def has_decimals(self) -> bool:
        return is_float(self.constant) or any(
            block.options.has_decimals
            if isinstance(block, Maximum)
            else is_float(block.weight, *(factor.tables for factor in getattr(block, "factors", ())))
            for block in self.blocks
        )

    def shifted(self, by: Array | int) -> Formula:
        return Formula(plus(self.constant, np.atleast_1d(by)), self.blocks)

    def with_large_constants_apart(self) -> Formula:
        """Large decimals become terms. They may yet cancel, as in `0.3 + 1e15 * (1 - x)`, and must take no digits."""
        if not is_float(self.constant) or not len(rows := np.flatnonzero(np.abs(self.constant) >= _LARGE)):
            return self
        small = self.constant.copy()
        small[rows] = 0
        return Formula(small, (*self.blocks, Terms(rows, self.constant[rows], (), (), frozenset())))

    def scaled(self, by: Array) -> Formula:
        blocks = []
        for block in self.blocks:
            factor = by[block.owner]
            if not factor.all():
                kept = np.flatnonzero(factor)
                block, factor = block.take(kept, block.owner[kept]), factor[kept]
            blocks.append(block.scaled(factor))
        return Formula(times(self.constant, by), tuple(blocks))

    def take(self, rows: Ints) -> Formula:
        blocks = []
        for block in self.blocks:
            counts, terms = matches(block.owner, rows)
            blocks.append(block.take(terms, np.repeat(np.arange(len(rows)), counts)))
        return Formula(self.constant[rows], tuple(blocks))

    def placed(self, rows: Ints, size: int) -> Formula:
        """`size` rows, to which row r of this adds at `rows[r]`."""
        whole = self.with_large_constants_apart() if self.blocks else self
        blocks = tuple(replace(block, owner=rows[block.owner]) for block in whole.blocks)
        return Formula(sum_by(rows, whole.constant, size), blocks)

    def limits(self) -> tuple[Array, Array]:
        """Values that no row can fall below or rise above."""
        low = high = self.constant
        for block in self.blocks:
            least, most = (sum_by(block.owner, limit, len(self)) for limit in block.limits())
            low, high = plus(low, least), plus(high, most)
        return (_outwards(low, -1), _outwards(high, 1)) if is_float(low) else (low, high)

    def magnitude(self) -> Floats:
        """For each row, a size that no partial sum of its terms can pass."""
        total = np.abs(self.constant, dtype=float)
        for block in self.blocks:
            sizes = np.abs(block.weight, dtype=float)
            if isinstance(block, Maximum):
                sizes = np.maximum.reduceat(block.options.magnitude(), block.starts[:-1])
            if isinstance(block, SeriesTerms):
                sizes *= np.diff(block.starts)
            for factor in block.factors if isinstance(block, Terms) else ():
                low, high = factor.extremes()
                largest_cells = np.maximum(high, -low.astype(float))
                sizes *= largest_cells[factor.which] if len(low) > 1 else largest_cells
            total += sizes.sum() if len(self) == 1 else np.bincount(block.owner, sizes, len(self))
        return total

    def test(self, operator: str) -> Formula:
        """1 where `self OPERATOR 0`, and otherwise 0."""
        return Comparison(self, operator).truth()

    def absolute(self) -> Formula:
        (block,) = maximum([self, -self]).blocks or (None,)
        if not isinstance(block, Maximum):
            return Formula(np.abs(self.constant))
        return Formula(np.zeros(len(self), np.int64), (replace(block, is_abs=True),))

    def largest_by(self, owner: Ints, owners: int) -> Formula:
        """For each owner, the largest of its rows, and 0 where it has none. Owners are in ascending order."""
        if not self.blocks:
            return Formula(extreme_by(owner, self.constant, owners, np.maximum))
        starts = np.flatnonzero(np.diff(owner, prepend=-1))
        block = Maximum(owner[starts], np.ones_like(starts), np.append(starts, len(owner)), self)
        return Formula(np.zeros(owners, np.int64), (block,))

    def gated(self, truth: Formula) -> Formula:
        """This times a 0 or 1, for any formulas: `max(min(self, high * truth), low * truth)`."""
        low, high = self.limits()
        capped = -maximum([-self, -truth.scaled(np.maximum(high, 0))])
        return capped if low.min(initial=0) >= 0 else maximum([capped, truth.scaled(np.minimum(low, 0))])


def add(formulas: Sequence[Formula]) -> Formula:
    if any(formula.blocks for formula in formulas):
        formulas = [formula.with_large_constants_apart() for formula in formulas]
    constant = formulas[0].constant
    for formula in formulas[1:]:
        constant = plus(constant, formula.constant)
    return Formula(constant, tuple(block for formula in formulas for block in formula.blocks))


def maximum(options: Sequence[Formula]) -> Formula:
    rows, count = np.arange(len(options[0])), len(options)
    # `abs` and `gated` copy a formula, so nesting them doubles it each time.
    reserve(sum(bulk(option) for option in options))
    interleaved = add([option.placed(rows * count + k, len(rows) * count) for k, option in enumerate(options)])
    return interleaved.largest_by(np.repeat(rows, count), len(rows))


def bulk(formula: Formula, for_a_block: int = 10_000) -> int:
    """Its terms, where a block counts for as many as take the same time to handle."""
    inner = [block.options for block in formula.blocks if isinstance(block, Maximum)]
    inner += [block.comparison.difference for block in formula.blocks if isinstance(block, Test)]
    inner += [block.parts for block in formula.blocks if isinstance(block, SeriesTerms)]
    own = sum(len(block.owner) + for_a_block for block in formula.blocks)
    return own + sum(bulk(part, for_a_block) for part in inner)


def _outwards(limits: Array, direction: int) -> Array:
    """Decimal limits, widened to few digits so that they scale to small integers."""
    step = 10.0 ** (np.floor(np.log10(largest(limits) or 1)) - 1)
    return direction * np.ceil(direction * limits / step) * step
