"""Rewrites a rota exactly, with a slot for each person and group of duties. Its value is 0 for none of those duties.

who[d, s] == n                  ->  duty[n, d] == s
who[d, s] == none               ->  1 - count(duty[n, d] == s for n in Nurse)
who[d, s] != who[d + 1, t]      ->  not (duty[n, d] == s and duty[n, d + 1] == t), for each nurse
who[d, s] == who[d + 1, t]      ->  duty[n, d] == s implies duty[n, d + 1] == t, for each nurse
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array

from swarmlang.base.arrays import Array, Bools, Ints
from swarmlang.base.tables import Dimension
from swarmlang.problem.linear_rows import counts, without
from swarmlang.problem.problem import Decision, Kind, Objective, Problem
from swarmlang.problem.rows import UNBOUNDED, Items, Rows
from swarmlang.problem.sums import Factor, Products, Sums, runs

from ...common.hashing import first_alike, hash_by, hash_of
from ..building.algebra import Block, UnsuitableError, pair_rules, pair_tables, sparse, with_blocks
from ..building.grid import Grid, grid_of
from .duties import Duties
from .twins import roles

_MOST_CELLS = 20_000_000  # of any one array that is made here


class Transposition:
    """`problem` is the new one. Feasible plans keep their costs, `forward` and `back`."""

    def __init__(self, original: Problem, duties: Duties) -> None:
        self._duties, self._offsets = duties, original.offsets
        people, groups, self._size = len(duties.people), len(duties.time), int(duties.rank.max()) + 2
        _afford(people * groups * self._size)
        self._slots = np.arange(people) * groups + duties.group[:, None]  # by duty and person
        literals = self._slots * self._size + 1 + duties.rank[:, None]
        old, duty = self._offsets[:-1, None] + duties.people, np.arange(len(literals)).repeat(people)
        allowed = np.arange(people * groups * self._size) % self._size == 0
        allowed[literals] = original.allowed[old]

        # Each old literal is a constant and a sum of new ones.
        vacant = self._offsets[:-1] + duties.vacancy
        has_vacancy, shape = vacant < self._offsets[1:], (len(original.allowed), len(allowed))
        holders = sparse(duty, literals.ravel(), 1, (len(literals), len(allowed)))
        vacancies = sparse(vacant[has_vacancy], np.flatnonzero(has_vacancy), 1, (shape[0], len(literals)))
        self._matrix = sparse(old.ravel(), literals.ravel(), 1, shape) - vacancies @ holders
        self._constants = vacancies.sum(axis=1)

        rules = [new for rows in original.rules for new in self._rules(rows) if len(new)]
        cost = self._sums(original.objective.sums)

        # The first of some twins stands for them all, and is held by as many people. Twins would only slow a dive.
        role = roles([cost, *(rows.sums for rows in rules)], people * groups, self._size)[literals]
        twin = first_alike(hash_of(self._slots, np.where(allowed[literals], role, 0)).sum(axis=1))
        is_first, self._values = twin == np.arange(len(twin)), 1 + duties.rank[twin]
        allowed[literals[~is_first]] = False
        may_be_open = has_vacancy & original.allowed[np.where(has_vacancy, vacant, 0)]
        order = np.lexsort((may_be_open, twin))
        self._turn = (np.arange(len(twin)) - np.searchsorted(twin[order], twin[order]))[np.argsort(order)]
        self._fallback = np.where(may_be_open, duties.vacancy, duties.people[original.allowed[old].argmax(axis=1)])
        fewest, most = (np.bincount(each, minlength=len(twin))[is_first] for each in (twin[~may_be_open], twin))
        cover = Sums(np.zeros(len(most), np.int64), holders[is_first])
        rules.append(_rows(cover, np.where(fewest, fewest, -UNBOUNDED), most))

        dims = Dimension("person", range(people)), Dimension("group", range(groups))
        items = Items(dims, tuple(np.divmod(np.arange(people * groups), groups)))
        decision = Decision("duty", 0, Kind.FUNCTION, 0, items, Dimension("duty", range(self._size)))
        self.problem = Problem((decision,), allowed, tuple(rules), Objective(cost))

    def grid(self) -> Grid | None:
        person, group = self.problem.decisions[0].items.columns
        return grid_of(self.problem, person, self._duties.time[group])

    def forward(self, values: Ints) -> Ints:
        turned = np.zeros(self.problem.slot_count, np.int32)
        duty, person = np.nonzero(values[:, None] == self._duties.people)
        turned[self._slots[duty, person]] = self._values[duty]
        return turned

    def back(self, values: Ints) -> Ints:
        """Those who have a duty are dealt to its twins in turn. What nobody gets is open, if it may be."""
        holds = np.cumsum(values[self._slots] == self._values[:, None], axis=1) > self._turn[:, None]
        return np.where(holds.any(axis=1), self._duties.people[holds.argmax(axis=1)], self._fallback).astype(np.int32)

    def _rules(self, rows: Rows) -> Iterator[Rows]:
        """A rule on two duties is split up by person, so that most of it stays within lines."""
        taken = np.zeros(len(rows), bool)
        for pairs, which, holds in pair_rules(rows):
            taken[pairs.owner] = True
            is_person = [np.arange(size) != self._duties.vacancy for size in holds.shape[1:]]
            is_ban = ~holds & is_person[0][:, None] & is_person[1]
            # A value of the first that leaves few to the second, or that is about vacancies, gets a linear row.
            is_linear = (2 * holds.sum(axis=2) < holds.shape[2]) | (~holds & ~is_ban).any(axis=2)
            yield _rows(self._implications(pairs.slots, which, holds, is_linear), -UNBOUNDED, 0)
            yield self._bans(pairs.slots, which, is_ban & ~is_linear[:, :, None])
        # `not (who[a] == n and who[b] == n)` has become a count of two literals.
        counted = counts(rows)
        chosen = np.flatnonzero((np.diff(counted.matrix.indptr) == 2) & (counted.lower == 0) & (counted.upper == 1))
        literals = counted.matrix[chosen].indices.reshape(-1, 2)
        slots = np.searchsorted(self._offsets, literals, side="right") - 1
        person, other = (literals - self._offsets[slots]).T
        if len(own := np.flatnonzero((person == other) & (person != self._duties.vacancy))):
            taken[counted.rows[chosen[own]]] = True
            people, which = np.unique(person[own], return_inverse=True)
            _afford(len(people) * (people[-1] + 1) ** 2)
            is_held = people[:, None] == np.arange(people[-1] + 1)
            yield self._bans(slots[own], which, is_held[:, :, None] & is_held[:, None])
        for rest in without(rows, taken):
            yield _rows(self._sums(rest.sums), rest.lower, rest.upper)

    def _bans(self, slots: Ints, which: Ints, is_banned: Bools) -> Rows:
        """That each pair of slots has no two values that are marked in its table."""
        ones = np.ones(len(slots), np.int64)
        bans = self._pairs(Products(0 * ones, ones, slots, ()), which, is_banned)
        nothing = csr_array((len(bans), self._matrix.shape[1]), dtype=np.int64)
        each = replace(bans, owner=np.arange(len(bans)))
        return _rows(with_blocks(np.zeros(len(bans), np.int64), nothing, [each]), -UNBOUNDED, 0)

    def _implications(self, slots: Ints, which: Ints, holds: Bools, is_chosen: Bools) -> Sums:
        """Sums that are above 0 where the first slot has a chosen value, and the second has none that goes with it."""
        term, (value,) = _cells(is_chosen, which)
        row, (other,) = _cells(holds.reshape(-1, holds.shape[2]), which[term] * holds.shape[1] + value)
        (first, second), shape = self._offsets[slots[term]].T, (len(term), self._matrix.shape[0])
        linear = sparse(np.arange(len(term)), first + value, 1, shape) - sparse(row, second[row] + other, 1, shape)
        return self._sums(Sums(np.zeros(len(term), np.int64), linear))

    def _sums(self, sums: Sums) -> Sums:
        linear = sums.linear
        terms: list[Block] = [replace(block, options=self._sums(block.options)) for block in sums.maxima]
        terms += [replace(block, sums=self._sums(block.sums)) for block in sums.tests]
        for block in sums.products:
            if block.slots.shape[1] > 2:
                raise UnsuitableError
            sizes = np.diff(self._offsets)[block.slots[0]]
            which, tables = pair_tables(block)
            tables = np.broadcast_to(tables, (len(tables), *sizes))
            # What depends on one slot alone is linear. For `==` and `!=`, that leaves only the diagonal.
            for side in range(2):
                part = self._usual(tables, axis=2 - side)
                tables = tables - np.expand_dims(part, 2 - side)
                term, (value,) = _cells(part, which)
                literals, weights = self._offsets[block.slots[term, side]] + value, part[which[term], value]
                linear = linear + sparse(block.owner[term], literals, weights * block.weight[term], linear.shape)
            terms.append(self._pairs(block, which, tables))
        return with_blocks(sums.constant + linear @ self._constants, linear @ self._matrix, terms)

    def _usual(self, tables: Ints, axis: int) -> Ints:
        """The cells for the vacancy along this axis or, where there is none, the median ones."""
        cells = np.moveaxis(tables, axis, 0)
        return cells[self._duties.vacancy] if self._duties.vacancy < len(cells) else np.sort(cells, 0)[len(cells) // 2]

    def _pairs(self, block: Products, which: Ints, tables: Array) -> Products:
        """The same terms, given their tables, which are 0 for vacancies. Those on the same two groups are merged."""
        duties, size = self._duties, self._size
        groups, ranks = duties.group[block.slots], 1 + duties.rank[block.slots]
        _, examples, merged = np.unique(hash_of(block.owner, *groups.T, which), return_index=True, return_inverse=True)
        kinds = hash_by(merged, len(examples), *ranks.T, block.weight)
        _, listed, kind = np.unique(kinds, return_index=True, return_inverse=True)
        _afford(len(listed) * size**2)
        by_rank, terms = np.zeros((len(listed), size, size), np.int64), np.flatnonzero(np.isin(merged, listed))
        np.add.at(by_rank, (kind[merged[terms]], *ranks[terms].T), block.weight[terms])

        example, values = _cells(tables, which[examples])
        term = examples[example]
        slots = self._slots[block.slots[term], np.searchsorted(duties.people, np.column_stack(values))]
        weights = tables[which[term], *values].astype(np.int64)
        products = Products(block.owner[term], weights, slots, (Factor((0, 1), kind[example], by_rank),))
        return products.select(np.flatnonzero(slots[:, 0] != slots[:, 1]))  # a slot cannot have two values


def _rows(sums: Sums, lower: Ints | int, upper: Ints | int) -> Rows:
    zeros = np.zeros(len(sums), np.int64)
    return Rows("", 0, Items((), ()), sums, zeros + lower, zeros + upper)


def _cells(tables: Array, which: Ints) -> tuple[Ints, list[Ints]]:
    """`np.nonzero(tables[which])`, without listing a table for each term."""
    table, *indices = np.nonzero(tables)
    starts = np.searchsorted(table, np.arange(len(tables) + 1))
    lengths = np.diff(starts)[which]
    _afford(lengths.sum())
    cell = runs(starts[which], lengths)
    return np.arange(len(which)).repeat(lengths), [index[cell] for index in indices]


def _afford(cells: int) -> None:
    if cells > _MOST_CELLS:
        raise UnsuitableError
