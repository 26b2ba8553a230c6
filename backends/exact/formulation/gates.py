"""Ties capacities to the columns that say whether something is in use.

x + y + z <= 3 used,  5 x + 4 y + 6 z <= 10   ->  5 x + 4 y + 6 z <= 10 used
"""

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array

from swarmlang.problem.linear_rows import by_row

from .program import Constraints, Program

MOST_OVERLAPS = 20_000_000


def gated(program: Program) -> Program:
    """A *gate* is a row that keeps its members at 0 unless one 0/1 column, its key, is 1.

    A capacity of members alone is multiplied by the key. The gate then goes, unless it has other members or costs.
    """
    rows, matrix = program.rows, program.rows.matrix
    negatives = by_row(np.add, (matrix.data < 0).astype(np.int64), matrix.indptr)
    key = by_row(np.maximum, np.where(matrix.data < 0, matrix.indices, 0), matrix.indptr)
    is_limit = ~rows.has_lower & rows.has_upper & (np.diff(matrix.indptr) > 1)
    gates = np.flatnonzero(is_limit & (negatives == 1) & (rows.upper == 0) & (np.diff(matrix.indptr) > 2))
    gates = gates[program.upper[key[gates]] == 1]
    capacities = np.flatnonzero(is_limit & (negatives == 0) & (rows.upper > 0))
    if not len(gates) or not len(capacities):
        return program
    gates = gates[np.argsort(np.diff(matrix.indptr)[gates], kind="stable")]
    members, loads = ((matrix[part] > 0).astype(np.int32) for part in (gates, capacities))
    if members.sum(axis=0) @ loads.sum(axis=0).astype(float) > MOST_OVERLAPS:
        return program
    overlaps = (loads @ members.T).sorted_indices().tocoo()
    is_inside = overlaps.data == np.diff(loads.indptr)[overlaps.row]
    load, smallest = np.unique(overlaps.row[is_inside], return_index=True)
    gate, tied = overlaps.col[is_inside][smallest], capacities[load]
    matrix = matrix + csr_array((-rows.upper[tied], (tied, key[gates[gate]])), shape=matrix.shape)
    upper = rows.upper.copy()
    upper[tied] = 0

    covered = csr_array((np.ones_like(load), (gate, load)), shape=(len(gates), len(capacities))) @ loads
    is_spare = (np.diff(covered.indptr) == np.diff(members.indptr)) & (members @ (program.cost != 0) == 0)
    # Once its key is 1, it must not limit its members either.
    is_spare &= rows.matrix[gates] @ program.upper.astype(float) <= 0
    is_spare &= program.reach[gates] < 2**52
    kept = np.setdiff1d(np.arange(program.height), gates[is_spare])
    return replace(program, rows=Constraints(matrix, rows.lower, upper).select(kept))
