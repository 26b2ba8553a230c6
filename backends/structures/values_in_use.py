"""Recognises a model that counts the values that a decision uses, as colouring and bin packing do.

minimize count(any(colour[v] == c for v in Vertex) for c in Colour)   ->  a fee of 1 for each colour
minimize max(colour[v] for v in Vertex)                               ->  a level for each colour
require count(load[b] > 0 for b in Bin) <= 20                         ->  most = 20
"""

from dataclasses import dataclass, replace

import numpy as np

from swarmlang.base.arrays import Bools, Ints
from swarmlang.problem.linear_rows import by_row
from swarmlang.problem.problem import Decision, Problem
from swarmlang.problem.sums import Sums

from ..common.per_problem import once_per_problem
from .depots import Depots, find_depots
from .placements.confinement import Confinement
from .placements.loads import Grid
from .placements.placement import Placement, confinement_of, find_placement, functions, subsets
from .placements.usage import Usage, by_marks, by_tests, count_limits


@dataclass(frozen=True)
class ValuesInUse:
    """The cost is `offset`, the `fees` of the values in use, the highest of their `levels`, and the `others`.

    No solution costs less than that, where the values in use are those of the `counted` items. A solution costs just
    that if all items are counted, and if no more values are marked than need be.
    """

    placement: Placement
    offset: int
    fees: Ints  # by value, never negative
    levels: Ints  # by value, never negative
    others: Sums | None  # the objective's other terms
    counted: Bools  # by item; nearly always all
    most: int  # values in use. The rules that say so are also among the placement's `rest`.

    def cost(self, used: Bools) -> int:
        """Without the other terms."""
        return self.offset + int(self.fees[used].sum()) + int(self.levels[used].max(initial=0))

    def least_cost(self, count: int) -> int:
        """Without the other terms, of any solution whose counted items take at least this many values."""
        return self.offset + int(np.sort(self.fees)[:count].sum()) + int(np.sort(self.levels)[:count].max(initial=0))

    def describe(self) -> str:
        decision, found = self.placement.decision, self.placement.in_words()
        aim = "as few as it can" if self.fees.any() else "the lowest that it can" if self.levels.any() else ""
        aim = aim or f"at most {self.most:,}"
        rules = f", with {' and '.join(found)}" if found else ""
        return f"Of the {decision.size:,} values of {decision.name}, the plan uses {aim}{rules}."


@once_per_problem
def find_values_in_use(problem: Problem) -> ValuesInUse | None:
    objective = problem.objective.sums
    if objective.tests or objective.maxima or subsets(problem) or any(rows.sums.tests for rows in problem.rules):
        return next(filter(None, (_of(problem, decision) for decision in functions(problem))), None)
    return None


def _of(problem: Problem, decision: Decision) -> ValuesInUse | None:
    grid, confinement = Grid.of(problem, decision), confinement_of(problem, decision)
    usage = _usage(problem, grid, confinement, problem.objective.sums)
    offset, fees, others, counted = int(usage.constant[0]), usage.weights.toarray()[0], usage.others, usage.counted
    levels = np.zeros_like(fees)
    for place, maxima in enumerate(others.maxima):
        is_one = len(maxima.owner) == 1 and maxima.weight[0] > 0
        if is_one and (highest := _highest(problem, grid, confinement, maxima.options)):
            heights, counted = maxima.weight[0] * highest[0], counted & highest[1]
            offset, levels = offset + int(heights.min()), heights - heights.min()
            others = replace(others, maxima=others.maxima[:place] + others.maxima[place + 1 :])
            break
    most = decision.size
    for rows in confinement.rules:
        if len(rows) == 1 and (limit := _usage(problem, grid, confinement, rows.sums)).is_whole[0]:
            lower, upper = rows.lower - limit.constant, rows.upper - limit.constant
            if (allows := count_limits(limit.weights, lower, upper, np.ones(decision.size, bool))[2]) < most:
                most, counted = allows, counted & limit.counted
    matters = np.count_nonzero(fees) > 1 or levels.any() or most < decision.size
    if not matters or (fees < 0).any() or counted.mean() <= 0.5:
        return None
    if not levels.any() and (depots := find_depots(problem)) and not _is_packing(depots):
        return None
    placement = find_placement(problem, decision, confinement)
    is_whole = others.is_linear and not others.linear.nnz
    return ValuesInUse(placement, offset, fees, levels, None if is_whole else others, counted, most)


def _is_packing(depots: Depots) -> bool:
    """Depots that all cost the same, and cannot take everything, are bins as well."""
    is_limited = depots.placement is not None and bool(depots.placement.conflicts.nnz or len(depots.placement.sizes))
    return is_limited and depots.fees.min() == depots.fees.max() > 0


def _usage(problem: Problem, grid: Grid, confinement: Confinement, sums: Sums) -> Usage:
    marked = by_marks(sums, problem.offsets, confinement.marks, confinement.confined)
    tested = by_tests(marked.others, grid)
    if marked.weights.nnz and tested.weights.nnz and min(marked.weights.min(), tested.weights.min()) < 0:
        return marked  # a value may be marked and yet unused, so the two kinds of term do not cancel
    return marked.plus(tested)


def _highest(problem: Problem, grid: Grid, confinement: Confinement, options: Sums) -> tuple[Ints, Bools] | None:
    """A height for each value, if the largest option is the greatest height in use; and the items that count."""
    return _highest_held(grid, options) or _highest_used(_usage(problem, grid, confinement, options))


def _highest_held(grid: Grid, options: Sums) -> tuple[Ints, Bools] | None:
    """An option for each item, which is the height of its value."""
    matrix, (items, values) = options.linear, grid.allowed.shape
    if not options.is_linear or not grid.holds(matrix.indices).all():
        return None
    is_read = np.diff(matrix.indptr) > 0
    first, last = (grid.cells(by_row(pick, matrix.indices, matrix.indptr))[0] for pick in (np.minimum, np.maximum))
    if not is_read.any() or (first != last).any():
        return None
    item, value = grid.cells(matrix.indices)
    heights = np.zeros(values, np.int64)
    heights[value] = matrix.data
    is_same = (matrix.data == heights[value]).all() and matrix.nnz == is_read.sum() * np.count_nonzero(heights)
    if not is_same or np.ptp(options.constant[is_read]):
        return None
    heights += options.constant[is_read][0]
    return np.maximum(heights, options.constant[~is_read].max(initial=heights.min())), np.isin(np.arange(items), item)


def _highest_used(usage: Usage) -> tuple[Ints, Bools] | None:
    """An option for each value, which is its height if it is in use and something low if not."""
    weights = usage.weights.tocoo()
    if not usage.is_whole.all() or np.diff(usage.weights.indptr).max() != 1 or (weights.data < 0).any():
        return None
    heights = np.full(weights.shape[1], usage.constant.max())
    np.maximum.at(heights, weights.col, usage.constant[weights.row] + weights.data)
    return heights, usage.counted
