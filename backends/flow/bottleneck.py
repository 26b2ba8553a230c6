"""Making the worst single choice as good as it can be, by bisection: with the worse ones forbidden, is there a flow?"""

from dataclasses import replace

import numpy as np

from swarmlang.base.arrays import Ints
from swarmlang.problem.linear_rows import by_row
from swarmlang.problem.problem import Problem
from swarmlang.problem.sums import runs
from swarmlang.runtime.run import Run

from .matching import match
from .network import route

MOST_CELLS = 10_000_000


def lower_the_worst(problem: Problem, run: Run) -> None:
    """Report the optimum or infeasibility. It gives up at once on any other kind of problem."""
    if (heights := _heights(problem)) is None:
        return
    levels = np.unique(heights[problem.allowed])
    low, high = 0, len(levels)  # the optimum is a level from `low` on; that at `high`, if there is one, was reached
    while low < high and not run.stopped:
        middle = (low + high) // 2 if high < len(levels) else high - 1
        probe = Run(seconds=run.remaining)
        with run.on_stop(probe.stop):
            values = _any_solution(replace(problem, allowed=problem.allowed & (heights <= levels[middle])), probe)
        if values is not None:
            cost = problem.cost(values)
            run.offer(values, cost)
            high = int(np.searchsorted(levels, cost))
        elif probe.findings.infeasible:
            low = middle + 1
        else:
            return
        if low < len(levels):
            run.raise_bound(int(levels[low]))
        else:
            run.prove_infeasible()


def _heights(problem: Problem) -> Ints | None:
    """By literal, a cost such that a solution costs the most of its literals'. None if there is no such thing."""
    sums, offsets = problem.objective.sums, problem.offsets
    if sums.linear.nnz or sums.products or sums.tests or [len(block.owner) for block in sums.maxima] != [1]:
        return None
    options, (weight,) = sums.maxima[0].options, sums.maxima[0].weight
    if weight < 0 or not options.is_linear:
        return None
    matrix = options.linear
    slots = np.searchsorted(offsets, matrix.indices, side="right") - 1
    first, last = (by_row(pick, slots, matrix.indptr) for pick in (np.minimum, np.maximum))
    sizes = np.diff(offsets)[first]  # an option that is a constant counts under the first slot
    if (first != last).any() or sizes.sum() > MOST_CELLS:
        return None
    # Each option's value at every literal of its slot, end to end.
    cells = np.repeat(options.constant, sizes)
    shifts = np.cumsum(sizes) - sizes - offsets[first]
    np.add.at(cells, matrix.indices + np.repeat(shifts, np.diff(matrix.indptr)), matrix.data)
    heights = np.full(offsets[-1], cells.min())
    np.maximum.at(heights, runs(offsets[first], sizes), cells)
    return sums.constant[0] + weight * heights


def _any_solution(problem: Problem, run: Run) -> Ints | None:
    decision, *others = problem.decisions
    if not by_row(np.logical_or, problem.allowed, problem.offsets).all():
        run.prove_infeasible()
        return None
    if others or problem.rules or not decision.distinct:
        return route(problem, run)
    values = match(problem.allowed.reshape(decision.count, -1), lambda: run.stopped)
    if (values >= 0).all():
        return values
    if not run.stopped:
        run.prove_infeasible()
    return None
