"""BudgetPenalties on budgets, which add to a column's cost in the eyes of the local search.

Whole covers need more of a budget than fractional ones, so the relaxation's price for it is too low, and often zero.
A penalty rises while the search overruns its budget more often than the cost, and falls otherwise.
"""

import numpy as np

from swarmlang.base.arrays import Floats, Ints

from ..system import System

BUDGET_COLUMNS = 3  # a limit with room for fewer average columns is a conflict rather than a budget
PACE = 0.3
SLIGHT = 0.02  # a penalty that adds less than this share of a typical cost is dropped
HEAVIEST = 1000.0


class BudgetPenalties:
    def __init__(self, system: System, typical_cost: float) -> None:
        limits, count = system.limits.items, len(system.room)
        mean_use = np.bincount(limits, np.abs(system.use), count) / np.maximum(np.bincount(limits, minlength=count), 1)
        refunded = np.bincount(limits, system.use < 0, count) > 0
        self.is_budget = ~refunded & (system.room >= BUDGET_COLUMNS * mean_use)
        self._per_use = typical_cost / np.maximum(mean_use, 1)
        self.levels = np.zeros(count)  # as shares of a typical cost, for a typical use

    def costs(self, system: System, limits: Ints) -> Floats:
        """Costs with penalties, in a system that has only these of the limits."""
        penalties = (self.levels * self._per_use)[limits][system.limits.items] * system.use
        totals = np.concatenate(([0], np.cumsum(penalties)))[system.limits.start]
        return system.cost.astype(float) + np.diff(totals)

    def revise(self, limits: Ints, overruns: Ints) -> None:
        """`overruns` counts those of each of these limits, and last those of the cost."""
        pressure = (overruns[:-1] - overruns[-1]) / (overruns[:-1] + overruns[-1] + 1)
        levels = np.maximum(self.levels[limits], SLIGHT) * np.exp(PACE * pressure)
        self.levels[limits] = np.where(levels > SLIGHT, np.minimum(levels, HEAVIEST), 0)
