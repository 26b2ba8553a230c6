"""Finds the functions whose values the rows keep apart.

job: Worker -> Job, and a row for each job that allows one worker   ->  an injection, and no rows
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from swarmlang.base.arrays import Ints
from swarmlang.problem.linear_rows import by_row, counts, without
from swarmlang.problem.problem import Decision, Kind
from swarmlang.problem.rows import Rows


class Tallies(NamedTuple):
    """Rows that count all of a decision's slots that have one value."""

    rows: Ints
    value: Ints
    lower: Ints
    upper: Ints


def as_injection(decision: Decision, rules: list[Rows], offsets: Ints) -> tuple[Decision, list[Rows]]:
    """The decision, as an injection if it must be one, and the rows that an injection does not keep by itself."""
    if decision.kind is Kind.SUBSET or decision.count < 2 or not rules:
        return decision, rules
    tallies = [tallies_of(decision, rows, offsets) for rows in rules]
    apart = [_apart(decision, rows) for rows in rules]
    is_square = decision.count == decision.size
    if not decision.distinct:
        _, value, lower, upper = map(np.concatenate, zip(*tallies, strict=True))
        pairs = np.unique(np.concatenate([pairs for _, pairs in apart]))
        if not (
            len(np.unique(value[upper <= 1])) == decision.size
            or (is_square and len(np.unique(value[lower >= 1])) == decision.size)
            or 2 * len(pairs) == decision.count * (decision.count - 1)
        ):
            return decision, rules
        decision = replace(decision, kind=Kind.INJECTION)
    kept = []
    for rows, tally, (separating, _) in zip(rules, tallies, apart, strict=True):
        implied = tally.rows[(tally.lower <= is_square) & (tally.upper >= 1)]
        kept += without(rows, np.append(implied, separating))
    return decision, kept


def tallies_of(decision: Decision, rows: Rows, offsets: Ints) -> Tallies:
    counted = counts(rows)
    literals, starts = counted.matrix.indices - offsets[decision.start], counted.matrix.indptr
    values = np.where((literals >= 0) & (literals < decision.count * decision.size), literals % decision.size, -1)
    low, high = by_row(np.minimum, values, starts), by_row(np.maximum, values, starts)
    whole = (low == high) & (low >= 0) & (np.diff(starts) == decision.count)
    return Tallies(counted.rows[whole], low[whole], counted.lower[whole], counted.upper[whole])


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
    which, lower, upper = products.factors[0].which, rows.lower[products.owner], rows.upper[products.owner]
    equal, unequal = tables[:, :1, :1], tables[:, :1, -1:]
    sees_only_equality = (tables == np.where(np.eye(decision.size, dtype=bool), equal, unequal)).all(axis=(1, 2))
    if_equal, if_unequal = (products.weight * cells.ravel()[which] for cells in (equal, unequal))
    separates = (lower <= if_unequal) & (if_unequal <= upper) & ((if_equal < lower) | (if_equal > upper))
    is_own = (slots[:, 0] >= 0) & (slots[:, 1] < decision.count)
    found = alone[products.owner] & sees_only_equality[which] & separates & is_own
    return products.owner[found], slots[found, 0].astype(np.int64) * decision.count + slots[found, 1]
