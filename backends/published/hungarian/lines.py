"""The Hungarian method's table: its reductions, the fewest lines that cover its zeros, and the adjustment.

The table is never written out. It is `cost[r, c] - row_cut[r] - column_cut[c]`, so an adjustment touches each row and
column once, not each cell. Lines come from a largest matching of zeros (Koenig's theorem): mark the unmatched rows,
each column with a zero in a marked row, and that column's matched row. Lines cross the other rows and these columns.
"""

from typing import Any, NamedTuple

import numpy as np

from swarmlang.base.arrays import Bools, Ints
from swarmlang.problem.cores import LinearAssignment

from ...jit import helper, kernel
from ..method import SLICE_WORK, registers

NONE = -1
FAR = np.iinfo(np.int64).max


class Table(NamedTuple):
    cost: Ints
    allowed: Bools
    row_cut: Ints
    column_cut: Ints
    zeros: Ints  # by column
    column_of: Ints  # the matching
    row_of: Ints
    marked_rows: Ints  # in the order of marking
    marked: Bools  # by column
    least: Ints  # a column's least entry in the rows scanned so far,
    ties: Ints  # how many of those rows hold it,
    source: Ints  # and the first that did
    now: Any  # the number of rows marked, and of those scanned


def make_table(core: LinearAssignment) -> Table:
    """The table after the row reduction."""
    rows, columns = core.cost.shape
    cost, allowed = np.array(core.cost, np.int64, order="C"), np.array(core.allowed, order="C")
    return Table(
        cost=cost,
        allowed=allowed,
        row_cut=cost.min(axis=1, where=allowed, initial=FAR),
        column_cut=np.zeros(columns, np.int64),
        zeros=np.zeros(columns, np.int64),
        column_of=np.full(rows, NONE),
        row_of=np.full(columns, NONE),
        marked_rows=np.zeros(rows, np.int64),
        marked=np.zeros(columns, bool),
        least=np.zeros(columns, np.int64),
        ties=np.zeros(columns, np.int64),
        source=np.zeros(columns, np.int64),
        now=registers("marked", "scanned"),
    )


def entries(table: Table) -> Ints:
    """The table written out. Forbidden cells hold anything."""
    return table.cost - table.row_cut[:, None] - table.column_cut


def zero_cells(table: Table) -> Bools:
    return (entries(table) == 0) & table.allowed


def reduce_columns(table: Table) -> None:
    """Only in a square table: a job that may stay vacant cannot be charged for. Then match what zeros come easily."""
    if len(table.row_cut) == len(table.column_cut):
        least = entries(table).min(axis=0, where=table.allowed, initial=FAR)
        table.column_cut[:] = np.where(least == FAR, 0, least)
    zeros = zero_cells(table)
    table.zeros[:] = zeros.sum(axis=0)
    for row, cells in enumerate(zeros):
        for column in np.flatnonzero(cells & (table.row_of == NONE))[:1]:
            table.column_of[row], table.row_of[column] = column, row


@kernel
def draw_lines(table: Table) -> bool:
    """Go on marking, and say whether the lines are now the fewest. Then there is one for each matched row."""
    now, work = table.now, 0
    while work < SLICE_WORK:
        if now.marked == 0:
            _mark_unmatched_rows(table)
        while now.scanned < now.marked and work < SLICE_WORK:
            _scan(table, table.marked_rows[now.scanned])
            now.scanned += 1
            work += len(table.least)
        work += len(table.least)
        vacant = _mark_columns(table)
        if vacant != NONE:
            _augment(table, vacant)
            now.marked = 0
        elif now.scanned == now.marked:
            return True
    return False


@kernel
def adjust(table: Table) -> int:
    """Take the least uncovered entry from all uncovered ones and add it where lines cross. Returns it, or FAR."""
    step = FAR
    for column in range(len(table.least)):
        if not table.marked[column]:
            step = min(step, table.least[column])
    if step == FAR:
        return step
    for position in range(table.now.marked):
        table.row_cut[table.marked_rows[position]] += step
    for column in range(len(table.least)):
        if table.marked[column]:
            table.column_cut[column] -= step
            table.zeros[column] = table.ties[column]
        elif table.least[column] != FAR:
            table.least[column] -= step
            table.zeros[column] += table.ties[column] * (table.least[column] == 0)
    return step


@helper
def _mark_unmatched_rows(table: Table) -> None:
    table.marked.fill(False)
    table.least.fill(FAR)
    table.now.scanned = 0
    for row in range(len(table.column_of)):
        if table.column_of[row] == NONE:
            table.marked_rows[table.now.marked] = row
            table.now.marked += 1


@helper
def _scan(table: Table, row: int) -> None:
    cost, allowed, cut, least = table.cost[row], table.allowed[row], table.row_cut[row], table.least
    for column in range(len(least)):
        entry = cost[column] - cut - table.column_cut[column]
        if entry <= least[column] and allowed[column]:
            if entry < least[column]:
                least[column], table.ties[column], table.source[column] = entry, 0, row
            table.ties[column] += 1


@helper
def _mark_columns(table: Table) -> int:
    """Returns an unmatched column as soon as one is marked."""
    for column in range(len(table.least)):
        if table.least[column] == 0 and not table.marked[column]:
            if table.row_of[column] == NONE:
                return column
            table.marked[column] = True
            table.marked_rows[table.now.marked] = table.row_of[column]
            table.now.marked += 1
    return NONE


@helper
def _augment(table: Table, column: int) -> None:
    while column != NONE:
        row = table.source[column]
        table.row_of[column] = row
        table.column_of[row], column = column, table.column_of[row]
