"""Proofs for small quadratic assignments, by branch and bound on the Gilmore-Lawler bound.

Facilities are placed in a fixed order, the busiest first. All costs are doubled, so that each of a pair can pay half.
"""

from typing import NamedTuple

import numpy as np

from swarmlang.base.arrays import Array
from swarmlang.problem.cores import QuadraticAssignment
from swarmlang.problem.problem import Problem
from swarmlang.runtime.run import Run

from ..jit import flat_kernel, helper
from .bound import magnitude
from .duals import FORBIDDEN, Duals, assign_row, new_duals
from .instance import both_directions

MOST_FACILITIES = 20
MOST_SITES = 32
SLICE_OPERATIONS = 10_000_000


class Tree(NamedTuple):
    """Arrays "by depth" hold one entry for each node on the path from the root, where `depth` facilities are placed."""

    flow: Array
    distance: Array
    allowed: Array
    heaviest: Array  # by depth, layer and facility: its flows to the unplaced and to spare sites, largest first
    neighbours: Array  # by layer and site: the other sites, nearest first
    linear: Array  # by depth: what each placement costs, with its flows to the placed facilities
    paid: Array  # by depth: the cost among the placed facilities
    branches: Array  # by depth and site: a bound for placing the next facility there, or FORBIDDEN once tried
    sites: Array  # by depth
    taken: Array  # by site
    best: Array  # the sites of the best assignment that the tree has found
    free: Array  # scratch: the sites not taken
    nearest: Array  # scratch: one site's distances to them, in order
    costs: Array  # scratch: a node's linear assignment
    duals: Duals


def can_prove(problem: Problem) -> bool:
    """Whether `prove` takes the problem. Twelve facilities take a blink; each more, several times as long."""
    core = problem.core
    if not isinstance(core, QuadraticAssignment) or core.extra:
        return False
    n, m = core.linear.shape
    return n <= MOST_FACILITIES and m <= MOST_SITES and magnitude(core) < 2**59


def prove(problem: Problem, run: Run) -> None:
    """Find the optimum and raise the bound to it, or prove that there is no solution, unless the run stops first."""
    core = problem.core
    assert isinstance(core, QuadraticAssignment)
    tree, order = _new_tree(core)
    nodes = SLICE_OPERATIONS // (len(tree.flow) * core.linear.size * len(tree.taken)) + 1
    depth = -1
    while not run.stopped:
        ceiling = 2 * (run.best.cost - core.offset) if run.best else FORBIDDEN
        depth, cost = _explore(tree, depth, ceiling, nodes)
        if cost < ceiling:
            run.offer(tree.best[np.argsort(order)], cost // 2 + core.offset)
        if depth < 0:
            if cost == FORBIDDEN:
                run.prove_infeasible()
            else:
                run.raise_bound(cost // 2 + core.offset)
            return


def _new_tree(core: QuadraticAssignment) -> tuple[Tree, Array]:
    flow, distance, _ = both_directions(core)
    n, m = core.linear.shape
    order = np.lexsort((-np.abs(flow).sum(axis=(0, 2), dtype=float), core.allowed.sum(axis=1) > 1))
    flow = np.ascontiguousarray(flow[:, order[:, None], order])
    heaviest = np.zeros((n, len(flow), n, m), np.int64)
    for depth, facility in zip(*np.triu_indices(n), strict=True):
        others = np.delete(flow[:, facility, depth:], facility - depth, axis=1)
        heaviest[depth, :, facility, : m - depth - 1] = -np.sort(-np.pad(others, [(0, 0), (0, m - n)]))
    neighbours = np.argsort(np.where(np.eye(m, dtype=bool), np.iinfo(np.int64).max, distance))[:, :, :-1]
    linear = np.zeros((n + 1, n, m), np.int64)
    linear[0] = 2 * core.linear[order]
    paid, branches, sites, taken, best, free, nearest, costs = (
        np.zeros(shape, np.int64) for shape in (n + 1, (n, m), n, m, n, m, m, (n, m))
    )
    allowed = np.ascontiguousarray(core.allowed[order])
    given = flow, np.ascontiguousarray(distance), allowed, heaviest, np.ascontiguousarray(neighbours), linear
    return Tree(*given, paid, branches, sites, taken, best, free, nearest, costs, new_duals(m)), order


@flat_kernel
def _explore(tree: Tree, depth: int, ceiling: int, nodes: int) -> tuple[int, int]:
    """Go on from this depth, or from the root at -1. Return the new depth, -1 at the end, and the least cost known."""
    for _ in range(nodes):
        if depth >= 0:
            site = _best_branch(tree, depth)
            if tree.branches[depth, site] > ceiling - 2:  # doubled costs are even
                depth -= 1
                if depth < 0:
                    break
                tree.taken[tree.sites[depth]] = 0
                continue
            _place(tree, depth, site)
        if depth + 1 < len(tree.sites):
            depth += 1
            _bound_branches(tree, depth, ceiling)
        else:
            tree.taken[tree.sites[depth]] = 0
            if tree.paid[depth + 1] < ceiling:
                ceiling = tree.paid[depth + 1]
                for facility in range(len(tree.sites)):
                    tree.best[facility] = tree.sites[facility]
    return depth, ceiling


@helper
def _best_branch(tree: Tree, depth: int) -> int:
    best = 0
    for site in range(len(tree.taken)):
        if tree.branches[depth, site] < tree.branches[depth, best]:
            best = site
    return best


@helper
def _place(tree: Tree, facility: int, site: int) -> None:
    tree.branches[facility, site], tree.sites[facility], tree.taken[site] = FORBIDDEN, site, 1
    before, after = tree.linear[facility], tree.linear[facility + 1]
    tree.paid[facility + 1] = tree.paid[facility] + before[facility, site]
    for i in range(facility + 1, len(tree.sites)):
        for a in range(len(tree.taken)):
            after[i, a] = before[i, a]
        for layer in range(len(tree.flow)):
            for a in range(len(tree.taken)):
                after[i, a] += 2 * tree.flow[layer, i, facility] * tree.distance[layer, a, site]


@helper
def _bound_branches(tree: Tree, depth: int, ceiling: int) -> None:
    """Each branch's bound is this node's, plus the reduced cost of its placement."""
    duals, columns = tree.duals, 0
    for site in range(len(tree.taken)):
        tree.branches[depth, site] = FORBIDDEN
        if not tree.taken[site]:
            tree.free[columns], duals.column[columns], duals.holder[columns] = site, 0, -1
            columns += 1
    total = tree.paid[depth] + _find_costs(tree, depth, columns)
    for row in range(len(tree.sites) - depth):
        rise = assign_row(duals, tree.costs, columns, row)
        total += rise
        if rise == FORBIDDEN or total > ceiling - 2:
            return
    for k in range(columns):
        if tree.costs[0, k] < FORBIDDEN:
            tree.branches[depth, tree.free[k]] = total + tree.costs[0, k] - duals.row[0] - duals.column[k]


@helper
def _find_costs(tree: Tree, depth: int, columns: int) -> int:
    """Fill `costs` with what each unplaced facility pays at each free site beyond its least, and sum those leasts."""
    rows, costs = len(tree.sites) - depth, tree.costs
    for k in range(columns):
        site = tree.free[k]
        for row in range(rows):
            costs[row, k] = tree.linear[depth, depth + row, site]
        for layer in range(len(tree.flow)):
            count = 0
            for other in tree.neighbours[layer, site]:
                tree.nearest[count] = tree.distance[layer, site, other]
                count += 1 - tree.taken[other]
            for row in range(rows):
                least = 0
                for rank in range(count):
                    least += tree.heaviest[depth, layer, depth + row, rank] * tree.nearest[rank]
                costs[row, k] += least
    floors = 0
    for row in range(rows):
        floor = costs[row, 0]
        for k in range(columns):
            floor = min(floor, costs[row, k])
        for k in range(columns):
            costs[row, k] = costs[row, k] - floor if tree.allowed[depth + row, tree.free[k]] else FORBIDDEN
        floors += floor
    return floors
