"""Finds the subset to whose members a decision is confined, however the rules spell that.

Each value then has a *mark*: the subset's slot, which must be 1 for an item to take the value.

    depot[c] in opened                        ->  confined, and no rule is left
    load[b] <= 10 * (b in used)               ->  confined, and load[b] <= 10
    load[d] <= 10 for d in opened             ->  load[d] <= 10, if other rules confine
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from swarmlang.base.arrays import Bools, Ints
from swarmlang.problem.linear_rows import PART, by_row, is_linear, without
from swarmlang.problem.problem import Decision, Kind, Problem
from swarmlang.problem.rows import UNBOUNDED, Rows
from swarmlang.problem.sums import Products, Sums

from .loads import Grid, Loads, amounts, read_loads


class Confinement(NamedTuple):
    marks: Ints  # by value: a slot, or -1 for one that is free to take
    confined: Bools  # by item; the others are confined at some values or at none
    rules: list[Rows]  # what else the rules say


def find_confinement(problem: Problem, decision: Decision, subset: Decision, rules: list[Rows]) -> Confinement | None:
    reader = _Reader(problem, decision, subset)
    for read in (reader.memberships, reader.gated_loads, reader.tested_loads):
        rules = [left for rows in rules for left in read(rows)]
    marked = reader.marks >= 0
    confined = np.logical_and.reduce(reader.covered | ~reader.grid.allowed | ~marked, axis=1)
    is_one_each = reader.agrees and len(np.unique(reader.marks[marked])) == marked.sum() > 1
    return Confinement(reader.marks, confined, rules) if is_one_each and confined.mean() > 0.5 else None


class _Reader:
    """Each way of reading takes some rows, and gives back what they say besides confinement."""

    def __init__(self, problem: Problem, decision: Decision, subset: Decision) -> None:
        self._offsets, self._subset = problem.offsets, subset
        self.grid, self._members = Grid.of(problem, decision), Grid.of(problem, subset)
        self.marks = np.full(decision.size, -1)
        self.covered = np.zeros_like(self.grid.allowed)  # the item needs the value's mark
        self.agrees = True  # no value has two marks

    def _mark(self, values: Ints, literals: Ints) -> None:
        slots = self._subset.start + self._members.cells(literals)[0]
        fresh = self.marks[values] < 0
        self.marks[values[fresh]] = slots[fresh]
        self.agrees &= bool((self.marks[values] == slots).all())

    def memberships(self, rows: Rows) -> list[Rows]:
        """Rows that add up, for each value that one item may take, that it does so and that the value is marked."""
        sums, (items, _) = rows.sums, self.grid.allowed.shape
        asks = (rows.lower == 1) & (rows.upper >= 1)
        if not sums.products or sums.maxima or sums.tests or not asks.all():
            return [rows]
        item_of, listed = np.full(len(rows), -1), np.zeros_like(self.covered)
        marks = np.full(len(self.marks), -1)  # as literals
        for pairs in literal_pairs(self._offsets, sums.products):
            if pairs is None:
                return [rows]
            swapped = self.grid.holds(pairs.second)
            own, mark = np.where(swapped, pairs.second, pairs.first), np.where(swapped, pairs.first, pairs.second)
            is_marked = self._members.holds(mark) & ((mark - self._members.first) % 2 == 1)
            if not (self.grid.holds(own) & is_marked & (pairs.weight == 1)).all():
                return [rows]
            item, value = self.grid.cells(own)
            item_of[pairs.owner] = np.where(item_of[pairs.owner] < 0, item, item_of[pairs.owner])
            marks[value] = np.where(marks[value] < 0, mark, marks[value])
            if (item_of[pairs.owner] != item).any() or (marks[value] != mark).any():
                return [rows]
            listed[item, value] = True
        free = sums.linear.tocoo()  # values that need no mark, such as `none`
        if (item_of < 0).any() or not (self.grid.holds(free.col) & (free.data == 1)).all():
            return [rows]
        (item, value), needing = self.grid.cells(free.col), listed.copy()
        listed[item, value] = True
        is_once = listed.sum() == sum(map(len, sums.products)) + free.nnz and np.bincount(item_of).max() == 1
        is_read = np.isin(np.arange(items), item_of)
        if not is_once or (item != item_of[free.row]).any() or not (listed | ~self.grid.allowed)[is_read].all():
            return [rows]
        self._mark(np.flatnonzero(marks >= 0), marks[marks >= 0])
        self.covered |= needing
        return []

    def gated_loads(self, rows: Rows) -> list[Rows]:
        """Linear rows that limit a load by one amount if a value is marked, and by another if it is not."""
        if not is_linear(rows.sums).any():
            return [rows]
        loads = read_loads(self.grid, rows.sums)
        lower, upper = loads.limits(rows.lower, rows.upper)
        shift = loads.sign * loads.other_weight
        is_gated = (loads.value >= 0) & self._members.holds(loads.other) & (lower <= np.minimum(shift, 0))
        return self._limited(rows, np.arange(len(rows)), rows.sums, loads, is_gated, upper, upper - shift)

    def tested_loads(self, rows: Rows) -> list[Rows]:
        """Rows of a mark and one test of a load, which must pass, or must fail, if the mark is on or if it is off."""
        sums = rows.sums
        if len(sums.tests) != 1 or sums.products or sums.maxima:
            return [rows]
        (tests,), matrix = sums.tests, sums.linear
        row, loads = tests.owner, read_loads(self.grid, tests.sums)
        mark, weight = (by_row(np.add, column, matrix.indptr)[row] for column in (matrix.indices, matrix.data))
        is_gated = (loads.value >= 0) & (loads.other < 0) & self._members.holds(mark)
        is_gated &= (np.diff(matrix.indptr)[row] == 1) & (np.bincount(row)[row] == 1)
        lower, upper = loads.limits(tests.lower, tests.upper)
        if_light = lower <= 0  # the test passes up to some load, rather than from one on
        is_gated &= if_light | (upper >= loads.total)
        limits = []
        for base in (0, weight):
            light, heavy = (base + tests.weight * passes for passes in (if_light, ~if_light))
            may_be_light, may_be_heavy = ((rows.lower[row] <= x) & (x <= rows.upper[row]) for x in (light, heavy))
            is_gated &= may_be_light
            limits.append(np.where(may_be_heavy, UNBOUNDED, np.where(if_light, upper, lower - 1)))
        return self._limited(rows, row, tests.sums, loads._replace(other=mark), is_gated, *limits)

    def _limited(
        self, rows: Rows, row: Ints, sums: Sums, loads: Loads, is_gated: Bools, if_off: Ints, if_on: Ints
    ) -> list[Rows]:
        """The rows, with each gated one as the plain limit that holds if its mark is on."""
        closes = is_gated & (if_off >= 0) & (if_off < loads.least) & (if_on >= 0)
        # A limit on the marked values alone is the same limit on all, since the others hold nothing.
        is_limit = is_gated & (if_off >= loads.total) & (if_on >= 0)
        self._mark(loads.value[closes], loads.other[closes])
        for load, item, _ in amounts(self.grid, sums, closes):
            self.covered[item, loads.value[load]] = True
        is_limit &= self.marks[loads.value] == self._subset.start + self._members.cells(loads.other)[0]
        for load, item, _ in amounts(self.grid, sums, is_limit.copy()):
            is_limit[load[~self.covered[item, loads.value[load]]]] = False
        taken = closes | is_limit
        if not len(binding := np.flatnonzero(taken & (if_on < loads.total))):
            return without(rows, row[taken])
        matrix = sums.linear[binding]
        matrix.data = np.abs(matrix.data) * self.grid.holds(matrix.indices)
        matrix.eliminate_zeros()
        plain = Sums(np.zeros(len(binding), np.int64), matrix)
        items, lower = rows.items.select(row[binding]), np.full(len(binding), -UNBOUNDED)
        return [*without(rows, row[taken]), replace(rows, items=items, sums=plain, lower=lower, upper=if_on[binding])]


class Pairs(NamedTuple):
    """Term k adds `weight[k]` to sum `owner[k]` if two literals are both true."""

    owner: Ints
    weight: Ints
    first: Ints
    second: Ints


def literal_pairs(offsets: Ints, blocks: Iterable[Products]) -> Iterator[Pairs | None]:
    """The terms, in parts, if each is a product of two literals. Otherwise the last part is None."""
    known: dict[int, tuple[Ints, tuple[Ints, ...]] | None] = {}  # the blocks of a long sum share their tables
    for products in blocks:
        for factor in products.factors:
            if id(factor.tables) not in known:
                known[id(factor.tables)] = _only_cells(factor.tables)
        cells = [cell for factor in products.factors if (cell := known[id(factor.tables)])]
        if len(cells) < len(products.factors) or sorted(axis for f in products.factors for axis in f.axes) != [0, 1]:
            yield None
            return
        for start in range(0, len(products), PART):
            part = slice(start, start + PART)
            weight, literals = products.weight[part], offsets[products.slots[part]]
            for factor, (height, values) in zip(products.factors, cells, strict=True):
                weight = weight * height[factor.which[part]]
                for axis, value in zip(factor.axes, values, strict=True):
                    literals[:, axis] += value[factor.which[part]]
            yield Pairs(products.owner[part], weight, *literals.T)


def _only_cells(tables: Ints) -> tuple[Ints, tuple[Ints, ...]] | None:
    """If each table has just one cell that is not 0: their heights, and their places on each axis."""
    flat = tables.reshape(len(tables), -1)
    cell = flat.astype(bool, copy=False).argmax(axis=1)
    height = flat[np.arange(len(flat)), cell]
    is_one = np.count_nonzero(flat) == len(flat) and height.all()
    return (height, np.unravel_index(cell, tables.shape[1:])) if is_one else None


def as_linear(problem: Problem, rows: Rows) -> Rows:
    """Rows that only forbid pairs of literals, as a linear row for each pair. Any others stay as they are."""
    sums = rows.sums
    forbids = ((rows.upper == 0) & (rows.lower <= 0)).all()
    if not forbids or len(sums.products) != 1 or sums.maxima or sums.tests or sums.linear.nnz:
        return rows
    parts = list(literal_pairs(problem.offsets, sums.products))
    if parts[-1] is None:
        return rows
    owner, weight, *literals = map(np.concatenate, zip(*parts, strict=True))
    if (weight <= 0).any():
        return rows
    is_out = np.zeros(len(problem.allowed), bool)  # of a subset's slot, only the literal for value 1 may have weight
    for decision in problem.decisions:
        is_out[problem.offsets[decision.slots]] = decision.kind is Kind.SUBSET
    both = np.sort(np.column_stack(literals))
    entries = np.where(is_out[both], -1, 1).ravel(), (both + is_out[both]).ravel(), np.arange(0, both.size + 1, 2)
    linear = Sums(np.zeros(len(both), np.int64), csr_array(entries, shape=(len(both), len(is_out))))
    lower, upper = np.full(len(both), -UNBOUNDED), 1 - is_out[both].sum(axis=1)
    return replace(rows, items=rows.items.select(owner), sums=linear, lower=lower, upper=upper)
