"""Constraint propagation for one ant: which columns are still possible, and how to take a choice back.

Choosing a column of a partition rules out every column that shares a row with it. A cover's columns never conflict,
so there the only deduction is that a row with a single column needs it.
"""

from typing import Any, NamedTuple

import numpy as np

from swarmlang.base.arrays import Ints

from ...jit import helper, signed
from ..columns.remainder import Remainder
from ..columns.walk import DRAW_WORK, NONE, Walk, add_column, full_attraction
from ..method import registers
from ..wheel import reweigh, weight_of


class Domains(NamedTuple):
    lookahead: int
    starts: Ints  # row r has columns[starts[r] : starts[r + 1]]
    columns: Ints
    support: Ints  # how many of a row's columns are not barred
    critical: Ints  # a stack of the rows whose support fell below `lookahead`
    trail: Ints  # the barred columns, in order
    choices: Ints  # for each choice that can be taken back: the lengths of the walk and the trail before it
    now: Any  # the lengths of critical, trail and choices


def make_domains(remainder: Remainder, lookahead: int) -> Domains:
    rows, columns = remainder.by_row.shape
    return Domains(
        lookahead=int(lookahead),
        starts=remainder.by_row.indptr.astype(np.int64),
        columns=remainder.by_row.indices.astype(np.uint32),
        support=np.zeros(rows, np.int64),
        critical=np.zeros(2 * rows, np.int64),
        trail=np.zeros(columns, np.int64),
        choices=np.zeros((rows, 2), np.int64),
        now=registers("critical", "trail", "choices"),
    )


@helper
def reset(domains: Domains, walk: Walk) -> None:
    now = domains.now
    now.critical = now.trail = now.choices = 0
    walk.barred.fill(False)
    for row in range(len(domains.support)):
        domains.support[row] = domains.starts[row + 1] - domains.starts[row]
        if domains.support[row] < domains.lookahead:
            domains.critical[now.critical] = row
            now.critical += 1


@helper
def next_critical(domains: Domains, walk: Walk) -> int:
    """An open row that needs attention, or NONE at the fixed point."""
    while domains.now.critical:
        domains.now.critical -= 1
        row = domains.critical[domains.now.critical]
        if not walk.covered[row]:
            return row
    return NONE


@helper
def last_column(domains: Domains, walk: Walk, row: int) -> int:
    entry = domains.starts[row]
    while walk.barred[domains.columns[entry]]:
        entry += 1
    return signed(domains.columns[entry])


@helper
def mark_choice(domains: Domains, walk: Walk) -> None:
    domains.choices[domains.now.choices, 0] = walk.now.length
    domains.choices[domains.now.choices, 1] = domains.now.trail
    domains.now.choices += 1


@helper
def post(domains: Domains, walk: Walk, column: int) -> None:
    """Add a column, and bar those that conflict with it."""
    add_column(walk, column)
    if not (walk.disjoint and domains.lookahead):
        return
    for entry in range(walk.starts[column], walk.starts[column + 1]):
        row = walk.rows[entry]
        if domains.support[row]:
            walk.now.work += domains.starts[row + 1] - domains.starts[row]
            for other in range(domains.starts[row], domains.starts[row + 1]):
                if not walk.barred[domains.columns[other]]:
                    _bar(domains, walk, signed(domains.columns[other]))


@helper
def backtrack(domains: Domains, walk: Walk) -> None:
    """Undo the latest choice and all that followed from it, and bar its column."""
    domains.now.choices -= 1
    length, trail = domains.choices[domains.now.choices, 0], domains.choices[domains.now.choices, 1]
    while domains.now.trail > trail:
        _restore(domains, walk)
    while walk.now.length > length:
        _drop_column(walk)
    domains.now.critical = 0
    _bar(domains, walk, walk.chosen[length])


@helper
def _bar(domains: Domains, walk: Walk, column: int) -> None:
    now = domains.now
    walk.barred[column] = True
    domains.trail[now.trail] = column
    now.trail += 1
    walk.now.work += 4 * (walk.starts[column + 1] - walk.starts[column])
    for entry in range(walk.starts[column], walk.starts[column + 1]):
        row = walk.rows[entry]
        domains.support[row] -= 1
        if domains.support[row] < domains.lookahead:
            domains.critical[now.critical] = row
            now.critical += 1


@helper
def _restore(domains: Domains, walk: Walk) -> None:
    domains.now.trail -= 1
    column = domains.trail[domains.now.trail]
    walk.barred[column] = False
    for entry in range(walk.starts[column], walk.starts[column + 1]):
        domains.support[walk.rows[entry]] += 1
    if weight_of(walk.wheel, column) == 0:
        reweigh(walk.wheel, column, full_attraction(walk, column))
        walk.now.work += DRAW_WORK


@helper
def _drop_column(walk: Walk) -> None:
    walk.now.length -= 1
    column = walk.chosen[walk.now.length]
    walk.now.cost -= walk.cost[column]
    for entry in range(walk.starts[column], walk.starts[column + 1]):
        walk.covered[walk.rows[entry]] = False
        walk.now.open_rows += 1
