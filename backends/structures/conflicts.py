"""The slots that must take different values, however the rules spell that: `!=`, `alldifferent`, or counts by value."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, vstack

from swarmlang.base.arrays import Ints
from swarmlang.problem.linear_rows import by_row, counts, lone_products, only_cells, separating_rows, without
from swarmlang.problem.problem import Decision, Kind, Problem
from swarmlang.problem.rows import Rows

from ..common.hashing import hash_by

LARGEST_CLIQUE = 400  # a larger group is quicker as its counts than as all its pairs
MOST_PAIRS = 20_000_000


class Conflicts(NamedTuple):
    graph: csr_array  # slot x slot, symmetric, with no loops
    rest: tuple[Rows, ...]  # the rules that it does not express


def find_conflicts(problem: Problem, only: Decision | None = None) -> Conflicts:
    rules, count = list(problem.rules), problem.slot_count
    groups = [csr_array((0, count), dtype=np.int32)]
    for decision in [only] if only else problem.decisions:
        if decision.kind is Kind.FUNCTION and decision.count > 1 and rules:
            pairs, rules = _pairs(problem, decision, rules)
            cliques, rules = _cliques(problem, decision, rules)
            groups += [pairs, cliques]
    members = vstack(groups, format="csr")
    graph = (members.T @ members).astype(bool).tocsr()
    graph.setdiag(False)
    graph.eliminate_zeros()
    return Conflicts(graph, tuple(rules))


def _pairs(problem: Problem, decision: Decision, rules: list[Rows]) -> tuple[csr_array, list[Rows]]:
    found = [separating_rows(decision, rows) for rows in rules]
    members = _members(problem, np.concatenate([pairs for _, pairs in found]))
    return members, [rest for rows, (taken, _) in zip(rules, found, strict=True) for rest in without(rows, taken)]


def _cliques(problem: Problem, decision: Decision, rules: list[Rows]) -> tuple[csr_array, list[Rows]]:
    """Groups of slots of which, for every value, a row lets at most one hold it."""
    parts = [_not_both(problem, decision, rows) or _at_most_one(problem, decision, rows) for rows in rules]
    members = vstack([part.members for part in parts], format="csr") if parts else csr_array((0, problem.slot_count))
    value = np.concatenate([np.zeros(0, np.int64), *(part.value for part in parts)])
    sizes = np.diff(members.indptr)
    owner = np.repeat(np.arange(len(sizes)), sizes)
    _, example, group = np.unique(hash_by(owner, len(sizes), members.indices), return_index=True, return_inverse=True)
    values_held = np.bincount(np.unique(group * decision.size + value) // decision.size, minlength=len(example))
    is_clique = (values_held == decision.size) & (sizes[example] <= LARGEST_CLIQUE)
    is_clique &= np.cumsum(is_clique * sizes[example].astype(np.int64) ** 2) <= MOST_PAIRS
    taken = np.split(is_clique[group], np.cumsum([len(part.rows) for part in parts])[:-1])
    rest = [
        left for rows, part, took in zip(rules, parts, taken, strict=False) for left in without(rows, part.rows[took])
    ]
    return members[example[is_clique]].astype(np.int32), rest


class _AtMostOne(NamedTuple):
    rows: Ints
    value: Ints
    members: csr_array  # row x slot


def _not_both(problem: Problem, decision: Decision, rows: Rows) -> _AtMostOne | None:
    """Rows that each forbid two slots to hold one value together, as a product."""
    if len(rows.sums.products) != 1 or not lone_products(rows).any():
        return None
    (block,) = rows.sums.products
    if block.slots.shape[1] != 2 or (cells := only_cells(block)) is None:
        return None
    lower, upper = rows.lower[block.owner], rows.upper[block.owner]
    kept = lone_products(rows)[block.owner] & (cells[:, 0] == cells[:, 1])
    kept &= (lower <= 0) & (upper >= 0) & ((block.weight < lower) | (block.weight > upper))
    kept &= ((block.slots >= decision.start) & (block.slots < decision.slots.stop)).all(axis=1)
    return _AtMostOne(block.owner[kept], cells[kept, 0], _members(problem, block.slots[kept]))


def _members(problem: Problem, pairs: Ints) -> csr_array:
    starts = np.arange(0, pairs.size + 1, 2)
    return csr_array((np.ones(pairs.size, np.int32), pairs.ravel(), starts), shape=(len(pairs), problem.slot_count))


def _at_most_one(problem: Problem, decision: Decision, rows: Rows) -> _AtMostOne:
    counted = counts(rows)
    matrix = counted.matrix
    slot, value = np.divmod(matrix.indices - problem.offsets[decision.start], decision.size)
    value = np.where((slot >= 0) & (slot < decision.count), value, -1)
    low, high = by_row(np.minimum, value, matrix.indptr), by_row(np.maximum, value, matrix.indptr)
    kept = np.flatnonzero((low == high) & (low >= 0) & (counted.lower == 0) & (counted.upper == 1))
    slots = (decision.start + slot).clip(0, problem.slot_count - 1)
    members = csr_array((np.ones(len(slots), np.int32), slots, matrix.indptr), shape=(len(low), problem.slot_count))
    return _AtMostOne(counted.rows[kept], low[kept], members[kept])
