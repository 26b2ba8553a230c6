"""Gilmore and Gomory's bound on the number of bins (1961), which is hardly ever more than one short.

An LP covers the items with *patterns*, the contents of one bin. Its duals give each size a worth, and a knapsack finds
the pattern that is worth most, to be added. No bin holds more than that, so the total worth over it is a bound (Farley,
1990). It is reckoned in integers, and holds however wrong the duals are.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from swarmlang.base.arrays import Bools, Ints
from swarmlang.problem.problem import Problem
from swarmlang.runtime.background import delaying_exit
from swarmlang.runtime.run import Run

from ...common import or_tools
from ...jit.native import NativeKernel
from ...structures.values_in_use import ValuesInUse
from ..quick.values_needed import cost_of_using, values_needed

MOST_CELLS = 4_000_000  # of the knapsack's table; beyond that, sizes are rounded down
MOST_SIZES = 500
WORTH = 2**30  # of a whole bin
SMOOTHING = 0.7  # the share of the best worths so far in those that are tried, as the duals swing widely


class Knapsack(NamedTuple):
    sizes: Ints  # of as many items of each size as fit in one bin
    worths: Ints
    best: Ints  # by room
    takes: Bools  # [item, room]
    chosen: Bools


def bound(problem: Problem, pattern: ValuesInUse, run: Run) -> None:
    placement, known = pattern.placement, values_needed(pattern)
    for sizes, capacities in zip(placement.sizes[:, pattern.counted], placement.capacities, strict=True):
        for known in bins_needed(sizes, int(capacities.max()), known, run):  # noqa: B020
            if (cost := cost_of_using(problem, pattern, known)) is None:
                return run.prove_infeasible()
            run.raise_bound(cost)
    return None


def bins_needed(sizes: Ints, room: int, known: int, run: Run) -> Iterator[int]:
    """Ever higher bounds above the `known` one."""
    coarseness = max(room * len(sizes) // MOST_CELLS, 1)
    while len(np.unique(sizes // coarseness)) > MOST_SIZES:
        coarseness *= 2
    sizes, counts = np.unique(sizes[sizes >= coarseness] // coarseness, return_counts=True)
    room //= coarseness
    if not len(sizes) or sizes.max() > room or run.stopped:
        return
    kind = np.repeat(np.arange(len(sizes)), np.minimum(counts, room // sizes))
    table, chosen = np.zeros((len(kind), room + 1), bool), np.zeros(len(kind), bool)
    sack = Knapsack(
        sizes[kind].astype(np.int64), np.zeros(len(kind), np.int64), np.zeros(room + 1, np.int64), table, chosen
    )
    fill, lp = _fill.bind(sack), _Cover(counts)
    for contents in _first_fit(sizes, counts, room):
        lp.add(contents)
    centre, highest = sizes / room, 0.0
    while not run.stopped and (duals := lp.solve()) is not None and math.ceil(lp.value - 1e-6) > known:
        for smoothing in (SMOOTHING, 0):
            worths = ((smoothing * centre + (1 - smoothing) * duals).clip(0, 1) * WORTH).astype(np.int64)
            sack.worths[:] = worths[kind]
            total, most = int(worths @ counts), max(fill(room), 1)
            if total / most > highest:
                centre, highest = worths / most, total / most
            if -(-total // most) > known:
                yield (known := -(-total // most))
            if (contents := np.bincount(kind[chosen], minlength=len(sizes))) @ duals > 1 + 1e-6:
                lp.add(contents)
                break
        else:
            return


def _first_fit(sizes: Ints, counts: Ints, room: int) -> Iterator[Ints]:
    """The patterns of a packing that fills each bin with the largest items that are left."""
    left = counts.copy()
    while left.any():
        contents, free = np.zeros_like(left), room
        while len(fitting := np.flatnonzero((left > contents) & (sizes <= free))):
            size = fitting[-1]
            contents[size] = min(left[size], free // sizes[size])
            free -= contents[size] * sizes[size]
        left -= contents * (left[contents > 0] // contents[contents > 0]).min()
        yield contents


class _Cover:
    """The fewest patterns, in fractions, that hold so many items of each size."""

    def __init__(self, counts: Ints) -> None:
        with or_tools.importing():
            from ortools.linear_solver import pywraplp
        self._solver = pywraplp.Solver.CreateSolver("GLOP")
        # Without preprocessing it goes on from its basis.
        self._solver.SetSolverSpecificParametersAsString("use_preprocessing: false")
        self._rows = [self._solver.Constraint(count, math.inf) for count in counts.tolist()]
        self.value = math.inf

    def add(self, contents: Ints) -> None:
        column = self._solver.NumVar(0, math.inf, "")
        self._solver.Objective().SetCoefficient(column, 1)
        for size in np.flatnonzero(contents):
            self._rows[size].SetCoefficient(column, int(contents[size]))

    def solve(self) -> np.ndarray | None:
        """The duals."""
        with delaying_exit():
            if self._solver.Solve() != self._solver.OPTIMAL:
                return None
        self.value = self._solver.Objective().Value()
        return np.array([row.dual_value() for row in self._rows])


@NativeKernel
def _fill(sack: Knapsack, room: int) -> int:
    """The most that a bin can be worth, and its contents."""
    for used in range(room + 1):
        sack.best[used] = 0
    for item in range(len(sack.sizes)):
        size, worth, takes = sack.sizes[item], sack.worths[item], sack.takes[item]
        for used in range(room, size - 1, -1):
            takes[used] = sack.best[used - size] + worth > sack.best[used]
            sack.best[used] = max(sack.best[used], sack.best[used - size] + worth)
    left = room
    for item in range(len(sack.sizes) - 1, -1, -1):
        sack.chosen[item] = sack.takes[item, left]
        if sack.chosen[item]:
            left -= sack.sizes[item]
    return sack.best[room]
