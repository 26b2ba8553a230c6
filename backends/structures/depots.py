"""Recognises a model that opens some depots and serves each customer from an open one: medians and facility location.

require depot[c] in opened, and minimize sum(distance[c, depot[c]] for c in Customer)
minimize sum(min(distance[c, d] for d in opened) for c in Customer)
minimize sum(distance[c, depot[c]] for c in Customer) + sum(rent[d] for d in Depot if load[d] > 0)
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, vstack

from swarmlang.base.arrays import Bools, Ints
from swarmlang.problem.linear_rows import PART, without
from swarmlang.problem.problem import Decision, Problem
from swarmlang.problem.rows import Rows
from swarmlang.problem.sums import Maxima, Sums

from ..common.per_problem import once_per_problem
from .placements.loads import Grid
from .placements.placement import Placement, confinement_of, find_placement, functions, subsets
from .placements.usage import Usage, by_marks, by_tests, count_limits

MOST_CELLS = 40_000_000


class Quotas(NamedTuple):
    """Rules about the open depots alone, such as a budget: `lower <= weights @ is_open <= upper`."""

    weights: csr_array
    lower: Ints
    upper: Ints


@dataclass(frozen=True)
class Depots:
    """The cost is `offset`, the `fees` of the open depots, each customer's `cost` at its own, and the `others`.

    A depot is open if its mark is 1. Where no depot has a mark, it is open if it serves anybody.
    """

    name: str  # of the decision that says which are open
    cost: Ints  # (customers, depots)
    allowed: Bools  # (customers, depots)
    fees: Ints  # of either sign
    offset: int
    others: Sums | None  # the objective's other terms
    marks: Ints  # by depot: a slot, or -1
    may_open: Bools
    must_open: Bools
    fewest: int  # open depots, among them those that must be
    most: int
    quotas: Quotas
    placement: Placement | None  # with the capacities and conflicts. None if the model only takes the nearest.
    rest: tuple[Rows, ...]  # the rules that none of these express; use it, and not the placement's

    def describe(self) -> str:
        (customers, depots), free = self.cost.shape, int((self.must_open & (self.marks < 0)).sum())
        fewest, most, depots = self.fewest - free, self.most - free, depots - free
        count = f"{most:,}" if fewest == most else f"up to {most:,}" if most < depots else "some"
        found = ["opening costs"] * bool(self.fees.any()) + (self.placement.in_words() if self.placement else [])
        rules = f", with {' and '.join(found)}" if found else ""
        return f"The plan opens {count} of {depots:,} depots ({self.name}) to serve {customers:,} items{rules}."


@once_per_problem
def find_depots(problem: Problem) -> Depots | None:
    objective = problem.objective.sums
    if objective.maxima and (found := next(filter(None, (_nearest(problem, s) for s in subsets(problem))), None)):
        return found
    may_open = objective.tests or subsets(problem) or any(rows.sums.tests for rows in problem.rules)
    if may_open and objective.linear.nnz:
        return next(filter(None, (_assigned(problem, decision) for decision in functions(problem))), None)
    return None


def _assigned(problem: Problem, decision: Decision) -> Depots | None:
    grid = Grid.of(problem, decision)
    if not grid.holds(problem.objective.sums.linear.indices).any():
        return None
    confinement = confinement_of(problem, decision)
    marks, is_marked = confinement.marks, bool((confinement.marks >= 0).any())

    def read(sums: Sums) -> Usage:
        return by_marks(sums, problem.offsets, marks, confinement.confined) if is_marked else by_tests(sums, grid)

    usage = read(problem.objective.sums)
    fees = usage.weights.toarray()[0]
    if not usage.counted.all() or (not is_marked and (fees < 0).any()):
        return None
    quotas, rules = _quotas(confinement.rules, read)
    if not is_marked:  # a depot that a search holds open may serve nobody, so these rules must still be checked
        rules = confinement.rules
        if np.count_nonzero(fees) < 2 and np.diff(quotas.weights.indptr).max(initial=0) < decision.size:
            return None
    placement = find_placement(problem, decision, confinement._replace(rules=rules))
    cost, others = _take_costs(grid, usage.others)
    name = next((d.name for d in subsets(problem) if d.slots.start <= marks.max() < d.slots.stop), decision.name)
    return _depots(problem, name, cost, marks, usage._replace(others=others), quotas, placement, placement.rest)


def _take_costs(grid: Grid, objective: Sums) -> tuple[Ints, Sums]:
    matrix, cost = objective.linear, np.zeros(grid.allowed.size, np.int64)
    inside = grid.holds(matrix.indices)
    for start in range(0, matrix.nnz, PART):
        part = slice(start, start + PART)
        cost[matrix.indices[part][inside[part]] - grid.first] = matrix.data[part][inside[part]]
    left = matrix.data[~inside], matrix.indices[~inside], [0, matrix.nnz - np.count_nonzero(inside)]
    return cost.reshape(grid.allowed.shape), replace(objective, linear=csr_array(left, shape=matrix.shape))


def _nearest(problem: Problem, subset: Decision) -> Depots | None:
    """A `min` over the members is a maximum of negated options, each of which is better if one member is in."""
    marks = np.arange(subset.start, subset.start + subset.count)

    def read(sums: Sums) -> Usage:
        return by_marks(sums, problem.offsets, marks, np.ones(1, bool))

    usage, tables, kept = read(problem.objective.sums), [], []
    for maxima in usage.others.maxima:
        if (table := _nearest_costs(maxima, read(maxima.options))) is None:
            kept.append(maxima)
        else:
            tables.append(table)
    if sum(map(len, tables)) < 2:
        return None
    cost = tables[0] if len(tables) == 1 else np.concatenate(tables)
    quotas, rules = _quotas(problem.rules, read)
    if count_limits(*quotas, marks >= 0)[1]:
        cost = np.ascontiguousarray(cost[:, :-1])
    else:  # with nothing open, customers are served as if by a further depot
        marks = np.append(marks, -1)
        for weights in (usage.weights, quotas.weights):
            weights.resize((weights.shape[0], len(marks)))
    usage = usage._replace(others=replace(usage.others, maxima=tuple(kept)))
    return _depots(problem, subset.name, cost, marks, usage, quotas, None, tuple(rules))


def _nearest_costs(maxima: Maxima, options: Usage) -> Ints | None:
    """Each term's cost at each depot, and in a last column its cost where none is open."""
    gains, (count, depots) = options.weights, (len(maxima.owner), options.weights.shape[1])
    is_plain = options.is_whole.all() and np.diff(gains.indptr).max() == 1 and (gains.data > 0).all()
    if not is_plain or (maxima.weight >= 0).any() or count * depots > MOST_CELLS:
        return None
    floor = np.maximum.reduceat(options.constant, maxima.starts[:-1])
    best = np.repeat(floor[:, None], depots + 1, axis=1)
    term = np.repeat(np.arange(count, dtype=np.int32), np.diff(gains.indptr[maxima.starts]))
    np.maximum.at(best, (term, gains.indices), options.constant[np.diff(gains.indptr) > 0] + gains.data)
    best *= maxima.weight[:, None]
    return best


def _quotas(rules: Iterable[Rows], read: Callable[[Sums], Usage]) -> tuple[Quotas, list[Rows]]:
    """The rows that are only about which depots are open, and the others."""
    nothing = np.zeros(0, np.int64)
    weights, lower, upper, rest = [], [nothing], [nothing], []
    for rows in rules:
        usage = read(rows.sums)
        taken = np.flatnonzero(usage.is_whole & usage.counted.all())
        weights.append(usage.weights[taken])
        lower.append((rows.lower - usage.constant)[taken])
        upper.append((rows.upper - usage.constant)[taken])
        rest += without(rows, taken)
    matrix = vstack(weights, format="csr") if weights else csr_array((0, 0), dtype=np.int64)
    return Quotas(matrix, np.concatenate(lower), np.concatenate(upper)), rest


def _depots(
    problem: Problem,
    name: str,
    cost: Ints,
    marks: Ints,
    objective: Usage,
    quotas: Quotas,
    placement: Placement | None,
    rest: tuple[Rows, ...],
) -> Depots:
    is_marked, literals = marks >= 0, problem.offsets[marks.clip(0)]
    is_free = ~is_marked & is_marked.any()
    may_open = ~is_marked | problem.allowed[literals + 1]
    must_open = is_free | (is_marked & ~problem.allowed[literals])
    quotas.weights.resize((len(quotas.lower), len(marks)))
    is_count, fewest, most = count_limits(*quotas, ~is_free)
    quotas = Quotas(*(part[np.flatnonzero(~is_count)] for part in quotas))
    others = None if objective.is_whole[0] else objective.others
    allowed = placement.allowed if placement else np.ones(cost.shape, bool)
    fees, offset, free = objective.weights.toarray()[0], int(objective.constant[0]), int(is_free.sum())
    limits = max(fewest + free, int(must_open.sum()), 1), min(most + free, int(may_open.sum()))
    return Depots(
        name, cost, allowed, fees, offset, others, marks, may_open, must_open, *limits, quotas, placement, rest
    )
