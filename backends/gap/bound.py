"""Bounds for generalised assignment: the linear relaxation, then prices on jobs with a knapsack for each agent."""

import math
from functools import partial

import numpy as np

from swarmlang.base.arrays import Floats, Ints
from swarmlang.problem.cores import GeneralizedAssignment
from swarmlang.problem.problem import Problem
from swarmlang.runtime.run import Run

from ..common.dual_ascent import ROUNDING, ascend
from ..jit import kernel, unsigned
from .relaxation import Relaxation

MOST_CELLS = 150_000_000  # in all the knapsacks' tables together
WIDEST_TABLE = 10_000


def bound(problem: Problem, run: Run) -> None:
    assert isinstance(problem.core, GeneralizedAssignment)
    relaxation = Relaxation(problem.core)
    if relaxation.hopeless:
        run.prove_infeasible()
        return

    def report(regret: float) -> bool:
        if regret > relaxation.worst:
            run.prove_infeasible()
        else:
            run.raise_bound(relaxation.base + math.ceil(regret))
        return run.stopped

    for regret, prices in relaxation.capacity_prices():  # noqa: B007 (the last prices are wanted)
        if report(regret):
            return
    # Rounding uses down keeps every packing that fitted, so narrower tables still give a bound.
    widest = max(1, min(WIDEST_TABLE, MOST_CELLS // relaxation.use.size))
    grain = relaxation.capacity // widest + 1
    relax = partial(
        _relax, relaxation.regret.T.copy(), (relaxation.use // grain).T.copy(), relaxation.capacity // grain
    )
    wages = (relaxation.regret + relaxation.use * prices).min(axis=1)
    for regret, _ in ascend(relax, wages, relaxation.typical_regret, relaxation.worst, patience=0.97):
        if report(regret):
            return


def _relax(regret: Floats, use: Ints, capacity: Ints, wages: Floats) -> tuple[float, Floats]:
    """Each agent takes the jobs that profit it most at these wages, whatever the others take."""
    untaken = np.ones(len(wages))
    profit = sum(_knapsack(wages - regret[agent], use[agent], room, untaken) for agent, room in enumerate(capacity))
    return wages.sum() - profit - ROUNDING * len(wages) * (np.abs(wages).sum() + profit), untaken


@kernel
def _knapsack(profit: Floats, use: Ints, room: int, untaken: Floats) -> float:
    """The most profit within `room`. Each job taken is counted off `untaken`."""
    jobs, count = np.empty(len(profit), np.int64), 0
    for job in range(len(profit)):
        if profit[job] > 0:
            jobs[count] = job
            count += 1
    best, following = np.zeros(room + 1), np.zeros(room + 1)
    takes = np.zeros((count, room + 1), np.bool_)
    for row in range(count):
        size, gain = unsigned(use[jobs[row]]), profit[jobs[row]]
        for load in range(size):
            following[load] = best[load]
        for rest in range(unsigned(room + 1) - size):
            taking, leaving = best[rest] + gain, best[rest + size]
            takes[row, rest + size] = taking > leaving
            following[rest + size] = max(taking, leaving)
        best, following = following, best
    left = room
    for row in range(count - 1, -1, -1):
        if takes[row, left]:
            untaken[jobs[row]] -= 1
            left -= use[jobs[row]]
    return best[room]
