"""Writes a program in CP-SAT's own constraints, which it would otherwise spend its presolve on finding.

x + y - z <= 1              ->  not x or not y or z
x + y + z <= 3 used         ->  not used implies (not x and not y and not z)
x + y + z <= used           ->  at most one of x, y, z and not used
5 x + 7 y <= 4 + 8 excused  ->  not excused implies 5 x + 7 y <= 4
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from swarmlang.base.arrays import Bools, Ints
from swarmlang.problem.linear_rows import by_row
from swarmlang.problem.rows import UNBOUNDED
from swarmlang.runtime.run import Run

from ..formulation.program import Program

PART = 4096  # rows that are written between two looks at the clock


def write_rows(proto: Any, program: Program, run: Run) -> None:
    """Stops early if the run does."""
    rows, matrix = program.rows, program.rows.matrix
    counts = np.diff(matrix.indptr)
    row, sign = np.repeat(np.arange(program.height), counts), np.where(rows.has_upper, 1, -1)

    def total(by_entry: Ints | Bools) -> Ints:
        return by_row(np.add, by_entry.astype(np.int64), matrix.indptr)

    # Each row as an upper limit on positive weights, with a negative column counted down from its top.
    weight, top = matrix.data * sign[row], program.upper[matrix.indices]
    literal, size = np.where(weight > 0, matrix.indices, ~matrix.indices), abs(weight)
    is_plain = (program.reach < 2**60) & (counts > 0)
    room = np.where(rows.has_upper, rows.upper, -rows.lower) - total(np.minimum(weight, 0) * top)
    excess, is_boolean = total(size * top) - room, is_plain & (total(top != 1) == 0)
    is_limit = is_plain & (rows.has_lower != rows.has_upper) & (room >= 0) & (excess > 0)
    is_switch = is_limit[row] & (top == 1) & (size >= excess[row])  # unless all of these are on, the row holds
    switches, left = total(is_switch), room - total(size * is_switch)
    is_clause = is_limit & (switches == counts)
    is_unit = is_boolean & (total(size != 1) == 0) & (room == 1)
    is_at_most_one, is_exactly_one = is_unit & is_limit & ~is_clause, is_unit & (rows.lower == rows.upper)
    is_switch &= ~is_at_most_one[row] & (left >= 0)[row]
    is_ban = (
        is_boolean
        & (switches > 0)
        & (left >= 0)
        & (total(size <= left[row]) - total(is_switch & (size <= left[row])) == 0)
    )
    is_ban &= ~is_clause & ~is_at_most_one
    is_linear = ~(is_clause | is_at_most_one | is_exactly_one | is_ban)

    def lists(which: Bools, entries: Ints, among: Bools | bool = True) -> Iterator[list[int]]:
        kept = which[row] & among
        return _lists(entries[kept], total(kept)[which], run)

    add = proto.constraints.add
    for literals in lists(is_clause, ~literal):
        add().bool_or.literals.extend(literals)
    for literals in lists(is_at_most_one, literal):
        add().at_most_one.literals.extend(literals)
    for literals in lists(is_exactly_one, literal):
        add().exactly_one.literals.extend(literals)
    for condition, literals in zip(
        lists(is_ban, literal, is_switch), lists(is_ban, ~literal, ~is_switch), strict=False
    ):
        (constraint := add()).enforcement_literal.extend(condition)
        constraint.bool_and.literals.extend(literals)
    shift = total(matrix.data * (is_switch & (weight > 0)))
    lower = np.where(rows.has_lower, rows.lower - shift, -UNBOUNDED)[is_linear].tolist()
    upper = np.where(rows.has_upper, rows.upper - shift, UNBOUNDED)[is_linear].tolist()
    parts = (
        lists(is_linear, *part)
        for part in ((literal, is_switch), (matrix.indices, ~is_switch), (matrix.data, ~is_switch))
    )
    for condition, columns, weights, *limits in zip(*parts, lower, upper, strict=False):
        linear = (constraint := add()).linear
        if condition:
            constraint.enforcement_literal.extend(condition)
        linear.vars.extend(columns)
        linear.coeffs.extend(weights)
        linear.domain.extend(limits)


def _lists(entries: Ints, counts: Ints, run: Run) -> Iterator[list[int]]:
    starts = np.append(0, np.cumsum(counts))
    for first in range(0, len(counts), PART):
        if run.stopped:
            return
        ends = starts[first : first + PART + 1]
        part, ends = entries[ends[0] : ends[-1]].tolist(), (ends - ends[0]).tolist()
        yield from map(part.__getitem__, map(slice, ends, ends[1:]))
