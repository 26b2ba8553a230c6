"""Finds the *duties* of a rota, which are slots whose values are people, and their order in time.

Duties at one time of which nobody may have two, such as a day's shifts, form a *group*.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, vstack

from swarmlang.base.arrays import Bools, Ints
from swarmlang.base.tables import OrNone
from swarmlang.problem.linear_rows import by_row, counts, is_linear
from swarmlang.problem.problem import Kind, Problem
from swarmlang.problem.sums import Products, Sums

from ...common.hashing import hash_of
from ..building.algebra import Columns, blocks, pair_rules, sparse
from ..building.grid import items_of, stretches

_FEWEST_PEOPLE, _FEWEST_TIMES = 3, 5
_MOST_PAIRS = 20_000_000


class Duties(NamedTuple):
    people: Ints  # their values
    vacancy: int  # the value that leaves a duty open; it may be beyond the values of some or all slots
    group: Ints  # by slot
    rank: Ints  # by slot: its place in its group
    time: Ints  # by group, rising


def find_duties(problem: Problem) -> Duties | None:
    targets = {d.target.items if isinstance(d.target, OrNone) else d.target for d in problem.decisions}
    if len(targets) > 1 or any(decision.kind is not Kind.FUNCTION for decision in problem.decisions):
        return None
    count = len(targets.pop())
    if not _FEWEST_PEOPLE <= count <= problem.slot_count:
        return None
    time = next((time for time in _timings(problem) if _is_chained(problem, time)), None)
    if time is None or not _has_workloads(problem, time):
        return None
    vacancy = _vacancy(problem, count)
    people = np.flatnonzero(np.arange(count) != vacancy)
    may_work = problem.allowed[problem.offsets[:-1, None] + people]
    is_list = len(np.unique(time)) == len(time)  # the duties have no common times, only an order
    order = np.argsort(time, kind="stable")
    begins = _group_starts(order, 0 * time if is_list else time, _apart(problem, people, may_work), may_work)
    group, rank = np.empty((2, len(order)), np.int64)
    group[order] = np.cumsum(begins) - 1
    rank[order] = np.arange(len(order)) - np.flatnonzero(begins)[group[order]]
    return Duties(people, vacancy, group, rank, time[order[begins]])


def _timings(problem: Problem) -> Iterator[Ints]:
    """By slot: its item in a dimension that all decisions have, or in the first two of those, as in (Week, Day)."""
    decisions = problem.decisions
    dims = [dim for dim in decisions[0].items.dims if all(d.items.dims.count(dim) == 1 for d in decisions)]
    items = [np.concatenate([items_of(decision, dim) for decision in decisions]).astype(np.int64) for dim in dims]
    yield from items
    if len(dims) > 1:
        yield items[0] * len(dims[1]) + items[1]


def _is_chained(problem: Problem, time: Ints) -> bool:
    """Whether most rules are short, and overlap so as to tie at least half of the times together."""
    if (times := int(time.max()) + 1) < _FEWEST_TIMES:
        return False
    order = np.argsort(time, kind="stable")
    first, last = (time[order[ends]] for ends in stretches(problem, Columns(problem.offsets, order)))
    is_short = 3 * (last - first) < times
    begun, ended = (np.bincount(ends[is_short], minlength=times) for ends in (first, last))
    breaks = np.flatnonzero(np.cumsum(begun - ended) == 0)
    return bool(4 * (~is_short).sum() < (first < last).sum() and 2 * np.diff(breaks, prepend=-1).max() >= times)


def _has_workloads(problem: Problem, time: Ints) -> bool:
    """Whether some rule counts over several times. A colouring, or a timetable of clashes alone, has none that does."""
    order = np.argsort(time, kind="stable")
    columns = Columns(problem.offsets, order)
    for rows in problem.rules:
        is_count = np.diff(rows.sums.linear.indptr) > 2
        for block in blocks(rows.sums):
            is_count[block.owner] |= not isinstance(block, Products)
        first, last = (ends[is_count] for ends in columns.extent(rows.sums))
        if (time[order[first[first < last]]] < time[order[last[first < last]]]).any():
            return True
    return False


def _vacancy(problem: Problem, count: int) -> int:
    """`none`, or else a stand-in such as "open" or "agency", which the rules hardly mention."""
    if any(decision.size > count for decision in problem.decisions):
        return count
    mentions = sum((_mentions(rows.sums, count) for rows in problem.rules), np.zeros(count, np.int64))
    return int(mentions.argmin()) if 4 * mentions.min() < np.median(mentions) else count


def _mentions(sums: Sums, count: int) -> Ints:
    own = np.bincount(sums.linear.indices % count, minlength=count)
    return sum((_mentions(inner, count) for inner in sums.inner), own)


def _apart(problem: Problem, people: Ints, may_work: Bools) -> csr_array:
    """Slot x slot: the duties that nobody may have both of."""
    sets = [_exclusive_sets(problem, people, may_work)]
    for rows in problem.rules:
        for pairs, which, holds in pair_rules(rows):
            slots = pairs.slots[holds[:, people, people].sum(axis=1)[which] == 0]
            sets.append(sparse(np.arange(slots.size) // 2, slots.ravel(), 1, (len(slots), problem.slot_count)))
    members = vstack(sets, format="csr")
    members = members[np.cumsum(np.diff(members.indptr).astype(np.int64) ** 2) <= _MOST_PAIRS]
    return (members.T @ members).tocsr()


def _exclusive_sets(problem: Problem, people: Ints, may_work: Bools) -> csr_array:
    """Set x slot: where each person has a row that allows one of the duties at most, or has no need of one."""
    parts = [counts(rows) for rows in problem.rules if is_linear(rows.sums).any()]
    nothing = csr_array((0, len(problem.allowed)), dtype=np.int64)
    literals = vstack([nothing, *(part.matrix[part.upper <= 1] for part in parts)], format="csr")
    slot, starts = np.searchsorted(problem.offsets, literals.indices, side="right") - 1, literals.indptr
    low, high = (by_row(pick, literals.indices - problem.offsets[slot], starts) for pick in (np.minimum, np.maximum))
    kept = np.flatnonzero((low == high) & np.isin(low, people))
    _, examples, which = np.unique(by_row(np.add, hash_of(slot), starts)[kept], return_index=True, return_inverse=True)
    members = csr_array((np.ones_like(slot), slot, starts), shape=(len(low), problem.slot_count))[kept[examples]]
    is_limited = members @ may_work.astype(np.int64) <= 1
    is_limited[which, np.searchsorted(people, low[kept])] = True
    return members[is_limited.all(axis=1)]


def _group_starts(order: Ints, time: Ints, apart: csr_array, may_work: Bools) -> Bools:
    """In that order: whether each duty must begin a new group."""
    begins, first = np.ones(len(order), bool), 0
    rival_of = np.full(len(order), -1)
    for k, slot in enumerate(order[1:].tolist(), 1):
        rival_of[apart.indices[apart.indptr[slot] : apart.indptr[slot + 1]]] = slot
        members = order[first:k]
        others = members[rival_of[members] != slot]
        begins[k] = time[slot] != time[members[0]] or (may_work[others] & may_work[slot]).any()
        first = k if begins[k] else first
    return begins
