"""Items that nothing tells apart, such as the lectures of a course, as one set of the values that they take.

    period: Lecture -> Period, room: Lecture -> Room   ->  the sets of (Course, Period) and of (Course, Period, Room)

*Twins* have the same weight in every sum, and differ in the first decision, so that the set has a member for each.
That removes their symmetry and most of the columns, and makes terms about an item's two values linear.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
from scipy.sparse import coo_array, csr_array, eye_array, hstack, kron

from swarmlang.base.arrays import Ints
from swarmlang.problem.problem import Decision, Kind, Problem
from swarmlang.problem.sums import Products, Sums, runs

from ...common.domains import SAFE, magnitudes
from ...common.hashing import first_alike, hash_by, hash_of
from ...structures.conflicts import find_conflicts
from ...structures.placements.loads import Grid
from ..formulation.restatement import Restatement, linear_sums, new_decision, new_rule

WORTHWHILE = 0.75  # sets for each item, at most


def as_sets(problem: Problem, limit: int) -> Restatement | None:
    """For one decision, or two about the same items, where no product reads two items."""
    decisions, count = problem.decisions, problem.decisions[0].count
    every = [inner for sums in _outermost(problem) for inner in _nested(sums)]
    if len(decisions) > 2 or any(d.kind is not Kind.FUNCTION or d.count != count for d in decisions):
        return None
    blocks = [block for sums in every for block in sums.products]
    if not all(_is_about_one_item(block, count) for block in blocks) or sum(map(_cell_count, blocks)) > limit:
        return None
    traits = _traits(problem, every)
    if len(np.unique(traits)) > WORTHWHILE * count:
        return None
    for first, second in (decisions, decisions[::-1]) if len(decisions) == 2 else [(decisions[0], None)]:
        leaders = _leaders(problem, first, traits)
        sets = len(np.unique(leaders))
        if sets <= WORTHWHILE * count and (not second or (blocks and sets * first.size * second.size < limit)):
            found = _Sets(problem, first, second, leaders).restatement()
            return found if max(map(_magnitude, _outermost(found.problem))) < SAFE else None
    return None


def _outermost(problem: Problem) -> list[Sums]:
    return [problem.objective.sums, *(rows.sums for rows in problem.rules)]


def _magnitude(sums: Sums) -> float:
    """Until its rules are heeded, a set may hold every value at once, so sums can be larger than they were."""
    sizes, inner = magnitudes(sums), max(map(_magnitude, sums.inner), default=0.0)
    for maxima in sums.maxima:
        np.add.at(sizes, maxima.owner, abs(maxima.weight) * inner)
    for tests in sums.tests:
        np.add.at(sizes, tests.owner, abs(tests.weight))
    return max(sizes.max(initial=0), inner)


def _nested(sums: Sums) -> Iterator[Sums]:
    yield sums
    for inner in sums.inner:
        yield from _nested(inner)


def _is_about_one_item(block: Products, count: int) -> bool:
    return [factor.axes for factor in block.factors] == [(0, 1)] and bool((np.ptp(block.slots, axis=1) == count).all())


def _cell_count(block: Products) -> int:
    (factor,) = block.factors
    return np.count_nonzero(factor.tables, axis=(1, 2))[factor.which].sum()


def _cells(block: Products) -> tuple[Ints, Ints, Ints, Ints]:
    """Each term's cells: the sum, the item, its two values in the order of the decisions, and the weight."""
    (factor,) = block.factors
    table, *held = cells = np.nonzero(factor.tables)
    starts = np.searchsorted(table, np.arange(len(factor.tables) + 1))
    counts = np.diff(starts)[factor.which]
    cell, term = runs(starts[factor.which], counts), np.repeat(np.arange(len(block)), counts)
    pairs = np.column_stack(held)[cell]
    pairs = np.where(block.slots[term, :1] < block.slots[term, 1:], pairs, pairs[:, ::-1])
    return block.owner[term], block.slots.min(axis=1)[term], pairs, block.weight[term] * factor.tables[cells][cell]


def _traits(problem: Problem, every: list[Sums]) -> Ints:
    """A hash of all that is said of each item."""
    count, slot = problem.decisions[0].count, np.repeat(np.arange(problem.slot_count), np.diff(problem.offsets))
    item, place = slot % count, hash_of(slot // count, np.arange(len(slot)) - problem.offsets[slot])
    by_literal, traits = hash_of(problem.allowed), np.zeros(count, np.uint64)
    for number, sums in enumerate(every):
        entries = sums.linear.tocoo()
        by_literal += hash_by(entries.col, len(slot), number, entries.row, entries.data)
        for owner, items, values, weight in (_cells(block) for block in sums.products):
            traits += hash_by(items, count, number, owner, *values.T, weight)
    return traits + hash_by(item, count, place, by_literal * problem.allowed)


def _leaders(problem: Problem, decision: Decision, traits: Ints) -> Ints:
    """For each item, the first of its twins."""
    leaders = first_alike(traits)
    apart = find_conflicts(problem, decision).graph[decision.slots, decision.slots].tocoo()
    sizes = np.bincount(leaders, minlength=len(traits))
    pairs = np.bincount(leaders[apart.row], leaders[apart.row] == leaders[apart.col], len(traits))
    return np.where((pairs == sizes * (sizes - 1))[leaders], leaders, np.arange(len(traits)))


class _Sets:
    """Slots for each set and first value come first, and then those for each set and pair of values."""

    def __init__(self, problem: Problem, first: Decision, second: Decision | None, leaders: Ints) -> None:
        self._problem, self._first, self._second = problem, first, second
        self._leaders, self._set_of, self._sizes = np.unique(leaders, return_inverse=True, return_counts=True)
        self._shape = len(self._leaders), first.size, second.size if second else 0
        self._singles = len(self._leaders) * first.size
        self._count = self._singles * (1 + self._shape[2])

    def restatement(self) -> Restatement:
        problem, (sets, size, seconds), singles = self._problem, self._shape, self._singles
        may_hold = Grid.of(problem, self._first).allowed[self._leaders]
        members = kron(eye_array(sets), np.ones((1, size)), format="csr")
        rules = [new_rule("members", self._of_slots(members), self._sizes, self._sizes)]
        if self._second:
            pairs = may_hold[:, :, None] & Grid.of(problem, self._second).allowed[self._leaders, None]
            may_hold = np.append(may_hold, pairs)
            margins = hstack([-eye_array(singles), kron(eye_array(singles), np.ones((1, seconds)))], format="csr")
            rules.append(new_rule("margin", self._of_slots(margins), 0, 0))
        restate = self._restater()
        rules += [replace(rows, sums=restate(rows.sums), whole=None) for rows in problem.rules]
        allowed = np.column_stack([np.ones(self._count, bool), may_hold.ravel()]).ravel()
        objective = replace(problem.objective, sums=restate(problem.objective.sums), whole=None)
        decision = new_decision("sets", Kind.SUBSET, 0, self._count, 2)
        return Restatement(Problem((decision,), allowed, tuple(rules), objective), self._forward, self._back)

    def _of_slots(self, matrix: csr_array) -> Sums:
        entries = matrix.data, 2 * matrix.indices + 1, matrix.indptr
        return linear_sums(csr_array(entries, shape=(matrix.shape[0], 2 * self._count)))

    def _restater(self) -> Callable[[Sums], Sums]:
        """A leader's weights stand for those of all its twins."""
        problem, first, second, (_, size, seconds) = self._problem, self._first, self._second, self._shape
        slots = [np.arange(self._singles)]
        literals = [(problem.offsets[first.start + self._leaders, None] + np.arange(size)).ravel()]
        if second:
            slots.append(np.arange(self._singles, self._count))
            held = problem.offsets[second.start + self._leaders, None, None] + np.arange(seconds)
            literals.append(np.broadcast_to(held, self._shape).ravel())
        entries = np.ones(self._count, np.int64), (np.concatenate(literals), np.concatenate(slots))
        to_slots = csr_array(entries, shape=(len(problem.allowed), self._count))

        def restate(sums: Sums) -> Sums:
            matrix = sums.linear @ to_slots
            for owner, item, values, weight in (_cells(block) for block in sums.products):
                leads = self._leaders[self._set_of[item]] == item
                slot = self._pair(item, *values.T[:: 1 if first.start == 0 else -1])
                matrix = matrix + coo_array((weight[leads], (owner[leads], slot[leads])), shape=matrix.shape).tocsr()
            maxima = tuple(replace(block, options=restate(block.options)) for block in sums.maxima)
            tests = tuple(replace(block, sums=restate(block.sums)) for block in sums.tests)
            return Sums(sums.constant, self._of_slots(matrix).linear, (), maxima, tests)

        return restate

    def _pair(self, item: Ints, first: Ints, second: Ints) -> Ints:
        return self._singles + np.ravel_multi_index((self._set_of[item], first, second), self._shape)

    def _forward(self, values: Ints) -> Ints:
        slots, firsts = np.zeros(self._count, np.int64), values[self._first.slots]
        slots[self._set_of * self._first.size + firsts] = 1
        if self._second:
            slots[self._pair(np.arange(len(firsts)), firsts, values[self._second.slots])] = 1
        return slots

    def _back(self, slots: Ints) -> Ints:
        values, items = np.zeros(self._problem.slot_count, np.int64), np.argsort(self._set_of, kind="stable")
        sets, turn = self._set_of[items], runs(0 * self._sizes, self._sizes).clip(max=self._first.size - 1)
        firsts = np.argsort(-slots[: self._singles].reshape(self._shape[:2]), kind="stable")[sets, turn]
        values[self._first.start + items] = firsts
        if self._second:
            values[self._second.start + items] = (
                slots[self._singles :].reshape(self._shape).argmax(axis=2)[sets, firsts]
            )
        return values
