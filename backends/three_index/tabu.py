"""Tabu search for the quadratic three-index assignment. A move swaps two items' first values, second values, or both.

A table holds what each item would cost in each cell, given where the others are. A move changes it by a few outer
products, or rows of the dense table, which vectorise; a move's worth then takes a few look-ups.
"""

from typing import NamedTuple

import numpy as np

from swarmlang.base.arrays import Array, Bools, Ints

from ..common.records import record_type
from ..common.rng import below
from ..jit import flat_kernel, helper, signed, unsigned
from .pairs import Pairs

TALLY = record_type(step="i8", cost="i8", forbidden="i8", best_cost="i8", best_forbidden="i8")
FIRST, SECOND, BOTH = 1, 2, 3
LIFTED = -1


class Walk(NamedTuple):
    values: Ints  # (2, n)
    target: Ints  # the values to move to
    costs: Ints  # (n, cells)
    forbidden: Bools  # (n, cells); empty where all is allowed
    banned_until: Ints  # (2, n, n): by decision, item and value
    best: Ints  # the values with the fewest forbidden cells met, and among those the cheapest
    tally: Array
    change: Ints  # (cells,): scratch


def start_walk(linear: Ints, allowed: Bools, pairs: Pairs) -> Walk:
    """With every item lifted."""
    n, number = len(linear), pairs.factors.dtype
    values, target, best = np.full((3, 2, n), LIFTED)
    costs = linear.reshape(n, -1).astype(number, order="C")
    forbidden = np.zeros((0, 0), bool) if allowed.all() else np.ascontiguousarray(~allowed.reshape(n, -1))
    banned_until, tally = np.zeros((2, n, n), np.int64), np.zeros(1, TALLY)
    return Walk(values, target, costs, forbidden, banned_until, best, tally, np.zeros(n * n, number))


@flat_kernel
def approach(pairs: Pairs, walk: Walk, most: int) -> bool:
    """Lift the items that are off their targets, then set them down there. False if `most` such steps did not do."""
    values, target, tally = walk.values, walk.target, walk.tally[0]
    n = values.shape[1]
    for sign in (-1, 1):
        for item in range(n):
            astray = values[0, item] != target[0, item] or values[1, item] != target[1, item]
            if astray and (values[0, item] == LIFTED) == (sign > 0):
                if not most:
                    return False
                most -= 1
                held = target if sign > 0 else values
                first, second = held[0, item], held[1, item]
                tally.cost += sign * signed(walk.costs[item, first * n + second])
                tally.forbidden += sign * (len(walk.forbidden) > 0 and walk.forbidden[item, first * n + second])
                _spread(pairs, walk, item, first, second, sign)
                values[0, item], values[1, item] = (first, second) if sign > 0 else (LIFTED, LIFTED)
    _remember(walk)
    return True


@flat_kernel
def walk_on(pairs: Pairs, walk: Walk, steps: int, longest_ban: int, random: Array) -> None:
    tally, target = walk.tally[0], walk.target
    for _ in range(steps):
        tally.step += 1
        a, b, kind = _best_swap(pairs, walk)
        for axis in range(2):
            if kind & (1 << axis):
                for item in (a, b):
                    walk.banned_until[axis, item, target[axis, item]] = tally.step + 1 + below(random, longest_ban)
                target[axis, a], target[axis, b] = target[axis, b], target[axis, a]
        approach(pairs, walk, target.size)


@helper
def _remember(walk: Walk) -> None:
    tally = walk.tally[0]
    if (tally.forbidden, tally.cost) < (tally.best_forbidden, tally.best_cost):
        tally.best_forbidden, tally.best_cost = tally.forbidden, tally.cost
        for item in range(walk.values.shape[1]):
            walk.best[0, item], walk.best[1, item] = walk.values[0, item], walk.values[1, item]


@helper
def _spread(pairs: Pairs, walk: Walk, item: int, first: int, second: int, sign: int) -> None:
    """Add to the table what every other item pays for this one having these values."""
    factors, dense = pairs
    costs, change = walk.costs, walk.change
    n, cells, number = unsigned(len(costs)), unsigned(costs.shape[1]), costs.dtype.type
    if len(dense):
        for other in range(n):
            for cell in range(cells):
                costs[other, cell] += number(sign) * dense[item, first * len(costs) + second, other, cell]
    for layer in range(len(factors)):
        for j in range(n):
            along = number(sign * factors[layer, 1, first, j])
            for k in range(n):
                change[j * n + k] = along * factors[layer, 2, second, k]
        for other in range(n):
            flow = factors[layer, 0, item, other]
            if flow:
                for cell in range(cells):
                    costs[other, cell] += flow * change[cell]


@helper
def _best_swap(pairs: Pairs, walk: Walk) -> tuple[int, int, int]:
    """The best move that is not tabu or that beats the best so far. Leaving a forbidden cell outranks any cost."""
    values, costs, forbidden, banned_until = walk.values, walk.costs, walk.forbidden, walk.banned_until
    n, tally = unsigned(len(costs)), walk.tally[0]
    record = tally.best_cost - tally.cost
    best, least_broken, move = 2**63 - 1, 2, (0, 0, 0)
    for a in range(n):
        p, q = unsigned(values[0, a]), unsigned(values[1, a])
        for b in range(a):
            r, s = unsigned(values[0, b]), unsigned(values[1, b])
            together = _together(pairs, a, p, q, b, r, s)
            now = signed(costs[a, p * n + q]) + costs[b, r * n + s] - together
            for kind, w, x, y, z in ((FIRST, r, q, p, s), (SECOND, p, s, r, q), (BOTH, r, s, p, q)):
                delta = signed(costs[a, w * n + x]) + costs[b, y * n + z] + _together(pairs, a, w, x, b, y, z) - now
                broken = 0
                if len(forbidden):
                    broken += signed(forbidden[a, w * n + x]) + forbidden[b, y * n + z]
                    broken -= signed(forbidden[a, p * n + q]) + forbidden[b, r * n + s]
                if broken < least_broken or (broken == least_broken and delta < best):
                    until = 0
                    if kind & FIRST:
                        until = min(banned_until[0, a, r], banned_until[0, b, p])
                    if kind & SECOND:
                        until = max(until, min(banned_until[1, a, s], banned_until[1, b, q]))
                    if until < tally.step or (delta < record and tally.forbidden + broken <= tally.best_forbidden):
                        best, least_broken, move = delta, broken, (signed(a), signed(b), kind)
    return move


@helper
def _together(pairs: Pairs, a: int, p: int, q: int, b: int, r: int, s: int) -> int:
    factors, dense = pairs
    n = unsigned(factors.shape[2])
    total = signed(dense[a, p * n + q, b, r * n + s]) if len(dense) else 0
    for layer in range(len(factors)):
        total += signed(factors[layer, 0, a, b]) * factors[layer, 1, p, r] * factors[layer, 2, q, s]
    return total
