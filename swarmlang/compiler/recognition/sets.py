"""Covering, partitioning and packing."""

import numpy as np
from scipy.sparse import csr_array, vstack

from swarmlang.problem.cores import SetCovering, SetPacking, SetPartitioning, SetSystem
from swarmlang.problem.linear_rows import counts, without
from swarmlang.problem.problem import Problem


def set_system(problem: Problem) -> SetSystem | None:
    """The kind whose rows hold the most entries is the core, if they reach at least half of the columns."""
    allowed, objective = problem.allowed.reshape(-1, 2), problem.objective.sums
    cost = objective.linear.toarray()[0, 1::2].copy()
    counted = [counts(rows) for rows in problem.rules]
    kinds = {
        SetPartitioning: [(rows.lower == 1) & (rows.upper == 1) for rows in counted],
        SetCovering: [(rows.lower == 1) & (rows.upper >= np.diff(rows.matrix.indptr)) for rows in counted],
        SetPacking: [(rows.lower == 0) & (rows.upper == 1) for rows in counted],
    }

    def weight(kind: type[SetSystem]) -> tuple[bool, int]:
        entries = sum(
            int(np.diff(rows.matrix.indptr)[fits].sum()) for rows, fits in zip(counted, kinds[kind], strict=True)
        )
        # Packing rows alone leave nothing to decide unless some column gains, so they are then the extra rules.
        return entries > 0 and (kind is not SetPacking or bool((cost < 0).any())), entries

    kind = max(kinds, key=weight)
    if not problem.rules:  # every row had one column at most
        kind = SetPacking if (cost < 0).any() else SetCovering
    parts = [rows.matrix if fits.all() else rows.matrix[fits] for rows, fits in zip(counted, kinds[kind], strict=True)]
    rows = parts[0] if len(parts) == 1 else vstack([csr_array((0, len(problem.allowed))), *parts], format="csr")
    covers = csr_array((np.ones(rows.nnz, np.int8), rows.indices >> 1, rows.indptr), shape=(rows.shape[0], len(cost)))
    extra = [
        rest
        for rule, rows, fits in zip(problem.rules, counted, kinds[kind], strict=True)
        for rest in without(rule, rows.rows[fits])
    ]
    if extra and 2 * np.count_nonzero(np.bincount(covers.indices)) < len(cost):
        return None
    return kind(cost, covers, allowed, offset=int(objective.constant[0]), extra=tuple(extra))
