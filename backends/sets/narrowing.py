"""What is left of a system once some columns are taken and others ruled out, after drawing the consequences."""

from typing import NamedTuple

import numpy as np

from swarmlang.base.arrays import Array, Ints

from ..jit import flat_kernel, helper
from .system import Lists, System, span

PROPAGATION_WORK = 15_000_000  # consequences that lie further off than this many entries are left to the search
GONE = -1


class Part(NamedTuple):
    """A smaller system, and where its columns, rows and limits lie in the whole."""

    system: System
    columns: Ints
    lines: Ints  # its rows and then its limits, which the whole numbers after all its rows
    taken: Ints
    spent: int  # the cost of the taken columns

    def whole(self, chosen: Ints) -> Ints:
        """The columns of the whole that this choice in the part stands for."""
        return np.concatenate((self.taken, self.columns[chosen]))


class _Tally(NamedTuple):
    taken: Ints
    taken_count: Ints  # one number
    covered: Ints  # by row
    degree: Ints  # by row: the free columns that could cover it
    last: Ints  # by row: where the last of those is in the free list
    room: Ints  # by limit, after the taken columns
    slack: Ints  # by limit: the room if every free column with a negative use were taken
    demand: Ints  # by limit: the summed positive use of the free columns


def narrow(system: System, free: Ints, taken: Ints) -> Part | None:
    """The part where `taken` is chosen and only `free` may join it, or None if no solution lies there.

    It may rule out solutions, but never all the cheapest ones.
    """
    free, tally = free.astype(np.int64), _new_tally(system, len(free) + len(taken))
    count = _propagate(system, tally, free, taken.astype(np.int64))
    if count < 0:
        return None
    free, taken = free[:count], tally.taken[: tally.taken_count[0]].copy()
    open_rows, binding = tally.degree > 0, tally.demand > tally.room
    rows, _ = _selected(system.rows, free, open_rows, system.use[:0])
    limits, use = _selected(system.limits, free, binding, system.use)
    lines = np.flatnonzero(np.concatenate((open_rows, binding)))
    room, scale = tally.room[binding], system.scale[binding]
    row_count = len(lines) - len(room)
    left = System(system.cost[free], rows, limits, use, room, scale, row_count, system.needed, system.exclusive)
    return Part(left, free, lines, taken, int(system.cost[taken].sum()))


def is_solution(system: System, chosen: Ints) -> bool:
    """Whether taking these columns, and no others, meets no contradiction."""
    chosen = chosen.astype(np.int64, copy=False)
    return _propagate(system, _new_tally(system, len(chosen)), chosen[:0], chosen) == 0


def _new_tally(system: System, most_taken: int) -> _Tally:
    covered, degree, last = np.zeros((3, system.row_count), np.int64)
    slack, demand = np.zeros((2, len(system.room)), np.int64)
    taken, count = np.empty(most_taken, np.int64), np.zeros(1, np.int64)
    return _Tally(taken, count, covered, degree, last, system.room.copy(), slack, demand)


def _selected(lists: Lists, chosen: Ints, kept: Array, values: Ints) -> tuple[Lists, Ints]:
    """Only the chosen lists and the kept items, renumbered; and the entries' `values`, unless there are none."""
    start = np.zeros(len(chosen) + 1, np.uint32)
    if not kept.any():
        return Lists(start, start[:0]), values[:0]
    size = int((lists.start[chosen + 1] - lists.start[chosen]).sum()) + 1
    copy, copied = Lists(start, np.empty(size, np.uint32)), np.empty(size if len(values) else 0, np.int64)
    _copy(lists, values, chosen, kept * np.cumsum(kept), copy, copied)
    return Lists(start, copy.items[: start[-1]]), copied[: start[-1]]


@flat_kernel
def _copy(lists: Lists, values: Ints, chosen: Ints, number: Ints, copy: Lists, copied: Ints) -> None:
    """`number` counts the kept items from 1, and is 0 for the others."""
    size = 0
    for k in range(len(chosen)):
        for entry in span(lists, chosen[k]):
            item = number[lists.items[entry]]
            copy.items[size] = item - 1
            if len(values):
                copied[size] = values[entry]
            size += item > 0
        copy.start[k + 1] = size


@flat_kernel
def _propagate(system: System, tally: _Tally, free: Ints, taken: Ints) -> int:
    """Move the columns that stay free to the front and return their number, or -1 at a contradiction."""
    for column in taken:
        if not _take(system, tally, column):
            return -1
    count, work, before = len(free), 0, -1  # `before` counts the columns taken before the latest pass
    while _measure_limits(system, tally, free[:count]):
        if tally.taken_count[0] == before:
            return count
        before, eager = tally.taken_count[0], work < PROPAGATION_WORK
        work += system.row_count + count * (2 + len(system.rows.items) // (len(system.cost) + 1))
        count = _sift(system, tally, free[:count], eager)
        if count < 0 or (system.needed and not _serve_rows(system, tally, free, eager)):
            break
    return -1


@helper
def _take(system: System, tally: _Tally, column: int) -> bool:
    for entry in span(system.rows, column):
        row = system.rows.items[entry]
        if system.exclusive and tally.covered[row]:
            return False
        tally.covered[row] = 1
    for entry in span(system.limits, column):
        tally.room[system.limits.items[entry]] -= system.use[entry]
    tally.taken[tally.taken_count[0]] = column
    tally.taken_count[0] += 1
    return True


@helper
def _measure_limits(system: System, tally: _Tally, free: Ints) -> bool:
    """Bring `slack` and `demand` up to date, and return whether every limit can still be kept."""
    if not len(tally.room):
        return True
    for limit in range(len(tally.room)):
        tally.slack[limit], tally.demand[limit] = tally.room[limit], 0
    for column in free:
        if column != GONE:
            for entry in span(system.limits, column):
                limit, use = system.limits.items[entry], system.use[entry]
                tally.slack[limit] -= min(use, 0)
                tally.demand[limit] += max(use, 0)
    least = 0
    for slack in tally.slack:
        least = min(least, slack)
    return least == 0


@helper
def _sift(system: System, tally: _Tally, free: Ints, eager: bool) -> int:
    """Drop the columns that cannot fit or help and, if `eager`, take those that must be chosen or can do no harm."""
    for row in range(system.row_count):
        tally.degree[row] = 0
    count = 0
    for column in free:
        if column == GONE:
            continue
        length = closed = 0
        for entry in span(system.rows, column):
            length += 1
            closed += tally.covered[system.rows.items[entry]]
        barred, forced = system.exclusive and closed > 0, False
        helps = system.cost[column] < 0 or (system.needed and closed < length)
        harms = system.cost[column] > 0 or (system.exclusive and length > 0)
        for entry in span(system.limits, column):
            use, slack = system.use[entry], tally.slack[system.limits.items[entry]]
            barred, forced = barred or use > slack, forced or -use > slack
            helps, harms = helps or use < 0, harms or use > 0
        if barred or not helps:
            if forced:
                return -1
        elif eager and (forced or not harms):
            _take(system, tally, column)
        else:
            for entry in span(system.rows, column):
                row = system.rows.items[entry]
                tally.degree[row] += 1 - tally.covered[row]
                tally.last[row] = count
            free[count] = column
            count += 1
    return count


@helper
def _serve_rows(system: System, tally: _Tally, free: Ints, eager: bool) -> bool:
    """Whether every row can still be covered. If `eager`, a row with one column left takes it."""
    for row in range(system.row_count):
        if tally.covered[row]:
            continue
        if tally.degree[row] == 0:
            return False
        if eager and tally.degree[row] == 1:
            if not _take(system, tally, free[tally.last[row]]):
                return False
            free[tally.last[row]] = GONE
    return True
