"""Product terms, written out cell by cell over the values that their free slots may take."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import combinations
from typing import NamedTuple

import numpy as np

from swarmlang.base.arrays import Array, Bools, Ints
from swarmlang.problem.linear_rows import by_row
from swarmlang.problem.sums import Products, runs

from .builder import Builder
from .program import number_tuples


class Cells(NamedTuple):
    """Cell k adds `weight[k]` to sum `owner[k]` if all of `literals[k]` are true."""

    owner: Ints
    literals: Ints
    weight: Ints

    @staticmethod
    def join(parts: list[Cells]) -> Cells:
        return Cells(*(np.concatenate(field) for field in zip(*parts, strict=True)))


@dataclass(frozen=True)
class Tables:
    """Term k adds `weight[k]` times table `which[k]`, at the values of `slots[k]`, to sum `owner[k]`.

    Table t is the cells `starts[t] : starts[t + 1]`, in sorted order. Cells that a distinct decision rules out are
    left out. Terms share tables, so a model with a million terms may have only one to look at.
    """

    owner: Ints
    weight: Ints
    slots: Ints
    which: Ints
    starts: Ints
    values: Ints  # cell x slot
    entries: Ints

    @property
    def arity(self) -> int:
        return self.slots.shape[1]

    @property
    def table_of(self) -> Ints:
        return np.repeat(np.arange(len(self.starts) - 1), np.diff(self.starts))

    @property
    def cell_count(self) -> int:
        return int(np.diff(self.starts)[self.which].sum())

    def reduce(self, operation: np.ufunc, by_cell: Array) -> Array:
        return by_row(operation, by_cell, self.starts)

    def select(self, terms: Bools) -> Tables:
        return replace(
            self, owner=self.owner[terms], weight=self.weight[terms], slots=self.slots[terms], which=self.which[terms]
        )

    def keep(self, cells: Bools) -> Tables:
        starts = np.append(0, np.cumsum(cells))[self.starts]
        return replace(self, starts=starts, values=self.values[cells], entries=self.entries[cells])

    def minus(self, by_table: Ints) -> Tables:
        return replace(self, entries=self.entries - by_table[self.table_of])

    def expand(self, builder: Builder) -> Cells:
        builder.expect(self.cell_count)
        counts = np.diff(self.starts)[self.which]
        cell, term = runs(self.starts[self.which], counts), np.repeat(np.arange(len(counts)), counts)
        literals = builder.domains.offsets[self.slots][term] + self.values[cell]
        return Cells(self.owner[term], literals, self.weight[term] * self.entries[cell])


def tabulate(builder: Builder, products: Products, *apart: Ints) -> Iterator[Tables]:
    """The terms that read a free slot, grouped by which of their slots are free.

    Terms share a table only if they agree in each of the arrays `apart`.
    """
    free = builder.domains.free[products.slots]
    live = np.flatnonzero(free.any(axis=1))
    builder.expect(len(live))
    first, group = number_tuples(*free[live].T.astype(np.int64))
    for number, example in enumerate(live[first]):
        terms = live[group == number]
        yield _tabulate(builder, products.select(terms), np.flatnonzero(free[example]), [key[terms] for key in apart])


def _tabulate(builder: Builder, products: Products, axes: Ints, apart: list[Ints]) -> Tables:
    domains = builder.domains
    first, which = number_tuples(*domains.kinds[products.slots].T, *(f.which for f in products.factors), *apart)
    slots = products.slots[first]
    builder.expect(domains.counts[slots].prod(axis=1, dtype=float).sum())

    table = np.arange(len(first))
    values: list[Ints] = []
    for column in slots.T:
        slot = column[table]
        counts = domains.counts[slot]
        value = domains.literals[runs(domains.starts[slot], counts)] - np.repeat(domains.offsets[slot], counts)
        table, values = np.repeat(table, counts), [*(np.repeat(earlier, counts) for earlier in values), value]

    possible = np.ones(len(table), bool)
    for a, b in combinations(axes, 2):
        possible &= (values[a] != values[b]) | ~domains.rivals(slots[:, a], slots[:, b])[table]
    entries = np.ones(len(table), np.int64)
    for factor in products.factors:
        entries *= factor.tables[factor.which[first][table], *(values[axis] for axis in factor.axes)]
    starts = np.searchsorted(table, np.arange(len(first) + 1))
    cells = np.stack([values[axis] for axis in axes], axis=1)
    tables = Tables(products.owner, products.weight, products.slots[:, axes], which, starts, cells, entries)
    return tables.keep(possible)
