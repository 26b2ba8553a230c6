"""A problem reduced to the columns that are still in question, and the best choice of them found so far."""

import numpy as np

from swarmlang.base.arrays import Ints
from swarmlang.problem.cores import SetSystem
from swarmlang.problem.problem import Problem
from swarmlang.runtime.searcher import Solution

from ..common.per_problem import once_per_problem
from .narrowing import Part, is_solution, narrow
from .system import System, system_of


class Instance:
    """Never changed once made. Its costs are divided by their common factor, so that bounds round up further."""

    def __init__(self, core: SetSystem, part: Part) -> None:
        self._part, self._slots = part, len(core.cost)
        self._unit = int(np.gcd.reduce(part.system.cost)) or 1
        self._offset = int(core.offset) + part.spent
        self.system = part.system._replace(cost=part.system.cost // self._unit)
        self.floor = int(np.minimum(self.system.cost, 0).sum())
        self.ceiling = int(np.maximum(self.system.cost, 0).sum()) + 1  # every solution costs less

    def cost(self, reduced_cost: int) -> int:
        """The problem's cost for one of the system's."""
        return self._offset + self._unit * reduced_cost

    def solution(self, chosen: Ints) -> Solution:
        values = np.zeros(self._slots, np.int32)
        values[self._part.taken] = values[self._part.columns[chosen]] = 1
        return Solution(values, self.cost(int(self.system.cost[chosen].sum())))

    def chosen(self, solution: Solution) -> Ints:
        return np.flatnonzero(solution.values[self._part.columns])


@once_per_problem
def instance_of(problem: Problem) -> Instance | None:
    """None if it is plainly infeasible. It keeps only the linear extra rows."""
    core = problem.core
    assert isinstance(core, SetSystem)
    system = system_of(core, tuple(rows for rows in core.extra if rows.sums.is_linear))
    may_leave, may_take = core.allowed.T
    part = narrow(system, np.flatnonzero(may_leave & may_take), np.flatnonzero(~may_leave))
    return Instance(core, part) if part else None


class Incumbent:
    """The best solution that a search has found, if any, and the cost to beat."""

    def __init__(self, system: System, cost: int) -> None:
        self.system, self.cost = system, cost
        self.chosen: Ints | None = None

    def offer(self, chosen: Ints) -> None:
        """Keep these columns if they are a solution and no dearer. Ties count, so that searches drift on plateaus."""
        cost = int(self.system.cost[chosen].sum())
        if cost <= self.cost and is_solution(self.system, chosen):
            self.chosen, self.cost = chosen, cost
