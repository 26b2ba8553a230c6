"""Algorithm 2. A move swaps two items' first points and two items' second points; in QAP, only the latter.

`table[y, d]` is what item y would cost with second point d, were all else to stay. A swap of second points is priced
from it in constant time, and any swap updates it in n^2 steps, so each neighbour takes constant time on average.
"""

from typing import Any, NamedTuple

import numpy as np

from swarmlang.base.arrays import Ints

from ...jit import flat_kernel, helper, unsigned
from ..method import SLICE_WORK, registers
from .costs import Costs, copy_table, pair_cost
from .penalty import Penalty, penalty_of

NONE = -1


class Tabu(NamedTuple):
    moves: int  # in one search
    first_swaps: Ints  # (count, 2)
    points: Ints
    table: Ints
    trial: Ints  # the table after the first swap under scrutiny
    change: Ints  # what each second swap would then add
    recent: Ints  # the tabu list, as a ring
    best: Ints
    now: Any  # cost, best_cost, rows of the table filled, first swaps scanned, the best move yet, moves made, work


def make_tabu(costs: Costs, moves: int, length: int | None) -> Tabu:
    size, first_points, _ = costs.linear.shape
    first_swaps = np.argwhere(np.tri(size, k=-1)) if first_points > 1 else np.zeros((1, 2))
    if length is None:
        second_swaps = costs.items * (costs.items - 1) // 2 + costs.items * (size - costs.items)
        length = len(first_swaps) * second_swaps // 4
    return Tabu(
        moves=moves,
        first_swaps=np.array(first_swaps, np.int64, order="C"),
        points=np.zeros((2, size), np.uint32),
        table=np.zeros((size, size), np.int64),
        trial=np.zeros((size, size), np.int64),
        change=np.zeros((size, size), np.int64),
        best=np.zeros((2, size), np.uint32),
        recent=np.zeros(min(length, moves), np.int64),
        now=registers("cost", "best_cost", "filled", "scanned", "move", "move_cost", "made", "work"),
    )


def start_search(tabu: Tabu, points: Ints, cost: int) -> None:
    tabu.points[:] = tabu.best[:] = points
    tabu.now.cost = tabu.now.best_cost = cost
    tabu.now.filled = tabu.now.scanned = tabu.now.made = 0
    tabu.now.move = NONE


@flat_kernel
def search_on(tabu: Tabu, costs: Costs, penalty: Penalty | None) -> bool:
    """Search for a slice at most, and say whether there is more to do."""
    now = tabu.now
    now.work = 0
    if now.filled == 0:
        now.cost -= _penalty(tabu, penalty)
    while now.made < tabu.moves and now.work < SLICE_WORK:
        now.work += 4 * tabu.table.size * (1 + len(costs.flow)) + now.made
        if now.filled < len(tabu.table):
            _fill_row(costs, tabu.table, tabu.points, now.filled)
            now.filled += 1
        elif now.scanned < len(tabu.first_swaps):
            _scan(tabu, costs, penalty)
            now.scanned += 1
        elif now.move == NONE:
            return False
        else:
            _make_move(tabu, costs)
            now.cost -= _penalty(tabu, penalty)
    return now.made < tabu.moves


@helper
def _penalty(tabu: Tabu, penalty: Penalty | None) -> int:
    """Of the present points. Every cost here includes it, but for `now.cost`."""
    if penalty is None:
        return 0
    penalty.plan.now.work = 0
    amount = penalty_of(penalty, tabu.points)
    tabu.now.work += 4 * penalty.plan.now.work
    return amount


@helper
def _scan(tabu: Tabu, costs: Costs, penalty: Penalty | None) -> None:
    """Price every move that starts with the next first swap. A tabu move is allowed if it beats the search's best."""
    now, points, size = tabu.now, tabu.points, len(tabu.table)
    i, j = tabu.first_swaps[now.scanned, 0], tabu.first_swaps[now.scanned, 1]
    copy_table(tabu.trial, tabu.table)
    halfway = now.cost + _swap_first(costs, tabu.trial, points, i, j)
    _price_second_swaps(costs, tabu.trial, points, tabu.change)
    for x in range(costs.items):
        for y in range(x + 1, size):
            cost = halfway + tabu.change[x, y]
            if penalty is not None and (cost < now.move_cost or now.move == NONE):  # it only ever adds
                points[1, x], points[1, y] = points[1, y], points[1, x]
                cost += _penalty(tabu, penalty)
                points[1, x], points[1, y] = points[1, y], points[1, x]
            if cost < now.move_cost or now.move == NONE:
                move = (now.scanned * size + x) * size + y
                if cost < now.best_cost or not _is_tabu(tabu.recent[: now.made], move):
                    now.move, now.move_cost = move, cost
    points[0, i], points[0, j] = points[0, j], points[0, i]


@helper
def _is_tabu(recent: Ints, move: int) -> bool:
    listed = False
    for age in range(len(recent)):
        listed |= recent[age] == move
    return listed


@helper
def _make_move(tabu: Tabu, costs: Costs) -> None:
    now, points, size = tabu.now, tabu.points, len(tabu.table)
    first_swap, x, y = now.move // size**2, now.move // size % size, now.move % size
    _swap_first(costs, tabu.table, points, tabu.first_swaps[first_swap, 0], tabu.first_swaps[first_swap, 1])
    _swap(costs, tabu.table, points, points[1], x, y)
    if len(tabu.recent):
        tabu.recent[now.made % len(tabu.recent)] = now.move
    now.cost, now.move, now.scanned = now.move_cost, NONE, 0
    now.made += 1
    if now.cost < now.best_cost:
        now.best_cost = now.cost
        copy_table(tabu.best, points)


@helper
def _price_second_swaps(costs: Costs, table: Ints, points: Ints, change: Ints) -> None:
    """The table prices each of the two items as if the other stayed put, so their own pair needs correcting."""
    for x in range(costs.items):
        first, a = points[0, x], points[1, x]
        for y in range(unsigned(x + 1), unsigned(len(table))):
            b = points[1, y]
            total = table[x, b] + table[y, a] - table[x, a] - table[y, b]
            for layer in range(len(costs.flow)):
                weight = costs.flow[layer, x, y] * costs.first[layer, first, points[0, y]]
                total += weight * (costs.second[layer, a, b] + costs.second[layer, b, a])
            if len(costs.dense):
                pair = costs.dense[x, first, :, y, points[0, y]]
                total += pair[a, b] + pair[b, a] - pair[a, a] - pair[b, b]
            change[x, y] = total


@helper
def _swap_first(costs: Costs, table: Ints, points: Ints, i: int, j: int) -> int:
    """Swap two items' first points, and return the change in cost."""
    if i == j:
        return 0
    before = table[i, points[1, i]] + table[j, points[1, j]] - pair_cost(costs, points, i, j)
    _swap(costs, table, points, points[0], i, j)
    for y in (i, j):
        _fill_row(costs, table, points, y)
    return table[i, points[1, i]] + table[j, points[1, j]] - pair_cost(costs, points, i, j) - before


@helper
def _swap(costs: Costs, table: Ints, points: Ints, side: Ints, i: int, j: int) -> None:
    """Swap two entries of `side`, a row of `points`, and update what these two items add to the table."""
    for sign in (-1, 1):
        for x in (i, j):
            _add_pairs(costs, table, points, x, x + 1, 0, len(table), sign)
        if sign < 0:
            side[i], side[j] = side[j], side[i]


@helper
def _fill_row(costs: Costs, table: Ints, points: Ints, y: int) -> None:
    for point in range(len(table)):
        table[y, point] = costs.linear[y, points[0, y], point]
    _add_pairs(costs, table, points, 0, costs.items, y, y + 1, 1)


@helper
def _add_pairs(costs: Costs, table: Ints, points: Ints, x0: int, x1: int, y0: int, y1: int, sign: int) -> None:
    """Add to the rows y0..y1 of the table what the items x0..x1 make them cost."""
    for x in range(unsigned(x0), unsigned(x1)):
        x_first, x_second = points[0, x], points[1, x]
        for layer in range(len(costs.flow)):
            for y in range(unsigned(y0), unsigned(y1)):
                weight = sign * costs.flow[layer, x, y] * costs.first[layer, x_first, points[0, y]]
                if weight:
                    for point in range(len(table)):
                        table[y, point] += weight * costs.second[layer, x_second, point]
        if len(costs.dense):
            for y in range(unsigned(y0), unsigned(y1)):
                for point in range(len(table)):
                    table[y, point] += sign * costs.dense[x, x_first, x_second, y, points[0, y], point]
