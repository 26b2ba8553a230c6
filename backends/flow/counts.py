"""A linear problem as limits on how many literals of each of some sets are true."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, vstack

from swarmlang.base.arrays import Ints
from swarmlang.problem import linear_rows
from swarmlang.problem.problem import Decision, Kind, Problem


class Counts(NamedTuple):
    """Set k is row k of `members`, and between `lower[k]` and `upper[k]` of its elements are true."""

    members: csr_array
    lower: Ints
    upper: Ints


def elements(problem: Problem) -> tuple[Ints, Ints]:
    """The literals that may be chosen, and 1 for each that must be. Staying out of a subset is not a choice."""
    choosable, forced = problem.allowed.copy(), np.zeros(len(problem.allowed), np.int64)
    for decision in problem.decisions:
        if decision.kind is Kind.SUBSET:
            out = problem.offsets[decision.slots]
            choosable[out], forced[out + 1] = False, ~problem.allowed[out]
    literals = np.flatnonzero(choosable)
    return literals, forced[literals]


def as_counts(problem: Problem, literals: Ints) -> Counts | None:
    """Every rule and decision as counts over these literals, or None if a rule weighs its literals unequally."""
    parts = [Counts(csr_array((0, len(literals)), dtype=np.int32), np.zeros(0, np.int64), np.zeros(0, np.int64))]
    for rows in problem.rules:
        counted = linear_rows.counts(rows)
        if len(counted.rows) < len(rows):
            return None
        parts.append(Counts(counted.matrix[:, literals].astype(bool).astype(np.int32), counted.lower, counted.upper))
    for decision in problem.decisions:
        if decision.kind is not Kind.SUBSET and decision.count:
            parts += _decision_counts(decision, literals - problem.offsets[decision.start])
    members, lower, upper = zip(*parts, strict=True)
    return Counts(vstack(members, format="csr"), np.concatenate(lower), np.concatenate(upper))


def _decision_counts(decision: Decision, cells: Ints) -> list[Counts]:
    own = np.flatnonzero((cells >= 0) & (cells < decision.count * decision.size))
    slots, values = np.divmod(cells[own], decision.size)

    def at_most_one(sets: Ints, count: int, least: int) -> Counts:
        members = csr_array((np.ones(len(own), np.int32), (sets, own)), shape=(count, len(cells)))
        return Counts(members, np.full(count, least), np.ones(count, np.int64))

    return [at_most_one(slots, decision.count, 1), *([at_most_one(values, decision.size, 0)] * decision.distinct)]
