"""Finds the lines: the slots of one item, such as a nurse's days, where most short rules stay among those.

shift: (Day, Nurse) -> Shift, with rules on runs of days   ->  a line for each nurse, in the order of the days
"""

import math
from collections.abc import Iterator
from itertools import permutations
from typing import NamedTuple

import numpy as np

from swarmlang.base.arrays import Bools, Ints
from swarmlang.base.tables import Dimension
from swarmlang.problem.problem import Decision, Problem
from swarmlang.problem.sums import Products

from .algebra import Columns, blocks, pair_rules
from .pairs import is_dense

SHORT = 15  # ticks
_FEWEST_TICKS = 5
_MOST_AXES = 3
_MOST_MERGED = 3


class Grid(NamedTuple):
    """A *place* is a slot's rank when the lines are laid end to end."""

    slots: Ints  # by place
    line: Ints  # by place, rising
    tick: Ints  # by place, rising: slots that differ only in what is chosen, as a day's shifts do, share a tick

    @property
    def starts(self) -> Ints:
        return np.searchsorted(self.line, np.arange(self.line[-1] + 2))

    @property
    def time(self) -> Ints:
        """By place: its tick, counted from the start of its line."""
        return self.tick - self.tick[self.starts[self.line]]

    def is_short(self, first: Ints, last: Ints) -> Bools:
        """For stretches within lines: whether each is a rule about sequences, rather than a count along its line."""
        starts, span = self.starts, self.tick[last] - self.tick[first]
        ticks = self.tick[starts[1:] - 1] - self.tick[starts[:-1]] + 1
        return (span < SHORT) & (2 * span < ticks[self.line[first]])


def find_grid(problem: Problem) -> Grid | None:
    _, grid = max(_candidates(problem), key=lambda pair: pair[0], default=(0.0, None))
    return _with_ties_merged(problem, grid) if grid else None


def grid_of(problem: Problem, line: Ints, time: Ints) -> Grid | None:
    """From each slot's line and time, if most rules do run along those lines."""
    grid = _sorted(line, time)
    return _with_ties_merged(problem, grid) if _score(problem, grid) else None


def _candidates(problem: Problem) -> Iterator[tuple[float, Grid]]:
    """Each axis of the largest decision may name the lines, and the others may be the time along them."""
    main = max(problem.decisions, key=lambda decision: decision.count)
    dims = main.items.dims
    if len(set(dims)) < len(dims) or len(dims) > _MOST_AXES:
        return
    for across, *along in permutations(dims):
        timed = along[:1] if main.size == 2 else along  # a set's last axis is what is chosen
        if len(across) > 1 and math.prod(map(len, timed)) >= _FEWEST_TICKS:
            grid = _laid_out(problem, across, timed)
            if score := _score(problem, grid):
                yield score, grid


def _laid_out(problem: Problem, across: Dimension, timed: list[Dimension]) -> Grid:
    lines, times, spare = [], [], len(across)
    for decision in problem.decisions:
        time = np.zeros(decision.count, np.int64)
        for dim in timed:
            time = time * len(dim) + items_of(decision, dim)
        times.append(time)
        if across in decision.items.dims:
            lines.append(items_of(decision, across))
        else:  # it is a line of its own
            lines.append(np.full(decision.count, spare))
            spare += 1
    return _sorted(np.concatenate(lines), np.concatenate(times))


def _sorted(line: Ints, time: Ints) -> Grid:
    """The grid in which each slot has this line and this time."""
    slots = np.lexsort((time, line))
    line, time = np.unique(line, return_inverse=True)[1][slots], time[slots]
    return Grid(slots, line, np.cumsum((np.diff(line, prepend=0) != 0) | (np.diff(time, prepend=0) != 0)))


def items_of(decision: Decision, dim: Dimension) -> Ints:
    dims = decision.items.dims
    return decision.items.columns[dims.index(dim)] if dim in dims else np.zeros(decision.count, np.int64)


def stretches(problem: Problem, columns: Columns) -> tuple[Ints, Ints]:
    """The first and last places of the rows, and of the cost's terms, that read several. Those that agree are one."""
    # Products of every two among many slots, as in a square, say nothing of order.
    terms = [block for block in blocks(problem.objective.sums) if not (isinstance(block, Products) and is_dense(block))]
    extents = [columns.extent(rows.sums) for rows in problem.rules]
    extents += [columns.term_extent(block) for block in terms]
    keys = [(first * np.int64(problem.slot_count) + last)[first < last] for first, last in extents]
    return np.divmod(np.unique(np.concatenate([np.zeros(0, np.int64), *keys])), problem.slot_count)


def _score(problem: Problem, grid: Grid) -> float:
    """How closely rules tie each tick to the next few, or 0 unless most rules do that."""
    first, last = stretches(problem, Columns(problem.offsets, grid.slots))
    inside, span = grid.line[first] == grid.line[last], grid.tick[last] - grid.tick[first]
    chained = inside & grid.is_short(first, last) & (span > 0)
    begun, ended = (np.bincount(grid.tick[ends[chained]], minlength=grid.tick[-1] + 1) for ends in (first, last))
    if (np.cumsum(begun - ended) > 0).mean() < 0.5 or 2 * chained.sum() < (~inside).sum():
        return 0.0
    return float((1 / (last - first)[chained]).sum())


def _with_ties_merged(problem: Problem, grid: Grid) -> Grid:
    """Lines that rules keep together become one, since neither could change by itself."""
    starts, place = grid.starts, np.argsort(grid.slots)
    first, second = grid.line[place[np.concatenate([np.zeros((0, 2), np.int64), *_ties(problem)])]].T
    pairs, ties = np.unique(np.column_stack([first, second])[first != second], axis=0, return_counts=True)
    line = np.arange(len(starts) - 1)
    for one, other in line[pairs[4 * ties >= np.diff(starts)[pairs[:, 0]]]]:
        if (group := np.isin(line, line[[one, other]])).sum() <= _MOST_MERGED:
            line[group] = line[one]
    return _sorted(line[grid.line][place], grid.time[place])


def _ties(problem: Problem) -> Iterator[Ints]:
    """The pairs of slots of which each has two values that go with no common value of the other."""
    for rows in problem.rules:
        for pairs, which, holds in pair_rules(rows):
            is_tie = np.logical_not((holds @ holds.mT).all(axis=(1, 2)) | (holds.mT @ holds).all(axis=(1, 2)))
            yield pairs.slots[np.isin(which, np.flatnonzero(is_tie))]
