"""Of the solutions that differ only in the names of interchangeable items, keeps as few as is cheap.

Items of a dimension are *interchangeable* if every way to permute them, wherever they are keys or values, leaves the
problem as it was. Traits suggest such a class, and fingerprints confirm it. Each class is confirmed on the problem that
the last one left, so no two ways to break a symmetry can clash.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array

from swarmlang.base.arrays import Array, Ints
from swarmlang.base.tables import Dimension
from swarmlang.problem.problem import Decision, Kind, Problem
from swarmlang.problem.rows import UNBOUNDED, Rows
from swarmlang.problem.sums import Sums, Tests

from ...common.hashing import hash_by, hash_of
from ...structures.cliques import large_clique
from ...structures.conflicts import find_conflicts
from ...structures.placements.loads import Grid
from ...structures.values_in_use import find_values_in_use
from ..formulation.program import number_tuples
from ..formulation.restatement import Restatement, linear_sums, new_rule
from .fingerprints import Fingerprints, effort

EFFORT = 16_000_000  # entries that all fingerprints may read; each class takes four readings
MOST_CLASSES = 6  # that are tried, of one dimension
MOST_FOR_KEYS = 50_000  # entries. An order among keys helps only proofs, and hinders the search of a large model.


def without_symmetry(problem: Problem) -> Iterator[Restatement]:
    size = sum(map(effort, [problem.objective.sums, *(rows.sums for rows in problem.rules)])) + len(problem.allowed)
    decisions, tries = [decision for decision in problem.decisions if decision.count], EFFORT // (4 * size)
    roles = [(decision, decision.target) for decision in decisions if decision.kind in (Kind.FUNCTION, Kind.INJECTION)]
    if size <= MOST_FOR_KEYS:
        roles += [(decision, dim) for decision in decisions for dim in decision.items.dims]
    prints = None
    for decision, dim in roles:
        if not tries or any(_places(each, dim) > 1 for each in decisions):
            continue
        prints = prints or Fingerprints(problem)
        for items in _alike(problem, dim, prints.traits)[: min(MOST_CLASSES, tries)]:
            prints, tries = prints or Fingerprints(problem), tries - 1
            # A swap and a rotation make up every permutation.
            renamings = (_renaming(problem, dim, part, np.roll(part, 1)) for part in (items[:2], items))
            if all(renaming is not None and prints.is_symmetry(renaming) for renaming in renamings):
                restate = _values_in_turn if decision.target is dim else _keys_by_value
                yield (found := restate(problem, decision, dim, items))
                problem, prints = found.problem, None


def _places(decision: Decision, dim: Dimension) -> int:
    return sum(each is dim for each in (*decision.items.dims, decision.target))


def _alike(problem: Problem, dim: Dimension, traits: Array) -> list[Ints]:
    """The classes of items whose literals have the same traits, the largest first."""
    totals = np.zeros(len(dim), np.uint64)
    for decision in problem.decisions:
        if decision.count and _places(decision, dim):
            columns = [*(column[:, None] for column in decision.items.columns), np.arange(decision.size)]
            own = columns.pop([each is dim for each in (*decision.items.dims, decision.target)].index(True))
            hashes = hash_of(decision.start, *columns, traits[_literals(problem, decision)])
            totals += hash_by(np.broadcast_to(own, hashes.shape).ravel(), len(dim), hashes.ravel())
    _, group, sizes = np.unique(totals, return_inverse=True, return_counts=True)
    return [np.flatnonzero(group == k) for k in np.argsort(-sizes, kind="stable")[:MOST_CLASSES] if sizes[k] > 1]


def _renaming(problem: Problem, dim: Dimension, items: Ints, names: Ints) -> Ints | None:
    """What each literal becomes when these items take these names, or None if some slot has nothing to become."""
    name, parts = np.arange(len(dim)), []
    name[items] = names
    for decision in problem.decisions:
        literals, keys = _literals(problem, decision), zip(decision.items.dims, decision.items.columns, strict=True)
        both = [np.append(column, name[column] if own is dim else column) for own, column in keys]
        first, number = number_tuples(*both)
        if len(first) != decision.count:
            return None
        literals = literals[first[number[decision.count :]]]
        parts.append((literals[:, name] if decision.target is dim else literals).ravel())
    return np.concatenate(parts)


def _renamed(problem: Problem, dim: Dimension, items: Ints, names: Ints, values: Ints) -> Ints:
    renaming = _renaming(problem, dim, items, names)
    assert renaming is not None
    return np.sort(renaming[problem.offsets[:-1] + values]) - problem.offsets[:-1]


def _values_in_turn(problem: Problem, decision: Decision, dim: Dimension, items: Ints) -> Restatement:
    """Name the values in the order in which the slots first take them. Then the k-th slot has one of the first k."""
    grid, allowed = Grid.of(problem, decision), problem.allowed.copy()
    is_confined = grid.allowed.sum(axis=1) == grid.allowed[:, items].sum(axis=1)
    among = decision.start + np.flatnonzero(is_confined)
    clique = (
        among[large_clique(find_conflicts(problem, decision).graph[among][:, among])][: len(items)] - decision.start
    )
    # Heavy items come first, as they have the fewest places to go.
    weights = sum((abs(rows.sums.linear).sum(axis=0) for rows in problem.rules), np.zeros(len(allowed)))
    slots = np.argsort(-weights[_literals(problem, decision)].sum(axis=1), kind="stable")
    clique = clique if len(clique) > 1 else clique[:0]
    slots = np.append(clique, slots[grid.allowed[slots, items[0]] & ~np.isin(slots, clique)])
    turn, rank = np.arange(min(len(slots), len(items)))[:, None], np.arange(len(items))
    is_out = (rank > turn) | ((rank < turn) & (turn < len(clique)))
    allowed[_literals(problem, decision)[slots[: len(turn), None], items][is_out]] = False
    rules, marks = _unused_last(problem, decision, items)

    def forward(values: Ints) -> Ints:
        first = len(slots) + (0 * items if marks is None else 1 - values[marks])
        held = values[decision.start + slots]
        places = np.flatnonzero(np.isin(held, items))
        np.minimum.at(first, np.searchsorted(items, held[places]), places)
        return _renamed(problem, dim, items[np.argsort(first, kind="stable")], items, values)

    restated = replace(problem, allowed=allowed, rules=(*problem.rules, *rules), core=None)
    return Restatement(restated, forward, lambda values: values)


def _unused_last(problem: Problem, decision: Decision, items: Ints) -> tuple[list[Rows], Ints | None]:
    """Where the model counts the values in use, rows that put those first; and the slots that mark them, if any do."""
    if (pattern := find_values_in_use(problem)) is None or pattern.placement.decision is not decision:
        return [], None
    marks, steps = pattern.placement.marks[items], np.arange(len(items) - 1)
    owner, place, weight = np.tile(steps, 2), np.append(steps, steps + 1), np.repeat([1, -1], len(steps))
    shape, renaming = (len(steps), len(problem.allowed)), _renaming(problem, decision.target, items, np.roll(items, 1))
    if (marks >= 0).any():
        literals = problem.offsets[marks] + 1
        if renaming is None or (marks < 0).any() or not pattern.placement.confined.all():
            return [], None
        if (renaming[literals] != np.roll(literals, 1)).any():  # the marks do not follow their values
            return [], None
        return [new_rule("in turn", linear_sums(csr_array((weight, (owner, literals[place])), shape=shape)), 0)], marks
    literals = _literals(problem, decision).T[items[place]]
    entries = np.ones(literals.size, np.int64), literals.ravel(), np.arange(len(place) + 1) * decision.count
    counts = linear_sums(csr_array(entries, shape=(len(place), shape[1])))
    used = Tests(owner, weight, counts, np.ones_like(owner), np.full(len(owner), UNBOUNDED))
    return [new_rule("in turn", Sums(0 * steps, csr_array(shape, dtype=np.int64), tests=(used,)), 0)], None


def _keys_by_value(problem: Problem, decision: Decision, dim: Dimension, items: Ints) -> Restatement:
    """Name the items in the order of their values, at one choice of the decision's other keys."""
    columns = list(decision.items.columns)
    own = columns.pop([each is dim for each in decision.items.dims].index(True))
    others, is_theirs = number_tuples(0 * own, *columns)[1], np.isin(own, items)
    is_free = is_theirs & (Grid.of(problem, decision).allowed.sum(axis=1) > 1)
    if not is_free.any():
        return Restatement(problem, lambda values: values, lambda values: values)
    slots = np.flatnonzero(is_theirs & (others == others[is_free.argmax()]))
    slots = slots[np.argsort(own[slots])]
    literals, rising = _literals(problem, decision)[slots, 1:], np.arange(1, decision.size)
    row = np.repeat(np.arange(len(slots)), len(rising))
    held = csr_array((np.tile(rising, len(slots)), (row, literals.ravel())), shape=(len(slots), len(problem.allowed)))
    rule = new_rule("in order", linear_sums(held[1:] - held[:-1]), 0)

    def forward(values: Ints) -> Ints:
        return _renamed(problem, dim, items[np.argsort(values[decision.start + slots], kind="stable")], items, values)

    return Restatement(replace(problem, rules=(*problem.rules, rule), core=None), forward, lambda values: values)


def _literals(problem: Problem, decision: Decision) -> Ints:
    return problem.offsets[decision.slots, None] + np.arange(decision.size)
