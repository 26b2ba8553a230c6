"""A placement as the kernels see it. Items that must share a value have become one."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from swarmlang.base.arrays import Array, Bools, Ints
from swarmlang.problem.linear_rows import separating_rows
from swarmlang.problem.problem import Decision
from swarmlang.problem.rows import Rows

from ...common.records import Lists
from ...structures.placements.placement import Placement


class Items(NamedTuple):
    allowed: Bools  # (items, values)
    rivals: Lists
    sizes: Ints  # (items, resources)
    capacities: Ints  # (values, resources)
    bulk: Array  # by item: its sizes as shares of the capacities, on average


def items_of(placement: Placement) -> tuple[Items, Ints]:
    """Also which of them each of the decision's own items is part of."""
    allowed, conflicts, sizes = placement.allowed, placement.conflicts, placement.sizes.T
    part_of = _bundles(placement)
    if part_of.max() + 1 < len(part_of):
        joined = csr_array((np.ones(len(part_of), np.int32), (part_of, np.arange(len(part_of)))))
        allowed, conflicts, sizes = joined @ ~allowed == 0, joined @ conflicts @ joined.T, joined @ sizes
        allowed[conflicts.diagonal() > 0] = False
    capacities = placement.capacities.T
    if len(too_large := np.flatnonzero((sizes > capacities.min(axis=0)).any(axis=1))):
        allowed = allowed.copy()
        for size, capacity in zip(sizes.T, capacities.T, strict=True):
            allowed[too_large] &= size[too_large, None] <= capacity
    rivals = Lists(conflicts.indptr.astype(np.int64), conflicts.indices.astype(np.int32))
    bulk = (sizes / capacities.max(axis=0).clip(1)).sum(axis=1) / max(sizes.shape[1], 1)
    tables = (np.ascontiguousarray(table, np.int64) for table in (sizes, capacities))
    return Items(np.ascontiguousarray(allowed), rivals, next(tables), next(tables), bulk), part_of


def _bundles(placement: Placement) -> Ints:
    decision = placement.decision
    pairs = np.concatenate([np.zeros((0, 2), np.int64), *(_joined(decision, rows) for rows in placement.rest)])
    graph = csr_array((np.ones(len(pairs), bool), tuple(pairs.T - decision.start)), shape=(decision.count,) * 2)
    return connected_components(graph, directed=False)[1] if len(pairs) else np.arange(decision.count)


def _joined(decision: Decision, rows: Rows) -> Ints:
    """The pairs of slots that must be equal: those that would have to differ if the rows' tables were negated."""
    products = rows.sums.products
    factors = products[0].factors if len(products) == 1 else ()
    if len(factors) != 1 or factors[0].tables.min() < 0 or factors[0].tables.max() != 1:
        return np.zeros((0, 2), np.int64)
    negated = replace(products[0], factors=(replace(factors[0], tables=1 - factors[0].tables.astype(np.int64)),))
    return separating_rows(decision, replace(rows, sums=replace(rows.sums, products=(negated,))))[1]
