"""Finds the functions whose values the rows keep apart.

job: Worker -> Job, and a row for each job that allows one worker   ->  an injection, and no rows
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from swarmlang.base.arrays import Ints
from swarmlang.problem.linear_rows import by_row, counts, separating_rows, without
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
    apart = [separating_rows(decision, rows) for rows in rules]
    is_square = decision.count == decision.size
    if not decision.distinct:
        _, value, lower, upper = map(np.concatenate, zip(*tallies, strict=True))
        pairs = np.unique(np.concatenate([pairs @ [decision.slots.stop, 1] for _, pairs in apart]))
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
