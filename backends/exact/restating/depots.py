"""Depots, by the distance to the nearest open one where that is all that matters, and else with the strongest rows."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array

from swarmlang.base.arrays import Ints
from swarmlang.problem.problem import Kind, Problem
from swarmlang.problem.sums import Sums

from ...common.domains import SAFE
from ...structures.depots import Depots, find_depots
from ...structures.placements.loads import Grid
from ...structures.placements.placement import confinement_of
from ..formulation.builder import check_size
from ..formulation.restatement import Restatement, linear_sums, new_decision, new_rule

_NEVER = np.iinfo(np.int64).max


def by_radii(problem: Problem, limit: int) -> Restatement | None:
    """Elloumi's form (2010). A customer's depots lie on *rings* of equal cost, and no column says which one serves.

    A slot for each ring says that no depot on or inside it is open, and pays for the way to the next ring.
    """
    if (depots := find_depots(problem)) is None or not _is_plain(problem, depots):
        return None
    check_size(depots.cost.size, limit)
    costs, count = np.where(depots.allowed & depots.may_open, depots.cost, _NEVER), len(depots.marks)
    nearest = np.argsort(costs, axis=1, kind="stable")
    costs = np.take_along_axis(costs, nearest, axis=1)
    # Some depot is open among any that leave too few others.
    is_needed = (costs <= costs[:, [np.count_nonzero(depots.may_open) - depots.fewest]]) & (costs < _NEVER)
    if not is_needed[:, 0].all():
        return None
    begins = (np.diff(costs, prepend=costs[:, :1] - 1) != 0)[is_needed]
    ring, radius = np.cumsum(begins) - 1, costs[is_needed][begins]
    customer = np.nonzero(is_needed)[0][begins]
    inner = np.flatnonzero(np.diff(customer) == 0)  # the rings that have another beyond them
    width, beyond = 2 * (count + len(inner)), 2 * (count + np.arange(len(inner))) + 1
    is_innermost = np.diff(customer, prepend=-1) != 0

    def sums(
        rows: Sequence[Ints], literals: Sequence[Ints], weights: Sequence[Ints], height: int, constant: int = 0
    ) -> Sums:
        entries = np.concatenate(weights), (np.concatenate(rows), np.concatenate(literals))
        return linear_sums(csr_array(entries, shape=(height, width)), constant)

    marks, ones, quotas = 2 * np.arange(count) + 1, np.ones(len(inner), np.int64), depots.quotas.weights.tocoo()
    served = [ring, inner, inner + 1], [marks[nearest[is_needed]], beyond, beyond], [np.ones_like(ring), ones, -ones]
    rules = (
        new_rule("served", sums(*served, len(radius)), lower=is_innermost.astype(np.int64)),
        new_rule("count", sums([0 * marks], [marks], [np.ones_like(marks)], 1), depots.fewest, depots.most),
        new_rule("quota", sums([quotas.row], [marks[quotas.col]], [quotas.data], quotas.shape[0]), *depots.quotas[1:]),
    )
    offset = depots.offset + int(radius[is_innermost].sum())
    cost = sums([0 * marks, 0 * beyond], [marks, beyond], [depots.fees, np.diff(radius)[inner]], 1, offset)
    allowed = np.append(np.column_stack([~depots.must_open, depots.may_open]), np.ones(2 * len(inner), bool))
    decision, is_marked = new_decision("open", Kind.SUBSET, 0, count + len(inner), 2), depots.marks >= 0

    def forward(values: Ints) -> Ints:
        is_open = ~is_marked | (values[depots.marks] == 1)
        paid = np.where(is_open[nearest], costs, _NEVER).min(axis=1)
        return np.append(is_open, radius[inner] < paid[customer[inner]]).astype(np.int64)

    def back(slots: Ints) -> Ints:
        values = np.zeros(problem.slot_count, np.int64)
        values[depots.marks[is_marked]] = slots[:count][is_marked]
        if depots.placement:
            first_open = (slots[nearest] == 1).argmax(axis=1)
            values[depots.placement.decision.slots] = nearest[np.arange(len(nearest)), first_open]
        return values

    return Restatement(Problem((decision,), allowed, rules, replace(problem.objective, sums=cost)), forward, back)


def _is_plain(problem: Problem, depots: Depots) -> bool:
    """Whether each customer can simply take the cheapest open depot, and the problem has no other slots."""
    placement, marked = depots.placement, np.count_nonzero(depots.marks >= 0)
    if placement and (placement.conflicts.nnz or len(placement.sizes) or not placement.confined.all()):
        return False
    is_whole = marked + (placement.decision.count if placement else 0) == problem.slot_count
    is_safe = 4.0 * len(depots.cost) * max(abs(int(depots.cost.min())), int(depots.cost.max())) < SAFE
    return bool(marked and is_whole and is_safe and depots.fewest <= depots.most and not (depots.rest or depots.others))


def with_memberships(problem: Problem) -> Problem:
    """However the rules confine customers to open depots: a row for each pair, and one for each depot as its gate."""
    depots = find_depots(problem)
    if not (depots and depots.placement and depots.placement.confined.all() and (depots.marks >= 0).any()):
        return problem
    grid, confinement = Grid.of(problem, depots.placement.decision), confinement_of(problem, depots.placement.decision)
    item, value = np.nonzero(grid.allowed & (depots.marks >= 0))
    served, opened = grid.first + item * len(depots.marks) + value, problem.offsets[depots.marks[value]] + 1
    pairs = np.arange(len(item))
    rows, literals = np.append(pairs, len(pairs) + value), np.tile([served, opened], 2)
    entries = np.repeat([1, -1], len(rows)), (np.tile(rows, 2), literals.ravel())
    matrix = csr_array(entries, shape=(len(pairs) + len(depots.marks), len(problem.allowed)))
    return replace(problem, rules=(*confinement.rules, new_rule("served", linear_sums(matrix), upper=0)))
