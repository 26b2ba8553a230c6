"""Generalised assignment: a function with a linear cost, and a capacity on each of its values."""

import numpy as np

from swarmlang.problem.cores import GeneralizedAssignment
from swarmlang.problem.linear_rows import by_row, is_linear, without
from swarmlang.problem.problem import Problem


def generalized_assignment(problem: Problem) -> GeneralizedAssignment | None:
    (decision,), objective = problem.decisions, problem.objective.sums
    shape = decision.count, decision.size
    use, capacity, limited = np.zeros(shape, np.int64), np.zeros(decision.size, np.int64), np.zeros(decision.size, bool)
    extra = []
    # The longest rows go first, so that a narrower rule about an agent is the extra one.
    for rows in sorted(problem.rules, key=lambda rows: -rows.sums.linear.nnz / len(rows)):
        matrix = rows.sums.linear
        job, agent = np.divmod(matrix.indices, decision.size)
        first, last = (by_row(pick, agent, matrix.indptr) for pick in (np.minimum, np.maximum))
        least, most = (by_row(pick, matrix.data, matrix.indptr) for pick in (np.minimum, np.maximum))
        from_above, from_below = (least > 0) & (rows.lower <= 0), (most < 0) & (rows.upper >= 0)
        fitting = np.flatnonzero(is_linear(rows.sums) & (first == last) & (from_above | from_below) & ~limited[first])
        fitting = fitting[np.unique(first[fitting], return_index=True)[1]]
        entries = np.repeat(np.isin(np.arange(len(rows)), fitting), np.diff(matrix.indptr))
        use[job[entries], agent[entries]] = np.abs(matrix.data[entries])
        capacity[first[fitting]] = np.where(from_above, rows.upper, -rows.lower)[fitting]
        limited[first[fitting]] = True
        extra += without(rows, fitting)
    if not limited.any():
        return None
    cost, allowed = objective.linear.toarray().reshape(shape), problem.allowed.reshape(shape)
    return GeneralizedAssignment(cost, use, capacity, allowed, offset=int(objective.constant[0]), extra=tuple(extra))
