"""Integer-valued functions of a solution, in batches.

A solution gives each *slot* a value in `0..size`; a *literal* is one slot having one value. Every number is int64,
and the compiler has checked that no sum can leave +-2**62, whatever the slots hold.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array

from swarmlang.base.arrays import Array, Ints
from swarmlang.problem.computed import Computed
from swarmlang.problem.series import Measure


@dataclass(frozen=True)
class Factor:
    """For term k: `tables[which[k]]`, indexed by the values of the term's slots at positions `axes`."""

    axes: tuple[int, ...]
    which: Ints
    tables: Ints  # of any integer width, or bool. In a vast problem it may be `Computed` instead.

    def extremes(self) -> tuple[Array, Array]:
        """For each table, values that no cell lies below or above."""
        if isinstance(self.tables, Computed):
            kind = np.result_type(self.tables.dtype, np.int64)
            return np.array([self.tables.min()]).astype(kind), np.array([self.tables.max()]).astype(kind)
        cells = self.tables.reshape(len(self.tables), -1)
        return cells.min(axis=1), cells.max(axis=1)


@dataclass(frozen=True)
class Products:
    """Term k adds `weight[k]` times its factors to sum `owner[k]`.

    It reads the two or more distinct slots `slots[k]`; the slots in one column all have the same size. Terms share
    tables: a QAP is one term a pair of facilities, weighted by their flow, and one table of distances.
    """

    owner: Ints
    weight: Ints
    slots: Ints
    factors: tuple[Factor, ...]

    def __len__(self) -> int:
        return len(self.owner)

    def select(self, terms: Ints) -> Products:
        factors = tuple(replace(factor, which=factor.which[terms]) for factor in self.factors)
        return Products(self.owner[terms], self.weight[terms], self.slots[terms], factors)

    def at(self, values: Ints) -> Ints:
        terms, held = self.weight, values[self.slots]
        for factor in self.factors:
            terms = terms * factor.tables[factor.which, *(held[:, axis] for axis in factor.axes)]
        return terms


@dataclass(frozen=True)
class Maxima:
    """Term k adds `weight[k]` times the largest of `options[starts[k] : starts[k + 1]]`, never empty, to its owner."""

    owner: Ints
    weight: Ints
    starts: Ints
    options: Sums

    def select(self, terms: Ints) -> Maxima:
        counts = np.diff(self.starts)[terms]
        options = self.options.select(runs(self.starts[terms], counts))
        return Maxima(self.owner[terms], self.weight[terms], np.concatenate([[0], np.cumsum(counts)]), options)

    def at(self, values: Ints, literals: Ints | TrueLiterals) -> Ints:
        return self.weight * np.maximum.reduceat(self.options.at(values, literals), self.starts[:-1])


@dataclass(frozen=True)
class Tests:
    """Term k adds `weight[k]` to sum `owner[k]` if `lower[k] <= sums[k] <= upper[k]`."""

    owner: Ints
    weight: Ints
    sums: Sums
    lower: Ints
    upper: Ints

    def select(self, terms: Ints) -> Tests:
        return Tests(
            self.owner[terms], self.weight[terms], self.sums.select(terms), self.lower[terms], self.upper[terms]
        )

    def at(self, values: Ints, literals: Ints | TrueLiterals) -> Ints:
        held = self.sums.at(values, literals)
        return self.weight * ((self.lower <= held) & (held <= self.upper))


@dataclass(frozen=True)
class Series:
    """Term k adds `weight[k]` times a measure of the series `parts[starts[k] : starts[k + 1]]` to sum `owner[k]`."""

    owner: Ints
    weight: Ints
    starts: Ints
    parts: Sums
    measure: Measure

    def select(self, terms: Ints) -> Series:
        counts = np.diff(self.starts)[terms]
        parts = self.parts.select(runs(self.starts[terms], counts))
        return Series(self.owner[terms], self.weight[terms], np.append(0, np.cumsum(counts)), parts, self.measure)

    def at(self, values: Ints, literals: Ints | TrueLiterals) -> Ints:
        return self.weight * self.measure.of(self.parts.at(values, literals), self.starts)


@dataclass(frozen=True)
class Sums:
    """Several sums, each of a constant, weighted literals, products, maxima and tests. No block of terms is empty.

    Only those of `Problem.whole` also have series.
    """

    constant: Ints
    linear: csr_array  # sum x literal; of a subset's slot, only the literal for value 1 has weight
    products: tuple[Products, ...] = ()
    maxima: tuple[Maxima, ...] = ()
    tests: tuple[Tests, ...] = ()
    series: tuple[Series, ...] = ()

    def __len__(self) -> int:
        return len(self.constant)

    @property
    def is_linear(self) -> bool:
        return not (self.products or self.maxima or self.tests or self.series)

    @property
    def inner(self) -> list[Sums]:
        """The sums inside its terms."""
        return [*(b.options for b in self.maxima), *(b.sums for b in self.tests), *(b.parts for b in self.series)]

    @property
    def has_series(self) -> bool:
        return bool(self.series) or any(sums.has_series for sums in self.inner)

    @property
    def size(self) -> int:
        """The number of sums and terms, at every depth."""
        return len(self) + self.linear.nnz + sum(map(len, self.products)) + sum(sums.size for sums in self.inner)

    @property
    def count(self) -> int:
        """The number of sums, at every depth."""
        return len(self) + sum(sums.count for sums in self.inner)

    def select(self, sums: Ints) -> Sums:
        """Only these sums, which are distinct, in this order."""
        renumber = np.full(len(self), -1)
        renumber[sums] = np.arange(len(sums))

        def kept(blocks: tuple) -> tuple:
            parts = (block.select(np.flatnonzero(renumber[block.owner] >= 0)) for block in blocks)
            return tuple(replace(part, owner=renumber[part.owner]) for part in parts if len(part.owner))

        blocks = map(kept, (self.products, self.maxima, self.tests, self.series))
        return Sums(self.constant[sums], self.linear[sums], *blocks)

    def at(self, values: Ints, literals: Ints | TrueLiterals) -> Ints:
        """Every sum's value, where slots hold `values` and `literals` is 1 at the literals that makes true."""
        linear = literals.totals(self.linear) if isinstance(literals, TrueLiterals) else self.linear @ literals
        totals = self.constant + linear
        for products in self.products:
            np.add.at(totals, products.owner, products.at(values))
        nested: tuple[Maxima | Tests | Series, ...] = (*self.maxima, *self.tests, *self.series)
        for block in nested:
            np.add.at(totals, block.owner, block.at(values, literals))
        return totals


@dataclass(frozen=True)
class TrueLiterals:
    """Stands for an array that is 1 at these literals, which ascend, and 0 at the far more numerous others."""

    literals: Ints

    def totals(self, linear: csr_array) -> Ints:
        holds = self.literals.take(np.searchsorted(self.literals, linear.indices), mode="clip") == linear.indices
        return np.diff(np.append(0, np.cumsum(linear.data * holds))[linear.indptr])


def runs(starts: Ints, counts: Ints) -> Ints:
    """The ranges `starts[k] : starts[k] + counts[k]`, end to end."""
    ends = np.cumsum(counts)
    return np.arange(ends[-1] if len(ends) else 0) + np.repeat(starts - (ends - counts), counts)
