"""Solutions built in one pass over the columns."""

from collections.abc import Generator

import numpy as np

from swarmlang.base.arrays import Bools, Floats, Ints

from ..jit import flat_kernel, helper, signed
from .system import Lists, System, span

GREEDY_STEP = 1.03


def take_in_order(system: System, order: Ints) -> Ints:
    """Take each column that fits and helps, then drop those that a cover can spare. Rules may be left broken."""
    order = order.astype(np.int64)
    return order[: _take_in_order(system, order, np.zeros(system.row_count, np.int64), system.room.copy())].copy()


def greedy_order(system: System) -> Generator[int, None, Ints]:
    """All the columns, led by those that the classic greedy cover takes.

    Passes with a rising threshold stand in for a heap, which would miss the cache at every step.
    """
    each, covered, threshold = system.cost_per_row, np.zeros(system.row_count, bool), 0.0
    while threshold < np.inf:
        least = _greedy_pass(system.rows, system.cost, each, covered, threshold)
        threshold = max(least, threshold * GREEDY_STEP)
        yield len(each)
    return np.argsort(each)


@helper
def _count(system: System, column: int, sign: int, counts: Ints, room: Ints) -> None:
    for entry in span(system.rows, column):
        counts[system.rows.items[entry]] += sign
    for entry in span(system.limits, column):
        room[system.limits.items[entry]] -= sign * system.use[entry]


@flat_kernel
def _take_in_order(system: System, order: Ints, counts: Ints, room: Ints) -> int:
    """Move the chosen columns to the front of `order`, and return their number."""
    size = 0
    for column in order:
        fits, helps = True, system.cost[column] < 0
        for entry in span(system.rows, column):
            covered = counts[system.rows.items[entry]] > 0
            fits, helps = fits and not (system.exclusive and covered), helps or (system.needed and not covered)
        for entry in span(system.limits, column):
            use, left = system.use[entry], room[system.limits.items[entry]]
            fits, helps = fits and use <= max(left, 0), helps or (use < 0 and left < 0)
        if fits and helps:
            _count(system, column, signed(1), counts, room)
            order[size] = column
            size += 1
    for place in range(size - 1, -1, -1):
        column = order[place]
        spare = system.cost[column] > 0
        for entry in span(system.rows, column):
            spare = spare and counts[system.rows.items[entry]] > 1
        for entry in span(system.limits, column):
            spare = spare and -system.use[entry] <= max(room[system.limits.items[entry]], 0)
        if spare:
            _count(system, column, signed(-1), counts, room)
            size -= 1
            order[place] = order[size]
    return size


@flat_kernel
def _greedy_pass(rows: Lists, cost: Ints, each: Floats, covered: Bools, threshold: float) -> float:
    """Take the columns whose cost per new row is within the threshold, and return a bound on the least of the rest.

    `each` holds that cost as last seen, and for a taken column a negative key that grows with the threshold.
    """
    least = np.inf
    for column in range(len(each)):
        if 0 <= each[column] <= threshold:
            new = 0
            for entry in span(rows, column):
                new += not covered[rows.items[entry]]
            each[column] = cost[column] / new if new else np.inf
            if each[column] <= threshold:
                each[column] = -1 / (1 + threshold)
                for entry in span(rows, column):
                    covered[rows.items[entry]] = True
        if each[column] >= 0:
            least = min(least, each[column])
    return least
