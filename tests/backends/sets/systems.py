"""Small made-up set systems, and their solutions by enumeration."""

import itertools

import numpy as np
from scipy.sparse import csr_array

from swarmlang.base.tables import Dimension
from swarmlang.problem.cores import SetCovering, SetPacking, SetPartitioning
from swarmlang.problem.problem import Decision, Kind, Objective, Problem
from swarmlang.problem.rows import UNBOUNDED, Items, Rows
from swarmlang.problem.sums import Sums

KINDS = {SetCovering: (1, UNBOUNDED), SetPartitioning: (1, 1), SetPacking: (-UNBOUNDED, 1)}


def items(count):
    return Items((Dimension("Item", range(count)),), (np.arange(count),))


def sums(weights, constant=0):
    weights = np.array(weights, np.int64)
    by_literal = np.stack([np.zeros_like(weights), weights], axis=2).reshape(len(weights), 2 * weights.shape[1])
    return Sums(np.full(len(weights), constant), csr_array(by_literal))


def rows(weights, lower, upper):
    count = len(weights)
    return Rows("rule", 1, items(count), sums(weights), np.full(count, lower), np.full(count, upper))


def problem_of(kind, cost, covers, *, allowed=None, extra=(), offset=0):
    cost, covers = np.array(cost, np.int64), np.array(covers, np.int64)
    allowed = np.ones((len(cost), 2), bool) if allowed is None else allowed
    core = kind(cost, csr_array(covers), allowed, offset=offset, extra=extra)
    decision = Decision("chosen", 1, Kind.SUBSET, 0, items(len(cost)), Dimension("In", range(2)))
    rules = (rows(covers, *KINDS[kind]), *extra)
    return Problem((decision,), allowed.ravel(), rules, Objective(sums([cost], offset)), core)


def tiny_problem(kind, seed):
    """With pins, empty rows and columns, limits, and costs that are tied, of either sign, or huge and 1 apart."""
    random = np.random.default_rng(seed)
    height, width = random.integers(0, 9), random.integers(1, 14)
    covers = random.random((height, width)) < random.uniform(0.15, 0.5)
    if random.random() < 0.8:
        covers[:, :3] = False
        covers[np.arange(height), random.integers(min(width, 3), size=height)] = True
    low, high = [(1, 2), (0, 1), (1, 30), (-9, 10), (2**55, 2**55 + 3), (1, 2**57)][random.integers(6)]
    cost = random.integers(low, high, width) * (-1 if kind is SetPacking else 1)
    allowed = np.ones((width, 2), bool)
    pinned = np.flatnonzero(random.random(width) < 0.06)
    allowed[pinned, random.integers(2, size=len(pinned))] = False
    extra = []
    for _ in range(random.integers(3)):
        scale = int(random.choice([1, 2**50]))
        lower, upper = [(-UNBOUNDED, 4 * scale), (2 * scale, UNBOUNDED), (3 * scale, 3 * scale)][random.integers(3)]
        extra.append(rows(random.integers(-1, 4, (1, width)) * scale, lower, upper))
    return problem_of(kind, cost, covers, allowed=allowed, extra=tuple(extra), offset=int(random.integers(-5, 5)))


def medium_problem(kind, seed, *, limited=False):
    """Too large to enumerate, with a planted partition, and so feasible under its limits too."""
    random = np.random.default_rng(seed)
    covers = random.random((30, 120)) < 0.12
    covers[:, :10] = np.arange(30)[:, None] % 10 == np.arange(10)
    cost = (covers.sum(axis=0) * 10 + random.integers(1, 20, 120)) * (-1 if kind is SetPacking else 1)
    use = random.integers(-2, 10, (3, 120))
    use[:, :10] = 2
    return problem_of(kind, cost, covers, extra=(rows(use, -UNBOUNDED, 20),) if limited else ())


def optimum(problem):
    """The least cost of any feasible choice, or None."""
    choices = np.array(list(itertools.product((0, 1), repeat=problem.slot_count)))
    feasible = problem.allowed[2 * np.arange(problem.slot_count) + choices].all(axis=1)
    for rule in problem.rules:
        totals = choices @ rule.sums.linear.toarray()[:, 1::2].T
        feasible &= ((rule.lower <= totals) & (totals <= rule.upper)).all(axis=1)
    return int((choices[feasible] @ problem.core.cost).min()) + problem.core.offset if feasible.any() else None
