"""Dives that build a solution from the relaxation, and neighbourhoods of it that a small tree solves afresh."""

import itertools
from collections.abc import Iterator

import numpy as np

from swarmlang.base.arrays import Array, Bools, Ints

from ..common.rng import below, random_state
from ..jit import flat_kernel, helper, signed
from .core_columns import CoreColumns
from .instance import Incumbent
from .rounding import take_in_order
from .system import STEP_WORK, Lists, transposed
from .tree.branch_and_bound import Tree, visit

TREE_NODES = 30
TREE_COLUMNS = 15  # a dive hands over to a tree when about this many columns are still to be chosen
DIVE_PACE = 0.05  # the share of the columns still to be chosen that one step of a dive guesses
CORE_PER_LINE = 20
PATIENCE = 10  # neighbourhoods in a row that may fail, in the first episode
LINKED = 0.7  # the share of neighbourhoods that are one linked region


class Refiner:
    def __init__(self, core_columns: CoreColumns, best: Incumbent, ceiling: int, random: np.random.Generator) -> None:
        self._core_columns, self._best, self._ceiling, self._random = core_columns, best, ceiling, random
        self._rng = random_state(int(random.integers(2**32)))
        system = self._system = best.system
        lines = system.row_count + len(system.room)
        self._core_size = CORE_PER_LINE * lines + 1000
        self._likely = transposed(system.rows, core_columns.ranking[: 2 * lines], system.row_count)
        self._reach = 10.0  # how many of a solution's columns a neighbourhood frees

    def run(self) -> Iterator[int]:
        """Polish a new dive and the best solution by turns, for ever longer."""
        for episode in itertools.count():
            current = Incumbent(self._system, self._ceiling)
            if episode % 2 and self._best.chosen is not None:
                current.offer(self._best.chosen)
            else:
                for work in self._dive(current):
                    self._share(current)
                    yield work
            self._share(current)
            idle = 0
            while current.chosen is not None and idle < PATIENCE + episode:
                before = current.cost
                yield from self._solve_neighbourhood(current, current.chosen)
                self._share(current)
                idle = 0 if current.cost < before else idle + 1

    def _share(self, current: Incumbent) -> None:
        if current.chosen is not None and current.cost <= self._best.cost:
            self._best.offer(current.chosen)

    def _dive(self, current: Incumbent) -> Iterator[int]:
        """Take the columns with the largest shares, a few at a time, and price what is left again."""
        core = self._core_columns.core(self._core_size, self._best)
        node = self._core_columns.node(core, core[:0])
        yield STEP_WORK + len(self._system.cost)
        while seen := (yield from visit(node, current, self._rng)):
            shares = seen.node.shares
            unsure = shares[shares < 0.9].sum()
            if unsure < TREE_COLUMNS:
                yield from Tree(node, current, self._rng).explore(TREE_NODES)
                return
            used = np.flatnonzero(shares)
            order = used[np.argsort(-shares[used] * self._random.uniform(0.8, 1, len(used)))]
            guesses = np.count_nonzero(shares >= 0.9) + int(DIVE_PACE * unsure) + 1
            take = np.zeros(len(shares), bool)
            take[take_in_order(seen.part.system, order[:guesses])] = True
            if not take.any():
                return
            node = seen.node.child(seen.keep, take)

    def _solve_neighbourhood(self, current: Incumbent, chosen: Ints) -> Iterator[int]:
        """Free some columns and search what they leave open. A tie is welcome, since it moves along a plateau."""
        kept = chosen[~self._freed(chosen)]
        free = np.setdiff1d(self._core_columns.core(self._core_size, current), kept, assume_unique=True)
        found = Incumbent(self._system, current.cost + 1)
        tree = Tree(self._core_columns.node(free, kept), found, self._rng)
        yield 3 * STEP_WORK + len(self._system.cost) + 10 * len(free)
        yield from tree.explore(TREE_NODES)
        if found.chosen is not None:
            current.offer(found.chosen)
        self._reach = min(max(self._reach * (1.05 if tree.nodes < TREE_NODES else 0.9), 2), len(chosen) + 2)

    def _freed(self, chosen: Ints) -> Bools:
        """Mark either columns that the relaxation disowns, or columns that likely ones link together."""
        count, freed = min(round(self._reach), len(chosen)), np.zeros(len(chosen), bool)
        if self._system.row_count and self._random.random() < LINKED:
            owners = transposed(self._system.rows, chosen, self._system.row_count)
            marked = np.zeros(len(self._system.cost), bool)
            _mark_region(self._system.rows, self._likely, owners, marked, np.empty(count + 1, np.int64), self._rng)
            return marked[chosen]
        freed[np.argsort(self._core_columns.shares[chosen] + self._random.random(len(chosen)))[:count]] = True
        return freed


@flat_kernel
def _mark_region(rows: Lists, likely: Lists, owners: Lists, marked: Bools, region: Ints, rng: Array) -> None:
    """Grow a region of chosen columns: from one of its rows, through a likely column, to the owner of another row."""
    size = misses = 0
    for _ in range(100 * len(region)):
        row = below(rng, len(owners.start) - 1)
        if size and misses < 50:
            row = _any(rows, _any(likely, _any(rows, region[below(rng, size)], rng), rng), rng)
        column = _any(owners, row, rng)
        misses += 1
        if column >= 0 and not marked[column]:
            marked[column], region[size] = True, column
            size, misses = size + 1, 0
            if size == len(region):
                return


@helper
def _any(lists: Lists, k: int, rng: Array) -> int:
    """A random item of list k, or -1 if it is empty or k is -1."""
    if k < 0 or lists.start[k] == lists.start[k + 1]:
        return -1
    return signed(lists.items[lists.start[k] + below(rng, signed(lists.start[k + 1] - lists.start[k]))])
