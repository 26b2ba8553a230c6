"""What the relaxation of the whole system says about where good solutions lie."""

import numpy as np

from swarmlang.base.arrays import Bools, Floats, Ints

from ..jit import flat_kernel
from .instance import Incumbent
from .prices import Relaxation
from .system import Lists, System, span
from .tree.branch_and_bound import Node

PER_ROW = 4  # the columns that every core has for each row, however dear


class CoreColumns:
    def __init__(self, system: System, relaxation: Relaxation) -> None:
        self._system, self._relaxation = system, relaxation
        self.shares, self.reduced = relaxation.shares, relaxation.reduced
        self.rank()

    def rank(self) -> None:
        """Order the columns from the likeliest, by the relaxation as it now stands."""
        system, relaxation = self._system, self._relaxation
        self.ranking = np.argsort(np.where(self.shares > 0, -self.shares, np.maximum(relaxation.reduced, 0)))
        self._staples = np.zeros(len(system.cost), bool)
        _mark_first_of_each_row(system.rows, self.ranking, np.zeros(system.row_count, np.int64), self._staples)

    def likeliest(self, size: int) -> Bools:
        """Mark the first `size` columns of the ranking, and a few for each row."""
        inside = self._staples.copy()
        inside[self.ranking[:size]] = True
        return inside

    def core(self, size: int, best: Incumbent) -> Ints:
        """The likeliest columns, bar those too dear to be in a solution as good as `best`; and its own."""
        inside = self.likeliest(size) & (self.reduced <= self._relaxation.spare(best.cost + 1))
        if best.chosen is not None:
            inside[best.chosen] = True
        return np.flatnonzero(inside)

    def node(self, free: Ints, taken: Ints) -> Node:
        return Node(self._relaxation.bound, free, taken, self.shares[free], self._relaxation.prices)


def rivals(system: System, chosen: Ints, size: int) -> Ints:
    """The columns that look best where each chosen column's cost is charged to the rows that only it covers.

    Among very many columns the relaxation's favourites are arbitrary, and these are the ones that suit the solution.
    """
    if size >= len(system.cost):
        return np.arange(len(system.cost))
    reduced = system.cost.astype(float)
    _charge(system.rows, chosen, np.zeros(system.row_count, np.int64), np.zeros(system.row_count), reduced)
    return np.argpartition(reduced, size)[:size]


@flat_kernel
def _charge(rows: Lists, chosen: Ints, counts: Ints, prices: Floats, reduced: Floats) -> None:
    """`reduced` starts as the costs."""
    for column in chosen:
        for entry in span(rows, column):
            counts[rows.items[entry]] += 1
    for column in chosen:
        own = 0
        for entry in span(rows, column):
            own += counts[rows.items[entry]] == 1
        for entry in span(rows, column):
            prices[rows.items[entry]] = reduced[column] / own if counts[rows.items[entry]] == 1 else 0.0
    for column in range(len(reduced)):
        for entry in span(rows, column):
            reduced[column] -= prices[rows.items[entry]]


@flat_kernel
def _mark_first_of_each_row(rows: Lists, ranking: Ints, counts: Ints, marked: Bools) -> None:
    wanting = len(counts)
    for column in ranking:
        for entry in span(rows, column):
            row = rows.items[entry]
            counts[row] += 1
            marked[column] |= counts[row] <= PER_ROW
            wanting -= counts[row] == PER_ROW
        if not wanting:
            break
