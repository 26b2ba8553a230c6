"""The Hungarian method in exact integers, a row at a time, for the bounds that its prices give."""

from typing import NamedTuple

import numpy as np

from swarmlang.base.arrays import Array

from ..jit import helper

FORBIDDEN = 2**62  # as a cost; the others are between 0 and a range that sums to less than half of this


class Duals(NamedTuple):
    """No cost is below its row's price plus its column's, and no column's price is above zero."""

    row: Array
    column: Array
    holder: Array  # by column, its row or -1
    reach: Array  # by column, the shortest path to it so far
    previous: Array  # by column, the one before it on that path, or -1
    settled: Array


def new_duals(size: int) -> Duals:
    duals = Duals(*np.zeros((6, size), np.int64))
    duals.holder[:] = -1
    return duals


@helper
def assign_row(duals: Duals, costs: Array, columns: int, start: int) -> int:
    """Add a row along a shortest path, and return what the least total gains: FORBIDDEN if there is no such path."""
    for k in range(columns):
        duals.reach[k], duals.settled[k] = FORBIDDEN, 0
    duals.row[start] = 0
    row, last, length = start, -1, 0
    while row >= 0:
        nearest, shortest, base = -1, FORBIDDEN, length - duals.row[row]
        for k in range(columns):
            if not duals.settled[k]:
                if costs[row, k] < FORBIDDEN and base + costs[row, k] - duals.column[k] < duals.reach[k]:
                    duals.reach[k], duals.previous[k] = base + costs[row, k] - duals.column[k], last
                if duals.reach[k] < shortest or (duals.reach[k] == shortest and duals.holder[k] < 0):
                    nearest, shortest = k, duals.reach[k]
        if shortest == FORBIDDEN:
            return FORBIDDEN
        row, last, length = duals.holder[nearest], nearest, shortest
        duals.settled[last] = 1

    duals.row[start] = length
    for k in range(columns):
        if duals.settled[k] and k != last:
            duals.column[k] -= length - duals.reach[k]
            duals.row[duals.holder[k]] += length - duals.reach[k]
    while last >= 0:
        before = duals.previous[last]
        duals.holder[last] = duals.holder[before] if before >= 0 else start
        last = before
    return length
