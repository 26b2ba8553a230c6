"""Reads the rules of a sequence that its kernels can keep by themselves, however they are spelled.

A row about two items, or about two positions, is worked out for every two values that those can take. The resulting
table shows what it means:

    at[a] < at[b], or a sum that gives each one's position             a precedence
    not before[tour[t], tour[s]], for all s < t                        precedences
    at[b] != at[a] + 1, or a limit on the leg at every position        a fine on a leg
    at[a] <= 10, or tour[1] != a                                       positions that an item may not have
"""

from collections.abc import Iterator
from functools import reduce
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from swarmlang.base.arrays import Bools, Ints
from swarmlang.problem.computed import Computed
from swarmlang.problem.linear_rows import by_row, without
from swarmlang.problem.problem import Problem
from swarmlang.problem.rows import Rows
from swarmlang.problem.sums import Sums

from ..common.hashing import hash_by, hash_of
from ..common.per_problem import once_per_problem
from ..structures.sequences import Sequence, find_sequence

MOST_CELLS = 400_000_000  # that are worked out for one block of rows
CELLS_AT_ONCE = 2**20
NEXT, ENDS, APART = range(3)  # how two positions lie


class _Alike(NamedTuple):
    """Pairs of items, or of positions, of which some rows all say the same."""

    pairs: Ints  # the lower first; or one and the same
    rows: Ints
    is_broken: Bools  # by the values of the two, or of the one


class Rules:
    def __init__(self, problem: Problem, sequence: Sequence) -> None:
        self.allowed = sequence.by_item(problem.allowed)  # [item, position]
        self.precedences = np.zeros((0, 2), np.int64)  # the first comes before the second
        self.fines: Ints | None = None  # by leg: positive where it breaks a rule, negative where a rule asks for it
        self.asked = 0  # so that this, and the fines of an order's legs, add up to the rules about legs that it breaks
        self.rest: list[Rows] = []  # the rules that none of these express
        self._sequence, self._count = sequence, sequence.count
        for rows in problem.rules:
            left = [rows]
            for by_slot in (True, False):
                read = self._read_positions if by_slot == sequence.by_position else self._read_items
                left = [
                    rest for each in left for rest in without(each, read(list(_groups(each, self._count, by_slot))))
                ]
            self.rest += left
        self.precedences = np.unique(self.precedences, axis=0)
        graph = csr_array((np.ones(len(self.precedences)), tuple(self.precedences.T)), shape=self.allowed.shape)
        if connected_components(graph, connection="strong")[0] < self._count:  # a cycle, which no order can keep
            self.precedences, self.rest = self.precedences[:0], list(problem.rules)
        self._read_allowed()

    def _read_allowed(self) -> None:
        allowed, last = self.allowed, self._count - 1
        by_item, by_position = (np.flatnonzero(np.count_nonzero(allowed, axis=axis) == 1) for axis in (1, 0))
        items = np.append(by_item, allowed[:, by_position].argmax(axis=0))
        self.pins = np.column_stack([items, np.append(allowed[by_item].argmax(axis=1), by_position)])  # item, position
        self.at_ends = allowed[:, [0, last]].T.copy()  # whether each item may be the first, and the last
        is_free = np.array(allowed[:, 1:-1].all(axis=1))
        for item, position in self.pins[self.pins[:, 1] % last == 0]:
            self.at_ends[position // last] &= np.arange(self._count) == item
            is_free[item] = True
        self.has_windows = not is_free.all()  # some item may not be at some position between the ends

    def _read_items(self, groups: list[_Alike]) -> Ints:
        """Takes in the rows that it understands, and returns them."""
        taken: list[Ints] = [np.zeros(0, np.int64)]
        for pairs, rows, is_broken in groups:
            if is_broken.ndim == 1:
                self._forbid((pairs[:, :1], np.flatnonzero(is_broken)))
            elif _is_order(is_broken) or _is_order(is_broken.T):
                self.precedences = np.vstack([self.precedences, pairs[:, ::-1] if is_broken[0, 1] else pairs])
            elif not self._fine_neighbours(pairs, is_broken):
                continue
            taken.append(rows)
        return np.concatenate(taken)

    def _fine_neighbours(self, pairs: Ints, is_broken: Bools) -> bool:
        here = np.arange(self._count - (not self._sequence.closed))
        usual, then = is_broken[0, 2], (here + 1) % self._count
        expected = np.full(is_broken.shape, usual)
        expected[here, then], expected[then, here] = is_broken[0, 1], is_broken[1, 0]
        np.fill_diagonal(expected, is_broken.diagonal())
        if not np.array_equal(expected, is_broken) or (usual and is_broken[0, 1] and is_broken[1, 0]):
            return False
        first, second = pairs.T
        for legs, fine in (((first, second), is_broken[0, 1]), ((second, first), is_broken[1, 0])):
            if not self._fine(legs, int(fine) - int(usual)):
                return False
        self.asked += len(pairs) * int(usual)
        return True

    def _read_positions(self, groups: list[_Alike]) -> Ints:
        count, closed = self._count, self._sequence.closed
        taken: list[Ints] = [np.zeros(0, np.int64)]
        for pairs, rows, is_broken in groups:
            if is_broken.ndim == 1:
                self._forbid((np.flatnonzero(is_broken), pairs[:, :1]))
                taken.append(rows)
        groups = [group for group in groups if group.is_broken.ndim == 2]
        lies = [int(_lie(group.pairs, count)[0]) for group in groups]
        legs = [
            (group, lie) for group, lie in zip(groups, lies, strict=True) if lie == NEXT or (closed and lie == ENDS)
        ]
        never_before = never_next = np.zeros((), bool)
        if sum(len(group.pairs) for group in groups) == count * (count - 1) // 2:
            never_before = np.logical_and.reduce([group.is_broken for group in groups]) & ~np.eye(count, dtype=bool)
            self.precedences = np.vstack([self.precedences, np.argwhere(never_before.T)])
        if sum(len(group.pairs) for group, _ in legs) == count - (not closed):
            everywhere = np.logical_and.reduce([g.is_broken.T if lie == ENDS else g.is_broken for g, lie in legs])
            never_next = everywhere if self._fine(np.nonzero(everywhere & ~never_before), 1) else never_next
        for (_, rows, is_broken), lie in zip(groups, lies, strict=True):
            unexplained = is_broken & ~never_before & ~[never_next, never_next.T & closed, np.zeros((), bool)][lie]
            np.fill_diagonal(unexplained, False)
            taken += [] if unexplained.any() else [rows]
        return np.concatenate(taken)

    def _forbid(self, cells: tuple[Ints, Ints]) -> None:
        self.allowed = self.allowed if self.allowed.base is None else self.allowed.copy()
        self.allowed[cells] = False

    def _fine(self, legs: tuple[Ints, ...], fine: int) -> bool:
        """Whether it can: a formula has no cells to add a fine to."""
        if isinstance(self._sequence.legs, Computed):
            return False
        if fine and len(legs[0]):
            self.fines = np.zeros(self.allowed.shape, np.int32) if self.fines is None else self.fines
            self.fines[legs] += fine
        return True


@once_per_problem
def rules_of(problem: Problem) -> Rules:
    sequence = find_sequence(problem)
    assert sequence
    return Rules(problem, sequence)


def _is_order(is_broken: Bools) -> bool:
    """Whether it holds just where the first value is below the second."""
    return all(row[:value].all() and not row[value + 1 :].any() for value, row in enumerate(is_broken))


def _lie(pairs: Ints, count: int) -> Ints:
    low, high = pairs.T
    return np.where(high == low + 1, NEXT, np.where(high - low == count - 1, ENDS, APART))


def _groups(rows: Rows, count: int, by_slot: bool) -> Iterator[_Alike]:
    """Of the rows that read at most two slots or, unless `by_slot`, only which slots hold two of the values."""
    low, high, meanings = _meanings(rows, count, by_slot)
    kept = np.flatnonzero(low >= 0)
    pairs, pair_of = np.unique(low[kept] * count + high[kept], return_inverse=True)
    pairs = np.column_stack(np.divmod(pairs, count))
    keys = hash_by(pair_of, len(pairs), meanings[kept]) + hash_of(_lie(pairs, count))
    _, examples, group_of = np.unique(keys, return_index=True, return_inverse=True)
    sizes = np.where(pairs[examples, 0] == pairs[examples, 1], count, count**2) + CELLS_AT_ONCE // 4
    if np.bincount(pair_of, minlength=len(pairs))[examples] @ sizes > MOST_CELLS:
        return
    for group, example in enumerate(examples):
        own = rows.select(kept[pair_of == example])
        tables = (_where_broken(own.select(np.array([k])), pairs[example], count, by_slot) for k in range(len(own)))
        yield _Alike(pairs[group_of == group], kept[group_of[pair_of] == group], reduce(np.logical_or, tables))


def _meanings(rows: Rows, count: int, by_slot: bool) -> tuple[Ints, Ints, Ints]:
    """For each row, the two that it is about, or -1; and a hash that rows share if they say the same of theirs."""
    sums, starts = rows.sums, rows.sums.linear.indptr
    about, value = np.divmod(sums.linear.indices.astype(np.int64), count)[:: 1 if by_slot else -1]
    low, high = (
        np.where(np.diff(starts) > 0, by_row(np.minimum, about, starts), count),
        by_row(np.maximum, about, starts),
    )
    is_other = np.zeros(len(rows), bool)
    for owner in [block.owner for block in sums.maxima] + [block.owner for block in sums.tests]:
        is_other[owner] = True
    for block in sums.products:
        is_other[block.owner] |= not by_slot or any(isinstance(factor.tables, Computed) for factor in block.factors)
        np.minimum.at(low, block.owner, block.slots.min(axis=1))
        np.maximum.at(high, block.owner, block.slots.max(axis=1))
    row = np.repeat(np.arange(len(rows)), np.diff(starts))
    for owner, read in ((row, about), *((block.owner, slots) for block in sums.products for slots in block.slots.T)):
        is_other[owner[(read != low[owner]) & (read != high[owner])]] = True
    is_other |= low == count
    meanings = hash_of(rows.lower, rows.upper, low == high)
    if not is_other.all():
        meanings += hash_by(row, len(rows), about == low[row], value, sums.linear.data)
        for number, block in enumerate(sums.products):
            which = (factor.which for factor in block.factors)
            meanings += hash_by(
                block.owner, len(rows), number, block.slots[:, 0] == low[block.owner], block.weight, *which
            )
    return np.where(is_other, -1, low), high, meanings


def _where_broken(row: Rows, pair: Ints, count: int, by_slot: bool) -> Bools:
    about, value = np.divmod(row.sums.linear.indices, count)[:: 1 if by_slot else -1]
    linear = np.zeros((2, count), np.int64)
    linear[(about != pair[0]).astype(int), value] = row.sums.linear.data
    if pair[0] == pair[1]:
        return (linear[0] < row.lower) | (linear[0] > row.upper)
    is_broken, values = np.zeros((count, count), bool), np.arange(count)
    for part in np.array_split(values, count**2 // CELLS_AT_ONCE + 1):
        total = linear[0, part, None] + linear[1] + _products(row.sums, {pair[0]: part[:, None], pair[1]: values})
        is_broken[part] = (total < row.lower) | (total > row.upper)
    return is_broken


def _products(sums: Sums, held: dict[int, Ints]) -> Ints | int:
    total: Ints | int = 0
    for block in sums.products:
        for term, slots in enumerate(block.slots):
            cells = (f.tables[f.which[term], *(held[slots[axis]] for axis in f.axes)] for f in block.factors)
            total = total + reduce(np.multiply, cells, block.weight[term])
    return total
