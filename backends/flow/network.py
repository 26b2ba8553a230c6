"""Counts over two laminar families of sets, solved as a minimum-cost circulation.

In a laminar family any two sets are nested or disjoint, so it is a tree. Flow runs down the first tree, across one arc
for each true literal, and up the second.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.sparse import coo_array, csr_array
from scipy.sparse.csgraph import connected_components

from swarmlang.base.arrays import Bools, Ints
from swarmlang.problem.problem import Problem
from swarmlang.problem.sums import Sums
from swarmlang.runtime.run import Run

from .circulation import Arcs, as_cheap_as, circulate
from .counts import as_counts, elements
from .process import SMALL, Answer, flow_solver

ARCS_PER_SECOND = 500_000  # it starts only where it has a fair chance to finish
MOST_ARCS = 3_000_000
MOST_OVERLAP = 100  # the mean square of the number of sets that a literal is in; real trees are far shallower


def route(problem: Problem, run: Run) -> Ints | None:
    """An optimal solution, if the problem is a network flow and has one."""
    literals, least = elements(problem)
    if len(literals) > min(MOST_ARCS, max(SMALL, ARCS_PER_SECOND * run.remaining)):
        return None
    with flow_solver(len(literals), run) as solver:
        return _route(problem, literals, least, solver, run)


def _route(problem: Problem, literals: Ints, least: Ints, solver: Callable[..., Answer], run: Run) -> Ints | None:
    ceilings = [rows for rows in problem.rules if rows.is_ceiling and len(rows) == 1]
    others = tuple(rows for rows in problem.rules if not (rows.is_ceiling and len(rows) == 1))
    if not (counts := as_counts(replace(problem, rules=others), literals)):
        return None
    members, lower, upper = counts
    sizes, most = np.diff(members.indptr), np.ones_like(least)
    binding = (lower > 0) | (upper < sizes)
    # A limit on a single literal, or one that settles all of a set, is a limit on arcs.
    least[members[lower >= sizes].indices] = 1
    most[members[upper <= 0].indices] = 0
    if (lower > np.minimum(upper, sizes)).any() or (least > most).any():
        run.prove_infeasible()
        return None
    sets = np.flatnonzero(binding & (lower < sizes) & (upper > 0))
    sets = sets[np.argsort(-sizes[sets], kind="stable")]
    members, lower, upper = members[sets], lower[sets], np.minimum(upper, sizes)[sets]
    if (second := _two_families(members)) is None:
        return None

    source, sink = len(sets), len(sets) + 1
    tails, above = _tree(members, ~second, source)
    heads, below = _tree(members, second, sink)
    nodes = np.arange(len(sets))
    arcs = Arcs(
        tails=np.concatenate([tails, np.where(second, nodes, above), [sink]]),
        heads=np.concatenate([heads, np.where(second, below, nodes), [source]]),
        lower=np.concatenate([least, lower, [0]]),
        upper=np.concatenate([most, upper, [len(literals)]]),
    )

    def by_arc(sums: Sums) -> Ints:
        return np.concatenate([sums.linear.toarray()[0, literals], np.zeros(len(sets) + 1, np.int64)])

    for rows in ceilings:  # one that is the least that its sum can be leaves just the cheapest circulations
        costs = by_arc(rows.sums)
        _, flows = circulate(arcs, costs, solver)
        if flows is None or costs @ flows != rows.upper[0] or not (narrowed := as_cheap_as(arcs, costs, flows, run)):
            return None
        arcs = narrowed
    infeasible, flows = circulate(arcs, by_arc(problem.objective.sums), solver)
    if infeasible:
        run.prove_infeasible()
    if flows is None:
        return None
    chosen = literals[flows[: len(literals)] > 0]
    slots, values = np.searchsorted(problem.offsets, chosen, side="right") - 1, np.zeros(problem.slot_count, np.int64)
    values[slots] = chosen - problem.offsets[slots]
    return values


def _two_families(members: csr_array) -> Bools | None:
    """Which sets go in the second family so that no two in a family cross, if that can be done."""
    count, sizes = members.shape[0], np.diff(members.indptr)
    if (np.bincount(members.indices) ** 2).sum() > MOST_OVERLAP * members.shape[1]:
        return None
    shared = (members @ members.T).tocoo()
    cross = shared.data < np.minimum(sizes[shared.row], sizes[shared.col])
    # Node k is "set k is in the first family" and node `count + k` its opposite. Crossing sets take opposite sides.
    links = coo_array(
        (shared.data[cross], (shared.row[cross], shared.col[cross] + count)), shape=(2 * count, 2 * count)
    )
    first, second = connected_components(links, directed=False)[1].reshape(2, count)
    return None if (first == second).any() else first > second


def _tree(members: csr_array, family: Bools, root: int) -> tuple[Ints, Ints]:
    """Each literal's smallest set in the family, and each set's parent. Sets come largest first."""
    chains = members[family].tocsc()
    sets, filled = np.flatnonzero(family)[chains.indices], np.diff(chains.indptr) > 0
    previous = np.roll(sets, 1)
    previous[chains.indptr[:-1][filled]] = root
    smallest, parents = np.full(members.shape[1], root), np.full(len(family), root)
    smallest[filled], parents[sets] = sets[chains.indptr[1:][filled] - 1], previous
    return smallest, parents
