"""Restates a linear ordering that is decided in another way: by the item at each position, or pair by pair.

before: subset (Item, Item), one way round and with no cycles   ->  rank: ordering Item
"""

import math
from dataclasses import replace

import numpy as np
from scipy.sparse import coo_array, csr_array

from swarmlang.base import limits
from swarmlang.base.arrays import Array, Bools, Ints
from swarmlang.base.tables import OrNone
from swarmlang.compiler.loops.checked import largest
from swarmlang.compiler.recognition import recognise
from swarmlang.compiler.slots.representations import Inverted, Ranked
from swarmlang.compiler.slots.slot_map import SlotMap
from swarmlang.problem.cores import LinearOrdering, QuadraticAssignment
from swarmlang.problem.linear_rows import by_row, counts, without
from swarmlang.problem.problem import Kind, Problem
from swarmlang.problem.rows import UNBOUNDED, Rows
from swarmlang.problem.sums import Factor, Products, Sums

# For items a < b < c, whether a is before b, a before c, and b before c.
_ORDERS = np.array([[1, 1, 1], [1, 1, 0], [0, 1, 1], [1, 0, 0], [0, 0, 1], [0, 0, 0]])
_CYCLES = np.array([[1, 0, 1], [0, 1, 0]])


def as_ordering(slot_map: SlotMap, problem: Problem) -> tuple[SlotMap, Problem] | None:
    """A problem with the same optimum, whose slots hold each item's position."""
    if len(problem.decisions) > 1 or not all(rows.sums.is_linear and not rows.whole for rows in problem.rules):
        return None
    (decision,), dims = problem.decisions, problem.decisions[0].items.dims
    is_permutation = decision.count == decision.size and not isinstance(decision.target, OrNone)
    if isinstance(problem.core, QuadraticAssignment) and len(dims) == 1 and is_permutation:
        return _from_positions(slot_map, problem, problem.core)
    if decision.kind is Kind.SUBSET and dims == (dims[0], dims[0]) and problem.objective.sums.is_linear:
        return _from_pairs(slot_map, problem)
    return None


def _from_positions(slot_map: SlotMap, problem: Problem, core: QuadraticAssignment) -> tuple[SlotMap, Problem] | None:
    """A QAP whose flows tell only which of two slots comes first is the inverse of an ordering."""
    size, (unknown,) = len(core.linear), slot_map.stored
    earlier = _earlier(size)
    if any(np.ptp(flow[half]) for flow in core.flow for half in (earlier, earlier.T)):
        return None
    most = abs(core.offset) + size * max(map(largest, [core.linear, *(r.sums.linear.data for r in problem.rules)]))
    if most + largest(core.flow) * np.abs(core.distance).sum(dtype=float) >= limits.MAGNITUDE:
        return None
    slot_map = slot_map.using({unknown: Inverted(unknown)})
    flipped = np.arange(size * size).reshape(size, size).T.ravel()
    products = tuple(
        _pair_terms(coo_array(distance.reshape(1, -1)), flow)
        for flow, distance in zip(core.flow, core.distance, strict=True)
    )
    cost = Sums(np.array([core.offset]), csr_array(core.linear.T.reshape(1, -1)), products)
    rules = tuple(
        replace(rows, sums=Sums(rows.sums.constant, rows.sums.linear[:, flipped].sorted_indices()))
        for rows in problem.rules
    )
    inverse = Problem(
        slot_map.decisions, problem.allowed[flipped], rules, replace(problem.objective, sums=cost, whole=None)
    )
    return (slot_map, inverse) if isinstance(recognise(inverse), LinearOrdering) else None


def _from_pairs(slot_map: SlotMap, problem: Problem) -> tuple[SlotMap, Problem] | None:
    """A set of pairs is an ordering if its rows turn each two items one way, and forbid every cycle of three."""
    (unknown,), (decision,), allowed = slot_map.stored, problem.decisions, problem.allowed.reshape(-1, 2)
    size, (first, second) = len(unknown.domain[0]), decision.items.columns
    pair, is_loop = np.minimum(first, second) * size + np.maximum(first, second), first == second
    if size < 3 or sum(map(len, problem.rules)) < math.comb(size, 3) or not _one_way_each(problem, pair, is_loop, size):
        return None
    # An item's pair with itself says nothing about order. It takes its cheaper value, if no row then minds.
    gains = problem.objective.sums.linear.toarray()[0, 1::2] < 0
    is_held = is_loop & allowed[:, 1] & (gains | ~allowed[:, 0])
    is_free = is_loop & allowed.all(axis=1)
    # Each slot is `base + signs @ before`, where `before[a * size + b]` is for a < b only.
    base, slots = ((first > second) | is_held).astype(np.int64), np.flatnonzero(~is_loop)
    signs = csr_array((1 - 2 * base[slots], (slots, pair[slots])), shape=(decision.count, size * size))

    rules, cycles = [], []
    for rows in (*problem.rules, _pins(problem, ~is_loop)):
        by_slot = rows.sums.linear[:, 1::2]
        before = _shifted(rows, by_slot @ base, (by_slot @ signs).sorted_indices())
        idle = _is_idle(before)
        if (abs(by_slot) @ is_free)[~idle].any():
            return None
        transitive, forbidden = _triangles(before, size)
        cycles.append(forbidden)
        for rest in without(before, np.append(np.flatnonzero(idle), transitive)):
            rules.append(replace(rest, sums=_over_positions(rest.sums.constant, rest.sums.linear, size)))
    if np.count_nonzero(np.diff(np.sort(np.concatenate(cycles)), prepend=-1)) < 2 * math.comb(size, 3):
        return None

    slot_map = slot_map.using({unknown: Ranked(unknown, np.column_stack([first, second])[~is_loop | is_held])})
    by_slot = problem.objective.sums.linear[:, 1::2]
    cost = _over_positions(problem.objective.sums.constant + by_slot @ base, by_slot @ signs, size)
    anywhere = np.ones(size * size, bool)
    return slot_map, Problem(
        slot_map.decisions, anywhere, tuple(rules), replace(problem.objective, sums=cost, whole=None)
    )


def _one_way_each(problem: Problem, pair: Ints, is_loop: Bools, size: int) -> bool:
    """Whether each two items have one candidate between them, or have two and rows that choose exactly one."""
    at_least, at_most = np.zeros((2, size * size), bool)
    for counted in map(counts, problem.rules):
        two = np.flatnonzero(np.diff(counted.matrix.indptr) == 2)
        one, other = (pair[counted.matrix.indices[counted.matrix.indptr[two] + place] // 2] for place in (0, 1))
        at_least[one[(one == other) & (counted.lower[two] >= 1)]] = True
        at_most[one[(one == other) & (counted.upper[two] <= 1)]] = True
    alone = np.bincount(pair[~is_loop], minlength=size * size) == 1
    return bool((alone | (at_least & at_most))[_earlier(size).ravel()].all())


def _pins(problem: Problem, wanted: Bools) -> Rows:
    """What `allowed` says about some of a subset's slots, as rows."""
    (decision,), allowed = problem.decisions, problem.allowed.reshape(-1, 2)
    slots = np.flatnonzero(wanted & ~allowed.all(axis=1))
    ones, value = np.ones_like(slots), allowed[slots, 1].astype(np.int64)
    matrix = csr_array((ones, 2 * slots + 1, np.arange(len(slots) + 1)), shape=(len(slots), allowed.size))
    return Rows(decision.name, decision.line, decision.items.select(slots), Sums(0 * ones, matrix), value, value)


def _shifted(rows: Rows, constant: Ints, matrix: csr_array) -> Rows:
    """The rows, with `constant + matrix` for their sums."""
    lower, upper = (np.where(np.abs(end) < UNBOUNDED, end - constant, end) for end in (rows.lower, rows.upper))
    return replace(rows, sums=Sums(rows.sums.constant, matrix), lower=lower, upper=upper)


def _is_idle(rows: Rows) -> Bools:
    matrix = rows.sums.linear
    low, high = (by_row(np.add, pick(matrix.data, 0), matrix.indptr) for pick in (np.minimum, np.maximum))
    return (rows.lower <= low) & (high <= rows.upper)


def _triangles(rows: Rows, size: int) -> tuple[Ints, Ints]:
    """The rows about three items that every order keeps, and a number for each cycle that they forbid."""
    matrix = rows.sums.linear
    found = np.flatnonzero(np.diff(matrix.indptr) == 3)
    entries = matrix.indptr[found] + np.arange(3, dtype=np.int32)[:, None]
    first, second = np.divmod(matrix.indices[entries], size)
    weights, lower, upper = matrix.data[entries], rows.lower[found], rows.upper[found]

    def holds(before: Ints) -> Bools:
        total = weights[before == 1].sum(axis=0)
        return (lower <= total) & (total <= upper)

    is_triangle = (first[0] == first[1]) & (second[0] == first[2]) & (second[1] == second[2])
    kept = is_triangle & np.all([holds(order) for order in _ORDERS], axis=0)
    triple = matrix.indices[entries[0]] * np.int64(size) + second[1]
    return found[kept], np.concatenate([2 * triple[kept & ~holds(cycle)] + way for way, cycle in enumerate(_CYCLES)])


def _over_positions(constant: Ints, before: csr_array, size: int) -> Sums:
    products = (_pair_terms(before.tocoo(), _earlier(size)),) if before.nnz else ()
    return Sums(constant, csr_array(before.shape, dtype=np.int64), products)


def _pair_terms(weights: coo_array, table: Array) -> Products:
    """Entry (sum, a * size + b) of `weights` multiplies the table at the values of slots a and b."""
    slots = np.column_stack(np.divmod(weights.col, len(table))).astype(np.int32)
    factor = Factor((0, 1), np.zeros(weights.nnz, np.int64), table[None].copy())
    return Products(weights.row.astype(np.int64), weights.data, slots, (factor,))


def _earlier(size: int) -> Bools:
    return np.tri(size, k=-1, dtype=bool).T
