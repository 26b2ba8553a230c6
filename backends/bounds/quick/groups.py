"""Bounds on what pairs of items cost by sharing a value, from how large the groups that share one can be."""

import math

import numpy as np

from swarmlang.base.arrays import Ints
from swarmlang.problem.problem import Decision, Problem

from ...structures.placements.loads import Grid, read_loads
from ...structures.squares import find_squares
from .pairs import PairCosts

MOST_ITEMS = 3_000  # for which a full table of weights is sorted


def gain_from_groups(problem: Problem, pairs: PairCosts) -> int:
    """How much more these terms cost than their own least values."""
    if not pairs.is_about_sharing or not pairs.weights.nnz:
        return 0
    return max(0, pairs.offset + max(_by_sizes(problem, pairs), _by_convexity(pairs)))


def least_squares(total: int, parts: int) -> int:
    """The least sum of the squares of so many whole numbers with this total: they are as equal as can be."""
    share, spare = divmod(total, parts)
    return spare * (share + 1) ** 2 + (parts - spare) * share**2


def _by_convexity(pairs: PairCosts) -> int:
    """Where the pairs make up the squares of the groups' loads, as in a variance."""
    total = int(pairs.weights.data.clip(max=0).sum()) // 2
    for square in find_squares(pairs.weights, np.arange(pairs.decision.count)):
        amounts = square.amounts
        if (amounts > 0).all():
            squares = least_squares(int(amounts.sum()), pairs.decision.size)
            total += max(0, math.ceil(square.scale * (squares - int(amounts @ amounts)) / 2))
    return total


def _by_sizes(problem: Problem, pairs: PairCosts) -> int:
    """Each item has its cheapest mates, but only as many as a group allows, and as all the groups do together."""
    count = pairs.decision.count
    fewest, most = _group_sizes(problem, pairs.decision)
    is_idle = most.max() == count and pairs.weights.nnz < count * count // 2
    if count > MOST_ITEMS or is_idle or not (fewest.sum() <= count <= most.sum() and (fewest <= most).all()):
        return int(pairs.weights.data.clip(max=0).sum()) // 2
    mates = np.sort(pairs.weights.toarray()[~np.eye(count, dtype=bool)].reshape(count, count - 1), axis=1)
    sure = max(fewest.min() - 1, 0)
    possible = np.sort(mates[:, sure : most.max() - 1], axis=None)
    needed = least_squares(count, len(most)) - count - count * sure
    taken = min(max(np.count_nonzero(possible < 0), needed), _most_pairs(count, fewest, most) - count * sure)
    return -(-int(mates[:, :sure].sum() + possible[:taken].sum()) // 2)


def _most_pairs(count: int, fewest: Ints, most: Ints) -> int:
    """Counted both ways round. Between its limits, a group's pairs are below the chord of `size * (size - 1)`."""
    order = np.argsort(-(fewest + most))
    slopes, room = (fewest + most - 1)[order], (most - fewest)[order]
    added = np.diff(np.minimum(np.cumsum(room), count - fewest.sum()), prepend=0)
    return int(fewest @ (fewest - 1) + slopes @ added)


def _group_sizes(problem: Problem, decision: Decision) -> tuple[Ints, Ints]:
    """The fewest and the most items that can hold each value."""
    grid = Grid.of(problem, decision)
    takers = grid.allowed.sum(axis=0)
    fewest, most = np.zeros_like(takers), takers.clip(max=1 if decision.distinct else None)
    for rows in problem.rules:
        loads = read_loads(grid, rows.sums)
        lower, upper = loads.limits(rows.lower, rows.upper)
        is_load = (loads.value >= 0) & (loads.other < 0)
        of_all = is_load & (loads.items == takers[loads.value])
        np.minimum.at(most, loads.value[of_all], upper[of_all] // loads.least[of_all])
        is_count = is_load & (loads.total == loads.least * np.diff(rows.sums.linear.indptr))
        np.maximum.at(fewest, loads.value[is_count], -(-lower[is_count] // loads.least[is_count]))
    return fewest.clip(max=decision.count + 1), most
