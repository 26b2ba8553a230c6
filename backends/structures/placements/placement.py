"""What a problem's rules say of where one decision's items may go."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array

from swarmlang.base.arrays import Bools, Ints
from swarmlang.problem.linear_rows import without
from swarmlang.problem.problem import Decision, Kind, Problem
from swarmlang.problem.rows import Rows

from ...common.per_problem import once_per_problem
from ..conflicts import find_conflicts
from .confinement import Confinement, as_linear, find_confinement
from .loads import Grid, amounts, read_loads

MOST_RESOURCES = 16


@dataclass(frozen=True)
class Placement:
    """Each item takes an allowed value, unlike those of its rivals, and no value's items exceed its capacities.

    With the marks and the `rest`, that is all that the problem's rules say.
    """

    decision: Decision
    allowed: Bools  # (items, values)
    conflicts: csr_array  # (items, items), symmetric
    sizes: Ints  # (resources, items), never negative
    capacities: Ints  # (resources, values), never negative
    marks: Ints  # by value: the slot of a subset that must be 1 for an item to take it, or -1
    confined: Bools  # by item: the marks are known to bind it; nearly always all
    rest: tuple[Rows, ...]

    def in_words(self) -> list[str]:
        """What it found among the rules."""
        pairs, resources = self.conflicts.nnz // 2, len(self.sizes)
        apart = [f"{pairs:,} pair{'s' * (pairs > 1)} kept apart"] * (pairs > 0)
        return apart + ["a capacity" if resources == 1 else f"{resources} capacities"] * (resources > 0)


def functions(problem: Problem) -> list[Decision]:
    """The decisions that may be placements."""
    return [d for d in problem.decisions if d.kind is Kind.FUNCTION and d.count > 1 and d.size > 1]


def subsets(problem: Problem) -> list[Decision]:
    """The decisions that may be marks."""
    return [d for d in problem.decisions if d.kind is Kind.SUBSET and d.count > 1 and len(d.items.dims) == 1]


_confinements: Callable[[Problem], dict[int, Confinement]] = once_per_problem(lambda _: {})  # by first slot


def confinement_of(problem: Problem, decision: Decision) -> Confinement:
    """To the first subset that confines it, or else with no marks."""
    if decision.start not in (known := _confinements(problem)):
        rules = [as_linear(problem, rows) for rows in problem.rules]
        found = (find_confinement(problem, decision, subset, rules) for subset in subsets(problem))
        free = Confinement(np.full(decision.size, -1), np.ones(decision.count, bool), rules)
        known[decision.start] = next(filter(None, found), free)
    return known[decision.start]


def find_placement(problem: Problem, decision: Decision, confinement: Confinement) -> Placement:
    marks, confined, rules = confinement
    grid = Grid.of(problem, decision)
    graph, left = find_conflicts(replace(problem, rules=tuple(rules)), decision)
    resources: list[tuple[Ints, Ints]] = []
    rest = tuple(rows for each in left for rows in _take_capacities(grid, each, resources))
    sizes = np.array([size for size, _ in resources], np.int64).reshape(-1, decision.count)
    capacities = np.array([capacity for _, capacity in resources], np.int64).reshape(-1, decision.size)
    is_shut = (marks >= 0) & ~problem.allowed[problem.offsets[marks.clip(0)] + 1]
    allowed = grid.allowed & ~(confined[:, None] & is_shut) if is_shut.any() else grid.allowed
    return Placement(decision, allowed, graph[decision.slots, decision.slots], sizes, capacities, marks, confined, rest)


def _take_capacities(grid: Grid, rows: Rows, resources: list[tuple[Ints, Ints]]) -> list[Rows]:
    """Add the sizes and capacities that these rows give, and return what else they say.

    Each value's first row is taken to be of one resource, its second of another, and so on, and that is then checked.
    """
    (items, values), loads = grid.allowed.shape, read_loads(grid, rows.sums)
    lower, upper = loads.limits(rows.lower, rows.upper)
    limits = np.flatnonzero((loads.value >= 0) & (loads.other < 0) & (upper >= 0) & (upper < loads.total))
    limits = limits[np.argsort(loads.value[limits], kind="stable")]
    rank = np.arange(len(limits)) - np.searchsorted(loads.value[limits], loads.value[limits])
    taken = np.zeros(len(rows), bool)
    if len(resources) + rank.max(initial=0) >= MOST_RESOURCES:
        return [rows]
    for resource in range(rank.max(initial=-1) + 1):
        chosen, size, agrees = np.zeros(len(rows), bool), np.zeros(items, np.int64), True
        chosen[limits[rank == resource]] = True
        for _, item, amount in amounts(grid, rows.sums, chosen):
            size[item] = np.where(size[item] == 0, amount, size[item])
            agrees &= bool((size[item] == amount).all())
        if agrees and (grid.allowed.sum(axis=0, where=size[:, None] > 0)[loads.value] == loads.items)[chosen].all():
            capacity = np.full(values, size.sum())
            capacity[loads.value[chosen]] = upper[chosen]
            resources.append((size, capacity))
            taken |= chosen & (lower <= 0)
    return without(rows, taken)
