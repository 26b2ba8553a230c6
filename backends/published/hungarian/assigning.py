"""Picks the answer from the final table's zeros: by the paper's rules first, then by augmenting paths."""

import numpy as np

from swarmlang.base.arrays import Bools, Floats, Ints
from swarmlang.problem.cores import LinearAssignment

from .lines import NONE


def heuristic(core: LinearAssignment, unit: float) -> Floats:
    """H = 1 / B in the user's units. A table with a cost of zero or less is first raised until its least is 1."""
    costs = core.cost * unit
    least = costs.min(where=core.allowed, initial=np.inf)
    if least <= 0:
        costs = costs - least + 1
    return np.divide(1, costs, out=np.zeros(costs.shape), where=core.allowed)


def relative(heuristic: Floats) -> Floats:
    """Hnew: each value's share of its row."""
    return heuristic / heuristic.sum(axis=1, keepdims=True)


def assign_by_rules(zeros: Bools, shares: Floats) -> Ints:
    """Take a row's or a column's only zero; failing that, the next row's zero of least Hnew. Rows may be stranded."""
    in_row, in_column = zeros.sum(axis=1), zeros.sum(axis=0)
    every_job_is_filled = len(in_row) == len(in_column)
    job = np.full(len(in_row), NONE)
    while in_row.any():
        if (in_row == 1).any():
            row = np.argmax(in_row == 1)
            column = np.argmax(zeros[row] & (in_column > 0))
        elif every_job_is_filled and (in_column == 1).any():
            column = np.argmax(in_column == 1)
            row = np.argmax(zeros[:, column] & (in_row > 0))
        else:
            row = np.argmax(in_row > 0)
            column = np.argmin(np.where(zeros[row] & (in_column > 0), shares[row], np.inf))
        job[row] = column
        in_row -= zeros[:, column] & (in_row > 0)
        in_column -= zeros[row] & (in_column > 0)
        in_row[row] = in_column[column] = 0
    return job


def complete(job: Ints, matching: Ints, charged: Bools) -> int:
    """Give every row a job, and fill every job that the table was charged for. Returns the number of paths followed.

    `matching` does both, so the paths alternate between its zeros and those of `job`.
    """
    paths = 0
    holder = np.full(len(charged), NONE)
    holder[job[job != NONE]] = np.flatnonzero(job != NONE)
    for row in np.flatnonzero(job == NONE):
        paths += 1
        while row != NONE:
            job[row] = matching[row]
            holder[job[row]], row = row, holder[job[row]]
    owner = np.full(len(charged), NONE)
    owner[matching] = np.arange(len(matching))
    for column in np.flatnonzero(charged & (holder == NONE)):
        paths += 1
        while charged[column]:
            row = owner[column]
            job[row], column = column, job[row]
    return paths
