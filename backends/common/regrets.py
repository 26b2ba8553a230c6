"""Costs as *regrets*: what each of an item's choices adds to its cheapest, so that floats keep their differences.

The first axis of a table is the items, and the others are an item's choices.
"""

import numpy as np

from swarmlang.base.arrays import Bools, Floats, Ints

from .dual_ascent import ROUNDING


def regrets(cost: Ints, allowed: Bools) -> tuple[int, Floats]:
    """The sum of the items' cheapest costs, and the regrets, which are infinite where forbidden."""
    cheapest = cheapest_choices(cost, allowed)
    return sum(cheapest.ravel().tolist()), np.ascontiguousarray(np.where(allowed, cost - cheapest, np.inf))


def cheapest_choices(cost: Ints, allowed: Bools) -> Ints:
    """Shaped to be subtracted from `cost`."""
    return cost.min(axis=_choices(cost), where=allowed, initial=cost.max(), keepdims=True)


def worst_total(regret: Floats) -> float:
    """No solution's regret is above this."""
    return float(regret.max(axis=_choices(regret), where=regret < np.inf, initial=0).sum()) * (1 + ROUNDING)


def typical_regret(regret: Floats) -> float:
    """What the median item loses by its second choice: the scale on which prices must move."""
    runners_up = regret.min(axis=_choices(regret), where=regret > 0, initial=np.inf)
    runners_up = runners_up[runners_up < np.inf]
    return float(np.median(runners_up)) if len(runners_up) else 1.0


def _choices(table: Ints | Floats) -> tuple[int, ...]:
    return tuple(range(1, table.ndim))
