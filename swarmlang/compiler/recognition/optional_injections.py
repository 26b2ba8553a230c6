"""Restates an optional injection as a plain one, which has a further value for each key to take instead of an item.

job: optional injection Worker -> Job   ->  job: injection Worker -> Job + Worker
"""

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array

from swarmlang.base.tables import OrNone
from swarmlang.compiler.presolve.injections import tallies_of
from swarmlang.compiler.recognition import recognise
from swarmlang.compiler.slots.representations import Padded
from swarmlang.compiler.slots.slot_map import SlotMap
from swarmlang.problem.problem import Problem
from swarmlang.problem.sums import Products

# With far more keys than items, the further values are nearly all of the matrix, and a network flow is quicker.
_ROOMY = 4_000_000  # cells
_MOST_KEYS = 4  # for each item


def as_padded(slot_map: SlotMap, problem: Problem) -> tuple[SlotMap, Problem] | None:
    """A linear or quadratic assignment with the same optimum, where the only rows are those that keep items apart."""
    decision, objective = problem.decisions[0], problem.objective.sums
    keys, items = decision.count, decision.size - 1
    if len(problem.decisions) > 1 or not isinstance(decision.target, OrNone) or decision.distinct:
        return None
    if objective.maxima or objective.tests or any(products.slots.shape[1] > 2 for products in objective.products):
        return None
    if keys > _MOST_KEYS * items and keys * keys > _ROOMY:
        return None
    if not keys or not _only_keeps_items_apart(problem):
        return None
    (unknown,) = slot_map.stored
    slot_map = slot_map.using({unknown: Padded(unknown)})
    meaning = np.minimum(np.arange(items + keys), items)
    allowed = problem.allowed.reshape(keys, -1)[:, meaning]
    if objective.is_linear:  # a swap needs any key to be free to take any `none`, but here that is only symmetry
        allowed[:, items:] &= np.eye(keys, dtype=bool)
    linear = objective.linear.toarray().reshape(keys, -1)[:, meaning] * allowed

    def widened(products: Products) -> Products:
        factors = (
            replace(f, tables=f.tables[np.ix_(np.arange(len(f.tables)), *[meaning] * len(f.axes))])
            for f in products.factors
        )
        return replace(products, factors=tuple(factors))

    if sum(len(f.tables) * len(meaning) ** 2 for products in objective.products for f in products.factors) > _ROOMY:
        return None
    cost = replace(objective, linear=csr_array(linear.reshape(1, -1)), products=tuple(map(widened, objective.products)))
    padded = Problem(slot_map.decisions, allowed.ravel(), (), replace(problem.objective, sums=cost, whole=None))
    return (slot_map, replace(padded, core=core)) if (core := recognise(padded)) else None


def _only_keeps_items_apart(problem: Problem) -> bool:
    (decision,) = problem.decisions
    limited = np.full(decision.size - 1, decision.count == 1)
    for rows in problem.rules:
        tally = tallies_of(decision, rows, problem.offsets)
        if ((tally.lower == 0) & (tally.upper == 1) & (tally.value < len(limited))).sum() < len(rows):
            return False
        limited[tally.value] = True
    return bool(limited.all())
