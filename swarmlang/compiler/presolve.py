"""Moves what rows say about single slots into `allowed`, and rows that keep values apart into the decisions."""

from dataclasses import replace

import numpy as np

from swarmlang.arrays import Bools, Ints
from swarmlang.compiler.linear_rows import by_row, counts, is_linear, without
from swarmlang.problem.problem import Decision, Kind, Problem
from swarmlang.problem.rows import Rows


def presolve(problem: Problem) -> Problem | None:
    """An equivalent problem, or None where it is plainly infeasible."""
    allowed, rules = problem.allowed.copy(), []
    sizes = np.diff(problem.offsets) if problem.rules else 0  # this is large, and only rows need it
    slot_of = np.repeat(np.arange(problem.slot_count, dtype=np.int32), sizes)
    for rows in _with_equalities(problem.rules):
        linear, (low, high) = is_linear(rows.sums), _reach(rows, slot_of, problem.offsets)
        if (linear & ((high < rows.lower) | (low > rows.upper))).any():
            return None
        slots = slot_of[rows.sums.linear.indices]
        first, last = (by_row(pick, slots, rows.sums.linear.indptr) for pick in (np.minimum, np.maximum))
        idle = linear & (rows.lower <= low) & (high <= rows.upper)
        single = linear & ~idle & (first == last)
        if single.any():
            allowed &= _allowed_by(rows.select(np.flatnonzero(single)), first[single], slot_of)
        rules += without(rows, idle | single)
    decisions = []
    for decision in problem.decisions:
        decision, rules = _with_distinct_values(decision, rules, problem)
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
    if not (first.sums.is_linear and second.sums.is_linear and np.array_equal(lower, upper)):
        return None
    return None if (first.sums.linear != second.sums.linear).nnz else replace(first, lower=lower, upper=upper)


def _reach(rows: Rows, slot_of: Ints, offsets: Ints) -> tuple[Ints, Ints]:
    """The least and the most that the linear part of each row can be."""
    matrix = rows.sums.linear
    slots = slot_of[matrix.indices]
    begins = np.append(np.diff(slots, prepend=np.int32(-1)) != 0, True)
    begins[matrix.indptr] = True
    if begins.all() and np.diff(offsets).min(initial=2) > 1:  # one literal a slot, as in every row about subsets
        low, high = (by_row(np.add, pick(matrix.data, 0), matrix.indptr) for pick in (np.minimum, np.maximum))
        return low, high
    starts = np.flatnonzero(begins)  # of each slot's entries in each row
    has_gaps = np.diff(starts) < np.diff(offsets)[slots[starts[:-1]]]
    row_starts = np.searchsorted(starts, matrix.indptr)
    limits = []
    for pick in (np.minimum, np.maximum):
        extreme = by_row(pick, matrix.data, starts)
        limits.append(by_row(np.add, np.where(has_gaps, pick(extreme, 0), extreme), row_starts))
    return limits[0], limits[1]


def _allowed_by(rows: Rows, slots: Ints, slot_of: Ints) -> Bools:
    """The literals that rows of one slot each allow."""
    matrix = rows.sums.linear
    row = np.repeat(np.arange(len(rows)), np.diff(matrix.indptr))
    holds = (rows.lower[row] <= matrix.data) & (matrix.data <= rows.upper[row])
    # A row that zero breaks rules out every value that it does not list.
    strict = (rows.lower > 0) | (rows.upper < 0)
    needed = np.bincount(slots[strict], minlength=slot_of[-1] + 1)[slot_of]
    allowed = np.bincount(matrix.indices[strict[row]], minlength=len(slot_of)) == needed
    allowed[matrix.indices[~holds]] = False
    return allowed


def _with_distinct_values(decision: Decision, rules: list[Rows], problem: Problem) -> tuple[Decision, list[Rows]]:
    """A function whose values the rows keep apart is an injection, and has no more need of those rows."""
    if decision.kind is Kind.SUBSET or decision.count < 2 or not rules:
        return decision, rules
    tallies = [_tallies(decision, rows, problem.offsets) for rows in rules]
    apart = [_apart(decision, rows) for rows in rules]
    value, lower, upper = (np.concatenate([tally[part] for tally in tallies]) for part in (1, 2, 3))
    is_square = decision.count == decision.size
    if not decision.distinct:
        pairs = np.unique(np.concatenate([pairs for _, pairs in apart]))
        if not (
            len(np.unique(value[upper <= 1])) == decision.size
            or (is_square and len(np.unique(value[lower >= 1])) == decision.size)
            or 2 * len(pairs) == decision.count * (decision.count - 1)
        ):
            return decision, rules
        decision = replace(decision, kind=Kind.INJECTION)
    kept = []
    for rows, (tally, _, lower, upper), (separating, _) in zip(rules, tallies, apart, strict=True):
        kept += without(rows, np.append(tally[(lower <= is_square) & (upper >= 1)], separating))
    return decision, kept


def _tallies(decision: Decision, rows: Rows, offsets: Ints) -> tuple[Ints, Ints, Ints, Ints]:
    """The rows that count all the slots with one value: their positions, that value, and their limits."""
    counted = counts(rows)
    literals, starts = counted.matrix.indices - offsets[decision.start], counted.matrix.indptr
    values = np.where((literals >= 0) & (literals < decision.count * decision.size), literals % decision.size, -1)
    low, high = by_row(np.minimum, values, starts), by_row(np.maximum, values, starts)
    whole = (low == high) & (low >= 0) & (np.diff(starts) == decision.count)
    return counted.rows[whole], low[whole], counted.lower[whole], counted.upper[whole]


def _apart(decision: Decision, rows: Rows) -> tuple[Ints, Ints]:
    """The rows that only say that two slots differ, and a number for each such pair."""
    nothing = np.zeros(0, np.int64)
    if len(rows.sums.products) != 1 or rows.sums.maxima or rows.sums.tests:
        return nothing, nothing
    (products,) = rows.sums.products
    slots, tables = np.sort(products.slots) - decision.start, products.factors[0].tables
    if len(products.factors) > 1 or tables.shape[1:] != (decision.size,) * 2:
        return nothing, nothing
    alone = (np.bincount(products.owner, minlength=len(rows)) == 1) & (np.diff(rows.sums.linear.indptr) == 0)
    is_equality = (tables == np.eye(decision.size, dtype=bool)).all(axis=(1, 2))[products.factors[0].which]
    lower, upper = rows.lower[products.owner], rows.upper[products.owner]
    forbids = (lower <= 0) & (upper >= 0) & ((products.weight < lower) | (products.weight > upper))
    found = alone[products.owner] & is_equality & forbids & (slots[:, 0] >= 0) & (slots[:, 1] < decision.count)
    return products.owner[found], slots[found, 0].astype(np.int64) * decision.count + slots[found, 1]
