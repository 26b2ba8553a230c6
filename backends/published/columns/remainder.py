"""A set system without its pinned, forbidden and foregone columns: what is left for a method to choose."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csc_array, csr_array

from swarmlang.base.arrays import Bools, Floats, Ints
from swarmlang.problem.cores import SetCovering, SetPacking, SetSystem
from swarmlang.problem.problem import Problem
from swarmlang.runtime.run import Run
from swarmlang.runtime.searcher import Solution

from ..method import core_refusal


@dataclass(frozen=True)
class Remainder:
    """Each of its columns has a row. Each row has a column, except in a packing, where each cost is negative."""

    taken: Bools  # the core's columns that are in every answer
    taken_cost: int  # offset included
    kept: Ints  # the core's number for each column
    cost: Ints
    by_row: csr_array
    by_column: csc_array
    disjoint: bool  # chosen columns may not share a row

    @property
    def sizes(self) -> Ints:
        return np.diff(self.by_column.indptr)

    def prices(self) -> Floats:
        """Positive stand-ins for the costs of a cover or partition, for rules that divide by them."""
        # Charging every row the same amount changes all partitions alike. A cover has no negative cost left.
        prices = self.cost - min(0.0, (self.cost / self.sizes).min()) * self.sizes
        return np.maximum(prices, 1e-3)  # costs are whole, so a free column stays far ahead of any other

    def solution(self, chosen: Ints) -> Solution:
        values = self.taken.astype(np.int32)
        values[self.kept[chosen]] = 1
        return Solution(values, self.taken_cost + int(self.cost[chosen].sum()))

    def chosen(self, solution: Solution) -> Ints:
        return np.flatnonzero(solution.values[self.kept])


def set_refusal(problem: Problem, *cores: type[SetSystem]) -> str | None:
    if isinstance(problem.core, SetSystem) and not problem.core.covers.shape[0]:
        cores = (SetSystem,)  # with no rows left after presolve, it is of every kind
    return core_refusal(problem, *cores)


def settle(problem: Problem, run: Run) -> Remainder | None:
    """What is left to choose, or None once `run` has been told that no choice is left or no answer exists."""
    assert isinstance(problem.core, SetSystem)
    remainder = make_remainder(problem.core)
    if remainder is None:
        run.prove_infeasible()
    elif len(remainder.kept):
        return remainder
    else:
        run.offer(*remainder.solution(remainder.kept))
        run.raise_bound(remainder.taken_cost)
    return None


def make_remainder(core: SetSystem) -> Remainder | None:
    disjoint, packing = not isinstance(core, SetCovering), isinstance(core, SetPacking)
    covers, free = core.covers, core.allowed[:, 1].copy()
    in_use = _has_rows(covers)
    taken = ~core.allowed[:, 0] | (free & (core.cost < 0) & ~(in_use & disjoint))
    if taken.any():
        load = covers @ taken.astype(np.int64)
        if disjoint and (load > 1).any():
            return None
        if disjoint:
            free &= ~_has_rows(covers[load > 0])
        covers = covers[load == 0]
        in_use = _has_rows(covers)
    kept = np.flatnonzero(free & in_use & ((core.cost < 0) | (not packing)))
    if len(kept) < len(free):
        covers = covers[:, kept]
    if not packing and not np.diff(covers.indptr).all():
        return None
    taken_cost = core.offset + int(core.cost[taken].sum())
    return Remainder(taken, taken_cost, kept, core.cost[kept].astype(np.int64), covers, covers.tocsc(), disjoint)


def _has_rows(covers: csr_array) -> Bools:
    found = np.zeros(covers.shape[1], bool)
    found[covers.indices] = True
    return found
