"""An extension: a model's extra rules become a penalty, which outweighs any difference in cost."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from swarmlang.base.arrays import Ints
from swarmlang.problem.problem import Problem
from swarmlang.problem.sums import Sums

from ...common.per_problem import once_per_problem
from ...jit import flat_kernel, helper, signed
from ..any_model.partial_plan import PartialPlan, assign, empty_plan
from ..any_model.wiring import Wiring, limits_of, wire
from .costs import Costs, spread

LARGEST = 2**59  # of each of the penalty's two parts, so that costs stay within 64 bits
GRADES = 2**12  # violations that it can tell apart, at least


class Penalty(NamedTuple):
    wiring: Wiring
    plan: PartialPlan  # the points that it was last asked about, so that a similar plan is quick to score
    watched: Ints  # a row (slot, side, item) for each slot that a rule reads
    base: int  # for breaking any rule
    slope: int  # for each unit of violation


@once_per_problem
def _wiring_of(problem: Problem) -> Wiring:
    assert problem.core
    no_cost = Sums(np.zeros(1, np.int64), csr_array((1, len(problem.allowed)), dtype=np.int64))
    return wire(problem, no_cost, limits_of(problem.core.extra))


def make_penalty(problem: Problem, costs: Costs) -> Penalty:
    wiring, base = _wiring_of(problem), min(spread(costs) + 1, LARGEST)
    slots = np.flatnonzero(np.diff(wiring.ruled.starts))
    side, item = np.divmod(slots + 2 * costs.items - problem.slot_count, costs.items)  # a QAP has only second points
    return Penalty(wiring, empty_plan(wiring), np.column_stack([slots, side, item]), base, min(base, LARGEST // GRADES))


@helper
def penalty_of(penalty: Penalty, points: Ints) -> int:
    plan, watched = penalty.plan, penalty.watched
    for row in range(len(watched)):
        slot, value = watched[row, 0], signed(points[watched[row, 1], watched[row, 2]])
        if plan.values[slot] != value:
            assign(penalty.wiring, plan, slot, value)
    plan.now.work += len(watched)
    violation = min(plan.now.violation, LARGEST // penalty.slope)
    return penalty.base + violation * penalty.slope if violation else 0


@flat_kernel
def add_penalties(penalty: Penalty, points: Ints, cost: Ints) -> None:
    for particle in range(len(cost)):
        cost[particle] += penalty_of(penalty, points[particle])
