"""Moves what rows say about single slots into `allowed`, and rows that keep values apart into the decisions.

the row job[Ana] != Night   ->  no row, and the literal (Ana, Night) is not allowed
"""

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array

from swarmlang.base.arrays import Ints
from swarmlang.compiler.presolve.injections import as_injection
from swarmlang.problem.linear_rows import by_row, is_linear, stretches, without
from swarmlang.problem.problem import Problem
from swarmlang.problem.rows import Rows
from swarmlang.problem.sums import runs


def presolve(problem: Problem) -> Problem | None:
    """An equivalent problem, or None where it is plainly infeasible."""
    allowed, rules = problem.allowed.copy(), []
    sizes = np.diff(problem.offsets)
    # By literal. This is large, so it is made only where it is read.
    is_read = any(rows.sums.linear.nnz for rows in problem.rules)
    slots: Ints = np.arange(problem.slot_count, dtype=np.int16 if problem.is_vast else np.int32)
    slot_of = np.repeat(slots, sizes if is_read else 0)
    for rows in _with_equalities(problem.rules):
        linear, (low, high, first, last) = is_linear(rows.sums), _survey(rows.sums.linear, slot_of, sizes)
        if (linear & ((high < rows.lower) | (low > rows.upper))).any():
            return None
        idle = linear & (rows.lower <= low) & (high <= rows.upper)
        single = linear & ~idle & (first == last)
        if single.any():
            allowed[_ruled_out(rows.select(np.flatnonzero(single)), first[single], problem.offsets)] = False
        rules += without(rows, idle | single)
    decisions = []
    for decision in problem.decisions:
        decision, rules = as_injection(decision, rules, problem.offsets)
        decisions.append(decision)
    if any(decision.distinct and decision.count > decision.size for decision in decisions):
        return None
    if not allowed.all() and not by_row(np.logical_or, allowed, problem.offsets).all():
        return None
    return replace(problem, decisions=tuple(decisions), allowed=allowed, rules=tuple(rules))


def _with_equalities(rules: tuple[Rows, ...]) -> list[Rows]:
    """Rows that limit the same sums from both sides, as `cover` and `packing` of one table do, become one block."""
    merged: list[Rows] = []
    by_size: dict[tuple[int, int], int] = {}  # where the latest block of each size stands
    for rows in rules:
        size = len(rows), rows.sums.linear.nnz
        if size in by_size and (both := _equality(merged[by_size[size]], rows)):
            merged[by_size[size]] = both
        else:
            by_size[size] = len(merged)
            merged.append(rows)
    return merged


def _equality(first: Rows, second: Rows) -> Rows | None:
    lower, upper = np.maximum(first.lower, second.lower), np.minimum(first.upper, second.upper)
    if first.whole or second.whole:
        return None
    if not (first.sums.is_linear and second.sums.is_linear and np.array_equal(lower, upper)):
        return None
    return None if (first.sums.linear != second.sums.linear).nnz else replace(first, lower=lower, upper=upper)


def _survey(matrix: csr_array, slot_of: Ints, sizes: Ints) -> Ints:
    """For each row: the least and the most that it can be, and its first and last slots."""
    found = np.zeros((4, matrix.shape[0]), np.int64)
    for start, stop in stretches(matrix):
        part = matrix if stop - start == matrix.shape[0] else matrix[start:stop]
        slots = slot_of[part.indices]
        ends = (by_row(pick, slots, part.indptr) for pick in (np.minimum, np.maximum))
        found[:, start:stop] = *_reach(part, slots, sizes), *ends
    return found


def _reach(matrix: csr_array, slots: Ints, sizes: Ints) -> tuple[Ints, Ints]:
    begins = np.append(np.diff(slots, prepend=np.int32(-1)) != 0, True)
    begins[matrix.indptr] = True
    if begins.all() and sizes[slots].min(initial=2) > 1:  # one literal a slot, as in every row about subsets
        low, high = (by_row(np.add, pick(matrix.data, 0), matrix.indptr) for pick in (np.minimum, np.maximum))
        return low, high
    starts = np.flatnonzero(begins)  # of each slot's entries in each row
    has_gaps = np.diff(starts) < sizes[slots[starts[:-1]]]
    row_starts = np.searchsorted(starts, matrix.indptr)
    limits = []
    for pick in (np.minimum, np.maximum):
        extreme = by_row(pick, matrix.data, starts)
        limits.append(by_row(np.add, np.where(has_gaps, pick(extreme, 0), extreme), row_starts))
    return limits[0], limits[1]


def _ruled_out(rows: Rows, slots: Ints, offsets: Ints) -> Ints:
    """The literals that rows of one slot each do not allow."""
    matrix = rows.sums.linear
    row = np.repeat(np.arange(len(rows)), np.diff(matrix.indptr))
    holds = (rows.lower[row] <= matrix.data) & (matrix.data <= rows.upper[row])
    # A row that zero breaks rules out every value that it does not list.
    strict = (rows.lower > 0) | (rows.upper < 0)
    bound, needed = np.unique(slots[strict], return_counts=True)
    sizes = offsets[bound + 1] - offsets[bound]
    literals = runs(offsets[bound], sizes)
    listed = np.bincount(np.searchsorted(literals, matrix.indices[strict[row]]), minlength=len(literals))
    return np.append(matrix.indices[~holds], literals[listed < np.repeat(needed, sizes)])
