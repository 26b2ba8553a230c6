"""Whole solutions made without searching: the best one but for the rules, and all of them where they are few."""

import math

import numpy as np

from swarmlang.base.arrays import Array, Bools, Ints
from swarmlang.problem.problem import Decision, Kind, Problem

MOST_CELLS = 10**6  # in an assignment that is solved exactly, which takes cubic time
MOST_LISTED = 8 * 10**6  # values, over all the solutions of an enumeration


def relaxed(problem: Problem, costs: Ints) -> tuple[Ints, int | None]:
    """Values that minimise the objective's linear part with no regard to rows, and the bound that this may prove."""
    parts, exact = [], True
    for decision in problem.decisions:
        cost, allowed = _table(problem, decision, costs), _table(problem, decision, problem.allowed)
        if not decision.distinct:
            cost = np.where(allowed, cost, np.iinfo(np.int64).max)
            cheapest = cost == cost.min(axis=1, keepdims=True)
            # Ties are spread out, since most rules limit what may share a value; but a subset starts empty.
            spread = decision.kind is not Kind.SUBSET
            parts.append((cheapest * (1 + spread * np.random.default_rng(0).random(cost.shape))).argmax(axis=1))
        elif cost.size <= MOST_CELLS and (cost.any() or not allowed.all()):
            from scipy.optimize import linear_sum_assignment

            forbidden = 2.0 * decision.count * float(np.abs(cost).max()) + 1
            parts.append(linear_sum_assignment(np.where(allowed, cost, forbidden))[1])
            exact &= forbidden * decision.count < 2**52  # else floats may have rounded
        else:
            parts.append(np.arange(decision.count))
            exact &= not cost.any()
    values = np.concatenate(parts)
    return values, problem.cost(values) if exact and problem.objective.sums.is_linear else None


def is_small(problem: Problem) -> bool:
    """Whether all its solutions can be listed."""
    widest = max(problem.slot_count, *(d.size for d in problem.decisions if d.distinct), 20)
    log_size = sum(_log_size(d, _table(problem, d, problem.allowed)) for d in problem.decisions)
    return log_size <= max(math.log(MOST_LISTED / widest), 0.0)


def enumerated(problem: Problem) -> Ints:
    """All valid values for the slots, a solution a row."""
    solutions = np.zeros((1, 0), np.int32)
    for decision in problem.decisions:
        own = _assignments(_table(problem, decision, problem.allowed), decision.distinct)
        solutions = np.hstack([np.repeat(solutions, len(own), axis=0), np.tile(own, (len(solutions), 1))])
    return solutions


def _assignments(allowed: Bools, distinct: bool) -> Ints:
    counts = allowed.sum(axis=1)
    rows = np.where(counts == 1, allowed.argmax(axis=1), -1).astype(np.int32)[None]
    pinned = rows[rows >= 0]
    if distinct and len(np.unique(pinned)) < len(pinned):
        return rows[:0]
    for slot in np.flatnonzero(counts > 1):
        values = np.flatnonzero(allowed[slot])
        vacant = np.ones((len(rows), len(values)), bool)
        for column in rows.T if distinct else ():
            vacant &= column[:, None] != values
        row, choice = np.nonzero(vacant)
        rows = rows[row]
        rows[:, slot] = values[choice]
    return rows


def _log_size(decision: Decision, allowed: Bools) -> float:
    """No fewer than the ways to fill the decision's slots, or any first few of them."""
    counts = allowed.sum(axis=1)
    free = counts[counts > 1]
    if decision.distinct:
        free = np.minimum(free, decision.size - (len(counts) - len(free)) - np.arange(len(free))).clip(1)
    return float(np.log(free).sum())


def _table(problem: Problem, decision: Decision, by_literal: Array) -> Array:
    first = problem.offsets[decision.start]
    return by_literal[first : first + decision.count * decision.size].reshape(decision.count, decision.size)
