"""Which depots are open, and how far that is from keeping the rules about them alone, such as a budget."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, vstack

from swarmlang.base.arrays import Array

from ...common.records import Lists, Record, listed, record_type, records
from ...common.sparse_sets import SparseSet, sparse_set, toggle
from ...structures.depots import Quotas
from .sites import Limits

_ROW = record_type(total="i8", lower="i8", upper="i8", step="f8")
_ENTRY = record_type(row="i8", weight="i8")
_NOW = record_type(broken="i8", violation="f8")  # the violation is in typical weights


class Opening(NamedTuple):
    depots: SparseSet  # the open ones
    rows: Array
    entries: Lists  # by depot
    now: Record


def with_room_for_all(quotas: Quotas, limits: Limits, fewest: int) -> Quotas:
    """The open depots' capacities must add up to the demand. Both are scaled down if the sum could overflow."""
    demand = limits.demand.sum(axis=0)
    unit = 1 + demand // (2**60 // len(limits.capacities))
    capacities, demand = -(-np.minimum(limits.capacities, demand) // unit), demand // unit
    binds = np.sort(capacities, axis=0)[:fewest].sum(axis=0) < demand
    weights = vstack([quotas.weights, csr_array(capacities.T[binds])], format="csr")
    return Quotas(weights, np.append(quotas.lower, demand[binds]), np.append(quotas.upper, np.full(binds.sum(), 2**61)))


def nothing_open(quotas: Quotas) -> Opening:
    weights, (count, depots) = quotas.weights.tocsc(), quotas.weights.shape
    step = abs(quotas.weights).sum(axis=1) / np.diff(quotas.weights.indptr).clip(1)
    rows = records(_ROW, count, lower=quotas.lower, upper=quotas.upper, step=step.clip(1))
    entries = records(_ENTRY, weights.nnz, row=weights.indices, weight=weights.data)
    excess = np.maximum(quotas.lower, -quotas.upper).clip(0)
    now = records(_NOW, 1, broken=np.count_nonzero(excess), violation=(excess / rows["step"]).sum())[0]
    return Opening(sparse_set(np.zeros(depots, bool)), rows, Lists(weights.indptr.astype(np.int64), entries), now)


def is_open(opening: Opening, depot: int) -> bool:
    return opening.depots.place[depot] >= 0


def _excess(row: Record, total: int) -> int:
    return max(row.lower - total, total - row.upper, 0)


def violation_if_switched(opening: Opening, depot: int) -> float:
    """By how much it would rise."""
    rise, sign = 0.0, -1 if is_open(opening, depot) else 1
    for entry in listed(opening.entries, depot):
        row = opening.rows[entry.row]
        rise += (_excess(row, row.total + sign * entry.weight) - _excess(row, row.total)) / row.step
    return rise


def tally(opening: Opening, depot: int, sign: int) -> None:
    """Count the depot in or out of the rows."""
    now = opening.now
    for entry in listed(opening.entries, depot):
        row = opening.rows[entry.row]
        before = _excess(row, row.total)
        row.total += sign * entry.weight
        now.broken += (_excess(row, row.total) > 0) - (before > 0)
        now.violation = now.violation + (_excess(row, row.total) - before) / row.step if now.broken else 0.0


def switch(opening: Opening, depot: int) -> None:
    tally(opening, depot, -1 if is_open(opening, depot) else 1)
    toggle(opening.depots, depot)
